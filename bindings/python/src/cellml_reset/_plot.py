"""Drawing a result with matplotlib: jumps as jumps, and one event as readable as ten thousand."""

import re
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ._records import Array, Event, Variable

# More instants than this would hide the curve, so they are marked along the top alone.
_FEW_INSTANTS = 40
_EVENT_COLOUR = "tab:red"

# Beyond this many panels, they go side by side.
_TALLEST_COLUMN = 8
_MOST_COLUMNS = 3

# In characters: what fits along the side of a panel.
_LABEL_WIDTH = 20


def draw(
    figure: Figure | None,
    clock: Variable | None,
    panels: Sequence[tuple[Variable, Array, Array]],
    events: Sequence[Event],
) -> Figure:
    across = min(-(-len(panels) // _TALLEST_COLUMN), _MOST_COLUMNS)
    down = -(-len(panels) // across)
    if figure is None:
        from matplotlib import pyplot

        figure = pyplot.figure(figsize=(4 + 4 * across, 1 + 1.7 * down), layout="constrained")
    if len(figure.axes) != len(panels):  # Otherwise this run is drawn over an earlier one.
        figure.clear()
        _add_panels(figure, len(panels), down, across, " ".join(_label(clock)) if clock else "time")
    instants = np.unique([event.time for event in events])
    for axes, (variable, times, values) in zip(figure.axes, panels, strict=True):
        style = "steps-post" if variable.kind == "discrete" else "default"
        axes.plot(times, values, drawstyle=style, linewidth=1.2)
        _mark(axes, instants)
        lines = [line for part in _label(variable) for line in _wrap(part)]
        axes.set_ylabel("\n".join(lines), parse_math=False, fontsize="small")
        axes.margins(x=0.01, y=0.1)
    figure.align_ylabels()
    return figure


def _add_panels(figure: Figure, count: int, down: int, across: int, time_label: str) -> None:
    """Column by column, each with the time below it."""
    grid = figure.add_gridspec(down, across)
    for i in range(count):
        axes = figure.add_subplot(grid[i % down, i // down], sharex=figure.axes[0] if i else None)
        if i % down == down - 1 or i == count - 1:
            axes.set_xlabel(time_label, parse_math=False)
        else:
            axes.tick_params(labelbottom=False)


def _label(variable: Variable) -> list[str]:
    return [variable.name] + ([] if variable.units == "dimensionless" else [f"({variable.units})"])


def _wrap(name: str) -> list[str]:
    """Breaks a long name after its component, and then after underscores."""
    if len(name) <= _LABEL_WIDTH + 2:
        return [name]
    lines: list[str] = []
    for word in re.findall(rf"[^._]{{1,{_LABEL_WIDTH}}}[._]?|[._]", name):
        if lines and len(lines[-1] + word) <= _LABEL_WIDTH and not lines[-1].endswith("."):
            lines[-1] += word
        else:
            lines.append(word)
    return lines


def _mark(axes: Axes, instants: Array) -> None:
    if not len(instants):
        return
    few = len(instants) <= _FEW_INSTANTS
    axes.vlines(
        instants,
        0 if few else 0.96,
        1,
        transform=axes.get_xaxis_transform(),
        colors=_EVENT_COLOUR,
        linestyles="dotted" if few else "solid",
        linewidths=0.8,
        zorder=1,
        label="events",
    )
