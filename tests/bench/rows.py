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

import arm_instructions
import cells
import libcellml
import myokit
import populations
import rules
import solving
import switches
import tissue
from common import HERE, ROOT, Unmeasurable, figure, print_table
from ours import COMMAND, Subject
from peers import Model
from simulators import libopencor


@dataclass
class Row:
    title: str
    measure: (
        Callable  # prints the details, and returns any figures, or several sets of them by name
    )
    needs_models: bool = True
    unit: str = "x"

    def summarise(self, figures):
        named = figures if isinstance(figures, dict) else {"": figures}
        for name, (result, *fast) in named.items():
            yield [
                f"{self.title}: {name}" if name else self.title,
                figure(result) + self.unit,
                figure(fast[0]) + self.unit if fast else "",
            ]


def script(name, *arguments):
    subprocess.run([sys.executable, HERE / name, *arguments], check=True)
    print()


def loading_large_models(_models):
    script("scaling.py", COMMAND)


def python_events(_models):
    pip = [sys.executable, "-m", "pip", "install", "--quiet", "--disable-pip-version-check"]
    subprocess.run([*pip, "--no-deps", "--force-reinstall", ROOT], check=True, stdout=sys.stderr)
    script("python_events.py", "--repeats", "3")


ROWS = {
    "rates": Row("Rates of one cell", cells.rates),
    "euler": Row("The command, 800,000 Euler steps", cells.euler),
    "batch": Row("Rates in a batch of 10,000", partial(cells.batch, 10_000)),
    "loading": Row("From the file to the first rates", cells.loading),
    "cvode": Row("100 s with CVODE, beside the faster peer", solving.cvode),
    "events": Row("Time added by event handling", solving.events, unit="%"),
    "tissue": Row("Time for a millisecond of 10,000 heart cells", tissue.tissue),
    "neurons": Row("Time for 100,000 neurons", populations.neurons, needs_models=False),
    "one-cell": Row("Time for a range of one cell", populations.one_cell, needs_models=False),
    "portable": Row("Time of the portable evaluator", cells.portable),
    "arm": Row("Instructions for the rates on AArch64", arm_instructions.measure),
    "batch-100k": Row("Rates in a batch of 100,000", partial(cells.batch, 100_000)),
    "batch-1m": Row("Rates in a batch of 1,000,000", partial(cells.batch, 1_000_000)),
    "memory": Row("Memory", populations.memory, needs_models=False),
    "rules": Row("Time for ten times the rules", rules.many_rules, needs_models=False),
    "sizes": Row("Time for ten times the size", switches.ten_times_the_size, needs_models=False),
    "switches": Row("Time beside a smooth run", switches.beside_a_smooth_run, needs_models=False),
    "scaling": Row("Loading large models", loading_large_models, needs_models=False),
    "python": Row("Python, beside a restart loop by hand", python_events, needs_models=False),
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
            summary += row.summarise(figures)
    if summary:
        print("### Summary\n")
        print_table(["what", "result", "beside fast-math"], summary)
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
