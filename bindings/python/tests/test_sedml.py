"""What an experiment in SED-ML means."""

import math

import cellml_reset
import experiments as e
import numpy as np
import pytest
from cellml_reset import sedml
from models import cellml, mathml


@pytest.fixture
def run(tmp_path):
    def run(text=e.DECAY, **parts):
        (tmp_path / ("m.cellml" if text.startswith("<") else "m.cmr")).write_text(text)
        (tmp_path / "e.sedml").write_text(e.document(**parts))
        return sedml.run(tmp_path / "e.sedml")

    return run


def decayed(times, k=0.5, x=8):
    return pytest.approx(x * np.exp(-np.multiply.outer(k, times)), rel=1e-5)


@pytest.mark.parametrize("version", [1, 2, 3, 4, 5])
def test_a_time_course_runs_in_each_version(run, version):
    count = "numberOfPoints" if version < 4 else "numberOfSteps"
    data = run(simulations=e.course(1, 3, count=count), version=version)
    assert data["time"] == pytest.approx([0, 1 / 3, 2 / 3, 1], abs=1e-15)
    assert data["x"] == decayed(data["time"])


def test_output_may_start_late(run):
    data = run(simulations=e.course(start=-1, first=0.1, end=0.4, steps=3))
    assert data["time"].tolist() == [0.1, 0.2, 0.3, 0.4]
    assert data["x"] == decayed(data["time"] + 1)


def test_a_row_at_an_instant_shows_the_values_after_it(run):
    text = cellml({"x": 0}, {"x": "0"}, rules=[("t", "0.3", "x", "5")])
    for first in 0, 0.1:
        data = run(text, simulations=e.course(0.4, round(4 - 10 * first), first=first))
        assert data["x"][-3:].tolist() == [0, 5, 5]


@pytest.mark.parametrize(
    "where",
    [
        e.target("k"),
        e.target("k", "/@initial_value"),
        "/c:model/c:component[1]/c:variable[3]/@initial_value",
        "//variable[@name = &quot;k&quot;]",
    ],
)
def test_an_initial_value_can_be_changed(run, where):
    assert run(models=e.model(e.change(where, "2e0")))["x"] == decayed([0, 1, 2], 2)


def test_any_other_attribute_can_be_changed(run):
    changes = [e.change(e.target("x"), 1), e.change(e.target("k"), 3), e.change(e.target("x"), "k")]
    assert run(models=e.model(*changes), simulations=e.course(0.2))["x"] == decayed(
        [0, 0.1, 0.2], 3, 3
    )
    with pytest.raises(cellml_reset.LoadError, match="furlong"):
        run(models=e.model(e.change(e.target("k", "/@units"), "furlong")))


def test_a_model_may_build_on_another(run):
    doubled = (
        f'<computeChange target="{e.target("x", "/@initial_value")}">'
        f"{e.listed('Variables', e.variable('x', None))}{e.math('2 * v_x')}</computeChange>"
    )
    models = [e.model(doubled, source="#m", name="twice"), e.model(e.change(e.target("x"), 3))]
    generators = [e.generator("x"), e.computed("plain", "y", e.variable("x", "other", called="y"))]
    data = run(models=models, tasks=[e.task(model="twice"), e.task("other")], generators=generators)
    assert (data["x"][0], data["plain"][0]) == (6, 3)


def scan(run, ranges, changes, **parts):
    parts = {"generators": [e.generator("time", "loop"), e.generator("x", "loop")]} | parts
    loop = e.repeated(ranges, changes, **parts.pop("loop", {}))
    return run(tasks=[e.task(), loop, *parts.pop("tasks", ())], **parts)


def uniform(start, end, steps, kind="linear"):
    return (
        f'<uniformRange id="r" start="{start}" end="{end}" numberOfSteps="{steps}" type="{kind}"/>'
    )


def functional(expression, follows="r", name="f"):
    return f'<functionalRange id="{name}" range="{follows}">{e.math(expression)}</functionalRange>'


@pytest.mark.parametrize(
    ("ranges", "value", "rates"),
    [
        (e.vector(0.1, 1), "r", [0.1, 1]),
        (uniform(0, 1, 2), "r / 2", [0, 0.25, 0.5]),
        (uniform(0.01, 1, 2, "log"), "r", [0.01, 0.1, 1]),
        ([e.vector(1, 2), e.vector(4, 4, 9, name="q")], "r / q", [0.25, 0.5]),
        ([functional("f / 10", "f", "g"), functional("r * r"), e.vector(1, 2)], "g", [0.1, 0.4]),
    ],
)
def test_a_repeated_task_has_a_row_for_each_value(run, ranges, value, rates):
    assert scan(run, ranges, e.set_value("k", value))["x"] == decayed([0, 1, 2], rates)


