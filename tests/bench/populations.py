"""Spiking neurons beside a loop written by hand, and what cells take in memory."""

import ctypes
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
from common import (
    FAST,
    HERE,
    PLAIN,
    ROOT,
    best_times,
    compile_object,
    link,
    print_table,
    require_agreement,
)
from ours import Subject

NEURON = ROOT / "examples/models/izhikevich.cellml"
NEURONS = 100_000
STEP, STEPS = 0.125, 1600  # ms


def by_hand(flags):
    with tempfile.TemporaryDirectory() as name:
        return link([compile_object(HERE / "neurons.c", flags, Path(name))], Path(name))


def neurons(_models):
    y, currents = np.zeros((2, NEURONS)), np.zeros(NEURONS)
    fired = np.zeros(NEURONS, dtype=np.uintp)
    with Subject(NEURON) as subject:
        subject.run("new_batch", NEURONS, "I", currents, y)
        currents[:] = np.random.default_rng(1).uniform(4, 12, NEURONS)
        v, u = (y[subject.find_state(name)[0]] for name in "vu")
        (starting,) = best_times([partial(subject.run, "batch_start", y)], 3)
        start = y.copy()

        def with_library():
            y[:] = start
            subject.run("batch_euler", y, fired, STEP, STEPS)
            return subject.count("changes")

        def with_peer(peer):
            y[:] = start
            arguments = v, u, currents, fired, NEURONS, STEP, STEPS
            return peer.call("peer_neurons", *arguments, returns=ctypes.c_size_t)

        jobs = [with_library, *(partial(with_peer, by_hand(flags)) for flags in (PLAIN, FAST))]
        (spikes, last), *others = [(job(), y.T.copy()) for job in jobs]
        for their_spikes, their_last in others:
            require_agreement("the counts of spikes", spikes, their_spikes, 0, their_spikes)
            require_agreement("the neurons' last states", last, their_last, 1e-6)
        times = best_times(jobs, 10) * 1e9 / (NEURONS * STEPS)
    ratios = list(times[1:] / times[0])
    headings = [
        "spikes",
        "ours (ns a cell and step)",
        "-O2",
        "fast-math",
        "speed beside -O2",
        "beside fast-math",
    ]
    print_table(headings, [[f"{spikes:,}", *times, *ratios]], words=0)
    print(f"Starting the batch takes {starting * 1e9 / NEURONS:,.0f} ns a cell, once.\n")
    return ratios


def bytes_a_cell(path, count):
    with Subject(path) as subject:
        before = subject.count("bytes")
        subject.run("new_batch", count, None, None, np.zeros((len(subject.y), count)))
        return (subject.count("bytes") - before) / count


def memory(models):
    lines = []
    for path in [*(model.path for model in models), NEURON]:
        with Subject(path) as plain, Subject(path, jacobian=True) as derived:
            instances = [subject.count("instance_bytes") / 1024 for subject in (plain, derived)]
        shares = [bytes_a_cell(path, count) for count in (100_000, 1_000_000)]
        lines.append([path.stem, *instances, plain.y.nbytes, *shares])
    headings = ["model", "instance (KiB)", "with Jacobian", "a cell's states (bytes)"]
    print_table([*headings, "batch, a cell of 100,000", "of 1,000,000"], lines)
