"""The library's side: a loaded model, and the loops in C that work on it."""

import ctypes

import numpy as np
from common import FOLDER, Library, Unmeasurable

COMMAND = FOLDER / "library/bindings/command/cellml-reset"
LOOPS = Library(FOLDER / "library/tests/bench/ours.so")
LOAD_PORTABLE, LOAD_JACOBIAN = 4, 8


class Subject:
    def __init__(self, path, time=None, jacobian=False, portable=False):
        self.path = path
        flags = ctypes.c_uint64(LOAD_JACOBIAN * jacobian | LOAD_PORTABLE * portable)
        self.handle = ctypes.c_void_p(
            LOOPS.call("ours_open", path, time, flags, returns=ctypes.c_void_p)
        )
        if not self.handle:
            raise Unmeasurable(f"{path} does not load")
        self.y = np.zeros(self.count("state_count"))
        self.run("start", self.y)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        LOOPS.call("ours_close", self.handle, returns=None)

    def count(self, what):
        return LOOPS.call(f"ours_{what}", self.handle, returns=ctypes.c_size_t)

    def is_native(self):
        return bool(LOOPS.call("ours_is_native", self.handle))

    def run(self, loop, *arguments):
        if LOOPS.call(f"ours_{loop}", self.handle, *arguments) != 0:
            raise Unmeasurable(f"the loop '{loop}' failed on {self.path}")

    def find_state(self, name):
        """Its place in the state vector, and its value where that place holds 1."""
        place, scale = ctypes.c_size_t(), ctypes.c_double()
        self.run("find_state", name, ctypes.byref(place), ctypes.byref(scale))
        return place.value, scale.value

    def simulate(self, times, tolerances=(1e-6, 1e-8), watched=None):
        """Runs CVODE from the start, and returns the watched state at the times."""
        times = np.array(times, dtype=float)
        place, scale = self.find_state(watched) if watched else (0, 1)
        samples = np.zeros(len(times)) if watched else None
        self.run("cvode", *tolerances, self.y, times, len(times), place, samples)
        return samples * scale if watched else None
