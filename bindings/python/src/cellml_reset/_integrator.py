"""What the library asks of an integrator, and the errors that one can end in."""

import contextlib
from abc import ABC, abstractmethod
from collections.abc import Callable

import numpy as np

from . import _core
from ._diagnostics import Diagnostic, SimulationError
from ._records import Array


class Integrator(ABC):
    """The callbacks of cmr_integrator."""

    interpolate: Callable[[float], Array] | None = None
    report: Callable[[float], None] | None = None  # Is told the time of each step.

    def __init__(self, model: _core.Model, instance: _core.Instance) -> None:
        self.model = model
        self.instance = instance

    @abstractmethod
    def step(self, t: float, y: Array, stop: float) -> tuple[float, Array]:
        """Takes one step, to `stop` at most."""

    @abstractmethod
    def restart(self) -> None:
        """Drops all history."""

    def running(self) -> contextlib.AbstractContextManager[object]:
        """Surrounds a run. Values that are not finite are looked for, so NumPy need not warn."""
        return np.errstate(all="ignore")

    def not_finite(self, t: float, values: Array, what: str, advice: str) -> SimulationError:
        """The error for the first of `values`, one a state, that is NaN or infinite."""
        index = int(np.argmin(np.isfinite(values)))
        state = self.model.states[index]
        message = f"at time {t!r}, {what} {state.name} is {values[index]}: {advice}"
        return SimulationError(Diagnostic("error", "not-finite", state.file, state.line, message))
