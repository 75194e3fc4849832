"""Telling how far a run has come: a bar on standard error, or a function of the user's."""

import contextlib
import sys
from collections.abc import Callable
from time import monotonic

_QUIET_SECONDS = 1.0  # A shorter run shows no bar.
_PERIOD_SECONDS = 0.1
_WIDTH = 30


class Bar:
    def __init__(self) -> None:
        self._began = monotonic()
        self._shown = 0

    def __call__(self, fraction: float) -> None:
        elapsed = monotonic() - self._began
        if elapsed < _QUIET_SECONDS:
            return
        line = f"[{'#' * int(fraction * _WIDTH):<{_WIDTH}}] {int(fraction * 100):3}%"
        if fraction > 0:
            line += f"  {elapsed * (1 - fraction) / fraction:.0f} s left"
        print(f"\r{line:<{self._shown}}", end="", file=sys.stderr, flush=True)
        self._shown = max(self._shown, len(line))

    def erase(self) -> None:
        if self._shown:
            print(f"\r{'':<{self._shown}}\r", end="", file=sys.stderr, flush=True)


def _is_watched() -> bool:
    return sys.stderr is not None and (sys.stderr.isatty() or "ipykernel" in sys.modules)


class Progress(contextlib.AbstractContextManager[Callable[[float], None] | None]):
    """Gives what to tell a point between `start` and `end` to, as often as you like, or None."""

    def __init__(
        self, progress: bool | Callable[[float], object] | None, start: float, end: float
    ) -> None:
        self._show = progress if callable(progress) else None
        if self._show is None and (_is_watched() if progress is None else progress):
            self._show = Bar()
        self._start, self._end = start, end
        self._due = self._furthest = 0.0

    def __enter__(self) -> Callable[[float], None] | None:
        if self._show is None:
            return None
        self._report(self._start)
        return self._report

    def __exit__(self, kind: object, exception: object, traceback: object) -> None:
        try:
            if self._show is not None and exception is None:
                self._show(1.0)
        finally:
            if isinstance(self._show, Bar):
                self._show.erase()

    def _report(self, point: float) -> None:
        if (now := monotonic()) >= self._due and point < self._end and self._show is not None:
            self._due = now + _PERIOD_SECONDS
            self._furthest = max(self._furthest, (point - self._start) / (self._end - self._start))
            self._show(self._furthest)
