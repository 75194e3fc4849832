"""Runs a folder of published COMBINE archives, and compares the results with other tools'.

    public_archives.py FOLDER [PYTHON]

Each archive must run and write its outputs, and agree with the reports.h5 inside it, if it has one.
PYTHON is an interpreter that has libOpenCOR. Where that runs an archive, the data generators must
agree with it; and so must every variable, once both tools have tight tolerances. At an archive's
own, some of libOpenCOR's variables are far from its converged values. Those are no reference, so
there we may be at most twice as far from the converged ones. It must also run the archives that
`sedml.save` writes.
"""

import io
import re
import subprocess
import sys
import tempfile
import traceback
import warnings
import zipfile
from functools import partial
from pathlib import Path

import cellml_reset
import h5py
import numpy as np
from cellml_reset import sedml
from cellml_reset.sedml._libraries import library
from models import cellml

# Of each variable's largest value.
TOLERANCE = 1e-3

# By their terms in KiSAO: the two tolerances, and the limit on steps.
TIGHT = {209: "1e-13", 211: "1e-13", 415: "1000000"}

# libOpenCOR takes over a minute for the whole of this one at those tolerances.
TIGHT_END = {"dae": 25}

TARGET = "/cellml:model/cellml:component[@name='{}']/cellml:variable[@name='{}']"

# The Lorenz system is chaotic, so two solvers agree for only so long. After that, they must be on
# the same attractor. One archive's output starts long after that.
CHAOTIC_FROM_ROW = {"lorenz": 100, "late_output": 0}


def require_agreement(archive, what, ours, theirs):
    size = np.abs(theirs).max()
    assert ours.shape == theirs.shape, f"{what} has the shape {ours.shape}, not {theirs.shape}"
    is_regular = np.allclose(np.diff(theirs, 2), 0)  # As time and the constants are.
    if archive.stem in CHAOTIC_FROM_ROW and not is_regular:
        sizes = [np.sqrt(np.mean(each**2)) for each in (ours, theirs)]
        assert abs(sizes[0] / sizes[1] - 1) < 0.05, f"{what} has the RMS {sizes[0]}, not {sizes[1]}"
        ours, theirs = (each[: CHAOTIC_FROM_ROW[archive.stem]] for each in (ours, theirs))
    error = np.abs(ours - theirs).max(initial=0)
    assert error <= TOLERANCE * size, f"{what} differs by {error:.3g}, of {size:.3g}"


def members_of(archive):
    with zipfile.ZipFile(archive) as file:
        return {name: file.read(name) for name in file.namelist()}


def experiment_in(members):
    (name,) = (name for name, content in members.items() if b"<sedML" in content)
    return name, library("libsedml").readSedMLFromString(members[name].decode())


def check_outputs(archive, scratch):
    folder, members = scratch / archive.stem, members_of(archive)
    data = sedml.run(archive, folder)
    name, document = experiment_in(members)
    assert list(data) == [each.getId() for each in document.getListOfDataGenerators()]
    assert all(np.isfinite(values).all() for values in data.values())
    written = {each.stem for each in folder.iterdir()}
    assert written == {each.getId() for each in document.getListOfOutputs()}
    if "reports.h5" in members:
        expected = h5py.File(io.BytesIO(members["reports.h5"]))[f"{name}/report"]
        table = np.loadtxt(folder / "report.csv", delimiter=",", skiprows=1).T
        for label, ours, theirs in zip(
            expected.attrs["sedmlDataSetLabels"], table, expected, strict=True
        ):
            require_agreement(archive, label, ours, theirs)


def write_copy(path, members):
    with zipfile.ZipFile(path, "w") as file:
        for name, content in members.items():
            file.writestr(name, content)
    return path


def tightened(archive, scratch):
    """Edited as text, since libSEDML would drop the element that libOpenCOR adds for DAEs."""
    members = members_of(archive)
    name, _ = experiment_in(members)
    text = members[name].decode()
    for term, value in TIGHT.items():
        text = re.sub(rf'(KISAO:{term:07}" value=")[^"]*', rf"\g<1>{value}", text)
    if end := TIGHT_END.get(archive.stem):
        text = re.sub('outputEndTime="[^"]*"', f'outputEndTime="{end}"', text)
    return write_copy(scratch / f"{archive.stem}.tight.omex", members | {name: text})


