"""Tasks and repeated tasks, and the shape of what they give."""

from collections.abc import Callable, Mapping, Sequence
from typing import TypeAlias

import numpy as np

from .._records import Array
from .._schedule import Schedule
from . import _targets
from ._document import Document, Element, in_order
from ._models import Models, number
from ._probes import Probe
from ._simulations import simulate
from ._subject import SETTABLE, Subject

Readings: TypeAlias = dict[Probe, Array]
Ranges: TypeAlias = Mapping[str, float]

_SPACINGS: dict[str, Callable[[float, float, int], Array]] = {
    "linear": np.linspace,
    "log": np.geomspace,
}


class Execution:
    """One task of the document, with its subtasks. It starts from the models as defined."""

    def __init__(self, document: Document, models: Models, probes: Sequence[Probe]) -> None:
        self._document, self._models, self._probes = document, models, probes
        self._subjects: dict[str, Subject] = {}
        self._under_way: list[str] = []

    def perform(self, task: Element, ranges: Ranges) -> Readings:
        kinds = {"task": self._simulate, "repeatedTask": self._repeat}
        if task.getElementName() not in kinds:
            self._document.unsupported(task)
        if task.getId() in self._under_way:
            self._document.refuse(task, f"the task '{task.getId()}' is a subtask of itself")
        self._under_way.append(task.getId())
        readings = kinds[task.getElementName()](task, ranges)
        self._under_way.pop()
        return readings

    def _subject(self, referrer: Element, default: str = "") -> Subject:
        name = referrer.getModelReference() or default
        if name not in self._subjects:
            self._subjects[name] = self._models.fresh(name, referrer)
        return self._subjects[name]

    def _simulate(self, task: Element, ranges: Ranges) -> Readings:
        subject, ours = self._subject(task), ("", task.getModelReference())
        simulation = self._document.find("Simulation", task.getSimulationReference(), task)
        probes = [each for each in self._probes if each.element.getModelReference() in ours]
        columns = [name for each in probes for name in each.columns(subject)]
        result = simulate(self._document, simulation, subject, columns)
        return {each: each.reduced(each.read(subject, result, ranges), task) for each in probes}

    def _repeat(self, task: Element, outer: Ranges) -> Readings:
        listed = {each.getId(): _values(self._document, each) for each in task.getListOfRanges()}
        count = self._count(task, listed)
        before = {name: subject.copy() for name, subject in self._subjects.items()}
        repeats: dict[Probe, list[list[Array]]] = {}
        for index in range(count):
            if task.getResetModel():
                self._subjects = {name: subject.copy() for name, subject in before.items()}
            ranges = {**outer, **{name: v[index] for name, v in listed.items() if v is not None}}
            for each in _functional_ranges(task):
                ranges[each.getId()] = number(self._document, each, self._subject, ranges)
            self._set_values(task, ranges)
            for probe, parts in self._perform_subtasks(task, ranges).items():
                repeats.setdefault(probe, []).append(parts)
        joined = self._document.concatenates(task)
        return {each: each.reduced(_assemble(v, joined), task) for each, v in repeats.items()}

    def _count(self, task: Element, listed: Mapping[str, list[float] | None]) -> int:
        name = task.getRangeId()
        for _ in listed:  # A functional range is as long as the one that it follows.
            if name in listed and listed[name] is None:
                name = task.getRange(name).getRange()
        master = listed.get(name)
        if not master:
            self._document.refuse(task, f"'{task.getRangeId()}' is not a range with values")
        for other, values in listed.items():
            if values is not None and len(values) < len(master):
                self._document.refuse(task, f"the range '{other}' is shorter than '{name}'")
        return len(master)

    def _perform_subtasks(self, task: Element, ranges: Ranges) -> dict[Probe, list[Array]]:
        parts: dict[Probe, list[Array]] = {}
        for subtask in in_order(task.getListOfSubTasks()):
            self._set_values(subtask, ranges)
            inner = self._document.find("Task", subtask.getTask(), subtask)
            for probe, values in self.perform(inner, ranges).items():
                parts.setdefault(probe, []).append(values)
        return parts

    def _set_values(self, owner: Element, ranges: Ranges) -> None:
        document = self._document
        for change in owner.getListOfTaskChanges():
            subject = self._subject(change)
            if not change.isSetMath() and change.getRange() in ranges:
                value = ranges[change.getRange()]
            else:
                value = number(document, change, self._finder(change.getModelReference()), ranges)
            if _targets.is_time(document, change):
                subject.time = value
                continue
            variable = _targets.variable_at(document, change, subject.model)
            if variable.kind not in SETTABLE:
                document.refuse(change, f"{variable.name} is {variable.kind}, and cannot be set")
            subject.set(variable, value)

    def _finder(self, default: str) -> Callable[[Element], Subject]:
        return lambda variable: self._subject(variable, default)


def _values(document: Document, element: Element) -> list[float] | None:
    """None for a functional range, whose values come one at a time."""
    kind = element.getElementName()
    if kind == "functionalRange":
        return None
    if kind == "vectorRange":
        values = np.array(element.getValues())
    elif kind == "uniformRange":
        spacing = _SPACINGS.get(element.getType().lower())
        if spacing is None:
            document.unsupported(element, f"a range of the type '{element.getType()}'")
        try:
            Schedule(0, element.getNumberOfSteps(), 1, None).require_room(4)
            with np.errstate(all="ignore"):
                values = spacing(
                    element.getStart(), element.getEnd(), element.getNumberOfSteps() + 1
                )
        except ValueError as error:
            document.refuse(element, f"this range cannot be made: {error}")
    else:
        document.unsupported(element)
    if not np.isfinite(values).all():
        document.refuse(element, "this range has a value that is not finite")
    return [float(each) for each in values]


def _functional_ranges(task: Element) -> list[Element]:
    """Each after the one that it follows."""
    ranges = {
        r.getId(): r for r in task.getListOfRanges() if r.getElementName() == "functionalRange"
    }

    def depth(element: Element, left: int = len(ranges)) -> int:
        followed = ranges.get(element.getRange())
        return 0 if followed is None or left == 0 else 1 + depth(followed, left - 1)

    return sorted(ranges.values(), key=depth)


def _assemble(repeats: list[list[Array]], joined: bool | None) -> Array:
    """An axis for the repeats and one for the subtasks, unless they are joined end to end."""
    if joined:
        return np.concatenate([values.ravel() for parts in repeats for values in parts])
    # OpenCOR reaches an end that is off its grid by a time course and then one step.
    if joined is None and len({values.shape for values in repeats[0]}) > 1:
        return np.array([np.concatenate([values.ravel() for values in parts]) for parts in repeats])
    return np.array([_padded(parts) for parts in repeats])


def _padded(parts: list[Array]) -> Array:
    rank = max(part.ndim for part in parts)
    parts = [part.reshape((1,) * (rank - part.ndim) + part.shape) for part in parts]
    whole = np.full((len(parts), *np.max([part.shape for part in parts], axis=0)), np.nan)
    for place, part in zip(whole, parts, strict=True):
        place[tuple(map(slice, part.shape))] = part
    return whole
