"""The SED-ML of one time course, with a report and a plot of each column."""

import math
import numbers
from collections.abc import Mapping
from typing import Any

from ._algorithms import PARAMETERS, SOLVERS
from ._document import Element
from ._libraries import library
from ._targets import target_of

# Other tools give up after 500 steps between two rows, unless they are told otherwise.
_MOST_STEPS = 415, "1000000"

# libOpenCOR runs no model with an algebraic loop without this, though it is no part of SED-ML.
_LOOP_SOLVER = '<nlaAlgorithm xmlns="https://opencor.ws/libopencor" kisaoID="KISAO:0000282"/>'


def write_experiment(
    *,
    source: str,
    span: tuple[float, float, int],
    solver: str,
    options: Mapping[str, Any],
    time: str | None,
    columns: Mapping[str, str],
    has_loops: bool,
) -> str:
    """`span` is the start, the end and the steps. `columns` has each label's variable."""
    libsedml = library("libsedml")
    document = libsedml.SedDocument(1, 4)
    document.getNamespaces().add("http://www.cellml.org/cellml/2.0#", "cellml")
    language = "urn:sedml:language:cellml.2_0"
    _fill(document.createModel(), Id="model", Language=language, Source=source)
    course = _fill(document.createUniformTimeCourse(), Id="simulation", NumberOfSteps=span[2])
    _fill(course, InitialTime=0.0, OutputStartTime=0.0, OutputEndTime=1.0)
    _add_algorithm(course, solver, options)
    task = _fill(document.createTask(), Id="task")
    _fill(task, ModelReference="model", SimulationReference="simulation")
    _add_outputs(document, time, columns)
    text: str = libsedml.writeSedMLToString(document)
    # libSEDML would round the times to 15 digits.
    for name, written, value in (
        ("initialTime", 0, span[0]),
        ("outputStartTime", 0, span[0]),
        ("outputEndTime", 1, span[1]),
    ):
        text = text.replace(f' {name}="{written}"', f' {name}="{value!r}"')
    closing = "</uniformTimeCourse>"
    return text.replace(closing, f"  {_LOOP_SOLVER}\n    {closing}") if has_loops else text


def _fill(element: Element, **attributes: object) -> Element:
    for name, value in attributes.items():
        getattr(element, f"set{name}")(value)
    return element


def _add_algorithm(course: Element, solver: str, options: Mapping[str, Any]) -> None:
    if solver not in SOLVERS:
        raise ValueError(f"an archive's solver is one of {', '.join(SOLVERS)}, not {solver}")
    algorithm = _fill(course.createAlgorithm(), KisaoID=f"KISAO:{SOLVERS[solver][0]:07}")
    settings = [_MOST_STEPS] if solver != "euler" else []
    for name, value in options.items():
        if name not in PARAMETERS or not isinstance(value, numbers.Real):
            raise ValueError(f"SED-ML cannot say {name}={value!r}")
        settings.append((PARAMETERS[name], repr(float(value)) if value != math.inf else "0"))
    for term, text in settings:
        _fill(algorithm.createAlgorithmParameter(), KisaoID=f"KISAO:{term:07}", Value=text)


def _add_outputs(document: Element, time: str | None, columns: Mapping[str, str]) -> None:
    report = _fill(document.createReport(), Id="report")
    _add_generator(document, report, "time", time or "time", time)
    for label, variable in columns.items():
        name = variable.replace(".", "_")
        # The other ids have no underscore, so only two of these can clash.
        while document.getDataGenerator(name) is not None:
            name += "_"
        number = _add_generator(document, report, name, label, variable)
        curve = _fill(document.createPlot2D(), Id=f"plot{number}", Name=label).createCurve()
        _fill(curve, Id=f"curve{number}", XDataReference="time", YDataReference=name, Type="points")


def _add_generator(
    document: Element, report: Element, name: str, label: str, variable: str | None
) -> int:
    number: int = document.getNumDataGenerators()
    formula = library("libsedml").parseL3Formula(f"value{number}")
    generator = _fill(document.createDataGenerator(), Id=name, Name=label, Math=formula)
    what = {"Target": target_of(variable)} if variable else {"Symbol": "KISAO:0000832"}
    _fill(generator.createVariable(), Id=f"value{number}", TaskReference="task", **what)
    _fill(report.createDataSet(), Id=f"set{number}", Label=label, DataReference=name)
    return number
