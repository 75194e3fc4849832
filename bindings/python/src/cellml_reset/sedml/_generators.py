"""Running a document's tasks, and working out its data generators."""

import numpy as np

from .._records import Array
from ._document import Document, Element
from ._math import calculate
from ._models import Models, current_value
from ._probes import Probe
from ._tasks import Execution


def generate(document: Document, models: Models) -> dict[str, Array]:
    generators = list(document.root.getListOfDataGenerators())
    values: list[dict[str, Array | float]] = [{} for _ in generators]
    # For each task, its probes, each with the values that its reading is to join.
    wanted: dict[str, dict[Probe, dict[str, Array | float]]] = {}
    for generator, known in zip(generators, values, strict=True):
        for variable in generator.getListOfVariables():
            if variable.isSetTaskReference():
                task = document.find("Task", variable.getTaskReference(), variable)
                wanted.setdefault(task.getId(), {})[Probe(document, variable)] = known
            else:
                known[variable.getId()] = current_value(
                    document, variable, lambda v: models.fresh(v.getModelReference(), v), {}
                )
    subtasks = _subtasks(document)
    for task in document.root.getListOfTasks():
        probes = wanted.get(task.getId(), {})
        if probes or task.getId() not in subtasks:
            readings = Execution(document, models, list(probes)).perform(task, {})
            for probe, known in probes.items():
                if probe not in readings:
                    document.refuse(probe.element, "this variable's task does not run its model")
                known[probe.element.getId()] = np.squeeze(probe.reduced(readings[probe], None))
    return {
        generator.getId(): np.array(calculate(document, generator, known), ndmin=1)
        for generator, known in zip(generators, values, strict=True)
    }


def _subtasks(document: Document) -> set[str]:
    tasks: list[Element] = list(document.root.getListOfTasks())
    repeated = (task for task in tasks if task.getElementName() == "repeatedTask")
    return {each.getTask() for task in repeated for each in task.getListOfSubTasks()}
