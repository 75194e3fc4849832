"""All that a model was loaded from, kept so that another process can load the same model."""

from __future__ import annotations

import contextlib
import os
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

from . import _core
from ._diagnostics import Error

Reader: TypeAlias = Callable[[str], bytes | None]

# The library's own limit. It refuses what is longer, so no more need be read.
_SIZE_LIMIT = 64 << 20


class Source(NamedTuple):
    """`imports` holds each imported file by its path, or says whether to read them from disk.

    `options` are the other keyword arguments of the extension's Model, and must pickle.
    """

    path: str
    content: bytes | None
    imports: Mapping[str, bytes] | bool
    options: Mapping[str, Any]

    def load(self) -> _core.Model:
        return self.load_with(self.imports if isinstance(self.imports, bool) else self.imports.get)

    def load_with(self, imports: Reader | bool) -> _core.Model:
        return _core.Model(os.fsencode(self.path), self.content, imports=imports, **self.options)


def load_and_keep(
    path: str, content: bytes | None, imports: Reader | bool, options: Mapping[str, Any]
) -> tuple[_core.Model, Source]:
    """Loads a model, and keeps its files as they are now. With no `content`, reads `path`."""
    if content is None:
        content = read_file(path)  # If that fails, the library tries, and says why.
    source = Source(path, content, bool(imports), options)
    if callable(imports):
        return _record(source, imports)
    if imports:
        with contextlib.suppress(Error):
            model, kept = _record(source, _read_import)
            if not _leaves_a_link(kept):
                return model, kept
    # The library's own reading gives the better message, and follows ".." out of a linked folder.
    return source.load(), source._replace(path=str(Path(path).absolute())) if imports else source


def _record(source: Source, read: Reader) -> tuple[_core.Model, Source]:
    files: dict[str, bytes] = {}

    def read_and_keep(path: str) -> bytes | None:
        if (content := read(path)) is not None:
            files[path] = content
        return content

    return source.load_with(read_and_keep), source._replace(imports=files)


def read_file(path: str) -> bytes | None:
    try:
        with Path(path).open("rb") as file:
            too_large = os.fstat(file.fileno()).st_size > _SIZE_LIMIT
            return None if too_large else file.read(_SIZE_LIMIT + 1)
    except OSError:
        return None


def _read_import(path: str) -> bytes | None:
    """A model must not be able to hang its host by importing a pipe."""
    return read_file(path) if os.path.isfile(path) else None  # noqa: PTH113 (it never raises)


def _leaves_a_link(source: Source) -> bool:
    """Whether an import may have gone up from a linked folder, which its path cannot show."""
    imported = [] if isinstance(source.imports, bool) else list(source.imports)
    ancestors = [set(Path(path).parents) for path in (source.path, *imported)]
    unshared = set.union(*ancestors) - set.intersection(*ancestors)
    return any(folder.is_symlink() for folder in unshared)
