"""SED-ML's MathML, evaluated on arrays."""

import functools
import math
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from .._records import Array
from ._document import Document, Element

Function = Callable[..., Any]


def _folded(function: Function, empty: float) -> Function:
    return lambda *values: functools.reduce(function, values, empty)


def _chained(relation: Function) -> Function:
    return lambda a, b, *more: functools.reduce(
        np.logical_and, map(relation, (a, b, *more), (b, *more))
    )


def _of_reciprocal(function: Function) -> Function:
    return lambda x: function(1 / x)


def _reciprocal_of(function: Function) -> Function:
    return lambda x: 1 / function(x)


def _piecewise(*parts: Array) -> Array:
    chosen = parts[-1] if len(parts) % 2 else np.array(np.nan)
    for value, condition in reversed(list(zip(parts[::2], parts[1::2], strict=False))):
        chosen = np.where(condition, value, chosen)
    return chosen


def _root(degree: Array, x: Array) -> Array:
    return np.where(degree % 2 == 1, np.sign(x) * abs(x) ** (1 / degree), x ** (1 / degree))


def _factorial(x: Array) -> Any:
    from scipy.special import gamma

    return gamma(x + 1)


_RECIPROCALS = {"sec": "cos", "csc": "sin", "cot": "tan"}
_RECIPROCALS |= {f"{name}h": f"{other}h" for name, other in _RECIPROCALS.items()}
_RELATIONS = {"eq": np.equal, "neq": np.not_equal, "lt": np.less, "gt": np.greater}
_RELATIONS |= {"leq": np.less_equal, "geq": np.greater_equal}
_UNARY: dict[str, Function] = {
    **{name: getattr(np, name) for name in ("abs", "exp", "floor", *_RECIPROCALS.values())},
    **{f"arc{name}": getattr(np, f"arc{name}") for name in _RECIPROCALS.values()},
    **{name: _reciprocal_of(getattr(np, of)) for name, of in _RECIPROCALS.items()},
    **{f"arc{name}": _of_reciprocal(getattr(np, f"arc{of}")) for name, of in _RECIPROCALS.items()},
    "ceiling": np.ceil,
    "factorial": _factorial,
    "ln": np.log,
    "not": np.logical_not,
    # These stand for all of a variable's values, apart from the NaN that pads them.
    "http://sed-ml.org/#min": np.nanmin,
    "http://sed-ml.org/#max": np.nanmax,
    "http://sed-ml.org/#sum": np.nansum,
    "http://sed-ml.org/#product": np.nanprod,
}
_OTHERS: dict[str, Function] = {
    **{name: _chained(relation) for name, relation in _RELATIONS.items()},
    "plus": _folded(np.add, 0),
    "minus": lambda a, b=None: -a if b is None else a - b,
    "times": _folded(np.multiply, 1),
    "divide": lambda a, b: a / b,
    "power": lambda a, b: a**b,
    "root": _root,
    "log": lambda base, x: np.log10(x) / np.log10(base),
    "quotient": lambda a, b: np.trunc(a / b),
    "rem": lambda a, b: np.fmod(a, b),
    "min": _folded(np.minimum, math.inf),
    "max": _folded(np.maximum, -math.inf),
    "and": _folded(np.logical_and, True),
    "or": _folded(np.logical_or, False),
    "xor": _folded(np.logical_xor, False),
    "implies": lambda a, b: np.logical_or(a == 0, b),
    "piecewise": _piecewise,
    "true": lambda: 1,
    "false": lambda: 0,
    "pi": lambda: math.pi,
    "exponentiale": lambda: math.e,
}


def calculate(document: Document, element: Element, values: Mapping[str, Array | float]) -> Array:
    """The `math` of an element, which may name its own parameters and `values`."""
    if not element.isSetMath():
        document.refuse(element, f"this <{element.getElementName()}> has no <math>")
    known = {**values, **{each.getId(): each.getValue() for each in element.getListOfParameters()}}

    def evaluate(node: Any) -> Array:
        if node.isNumber():
            return np.array(node.getValue(), np.float64)
        name = node.getDefinitionURLString() or node.getName() or node.getOperatorName()
        if node.isName():
            if name not in known:
                document.refuse(element, f"'{name}' is no variable, parameter or range here")
            return np.asarray(known[name], np.float64)
        operands = [evaluate(node.getChild(i)) for i in range(node.getNumChildren())]
        function = _UNARY.get(name) or _OTHERS.get(name)
        if function is None:
            document.unsupported(element, f"the function '{name}'")
        if name in ("root", "log") and len(operands) == 1:
            operands.insert(0, np.array(2.0 if name == "root" else 10.0))
        miscounted = f"'{name}' cannot take {len(operands)} operands"
        if name in _UNARY and len(operands) != 1:
            document.refuse(element, miscounted)
        try:
            value = function(*operands)
        except (TypeError, IndexError):
            document.refuse(element, miscounted)
        except ValueError:
            shapes = " and ".join(str(each.shape) for each in operands)
            document.refuse(element, f"'{name}' is applied to values of the shapes {shapes}")
        return np.asarray(value, np.float64)

    with np.errstate(all="ignore"):
        return evaluate(element.getMath())
