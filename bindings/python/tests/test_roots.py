"""An implicit unknown stays on its branch, whatever the solver and the length of its steps."""

import cellml_reset
import numpy as np
import pytest
from models import build

pytestmark = pytest.mark.filterwarnings("ignore:.*initial-guess")

SOLVERS = [{"solver": name} for name in ("cvode", "dopri5", "LSODA", "Radau")]
SOLVERS.append({"solver": "euler", "step": 0.37})
every_solver = pytest.mark.parametrize("options", SOLVERS, ids=lambda each: each["solver"])
read_or_not = pytest.mark.parametrize("rate", ["1", "x"], ids=["unread", "read"])


def free_calcium(total, buffer, kd):
    b = buffer + kd - total
    root = np.sqrt(b * b + 4 * kd * total)
    return np.where(b > 0, 2 * kd * total / (b + root), (root - b) / 2)


@every_solver
@read_or_not
@pytest.mark.parametrize(
    "equation",
    [("x + 0.07 * x / (x + 1e-5)", "total"), ("(total - x) * (x + 1e-5)", "0.07 * x")],
    ids=["quotient", "quadratic"],
)
def test_free_calcium_stays_positive(options, rate, equation):
    total = "exp(6 * sin(t) - 4) * (1 if lt(t % 4, 2) else 1e-3)"
    model = build({"x": 1, "y": 0, "total": None}, {"y": rate}, [("total", total), equation])
    result = model.simulate(13, interval=1.3, **options)
    np.testing.assert_allclose(result["x"], free_calcium(result["total"], 0.07, 1e-5), rtol=1e-9)


@every_solver
@read_or_not
def test_an_angle_keeps_its_turns(options, rate):
    equation = ("sin(x) * cos(3 * t)", "cos(x) * sin(3 * t)")
    result = build({"x": None, "y": 0}, {"y": rate}, [equation]).simulate(
        40, interval=10, **options
    )
    np.testing.assert_allclose(result["x"], 3 * result["t"], atol=1e-9)


@every_solver
def test_a_rule_sees_the_turns_of_an_angle_within_one_step(options):
    equations = [("sin(x) * cos(t)", "cos(x) * sin(t)")]
    model = build({"x": None, "y": 0, "n": 0}, {"y": "1"}, equations, [("x", "20", "n", "t")])
    assert model.simulate(50, interval=50, **options)["n"][-1] == pytest.approx(20, abs=0.4)


def test_a_crank_that_jumps_whole_turns_takes_its_follower_along():
    equations = [
        ("3 * cos(a) + 2.5 * cos(b)", "1 + 3 * cos(t)"),
        ("3 * sin(a) + 2.5 * sin(b)", "3 * sin(t)"),
    ]
    cell = build({"a": 0.7, "b": -0.9, "y": 0}, {"y": "1"}, equations).instance()
    y = cell.start()
    assert cell.get("a", 6 * np.pi, y) - cell.get("a", 0, y) == pytest.approx(6 * np.pi)


@every_solver
@read_or_not
@pytest.mark.parametrize("guess", [-1, 0.01, 1])
def test_each_branch_of_a_cubic_is_kept_up_to_its_fold(options, rate, guess):
    model = build({"x": guess, "y": 0}, {"y": rate}, [("x**3 - x", "0.3849 * sin(t)")])
    result = model.simulate(7 * np.pi, interval=np.pi / 2, **options)
    branch = round(guess) + 1
    expected = [
        np.sort(np.roots([1, 0, -1, -0.3849 * np.sin(t)]).real)[branch] for t in result["t"]
    ]
    np.testing.assert_allclose(result["x"], expected, atol=1e-9)


@every_solver
@read_or_not
def test_a_fold_ends_the_run_though_the_branch_is_back_by_the_next_row(options, rate):
    model = build({"x": -1, "y": 0}, {"y": rate}, [("x**3 - x", "0.5 * sin(t)")])
    with pytest.raises(cellml_reset.SimulationError, match="branch") as caught:
        model.simulate(6, interval=3, **options)
    assert (caught.value.code, caught.value.variable) == ("convergence", "main.x")
    assert caught.value.time == pytest.approx(np.arcsin(4 / 27**0.5), abs=1e-3)


@every_solver
def test_a_loop_of_discretes_follows_their_jumps(options):
    equations = [("x + 0.1 * x / (x + 1e-3)", "total")]
    rules = [("t", "1", "total", "0.001"), ("t", "2", "total", "50")]
    model = build({"x": 0.1, "y": 0, "total": 0.2}, {"y": "x"}, equations, rules)
    result = model.simulate(3, interval=0.75, **options)
    np.testing.assert_allclose(result["x"], free_calcium(result["total"], 0.1, 1e-3), rtol=1e-9)


def test_a_parameter_that_is_set_is_followed():
    equations = [("x + 0.1 * x / (x + 1e-3)", "total")]
    cell = build({"x": 0.1, "y": 0, "total": 0.2}, {"y": "x"}, equations).instance()
    y = cell.start()
    cell.set("total", 0.001)
    assert cell.get("x", 0, y) == pytest.approx(free_calcium(0.001, 0.1, 1e-3))


