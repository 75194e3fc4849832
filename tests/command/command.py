"""Runs cellml-reset in a scratch folder, and reads what it writes."""

import csv
import io
import os
import shlex
import subprocess

from support import SOURCE, ScratchTest

COMMAND = os.environ["CMR_COMMAND"]
ADAPTIVE_SOLVERS = os.environ["CMR_SOLVERS"].split()
SOLVERS = [*ADAPTIVE_SOLVERS, "euler"]
MODELS = SOURCE / "examples" / "models"
TIGHT = "--rtol 1e-10 --atol 1e-12"
SAWTOOTH = "var x = 0; ode(x) = 1; wrap: reset x := 0 when x == 1"


def table(text):
    return list(csv.reader(io.StringIO(text, newline="")))


def numbers(text):
    return [list(map(float, row)) for row in table(text)[1:]]


class CommandTest(ScratchTest):
    model = "m.cmr"

    def write(self, text, name=None):
        (self.scratch / (name or self.model)).write_text(text, encoding="utf-8")

    def as_cellml(self, text):
        self.write(text, "text.cmr")
        return self.call("write text.cmr").stdout

    def read(self, name):
        return (self.scratch / name).read_bytes().decode()

    def call(self, line, status=0, **options):
        result = subprocess.run(
            [COMMAND, *shlex.split(line)],
            **{"stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | options,
            cwd=self.scratch,
            encoding="utf-8",
            timeout=60,
        )
        self.assertEqual(result.returncode, status, f"{line}\n{result.stderr}")
        return result

    def rows(self, options):
        return numbers(self.call(f"run {self.model} {options}").stdout)

    def events(self):
        return list(csv.DictReader(io.StringIO(self.read("events.csv"), newline="")))

    def assert_close(self, actual, expected, tolerance=1e-6):
        self.assertEqual(len(actual), len(expected), f"{actual} is not {expected}")
        for a, b in zip(actual, expected, strict=True):
            self.assertAlmostEqual(a, b, delta=tolerance, msg=f"{actual} is not {expected}")
