"""A plot2D as PDF, in the styles of SED-ML or of OpenCOR's annotations."""

from __future__ import annotations

import re
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from .._records import Array
from ._document import Document, Element, annotated, in_order

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_LINES = {"none": "", "dash": "--", "dot": ":", "dashdot": "-.", "dashdotdot": "-."}
_MARKERS = {"": "", "none": "", "square": "s", "diamond": "D", "xcross": "x", "plus": "+"}
_MARKERS |= {"star": "*", "triangleup": "^", "triangledown": "v", "triangleleft": "<"}
_MARKERS |= {"triangleright": ">", "hdash": "_", "vdash": "|"}


def check(document: Document, plot: Element) -> None:
    for curve in plot.getListOfCurves():
        if curve.getElementName() != "curve":
            document.unsupported(curve)
        if curve.isSetType() and curve.getTypeAsString() != "points":
            document.unsupported(curve, f"a curve of the type '{curve.getTypeAsString()}'")
        bars = (f"isSet{axis}Error{side}" for axis in "XY" for side in ("Lower", "Upper"))
        if any(getattr(curve, is_set)() for is_set in bars):
            document.unsupported(curve, "a curve with error bars")
        for name in curve.getXDataReference(), curve.getYDataReference():
            document.find("DataGenerator", name, curve)


def write(document: Document, plot: Element, data: Mapping[str, Array], folder: Path) -> None:
    draw(document, plot, data).savefig(folder / f"{plot.getId()}.pdf")


def draw(document: Document, plot: Element, data: Mapping[str, Array]) -> Figure:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(8, 5), layout="constrained")
    left = figure.add_subplot()
    curves = in_order(plot.getListOfCurves())
    on_right = [curve.getYAxis() == "right" for curve in curves]
    right = left.twinx() if any(on_right) else left
    lines = []
    for index, curve in enumerate(curves):
        x, y = _points(document, curve, data)
        style = {"color": f"C{index}", **_style(document, curve)}
        lines.append((right if on_right[index] else left).plot(x, y, **style)[0])
    _set_axis(document, left, "x", plot, plot.getXAxis(), curves)
    for axes, axis, side in (left, plot.getYAxis(), False), (right, plot.getRightYAxis(), True):
        if chosen := [c for c, is_right in zip(curves, on_right, strict=True) if is_right == side]:
            _set_axis(document, axes, "y", plot, axis, chosen)
    left.set_title(plot.getName() or annotated(plot, "properties", "title"), parse_math=False)
    if plot.getLegend() if plot.isSetLegend() else len(curves) > 1:
        labels = [_curve_label(document, curve) for curve in curves]
        beside = (1.1 if any(on_right) else 1, 1)
        for text in right.legend(
            lines, labels, loc="upper left", bbox_to_anchor=beside
        ).get_texts():
            text.set_parse_math(False)
    return figure


def _points(document: Document, curve: Element, data: Mapping[str, Array]) -> tuple[Array, Array]:
    """All the repeats as one line, with a gap after each."""
    x, y = data[curve.getXDataReference()], data[curve.getYDataReference()]
    try:
        x, y = np.broadcast_arrays(x, y)
    except ValueError:
        document.refuse(curve, f"this curve's x has the shape {x.shape}, and its y {y.shape}")
    gap = np.full((*x.shape[:-1], 1), np.nan)
    return np.concatenate([x, gap], axis=-1).ravel(), np.concatenate([y, gap], axis=-1).ravel()


def _style(document: Document, curve: Element) -> dict[str, Any]:
    line = annotated(curve, "properties", "line", "style")
    marker = annotated(curve, "properties", "symbol", "style")
    colour = annotated(curve, "properties", "line", "color")[-6:]  # OpenCOR puts opacity first.
    if curve.isSetStyle() and document.root.getStyle(curve.getStyle()) is not None:
        style = document.root.getEffectiveStyle(curve.getStyle())
        if style.isSetLineStyle():
            line, colour = style.getLineStyle().getTypeAsString(), style.getLineStyle().getColor()
        if style.isSetMarkerStyle() and style.getMarkerStyle().isSetType():
            marker = style.getMarkerStyle().getTypeAsString()
    chosen = {
        "linestyle": _LINES.get(line.lower(), "-"),
        "marker": _MARKERS.get(marker.lower(), "o"),
    }
    if re.fullmatch("[0-9A-Fa-f]{6}([0-9A-Fa-f]{2})?", colour):
        chosen["color"] = f"#{colour}"
    return chosen


def _set_axis(
    document: Document, axes: Axes, letter: str, plot: Element, axis: Element, curves: list[Element]
) -> None:
    """`axis` is None before version 4, where each curve says whether its axes are logarithmic."""
    upper = letter.upper()
    names = {_data_label(document, getattr(c, f"get{upper}DataReference")()) for c in curves}
    label = annotated(plot, "properties", f"{letter}Axis", "title")
    label = (axis and axis.getName()) or label or (names.pop() if len(names) == 1 else "")
    getattr(axes, f"set_{letter}label")(label, parse_math=False)
    if (
        (axis and axis.getTypeAsString() == "log10")
        or any(getattr(curve, f"getLog{upper}")() for curve in curves)
        or annotated(plot, "properties", f"{letter}Axis", "logarithmicScale") == "true"
    ):
        getattr(axes, f"set_{letter}scale")("log")
    if axis:
        limits = [value if np.isfinite(value) else None for value in (axis.getMin(), axis.getMax())]
        getattr(axes, f"set_{letter}lim")(*limits)
        getattr(axes, f"{letter}axis").set_inverted(axis.getReverse())
        axes.grid(axis.getGrid(), axis="x" if letter == "x" else "y")


def _curve_label(document: Document, curve: Element) -> str:
    given: str = curve.getName() or annotated(curve, "properties", "title")
    return given or _data_label(document, curve.getYDataReference())


def _data_label(document: Document, name: str) -> str:
    """A generator's name; or else, as OpenCOR gives it none, that of its one variable."""
    generator = document.root.getDataGenerator(name)
    if (
        not generator.isSetName()
        and generator.getNumVariables() == 1
        and generator.getMath().isName()
    ):
        variable = generator.getVariable(0)
        names = re.findall(r"""@name\s*=\s*['"]([^'"]*)""", variable.getTarget())
        is_rate = variable.isSetTerm() or annotated(variable, "variableDegree") == "1"
        return variable.getName() or (".".join(names) + "'" * is_rate if names else name)
    return generator.getName() or name
