#!/usr/bin/env python3
"""How the time and memory of a load grow with the model. Prints a Markdown table.

usage: scaling.py PATH/TO/cellml-reset

Each figure is for the whole of `cellml-reset check`: its CPU time, the best of several runs, and
its peak resident memory. The kernel starts that peak at this script's own, so a small one is shown
as a bound.
"""

import os
import resource
import sys
import tempfile
from pathlib import Path

SMALL, LARGE = 2_000, 20_000
REPEATS = 7

CELLML = "http://www.cellml.org/cellml/2.0#"
ONE = '<cn cellml:units="dimensionless">1</cn>'


def variable(name, more=""):
    return f'<variable name="{name}" units="dimensionless" interface="public"{more}/>'


def maths(body):
    return f'<math xmlns="http://www.w3.org/1998/Math/MathML">{body}</math>'


def equation(left, right):
    return maths(f"<apply><eq/>{left}{right}</apply>")


def mapping(first, second):
    return f'<map_variables variable_1="{first}" variable_2="{second}"/>'


GIVEN_Y = variable("y", ' initial_value="0"')
DECAY = (
    variable("t")
    + variable("x")
    + GIVEN_Y
    + equation(
        "<apply><diff/><bvar><ci>t</ci></bvar><ci>y</ci></apply>",
        "<apply><minus/><ci>x</ci><ci>y</ci></apply>",
    )
)
RESET = (
    f'<reset variable="y" test_variable="x" order="1"><test_value>{maths(ONE)}</test_value>'
    f"<reset_value>{maths(ONE)}</reset_value></reset>"
)
STEP = variable("x") + variable("y")

# What each component holds, and how it is connected to the one before.
CHAINS = {
    "one variable": (variable("y"), mapping("y", "y")),
    "an assignment": (
        STEP + equation("<ci>y</ci>", f"<apply><plus/><ci>x</ci>{ONE}</apply>"),
        mapping("y", "x"),
    ),
    "an implicit equation": (
        STEP
        + equation("<apply><plus/><ci>y</ci><apply><exp/><ci>y</ci></apply></apply>", "<ci>x</ci>"),
        mapping("y", "x"),
    ),
    "an ODE": (DECAY, mapping("t", "t") + mapping("y", "x")),
    "an ODE and a reset": (DECAY + RESET, mapping("t", "t") + mapping("y", "x")),
}


def write_chain(path, count, body, mappings):
    with path.open("w", encoding="utf-8") as file:
        file.write(f'<model name="chain" xmlns="{CELLML}" xmlns:cellml="{CELLML}">\n')
        file.write(f'<component name="c0">{variable("t")}{GIVEN_Y}</component>\n')
        for i in range(1, count):
            file.write(f'<component name="c{i}">{body}</component>\n')
            file.write(
                f'<connection component_1="c{i - 1}" component_2="c{i}">{mappings}</connection>\n'
            )
        file.write("</model>\n")


def load(command, path):
    """Seconds of CPU, and peak bytes."""
    discard = [(os.POSIX_SPAWN_OPEN, 1, os.devnull, os.O_WRONLY, 0)]
    child = os.posix_spawn(command, [command, "check", path], os.environ, file_actions=discard)
    _, status, usage = os.wait4(child, 0)
    if status != 0:
        sys.exit(f"{path} did not load")
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss * 1024


def describe(seconds, peak):
    own_peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024
    return f"{seconds * 1e3:.0f} ms, {'≤ ' if peak <= own_peak else ''}{peak / 1e6:.0f} MB"


def measure(command, folder, name):
    paths = [folder / f"chain_{count}.cellml" for count in (SMALL, LARGE)]
    for path, count in zip(paths, (SMALL, LARGE), strict=True):
        write_chain(path, count, *CHAINS[name])
    # In turn, so that a busy moment falls on both.
    rounds = [[load(command, path) for path in paths] for _ in range(REPEATS)]
    (small_time, small_peak), (time, peak) = (min(runs) for runs in zip(*rounds, strict=True))
    size = paths[1].stat().st_size
    return (
        f"| {name} | {describe(small_time, small_peak)} | {describe(time, peak)} "
        f"| {size / 1e6:.1f} MB "
        f"| {time / small_time:.1f} | {peak / size:.1f} |"
    )


def main():
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    print(
        f"| each component holds | {SMALL:,} components | {LARGE:,} components | larger file "
        "| time ratio | memory / file |"
    )
    print("| --- | ---: | ---: | ---: | ---: | ---: |")
    with tempfile.TemporaryDirectory() as folder:
        for name in CHAINS:
            print(measure(sys.argv[1], Path(folder), name), flush=True)


if __name__ == "__main__":
    main()
