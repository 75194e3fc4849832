"""The times of a run: its span, its rows, and evenly spaced times with no rounding noise."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable, Iterator
from fractions import Fraction
from typing import TYPE_CHECKING

import numpy as np

from ._settings import require_positive

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

# Times that are this many spacings apart, or fewer, are taken for the same.
NEAR = 1e-9

_DEFAULT_INTERVALS = 1000


def grid(start: float, spacing: float) -> Iterator[float]:
    """start + k * spacing, reckoned in the decimals that were typed: 0.3, not 0.1 * 3."""
    first, gap = Fraction(repr(start)), Fraction(repr(spacing))
    denominator = math.lcm(first.denominator, gap.denominator)
    numerators = itertools.count(int(first * denominator), int(gap * denominator))
    return (numerator / denominator for numerator in numerators)


def checked_spacing(name: str, spacing: float, start: float, end: float) -> float:
    require_positive(name, spacing)
    if spacing < math.ulp(largest := max(abs(start), abs(end))):
        raise ValueError(f"{name}={spacing} is finer than time can be resolved at {largest}")
    return float(spacing)


class Schedule:
    """A row at `time` shows the values after any instant up to `time + reach`."""

    def __init__(
        self, start: float, end: float | None, interval: float | None, times: ArrayLike | None
    ) -> None:
        if times is not None and interval is not None:
            raise ValueError("give interval or times, not both")
        given = None if times is None else _checked_times(times)
        if end is None:
            if given is None:
                raise TypeError("simulate() needs end or times")
            end = given[-1]
        if not -math.inf < start <= end < math.inf:
            raise ValueError(f"cannot run from start={start} to end={end}")
        self.start, self.end = float(start), float(end)
        self.reach = 0.0
        self.rows: Iterable[float]
        if given is not None:
            if given[0] < start or given[-1] > end:
                raise ValueError(f"times must lie between start={start} and end={end}")
            self.rows = given
            return
        if interval is None:
            span = Fraction(repr(self.end)) - Fraction(repr(self.start))
            finest = 2 * math.ulp(max(abs(start), abs(end)))
            interval = max(float(span / _DEFAULT_INTERVALS), finest)
        interval = checked_spacing("interval", interval, start, end)
        self.reach = NEAR * interval
        self.rows = self._every(interval)

    def _every(self, interval: float) -> Iterator[float]:
        for time in grid(self.start, interval):
            if time != self.start and time >= self.end - self.reach:
                break
            yield time
        if self.end > self.start:
            yield self.end


def _checked_times(times: ArrayLike) -> list[float]:
    array = np.asarray(times, dtype=np.float64)
    if array.ndim != 1 or not array.size or not np.isfinite(array).all():
        raise ValueError("times must be a sequence of one or more finite numbers")
    if (np.diff(array) < 0).any():
        raise ValueError("times must not decrease")
    return [float(time) for time in array]
