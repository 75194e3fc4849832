"""A model as CellML and as text, and its variables by their terms."""

import pickle

import cellml_reset
import pytest
from models import ROOT

HEART = ROOT / "examples/models/heart_cell.cellml"


def test_what_is_written_has_the_protocol_the_data_and_the_values_in_place(tmp_path):
    model = cellml_reset.loads(
        "var x = 0; var k = 1; ode(x) = k",
        protocol="ode(x) = old(ode(x)) * steps(d.t, d.v, time)",
        data={"d": {"t": [0, 1], "v": [2, 5]}},
        values={"k": 10},
    )
    text = model.write(tmp_path / "copy.cellml")
    assert (tmp_path / "copy.cellml").read_bytes() == text.encode() == model.write().encode()
    copy = cellml_reset.loads(text, strict=True)
    assert copy.simulate(2)["x"][-1] == pytest.approx(70)
    assert model.show("k").endswith("\nmain.k := 10\n")


def test_a_model_that_cannot_be_written_leaves_the_file_alone(tmp_path):
    (tmp_path / "kept").write_text("old")
    with pytest.raises(cellml_reset.Error, match=r"nesting.*\[limit\]"):
        cellml_reset.loads("let y = 1" + "/time" * 1200).write(tmp_path / "kept")
    assert (tmp_path / "kept").read_text() == "old"


def test_show_takes_any_number_of_names():
    cell = cellml_reset.load(HEART)
    assert cell.show("g_K", "@membrane_stimulus_current").splitlines()[1::3] == [
        "g_K := 0.01",
        "i_stim := 0",
    ]
    assert cell.show().count("# cell.") == len(cell.variables)
    with pytest.raises(cellml_reset.UnknownNameError):
        cell.show("g_k")


def test_terms_name_variables_even_in_a_pickled_result():
    cell = cellml_reset.load(HEART)
    assert (cell.terms("V"), cell.terms("h")) == (("membrane_voltage",), ())
    result = pickle.loads(pickle.dumps(cell.simulate(1, parameters={"@membrane_voltage": -80})))
    assert result["@membrane_voltage"][0] == -80


def test_conversion_gives_a_scale_and_an_offset_or_says_why_not():
    model = cellml_reset.loads("var T: K = 300")
    assert model.conversion("T", "degC") == (1, -273.15)
    with pytest.raises(cellml_reset.Error, match="cannot be converted"):
        model.conversion("T", "mV")


def test_a_model_lists_the_files_that_it_brought_in():
    tablets = cellml_reset.load(HEART.with_name("tablets.cmr"))
    assert tablets.files == (str(HEART.with_name("tablets.csv")),)