def test_without_a_reset_each_repeat_goes_on_from_the_last(run):
    dose = e.set_value("x", "v_x + r", e.variable("x", None))
    data = scan(run, e.vector(0, 1), dose, loop={"reset": False})
    assert data["time"].tolist() == [[0, 1, 2]] * 2
    assert data["x"][1] == decayed([0, 1, 2], x=8 / math.e + 1)


def test_single_steps_add_up_to_a_run_with_its_events(run):
    rules = [("t", "due", "x", "x + 1"), ("t", "due", "due", "due + 0.2")]
    text = cellml({"x": 0, "due": 0.2}, {"x": "0"}, rules=rules)
    data = scan(
        run, uniform(0, 4, 4), (), text=text, simulations=e.one_step(0.1), loop={"reset": False}
    )
    assert data["time"].tolist() == [0.1, 0.2, 0.3, 0.4, 0.5]
    assert data["x"].tolist() == [0, 1, 1, 2, 2]


def test_an_instant_at_the_end_of_a_step_is_not_carried_out_again(run):
    text = "var x = 0\nvar c = 0\node(c) = 1\nat 1: x += 1"
    with_text = {"simulations": e.one_step(1), "models": e.model(source="m.cmr")}
    generator = e.computed("x", "v_x", e.variable("x", "loop"))
    data = scan(
        run,
        e.vector(1, 2, 3),
        (),
        text=text,
        loop={"reset": False},
        generators=generator,
        **with_text,
    )
    assert data["x"].tolist() == [1, 1, 1]


def test_an_inner_reset_keeps_what_the_outer_task_has_set(run):
    inner = e.repeated(e.vector(1, 2, name="q"), e.set_value("x", "q"), name="inner", over="q")
    data = scan(
        run, e.vector(0, 1), e.set_value("k", "r"), tasks=[inner], loop={"subtasks": ["inner"]}
    )
    assert data["x"].shape == (2, 2, 3)
    assert data["x"][:, 1] == decayed([0, 1, 2], [0, 1], 2)


@pytest.mark.parametrize(
    ("more", "times"),
    [
        ("", [0, 1, 2, 2.5]),
        ('concatenate="true"', [0, 1, 2, 2.5]),
        ('concatenate="false"', [[0, 1, 2], [2.5, np.nan, np.nan]]),
    ],
)
def test_subtasks_run_in_their_order(run, more, times):
    simulations, tasks = [e.course(), e.one_step(0.5, "rest")], [e.task("last", "rest")]
    loop = {"subtasks": ["task", "last"], "more": more}
    data = scan(run, e.vector(1), (), simulations=simulations, tasks=tasks, loop=loop)
    assert np.array_equal(data["time"], times, equal_nan=True)
    assert np.nanmin(data["x"]) == decayed(2.5)


def test_repeats_can_be_joined_end_to_end(run):
    data = scan(run, e.vector(1, 2), e.set_value("x", "r"), loop={"more": 'concatenate="true"'})
    assert data["time"].tolist() == [0, 1, 2] * 2 and data["x"][::3].tolist() == [1, 2]


def test_a_subtask_may_have_changes_of_its_own(run):
    changes = e.listed("Changes", e.set_value("x", "2 * r"))
    loop = e.repeated(e.vector(3)).replace('task="task"/>', f'task="task">{changes}</subTask>')
    assert run(tasks=[e.task(), loop], generators=e.generator("x", "loop"))["x"][0] == 6


@pytest.mark.parametrize("speed", [1e-9, 1, 1e9])
def test_a_steady_state_keeps_what_is_conserved(run, speed):
    text = cellml({"x": 3, "y": 0, "k": speed}, {"x": "k * (y - 2 * x)", "y": "k * (2 * x - y)"})
    assert run(text, simulations=e.steady())["x"] == pytest.approx([1], rel=1e-7)


def test_a_steady_state_is_that_of_the_basin(run):
    text = cellml({"x": 0}, {"x": "x - x * x * x"})
    data = scan(
        run, e.vector(-0.1, 0.1, 5), e.set_value("x", "r"), text=text, simulations=e.steady()
    )
    assert data["x"] == pytest.approx([-1, 1, 1], rel=1e-9)