def test_a_start_that_the_host_edits_may_be_on_another_branch():
    cell = build({"x": -1, "p": 0}, {"p": "0"}, [("x**3 - x", "p")]).instance()
    cell.initialize()
    y, _ = cell.resolve(0, [6.0])
    assert cell.get("x", 0, y) == pytest.approx(2)


@every_solver
def test_a_piece_that_comes_in_does_so_gradually(options):
    equation = ("x + (0.1 * x / (x + 1e-3) if gt(t, 1) else 0)", "0.01")
    result = build({"x": None, "y": 0}, {"y": "x"}, [equation]).simulate(2, **options)
    assert result["x"][-1] == pytest.approx(free_calcium(0.01, 0.1, 1e-3))


@every_solver
def test_an_equation_may_be_swapped_for_one_that_no_mix_leads_to(options):
    equation = ("(x**3 + x - 2 if lt(t, 1) else 10 - x**3 - x)", "0")
    result = build({"x": None, "y": 0}, {"y": "x"}, [equation]).simulate(2, **options)
    assert result["x"][[0, -1]] == pytest.approx([1, 2])


@every_solver
def test_a_valve_shuts_and_opens_between_pressures_that_move(options):
    equations = [
        ("gate", "1 if lt(t % 2, 1) else 0"),
        ("q * abs(q)", "gate * (3 * cos(t) - p)"),
        ("q * abs(q)", "p - volume"),
    ]
    values = {"volume": 1, "q": None, "p": None, "gate": None}
    model = build(values, {"volume": "q - volume / 5"}, equations)
    result = model.simulate(7, interval=0.23, **options)
    drop = result["gate"] * (3 * np.cos(result["t"]) - result["volume"]) / 2
    np.testing.assert_allclose(result["q"] * abs(result["q"]), drop, atol=1e-9)
    np.testing.assert_allclose(result["p"], result["volume"] + drop, atol=1e-9)


@every_solver
def test_diodes_in_a_loop_turn_on_and_off(options):
    equations = [
        ("a", "(sin(t) - p) * (1000 if gt(sin(t), p) else 0.001)"),
        ("b", "(p - y) * (1000 if gt(p, y) else 0.001)"),
        ("a - b", "p + p**3"),
    ]
    model = build({"y": 0, "a": None, "b": None, "p": None}, {"y": "(b / 1000 - y) / 2"}, equations)
    result = model.simulate(13, interval=0.5, **options)
    np.testing.assert_allclose(result["a"] - result["b"], result["p"] + result["p"] ** 3, atol=1e-9)


@every_solver
@pytest.mark.parametrize(
    ("equation", "guess", "expected"),
    [
        (("(x - sin(t))**2", "0"), 0.5, np.sin),
        (("x * x - 2 * x * t + t * t", "0"), 0.5, lambda t: t),
        (("x * x * x", "1 - t"), 1, lambda t: np.cbrt(1 - t)),
        (("x * (x - (1 - t))", "0"), 1, lambda t: 1 - t),
        (("x**3", "(1 - t) * x"), 1, lambda t: np.sqrt(np.maximum(1 - t, 0))),
    ],
    ids=["double", "expanded", "triple", "crossing", "pitchfork"],
)
def test_a_multiple_root_is_a_root(options, equation, guess, expected):
    model = build({"x": guess, "y": 0}, {"y": "x"}, [equation])
    result = model.simulate(2.1, interval=0.3, **options)
    np.testing.assert_allclose(result["x"], expected(result["t"]), atol=1e-6)


@every_solver
def test_one_loop_feeds_another(options):
    equations = [
        ("total", "exp(4 * cos(t) - 3)"),
        ("c + 0.07 * c / (c + 5e-4) + bound", "total"),
        ("bound * 1e-3", "c * (0.02 - bound)"),
        ("h - 1e-14 / h", "c - 1e-3"),
    ]
    values = {"y": 0, "total": None, "c": 1, "bound": 0.01, "h": 1}
    result = build(values, {"y": "1"}, equations).simulate(20, interval=2.5, **options)
    assert (result["c"] > 0).all() and (result["bound"] > 0).all() and (result["h"] > 0).all()
    assert result["h"].min() < 1e-10 and result["h"].max() > 1


@pytest.mark.parametrize("rate", ["1", "x"])
def test_each_cell_of_a_population_keeps_its_branch(rate):
    equations = [("x + 0.07 * x / (x + 5e-4)", "total")]
    values = {"total": 0.2, "y": 0, "x": 0.1, "drain": 1}
    model = build(values, {"total": "-drain * total", "y": rate}, equations)
    cells = model.population(5, parameters={"drain": [0.999, 0.9, 0.1, -9, -999]}, outputs=["x"])
    y = cells.start()
    for t in range(3):
        cells.euler(t, t + 1, y)
        x = cells.rates(t + 1, y)[-1]
        np.testing.assert_allclose(x, free_calcium(y[0], 0.07, 5e-4), rtol=1e-9)
