"""The library's solvers, SciPy's, and one of the user's."""

import gc
import math
import re
import tracemalloc

import cellml_reset
import numpy as np
import pytest
import scipy.integrate
from cellml_reset import _core
from models import build, example, sawtooth

SCIPY = ["LSODA", "BDF", "Radau", "RK45", "RK23", "DOP853"]
BUILT_IN = ["cvode", "dopri5"] if _core.HAS_CVODE else ["dopri5"]
SOLVERS = BUILT_IN + SCIPY


class Midpoint(scipy.integrate.OdeSolver):
    """A solver with no dense output."""

    def __init__(self, fun, t0, y0, t_bound, vectorized, size, **tolerances):
        super().__init__(fun, t0, y0, t_bound, vectorized)
        self.size = size

    def _step_impl(self):
        reached = min(self.t + self.size, self.t_bound)
        h, t, y = reached - self.t, self.t, self.y
        self.t, self.y = reached, y + h * self.fun(t + h / 2, y + h / 2 * self.fun(t, y))
        return True, None


@pytest.mark.parametrize("solver", SOLVERS)
def test_each_solver_finds_the_divisions_of_a_cell(solver):
    result = example("dividing_cell").simulate(100, solver=solver, rtol=1e-9, atol=1e-11)
    period = math.log(2) / 0.03
    times = [event.time for event in result.events if event.rule == "divide"]
    assert times == pytest.approx(period * np.arange(1, 5), rel=1e-6)
    assert result["volume"] == pytest.approx(np.exp(0.03 * (result.time % period)), rel=1e-6)


@pytest.mark.parametrize("solver", SOLVERS)
def test_no_solver_steps_over_a_pulse(solver):
    result = example("pacing").simulate(times=[102, 5102], solver=solver)
    assert result["V"] == pytest.approx(-80 + 25 * 50 * (1 - math.exp(-2 / 50)), abs=1e-3)


def test_a_solver_of_the_users_needs_no_dense_output():
    result = example("bouncing_ball").simulate(
        1, interval=0.25, solver=Midpoint, solver_options={"size": 0.1}
    )
    assert [event.time for event in result.events] == pytest.approx([math.sqrt(2 / 9.81)])
    assert result["height"][1] == pytest.approx(1 - 9.81 / 32)


@pytest.mark.parametrize("name", SCIPY)
def test_the_compiled_dense_output_is_scipys(name):
    def rates(t, y):
        return np.array([y[1], -y[0], -50 * (y[2] - y[0])])

    solver = getattr(scipy.integrate, name)(rates, 0, [1, 0, 0], 3, rtol=1e-6)
    dense = _core.DenseOutput()
    while solver.status == "running":
        solver.step()
        dense.follow(solver, 0)
        for t in np.linspace(solver.t_old, solver.t, 4):
            assert dense(t) == pytest.approx(solver.dense_output()(t), abs=1e-13)
    assert dense.is_fast


def test_a_dense_output_that_only_looks_like_scipys_is_called():
    class RkDenseOutput(scipy.integrate.DenseOutput):
        y_old, Q, h = np.zeros(1), np.zeros((1, 4)), 1.0

        def _call_impl(self, t):
            return np.array([t + 5])

    class Solver(scipy.integrate.RK45):
        def _dense_output_impl(self):
            return RkDenseOutput(self.t_old, self.t)

    solver = Solver(lambda t, y: np.ones(1), 0, [5], 1)
    solver.step()
    dense = _core.DenseOutput()
    dense.follow(solver, 0)
    assert dense(solver.t / 2) == solver.t / 2 + 5


@pytest.mark.parametrize("jacobian", [True, False])
def test_the_default_copes_with_a_stiff_model(jacobian):
    model = build({"x": 0}, {"x": "1000000000 * (cos(t) - x)"}, jacobian=jacobian)
    assert model.simulate(times=[10])["x"] == pytest.approx([math.cos(10)], abs=1e-5)


@pytest.mark.parametrize("solver", ["BDF", "Radau"])
def test_a_large_model_gets_its_exact_jacobian_as_a_sparse_matrix(solver):
    matrices = []

    class Spy(getattr(scipy.integrate, solver)):
        def __init__(self, fun, t0, y0, t_bound, jac, **options):
            matrices.append(jac(t0, y0))
            super().__init__(fun, t0, y0, t_bound, jac=jac, **options)

    rates = {"x0": "-x0"} | {f"x{i}": f"x{i - 1} - x{i}" for i in range(1, 200)}
    model = build(dict.fromkeys(rates, 0) | {"x0": 1}, rates)
    assert model.simulate(times=[1], solver=Spy)["x1"] == pytest.approx([1 / math.e], rel=1e-4)
    assert np.array_equal(matrices[0].toarray(), np.eye(200, k=-1) - np.eye(200))


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize(
    ("rate", "codes"), [("x * x", {"solver", "not-finite"}), ("root(1 - t)", {"not-finite"})]
)
def test_a_solution_that_ends_is_an_error_at_its_time(solver, rate, codes):
    with pytest.raises(cellml_reset.SimulationError) as caught:
        build({"x": 1}, {"x": rate}).simulate(2, interval=0.3, solver=solver)
    assert caught.value.code in codes
    time = re.search(r"time ([\d.]*\d)", caught.value.message)[1]
    assert float(time) == pytest.approx(1, abs=1e-3)
    assert caught.value.result.time.tolist() == [0, 0.3, 0.6, 0.9]


