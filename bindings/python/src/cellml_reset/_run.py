"""One call of Model.simulate: the library makes the run, and its arrays become a Result."""

from array import array
from collections.abc import Callable, Mapping

import numpy as np

from . import _core
from ._columns import Columns
from ._diagnostics import SimulationError
from ._names import Variables, indices_of
from ._records import Array
from ._result import Result
from ._saved_state import SavedState
from ._schedule import Schedule


def run(
    model: _core.Model,
    solver: _core.Solver,
    schedule: Schedule,
    columns: Columns,
    parameters: Mapping[str, float],
    saved: SavedState | None,
    report: Callable[[float], None] | None,
) -> Result:
    schedule.require_room(len(columns.varying))
    variables = indices_of(model, parameters.keys())
    values = array("d", [value for _, value in parameters.items()])
    content = None if saved is None else bytes(saved)
    error = solver.run(schedule, columns.varying_indices, variables, values, content, report)
    if error is None:
        result = _result(model, solver, columns)
        result.final = SavedState(solver.save(*solver.last_point()))
        return result
    # One that has a result already is from a run within a callback.
    if isinstance(error, SimulationError) and error.result is None:
        error.result = _result(model, solver, columns)
    raise error


def _result(model: _core.Model, solver: _core.Solver, columns: Columns) -> Result:
    time, rows, log, extremes = solver.outputs()
    homes: dict[str, Array | float] = {name: rows[:, i] for name, i in columns.varying.items()}
    if columns.constant and len(time):
        constants = solver.get(*solver.last_point(), columns.constant_indices).tolist()
        homes.update(zip(columns.constant, constants, strict=True))
    else:
        homes.update(dict.fromkeys(columns.constant, np.nan))
    events = _core.events_of(log, model.rules, model.variables)
    peaks = {name: extremes[:, i] for name, i in columns.varying.items()}
    result = Result(time, homes, events, columns.shown, Variables(model), model.time, peaks)
    result.sensitivities = model.sensitivities
    result.unproved_count = solver.unproved_count
    return result
