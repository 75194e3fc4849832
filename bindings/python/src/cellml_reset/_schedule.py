"""The times of a run: its span, and where its rows fall."""

from __future__ import annotations

import functools
import math
import os
from decimal import Context, Decimal
from typing import TYPE_CHECKING, Literal, TypeAlias

import numpy as np

from ._records import Array
from ._settings import require_positive

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

Interval: TypeAlias = float | Literal["steps"] | None

_DEFAULT_INTERVALS = 1000
_DECIMALS = Context(prec=50)


def checked_spacing(name: str, spacing: float, start: float, end: float) -> float:
    require_positive(name, spacing)
    if spacing < math.ulp(largest := max(abs(start), abs(end))):
        raise ValueError(f"{name}={spacing} is finer than time can be resolved at {largest}")
    return float(spacing)


class Schedule:
    """Rows come at `times`, or at `every_step`, or else at each `interval`."""

    def __init__(
        self, start: float, end: float | None, interval: Interval, times: ArrayLike | None
    ) -> None:
        if times is not None and interval is not None:
            raise ValueError("give interval or times, not both")
        self.times = None if times is None else _checked_times(times)
        if end is None:
            if self.times is None:
                raise TypeError("a run needs end or times")
            end = float(self.times[-1])
        if not -math.inf < start <= end < math.inf:
            raise ValueError(f"cannot run from start={start} to end={end}")
        self.start, self.end = float(start), float(end)
        self.interval, self.every_step = 0.0, False
        self.most_rows = 0  # Unknown, with every step.
        if self.times is not None:
            if self.times[0] < start or self.times[-1] > end:
                raise ValueError(f"times must lie between start={start} and end={end}")
            self.most_rows = len(self.times)
        elif isinstance(interval, str):
            if interval != "steps":
                raise ValueError(f'interval must be a number or "steps", not {interval!r}')
            self.every_step = True
        else:
            spacing = self._default_interval() if interval is None else interval
            self.interval = checked_spacing("interval", spacing, start, end)
            self.most_rows = int(self.end / self.interval - self.start / self.interval) + 3

    def _default_interval(self) -> float:
        """Reckoned in the decimals that were typed, so that the rows' times come out round."""
        span = _DECIMALS.subtract(Decimal(repr(self.end)), Decimal(repr(self.start)))
        finest = 16 * math.ulp(max(abs(self.start), abs(self.end)))  # The library takes no less.
        return max(float(_DECIMALS.divide(span, _DEFAULT_INTERVALS)), finest)

    def require_room(self, width: int) -> None:
        """Refuses rows of `width` values that could never be held. They are copied once."""
        size = 8 * self.most_rows * (width + 1)
        if 2 * size > _memory_size():
            raise ValueError(
                f"{self.most_rows:.3g} rows would take {size / 2**30:.3g} GiB, too much for this "
                "machine's memory: ask for a longer interval, or for fewer columns"
            )


@functools.cache
def _memory_size() -> float:
    try:
        size = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    except (AttributeError, OSError, ValueError):
        size = 0
    return size if size > 0 else 2**40


def _checked_times(times: ArrayLike) -> Array:
    array = np.array(times, dtype=np.float64)
    if array.ndim != 1 or not array.size or not np.isfinite(array).all():
        raise ValueError("times must be a sequence of one or more finite numbers")
    if (array[1:] < array[:-1]).any():
        raise ValueError("times must not decrease")
    return array
