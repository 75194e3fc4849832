"""Running a SED-ML file or an archive, from its path to its outputs."""

import os
import re
from collections.abc import Callable, Mapping
from pathlib import Path

from .._diagnostics import Diagnostic, LoadError
from .._optional import require
from .._records import Array
from . import _plots, _reports
from ._archive import MEMBER_LIMIT, Archive
from ._document import Document
from ._generators import generate
from ._models import Models


def run(
    path: str | os.PathLike[str],
    output: str | os.PathLike[str] | None = None,
    *,
    progress: bool | Callable[[float], object] | None = None,
) -> dict[str, Array]:
    """Runs a SED-ML file or a COMBINE archive, and returns each data generator's values by its id.

    Where an archive has several SED-ML files to run, a key is `file/id`.

    Args:
        path: The `.sedml` or `.omex` file.
        output: A folder, to get each report as CSV and each plot as PDF.
        progress: As for `Model.simulate`, for each simulation.

    Raises:
        LoadError: For what is wrong with the experiment or its models, or is not supported.
        SimulationError: If a simulation fails.
    """
    path, results = os.fspath(path), {}
    try:
        file = Path(path).open("rb")  # noqa: SIM115 (only a failure to open is put this way)
    except OSError as error:
        message = f"cannot read '{path}': {error.strerror}"
        raise LoadError(Diagnostic("error", "io", path, None, message)) from None
    with file:
        if file.peek(2).startswith(b"PK"):
            archive = Archive(path, file)
            documents = {
                name: Document(archive.path_of(name), content, archive)
                for name, content in archive.experiments().items()
            }
        elif len(content := file.read(MEMBER_LIMIT + 1)) <= MEMBER_LIMIT:
            documents = {"": Document(path, content, None)}
        else:
            message = f"this is larger than the limit of {MEMBER_LIMIT >> 20} MiB"
            raise LoadError(Diagnostic("error", "limit", path, None, message))
        for document in documents.values():
            _check_outputs(document, will_write=output is not None)
        for name, document in documents.items():
            prefix = f"{name}/" if len(documents) > 1 else ""
            data = generate(document, Models(document, progress))
            results.update({prefix + key: values for key, values in data.items()})
            if output is not None:
                _write_outputs(document, data, Path(output, _folder_name(prefix)))
    return results


def _folder_name(prefix: str) -> str:
    """One plain name, whatever the archive calls its file."""
    return re.sub(r"[^\w-]", "_", prefix.removesuffix("/"))


def _check_outputs(document: Document, *, will_write: bool) -> None:
    for each in document.root.getListOfOutputs():
        if not re.fullmatch(r"\w+", each.getId()):  # It names a file.
            document.refuse(each, f"'{each.getId()}' is not an id")
        if each.getElementName() == "report":
            _reports.check(document, each)
        elif each.getElementName() == "plot2D":
            _plots.check(document, each)
            if will_write:
                require("matplotlib", "sedml")
        else:
            document.unsupported(each)


def _write_outputs(document: Document, data: Mapping[str, Array], folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    for each in document.root.getListOfOutputs():
        if each.getElementName() == "report":
            _reports.write(each, data, folder)
        else:
            _plots.write(document, each, data, folder)
