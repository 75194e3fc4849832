"""One call of Model.simulate: the library makes the run, and its arrays become a Result."""

from collections.abc import Callable, Mapping

import numpy as np

from . import _core
from ._columns import Columns
from ._diagnostics import SimulationError
from ._names import Variables
from ._records import Array
from ._result import Result
from ._schedule import Schedule


def run(
    model: _core.Model,
    solver: _core.Solver,
    schedule: Schedule,
    columns: Columns,
    parameters: Mapping[str, float],
    report: Callable[[float], None] | None,
) -> Result:
    schedule.require_room(len(columns.varying))
    for name, value in parameters.items():
        solver.set_initial(model.find(name), value)
    error = solver.run(schedule, columns.varying_indices, report)
    if error is None:
        return _result(model, solver, columns)
    # One that has a result already is from a run within a callback.
    if isinstance(error, SimulationError) and error.result is None:
        error.result = _result(model, solver, columns)
    raise error


def _result(model: _core.Model, solver: _core.Solver, columns: Columns) -> Result:
    time, rows, log, extremes = solver.outputs()
    homes: dict[str, Array | float] = {name: rows[:, i] for name, i in columns.varying.items()}
    if columns.constant and len(time):
        constants = solver.last_values(columns.constant_indices).tolist()
        homes.update(zip(columns.constant, constants, strict=True))
    else:
        homes.update(dict.fromkeys(columns.constant, np.nan))
    events = _core.events_of(log, model.rules, model.variables)
    peaks = {name: extremes[:, i] for name, i in columns.varying.items()}
    result = Result(time, homes, events, columns.shown, Variables(model), model.time, peaks)
    result.unproved_count = solver.unproved_count
    return result
