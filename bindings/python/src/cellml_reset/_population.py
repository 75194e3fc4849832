"""Many cells of one model, on the caller's NumPy arrays."""

from __future__ import annotations

import operator
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, NoReturn

import numpy as np

from . import _core
from ._delivery import Delivery
from ._names import Variables, indices_of
from ._population_plan import Plan, as_cells
from ._records import Array, Event, Indices, Variable
from ._settings import Settings

if TYPE_CHECKING:
    from numpy.typing import ArrayLike


class Population:
    """Cells from `Model.population`, which take fixed steps together under the lazy rule.

    A state `y` is a contiguous float64 array with a row for each of `Model.states` and a column for
    each cell. It is never copied: the methods that apply rules change it in place, and return the
    indices of the cells that a rule changed. They release the GIL; give each thread a population.
    With `cells`, a list of indices in ascending order, a method touches only those cells.

    `population[name]` is the live row of a discrete, a supplied variable, or a parameter that was
    given as an array. Assigning to it also sets a parameter that the cells share.
    """

    def __init__(
        self,
        model: _core.Model,
        settings: Settings,
        count: int,
        parameters: Mapping[str, ArrayLike],
        plan: Plan,
        on_event: Callable[[int, Event], object] | None,
    ) -> None:
        if operator.index(count) < 0:
            raise ValueError(f"count must not be negative, but is {count}")
        self._model, self._count = model, count
        self._variables = Variables(model)
        homes = [each.home for each in model.variables if each.kind in ("discrete", "supplied")]
        for name, value in parameters.items():
            variable = self._variables[name]
            if variable.kind in ("state", "discrete"):
                raise ValueError(
                    f"{variable.name} is a {variable.kind}: set it after initialize(), and then "
                    "call resolve()"
                )
            if np.ndim(value):
                homes.append(variable.home)
        homes = list(dict.fromkeys(homes))
        self._events = Delivery(on_event)
        rows = indices_of(model, homes)
        self._core = _core.Batch(model, settings, count, rows, plan, self._events.observer)
        self._rows: dict[str, Array] = dict(zip(homes, self._core.values, strict=True))
        for name, value in parameters.items():
            self[name] = value

    def start(self, t: float = 0.0) -> Array:
        """Begins a run: returns the initial states, after the rules that hold at `t`."""
        y = self.initialize(t)
        self.resolve(t, y)
        return y

    def initialize(self, t: float = 0.0) -> Array:
        """Like `start`, but applies no rule: edit the states and discretes, then `resolve`."""
        return self._core.initialize(t)

    def resolve(self, t: float, y: Array, *, cells: ArrayLike | None = None) -> Indices:
        """Applies the rules that hold at `t`, as after an edit that may land on a test value."""
        return self._events.after(self._core.resolve, t, y, as_cells(cells))

    def euler(self, t0: float, t1: float, y: Array, *, cells: ArrayLike | None = None) -> Indices:
        """Takes a forward Euler step from `t0` to `t1`, and carries out its instants."""
        return self._events.after(self._core.euler, t0, t1, y, as_cells(cells))

    def step(
        self,
        t0: float,
        t1: float,
        y: Array,
        *,
        out: Array | None = None,
        cells: ArrayLike | None = None,
    ) -> Indices:
        """Like `euler`, by the population's method, substeps and tables.

        `out` gets a row for each of the `outputs`, as they are at `t0`.
        """
        return self._events.after(self._core.step, t0, t1, y, out, as_cells(cells))

    def rates(
        self,
        t: float,
        y: Array,
        *,
        out: Array | None = None,
        diagonal: Array | None = None,
        cells: ArrayLike | None = None,
    ) -> Array:
        """Returns a row for each state's rate, and then one for each of the `outputs`.

        They go into `out` if it is given. `diagonal` gets each rate's derivative by its own state.
        """
        return self._core.rates(t, y, out, diagonal, as_cells(cells))

    def step_done(
        self, t0: float, y0: Array, t1: float, y1: Array, *, cells: ArrayLike | None = None
    ) -> Indices:
        """Carries out, on `y1`, the instants of a step that you have taken from `y0`."""
        return self._events.after(self._core.step_done, t0, y0, t1, y1, as_cells(cells))

    def save(self, t: float, y: Array, *, cells: ArrayLike | None = None) -> bytes:
        """Returns a saved state for each cell, end to end. All have one length."""
        return self._core.save(t, y, as_cells(cells))

    def restore(
        self, saved: bytes, y: Array | None = None, *, cells: ArrayLike | None = None
    ) -> tuple[float, Array]:
        """In place of `start`: takes a saved state for each cell, and returns the time and `y`."""
        if y is None and cells is not None:
            raise ValueError("to restore only some cells, give the y that has the others")
        return self._core.restore(bytes(memoryview(saved)), y, as_cells(cells))

    def __getitem__(self, name: str) -> Array:
        variable = self._variables[name]
        if variable.home not in self._rows:
            raise KeyError(_where_to_find(variable))
        if (variable.scale, variable.offset) != (1, 0):
            raise KeyError(f"the row of {variable.name} is in other units: ask for {variable.home}")
        return self._rows[variable.home]

    def __setitem__(self, name: str, value: ArrayLike) -> None:
        variable, values = self._variables[name], np.asarray(value, dtype=np.float64)
        if values.shape not in ((), (self._count,)):
            raise ValueError(
                f"{variable.name} takes one number or {self._count}, not shape {values.shape}"
            )
        if np.isnan(values).any():
            raise ValueError(f"{variable.name} cannot be set to NaN")
        if variable.home in self._rows:
            self._rows[variable.home][:] = (values - variable.offset) / variable.scale
        elif variable.kind == "parameter" and not values.ndim:
            self._core.set(self._model.find(name), float(values))
        else:
            raise ValueError(_where_to_find(variable))

    def __copy__(self) -> NoReturn:
        raise TypeError("a Population cannot be copied: make another, and assign its rows")

    def __repr__(self) -> str:
        return f"<Population: {self._count} cells of {self._model.name!r}>"


def _where_to_find(variable: Variable) -> str:
    if variable.kind == "state":
        return f"{variable.name} is a state: use y[{variable.state}]"
    if variable.kind == "parameter":
        return f"all cells share {variable.name}: give population() an array for it"
    return f"{variable.name} is not stored: name it in outputs, and rates() computes it"
