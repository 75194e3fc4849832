"""What a population computes and how it steps, as the extension takes it."""

from __future__ import annotations

import operator
import re
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ._settings import require_positive

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

    from . import _core

Cells: TypeAlias = NDArray[np.uintp] | None

# In the order of cmr_step_method and cmr_output_kind.
_METHODS = ("euler", "rush_larsen", "generalised_rush_larsen")
_OUTPUT_KINDS = ("value", "rate", "slope")


class Plan(NamedTuple):
    outputs: NDArray[np.uintp]
    output_kinds: list[int]
    method: int
    step: float
    substeps: int
    tables: NDArray[np.uintp]
    ranges: list[tuple[float, float]]
    tolerance: float
    by_cell: bool


def _output(name: str) -> tuple[str, int]:
    if match := re.fullmatch(r"(rate|slope)\((.*)\)", name):
        return match[2], _OUTPUT_KINDS.index(match[1])
    return name, 0


def _range(name: str, ends: tuple[float, float]) -> tuple[float, float]:
    if np.shape(ends) != (2,):
        raise ValueError(f"the table of {name} needs a range (low, high), not {ends!r}")
    return float(ends[0]), float(ends[1])


def make_plan(
    model: _core.Model,
    outputs: Iterable[str],
    method: str,
    step: float | None,
    substeps: int,
    tables: Mapping[str, tuple[float, float]],
    tolerance: float,
    order: str,
) -> Plan:
    if method not in _METHODS:
        raise ValueError(f"method must be one of {', '.join(_METHODS)}, not {method!r}")
    if order not in ("C", "F"):
        raise ValueError(f"order must be 'C' or 'F', not {order!r}")
    if step is not None:
        require_positive("step", step)
    require_positive("substeps", operator.index(substeps))
    require_positive("table_tolerance", tolerance)
    wanted = [_output(name) for name in outputs]
    return Plan(
        outputs=np.array([model.find(name) for name, _ in wanted], np.uintp),
        output_kinds=[kind for _, kind in wanted],
        method=_METHODS.index(method),
        step=step or 0.0,
        substeps=substeps,
        tables=np.array([model.find(name) for name in tables], np.uintp),
        ranges=[_range(name, ends) for name, ends in tables.items()],
        tolerance=tolerance,
        by_cell=order == "F",
    )


def as_cells(cells: ArrayLike | None) -> Cells:
    """Always a copy, so that no other thread can change the list once it has been checked."""
    if cells is None:
        return None
    listed = np.asarray(cells)
    if listed.ndim != 1 or (listed.size and listed.dtype.kind not in "iu"):
        raise TypeError("cells must be a vector of indices; for a mask, use numpy.flatnonzero")
    if (listed < 0).any():
        raise ValueError("cells must not be negative")
    return listed.astype(np.uintp)
