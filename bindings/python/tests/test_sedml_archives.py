"""SED-ML's files: archives, reports, plots and the command line."""

import csv
import subprocess
import sys
import zipfile

import cellml_reset
import experiments as e
import numpy as np
import pytest
from cellml_reset import sedml
from cellml_reset.sedml import _archive, _plots
from test_pickling import IMPORTER

PLAIN = {"e.sedml": e.document(), "m.cellml": e.DECAY}


def report(*labels):
    sets = [
        f'<dataSet id="d{i}" label="{label}" dataReference="{name}"/>'
        for i, (name, label) in enumerate(zip(("time", "x"), labels, strict=True))
    ]
    return f'<report id="table">{e.listed("DataSets", sets)}</report>'


def plot(axes="", curve="", content=""):
    line = f'<curve id="c" xDataReference="time" yDataReference="x" {curve}>{content}</curve>'
    return f'<plot2D id="picture" name="$a^$">{axes}{e.listed("Curves", line)}</plot2D>'


def test_models_and_imports_are_found_within_the_archive(tmp_path):
    members = {
        "runs/e.xml": e.document(
            models=e.model(e.change(e.target("x"), 2), source="../a%20b.cellml")
        ),
        "a b.cellml": IMPORTER.format("parts/m.cellml"),
        "parts/m.cellml": e.DECAY,
        "other.sedml": "not read",
    }
    path = e.archive(tmp_path / "a.omex", members, {"runs/e.xml": True, "other.sedml": False})
    assert sedml.run(path)["x"][0] == 2
    assert list(tmp_path.iterdir()) == [path]


def test_several_experiments_keep_apart(tmp_path):
    text = e.document(outputs=report("t", "x"))
    members = {"a.sedml": text, "b.sedml": text, "m.cellml": e.DECAY, "__MACOSX/._a.sedml": "\0"}
    data = sedml.run(e.archive(tmp_path / "a.omex", members), tmp_path / "out")
    assert list(data) == ["a.sedml/time", "a.sedml/x", "b.sedml/time", "b.sedml/x"]
    assert sorted(each.parent.name for each in tmp_path.rglob("table.csv")) == [
        "a_sedml",
        "b_sedml",
    ]


@pytest.mark.parametrize("absolute", [False, True])
@pytest.mark.parametrize("imported", [False, True])
def test_nothing_outside_the_archive_is_read(tmp_path, absolute, imported):
    (tmp_path / "outside.cellml").write_text(e.DECAY)
    way = str(tmp_path / "outside.cellml") if absolute else "../outside.cellml"
    text = e.document() if imported else e.document(models=e.model(source=way))
    path = e.archive(tmp_path / "a.omex", {"e.sedml": text, "m.cellml": IMPORTER.format(way)})
    with pytest.raises(cellml_reset.LoadError, match=r"outside\.cellml"):
        sedml.run(path)


@pytest.mark.parametrize("limit", ["MEMBER_LIMIT", "TOTAL_LIMIT"])
def test_what_is_read_has_a_limit(tmp_path, monkeypatch, limit):
    monkeypatch.setattr(_archive, limit, 10_000)
    assert sedml.run(e.archive(tmp_path / "a.omex", PLAIN | {"unused": " " * 20_000}))
    with pytest.raises(cellml_reset.LoadError, match=r"m\.cellml' is too large"):
        sedml.run(e.archive(tmp_path / "a.omex", PLAIN | {"m.cellml": e.DECAY + " " * 20_000}))


@pytest.mark.parametrize(
    ("members", "options", "complaint"),
    [
        ({"m.cellml": e.DECAY}, {}, "no SED-ML file"),
        (PLAIN, {"masters": {"lost.sedml": True}}, "lost.sedml"),
        (PLAIN, {"compression": zipfile.ZIP_BZIP2}, "deflation"),
        ({"e.sedml": "<sedML>\n<"}, {}, r"e\.sedml:2: .*well-formed"),
        ({"e.sedml": "<!DOCTYPE a []><a/>"}, {}, "DOCTYPE"),
        ({"e.sedml": "<a>" * 9999}, {}, "nest"),
        ({"e.sedml": e.DECAY}, {}, "not SED-ML"),
    ],
)
def test_a_faulty_archive_is_refused(tmp_path, members, options, complaint):
    with pytest.raises(cellml_reset.LoadError, match=complaint):
        sedml.run(e.archive(tmp_path / "a.omex", members, **options))


