"""Events and switches should cost in proportion to what they touch."""

import math
import subprocess
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
from common import best_times, print_table, require_agreement
from ours import COMMAND

SIZES = 1_000, 10_000


def run(path, end, options):
    """The last row, without its time."""
    arguments = [COMMAND, "run", path, "--end", str(end), *options.split()]
    last = subprocess.check_output(arguments, text=True).splitlines()[-1]
    return np.array(last.split(",")[1:], float)


def measure(text, end, options, repeats=3):
    """Milliseconds of the run, less those of loading the model, and its last row."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "model.cmr")
        path.write_text(text)
        jobs = [partial(run, path, span, options) for span in (end, end * 1e-9)]
        whole, loading = best_times(jobs, repeats)
        return (whole - loading) * 1e3, run(path, end, options)


def network(count):
    """Each neuron fires two or three times, at a pace of its own, and inhibits another."""
    drives = [1.3 + 0.4 * (i * 7919 % count) / count for i in range(count)]
    targets = [(i * 31 + 7) % count for i in range(count)]  # never i, as the count is even
    text = "var spikes = 0\n" + "".join(
        f"var v{i} = 0; ode(v{i}) = {drives[i]!r} - v{i}\n"
        f"when v{i} > 1: v{i} := 0, v{targets[i]} -= 0.01, spikes += 1\n"
        for i in range(count)
    )
    steps, step = 300, 0.01
    options = f"--solver euler --step {step} --lazy --columns spikes"
    milliseconds, spikes = measure(text, steps * step, options)
    v, expected = np.zeros(count), 0
    for _ in range(steps):
        v += step * (drives - v)
        (fired,) = np.nonzero(v > 1)
        v[fired] = 0
        v[np.take(targets, fired)] -= 0.01
        expected += len(fired)
    require_agreement("the counts of spikes", spikes, np.array([expected]), 1e-3)
    return milliseconds


def pieces(count):
    """A rate that takes a new value at each whole time."""
    values = [2 + math.sin(i) for i in range(count)]
    cases = "".join(f"case time < {i + 1}: {value!r};\n" for i, value in enumerate(values))
    text = f"var x = 0\node(x) = sel\n{cases}otherwise: 0;\nendsel\n"
    milliseconds, x = measure(text, count, "", repeats=30)  # loading takes longer than the run
    require_agreement("the integrals", x, np.array([sum(values)]), 1e-6)
    return milliseconds


def ten_times_the_size(_models):
    lines = []
    for name, job in ("network, lazy Euler", network), ("piecewise of time", pieces):
        few, many = map(job, SIZES)
        lines.append([name, few, many, many / few])
    print_table(["model", *(f"{count:,} (ms)" for count in SIZES), "ratio"], lines)
    return {line[0]: line[-1:] for line in lines}


CUBIC = """
var u = 0.02; var y = 0
ode(u) = 0.5*(0.03 + 0.025*sin(time) - u)
let b = 1.18 - u; let c = 0.0014 - 0.0096*u; let d = -7.6e-6*u; let q = b*b - 3*c
let calcium = 2/3*sqrt(q)*cos(arccos((9*b*c - 2*b*b*b - 27*d)/(2*q^1.5))/3) - b/3
let r = 1/(13.8 - 6.4/(1 + (0.0011/calcium)^4))
ode(y) = 1/({}) - y
"""
TWINS = "var y = 0.5; var gap = 0; ode(y) = cos(time) + sin(time) - y; ode(gap) = {}"
RELAY = "var x = 0; var y = 0; ode(y) = x - y; ode(x) = {}"

# A model, a term with a switch, and a smooth term that gives the same y.
SWITCHES = {
    "a guard that is costly to bound": (CUBIC, "1e-12 if abs(r) < 1e-12 else r", "r"),
    "a bend between converging twins": (TWINS, "abs(y - sin(time))", "y - sin(time)"),
    "sliding on a moving level": (RELAY, "2 if x < sin(time) else -2", "cos(time)"),
}


def beside_a_smooth_run(_models):
    lines = []
    for name, (model, *terms) in SWITCHES.items():
        (switched, y), (smooth, expected) = (
            measure(model.format(term), 20_000, "--columns y") for term in terms
        )
        require_agreement(f"the runs of {name}", y, expected, 0.02)
        lines.append([name, switched, smooth, switched / smooth])
    print_table(["model", "with the switch (ms)", "without (ms)", "ratio"], lines)
    return {line[0]: line[-1:] for line in lines}
