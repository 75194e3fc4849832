"""One SED-ML file, as libSEDML reads it, and the errors and warnings that point into it."""

from collections.abc import Iterator
from typing import Any, NoReturn, TypeAlias
from xml.etree import ElementTree

from .._diagnostics import Diagnostic, LoadError, warn
from ._archive import Archive
from ._libraries import library
from ._xml import as_text

# An object of libSEDML's. It lives only as long as its Document.
Element: TypeAlias = Any

_LATEST_VERSION = 5

# libOpenCOR's choice of a solver for algebraic loops, which is no part of SED-ML.
_HARMLESS = "Element 'nlaAlgorithm'"


class Document:
    def __init__(self, path: str, content: bytes, archive: Archive | None) -> None:
        self.path, self.archive = path, archive
        text = as_text(content, path)
        self._tree = ElementTree.fromstring(text)
        if (name := self._tree.tag.rpartition("}")[2]) != "sedML":
            message = f"this is not SED-ML: its root element is <{name}>"
            raise LoadError(Diagnostic("error", "sedml", path, None, message))
        self.root: Element = library("libsedml").readSedMLFromString(text)
        self._warned: set[Diagnostic] = set()
        errors = [
            Diagnostic("error", "sedml", path, error.getLine() or None, _gist(error.getMessage()))
            for error in map(self.root.getError, range(self.root.getNumErrors()))
            if (error.isError() or error.isFatal()) and _HARMLESS not in error.getMessage()
        ]
        if errors:
            raise LoadError(errors[0], errors)
        level, version = self.root.getLevel(), self.root.getVersion()
        if level != 1 or not 1 <= version <= _LATEST_VERSION:
            self.unsupported(self.root, f"level {level} version {version} of SED-ML")
        for description in self.root.getListOfDataDescriptions():
            self.unsupported(description)

    def find(self, kind: str, name: str, referrer: Element) -> Element:
        """The Model, Simulation, Task or DataGenerator with that id."""
        found = getattr(self.root, f"get{kind}")(name)
        if found is None:
            self.refuse(referrer, f"there is no {kind[0].lower()}{kind[1:]} with the id '{name}'")
        return found

    def concatenates(self, task: Element) -> bool | None:
        """None if it does not say. libSEDML 2.0.34 accepts the attribute, but does not read it."""
        nodes = self._tree.iterfind("{*}listOfTasks/{*}repeatedTask[@concatenate]")
        said = (node.get("concatenate", "") for node in nodes if node.get("id") == task.getId())
        return next((value.strip() in ("true", "1") for value in said), None)

    def problem(self, element: Element, code: str, message: str) -> Diagnostic:
        return Diagnostic("error", code, self.path, element.getLine() or None, message)

    def refuse(self, element: Element, message: str, code: str = "sedml") -> NoReturn:
        raise LoadError(self.problem(element, code, message)) from None

    def unsupported(self, element: Element, what: str | None = None) -> NoReturn:
        what = what or f"<{element.getElementName()}>"
        self.refuse(element, f"{what} is not supported", "sedml-unsupported")

    def warn(self, element: Element, message: str) -> None:
        """Once, however often a task is repeated."""
        warning = self.problem(element, "sedml-algorithm", message)._replace(severity="warning")
        if warning not in self._warned:
            self._warned.add(warning)
            warn([warning])


def in_order(elements: Element) -> list[Element]:
    """By their `order`. Those that have none come last."""
    return sorted(elements, key=lambda each: (not each.isSetOrder(), each.getOrder()))


def kisao(term: str) -> int | None:
    """The number of a term of KiSAO, however it is spelt."""
    prefix, _, number = term.strip().replace("_", ":").rpartition(":")
    return int(number) if prefix.upper().endswith("KISAO") and number.isdecimal() else None


def annotated(element: Element, *path: str) -> str:
    """The text at a path within an annotation, where OpenCOR keeps what SED-ML cannot say."""
    node = element.getAnnotation()
    for name in path:
        node = next((each for each in _children(node) if each.getName() == name), None)
    return "".join(each.getCharacters() for each in _children(node)).strip()


def _children(node: Any) -> Iterator[Any]:
    return map(node.getChild, range(node.getNumChildren())) if node is not None else iter(())


def _gist(message: str) -> str:
    """libSEDML quotes the rule, and then says on a line of its own what broke it."""
    return " ".join(message.strip().rpartition("\n ")[2].split())
