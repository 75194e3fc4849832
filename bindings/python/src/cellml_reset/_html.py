"""How a model and a result look in a notebook."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from html import escape
from typing import TYPE_CHECKING

from ._records import KINDS, Event, Rule

if TYPE_CHECKING:
    from ._model import Model
    from ._result import Result

_MOST_ROWS = 50

# Notebooks read the text between two dollar signs as TeX, unless they are told not to.
_OPENING = '<div class="tex2jax_ignore mathjax_ignore">'


def of_model(model: Model) -> str:
    homes = [each for each in model.variables.values() if each.name == each.home]
    parts = []
    for kind in KINDS:
        rows = [(each.name, each.units) for each in homes if each.kind == kind]
        parts.append(_table(kind, ("name", "units"), rows, len(rows), shown=kind == "state"))
    rules = [rule[:4] for rule in model.rules]
    parts.append(_table("rules", Rule._fields[:4], rules, len(rules), shown=True))
    return _page(repr(model), parts)


def of_result(result: Result) -> str:
    rows = []
    for name in result.columns[:_MOST_ROWS] if len(result.time) else ():
        values, drawn = result[name], result._curve(name)[1]
        known = drawn[drawn == drawn]
        extremes = (known.min(), known.max()) if len(known) else ("", "")
        rows.append((name, result._variables[name].units, values[0], values[-1], *extremes))
    headings = ("name", "units", "first", "last", "lowest", "highest")
    span = f", from {result.time[0]:g} to {result.time[-1]:g}" if len(result.time) else ""
    parts = [
        _table("columns", headings, rows, len(result.columns), shown=True),
        _table("events", Event._fields, result.events, len(result.events), shown=False),
    ]
    return _page(repr(result).removesuffix(">") + span + ">", parts)


def _page(summary: str, parts: Iterable[str]) -> str:
    return f"{_OPENING}<p><b>{escape(summary[1:-1])}</b></p>{''.join(parts)}</div>"


def _table(
    title: str,
    headings: Sequence[str],
    rows: Sequence[Sequence[object]],
    count: int,
    *,
    shown: bool,
) -> str:
    if not rows:
        return ""
    lines = [_row("th", headings), *(_row("td", row) for row in rows[:_MOST_ROWS])]
    rest = f"<p>and {count - _MOST_ROWS} more</p>" if count > _MOST_ROWS else ""
    opening = '<details open="open">' if shown else "<details>"
    return (
        f"{opening}<summary>{title} ({count})</summary>"
        f"<table>{''.join(lines)}</table>{rest}</details>"
    )


def _row(tag: str, cells: Iterable[object]) -> str:
    texts = (f"{cell:.6g}" if isinstance(cell, float) else str(cell) for cell in cells)
    return f"<tr>{''.join(f'<{tag}>{escape(text)}</{tag}>' for text in texts)}</tr>"
