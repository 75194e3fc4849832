"""XML made safe for libSEDML and libCombine, which take only UTF-8 and recurse without limit."""

import codecs
import re
from xml.parsers import expat

from .._diagnostics import Diagnostic, LoadError

_DEPTH_LIMIT = 100
_DECLARATION = re.compile(r"\A<\?xml\s[^>]*\?>")


def as_text(content: bytes, file: str) -> str:
    """Checks a file, and decodes it. Its lines stay where they were."""
    parser = expat.ParserCreate(namespace_separator=" ")
    depth, encoding = 0, "utf-8"

    def refuse(message: str) -> LoadError:
        return LoadError(Diagnostic("error", "xml", file, parser.CurrentLineNumber, message))

    def declare(version: str, declared: str | None, standalone: int) -> None:
        nonlocal encoding
        encoding = declared or encoding

    def nest(change: int) -> None:
        nonlocal depth
        if (depth := depth + change) > _DEPTH_LIMIT:
            raise refuse(f"elements nest more than {_DEPTH_LIMIT} deep")

    def refuse_doctype(*details: object) -> None:
        raise refuse("a DOCTYPE is not allowed here: remove it")

    parser.XmlDeclHandler = declare
    parser.StartElementHandler = lambda name, attributes: nest(1)
    parser.EndElementHandler = lambda name: nest(-1)
    parser.StartDoctypeDeclHandler = refuse_doctype
    try:
        parser.Parse(content, True)
        is_wide = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
        text = content.decode("utf-16" if is_wide else encoding).removeprefix("\ufeff")
    except expat.ExpatError as error:
        raise refuse(f"this is not well-formed XML: {expat.ErrorString(error.code)}") from None
    except (LookupError, ValueError) as error:
        raise refuse(f"this cannot be decoded: {error}") from None
    return '<?xml version="1.0" encoding="UTF-8"?>' + _DECLARATION.sub("", text)
