"""The three kinds of simulation: a time course, one step, and a steady state."""

import math
from fractions import Fraction

from .._diagnostics import SimulationError
from .._result import Result
from .._schedule import Schedule
from . import _algorithms, _steady_state
from ._document import Document, Element
from ._subject import Subject


def simulate(document: Document, element: Element, subject: Subject, columns: list[str]) -> Result:
    kinds = {"uniformTimeCourse": _time_course, "oneStep": _one_step, "steadyState": _steady}
    if element.getElementName() not in kinds:
        document.unsupported(element)
    try:
        return kinds[element.getElementName()](document, element, subject, columns)
    except ValueError as error:  # From the checks of simulate()'s arguments.
        document.refuse(element, str(error))


def _time_course(
    document: Document, element: Element, subject: Subject, columns: list[str]
) -> Result:
    start, first = element.getInitialTime(), element.getOutputStartTime()
    end, steps = element.getOutputEndTime(), element.getNumberOfSteps()
    if not -math.inf < start <= first <= end < math.inf:
        raise ValueError("initialTime, outputStartTime and outputEndTime must be in that order")
    if steps < (first < end):
        raise ValueError(f"the number of steps cannot be {steps}")
    # In the decimals that were typed, so that a row falls on the instant that it names.
    origin = Fraction(repr(first))
    gap = (Fraction(repr(end)) - origin) / max(steps, 1)
    options = _algorithms.for_time_course(document, element, float(gap))
    if start == first < end:
        return subject.simulate(start, end, columns, interval=float(gap), **options)
    rows = Schedule(0, steps, 1, None)
    rows.require_room(len(columns) + len(subject.model.states) + 4)
    unit = math.lcm(origin.denominator, gap.denominator)
    offset, stride = int(origin * unit), int(gap * unit)
    times = [(offset + k * stride) / unit for k in range(steps + 1)]
    return subject.simulate(start, end, columns, times=times, **options)


def _one_step(document: Document, element: Element, subject: Subject, columns: list[str]) -> Result:
    step = element.getStep()
    if not 0 <= step < math.inf:
        raise ValueError(f"the step cannot be {step}")
    end = float(Fraction(repr(subject.time)) + Fraction(repr(step)))
    options = _algorithms.for_time_course(document, element, step)
    return subject.simulate(subject.time, end, columns, times=[end], **options)


def _steady(document: Document, element: Element, subject: Subject, columns: list[str]) -> Result:
    if subject.model.states:
        tolerances = _algorithms.for_steady_state(document, element)
        if not _steady_state.settle(subject, **tolerances):
            if not _steady_state.solve(subject, **tolerances):
                message = "the model does not settle, and Newton's method finds no steady state"
                raise SimulationError(document.problem(element, "steady-state", message))
            document.warn(
                element,
                "the model does not settle: this steady state is Newton's, and may be unstable",
            )
    return subject.simulate(subject.time, subject.time, columns, times=[subject.time])
