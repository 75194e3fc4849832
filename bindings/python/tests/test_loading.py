"""Loading, what a model says of itself, and errors and warnings as Python has them."""

import pickle
import warnings
from pathlib import Path

import cellml_reset
import pytest
from models import build, case_file, cellml, example, sawtooth


def test_a_model_describes_itself():
    model = example("bouncing_ball")
    assert (model.name, model.version, model.time) == ("bouncing_ball", "2.0", "ball.t")
    assert model.states == ("ball.height", "ball.velocity")
    assert [rule[:4] for rule in model.rules] == [("bounce", "ball.velocity", "ball.height", 1)]
    gravity = model.variables["gravity"]
    assert gravity[:3] == ("ball.gravity", "metre_per_second2", "parameter")
    assert '"gravity"' in Path(gravity.file).read_text().splitlines()[gravity.line - 1]
    assert len(model.variables) == len(list(model.variables)) == 5


def test_each_kind_has_its_name():
    values = {"x": 0, "n": 0, "k": 1, "a": None, "s": 1}
    model = build(values, {"x": "a"}, [("a", "k * s")], [("x", "1", "n", "1")], supplied="s")
    kinds = [variable.kind for variable in model.variables.values()]
    assert kinds == ["time", "state", "discrete", "parameter", "algebraic", "supplied"]


def test_a_load_error_has_every_problem_with_its_place():
    text = cellml({"x": 0, "y": 0}, {"x": "nope", "y": "neither"})
    with pytest.raises(cellml_reset.LoadError) as caught:
        cellml_reset.loads(text, path="broken.cellml")
    for error in caught.value, pickle.loads(pickle.dumps(caught.value)):
        assert (error.code, error.file, error.line) == ("unknown-variable", "broken.cellml", 6)
        assert [each.line for each in error.diagnostics] == [6, 7]
        assert "nope" in error.message and "broken.cellml:7: error: " in str(error)


def test_a_missing_file_is_named(tmp_path):
    with pytest.raises(cellml_reset.LoadError, match=r"absent\.cellml"):
        cellml_reset.load(tmp_path / "absent.cellml")


def test_a_model_warning_points_at_the_callers_line():
    path = case_file("spec/cascade_shorthand")
    with pytest.warns(cellml_reset.ModelWarning) as caught:
        model = cellml_reset.load(path)
    assert [(each.message.code, each.filename) for each in caught] == [("shorthand", __file__)]
    assert caught[0].message.file == str(path)
    assert [each.code for each in model.warnings] == ["shorthand"]


def test_a_warning_of_a_run_can_be_made_an_error():
    model = cellml_reset.load(case_file("events/true_over_a_stretch"))
    with warnings.catch_warnings(), pytest.raises(cellml_reset.ModelWarning, match="plateau"):
        warnings.simplefilter("error")
        model.simulate(3)


def test_an_unknown_name_is_a_key_error_that_suggests_another():
    model = example("bouncing_ball")
    with pytest.raises(cellml_reset.UnknownNameError, match="height"):
        model.simulate(1, parameters={"ball.heigth": 2})
    assert model.variables.get("heigth") is None


@pytest.mark.parametrize("options", [{"time": "nope"}, {"supplied": ["nope"]}])
def test_an_unknown_name_in_a_load_option_is_the_same_error(options):
    with pytest.raises(cellml_reset.UnknownNameError, match="nope"):
        sawtooth(**options)


def test_text_is_not_decoded_twice():
    text = '<?xml version="1.0" encoding="UTF-16"?><!-- µ -->' + cellml({"x": 0}, {"x": "1"})
    assert cellml_reset.loads(text).states == ("main.x",)
    assert cellml_reset.loads(text.encode("utf-16")).states == ("main.x",)


def test_a_null_character_does_not_cut_a_name_short():
    with pytest.raises(ValueError, match="null"):
        sawtooth().variables["x\0y"]
    with pytest.raises(ValueError, match="null"):
        cellml_reset.load(f"{case_file('spec/cascade')}\0.txt")


def test_imports_can_come_from_a_function_or_be_refused():
    path = case_file("loading/imported_twice")
    asked = set()

    def read(name):
        asked.add(name)
        return (path.parent / Path(name).relative_to("store")).read_bytes()

    model = cellml_reset.loads(path.read_text(), path="store/main.cellml", imports=read)
    assert model.states == cellml_reset.load(path).states
    assert "store/parts/decay.cellml" in asked
    for imports in False, lambda name: None:
        with pytest.raises(cellml_reset.LoadError):
            cellml_reset.load(path, imports=imports)


def test_time_can_run_in_another_members_units():
    model = cellml_reset.load(case_file("loading/time_in_other_units"), time="cell.t")
    result = model.simulate(times=[1000])
    assert result.events[0].time == pytest.approx(250)
    assert result["clock.t"] == pytest.approx([1])


def test_values_complete_a_model():
    text = cellml({"x": None, "I": None}, {"x": "I - x"})
    with pytest.raises(cellml_reset.LoadError, match="as you load"):
        cellml_reset.loads(text)
    model = pickle.loads(pickle.dumps(cellml_reset.loads(text, values={"I": 2, "x": 1})))
    assert model.simulate(1)["x"][-1] == pytest.approx(1.6321205588, rel=1e-5)
    with pytest.raises(cellml_reset.UnknownNameError):
        cellml_reset.loads(text, values={"J": 2})


def test_values_may_wait_for_the_run():
    with pytest.warns(UserWarning, match="has no value"):
        model = cellml_reset.loads(cellml({"x": 1, "I": None}, {"x": "I - x"}), open_values=True)
    result = model.simulate(1, parameters={"I": 2})
    assert result["x"][-1] == pytest.approx(1.6321205588, rel=1e-5)


def test_units_are_checked_on_request_and_quotients_are_counted():
    text = "var V: mV = 0; let a = V / (exp(V) - 1)"
    assert cellml_reset.loads(text).mended_count == 1
    with pytest.warns(UserWarning, match="argument of exp"):
        cellml_reset.loads(text, check_units=True)
