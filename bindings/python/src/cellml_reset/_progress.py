"""Telling how far a run has come: a bar on standard error, or a function of the user's."""

import contextlib
import sys
from collections.abc import Callable, Iterator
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


@contextlib.contextmanager
def reporter(
    progress: bool | Callable[[float], object] | None, start: float, end: float
) -> Iterator[Callable[[float], None] | None]:
    """Yields what to tell the model's time to, as often as you like, or None."""
    if not callable(progress) and not (_is_watched() if progress is None else progress):
        yield None
        return
    bar = Bar()
    show = progress if callable(progress) else bar
    due = furthest = 0.0

    def report(t: float) -> None:
        nonlocal due, furthest
        if (now := monotonic()) >= due and t < end:
            due, furthest = now + _PERIOD_SECONDS, max(furthest, (t - start) / (end - start))
            show(furthest)

    try:
        yield report
        show(1.0)
    finally:
        bar.erase()