def test_bounces_below_the_tolerance_take_few_solvers():
    made = []

    class Counted(scipy.integrate.LSODA):
        def __init__(self, *arguments, **options):
            made.append(self)
            assert len(made) < 1000
            super().__init__(*arguments, **options)

    with pytest.raises(cellml_reset.SimulationError, match="reset-zeno"):
        example("bouncing_ball").simulate(5, solver=Counted, rtol=1e-10, atol=1e-12)


@pytest.mark.parametrize("solver", SOLVERS)
def test_a_tank_that_drains_under_a_root_is_refilled_when_empty(solver):
    model = build({"h": 4}, {"h": "-root(h)"}, rules=[("h", "0", "h", "4")])
    times = [event.time for event in model.simulate(13, solver=solver).events]
    # The level meets zero at a tangent, so the time is only as good as the tolerance's root.
    assert times == pytest.approx([4, 8, 12], abs=0.02)


@pytest.mark.parametrize("solver", SOLVERS)
def test_a_runaway_that_time_cannot_resolve_reaches_its_threshold(solver):
    """x = -ln(1 - t), so it passes 60 within 1e-26 of each whole time."""
    model = build({"x": 0}, {"x": "exp(x)"}, rules=[("x", "60", "x", "0")])
    times = [event.time for event in model.simulate(times=[2.5], solver=solver).events]
    assert times == pytest.approx([1, 2], abs=1e-3)


def mean_field(count):
    """Each state is drawn to the mean of all, so the Jacobian is full."""
    values = {f"x{i}": i / (count - 1) for i in range(count)}
    mean = [("mean", f"plus({', '.join(values)}) / {count}")]
    return build(values | {"mean": None}, {name: f"mean - {name}" for name in values}, mean)


if _core.HAS_CVODE:

    def test_the_default_takes_a_model_whose_jacobian_is_too_large():
        result = mean_field(5000).simulate(times=[1], columns=["x0"])
        assert result["x0"] == pytest.approx([0.5 - 0.5 / math.e], rel=1e-4)


def test_a_costly_jacobian_is_still_there_for_a_loop_of_the_users():
    model = mean_field(600)
    assert not model._core.has_jacobian
    instance = model.instance()
    assert np.allclose(instance.jacobian(0, instance.start()), 1 / 600 - np.eye(600))


def test_lsoda_keeps_no_memory_of_events_or_runs():
    rates = {"x": "1"} | {f"y{i}": f"x - y{i}" for i in range(100)}
    model = build(dict.fromkeys(rates, 0), rates, rules=[("x", "1", "x", "0")])
    model.simulate(times=[1.5], solver="LSODA")
    tracemalloc.start()
    try:
        for _ in range(5):
            assert len(model.simulate(times=[10.5], solver="LSODA", columns=[]).events) == 10
        gc.collect()
        kept, _ = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert kept < 8 * 100**2  # One solver's matrix.


@pytest.mark.parametrize(
    ("has_cvode", "options", "same_as"),
    [(False, None, "LSODA")]
    + ([(True, None, "cvode"), (True, {"max_step": 9}, "LSODA")] if _core.HAS_CVODE else []),
)
def test_the_default_solver(monkeypatch, has_cvode, options, same_as):
    monkeypatch.setattr(_core, "HAS_CVODE", has_cvode)
    model = example("izhikevich")
    named = model.simulate(50, solver=same_as, solver_options=options)
    assert model.simulate(50, solver_options=options).events == named.events
    assert model.simulate(50, solver="dopri5").events != named.events


def test_a_build_without_cvode_says_how_to_get_it(monkeypatch):
    monkeypatch.setattr(_core, "HAS_CVODE", False)
    with pytest.raises(ValueError, match="SUNDIALS"):
        sawtooth().simulate(1, solver="cvode")


@pytest.mark.parametrize("solver", BUILT_IN)
def test_each_state_may_have_its_own_tolerance(solver):
    model = build({"big": 1, "tiny": 1e-12}, {"big": "0", "tiny": "-5 * tiny"})
    for atol in [1e-3, 1e-24], [1e-3, 0], 0:
        result = model.simulate(times=[2], solver=solver, atol=atol)
        assert result["tiny"] == pytest.approx([1e-12 * math.exp(-10)], rel=1e-3, abs=0)


@pytest.mark.parametrize("solver", [*BUILT_IN, "LSODA"])
def test_the_rows_can_be_the_solvers_own_steps(solver):
    model = build({"x": 1}, {"x": "-x"})
    free = model.simulate(5, interval="steps", solver=solver)
    short = model.simulate(5, interval="steps", solver=solver, solver_options={"max_step": 0.05})
    assert (free.time[0], free.time[-1]) == (0, 5) and 5 < len(free.time) < 100
    assert np.diff(short.time).min() > 0 and np.diff(short.time).max() <= 0.05 * (1 + 1e-9)
    assert free["x"] == pytest.approx(np.exp(-free.time), abs=1e-5)


def test_euler_keeps_its_grid_whatever_the_rows():
    result = build({"x": 1}, {"x": "x"}).simulate(1, interval=0.3, step=0.25)
    assert result["x"][-1] == 1.25**4


@pytest.mark.parametrize("span", [1e-15, 1e15])
def test_time_may_have_any_scale(span):
    result = sawtooth().simulate(3.5 * span, parameters={"slope": 1 / span})
    assert [event.time / span for event in result.events] == pytest.approx([1, 2, 3])
