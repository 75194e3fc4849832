"""An archive that sedml.save writes runs again with the same results."""

import zipfile

import cellml_reset
import numpy as np
import pytest
from cellml_reset import sedml
from cellml_reset.sedml._libraries import library
from models import ROOT, build, case_file, example, sawtooth


def check_again(path, model, tolerance=0, **run):
    sedml.save(path, model, **run)
    data, result = sedml.run(path), model.simulate(**run)
    assert data.pop("time").tolist() == result.time.tolist()
    assert len(data) == len(result.columns) > 0
    for values, name in zip(data.values(), result.columns, strict=True):
        assert np.abs(values - result[name]).max() <= tolerance * np.abs(values).max(), name
    return data


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"solver": "dopri5", "rtol": 1e-4, "solver_options": {"max_step": 0.3}},
        {"solver": "Radau", "atol": 1e-3},
        {"step": 0.125},
        {"start": 0.1 + 0.2, "end": 20.1 + 0.2, "interval": 20.1 + 0.2 - (0.1 + 0.2)},
        {"end": 0},
    ],
)
def test_a_run_with_resets_comes_out_the_same(tmp_path, options):
    run = {"end": 20, "parameters": {"dose": 1 / 3, "gut": 7}, "columns": ["concentration", "gut"]}
    data = check_again(tmp_path / "a.omex", example("dosing"), **run | options)
    assert list(data) == ["patient_concentration", "patient_gut"]


def test_protocols_are_in_the_model_and_beside_it(tmp_path):
    pace = ROOT / "examples/protocols/pace.cmr"
    model = example("heart_cell", protocol=[pace, "var twice = 0\nlet high = 2*cell.V"])
    data = check_again(tmp_path / "a.omex", model, 1e-4, end=600, columns=["V", "high"])
    assert np.ptp(data["protocol_high"]) > 200
    with zipfile.ZipFile(tmp_path / "a.omex") as archive:
        assert archive.read("protocol1.cmr") == pace.read_bytes()
        document = library("libsedml").readSedMLFromString(
            archive.read("simulation.sedml").decode()
        )
    assert document.getNumErrors() == 0


def test_imported_components_keep_apart(tmp_path):
    model = cellml_reset.load(case_file("loading/imported_twice"))
    check_again(tmp_path / "a.omex", model, 1e-9, end=1, columns=list(model.variables))


def test_parameters_take_the_place_of_the_values_of_the_load(tmp_path):
    model = cellml_reset.loads(sawtooth().write(), values={"slope": 2, "top": 3})
    check_again(tmp_path / "a.omex", model, end=4, parameters={"main.top": 0.7})


def test_an_algebraic_loop_and_a_model_with_no_time_can_be_saved(tmp_path):
    model = build({"y": None, "a": 10}, equations=[("y * y * y + y", "a")])
    assert check_again(tmp_path / "a.omex", model, 1e-9, end=1, columns=["y"])["main_y"][
        0
    ] == pytest.approx(2)


@pytest.mark.parametrize(
    ("options", "complaint"),
    [
        ({"interval": 0.3}, "divide the span"),
        ({"interval": "steps"}, "evenly spaced"),
        ({"solver": "BDF"}, "not BDF"),
        ({"atol": [1e-3]}, "atol"),
        ({"solver_options": {"first_step": 1e-3}}, "first_step"),
        ({"parameters": {"t": 1}}, r"main\.t"),
        ({"model": sawtooth(supplied=["slope"])}, "supply"),
    ],
)
def test_what_cannot_be_said_is_refused_and_the_old_file_stays(tmp_path, options, complaint):
    (tmp_path / "a.omex").write_text("old")
    with pytest.raises(ValueError, match=complaint):
        sedml.save(tmp_path / "a.omex", **{"model": sawtooth(), "end": 1} | options)
    assert [each.read_text() for each in tmp_path.iterdir()] == ["old"]
