"""Finding where the rates are zero.

The model is integrated first. That keeps what it conserves, and leads to the steady state in whose
basin it starts. Only if it does not settle is Newton's method let loose.
"""

import contextlib
from functools import partial

import numpy as np

from .._diagnostics import SimulationError
from .._instance import Instance
from .._records import Array
from ._subject import Subject

_GROWTH = 4  # Of each span over the one before.
_MOST_SPANS = 40
_MOST_WORK = 20_000  # Steps and events in one span.


def settle(subject: Subject, rtol: float, atol: float) -> bool:
    """Integrates until the states are within the tolerances of a steady state, if they can."""
    trial = subject.copy()
    with contextlib.suppress(SimulationError):
        span = _shortest_time_scale(trial)
        for _ in range(_MOST_SPANS):
            # No rule has been applied before the first run, so there must be one.
            result = trial.simulate(
                trial.time, trial.time + span, [], interval="steps", rtol=rtol / 10, atol=atol / 10
            )
            instance, y = trial.instance()
            if (steady := _polished(instance, trial.time, y, rtol, atol)) is not None:
                subject.adopt(trial.values | dict(zip(subject.model.states, steady, strict=True)))
                return True
            span *= _GROWTH
            if len(result.time) + len(result.events) > _MOST_WORK:
                break
    return False


def solve(subject: Subject, rtol: float, atol: float) -> bool:
    """Looks for a steady state near the present one, stable or not."""
    from scipy.optimize import root

    instance, y = subject.instance()
    time = subject.time
    with contextlib.suppress(SimulationError), np.errstate(all="ignore"):
        found = root(partial(instance.rates, time), y, jac=partial(instance.jacobian, time))
        if (steady := _polished(instance, time, found.x, rtol, atol)) is not None:
            subject.adopt(dict(zip(subject.model.states, steady, strict=True)))
            return True
    return False


def _shortest_time_scale(subject: Subject) -> float:
    instance, y = subject.instance()
    speed = float(
        np.abs(np.nan_to_num(instance.jacobian(subject.time, y), posinf=0, neginf=0)).max()
    )
    return max(1 / speed if speed > 0 else 1.0, 1e-9 * abs(subject.time))


def _polished(instance: Instance, time: float, y: Array, rtol: float, atol: float) -> Array | None:
    """`y` after a Newton step, if that step is within the tolerances and accounts for the rates.

    Small rates alone prove nothing, as a model may have any scale of time.
    """
    rates, tolerances = instance.rates(time, y), atol + rtol * np.abs(y)
    if not rates.any():
        return y
    matrix = instance.jacobian(time, y) * tolerances
    if not (np.isfinite(rates).all() and np.isfinite(matrix).all()):
        return None
    sizes = np.abs(matrix).max(axis=1)
    if rates[sizes == 0].any():
        return None
    sizes[sizes == 0] = 1
    matrix, rates = matrix / sizes[:, None], rates / sizes
    step = np.linalg.lstsq(matrix, -rates, rcond=1e-12)[0]
    if np.abs(step).max() > 1 or np.abs(matrix @ step + rates).max() > 1e-3:
        return None
    steady: Array = y + step * tolerances
    return steady