def test_a_steady_state_that_is_never_reached_comes_with_a_warning(run):
    text = cellml({"x": 2, "y": 0}, {"x": "y", "y": "(1 - x * x) * y - x + 0.5"})
    with pytest.warns(cellml_reset.ModelWarning, match="unstable"):
        assert run(text, simulations=e.steady())["x"] == pytest.approx([0.5])


@pytest.mark.parametrize("rate", ["1e-12", "1 + x * x"])
def test_a_model_with_no_steady_state_is_an_error(run, rate):
    with pytest.raises(cellml_reset.SimulationError, match="steady-state"):
        run(cellml({"x": 0, "c": 1e-12}, {"x": rate.replace("1e-12", "c")}), simulations=e.steady())


def aggregate(name):
    symbol = f'<csymbol definitionURL="http://sed-ml.org/#{name}" encoding="text">{name}</csymbol>'
    return f"<apply>{symbol}<ci>v_time</ci></apply>"


def qualified(function, qualifier, value, operand):
    return (
        f"<apply><{function}/><{qualifier}><cn>{value}</cn></{qualifier}>{mathml(operand)}</apply>"
    )


PIECEWISE = (
    f"<piecewise><piece><cn>7</cn>{mathml('lt(v_time, 2)')}</piece>"
    f"<piece><cn>8</cn>{mathml('lt(1, v_time, 3)')}</piece><otherwise><pi/></otherwise></piecewise>"
)


@pytest.mark.parametrize(
    ("expression", "values"),
    [
        ("p * v_time ** 2 - 1", [2, 11, 26]),
        ("-v_time / 2", [-0.5, -1, -1.5]),
        ("max(v_time, 2) + min(v_time, 2, p)", [3, 4, 5]),
        ("ln(exp(v_time)) + log(100) + root(9)", [6, 7, 8]),
        ("sec(v_time) * cos(v_time) + arccoth(1 / tanh(v_time))", [2, 3, 4]),
        ("factorial(v_time) + floor(1.5) + ceiling(1.5) + abs(-1)", [5, 6, 10]),
        ("quotient(7, v_time) + rem(7, v_time)", [7, 4, 3]),
        ("xor(geq(v_time, 2), eq(v_time, 3))", [0, 1, 0]),
        ("0.1234567890123456789", [0.1234567890123456789]),
        (qualified("root", "degree", 3, "-8"), [-2]),
        (qualified("log", "logbase", 2, "8"), [3]),
        (PIECEWISE, [7, 8, math.pi]),
        (f"<apply><divide/><ci>v_time</ci>{aggregate('max')}</apply>", [1 / 3, 2 / 3, 1]),
        (f"<apply><plus/>{''.join(map(aggregate, ['min', 'sum', 'product']))}</apply>", [13]),
    ],
)
def test_a_data_generator_does_its_maths(run, expression, values):
    parameter = '<parameter id="p" value="3"/>'
    generator = e.computed("g", expression, e.variable("time"), parameters=parameter)
    data = run(simulations=e.course(3, first=1), generators=generator)
    assert data["g"] == pytest.approx(values, rel=1e-13)


@pytest.mark.parametrize(("along", "values"), [(None, [1]), ("task", [4, 1]), ("loop", [4, 2, 1])])
def test_a_dimension_can_be_reduced(run, along, values):
    applied = e.listed("AppliedDimensions", f'<appliedDimension target="{along}"/>' * bool(along))
    generator = e.generator("x", "loop", 'dimensionTerm="KISAO:0000840"', applied)
    changes = [e.set_value("x", "r"), e.set_value("k", "ln(2)")]
    data = scan(run, e.vector(16, 4), changes, generators=generator)
    assert data["x"] == pytest.approx(values, rel=1e-5)


def degree(number):
    mark = f'<variableDegree xmlns="http://www.opencor.ws/">{number}</variableDegree>'
    return f"<annotation>{mark}</annotation>"


@pytest.mark.parametrize(
    "rate", [{"content": degree(1)}, {"more": 'term="KISAO:0000834" symbol2="KISAO:0000832"'}]
)
def test_the_rate_of_a_state_follows_the_discretes(run, rate):
    text = cellml({"x": 0, "v": 1}, {"x": "v * t"}, rules=[("t", "1.5", "v", "5")])
    assert run(text, generators=e.generator("x", **rate))["x"].tolist() == [0, 1, 10]


