"""Spiking neurons beside a loop written by hand, and what cells take in memory."""

import ctypes
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
from common import (
    HERE,
    ROOT,
    Unmeasurable,
    aligned,
    best_times,
    compile_object,
    geometric_mean,
    link,
    print_table,
    require_agreement,
)
from ours import Subject

NEURON = ROOT / "examples/models/izhikevich.cellml"
NEURONS = 100_000
STEP, STEPS = 0.125, 800  # ms


def by_hand():
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        peer = link([compile_object(HERE / "neurons.c", "-O3 -march=native", folder)], folder)
    if not hasattr(peer.loaded, "peer_neurons"):
        raise Unmeasurable("the loop by hand needs AVX2")
    return peer


def neurons(_models):
    y, currents = aligned(np.zeros((2, NEURONS))), aligned(np.zeros(NEURONS))
    fired, peer = np.zeros(NEURONS, dtype=np.uintp), by_hand()
    with Subject(NEURON) as subject:
        subject.run("new_batch", NEURONS, "I", currents, y)
        currents[:] = np.random.default_rng(1).uniform(0, 20, NEURONS)
        v, u = (y[subject.find_state(name)[0]] for name in "vu")
        (starting,) = best_times([partial(subject.run, "batch_start", y)], 3)
        start = y.copy()

        def with_library():
            y[:] = start
            subject.run("batch_euler", y, fired, STEP, STEPS)
            return subject.count("changes")

        def with_peer():
            y[:] = start
            arguments = v, u, currents, fired, NEURONS, STEP, STEPS
            return peer.call("peer_neurons", *arguments, returns=ctypes.c_size_t)

        jobs = [with_library, with_peer]
        (spikes, last), (their_spikes, their_last) = [(job(), y.T.copy()) for job in jobs]
        require_agreement("the counts of spikes", spikes, their_spikes, 0, their_spikes)
        require_agreement("the neurons' last states", last, their_last, 1e-6)
        own, theirs = best_times(jobs, 10) * 1e9 / (NEURONS * STEPS)
    headings = [
        "spikes",
        "ours (ns a cell and step)",
        "AVX2 by hand",
        "ratio",
        "starting (ns a cell)",
    ]
    line = [f"{spikes:,}", own, theirs, own / theirs, starting * 1e9 / NEURONS]
    print_table(headings, [line], words=0)
    return [own / theirs]


def time_one_cell(path, steps=20_000, step=1e-6):
    """In nanoseconds an Euler step: a range of one cell, and a lone instance."""
    with Subject(path) as subject:
        y, lone, rates = np.zeros((3, len(subject.y)))
        subject.run("new_batch", 1, None, None, y)

        def in_batch():
            subject.run("batch_start", y)
            subject.run("batch_euler", y, None, step, steps)

        times = best_times(
            [in_batch, partial(subject.run, "lone_euler", lone, rates, step, steps)], 10
        )
        require_agreement(f"the last states of {path.stem}", y, lone, 1e-7, abs(lone) + 1e-12)
        return times * 1e9 / steps


def one_cell(models):
    lines = []
    for path in [*(model.path for model in models), NEURON]:
        in_batch, lone = time_one_cell(path)
        lines.append([path.stem, in_batch, lone, in_batch / lone])
    print_table(["model", "a range of one (ns a step)", "a lone instance", "ratio"], lines)
    return [geometric_mean(line[-1] for line in lines)]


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
