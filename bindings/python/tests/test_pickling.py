"""A model goes to another process as it was loaded, with its imports and its arguments."""

import os
import pickle
import subprocess
import sys

import cellml_reset
import pytest
from models import case_file, cellml, sawtooth

IMPORTER = """<model name="outer" xmlns="http://www.cellml.org/cellml/2.0#">
  <import xmlns:xlink="http://www.w3.org/1999/xlink" xlink:href="{}">
    <component name="main" component_ref="main"/>
  </import>
</model>"""


def write(path, text):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text)
    return path


def ramp(slope):
    return cellml({"x": 0}, {"x": str(slope)})


def slope_of(model):
    return model.instance().rates(0, [0])[0]


def twin(model):
    return pickle.loads(pickle.dumps(model))


def test_another_process_gets_the_files_as_they_were_loaded(tmp_path):
    inner = write(tmp_path / "parts/inner.cellml", ramp(2))
    middle = write(tmp_path / "parts/middle.cellml", IMPORTER.format("inner.cellml"))
    outer = write(tmp_path / "top/outer.cellml", IMPORTER.format("../parts/middle.cellml"))
    model = cellml_reset.load(outer)
    write(inner, ramp(3))
    middle.unlink()
    outer.unlink()
    script = "import pickle, sys; print(pickle.load(sys.stdin.buffer).instance().rates(0, [0])[0])"
    printed = subprocess.check_output([sys.executable, "-c", script], input=pickle.dumps(model))
    assert float(printed) == 2


def test_the_function_that_read_the_imports_need_not_pickle():
    model = cellml_reset.loads(IMPORTER.format("inner.cellml"), imports=lambda path: ramp(5))
    assert slope_of(twin(twin(model))) == 5


def test_the_arguments_of_the_load_are_kept():
    model = twin(sawtooth(supplied=iter(["slope"]), jacobian=False))
    assert model.variables["slope"].kind == "supplied"
    with pytest.raises(RuntimeError, match="jacobian=False"):
        model.instance().jacobian(0, [0])


def test_warnings_are_kept_but_not_issued_again():
    with pytest.warns(cellml_reset.ModelWarning):
        model = cellml_reset.load(case_file("spec/cascade_shorthand"))
    assert twin(model).warnings == model.warnings


@pytest.mark.parametrize("decoy", [False, True])
def test_an_import_goes_up_from_where_a_link_leads(tmp_path, decoy):
    write(tmp_path / "real/inner.cellml", ramp(2))
    write(tmp_path / "real/top/outer.cellml", IMPORTER.format("../inner.cellml"))
    (tmp_path / "link").symlink_to(tmp_path / "real/top")
    if decoy:
        write(tmp_path / "inner.cellml", ramp(3))
    model = cellml_reset.load(tmp_path / "link/outer.cellml")
    assert slope_of(model) == slope_of(twin(model)) == 2


def test_an_imported_pipe_is_refused_without_waiting(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    with pytest.raises(cellml_reset.LoadError, match="not a regular file"):
        cellml_reset.load(write(tmp_path / "outer.cellml", IMPORTER.format("pipe")))
