"""One call of Model.simulate: the library drives an integrator from row to row."""

from array import array
from collections.abc import Callable, Iterable, Mapping

import numpy as np

from . import _core
from ._diagnostics import SimulationError
from ._integrator import Integrator
from ._names import Variables, as_names, indices_of
from ._records import Array, Event
from ._result import Result
from ._schedule import Schedule
from ._settings import Settings


class Table:
    """The rows so far. Connected variables share a column, and a parameter is kept once."""

    def __init__(self, model: _core.Model, columns: Iterable[str] | None) -> None:
        self._model = model
        self._variables = Variables(model)
        if columns is None:
            kept = [each for each in model.variables if each.name == each.home]
            shown = [*model.states, *(each for each in kept if each.kind == "discrete")]
        else:
            shown = [self._variables[name] for name in as_names(columns)]
            kept = list({each.home: self._variables[each.home] for each in shown}.values())
        self._shown = tuple(each.name for each in shown)
        self._varying = [each.name for each in kept if each.kind != "parameter"]
        self._constant = [each.name for each in kept if each.kind == "parameter"]
        self._indices = indices_of(model, self._varying)
        self._constants: Array = np.full(len(self._constant), np.nan)
        self._values = array("d")
        self.times = array("d")

    def add(self, time: float, instance: _core.Instance, t: float, y: Array) -> None:
        """Adds a row labelled `time`, with the values at (t, y)."""
        if not self.times:
            self._constants = instance.get(t, y, indices_of(self._model, self._constant))
        self._values.frombytes(instance.get(t, y, self._indices).tobytes())
        self.times.append(time)

    def drop_last(self) -> None:
        self.times.pop()
        del self._values[len(self.times) * len(self._varying) :]

    def result(self, events: list[Event]) -> Result:
        rows = np.asarray(self._values).reshape(len(self.times), len(self._varying))
        homes: dict[str, Array | float] = dict(zip(self._varying, rows.T, strict=True))
        homes.update(zip(self._constant, self._constants.tolist(), strict=True))
        time = np.asarray(self.times)
        return Result(time, homes, events, self._shown, self._variables, self._model.time)


class Observer:
    """Keeps the events, and tells the library when to stop at one."""

    def __init__(self, stop_when: Callable[[Event], object] | None) -> None:
        self.events: list[Event] = []
        self.report: Callable[[float], None] | None = None
        self.pausing = False
        self.finished = False
        self._stop_when = stop_when

    def __call__(self, event: Event) -> bool:
        self.events.append(event)
        if self.report:
            self.report(event.time)
        if self._stop_when is not None and self._stop_when(event):
            self.finished = True
        return self.pausing or self.finished


class Run:
    def __init__(
        self,
        model: _core.Model,
        settings: Settings,
        parameters: Mapping[str, float],
        columns: Iterable[str] | None,
        stop_when: Callable[[Event], object] | None,
    ) -> None:
        self._table = Table(model, columns)
        self._observer = Observer(stop_when)
        self._takes_steps = bool(model.states) or settings.lazy
        self.instance = _core.Instance(model, settings, self._observer)
        for name, value in parameters.items():
            self.instance.set_initial(model.find(name), value)

    def complete(
        self, schedule: Schedule, integrator: Integrator, report: Callable[[float], None] | None
    ) -> Result:
        integrator.report = self._observer.report = report
        try:
            self._fill_table(schedule, integrator, report)
        except SimulationError as error:
            if error.result is None:  # Otherwise it is that of a run within a callback.
                error.result = self._table.result(self._observer.events)
            raise
        return self._table.result(self._observer.events)

    def _advance(
        self, integrator: Integrator, t: float, y: Array, until: float, end: float
    ) -> tuple[float, Array, bool]:
        if self._takes_steps:
            return self.instance.advance(integrator, t, y, until, end)
        # With no step to take, the library would not come back to Python, where Ctrl-C is seen.
        stopped = False
        while t < until and not stopped:
            stop, y, _ = self.instance.next_stop(t, y, end)
            t, y, stopped = self.instance.advance(integrator, t, y, min(stop, until), end)
            if integrator.report:
                integrator.report(t)
        return t, y, stopped

    def _fill_table(
        self, schedule: Schedule, integrator: Integrator, report: Callable[[float], None] | None
    ) -> None:
        instance, table, observer, end = self.instance, self._table, self._observer, schedule.end
        t, y = schedule.start, instance.start(schedule.start)
        for time in schedule.rows:
            if t < time and not observer.finished:
                t, y, _ = self._advance(integrator, t, y, time, end)
            table.add(min(t, time), instance, t, y)
            reach = min(time + schedule.reach, end)
            observer.pausing = True
            while t < reach and not observer.finished:
                t, y, paused = self._advance(integrator, t, y, reach, end)
                if paused:
                    table.drop_last()
                    table.add(time, instance, t, y)
            observer.pausing = False
            if observer.finished:
                return
            if report:
                report(t)
        # Events between the last of the user's own times and the end count too.
        if t < end:
            t, y, _ = self._advance(integrator, t, y, end, end)
            if observer.finished:
                table.add(t, instance, t, y)
