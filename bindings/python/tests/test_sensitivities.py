"""Sensitivities against central differences, and the warning where there is no derivative."""

import pickle
import warnings

import cellml_reset
import numpy as np
import pytest

pytestmark = pytest.mark.filterwarnings("error::cellml_reset.ModelWarning")

TIMES = np.linspace(0.137, 5.937, 12)
TIGHT = {"times": TIMES, "rtol": 1e-11, "atol": 1e-13}
DATA = {"d": {"x": [0, 1, 2, 2, 4.5], "y": [0, 2, 1, 3, -1]}}
PIECES = " else ".join(f"a*{i % 7} if time < {i / 12} + b" for i in range(1, 70))

# The derivatives of each `var` and `let` are taken, by each `var`.
SMOOTH = {
    "initial values that follow": "var a = 2; var k = a/4; var x = k*a; var n = x + 1;"
    "ode(x) = -k*x; at 1: n := n*x",
    "kinks": "var x = -1; var a = 0.7; var y = 0; ode(x) = a;"
    "ode(y) = abs(x) + max(x, a) - min(y, 1.5*a); let z = abs(x - a)",
    "a dose of nothing": "var x = 1; var dose = 0; var lag = 1; ode(x) = -x; at lag: x += dose",
    "a pulse of nothing": "var x = 1; var size = 0; ode(x) = size*pulse(1, 0.01, 2) - x",
    "pulses": "var x = 0; var on = 0.4; var length = 0.3; var period = 1.1;"
    "ode(x) = pulse(on, length, period) - x",
    "repeats": "var x = 0; var on = 0.3; var gap = 0.9; ode(x) = -x*x; at on every gap: x += 1",
    "a remainder": "var x = 0; var period = 1.3; ode(x) = rem(time + 0.1, period) - x;"
    "let phase = rem(time, period)",
    "a moving time": "var x = 1; var next = 0.5; var k = 0.4; ode(x) = -k*x;"
    "at next: next += x, x += 0.5",
    "a refractory time": "var v = 0; var drive = 2; var until = -1; var rest = 0.3;"
    "ode(v) = 0 if time < until else drive - v; when v > 1: v := 0, until := time + rest",
    "a rule that makes another due": "var x = 0; var y = 1; var c = 1; var n = 0; ode(x) = y;"
    "ode(y) = -0.1*y; when x > c: x := 0, n += 1; when n > 1.5: y := 2*y + time",
    "tables": "var x = 0; var y = 0; var lag = 0.3; var k = 0.9; ode(y) = k;"
    "ode(x) = linear(d.x, d.y, time - lag) + steps(d.x, d.y, y + 0.21) - x; at d.x: x += k*d.y",
    "a long piecewise": f"var x = 0; var a = 1; var b = 0.01; ode(x) = ({PIECES} else 0) - x",
    "friction": "var x = 0; var v = 0.2; var mu = 0.8; var w = 1.3; ode(x) = v;"
    "let drag = mu if v > 0 else -mu; ode(v) = sin(w*time) - drag",
    "a slide on a curve": "var x = 2; var y = 0.1; var r = 1; var w = 0.7;"
    "let u = -1 if x^2 + r*y^2 > 1 + 0.1*time else 0.5; ode(x) = u*x - w*y; ode(y) = u*y + w*x",
    "two slides": "var x = 1; var y = 2; var a = 0.3; let u = 1 if x < a*y else -1;"
    "let v = 1 if y < a*sin(time) else -1; ode(x) = u + 0.2*v; ode(y) = v - a*u",
    "a pin": "var x = 0.5; var y = 0; var low = 0.1; var w = 1.5; ode(x) = cos(w*time + 2);"
    "ode(y) = x; when x < low: x := low",
    "a pin that moves": "var x = 1; var a = 0.3; ode(x) = -x;"
    "when x < a*(2 + sin(time)): x := a*(2 + sin(time))",
    "a blow-up": "var v = 0; var drive = 1; var w = 0; var low = -1; ode(w) = 0.1*(v - w);"
    "ode(v) = exp(v) - v + drive - w; when v > 30: v := low, w += 0.2",
    "two blow-ups": "var v = 0; var w = 0; ode(v) = exp(v); ode(w) = exp(w);"
    "when v > 100: v := 0; when w > 100: w := 0",
    "twins": "var x = 0; var y = 0; var a = 2; var b = 2; ode(x) = a - x; ode(y) = b - y;"
    "when x > 1: x := 0; when y > 1: y := 0",
    "a dose as an infusion ends": "var x = 0; var a = 2; var b = 2;"
    "ode(x) = (1 if time < a else 0) - x; at b: x += 1",
    "one pulse ends as another begins": "var x = 0; var a = 2; var b = 2;"
    "ode(x) = (1 if time < a else 0) + (3 if time > b else 0) - x",
    "a limit of 0/0": "var x = -1; var y = 0; var a = 0.25; var k = 0.5; ode(x) = k;"
    "ode(y) = (x - a)/(exp(x - a) - 1)",
    "no states": "var n = 1; var gap = 0.7; at gap every gap: n += time; let y = n*time",
}

