"""The library's diagnostics, as exceptions and warnings."""

from __future__ import annotations

import inspect
import warnings
from collections.abc import Iterable
from typing import TYPE_CHECKING, Literal, NamedTuple

if TYPE_CHECKING:
    from ._records import Indices
    from ._result import Result


class Diagnostic(NamedTuple):
    """A problem, as data. Its `code`, such as "reset-loop", never changes."""

    severity: Literal["warning", "error"]
    code: str
    file: str | None
    line: int | None
    message: str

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
        result: From `Model.simulate`, the rows and events so far.
        cells: From a population, the cells that failed. The error describes the first.
    """

    result: Result | None = None
    cells: Indices | None = None


def warn(diagnostics: Iterable[Diagnostic]) -> None:
    """Issues the warnings among them, from the user's line that called into this package."""
    level, frame = 1, inspect.currentframe()
    while frame and frame.f_globals.get("__package__") == __package__:
        level, frame = level + 1, frame.f_back
    for diagnostic in diagnostics:
        if diagnostic.severity == "warning":
            warnings.warn(ModelWarning(diagnostic), stacklevel=level)
