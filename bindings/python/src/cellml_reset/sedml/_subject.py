"""A model in the course of an experiment: the values that it has been given or has reached."""

from __future__ import annotations

import copy
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np

from .._instance import Instance
from .._model import Model
from .._records import Array, Variable
from .._result import Result
from .._saved_state import SavedState

SETTABLE = ("state", "discrete", "parameter")


class Subject:
    def __init__(self, model: Model, progress: bool | Callable[[float], object] | None) -> None:
        self.model, self.progress = model, progress
        self.time = 0.0
        self.values: dict[str, float] = {}  # By home, where they are not the file's.
        self._final: SavedState | None = None
        self._edits: dict[str, float] = {}  # The values given since then.
        homes = (each for each in model.variables.values() if each.name == each.home)
        self._discretes = [each.name for each in homes if each.kind == "discrete"]

    def copy(self) -> Subject:
        twin = copy.copy(self)
        twin.values, twin._edits = dict(self.values), dict(self._edits)
        return twin

    def set(self, variable: Variable, value: float) -> None:
        self.adopt({variable.home: (value - variable.offset) / variable.scale})

    def adopt(self, values: Mapping[str, float]) -> None:
        self.values.update(values)
        self._edits.update(values)

    def get(self, variable: Variable) -> float:
        instance, y = self.instance()
        return instance.get(variable.name, self.time, y)

    def instance(self) -> tuple[Instance, Array]:
        """With its state vector, as things stand."""
        instance = self.model.instance(parameters=self.values)
        return instance, instance.initialize(self.time)

    def simulate(self, start: float, end: float, columns: Iterable[str], **options: Any) -> Result:
        """Goes on from the values reached, with the clock at `start`. The last row is at `end`."""
        moving = [*self.model.states, *self._discretes]
        goes_on = self._final is not None and self._final.time == start
        result = self.model.simulate(
            end,
            start=start,
            resume=self._final if goes_on else None,
            parameters=self._edits if goes_on else self.values,
            columns=[*columns, *moving],
            progress=self.progress,
            **options,
        )
        self.time, self._final, self._edits = end, result.final, {}
        self.values.update({name: float(result[name][-1]) for name in moving})
        return result

    def rates(self, result: Result) -> Array:
        """The state vector's, at each row of the latest run."""
        instance, _ = self.instance()
        rates = np.array([result[name] for name in self.model.states]).T.copy()
        discretes = {name: result[name] for name in self._discretes}
        for row, time in enumerate(result.time):
            for name, values in discretes.items():
                instance.set_initial(name, values[row])
            instance.initialize(time)
            rates[row] = instance.rates(time, rates[row])
        return rates
