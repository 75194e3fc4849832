"""Drawing a result with matplotlib: jumps as jumps, and one event as readable as ten thousand."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ._records import Array, Event, Variable

# More instants than this would hide the curve, so they are marked along the top alone.
_FEW_INSTANTS = 40
_EVENT_COLOUR = "tab:red"


def draw(
    figure: Figure | None,
    clock: Variable | None,
    time: Array,
    panels: Sequence[tuple[Variable, Array]],
    events: Sequence[Event],
) -> Figure:
    if figure is None:
        from matplotlib import pyplot

        figure = pyplot.figure(figsize=(8, 1 + 1.7 * len(panels)), layout="constrained")
    if len(figure.axes) != len(panels):  # Otherwise this run is drawn over an earlier one.
        figure.clear()
        figure.subplots(len(panels), sharex=True)
    instants = np.unique([event.time for event in events])
    for axes, (variable, values) in zip(figure.axes, panels, strict=True):
        changes = [event for event in events if event.variable == variable.home]
        style = "steps-post" if variable.kind == "discrete" else "default"
        axes.plot(*_with_jumps(variable, time, values, changes), drawstyle=style, linewidth=1.2)
        _mark(axes, instants)
        axes.set_ylabel(_label(variable, "\n"), parse_math=False)
        axes.margins(x=0.01, y=0.1)
    figure.axes[-1].set_xlabel(_label(clock, " ") if clock else "time", parse_math=False)
    return figure


def _label(variable: Variable, gap: str) -> str:
    if variable.units == "dimensionless":
        return variable.name
    return f"{variable.name}{gap}({variable.units})"


def _with_jumps(
    variable: Variable, time: Array, values: Array, changes: Sequence[Event]
) -> tuple[Array, Array]:
    """Adds the points before and after each change. A row at an instant comes after them."""
    sides = np.array([(change.before, change.after) for change in changes]).ravel()
    times = np.concatenate([np.repeat([change.time for change in changes], 2), time])
    # A row also shows what happens a hair after it, so it is sorted as if it were a hair later.
    hair = 2e-9 * (time[1] - time[0]) if len(time) > 2 else 0.0
    order = np.argsort(np.concatenate([times[: len(sides)], time + hair]), kind="stable")
    return times[order], np.concatenate([sides * variable.scale + variable.offset, values])[order]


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
