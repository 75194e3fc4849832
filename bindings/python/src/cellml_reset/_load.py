"""Loading a model from a file or from memory."""

import os
import re
from collections.abc import Callable, Iterable
from typing import TypeAlias

from ._diagnostics import warn
from ._model import Model
from ._names import as_names
from ._source import load_and_keep

Imports: TypeAlias = bool | Callable[[str], bytes | str | None]

_DECLARED_ENCODING = re.compile(r"""\A(\ufeff?\s*<\?xml\s[^>]*?encoding\s*=\s*["'])[^"']*""")


def load(
    path: str | os.PathLike[str],
    *,
    strict: bool = False,
    imports: Imports = True,
    time: str | None = None,
    supplied: Iterable[str] = (),
    jacobian: bool = True,
    portable: bool = False,
) -> Model:
    """Loads a CellML 1.0, 1.1 or 2.0 file.

    Args:
        path: The file.
        strict: Refuse whatever the file's version of CellML forbids.
        imports: False refuses them. A function is given the path of each imported file, and
            returns its content, or None if there is no such file.
        time: The variable whose units time is measured in.
        supplied: Variables that you set yourself, in place of their equations.
        jacobian: Compile the exact Jacobian, which the stiff solvers use.
        portable: Generate no native code.

    Raises:
        LoadError: With every problem that was found.
    """
    return _load(
        path,
        None,
        imports,
        strict=strict,
        time=time,
        supplied=as_names(supplied),
        jacobian=jacobian,
        portable=portable,
    )


def loads(
    content: str | bytes,
    *,
    path: str | os.PathLike[str] = "<string>",
    strict: bool = False,
    imports: Imports = True,
    time: str | None = None,
    supplied: Iterable[str] = (),
    jacobian: bool = True,
    portable: bool = False,
) -> Model:
    """Like `load`, from a file's content. `path` names it in messages, and imports start there."""
    return _load(
        path,
        _encode(content),
        imports,
        strict=strict,
        time=time,
        supplied=as_names(supplied),
        jacobian=jacobian,
        portable=portable,
    )


def _encode(content: str | bytes) -> bytes:
    if isinstance(content, str):
        # The text is decoded already, whatever it says of itself.
        return _DECLARED_ENCODING.sub(r"\1UTF-8", content).encode()
    return bytes(memoryview(content))


def _load(
    path: str | os.PathLike[str], content: bytes | None, imports: Imports, **options: object
) -> Model:
    """`options` go to the extension as they are, and into a pickle of the model."""

    def read(imported: str) -> bytes | None:
        found = imports(imported) if callable(imports) else None
        return None if found is None else _encode(found)

    if not callable(imports) and not isinstance(imports, bool):
        raise TypeError("imports must be True, False or a function that reads a file")
    reader = read if callable(imports) else imports
    core, source = load_and_keep(os.fsdecode(path), content, reader, options)
    warn(core.warnings)
    return Model(core, source)
