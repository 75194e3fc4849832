"""The XPath by which SED-ML points into a CellML file. Its prefixes are not looked at."""

import re
from xml.etree import ElementTree

from .._diagnostics import UnknownNameError
from .._model import Model
from .._records import Variable
from ._document import Document, Element, kisao

_TIME = 832

_PREFIX = r"(?:[\w.-]+:)?"
_NAME = r"""\[\s*@name\s*=\s*['"]([^'"]*)['"]\s*\]"""
_VARIABLE = re.compile(rf"/{_PREFIX}model/{_PREFIX}component{_NAME}/{_PREFIX}variable{_NAME}")
_ATTRIBUTE = re.compile(rf"/@{_PREFIX}([\w.-]+)\Z")
_STEP = re.compile(
    rf"""(//?){_PREFIX}([\w.-]+|\*)"""
    rf"""(?:\[\s*(?:([1-9]\d*)|@{_PREFIX}([\w.-]+)\s*=\s*['"]([^'"]*)['"])\s*\])?"""
)


def target_of(variable: str) -> str:
    component, _, name = variable.rpartition(".")
    return f"/cellml:model/cellml:component[@name='{component}']/cellml:variable[@name='{name}']"


def names_time(symbol: str) -> bool:
    return symbol.strip() == "urn:sedml:symbol:time" or kisao(symbol) == _TIME


def is_time(document: Document, variable: Element) -> bool:
    """Whether it has a symbol, for time is the only one that a CellML model knows."""
    if variable.isSetSymbol() and not names_time(variable.getSymbol()):
        document.unsupported(variable, f"the symbol '{variable.getSymbol()}'")
    return bool(variable.isSetSymbol())


def split(element: Element) -> tuple[str, str]:
    """The path and the attribute of a target. To OpenCOR, a variable alone means its value."""
    target = element.getTarget().strip()
    found = _ATTRIBUTE.search(target)
    return (target[: found.start()], found[1]) if found else (target, "initial_value")


def variable_at(document: Document, element: Element, model: Model) -> Variable:
    path, attribute = split(element)
    if attribute != "initial_value":
        document.refuse(element, f"'{element.getTarget()}' is not the value of a variable")
    # By name, it may also be in a component that is imported.
    if named := _VARIABLE.fullmatch(path):
        name = f"{named[1]}.{named[2]}"
    else:
        root = parse(document, element, model)
        node = node_at(document, element, root)
        parent = next((each for each in root if node in list(each)), None)
        if local(node.tag) != "variable" or parent is None:
            document.refuse(element, f"'{path}' is not a variable")
        name = f"{parent.get('name')}.{node.get('name')}"
    try:
        return model.variables[name]
    except UnknownNameError as error:
        document.refuse(element, error.message, error.code)


def parse(document: Document, element: Element, model: Model) -> ElementTree.Element:
    try:
        return ElementTree.fromstring(model._source.content or b"")
    except (ElementTree.ParseError, LookupError, ValueError) as error:
        document.refuse(element, f"the target cannot be looked for in the model's XML: {error}")


def node_at(document: Document, element: Element, root: ElementTree.Element) -> ElementTree.Element:
    path, _ = split(element)
    if not path or _STEP.sub("", path):
        document.unsupported(element, f"the form of the target '{path}'")
    top = ElementTree.Element("")
    top.append(root)
    nodes = [top]
    for slashes, tag, place, attribute, value in _STEP.findall(path):
        parents = nodes if slashes == "/" else [each for node in nodes for each in node.iter()]
        nodes = []
        for parent in dict.fromkeys(parents):
            children = [each for each in parent if tag in ("*", local(each.tag))]
            if attribute:
                children = [each for each in children if _has(each, attribute, value)]
            nodes += children[int(place) - 1 : int(place)] if place else children
    if len(nodes) != 1:
        document.refuse(element, f"'{path}' matches {len(nodes)} elements of the model, not one")
    return nodes[0]


def local(name: str) -> str:
    return name.rpartition("}")[2]


def _has(node: ElementTree.Element, attribute: str, value: str) -> bool:
    return any((local(name), given) == (attribute, value) for name, given in node.items())
