"""Published models under CVODE: beside other simulators, and beside bare rates."""

import ctypes
import tempfile
from functools import partial
from pathlib import Path

import libcellml
import myokit
import numpy as np
from common import Unmeasurable, best_times, geometric_mean, print_table, require_agreement
from ours import Subject
from peers import parse
from simulators import PEERS, OpenCOR, Ours, tolerances

SECONDS = 100
ERROR = 1e-5  # root mean square, as a share of the voltage's swing: about 0.001 mV
LADDER = 10 ** np.arange(-3, -9.1, -1 / 3)
REFERENCE = 1e-10
MOST_STEPS = 1_000_000


def loosest_tolerance(simulator, reference):
    """The first on the ladder that is accurate enough, and not by luck: the next is too."""
    passed = []
    for relative in LADDER:
        error = np.sqrt(np.mean((simulator.sample(relative) - reference) ** 2)) / np.ptp(reference)
        passed = [*passed, (relative, error)] if error <= ERROR else []
        if len(passed) == 2:
            return passed[0]
    raise Unmeasurable(f"{simulator.name} does not come within {ERROR} of Myokit's finest run")


def time_cvode(model):
    """A line for each simulator, which ends with its time as a multiple of ours."""
    end = SECONDS * model.second
    peers = [peer(model, end) for peer in PEERS]
    reference = peers[0].sample(REFERENCE)
    with Subject(model.path, model.in_myokit.time().qname(), jacobian=True) as subject:
        simulators = [Ours(model, end, subject), *peers]
        found = [loosest_tolerance(simulator, reference) for simulator in simulators]
        jobs = [partial(s.run, rtol) for s, (rtol, _) in zip(simulators, found, strict=True)]
        times = best_times(jobs, 3) * 1e3
    return [
        [model.name, simulator.name, f"{rtol:.1e}", f"{error:.1e}", time, time / times[0]]
        for simulator, (rtol, error), time in zip(simulators, found, times, strict=True)
    ]


def cvode(models):
    groups = [time_cvode(model) for model in models]
    headings = ["model", "simulator", "rtol", "error", "time (ms)", "times ours"]
    print_table(headings, [line for group in groups for line in group], words=2)
    if OpenCOR not in PEERS:
        print("libOpenCOR is left out: it needs PYTHON to be 3.12 or later.\n")
    return [geometric_mean(min(line[-1] for line in peers) for _, *peers in groups)]


def write_with_rule(model, path):
    """Adds: when the voltage is -30 mV, note it. That is twice a beat, and restarts nothing."""
    document = parse(model.path)
    component_name, name = model.voltage.split(".")
    component = document.component(component_name, True)
    voltage = component.variable(name)
    level = -30 * float(
        myokit.Unit.conversion_factor("mV", model.in_myokit.get(model.voltage).unit())
    )
    added = {}
    for label, value in ("level", level), ("noted", 0):
        added[label] = libcellml.Variable(f"bench_{label}")
        added[label].setUnits(voltage.units())
        added[label].setInitialValue(value)
        component.addVariable(added[label])
    math = '<math xmlns="http://www.w3.org/1998/Math/MathML"><ci>{}</ci></math>'
    rule = libcellml.Reset()
    rule.setOrder(1)
    rule.setVariable(added["noted"])
    rule.setTestVariable(voltage)
    rule.setTestValue(math.format("bench_level"))
    rule.setResetValue(math.format("bench_level"))
    component.addReset(rule)
    path.write_text(libcellml.Printer().printModel(document), encoding="utf-8")


def record(subject, end, orders=None):
    """A row for each step: its stop, whether it restarts, and the clock."""
    log, count = np.empty((MOST_STEPS, 3)), ctypes.c_size_t(MOST_STEPS)
    given = orders, 0 if orders is None else len(orders)
    subject.run("record", *tolerances(1e-6), subject.y, end, *given, log, ctypes.byref(count))
    return log[: count.value].copy()


def time_events(model, folder):
    """Every run takes the same steps, so each step's time is its own minimum over the runs."""
    end = SECONDS / 10 * model.second
    write_with_rule(model, folder / "ruled.cellml")
    time = model.in_myokit.time().qname()
    with (
        Subject(folder / "ruled.cellml", time, jacobian=True) as ruled,
        Subject(model.path, time, jacobian=True) as bare,
    ):
        log = record(bare, end)
        orders = log[(np.diff(log[:, 0], prepend=0) != 0) | (log[:, 1] != 0)]
        runs = [(record(ruled, end), record(bare, end, orders)) for _ in range(30)]
        if ruled.count("changes") != 1:
            raise Unmeasurable(f"the rule added to {model.name} did not apply")
        ends = [subject.y[subject.find_state(model.voltage)[0]] for subject in (ruled, bare)]
        require_agreement(f"the last voltages of {model.name}", *ends, 1e-4, abs(ends[1]))
    sides = [np.diff(np.array(side)[..., 2]).min(axis=0) for side in zip(*runs, strict=True)]
    line = [model.name]
    for average in np.median, np.mean:
        ours, theirs = map(average, sides)
        line += [ours, theirs, ours / theirs]
    return line


def events(models):
    with tempfile.TemporaryDirectory() as folder:
        lines = [time_events(model, Path(folder)) for model in models]
    headings = ["model", "median step (ns)", "bare", "ratio", "mean step (ns)", "bare", "ratio"]
    print_table(headings, lines)
    return {
        which: [100 * (geometric_mean(line[column] for line in lines) - 1)]
        for which, column in (("median step", 3), ("mean step", 6))
    }
