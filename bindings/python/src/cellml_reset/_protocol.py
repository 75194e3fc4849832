"""Protocols and their tables, as the plain data that a load takes and a pickle keeps."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, TypeAlias

import numpy
from numpy.typing import NDArray

from ._source import read_file

OneProtocol: TypeAlias = str | os.PathLike[str]
Protocols: TypeAlias = OneProtocol | Iterable[OneProtocol] | None
Tables: TypeAlias = Mapping[str, Any] | None


def as_protocols(protocol: Protocols) -> list[tuple[bytes | None, bytes | None]]:
    """The path and the text of each. One of the two may be None."""
    if protocol is None:
        return []
    several = [protocol] if isinstance(protocol, (str, bytes, os.PathLike)) else protocol
    return [_as_protocol(each) for each in several]


def _as_protocol(protocol: object) -> tuple[bytes | None, bytes | None]:
    if isinstance(protocol, str) and not _is_path(protocol):
        return None, protocol.encode()
    if not isinstance(protocol, (str, os.PathLike)):
        raise TypeError(f"a protocol is text or a path, not {type(protocol).__name__}")
    content = read_file(os.fsdecode(protocol))
    # Where there is no text to give, the library reads the file itself, and says what is wrong.
    return os.fsencode(protocol), None if content is None or b"\0" in content else content


def _is_path(text: str) -> bool:
    """Every statement has a '=' or a ':', and few paths do."""
    if "\n" in text or not text.strip() or text.lstrip().startswith(("#", "//")):
        return False
    if "=" in text:
        return text.lower().endswith(".cmr") and Path(text).is_file()
    return ":" not in text or text.lower().endswith(".cmr")


def as_columns(data: Tables) -> list[tuple[str, NDArray[numpy.float64]]]:
    """Each column of each table, named `table.column`."""
    if data is None:
        return []
    if not isinstance(data, Mapping):
        raise TypeError('data maps the name of each table to its columns, as in {"d": frame}')
    columns = []
    for table, content in data.items():
        if not (isinstance(table, str) and table.isascii() and table.isidentifier()):
            raise ValueError(f"a table's name has only letters, digits and '_', unlike {table!r}")
        named = _columns_of(table, content)
        if not named:
            raise ValueError(f"the table {table!r} has no columns")
        columns += [(f"{table}.{name}", _as_numbers(table, name, cells)) for name, cells in named]
    return columns


def _columns_of(table: str, content: Any) -> list[tuple[object, Any]]:
    if fields := getattr(getattr(content, "dtype", None), "names", None):
        return [(name, content[name]) for name in fields]
    if not isinstance(content, Mapping) and not hasattr(content, "columns"):
        raise TypeError(
            f"the table {table!r} needs named columns: give a DataFrame, or a dict of arrays"
        )
    names = list(content if isinstance(content, Mapping) else content.columns)
    columns = [(name, content[name]) for name in names]
    index = getattr(content, "index", None)
    if (name := getattr(index, "name", None)) is not None and name not in names:
        columns.append((name, index))
    return columns


def _as_numbers(table: str, name: object, cells: Any) -> NDArray[numpy.float64]:
    """What is no number becomes NaN, which is an error only in a column that the text reads."""
    array = numpy.ma.asarray(cells) if numpy.ma.isMaskedArray(cells) else numpy.asarray(cells)
    if array.ndim != 1:
        raise ValueError(f"the column {name!r} of the table {table!r} must have one dimension")
    if array.dtype.kind in "biuf":
        return numpy.array(numpy.ma.filled(array.astype(numpy.float64), numpy.nan))
    if array.dtype.kind in "OUS":
        return numpy.array([_as_number(cell) for cell in array], numpy.float64)
    return numpy.full(len(array), numpy.nan)  # Dates and durations have no one unit.


def _as_number(cell: Any) -> float:
    try:
        return float(cell)
    except (TypeError, ValueError):
        return numpy.nan
