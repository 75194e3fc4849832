"""COMBINE archives. Members are read into memory as they are needed, and never unpacked."""

import io
import posixpath
import zipfile
import zlib
from collections.abc import Mapping
from pathlib import PurePosixPath
from typing import NoReturn

from .._diagnostics import Diagnostic, LoadError
from ._libraries import library
from ._xml import as_text

SEDML = "http://identifiers.org/combine.specifications/sed-ml"
CELLML = "http://identifiers.org/combine.specifications/cellml"
PLAIN_TEXT = "http://purl.org/NET/mediatypes/text/plain"
_OMEX = "http://identifiers.org/combine.specifications/omex"
_MANIFEST = "manifest.xml"

MEMBER_LIMIT = 64 << 20
TOTAL_LIMIT = 256 << 20


class Archive:
    """A member's path is the archive's, then "/" and its name, so that messages show both."""

    def __init__(self, path: str, file: io.BufferedReader) -> None:
        self.path = path
        self._root = posixpath.normpath(path.replace("\\", "/")) + "/"
        try:
            self._zip = zipfile.ZipFile(file)
        except (zipfile.BadZipFile, NotImplementedError, ValueError) as error:
            self._refuse("archive", f"this zip file is damaged: {error}")
        self._members = {_tidy(each.filename): each for each in self._zip.infolist()}
        self._read: dict[str, bytes] = {}
        self._room = TOTAL_LIMIT

    def path_of(self, name: str) -> str:
        return self._root + name

    def read(self, path: str) -> bytes | None:
        """None for what is not a member, such as a path that leads out of the archive."""
        path = _tidy(path)
        name = path.removeprefix(self._root)
        if name == path or name not in self._members:
            return None
        if name not in self._read:
            self._read[name] = self._inflate(self._members[name])
        return self._read[name]

    def experiments(self) -> dict[str, bytes]:
        """The SED-ML files to run, by name: the masters, or else all."""
        entries = self._manifest()
        names = [name for name, is_master in entries.items() if is_master] or list(entries)
        names = names or [
            name
            for name in self._members
            if name.lower().endswith(".sedml") and not PurePosixPath(name).name.startswith("._")
        ]
        if not names:
            self._refuse("archive", "this archive has no SED-ML file")
        found = {}
        for name in names:
            if (content := self.read(self.path_of(name))) is None:
                self._refuse("archive", f"the manifest lists '{name}', which is not in the archive")
            found[name] = content
        return found

    def _manifest(self) -> dict[str, bool]:
        """Whether each SED-ML file that it lists is a master."""
        content = self.read(self.path_of(_MANIFEST))
        if content is None:
            return {}
        text = as_text(content, self.path_of(_MANIFEST))
        manifest = library("libcombine").readOMEXFromString(text)
        entries = (manifest.getContent(i) for i in range(manifest.getNumContents()))
        return {
            _tidy(entry.getLocation()).lstrip("/"): entry.getMaster()
            for entry in entries
            if "sed-ml" in entry.getFormat() or "sedml" in entry.getFormat()
        }

    def _inflate(self, member: zipfile.ZipInfo) -> bytes:
        # zipfile stops at the stated size, and only for these methods takes no more memory first.
        if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            self._refuse("archive", f"'{member.filename}' is not compressed by deflation")
        if member.file_size > min(MEMBER_LIMIT, self._room):
            self._refuse(
                "limit",
                f"'{member.filename}' is too large: the limits are {MEMBER_LIMIT >> 20} MiB for "
                f"one file, and {TOTAL_LIMIT >> 20} MiB for all that are read",
            )
        self._room -= member.file_size
        try:
            with self._zip.open(member) as file:
                return file.read(member.file_size + 1)
        except (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, ValueError) as why:
            self._refuse("archive", f"'{member.filename}' cannot be read: {why}")

    def _refuse(self, code: str, message: str) -> NoReturn:
        raise LoadError(Diagnostic("error", code, self.path, None, message)) from None


def pack(members: Mapping[str, tuple[str, bytes]]) -> bytes:
    """An archive of members, each with its format. The same members give the same bytes."""
    libcombine = library("libcombine")
    manifest = libcombine.CaOmexManifest()
    for name, kind in {".": _OMEX, **{name: kind for name, (kind, _) in members.items()}}.items():
        entry = manifest.createContent()
        entry.setLocation(name)
        entry.setFormat(kind)
        entry.setMaster(kind == SEDML)
    contents = {name: content for name, (_, content) in members.items()}
    contents[_MANIFEST] = libcombine.writeOMEXToString(manifest).encode()
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for name, content in contents.items():
            member = zipfile.ZipInfo(name)
            member.external_attr = 0o100644 << 16
            archive.writestr(member, content, zipfile.ZIP_DEFLATED)
    return packed.getvalue()


def _tidy(name: str) -> str:
    return posixpath.normpath(name.replace("\\", "/"))
