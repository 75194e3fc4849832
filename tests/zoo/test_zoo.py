"""Textbook hybrid models, under every solver, against references that do not use the library.

Each seed draws a model's parameters, units and start time. By default a model gets two seeds, and
SciPy's solvers, which are slow, take turns. ZOO_SEEDS=0:20 runs them all, on each of those seeds.

To add a model, write models/NAME.cmr and a reference of the same name in one of the families that
registry.py lists. Those that serve as examples are read from examples/models.
"""

import os
import zlib
from itertools import product

import cellml_reset
import pytest
from registry import SPECIMENS
from specimen import HERE
from trial import OWN_LOOP, Trial, load

AT_LENGTH = os.environ.get("ZOO_SEEDS")
SEEDS = range(*map(int, AT_LENGTH.split(":"))) if AT_LENGTH else range(2)

TOLERANCES = 1e-4, 1e-6, 1e-9
EULER_STEPS, EULER_ERROR = 50_000, 0.01
# Euler's method itself pumps energy into a stiff spring, in proportion to its step.
STIFF_SPRINGS = "hopper", "backlash"

ALWAYS = [*product(["cvode", "dopri5"], TOLERANCES), (OWN_LOOP, 1e-6)]
IN_TURN = [*product(["LSODA", "BDF", "Radau", "RK23", "RK45", "DOP853"], TOLERANCES[:2])]
SLOWEST = [*product(["LSODA", "BDF", "Radau", "RK45", "DOP853"], TOLERANCES[2:])]


def allowed_error(rtol):
    """A solver bounds the error of each step, and a tighter bound takes more steps."""
    return 30 * rtol**0.75


def runs(trial, seed):
    """The options of each run, and the error that it is allowed."""
    turn = (zlib.crc32(trial.specimen.name.encode()) + 7 * seed) % len(IN_TURN)
    for solver, rtol in ALWAYS + (IN_TURN + SLOWEST if AT_LENGTH else [IN_TURN[turn]]):
        yield {"solver": solver, "rtol": rtol}, allowed_error(rtol)
    steps = EULER_STEPS * (20 if trial.specimen.name in STIFF_SPRINGS else 1)
    yield {"steps": steps}, EULER_ERROR
    if trial.specimen.name == "infusions":
        # A lazy step has no stops, so a pulse lasts for a whole number of steps.
        length = trial.parameters["length"] / trial.frame.time
        steps = max(steps, round(2 / EULER_ERROR * trial.path.end / length))
    yield {"steps": steps, "lazy": True}, EULER_ERROR


def faults(trial, seed):
    for options, allowed in runs(trial, seed):
        try:
            for fault in trial.faults(trial.simulate(**options), allowed):
                yield f"{options}: {fault}"
        except (cellml_reset.Error, cellml_reset.ModelWarning, AssertionError) as error:
            yield f"{options}: {error}"


@pytest.mark.filterwarnings("error::cellml_reset.ModelWarning")
@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("name", SPECIMENS)
def test_every_solver_follows_the_reference(name, seed):
    trial = Trial(SPECIMENS[name], seed)
    if found := list(faults(trial, seed)):
        pytest.fail("\n".join([trial.command(), *found]), pytrace=False)


@pytest.mark.parametrize(
    ("name", "parameter", "symptom"),
    [("leaky_neuron", "tau", "'spike' applies at"), ("gene_switches", "cap_b", "['a', 'b'] are")],
)
def test_a_slightly_wrong_run_is_noticed(name, parameter, symptom):
    trial = Trial(SPECIMENS[name], 0)
    trial.parameters[parameter] *= 1.0001
    assert symptom in str(list(trial.faults(trial.simulate(rtol=1e-9), allowed_error(1e-9))))


def test_scipy_reaches_a_spike_at_a_tight_tolerance():
    """BDF's steps on the upstroke are shorter than SciPy allows that far from its start."""
    trial = Trial(SPECIMENS["adaptive_neuron"], 2)
    trial.times = trial.times[:10]
    assert not list(trial.faults(trial.simulate(solver="BDF", rtol=1e-9), allowed_error(1e-9)))


def test_every_file_has_a_reference_and_draws_no_warning():
    assert {file.stem for file in HERE.glob("models/*")} <= SPECIMENS.keys()
    assert [name for name, each in SPECIMENS.items() if load(each.file).warnings] == []
