"""A run at one time, in the library's stored format."""

from __future__ import annotations

import os
import re
import struct
from pathlib import Path
from typing import TypeAlias

from . import _core
from ._diagnostics import Diagnostic, LoadError
from ._files import replace_file
from ._records import Array
from ._settings import Settings

# The signature; the version and the length; the first record, up to its first number, the time.
_BEGINNING = re.compile(rb"CMRSTATE.{12}R[^\0]*\0[^\0]*\0.(.{8})", re.DOTALL)

_SIZE_LIMIT = 1 << 28


class SavedState:
    """All that a run needs to go on: `result.final`, which `simulate` takes as `resume`.

    It pickles. `bytes(state)` is the content of its file, and `SavedState(content)` takes that
    back. The content is checked when a model resumes from it.
    """

    def __init__(self, content: bytes) -> None:
        self._content = bytes(memoryview(content))
        self._file: str | None = None

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> SavedState:
        """Reads a file from `save`, or from the command's `--save`."""
        with Path(path).open("rb") as file:
            state = cls(file.read(_SIZE_LIMIT))
        state._file = os.fspath(path)
        return state

    def save(self, path: str | os.PathLike[str]) -> None:
        """The file is either all new or as it was, even if the machine stops."""
        replace_file(path, self._content)

    @property
    def time(self) -> float:
        """Where the run was."""
        found = _BEGINNING.match(self._content)
        if not found:
            raise self._refusal("this is not a saved state, or it is damaged")
        return float(struct.unpack("<d", found[1])[0])

    def _restore(self, instance: _core.Instance) -> tuple[float, Array]:
        try:
            return instance.restore_saved(self._content)
        except ValueError as error:
            raise self._refusal(str(error)) from None

    def _refusal(self, cause: str) -> LoadError:
        return LoadError(Diagnostic("error", "saved-state", self._file, None, cause))

    def __bytes__(self) -> bytes:
        return self._content

    def __eq__(self, other: object) -> bool:
        return isinstance(other, SavedState) and self._content == other._content

    def __hash__(self) -> int:
        return hash(self._content)

    def __repr__(self) -> str:
        where = f"at time {self.time:g}" if _BEGINNING.match(self._content) else "damaged"
        return f"<SavedState: {where}>"


Resumable: TypeAlias = SavedState | str | os.PathLike[str]


def as_saved_state(state: Resumable) -> SavedState:
    if not isinstance(state, (SavedState, str, os.PathLike)):
        raise TypeError(
            f"resume from a result's `final` or from a path, not {type(state).__name__}"
        )
    return state if isinstance(state, SavedState) else SavedState.load(state)


def start_of(
    model: _core.Model, settings: Settings, start: float | None, saved: SavedState | None
) -> float:
    """Where a run begins. A state that the model cannot take is refused here, with its warnings."""
    if saved is None:
        return 0.0 if start is None else start
    time, _ = saved._restore(_core.Instance(model, settings, None))
    if start is not None and start != time:
        raise ValueError(f"a resumed run starts at the saved time, {time!r}, not at {start!r}")
    return time
