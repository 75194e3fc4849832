"""What the variable of a data generator reads from a simulation."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from .._records import Array
from .._result import Result
from . import _targets
from ._document import Document, Element, annotated, kisao
from ._subject import Subject

_RATE_OF_CHANGE = 834
_REDUCTIONS: dict[int | None, Callable[..., Any]] = {
    825: np.nanmean,
    828: np.nanmax,
    829: np.nanmin,
    830: np.max,
    840: np.min,
    841: np.mean,
    844: np.nansum,
    845: np.sum,
    846: np.nanprod,
    847: np.prod,
    856: np.nanmedian,
    857: np.median,
}


class Probe:
    def __init__(self, document: Document, variable: Element) -> None:
        self._document, self.element = document, variable
        self._is_time = _targets.is_time(document, variable)
        target = variable.getTarget().strip()
        self._range = target[1:] if target.startswith("#") else None
        self._is_rate = _is_rate(document, variable)
        if self._is_rate and (self._is_time or self._range):
            document.refuse(variable, "only a state of the model has a rate")
        self._reduction = _REDUCTIONS.get(kisao(variable.getDimensionTerm()))
        if variable.isSetDimensionTerm() and self._reduction is None:
            document.unsupported(variable, f"the dimensionTerm '{variable.getDimensionTerm()}'")
        self._reduced_tasks = []
        for dimension in variable.getListOfAppliedDimensions():
            self._reduced_tasks.append(dimension.getTarget().removeprefix("#"))
            if document.root.getTask(self._reduced_tasks[-1]) is None:
                document.unsupported(dimension, "an <appliedDimension> that is not a task")

    def columns(self, subject: Subject) -> list[str]:
        if self._is_time or self._range:
            return []
        return [_targets.variable_at(self._document, self.element, subject.model).name]

    def read(self, subject: Subject, result: Result, ranges: Mapping[str, float]) -> Array:
        if self._is_time:
            return result.time.copy()
        if self._range:
            if self._range not in ranges:
                self._document.refuse(self.element, f"'{self._range}' is no range of this task")
            return np.full(result.time.shape, ranges[self._range])
        variable = _targets.variable_at(self._document, self.element, subject.model)
        if not self._is_rate:
            return result[variable.name]
        if variable.state is None:
            self._document.refuse(self.element, f"{variable.name} is no state, and has no rate")
        return subject.rates(result)[:, variable.state] * variable.scale

    def reduced(self, values: Array, task: Element | None) -> Array:
        """Along the first axis, if that of `task` is to go. With no task, whole, if none is."""
        if self._reduction is not None:
            if task is None and not self._reduced_tasks:
                return np.asarray(self._reduction(values))
            if task is not None and task.getId() in self._reduced_tasks:
                return np.asarray(self._reduction(values, axis=0, keepdims=True))
        return values


def _is_rate(document: Document, variable: Element) -> bool:
    if variable.isSetTerm():
        by_time = not variable.isSetTarget2() and _targets.names_time(variable.getSymbol2())
        if kisao(variable.getTerm()) != _RATE_OF_CHANGE or not by_time:
            document.unsupported(variable, f"the term '{variable.getTerm()}', as it is used here,")
        return True
    degree = annotated(variable, "variableDegree")
    if degree not in ("", "0", "1"):
        document.unsupported(variable, f"a derivative of degree {degree}")
    return degree == "1"
