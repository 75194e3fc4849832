"""Loading a model from a file or from memory."""

import os
import re
from collections.abc import Callable, Iterable, Mapping
from typing import TypeAlias

from ._diagnostics import warn
from ._model import Model
from ._names import as_names
from ._protocol import Protocols, Tables, as_columns, as_protocols
from ._source import load_and_keep

Imports: TypeAlias = bool | Callable[[str], bytes | str | None]

_DECLARED_ENCODING = re.compile(r"""\A(\ufeff?\s*<\?xml\s[^>]*?encoding\s*=\s*["'])[^"']*""")
# A comment, a term, or a word and then what follows one in a statement.
_TEXT_START = re.compile(
    rb"(?:\xef\xbb\xbf)?[\s;]*(?:#|//|@|(?:var|let|use|data|ode|when|at|reset)\b|[\w.]+\s*[:=])"
)


def load(
    path: str | os.PathLike[str],
    *,
    strict: bool = False,
    imports: Imports = True,
    time: str | None = None,
    supplied: Iterable[str] = (),
    jacobian: bool = True,
    portable: bool = False,
    protocol: Protocols = None,
    data: Tables = None,
    values: Mapping[str, float] | None = None,
    open_values: bool = False,
    check_units: bool = False,
    sensitivities: Iterable[str] = (),
) -> Model:
    """Loads a CellML 1.0, 1.1 or 2.0 file, or a model in text if the path ends in `.cmr`.

    Args:
        path: The file.
        strict: Refuse whatever the file's version of CellML forbids.
        imports: False refuses them. A function is given the path of each imported file, and
            returns its content, or None if there is no such file.
        time: The variable whose units time is measured in.
        supplied: Variables that you set yourself, in place of their equations.
        jacobian: Compile the exact Jacobian, which the stiff solvers use.
        portable: Generate no native code.
        protocol: Text to lay over the model, or the path of a file of it, or a list of these.
        data: Tables for the text, by name: each a DataFrame, a dict of arrays or a record array.
            They need no `data` statement, and take the place of one of the same name.
        values: Parameters and initial values, in place of the file's. They may define what the
            file leaves open.
        open_values: Only warn where an input or a state lacks a value, which you set later.
        check_units: Warn of each sum, relation, argument and equation whose units disagree.
        sensitivities: Parameters, and states or discretes for their initial values. For each such
            p and any variable y, "d(y)/d(p)" is then a name. See also `Result.jacobian`.

    Raises:
        LoadError: With every problem that was found.
    """
    return _load(
        path,
        None,
        imports,
        strict=strict,
        time=time,
        supplied=supplied,
        jacobian=jacobian,
        portable=portable,
        protocol=protocol,
        data=data,
        values=values,
        open_values=open_values,
        check_units=check_units,
        sensitivities=sensitivities,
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
    protocol: Protocols = None,
    data: Tables = None,
    values: Mapping[str, float] | None = None,
    open_values: bool = False,
    check_units: bool = False,
    sensitivities: Iterable[str] = (),
) -> Model:
    """Like `load`, from a file's content. `path` names it in messages, and imports start there.

    It is read as text if it begins as text does, and else as CellML.
    """
    encoded = _encode(content)
    return _load(
        path,
        encoded,
        imports,
        is_text=_TEXT_START.match(encoded) is not None,
        strict=strict,
        time=time,
        supplied=supplied,
        jacobian=jacobian,
        portable=portable,
        protocol=protocol,
        data=data,
        values=values,
        open_values=open_values,
        check_units=check_units,
        sensitivities=sensitivities,
    )


def _encode(content: str | bytes) -> bytes:
    if isinstance(content, str):
        # The text is decoded already, whatever it says of itself.
        return _DECLARED_ENCODING.sub(r"\1UTF-8", content).encode()
    return bytes(memoryview(content))


def _load(
    path: str | os.PathLike[str],
    content: bytes | None,
    imports: Imports,
    *,
    supplied: Iterable[str],
    protocol: Protocols,
    data: Tables,
    values: Mapping[str, float] | None,
    sensitivities: Iterable[str],
    **options: object,
) -> Model:
    """`options`, and the rest as plain data, go to the extension and into a pickle of the model."""
    given = [] if values is None else values.items()
    options.update(
        supplied=as_names(supplied),
        protocols=as_protocols(protocol),
        columns=as_columns(data),
        values=[(name, float(value)) for name, value in given],
        sensitivities=as_names(sensitivities),
    )

    def read(imported: str) -> bytes | None:
        found = imports(imported) if callable(imports) else None
        return None if found is None else _encode(found)

    if not callable(imports) and not isinstance(imports, bool):
        raise TypeError("imports must be True, False or a function that reads a file")
    reader = read if callable(imports) else imports
    core, source = load_and_keep(os.fsdecode(path), content, reader, options)
    warn(core.warnings)
    return Model(core, source)