def test_a_damaged_archive_runs_as_before_or_is_refused(tmp_path):
    path = e.archive(tmp_path / "a.omex", PLAIN, {"e.sedml": True})
    whole, expected, refused = path.read_bytes(), sedml.run(path)["x"].tolist(), 0
    for place in range(0, len(whole), 5):
        for damaged in (
            whole[:place],
            whole[:place] + bytes([whole[place] ^ 255]) + whole[place + 1 :],
        ):
            path.write_bytes(damaged)
            try:
                assert sedml.run(path)["x"].tolist() == expected
            except cellml_reset.LoadError:
                refused += 1
    assert refused > len(whole) / 5


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "iso-8859-1"])
def test_a_report_is_a_table_whose_labels_stay_text(tmp_path, encoding):
    declaration = f'<?xml version="1.0" encoding="{encoding.removesuffix("-sig")}"?>\r\n'
    text = declaration + e.document(outputs=report("=1+1", "µ, &quot;x&quot;"))
    path = e.archive(tmp_path / "a.omex", PLAIN | {"e.sedml": text.encode(encoding)})
    data = sedml.run(path, tmp_path / "new/folder")
    with (tmp_path / "new/folder/table.csv").open(encoding="utf-8", newline="") as file:
        header, *rows = csv.reader(file)
    assert header == ["'=1+1", 'µ, "x"']
    assert np.array(rows, float).T.tolist() == [data["time"].tolist(), data["x"].tolist()]


OPENCOR = (
    '<annotation><properties xmlns="http://www.opencor.ws/"><line><style>dash</style>'
    "<color>#80ff0000</color></line></properties></annotation>"
)
STYLE = '<listOfStyles><style id="red"><line type="dash" color="ff0000"/></style></listOfStyles>'


@pytest.mark.parametrize(
    ("picture", "styles", "label"),
    [
        (plot(curve='logY="true"', content=OPENCOR), "", "main.x"),
        (plot('<yAxis name="amount" type="log10"/>', 'style="red"'), STYLE, "amount"),
    ],
)
def test_a_plot_has_its_axes_and_styles(tmp_path, monkeypatch, picture, styles, label):
    figures, draw = [], _plots.draw
    monkeypatch.setattr(_plots, "draw", lambda *given: figures.append(draw(*given)) or figures[0])
    text = e.document(
        tasks=[e.task(), e.repeated(e.vector(1, 2), e.set_value("x", "r"))],
        generators=[e.generator("time", "loop"), e.generator("x", "loop")],
        outputs=picture,
    ).replace("</sedML>", f"{styles}</sedML>")
    sedml.run(e.archive(tmp_path / "a.omex", PLAIN | {"e.sedml": text}), tmp_path)
    assert (tmp_path / "picture.pdf").read_bytes().startswith(b"%PDF")
    (axes,) = figures[0].axes
    assert (axes.get_xscale(), axes.get_yscale(), axes.get_ylabel()) == ("linear", "log", label)
    (line,) = axes.lines
    assert (line.get_color(), line.get_linestyle(), axes.get_title()) == ("#ff0000", "--", "$a^$")
    assert np.array_equal(line.get_xdata(), [0, 1, 2, np.nan] * 2, equal_nan=True)


def command(*arguments, folder):
    line = [sys.executable, "-m", "cellml_reset.sedml", *arguments]
    return subprocess.run(line, cwd=folder, capture_output=True, text=True)


def test_the_command_writes_the_outputs_and_reports_problems(tmp_path):
    text = e.document(e.course(method=e.algorithm(32)), outputs=report("t", "x"))
    e.archive(tmp_path / "a.omex", PLAIN | {"e.sedml": text})
    done = command("-i", "a.omex", "-o", "out", folder=tmp_path)
    assert done.returncode == 0 and done.stderr.startswith("a.omex/e.sedml:3: warning: ")
    assert (tmp_path / "out/table.csv").read_text().startswith("t,x\n0.0,8.0\n")
    done = command("--archive", "a.omex", "--quiet", folder=tmp_path)
    assert (done.returncode, done.stderr) == (0, "") and (tmp_path / "table.csv").exists()
    done = command("-i", "absent.omex", folder=tmp_path)
    assert done.returncode == 1 and done.stderr.startswith("absent.omex: error: cannot read")


def test_a_missing_extra_says_how_to_install_it(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "libsedml", None)
    with pytest.raises(ModuleNotFoundError, match=r"cellml-reset\[sedml\]"):
        sedml.run(e.archive(tmp_path / "a.omex", PLAIN))
