"""Timing, comparing and printing, for all the rows."""

import ctypes
import os
import resource
import statistics
import subprocess
import time
from pathlib import Path

import numpy as np

HERE = Path(__file__).resolve().parent
ROOT = HERE.parents[1]
FOLDER = Path(os.environ["BENCH_FOLDER"]).resolve()
PLAIN = "-O2"
FAST = "-O3 -march=native -ffast-math"


class Unmeasurable(Exception):
    """A row has no honest figure."""


def cpu_seconds():
    """Of this process and the children it has waited for."""
    children = resource.getrusage(resource.RUSAGE_CHILDREN)
    return time.process_time() + children.ru_utime + children.ru_stime


def timed(job):
    began = cpu_seconds()
    job()
    return cpu_seconds() - began


def best_times(jobs, repeats):
    """The jobs take turns, so that a busy spell slows them all alike."""
    return np.min([[timed(job) for job in jobs] for _ in range(repeats)], axis=0)


def require_agreement(what, ours, theirs, tolerance, sizes=None):
    """Each column is compared relative to its largest value, unless sizes are given."""
    sizes = np.abs(theirs).max(axis=0) if sizes is None else sizes
    if not np.all(np.abs(ours - theirs) <= tolerance * sizes):
        raise Unmeasurable(f"{what} differ by {np.max(np.abs(ours - theirs) / sizes):.2g}")


def aligned(values):
    """A copy that begins on a cache line."""
    room = np.empty(values.size + 8)
    table = room[-room.ctypes.data % 64 // 8 :][: values.size].reshape(values.shape)
    table[...] = values
    return table


def geometric_mean(ratios):
    return statistics.geometric_mean(ratios)


def figure(number):
    return f"{number:,.0f}" if abs(number) >= 99.95 else f"{number:#.3g}"


def print_table(headings, lines, words=1):
    """The first `words` columns are text, and the rest are numbers."""
    rule = ["---"] * words + ["---:"] * (len(headings) - words)
    for cells in [headings, rule, *lines]:
        texts = (figure(cell) if isinstance(cell, float) else str(cell) for cell in cells)
        print("|", " | ".join(texts), "|")
    print(flush=True)


class Library:
    """A shared object, whose functions take Python's numbers and NumPy's arrays."""

    def __init__(self, path):
        self.loaded = ctypes.CDLL(str(path))

    def call(self, name, *arguments, returns=ctypes.c_int):
        function = getattr(self.loaded, name)
        function.restype = returns
        return function(*map(self.convert, arguments))

    @staticmethod
    def convert(argument):
        if isinstance(argument, np.ndarray):
            assert argument.flags.c_contiguous
            return ctypes.c_void_p(argument.ctypes.data)
        if isinstance(argument, str | Path):
            return os.fsencode(argument)
        if isinstance(argument, float):
            return ctypes.c_double(argument)
        return ctypes.c_size_t(argument) if isinstance(argument, int) else argument


def compile_object(source, flags, folder):
    target = folder / f"{source.stem}.o"
    options = [*flags.split(), "-fPIC", "-fno-semantic-interposition", "-c"]
    subprocess.run(["gcc", *options, source, "-o", target], check=True)
    return target


def link(objects, folder):
    """Without -ffast-math, which would have the whole process flush subnormal numbers."""
    target = folder / "peer.so"
    subprocess.run(["gcc", "-shared", "-Wl,-Bsymbolic", *objects, "-o", target, "-lm"], check=True)
    return Library(target)
