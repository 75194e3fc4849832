"""A simulated millisecond of 10,000 heart cells, beside what tissue codes generate.

Each method gets the longest step at which a beat errs by no more than 1.5 times what the peer with
a table does at 0.02 ms. The cells are spread along that beat, as in a travelling wave.
"""

import ctypes
from functools import partial

import myokit
import myokit.formats
import myokit.lib.guess
import numpy as np
from common import Unmeasurable, aligned, best_times, geometric_mean, print_table
from ours import LOOPS, Subject
from tissue_peer import Generator, build

CELLS, FEW_CELLS = 10_000, 8
BEAT = 500  # ms
STEPS_PER_MS = [20, 40, 50, 80, 100, 140, 200, 300, 400, 500, 700, 1000, 2000]
TIMED_STEPS = 4


def ours(path, voltage, cells, count, structs=False):
    """A function that steps `y` from a time, one step a call."""
    subject = Subject(path)
    y = np.zeros(len(subject.y) * cells)
    subject.run("new_tissue", cells, voltage, 1 / count, int(structs), y)
    return lambda t, steps, y: LOOPS.call(
        "ours_tissue_steps", subject.handle, y, t, 1 / count, steps
    )


def theirs(peer, function, count):
    peer.call("fill", 1 / count)
    return lambda t, steps, y: peer.call(function, t, 1 / count, ctypes.c_int(steps), y)


def reference_beat(model, order):
    simulation = myokit.Simulation(model, myokit.lib.guess.remove_embedded_protocol(model))
    simulation.set_tolerance(1e-12, 1e-10)
    log = simulation.run(BEAT, log=order, log_times=np.arange(CELLS) * BEAT / CELLS)
    return np.array([log[name] for name in order])


def error_of(step, count, beat, voltage):
    """The RMS error of the voltage at each millisecond."""
    y, found = aligned(beat[:, :1].repeat(FEW_CELLS, axis=1)), []
    for t in range(BEAT):
        found.append(y[voltage, 0])
        if not abs(found[-1]) < 200:
            return np.inf
        step(t + 1e-7, count, y)  # just clear of the stimulus's edges
    return np.sqrt(np.mean((found - beat[voltage, :: CELLS // BEAT]) ** 2))


def fewest_steps(make, goal, beat, voltage):
    for count in STEPS_PER_MS:
        if error_of(make(count), count, beat, voltage) <= goal:
            return count
    raise Unmeasurable("no step is short enough")


def measure(path):
    """In microseconds a cell: ours plain, with a table, and on structs; the peer's first two."""
    model = myokit.formats.importer("cellml").model(str(path))
    with Subject(path) as subject:
        order = sorted((x.qname() for x in model.states()), key=subject.find_state)
    generator = Generator(model, order)
    name, voltage = generator.voltage.qname(), generator.states.index(generator.voltage)
    small, large = (build(generator.source(cells)) for cells in (FEW_CELLS, CELLS))
    beat = reference_beat(model, order)

    def makers(cells, peer):
        own = [partial(ours, path, key, cells) for key in (None, name)]
        return own + [partial(theirs, peer, function) for function in ("plain", "tabled")]

    goal = 1.5 * error_of(theirs(small, "tabled", 50), 50, beat, voltage)
    counts = [fewest_steps(make, goal, beat, voltage) for make in makers(FEW_CELLS, small)]
    steps = [make(count) for make, count in zip(makers(CELLS, large), counts, strict=True)]
    jobs = [partial(step, 0.0, TIMED_STEPS, aligned(beat)) for step in steps]
    on_structs = ours(path, name, CELLS, counts[1], structs=True)
    jobs.insert(2, partial(on_structs, 0.0, TIMED_STEPS, aligned(beat.T)))
    counts.insert(2, counts[1])
    times = best_times(jobs, 40) * counts * 1e6 / (TIMED_STEPS * CELLS)
    return [f"{1 / counts[1]:.3g}, {1 / counts[-1]:.3g}", *times]


def tissue(models):
    lines = []
    for model in models:
        steps, plain, tabled, structs, *peers = measure(model.path)
        ratios = [min(plain, tabled) / min(peers), structs / tabled]
        lines.append([model.name, steps, plain, tabled, *peers, *ratios])
    headings = ["model", "steps (ms): ours, the peer's", "ours (us a cell)", "with a table"]
    headings += ["peer", "with a table", "our time over the peer's", "structs over rows"]
    print_table(headings, lines, words=2)
    return {
        "beside generated C with a table": [geometric_mean(line[-2] for line in lines)],
        "on structs, beside rows": [geometric_mean(line[-1] for line in lines)],
    }
