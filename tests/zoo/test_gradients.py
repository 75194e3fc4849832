"""The sensitivities of every model of the zoo, by all that its reference lets vary, against central
differences of runs without them. ZOO_SEEDS=0:20 runs those seeds."""

import functools
import os

import cellml_reset
import numpy as np
import pytest
from registry import SPECIMENS
from specimen import CLOCK
from trial import Trial

SEEDS = range(*map(int, os.environ.get("ZOO_SEEDS", "0:1").split(":")))
RTOL, STEP, ALLOWED, NUDGE = 1e-11, 1e-5, 1e-3, 1.37e-3


@functools.cache
def load(name):
    specimen = SPECIMENS[name]
    return cellml_reset.load(specimen.file, sensitivities=specimen.ranges)


class Gradients:
    """In the plain frame, where a step in a parameter is not lost in the rounding of the time."""

    def __init__(self, name, seed):
        self.trial = trial = Trial(SPECIMENS[name], seed)
        frame, ranges = trial.frame, trial.specimen.ranges
        self.values = {
            name: (trial.parameters[name] - frame.convert(0, r.dimension))
            / frame.factor(r.dimension)
            for name, r in ranges.items()
        }
        # Many start just on an event, where a derivative holds in one direction only.
        self.sizes = {name: abs(value) for name, value in self.values.items()}
        for i, name in enumerate([name for name, value in self.values.items() if value == 0]):
            self.sizes[name] = trial.path.end if ranges[name].dimension == CLOCK else 1
            self.values[name] = NUDGE * (i + 1) * self.sizes[name]
        self.columns = trial.specimen.columns

    def run(self, model, solver="dopri5", **changes):
        return model.simulate(
            times=self.trial.times,
            parameters=self.values | changes,
            columns=self.columns,
            solver=solver,
            rtol=RTOL,
            atol=RTOL / 100,
        )

    def differences(self, name, share):
        step = share * self.sizes[name]
        above, below = (
            self.run(self.trial.model, **{name: self.values[name] + way * step}) for way in (1, -1)
        )
        return np.concatenate([above[c] - below[c] for c in self.columns]) / (2 * step)


def changes(result):
    """A pin may or may not have rounding to put right."""
    return [(e.rule, e.variable) for e in result.events if abs(e.after - e.before) > 1e-9]


@pytest.mark.filterwarnings("error::cellml_reset.ModelWarning")
@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("name", SPECIMENS)
def test_sensitivities_match_central_differences(name, seed):
    draw = Gradients(name, seed)
    plain = draw.run(draw.trial.model)
    results = [draw.run(load(name), solver) for solver in ("dopri5", "cvode")]
    for result in results:
        assert changes(result) == changes(plain)
    sizes = np.repeat(draw.trial.sizes, len(draw.trial.times))
    for k, parameter in enumerate(draw.values):
        expected = draw.differences(parameter, STEP)
        allowed = ALLOWED * (abs(expected) + sizes / draw.sizes[parameter])
        for result in results:
            error = abs(result.jacobian(draw.columns)[:, k] - expected) / allowed
            assert error.max() <= 1, f"by {parameter}, in row {error.argmax()}"
