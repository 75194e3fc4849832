"""Paths and files as Windows has them. The argument is the command, which runs under Wine."""

import csv
import subprocess
import sys
import tempfile
import unittest
from pathlib import Path

COMMAND = Path(sys.argv.pop(1)).resolve()
CELLML = 'xmlns="http://www.cellml.org/cellml/2.0#" xmlns:xlink="http://www.w3.org/1999/xlink"'


def constant(value):
    variable = f'<variable name="k" units="dimensionless" initial_value="{value}"/>'
    return f'<model {CELLML} name="m"><component name="c">{variable}</component></model>'


def importer(href):
    component = '<component name="c" component_ref="c"/>'
    return f'<model {CELLML} name="m"><import xlink:href="{href}">{component}</import></model>'


def on_drive(path):
    """Wine shows the root as drive Z."""
    return "Z:" + str(path).replace("/", "\\")


class Windows(unittest.TestCase):
    def setUp(self):
        self.folder = Path(self.enterContext(tempfile.TemporaryDirectory())).resolve()
        self.write("part.cellml", constant(1))
        self.write("models/part.cellml", constant(2))
        self.write("models/deep/part.cellml", constant(3))

    def write(self, name, text):
        path = self.folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text, encoding="utf-8")
        return path

    def command(self, *arguments, status=0):
        result = subprocess.run([COMMAND, *arguments], cwd=self.folder, capture_output=True)
        self.assertEqual(result.returncode, status, result.stderr)
        return (result.stderr if status else result.stdout).decode()

    def value(self, model):
        rows = csv.DictReader(self.command("eval", model).splitlines())
        return next(float(row["value"]) for row in rows if row["name"] == "c.k")

    def run_ball(self, *options, status=0):
        ball = Path(__file__).parents[1] / "cases/events/bouncing_ball.cellml"
        self.write("ball.xml", ball.read_text(encoding="utf-8"))
        return self.command("run", "ball.xml", "--end", "0.1", *options, status=status)

    def test_an_import_is_beside_its_importer(self):
        top = self.write("models/top.cellml", importer("part.cellml"))
        for path in ["models\\top.cellml", ".\\models/deep\\..\\top.cellml", on_drive(top)]:
            self.assertEqual(self.value(path), 2, path)
        self.assertEqual(self.value(on_drive(top)[2:]), 2)
        self.assertEqual(self.value("\\\\?\\" + on_drive(top)), 2)
        self.assertEqual(self.value("Z:\\..\\.." + on_drive(top)[2:]), 2)

    def test_an_href_may_have_backslashes_or_a_drive(self):
        deep = on_drive(self.folder / "models/deep/part.cellml")
        for href, value in [("deep\\part.cellml", 3), ("..\\part.cellml", 1), (deep, 3)]:
            top = self.write("models/top.cellml", importer(href))
            self.assertEqual(self.value(on_drive(top)), value, href)

    def test_an_href_is_never_a_device_path_or_a_server(self):
        part = on_drive(self.folder / "part.cellml")
        self.write("top.cellml", importer("\\\\?\\" + part))
        self.assertIn("is a URL", self.command("check", "top.cellml", status=1))
        self.write("top.cellml", importer("%5C%5C?%5C" + part))
        self.assertIn("cannot read '/?/", self.command("check", "top.cellml", status=1))

    def test_paths_are_unicode(self):
        self.write("Müller 細胞/część.cellml", constant(4))
        self.write("Müller 細胞/λ.cellml", importer("część.cellml"))
        self.assertEqual(self.value("Müller 細胞\\λ.cellml"), 4)
        self.run_ball("--events", "細胞.csv")
        self.assertTrue((self.folder / "細胞.csv").exists())
        self.assertIn("'β.cellml'", self.command("check", "β.cellml", status=1))

    def test_a_folder_is_called_one(self):
        self.assertIn("directory", self.command("check", "models", status=1))

    def test_an_earlier_output_is_replaced(self):
        log = self.write("events.csv", "old\n" * 1000)
        rows = self.run_ball("--events", "events.csv")
        self.assertNotIn(b"old", log.read_bytes())
        self.assertNotIn(b"\r", log.read_bytes() + rows.encode())

    def test_a_file_is_known_by_any_spelling(self):
        self.assertIn("is a model", self.run_ball("--events", ".\\BALL.XML", status=2))
        problem = self.run_ball("--events", "out.svg", "--plot", "OUT.svg", status=2)
        self.assertIn("two outputs", problem)
        self.assertFalse((self.folder / "out.svg").exists())


if __name__ == "__main__":
    unittest.main()