def test_the_algorithm_and_its_parameters_are_those_asked_for(run):
    def error(method):
        return abs(run(simulations=e.course(method=method))["x"][-1] - 8 / math.e)

    assert run(simulations=e.course(method=e.algorithm(30, k483=0.5)))["x"][-1] == 8 * 0.75**4
    for term in 19, 87, 88:
        loose = error(e.algorithm(term, k209=0.01, k211=0.01, k467=0, k415=500))
        assert error(e.algorithm(term, k209=1e-11, k211=1e-11)) < 1e-8 < loose
        assert error(e.algorithm(term, k209=0.01, k211=0.01, k467=0.01)) < loose / 3


@pytest.mark.parametrize(
    ("simulation", "warning"),
    [
        (e.course(method=e.algorithm(32, k483=0.1)), "KISAO:0000032.*dopri5 is used"),
        (e.course(method=e.algorithm(283)), "KISAO:0000283.* is used"),
        (e.course(method=e.algorithm(k475="Adams-Moulton")), "Adams-Moulton.*BDF is used"),
        (e.course(method=e.algorithm(k488=1)), "KISAO:0000488.*ignored"),
        (e.steady(282), "KISAO:0000282"),
    ],
)
def test_a_substitute_is_warned_of_once(run, simulation, warning):
    with pytest.warns(cellml_reset.ModelWarning, match=warning) as caught:
        scan(run, e.vector(1, 2), (), simulations=simulation)
    assert [(each.message.code, each.filename) for each in caught] == [
        ("sedml-algorithm", __file__)
    ]


def looped(ranges=None, changes=(), **options):
    return {"tasks": [e.task(), e.repeated(ranges or e.vector(1), changes, **options)]}


@pytest.mark.parametrize(
    ("parts", "complaint"),
    [
        ({"models": e.model(source="https://example.invalid/m.cellml")}, "URL.*fetch the model"),
        ({"models": e.model(source="urn:miriam:biomodels.db:1")}, "URL"),
        ({"models": e.model(source="absent.cellml")}, "no file.*absent"),
        ({"models": e.model(source="#m")}, "by way of itself"),
        ({"models": e.model(language="sbml")}, "sbml' is not supported"),
        ({"models": e.model(f'<removeXML target="{e.target("k")}"/>')}, "<removeXML> is not"),
        ({"models": e.model(e.change(e.target("kk"), 1))}, "kk"),
        ({"models": e.model(e.change("//variable/@units", "second"))}, "matches 4 elements"),
        ({"models": e.model(e.change("//variable[last()]", 1))}, "form of the target"),
        ({"simulations": f'<analysis id="s">{e.algorithm()}</analysis>'}, "<analysis> is not"),
        ({"simulations": e.course(method=e.algorithm(29))}, "KISAO:0000029"),
        ({"simulations": e.course(method=e.algorithm(k209="tight"))}, "must be a number"),
        ({"simulations": e.course(method=e.algorithm(k209=-1))}, "rtol"),
        ({"simulations": e.course(first=3)}, "in that order"),
        ({"simulations": e.course(steps=0)}, "number of steps"),
        ({"simulations": e.course(end="late")}, "outputEndTime"),
        ({"simulations": e.one_step(-1)}, "step cannot"),
        ({"tasks": e.task(simulation="z")}, "no simulation with the id 'z'"),
        (looped(subtasks=["loop"]) | {"generators": e.generator("x", "loop")}, "subtask of itself"),
        (looped(over="z"), "'z' is not a range"),
        (looped([e.vector(1, 2), e.vector(1, name="q")]), "'q' is shorter"),
        (looped(uniform(0, 1, 2, "log")), "range cannot be made"),
        (looped(changes=e.set_value("flux", "r")), "algebraic"),
        (looped(changes=e.set_value("k", "1 / (r - 1)")), "comes to inf"),
        ({"generators": e.computed("g", "nobody")}, "'nobody' is no variable"),
        ({"generators": e.generator("k", content=degree(1))}, "no state"),
        ({"generators": e.generator("x", content=degree(2))}, "degree 2"),
        ({"generators": e.generator("x", more='symbol="KISAO:0000836"')}, "KISAO:0000836"),
        ({"outputs": '<plot3D id="p"/>'}, "<plot3D> is not supported"),
        ({"outputs": "<movie/>"}, "movie"),
    ],
)
def test_anything_else_is_refused_by_name(run, parts, complaint):
    with pytest.raises(cellml_reset.LoadError, match=complaint) as caught:
        run(**parts)
    assert caught.value.file.endswith("e.sedml") and caught.value.line > 1
