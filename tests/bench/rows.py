"""Measures cellml-reset beside its peers, and prints Markdown. See doc/performance.md."""

import argparse
import platform
import re
import subprocess
import sys
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import cells
import libcellml
import myokit
import populations
import rules
import solving
from common import HERE, ROOT, Unmeasurable, figure, print_table
from ours import COMMAND, Subject
from peers import Model
from simulators import libopencor


@dataclass
class Row:
    title: str
    measure: Callable  # prints the details, and returns any figures for the summary
    needs_models: bool = True
    target: float | None = None
    unit: str = "x"
    less_is_better: bool = False

    def summary(self, figures):
        main, *fast = (f"{figure(number)}{self.unit}" for number in figures)
        if self.target is None:
            return [self.title, main, *fast, "", ""]
        met = figures[0] <= self.target if self.less_is_better else figures[0] >= self.target
        target = f"{'≤' if self.less_is_better else '≥'} {self.target}{self.unit}"
        return [self.title, main, *(fast or [""]), target, "yes" if met else "**no**"]


def script(name, *arguments):
    subprocess.run([sys.executable, HERE / name, *arguments], check=True)
    print()


def python_events(_models):
    pip = [sys.executable, "-m", "pip", "install", "--quiet", "--disable-pip-version-check"]
    subprocess.run([*pip, "--no-deps", "--force-reinstall", ROOT], check=True, stdout=sys.stderr)
    script("python_events.py", "--repeats", "3")


ROWS = {
    "rates": Row("Rates of one cell", cells.rates, target=1.25),
    "euler": Row("The command, 800,000 Euler steps", cells.euler, target=1),
    "batch": Row("Rates in a batch of 10,000", partial(cells.batch, 10_000), target=4),
    "loading": Row("From the file to the first rates", cells.loading, target=20),
    "cvode": Row("100 s with CVODE, beside the faster peer", solving.cvode, target=1),
    "events": Row("Time added by event handling", solving.events, True, 15, "%", True),
    "neurons": Row("100,000 Izhikevich neurons", populations.neurons, False, target=1),
    "batch-100k": Row("Rates in a batch of 100,000", partial(cells.batch, 100_000)),
    "batch-1m": Row("Rates in a batch of 1,000,000", partial(cells.batch, 1_000_000)),
    "memory": Row("Memory", populations.memory, False),
    "rules": Row("Time for ten times the rules", rules.many_rules, False, 15, "x", True),
    "scaling": Row("Loading large models", lambda _: script("scaling.py", COMMAND), False),
    "python": Row("Python, beside a restart loop by hand", python_events, False),
}


def describe_machine():
    cpu = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    gcc = subprocess.check_output(["gcc", "-dumpfullversion"], text=True).strip()
    with Subject(ROOT / "examples/models/izhikevich.cellml") as subject:
        evaluator = "native code" if subject.is_native() else "the portable evaluator"
    opencor = f", libOpenCOR {libopencor.version_string()}" if libopencor else ""
    print(
        f"{cpu[1] if cpu else platform.machine()}, {evaluator}; gcc {gcc}, "
        f"{' '.join(platform.libc_ver())}, libCellML {libcellml.versionString()}, "
        f"Myokit {myokit.__version__}{opencor}.\n"
    )


def parse_arguments():
    parser = argparse.ArgumentParser(prog="tests/bench/run", description=__doc__)
    parser.add_argument("--row", action="append", choices=ROWS, help="only this one; repeatable")
    parser.add_argument(
        "models", metavar="MODEL", nargs="*", type=Path, help="a paced cardiac cell"
    )
    arguments = parser.parse_args()
    for path in arguments.models:
        if not path.is_file():
            parser.error(f"there is no file {path}")
    for name in arguments.row or []:
        if ROWS[name].needs_models and not arguments.models:
            parser.error(f"the row '{name}' needs a MODEL")
    return arguments


def main():
    arguments = parse_arguments()
    models = [Model(path) for path in arguments.models]
    describe_machine()
    summary, failed = [], False
    for row in map(ROWS.get, arguments.row or ROWS):
        print(f"### {row.title}\n", flush=True)
        if row.needs_models and not models:
            print("Not measured: this needs a MODEL.\n")
            continue
        try:
            figures = row.measure(models)
        except (Unmeasurable, subprocess.CalledProcessError) as problem:
            print(f"**Failed:** {problem}\n")
            failed = True
            continue
        if figures:
            summary.append(row.summary(figures))
    if summary:
        print("### Summary\n")
        print_table(["what", "result", "beside fast-math", "target", "met"], summary)
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
