"""Published models under CVODE: beside Myokit, and beside the same run with no event handling."""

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

SECONDS = 100
SAMPLES = 20_011  # a prime, so that they fall on every part of a beat
ERROR = 1e-5  # root mean square, as a share of the voltage's swing: about 0.001 mV
LADDER = 10 ** np.arange(-4, -8.1, -1 / 3)


def tolerances(relative):
    return float(relative), float(relative) / 100


def with_myokit(simulation, end, relative, times=None, watched=None):
    simulation.reset()
    simulation.set_tolerance(*reversed(tolerances(relative)))
    if times is None:
        return simulation.run(end, log=myokit.LOG_NONE)
    return np.array(simulation.run(end, log=[watched], log_times=times)[watched])


def loosest_tolerance(sample, reference):
    """The first on the ladder that is accurate enough, and not by luck: the next is too."""
    passed = []
    for relative in LADDER:
        error = np.sqrt(np.mean((sample(relative) - reference) ** 2)) / np.ptp(reference)
        passed = [*passed, (relative, error)] if error <= ERROR else []
        if len(passed) == 2:
            return passed[0]
    raise Unmeasurable(f"no tolerance comes within {ERROR} of Myokit's most accurate run")


def time_cvode(model):
    end = SECONDS * model.second
    times = np.linspace(0, end, SAMPLES, endpoint=False)
    theirs = partial(with_myokit, model.simulation(end), end)
    sample_theirs = partial(theirs, times=times, watched=model.voltage)
    reference = sample_theirs(1e-9)
    with Subject(model.path, model.in_myokit.time().qname(), jacobian=True) as subject:
        our_rtol, our_error = loosest_tolerance(
            lambda rtol: subject.simulate(times, tolerances(rtol), model.voltage), reference
        )
        their_rtol, their_error = loosest_tolerance(sample_theirs, reference)
        jobs = [partial(subject.simulate, [end], tolerances(our_rtol)), partial(theirs, their_rtol)]
        our_time, their_time = best_times(jobs, 3) * 1e3
    settings = [f"{number:.1e}" for number in (our_rtol, our_error, their_rtol, their_error)]
    return [model.name, *settings, our_time, their_time, their_time / our_time]


def cvode(models):
    lines = [time_cvode(model) for model in models]
    headings = [
        "model",
        "our rtol",
        "error",
        "Myokit's rtol",
        "error",
        "ours (ms)",
        "Myokit",
        "speed",
    ]
    print_table(headings, lines)
    print("libOpenCOR is left out: PyPI has no build of it for Debian 12's Python 3.11.\n")
    return [geometric_mean(line[-1] for line in lines)]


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


def record_orders(subject, settings, end):
    orders, count = np.zeros((2_000_000, 2)), ctypes.c_size_t(2_000_000)
    subject.run("record", *settings, subject.y, end, orders, ctypes.byref(count))
    orders = orders[: count.value]
    is_news = (np.diff(orders[:, 0], prepend=0) != 0) | (orders[:, 1] != 0)
    return orders[is_news], count.value


def time_events(model, folder):
    settings, end = tolerances(1e-6), SECONDS / 5 * model.second
    write_with_rule(model, folder / "ruled.cellml")
    time = model.in_myokit.time().qname()
    with (
        Subject(folder / "ruled.cellml", time, jacobian=True) as ruled,
        Subject(model.path, time, jacobian=True) as bare,
    ):
        orders, _ = record_orders(bare, settings, end)
        _, steps = record_orders(ruled, settings, end)
        bare_steps = ctypes.c_size_t()

        def run_bare():
            bare_steps.value = len(orders)
            bare.run("bare", *settings, bare.y, orders, ctypes.byref(bare_steps))

        times = best_times([partial(ruled.simulate, [end], settings), run_bare], 15)
        if ruled.count("changes") != 1:
            raise Unmeasurable(f"the rule added to {model.name} did not apply")
        ends = [subject.y[subject.find_state(model.voltage)[0]] for subject in (ruled, bare)]
        require_agreement(f"the last voltages of {model.name}", *ends, 1e-4, abs(ends[1]))
    ours, theirs = times * 1e9 / [steps, bare_steps.value]
    return [model.name, f"{steps:,}", f"{bare_steps.value:,}", ours, theirs, ours / theirs]


def events(models):
    with tempfile.TemporaryDirectory() as folder:
        lines = [time_events(model, Path(folder)) for model in models]
    print_table(["model", "steps", "bare steps", "a step (ns)", "a bare step", "ratio"], lines)
    return [100 * (geometric_mean(line[-1] for line in lines) - 1)]
