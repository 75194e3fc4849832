"""Loading the models of an experiment, and making the changes that it asks for."""

import math
import os
import posixpath
import re
from collections.abc import Callable, Mapping
from pathlib import Path
from urllib.parse import unquote
from xml.etree import ElementTree

from .._load import load, loads
from .._model import Model
from . import _targets
from ._document import Document, Element
from ._math import calculate
from ._subject import SETTABLE, Subject

_URL = re.compile(r"[A-Za-z][A-Za-z0-9+.-]+:|//")  # One letter before a colon is a drive.


class Models:
    """Each model as the experiment defines it. It is loaded when it is first asked for."""

    def __init__(
        self, document: Document, progress: bool | Callable[[float], object] | None
    ) -> None:
        self._document, self._progress = document, progress
        self._defined: dict[str, Subject | None] = {}  # None while it is being loaded.

    def fresh(self, name: str, referrer: Element) -> Subject:
        if name not in self._defined:
            element = self._document.find("Model", name, referrer)
            self._defined[name] = None
            self._defined[name] = self._define(element)
        subject = self._defined[name]
        if subject is None:
            self._document.refuse(referrer, f"the model '{name}' is defined by way of itself")
        return subject.copy()

    def _define(self, element: Element) -> Subject:
        document, language = self._document, element.getLanguage()
        if language and "cellml" not in language.lower():
            document.unsupported(element, f"the language '{language}'")
        source = element.getSource().strip()
        if source.startswith("#") or (source != element.getId() and document.root.getModel(source)):
            subject = self.fresh(source.removeprefix("#"), element)
        else:
            subject = Subject(self._load(element, source), self._progress)
        for change in element.getListOfChanges():
            subject = self._changed(subject, element.getId(), change)
        return subject

    def _load(self, element: Element, source: str) -> Model:
        document, archive = self._document, self._document.archive
        if _URL.match(source):
            document.refuse(
                element,
                f"'{source}' is a URL, and no network connection is ever opened: fetch the model, "
                "put it beside the SED-ML file, and give its file name as the source",
            )
        names = source, unquote(source)
        if archive is None:
            files = [Path(document.path).parent / name for name in names]
            found = next(filter(os.path.isfile, files), None)
            if found is None:
                document.refuse(element, f"there is no file '{files[0]}'", "io")
            return load(found)
        folder = posixpath.dirname(document.path)
        paths = [posixpath.normpath(posixpath.join(folder, name)) for name in names]
        path = next(filter(archive.read, paths), paths[0])
        if (content := archive.read(path)) is None:
            document.refuse(element, f"there is no file '{source}' in the archive", "io")
        return loads(content, path=path, imports=archive.read)

    def _changed(self, subject: Subject, name: str, change: Element) -> Subject:
        document = self._document
        if change.getElementName() == "computeChange":

            def model_of(variable: Element) -> Subject:
                other = variable.getModelReference() or name
                return subject if other == name else self.fresh(other, variable)

            value = repr(number(document, change, model_of, {}))
        elif change.getElementName() == "changeAttribute":
            value = change.getNewValue()
        else:
            document.unsupported(change)
        if _targets.split(change)[1] == "initial_value" and _is_number(value):
            variable = _targets.variable_at(document, change, subject.model)
            if variable.kind in SETTABLE:
                subject.set(variable, float(value))
                return subject
        return self._edited(subject, change, value)

    def _edited(self, subject: Subject, change: Element, value: str) -> Subject:
        """Any change but that of a number to start from is made in the XML, which is reloaded."""
        document, archive = self._document, self._document.archive
        root = _targets.parse(document, change, subject.model)
        node, attribute = _targets.node_at(document, change, root), _targets.split(change)[1]
        values = dict(subject.values)
        if attribute == "initial_value":
            values.pop(_targets.variable_at(document, change, subject.model).home, None)
        node.set(next((n for n in node.attrib if _targets.local(n) == attribute), attribute), value)
        path, imports = subject.model._source.path, archive.read if archive else True
        edited = Subject(
            loads(ElementTree.tostring(root), path=path, imports=imports), self._progress
        )
        edited.values = values
        return edited


def number(
    document: Document,
    element: Element,
    model_of: Callable[[Element], Subject],
    ranges: Mapping[str, float],
) -> float:
    """The `math` of a change or a range, whose variables have the values that their models have."""
    values = dict(ranges)
    for variable in element.getListOfVariables():
        values[variable.getId()] = current_value(document, variable, model_of, ranges)
    value = float(calculate(document, element, values))
    if not math.isfinite(value):
        document.refuse(element, f"this <{element.getElementName()}> comes to {value}")
    return value


def current_value(
    document: Document,
    variable: Element,
    model_of: Callable[[Element], Subject],
    ranges: Mapping[str, float],
) -> float:
    if variable.getTarget().startswith("#") and variable.getTarget()[1:] in ranges:
        return ranges[variable.getTarget()[1:]]
    if variable.isSetTerm() or variable.isSetDimensionTerm():
        document.unsupported(variable, "a term on a variable that belongs to no task")
    subject = model_of(variable)
    if _targets.is_time(document, variable):
        return subject.time
    return subject.get(_targets.variable_at(document, variable, subject.model))


def _is_number(text: str) -> bool:
    try:
        return math.isfinite(float(text))
    except ValueError:
        return False
