"""The rows and events of a run."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from typing import TYPE_CHECKING

import numpy as np

from . import _html
from ._curve import curve
from ._names import as_names
from ._optional import require
from ._records import Array, Event, Variable
from ._saved_state import SavedState

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame

_NONE: Mapping[str, Array] = {}


class Result:
    """What `Model.simulate` gives. `result[name]` is a variable's values, in its own units.

    Attributes:
        time: The time of each row.
        events: One record for each change, in order.
        unproved_count: How often the search for instants ran out of its budget, and trusted
            samples. If it is 0, all that the manual's semantics.md guarantees holds.
        columns: What `plot` and `to_pandas` show by default: the `columns` of the run, or else
            the states and then the discretes.
        final: The run as it ended, to save or to resume. None if it failed.
        sensitivities: The names that `jacobian` has a column for.
    """

    unproved_count = 0
    sensitivities: tuple[str, ...] = ()
    final: SavedState | None = None
    _extremes = _NONE  # A pickle from version 1.0 has none.

    def __init__(
        self,
        time: Array,
        homes: Mapping[str, Array | float],
        events: list[Event],
        columns: tuple[str, ...],
        variables: Mapping[str, Variable],
        clock: Variable | None,
        extremes: Mapping[str, Array] = _NONE,
    ) -> None:
        self.time = time
        self.events = events
        self.columns = columns
        self._homes = homes
        self._variables = variables
        self._clock = clock
        self._extremes = dict(extremes)

    def __getitem__(self, name: str) -> Array:
        variable = self._variables[name]
        if variable.home not in self._homes:
            raise KeyError(f"{variable.name} is not among the columns that this run kept")
        values = np.full(self.time.shape, self._homes[variable.home], np.float64)
        if (variable.scale, variable.offset) == (1, 0):
            return values
        return values * variable.scale + variable.offset

    def __contains__(self, name: object) -> bool:
        variable = self._variables.get(name) if isinstance(name, str) else None
        return variable is not None and variable.home in self._homes

    def __iter__(self) -> Iterator[str]:
        return iter(self.columns)

    def __repr__(self) -> str:
        return f"<Result: {len(self.time)} rows, {len(self.events)} events>"

    def _repr_html_(self) -> str:
        return _html.of_result(self)

    def jacobian(self, columns: Iterable[str]) -> Array:
        """The derivatives of one or more variables, as `scipy.optimize.least_squares` takes them.

        There is a column for each of the model's `sensitivities`, and a row for each value of
        `numpy.concatenate([result[name] for name in columns])`.
        """
        if not self.sensitivities:
            raise ValueError("there is no Jacobian: load the model with sensitivities=[...]")
        names = [self._variables[name].name for name in as_names(columns)]
        slopes = [[self[f"d({name})/d({by})"] for name in names] for by in self.sensitivities]
        return np.array(slopes, np.float64).reshape(len(self.sensitivities), -1).T

    def to_pandas(self, columns: Iterable[str] | None = None) -> DataFrame:
        """The rows as a DataFrame, indexed by time. For the events, `DataFrame(result.events)`."""
        require("pandas", "pandas")
        import pandas as pd

        index = pd.Index(self.time, name=self._clock.name if self._clock else "time")
        return pd.DataFrame({name: self[name] for name in self._chosen(columns)}, index=index)

    def plot(self, columns: Iterable[str] | None = None, *, figure: Figure | None = None) -> Figure:
        """Draws a panel for each column, with the events marked, on `figure` or on a new one.

        Peaks that fell between the rows are drawn too.
        """
        require("matplotlib", "plot")
        from ._plot import draw

        panels = [(self._variables[name], *self._curve(name)) for name in self._chosen(columns)]
        if not panels:
            raise ValueError("there is nothing to plot: name some columns")
        return draw(figure, self._clock, panels, self.events)

    def _curve(self, name: str) -> tuple[Array, Array]:
        variable = self._variables[name]
        extremes = self._extremes.get(variable.home, np.empty(0))
        return curve(variable, self.time, self[name], extremes, self.events)

    def _chosen(self, columns: Iterable[str] | None) -> list[str]:
        return as_names(self.columns if columns is None else columns)
