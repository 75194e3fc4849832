"""Text as a model, protocols in each form that a load takes, and tables from memory."""

import pickle

import cellml_reset
import numpy as np
import pytest

DECAY = "var x = 1; var k = 1; ode(x) = -k*x"
DOSING = "k := 0; at d.time: x += d.dose"


def last(model, name="x", end=10):
    return model.simulate(end)[name][-1]


@pytest.mark.parametrize("start", ["", "\ufeff", "# decay\n", "\n  // decay\n", "time: s\n"])
def test_loads_tells_text_from_cellml(start):
    assert cellml_reset.loads(start + DECAY).states == ("main.x",)


def test_a_protocol_is_text_a_path_or_a_list(tmp_path):
    path = tmp_path / "a=b.cmr"
    path.write_text("k := 0")
    for protocol in "k := 0", path, str(path), ["var z = 0", "k = z"], [path, "# nothing", ""]:
        assert last(cellml_reset.loads(DECAY, protocol=protocol)) == 1


def test_a_protocol_that_cannot_be_read_is_named(tmp_path):
    (tmp_path / "wide.cmr").write_text("k := 0", encoding="utf-16")
    for name, code in ("missing.cmr", "io"), ("missing.txt", "io"), ("wide.cmr", "syntax"):
        with pytest.raises(cellml_reset.LoadError) as caught:
            cellml_reset.loads(DECAY, protocol=str(tmp_path / name))
        assert (caught.value.code, caught.value.file) == (code, str(tmp_path / name))
    with pytest.raises(TypeError, match="text or a path"):
        cellml_reset.loads(DECAY, protocol=b"k := 0")


def test_a_pickle_takes_its_protocol_and_tables_along(tmp_path):
    (tmp_path / "p.cmr").write_text(f'data d = "d.csv"; {DOSING}; at e.t: x *= 2')
    (tmp_path / "d.csv").write_text("time,dose\n1,2\n")
    times = np.array([5.0])
    model = cellml_reset.loads(DECAY, protocol=tmp_path / "p.cmr", data={"e": {"t": times}})
    times[0] = 0
    for path in tmp_path.iterdir():
        path.unlink()
    assert last(pickle.loads(pickle.dumps(model))) == last(model) == 6


def test_a_table_is_a_dict_or_a_record_array():
    records = np.array([(2, 4.0), (1, 2.0)], [("Time", "i4"), ("Dose", "f4")])
    strided = np.arange(6.0).reshape(2, 3)
    for table in (
        records,
        {"time": (1, 2), "dose": ["2", "4"], "who": ["a", None]},
        {"time": strided[:, 0], "dose": strided[:, 1] + 0.5},
    ):
        assert last(cellml_reset.loads(DECAY, protocol=DOSING, data={"d": table})) == 7


def test_a_table_is_a_data_frame_with_its_index():
    pandas = pytest.importorskip("pandas")
    frame = pandas.DataFrame({"time": [1, 2], "dose": [2, 4], "day": pandas.Timestamp(0)})
    for table in frame, frame.set_index("time"):
        assert last(cellml_reset.loads(DECAY, protocol=DOSING, data={"d": table})) == 7


@pytest.mark.parametrize(
    "dose",
    [[1, np.nan], [1, "n/a"], [1], np.ma.array([1, 2], mask=[0, 1]), np.array([1, 2], "m8[s]")],
)
def test_a_column_that_is_read_must_be_whole_and_of_numbers(dose):
    with pytest.raises(cellml_reset.LoadError) as caught:
        cellml_reset.loads(DECAY, protocol=DOSING, data={"d": {"time": [1, 2], "dose": dose}})
    assert caught.value.code == "data"


def test_a_table_needs_a_name_and_named_columns():
    for data in {"d": np.zeros((2, 2))}, [1, 2]:
        with pytest.raises(TypeError):
            cellml_reset.loads(DECAY, data=data)
    for data in {"d.x": {"a": [1]}}, {"d": {}}, {"d": {"a": [[1]]}}:
        with pytest.raises(ValueError, match="table"):
            cellml_reset.loads(DECAY, data=data)


def test_a_when_in_a_population_sees_the_hosts_own_edit():
    model = cellml_reset.loads("var v = 0; ode(v) = 0; when v > 30: v := -65")
    cells = model.population(4)
    y = cells.start()
    y[0, 2] = 50
    assert list(cells.resolve(0, y)) == [2]
    y[0, 1] = 31
    assert list(cells.euler(0, 0.1, y)) == [1]
    assert list(y[0]) == [0, -65, -65, 0]
