"""Packing a model and a run into an archive."""

import math
import os
import re
from collections.abc import Iterable, Mapping
from typing import Any

from .._columns import Columns
from .._files import replace_file
from .._model import Model
from .._schedule import Schedule
from .._solvers import BuiltIn, choose_method
from . import _archive
from ._writer import write_experiment

_MODEL = "model.cellml"


def save(
    path: str | os.PathLike[str],
    model: Model,
    end: float,
    *,
    start: float = 0.0,
    interval: float | None = None,
    parameters: Mapping[str, float] | None = None,
    columns: Iterable[str] | None = None,
    solver: str | None = None,
    rtol: float = 1e-6,
    atol: float = 1e-8,
    solver_options: Mapping[str, Any] | None = None,
    step: float | None = None,
) -> None:
    """Writes a COMBINE archive whose experiment is `model.simulate` with these arguments.

    It has the model as one CellML 2.0 file, with its imports, protocols and `parameters` in place;
    a report and plots of the `columns`; and the text of each protocol, for people to read.

    Raises:
        ValueError: For a run that SED-ML cannot describe.
        Error: If a CellML file cannot hold the model.
    """
    schedule = Schedule(start, end, interval, None)
    steps = _step_count(schedule)
    method = choose_method(model._core, schedule, solver, rtol, atol, solver_options, step, False)
    if isinstance(method, BuiltIn):
        name, options = method.name, method._asdict()
        kept = ("step",) if name == "euler" else ("rtol", "atol", "max_step")
        options = {key: options[key] for key in kept}
    else:
        name, options = method.kind.__name__, dict(method.options)
    if model._source.options["supplied"]:
        raise ValueError("an archive has no host to supply variables: load the model without them")
    given = _with_values(model, parameters or {})
    labels = Columns(model._core, columns).shown
    experiment = write_experiment(
        source=_MODEL,
        span=(schedule.start, schedule.end, steps),
        solver=name,
        options=options,
        time=model.time and _written_name(model.time),
        columns={label: _written_name(label) for label in labels},
        has_loops="# solved from" in model.show(),
    )
    members = {
        "simulation.sedml": (_archive.SEDML, experiment.encode()),
        _MODEL: (_archive.CELLML, given.write().encode()),
    }
    for number, (_, text) in enumerate(model._source.options["protocols"], 1):
        if text is not None:
            members[f"protocol{number}.cmr"] = _archive.PLAIN_TEXT, text
    replace_file(path, _archive.pack(members))


def _step_count(schedule: Schedule) -> int:
    ratio = (schedule.end - schedule.start) / (schedule.interval or math.nan)
    if not (ratio < 2**31 - 1 and math.isclose(ratio, round(ratio), rel_tol=1e-12, abs_tol=1e-9)):
        raise ValueError("SED-ML's rows are evenly spaced: the interval must divide the span")
    return round(ratio)


def _with_values(model: Model, parameters: Mapping[str, float]) -> Model:
    """They go into the model's file, as libOpenCOR skips a change that is written by the book."""
    if not parameters:
        return model
    model.instance(parameters=parameters)  # Refuses what simulate() would.
    homes = {model.variables[name].home for name in parameters}
    earlier = model._source.options["values"]
    values = [each for each in earlier if model.variables[each[0]].home not in homes]
    values += [(name, float(value)) for name, value in parameters.items()]
    source = model._source._replace(options={**model._source.options, "values": values})
    return Model(source.load(), source)


def _written_name(name: str) -> str:
    """As `Model.write` spells it."""
    component, _, variable = name.rpartition(".")
    parts = (re.sub(r"\W", "_", part, flags=re.ASCII) for part in (component, variable))
    return ".".join(part if part[:1].isalpha() else f"n{part}" for part in parts)