DOUBTFUL = {
    "touched": "var x = 0; var a = 1; ode(x) = 1; when a*sin(time) >= 1: x := 0",
    "may not commute": "var x = 1; var a = 1; ode(x) = 1; at a: x *= 2; at 1: x += 1",
    "coincides": "var x = 1; var a = 1; ode(x) = 1 if time > a and time > 1 else 0",
    "another event": "var x = 1; var g = 0; var a = 1; ode(x) = g if time > 1 else 0; at a: g := 1",
    "one order": "var x = 1; var a = 1; ode(x) = 1 if time > a else 0; at 1: x := 0",
    "on the start": "var x = 0; var a = 0; ode(x) = -x; at a: x += 1",
    "out of the run": "var x = 0; var a = 0; ode(x) = 1 if time > a else 0",
    "that is read": "var x = 0; var a = 0.137; ode(x) = -x; at a: x += 1",
    "on a boundary": "var x = 0; var a = 2; ode(x) = floor(a)",
    "moved off": "var x = 0; var y = 0; var a = 0; ode(x) = a; ode(y) = abs(x)",
    "branch that is taken": "var x = 0; var n = 0; var a = 2; ode(x) = 1; at 1, 2: n += 1;"
    "when n == a: x := 0",
    "would be moved off it": "var x = 0; var a = 0; ode(x) = 1; when floor(x) > a: a += 1",
    "a switch on main.a": "var a = 0; var x = 0; ode(a) = -1; ode(x) = a; when a < 0: a := 0",
    "a switch on main.": "var a = 1; var x = 0.5; let p = 1 if a > 0 else -1;"
    "let q = 1 if x > 0 else -1; ode(a) = 2*q - p; ode(x) = -2*p - q",
    "without being crossed": "var x = 0; var a = 1; ode(x) = 1; when (time - a)^3 > 0: x := 0",
    "not finite": "var x = 0; var a = 0; ode(x) = sqrt(a)",
}


def load(text, by=()):
    return cellml_reset.loads(text, sensitivities=by, data=DATA if "d." in text else None)


def differences(model, name, columns, step=1e-5):
    instance = model.instance()
    value = instance.get(name, 0, instance.initialize(0))
    above, below = (
        model.simulate(parameters={name: value + way * step}, solver="dopri5", **TIGHT)
        for way in (1, -1)
    )
    return np.concatenate([above[c] - below[c] for c in columns]) / (2 * step)


@pytest.mark.parametrize("name", SMOOTH)
def test_against_central_differences(name):
    plain = load(SMOOTH[name])
    columns = [each for each in plain.variables if each != plain.time]
    by = [each for each in columns if plain.variables[each].kind != "algebraic"]
    expected = np.column_stack([differences(plain, each, columns) for each in by])
    for solver in ("cvode", "dopri5"):
        result = load(SMOOTH[name], by).simulate(solver=solver, **TIGHT)
        np.testing.assert_allclose(result.jacobian(columns), expected, rtol=1e-4, atol=1e-4)


