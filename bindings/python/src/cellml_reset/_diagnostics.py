"""The library's diagnostics, as exceptions and warnings."""

from __future__ import annotations

import inspect
import re
import warnings
from collections.abc import Iterable
from typing import TYPE_CHECKING, Literal, NamedTuple

if TYPE_CHECKING:
    from ._records import Indices
    from ._result import Result


class _Fields(NamedTuple):
    severity: Literal["warning", "error"]
    code: str
    file: str | None
    line: int | None
    message: str


class Diagnostic(_Fields):
    """A problem, as data. Its `code`, such as "reset-loop", never changes.

    It unpacks as `severity, code, file, line, message`. One from a run may also have the `time`,
    the name of the `variable` to look at first, and a population's `cell`.
    """

    time: float | None = None
    variable: str | None = None
    cell: int | None = None

    def _about(
        self, time: float | None, variable: str | None = None, cell: int | None = None
    ) -> Diagnostic:
        """A copy that says where in a run the problem arose."""
        copy = Diagnostic(*self)
        copy.time, copy.variable, copy.cell = time, variable, cell
        return copy

    def __str__(self) -> str:
        place = ":".join(str(part) for part in (self.file, self.line) if part)
        return f"{place}{place and ': '}{self.severity}: {self.message} [{self.code}]"


class _Problem(Exception):
    def __init__(self, diagnostic: Diagnostic) -> None:
        super().__init__(diagnostic)
        self.code = diagnostic.code
        self.file = diagnostic.file
        self.line = diagnostic.line
        self.message = diagnostic.message
        self.time = diagnostic.time
        self.variable = diagnostic.variable
        self.cell = diagnostic.cell

    def __str__(self) -> str:
        return str(self.args[0])


class ModelWarning(_Problem, UserWarning):
    """Something doubtful in a model, with its `code`, `file`, `line` and `message`."""


class Error(_Problem):
    """Something wrong with a model, with its `code`, `file`, `line` and `message`."""


class LoadError(Error):
    """The model did not load. This is the first error; `diagnostics` has all that were found."""

    def __init__(self, diagnostic: Diagnostic, diagnostics: Iterable[Diagnostic] = ()) -> None:
        super().__init__(diagnostic)
        self.diagnostics = tuple(diagnostics) or (diagnostic,)

    def __str__(self) -> str:
        return "\n".join(str(each) for each in self.diagnostics if each.severity == "error")


class UnknownNameError(Error, KeyError):
    """No variable has that name, or several unconnected ones do."""

    def __str__(self) -> str:
        return self.message


class SimulationError(Error):
    """The run cannot go on.

    Attributes:
        time: When, or None.
        variable: The name of the variable to look at first, or None.
        cell: From a population, the cell that the error describes.
        result: From `Model.simulate`, the rows and events so far.
        cells: From a population, the cells that failed. The error describes the first.
    """

    result: Result | None = None
    cells: Indices | None = None


# C names whose counterpart is not the method of that name.
_PYTHON_NAMES = {
    "CMR_LOAD_JACOBIAN": "jacobian=True",
    "cmr_instance_new": "Model.instance()",
    "cmr_instance_copy": "Instance.copy()",
    "cmr_advance": "Model.simulate()",
    "cmr_batch_new": "Model.population()",
    "cmr_batch_set": "population[name] = value",
}
# Not where it is part of a variable's name, as in `cmr_gate.cmr_open`.
_C_NAME = re.compile(r"(?<![\w.'])(?:cmr_[a-z_]+|CMR_LOAD_JACOBIAN)(?![\w']|\.\w)")


def _python_name(match: re.Match[str]) -> str:
    name = match[0]
    if name in _PYTHON_NAMES:
        return _PYTHON_NAMES[name]
    if name.startswith("cmr_solver_"):
        return "Model.simulate()"
    if name.startswith("cmr_batch_"):
        return f"Population.{name.removeprefix('cmr_batch_')}()"
    return f"Instance.{name.removeprefix('cmr_')}()"


def in_python_terms(message: str) -> str:
    """Puts this package's methods in place of the C functions that a message names."""
    return _C_NAME.sub(_python_name, message)


def warn(diagnostics: Iterable[Diagnostic]) -> None:
    """Issues the warnings among them, from the user's line that called into this package."""
    level, frame = 1, inspect.currentframe()
    while frame and str(frame.f_globals.get("__package__")).partition(".")[0] == __package__:
        level, frame = level + 1, frame.f_back
    for diagnostic in diagnostics:
        if diagnostic.severity == "warning":
            warnings.warn(ModelWarning(diagnostic), stacklevel=level)
