"""A failure names its cause, as text and as fields."""

import pickle
import re

import cellml_reset
import pytest
from models import build, sawtooth
from test_roots import every_solver


def failure_of(model, **options):
    with pytest.raises(cellml_reset.SimulationError) as caught:
        model.simulate(2, **options)
    assert caught.value.code == "not-finite"
    return caught.value


@every_solver
@pytest.mark.parametrize(
    ("formula", "words"),
    [
        ("root(x)", r"is sqrt\(-.*\), which is nan, where main.x is -"),
        ("2 + arcsin(1 - x)", r"is nan, from the term arcsin\(1\."),
        ("x**1.5", r"is \(-.*\)\^1.5"),
        ("1 if gt(x, 0) else None", "is nan, as no piece of its piecewise holds"),
        ("1 if lt(t, 1) else None", "is nan, as no piece of its piecewise holds"),
    ],
)
def test_the_first_variable_to_lose_its_value_is_blamed(options, formula, words):
    values = {"x": 1, "y": 0, "current": None, "cause": None}
    equations = [("current", "2 * cause + y"), ("cause", formula)]
    error = failure_of(build(values, {"x": "-1", "y": "-current"}, equations), **options)
    assert re.search(f"main.cause {words}.*, so the rate of main.y is nan", error.message)
    assert (error.variable, error.line, error.cell) == ("main.cause", 11, None)
    assert error.time == pytest.approx(1, abs=0.12 if "step" in options else 1e-3)


@every_solver
def test_a_loss_that_does_no_harm_is_not_blamed(options):
    values = {"y": 0, "k": 0, "idle": None, "huge": None, "cause": None}
    equations = [("idle", "ln(k - 1)"), ("huge", "exp(1000 + k)"), ("cause", "k / (k * y)")]
    model = build(values, {"y": "(idle if gt(k, 1) else 1 / huge) + cause"}, equations)
    assert "main.cause is 0/0" in failure_of(model, **options).message


@every_solver
def test_a_supplied_variable_that_was_never_set(options):
    model = build({"y": 0, "u": None}, {"y": "u + 1"}, supplied=["u"])
    error = failure_of(model, **options)
    assert "main.u is a supplied variable that was never set" in error.message
    assert (error.variable, error.time) == ("main.u", 0)


@pytest.mark.filterwarnings("ignore:.*reset-unguarded")
def test_a_reset_value_and_an_initial_value():
    values, equations = {"y": 0, "k": 0, "cause": None}, [("cause", "ln(k)")]
    error = failure_of(build(values, {"y": "1"}, equations, [("t", "1", "y", "2 * cause")]))
    assert "would take main.y from" in error.message and "main.cause is ln(0)" in error.message
    assert (error.variable, error.time) == ("main.cause", 1)
    error = failure_of(build(values, {"y": "1"}, equations, [("t", "1", "y", "y / k")]))
    assert re.search("its reset value is .*/0, which is inf", error.message)
    assert error.variable == "main.y"
    error = failure_of(build({**values, "y": "cause"}, {"y": "1"}, equations))
    assert "the value of main.y is -inf, because main.cause is ln(0)" in error.message


def test_a_population_names_the_cell():
    model = build({"y": 0, "k": 1, "cause": None}, {"y": "2 * cause"}, [("cause", "ln(k)")])
    cells = model.population(4, parameters={"k": [1, 2, -3, 4]})
    y = cells.start()
    with pytest.raises(cellml_reset.SimulationError, match=r"main.cause is ln\(-3\)") as caught:
        cells.euler(0, 1, y)
    error = pickle.loads(pickle.dumps(caught.value))
    assert (error.cell, error.variable, error.time) == (2, "main.cause", 0)


@pytest.mark.filterwarnings("ignore:.*reset-unguarded")
def test_any_failure_of_a_run_has_its_time_and_variable():
    model = build({"y": 0, "n": 0}, {"y": "1"}, rules=[("y", "1", "n", "n + 1")])
    with pytest.raises(cellml_reset.SimulationError, match="reset-unsettled") as caught:
        model.simulate(2)
    assert (caught.value.time, caught.value.variable) == (pytest.approx(1), "main.n")
    assert len(caught.value.args[0]) == 5  # A diagnostic unpacks as in release 1.0.


@pytest.mark.parametrize("solver", [None, "dopri5", "RK45", "Radau"])
def test_a_solver_that_gives_up_names_the_state_that_runs_away(solver):
    model = cellml_reset.loads(
        "var a = 1e9\nvar x = 1\nvar b = 0\node(a) = -a; ode(x) = x*x; ode(b) = 1"
    )
    with pytest.raises(cellml_reset.SimulationError, match=r"main\.x changes fastest") as caught:
        model.simulate(2, solver=solver, rtol=1e-3)
    assert (caught.value.code, caught.value.variable, caught.value.line) == ("solver", "main.x", 2)


def test_messages_name_methods_and_not_c_functions():
    model = sawtooth()
    for call, words in [
        (lambda: model.instance().resolve(0, [0]), "Instance.resolve().*Instance.start()"),
        (lambda: model.instance().set("x", 1), "Instance.set_initial()"),
        (lambda: model.instance().rates(float("nan"), [0]), "Instance.rates()"),
        (
            lambda: model.population(1).euler(0, 1, model.population(1).start()),
            "Population.start()",
        ),
    ]:
        with pytest.raises((RuntimeError, ValueError), match=words) as caught:
            call()
        assert "cmr_" not in str(caught.value).lower()
