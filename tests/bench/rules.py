"""Ten times the rules should take about ten times as long."""

import tempfile
from functools import partial
from pathlib import Path

from common import Unmeasurable, best_times, print_table
from ours import Subject

SIZES = 1_000, 10_000
TICKS = 3


def variable(name, value):
    return f'<variable name="{name}" units="dimensionless" initial_value="{value!r}"/>'


def rule(test, equals, target, value):
    math = '<math xmlns="http://www.w3.org/1998/Math/MathML">{}</math>'
    return (
        f'<reset variable="{target}" test_variable="{test}" order="1">'
        f"<test_value>{math.format(f'<ci>{equals}</ci>')}</test_value>"
        f"<reset_value>{math.format(value)}</reset_value></reset>"
    )


def dominoes(count):
    """At t = 1 the first falls, and each topples the next. Returns the parts and the changes."""
    tests = ["t", *(f"x{i}" for i in range(count - 1))]
    parts = [
        variable(f"x{i}", 0) + rule(test, "one", f"x{i}", "<ci>one</ci>")
        for i, test in enumerate(tests)
    ]
    return parts, count


def clocks(count):
    """Each ticks once in a unit of time, at an instant of its own."""
    parts = [
        variable(f"due{i}", (i * 7919 % count + 0.5) / count)
        + rule("t", f"due{i}", f"due{i}", f"<apply><plus/><ci>due{i}</ci><ci>one</ci></apply>")
        for i in range(count)
    ]
    return parts, count * TICKS


def time_rules(make, count, path):
    parts, changes = make(count)
    path.write_text(
        '<model name="m" xmlns="http://www.cellml.org/cellml/2.0#"><component name="c">'
        f'<variable name="t" units="dimensionless"/>{variable("one", 1)}\n'
        + "\n".join(parts)
        + "</component></model>"
    )
    with Subject(path) as subject:
        (seconds,) = best_times([partial(subject.simulate, [TICKS])], 5)
        if subject.count("changes") != changes:
            raise Unmeasurable(f"{subject.count('changes')} changes, and not {changes}")
    return seconds * 1e3


def many_rules(_models):
    lines = []
    with tempfile.TemporaryDirectory() as folder:
        for make in dominoes, clocks:
            few, many = (time_rules(make, count, Path(folder, "m.cellml")) for count in SIZES)
            lines.append([make.__name__, few, many, many / few])
    print_table(["model", *(f"{count:,} rules (ms)" for count in SIZES), "ratio"], lines)
    return {line[0]: line[-1:] for line in lines}
