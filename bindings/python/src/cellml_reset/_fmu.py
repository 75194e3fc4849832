"""Zips the files of a Functional Mock-up Unit."""

from __future__ import annotations

import io
import math
import os
import zipfile

from . import _core
from ._files import replace_file
from ._source import Source


def make_export(
    fmi: int,
    outputs: list[str],
    experiment: tuple[float | None, float | None, float | None],
    tolerances: tuple[float, float],
    once: bool,
) -> _core.Export:
    """`experiment` is the start, the end and the interval, and `tolerances` are rtol and atol."""
    rtol, atol = tolerances
    if fmi not in (2, 3):
        raise ValueError(f"fmi is 2 or 3, not {fmi!r}")
    if not (0 < rtol < math.inf and 0 <= atol < math.inf):
        raise ValueError("rtol must be greater than 0, atol must be 0 or more, and both finite")
    if not all(value is None or math.isfinite(value) for value in experiment):
        raise ValueError("start, end and interval must be finite")
    start, end, interval = (math.nan if value is None else value for value in experiment)
    if end < (experiment[0] or 0) or interval <= 0:
        raise ValueError("end must not be before start, and interval must be greater than 0")
    return _core.Export(
        fmi=int(fmi),
        outputs=outputs,
        once=once,
        rtol=rtol,
        atol=atol,
        start=start,
        end=end,
        interval=interval,
    )


def write_fmu(
    path: str | os.PathLike[str], source: Source, inputs: list[str], export: _core.Export
) -> None:
    """Loads the model again, since inputs take the place of equations."""
    supplied = [*source.options["supplied"], *inputs]
    source._replace(options={**source.options, "supplied": supplied, "export": export}).load()
    archive = io.BytesIO()
    with zipfile.ZipFile(archive, "w") as files:
        for name, content in export.files.items():
            entry = zipfile.ZipInfo(name)  # It has a fixed date, so an export can be repeated.
            entry.external_attr = 0o100644 << 16
            files.writestr(entry, content, zipfile.ZIP_DEFLATED)
    replace_file(path, archive.getvalue())
