"""Euler's method, on a grid of fixed steps that neither rows nor instants move."""

import math

import numpy as np

from . import _core
from ._integrator import Integrator
from ._records import Array
from ._schedule import NEAR, grid


class Euler(Integrator):
    def __init__(
        self, model: _core.Model, instance: _core.Instance, start: float, step: float
    ) -> None:
        super().__init__(model, instance)
        self.interpolate = self._line = Line()
        self._grid = grid(start, step)
        self._target = -math.inf
        self._sliver = NEAR * step

    def step(self, t: float, y: Array, stop: float) -> tuple[float, Array]:
        while self._target <= t + self._sliver:
            self._target = next(self._grid)
        reached = stop if stop <= self._target + self._sliver else self._target
        line = self._line
        line.t, line.y, line.rates = t, y, self.instance.rates(t, y)
        after = line(reached)
        if not _core.is_finite(after):
            raise self.not_finite(
                reached, after, "the state", "try a shorter step, or check its equation"
            )
        if self.report:
            self.report(t)
        return reached, after

    def restart(self) -> None:
        """There is no history to drop."""


class Line:
    """The state within a step."""

    def __init__(self) -> None:
        self.t = 0.0
        self.y: Array = np.empty(0)
        self.rates: Array = np.empty(0)

    def __call__(self, t: float) -> Array:
        return self.y + (t - self.t) * self.rates