@pytest.mark.parametrize("words", DOUBTFUL)
def test_a_run_warns_where_there_is_no_derivative_and_goes_on(words):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        result = load(DOUBTFUL[words], "a").simulate(**TIGHT)
    assert len(caught) == 1
    assert words in str(caught[0].message)
    assert "[sensitivity]" in str(caught[0].message)
    assert np.isfinite(result.jacobian("x")).all()
    np.testing.assert_allclose(result["x"], load(DOUBTFUL[words]).simulate(**TIGHT)["x"], atol=1e-8)


def test_what_holds_only_at_a_parameters_value_is_not_used():
    text = "var x = 1; var a = 0; var b = 0; ode(x) = 0; let y = (x - a)/(exp(x - b) - 1)"
    result = load(text, ["a", "b"]).simulate(times=[1])
    np.testing.assert_allclose(result.jacobian("y"), [[-1 / (np.e - 1), np.e / (np.e - 1) ** 2]])


@pytest.mark.parametrize("solver", ["LSODA", "BDF", "RK45"])
def test_other_integrators_get_them_too(solver):
    model = load(SMOOTH["a refractory time"], ["drive", "rest"])
    result = model.simulate(times=TIMES, solver=solver, rtol=1e-9, atol=1e-11, columns=["v"])
    np.testing.assert_allclose(
        result.jacobian("v"), model.simulate(**TIGHT).jacobian("v"), atol=1e-5
    )


def test_a_resumed_run_keeps_them():
    model = load(SMOOTH["a moving time"] + "; at 0.2 every k: x *= 0.9", ["k", "next"])
    first = model.simulate(2.47, rtol=1e-11, atol=1e-13)
    rest = model.simulate(resume=first.final, **TIGHT | {"times": TIMES[-3:]})
    np.testing.assert_allclose(rest.jacobian("x"), model.simulate(**TIGHT).jacobian("x")[-3:], 1e-6)


def test_names_units_and_pickles():
    text = "var x: mV = 2; var k: ms = 4; ode(x) = -x/k"
    protocol = "use slow: s = k; use big: V = x"
    model = cellml_reset.loads(text, protocol=protocol, sensitivities="slow")
    model = pickle.loads(pickle.dumps(model))
    result = pickle.loads(pickle.dumps(model.simulate(times=[4], rtol=1e-10, columns=["x"])))
    assert model.sensitivities == ("protocol.slow",)
    assert model.states == ("main.x", "d(main.x)/d(protocol.slow)")
    assert model.variables["d(big)/d(slow)"].units == "V/s"
    assert result.columns == ("main.x",)
    assert result["d(x)/d(slow)"] == pytest.approx(500 / np.e)
    assert result["d(big)/d(slow)"] == pytest.approx(0.5 / np.e)
    assert model.write() == cellml_reset.loads(text, protocol=protocol).write()
    with pytest.raises(KeyError, match=r"list main\.k among its sensitivities"):
        model.variables["d(x)/d(k)"]


@pytest.mark.parametrize(
    ("by", "cause"),
    [
        (["y"], "an equation defines it"),
        (["time"], "it is the time"),
        (["k", "main.k"], "in the list twice"),
        (["kk"], "no variable named 'kk'"),
    ],
)
def test_a_name_that_is_no_parameter_is_refused(by, cause):
    with pytest.raises(cellml_reset.UnknownNameError, match=cause):
        load("var x = 1; var k = 2; let y = k*x; ode(x) = -y", by)


def test_what_locates_no_instants_is_refused():
    model = load("var x = 1; ode(x) = -x", "x")
    with pytest.raises(ValueError, match="lazy steps"):
        model.simulate(1, step=0.1, lazy=True)
    with pytest.raises((ValueError, cellml_reset.Error), match="a batch"):
        model.population(2)
    with pytest.raises(ValueError, match="sensitivities="):
        load("var x = 1; ode(x) = -x").simulate(1).jacobian("x")