def check_generators(archive, scratch):
    expected, data = np.load(scratch / f"{archive.stem}.npz"), sedml.run(archive)
    converged = np.load(scratch / f"{archive.stem}.tight.npz")
    has_converged = archive.stem not in CHAOTIC_FROM_ROW | TIGHT_END
    _, document = experiment_in(members_of(archive))
    for generator in document.getListOfDataGenerators():
        (variable,) = generator.getListOfVariables()
        name = ".".join(re.findall("'(.*?)'", variable.getTarget()))
        if name not in expected:  # It keeps one name of each connected set.
            continue
        ours, theirs = data[generator.getId()], expected[name]
        their_error = np.abs(theirs - converged[name]).max() if has_converged else 0
        if their_error > TOLERANCE * np.abs(theirs).max():
            error = np.abs(ours - converged[name]).max()
            assert error <= 2 * their_error, f"{name} errs by {error:.3g}, not {their_error:.3g}"
        else:
            require_agreement(archive, name, ours, theirs)


def check_every_variable(archive, scratch):
    """Runs the tight copy, with a data generator for each of libOpenCOR's variables."""
    members = members_of(scratch / f"{archive.stem}.tight.omex")
    expected = np.load(scratch / f"{archive.stem}.tight.npz")
    assert expected.files
    name, document = experiment_in(members)
    for index, full in enumerate(expected.files):
        generator = document.createDataGenerator()
        generator.setId(f"added{index}")
        generator.setMath(library("libsedml").parseL3Formula(f"value{index}"))
        variable = generator.createVariable()
        variable.setId(f"value{index}")
        variable.setTaskReference(document.getTask(0).getId())
        variable.setTarget(TARGET.format(*full.split(".")))
    members[name] = library("libsedml").writeSedMLToString(document)
    data = sedml.run(write_copy(scratch / "copy.omex", members))
    for index, full in enumerate(expected.files):
        require_agreement(archive, full, data[f"added{index}"], expected[full])


def check_with_opencor(archive, scratch):
    check_generators(archive, scratch)
    check_every_variable(archive, scratch)


def run_opencor(python, archives, scratch):
    """Returns those that it ran."""
    script = Path(__file__).with_name("opencor_values.py")
    subprocess.run([python, script, scratch, *archives], check=True)
    return [each for each in archives if (scratch / f"{each.stem}.npz").exists()]


def check_saving(python, scratch):
    """libOpenCOR runs what `sedml.save` writes, if the model has no resets."""
    examples = Path(__file__).parents[3] / "examples"
    heart = cellml_reset.load(
        examples / "models/heart_cell.cellml", protocol=examples / "protocols/pace.cmr"
    )
    loop = cellml_reset.loads(
        cellml({"x": 1, "y": None, "k": 1}, {"x": "-k * y"}, [("y + exp(y)", "x + 1")])
    )
    tight = {"rtol": 1e-9, "atol": 1e-11}
    runs = {
        "heart": (
            heart,
            {"end": 600, "solver_options": {"max_step": 0.2}, "solver": "cvode", **tight},
        ),
        "loop": (loop, {"end": 2, "parameters": {"k": 3, "x": 2}, **tight}),
        "euler": (loop, {"end": 2, "interval": 0.5, "step": 0.25}),
    }
    for name, (model, options) in runs.items():
        archive = scratch / f"{name}.omex"
        sedml.save(archive, model, **options)
        assert run_opencor(python, [archive], scratch)
        theirs, ours = np.load(scratch / f"{name}.npz"), model.simulate(**options)
        for state in model.states:
            (same,) = (
                each
                for each in theirs.files
                if each in ours and model.variables[each].home == state
            )
            require_agreement(archive, state, ours[same], theirs[same])


def main(folder, python=None):
    warnings.simplefilter("ignore", cellml_reset.ModelWarning)
    archives = sorted(Path(folder).glob("*.omex"))
    assert archives, f"there are no archives in {folder}"
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        checks = {each.name: partial(check_outputs, each) for each in archives}
        if python:
            compared = run_opencor(python, archives, scratch)
            assert compared, "libOpenCOR ran none of them"
            run_opencor(python, [tightened(each, scratch) for each in compared], scratch)
            checks |= {f"{a.name} and libOpenCOR": partial(check_with_opencor, a) for a in compared}
            checks["saved archives and libOpenCOR"] = partial(check_saving, python)
        else:
            print("There is no libOpenCOR to compare with.")
        failed = 0
        for what, check in checks.items():
            try:
                check(scratch)
                print(f"ok: {what}")
            except Exception:
                failed += 1
                print(f"FAILED: {what}\n{traceback.format_exc()}")
    print(f"{len(checks) - failed} passed, {failed} failed")
    return int(failed > 0)


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
