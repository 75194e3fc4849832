"""The rows and events of many runs."""

from __future__ import annotations

import functools
import math
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from . import _core
from ._names import Variables, as_names
from ._optional import require
from ._records import Array, Event
from ._schedule import Schedule

if TYPE_CHECKING:
    from pandas import DataFrame


class Sweep:
    """What `Model.sweep` gives. `sweep[name]` has the parameters' shape, then an axis for time.

    Runs are numbered as in `ravel()`. One that failed has NaN from there on.

    Attributes:
        time: The time of each row.
        parameters: The values that each run was given.
        columns: The variables that were kept.
        errors: The exception of each run that failed, by its number.
    """

    def __init__(
        self,
        model: _core.Model,
        parameters: dict[str, Array],
        columns: tuple[str, ...],
        schedule: Schedule,
    ) -> None:
        self.time: Array = np.empty(0)
        self.parameters = parameters
        self.columns = columns
        self.errors: dict[int, Exception] = {}
        self._shape = next(iter(parameters.values())).shape
        self._variables = Variables(model)
        self._described = model.rules, model.variables
        self._clock = model.time.name if model.time else "time"
        schedule.require_room(len(columns) * len(self))
        self._values = np.full((len(columns), len(self), schedule.most_rows), np.nan)
        self._logs: list[Array] = [np.empty(0)] * len(self)

    def _add(self, runs: range, time: Array, rows: Array, logs: list[Array]) -> None:
        if len(time) > len(self.time):
            self.time = time
        self._values[:, runs.start : runs.stop, : len(time)] = rows.transpose(2, 0, 1)
        self._logs[runs.start : runs.stop] = logs

    @property
    def failed(self) -> NDArray[np.bool_]:
        """Whether each run failed, in the parameters' shape."""
        return np.isin(np.arange(len(self)), list(self.errors)).reshape(self._shape)

    @functools.cached_property
    def events(self) -> list[list[Event]]:
        """The events of each run, by its number."""
        return [_core.events_of(log, *self._described) for log in self._logs]

    def __getitem__(self, name: str) -> Array:
        variable = self._variables[name]
        for column, values in zip(self.columns, self._values, strict=True):
            if (kept := self._variables[column]).home == variable.home:
                rows: Array = values[:, : len(self.time)].reshape(*self._shape, len(self.time))
                if (kept.scale, kept.offset) == (variable.scale, variable.offset):
                    return rows.copy()
                return (rows - kept.offset) / kept.scale * variable.scale + variable.offset
        raise KeyError(f"{variable.name} is not among the columns that this sweep kept")

    def __contains__(self, name: object) -> bool:
        variable = self._variables.get(name) if isinstance(name, str) else None
        homes = (self._variables[column].home for column in self.columns)
        return variable is not None and variable.home in homes

    def __iter__(self) -> Iterator[str]:
        return iter(self.columns)

    def __len__(self) -> int:
        return math.prod(self._shape)

    def __repr__(self) -> str:
        return f"<Sweep: {len(self)} runs of {len(self.time)} rows, {len(self.errors)} failed>"

    def to_pandas(self, columns: Iterable[str] | None = None) -> DataFrame:
        """A row for each run and time. The index has the run's number, its parameters and time."""
        require("pandas", "pandas")
        import pandas as pd

        names = as_names(self.columns if columns is None else columns)
        runs = np.repeat(np.arange(len(self)), len(self.time))
        given = [values.ravel()[runs] for values in self.parameters.values()]
        labels = [f"{name} (given)" if name in names else name for name in self.parameters]
        index = pd.MultiIndex.from_arrays(
            [runs, *given, np.tile(self.time, len(self))],
            names=["run", *labels, self._clock],
        )
        return pd.DataFrame({name: self[name].ravel() for name in names}, index=index)
