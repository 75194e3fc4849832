"""Includes go one way through lib/, and its private headers stay inside it and its unit tests."""

import posixpath
import re
import unittest

from support import SOURCE

LISTING = (SOURCE / "lib" / "meson.build").read_text(encoding="utf-8")
LAYERS = re.findall(r"'(\w+)'", re.search(r"layers = \[(.*?)\]", LISTING, re.DOTALL)[1])
UNIT_TESTS = [
    f"tests/{name}" for name in [*LAYERS, "csv", "bench", "fuzz", "program.h", "random_graph.h"]
]
FOLDERS = ["bindings", "doc", "examples", "include", "lib", "tests"]
SUFFIXES = {".c", ".h", ".cpp", ".hpp", ".inc", ".def", ".pyx", ".pxd"}
INCLUDE = re.compile(r"""^\s*(?:#\s*include|cdef extern from)\s*["<]([^">]+)""", re.MULTILINE)

# Root finding knows no model, though the model's layer comes before it.
ROOTS_MAY_INCLUDE = ["base", "eval", "roots"]


def layer_of(path):
    top, folder, *_ = [*path.split("/"), None]
    return folder if top == "lib" and folder in LAYERS else None


def may_include(path, name):
    beside = posixpath.normpath(posixpath.join(posixpath.dirname(path), name))
    first = name.split("/")[0]
    included = first if first in LAYERS else layer_of(name) or layer_of(beside)
    own = layer_of(path)
    if own and first == "libxml":
        return own == "cellml"
    if own:
        return included in (
            ROOTS_MAY_INCLUDE if own == "roots" else LAYERS[: LAYERS.index(own) + 1]
        )
    if path.startswith("lib/solvers/"):  # It reads sized structs as the core does.
        return included is None or name == "base/versioned_struct.h"
    if path.startswith("bindings/fmi/"):  # It is linked with the core's objects, less libxml2.
        return first != "libxml"
    if ".." not in name and (SOURCE / "tests" / name).is_file():
        return True
    return included is None or "/".join(path.split("/")[:2]) in UNIT_TESTS


class Includes(unittest.TestCase):
    def test_the_sources_obey(self):
        includes = [
            (path.relative_to(SOURCE).as_posix(), name)
            for folder in FOLDERS
            for path in (SOURCE / folder).rglob("*")
            if path.suffix in SUFFIXES
            for name in INCLUDE.findall(path.read_text(encoding="utf-8"))
        ]
        self.assertIn(("lib/base/map.c", "base/map.h"), includes)
        self.assertEqual([include for include in includes if not may_include(*include)], [])

    def test_each_kind_of_breach_is_seen(self):
        for breach in [
            ("lib/cellml/a.c", "analysis/system.h"),
            ("lib/cellml/a.c", "../analysis/system.h"),
            ("lib/base/a.c", "../../tests/suite.h"),
            ("lib/model/a.c", "libxml/tree.h"),
            ("lib/roots/a.c", "model/model.h"),
            ("lib/solvers/a.c", "instance/instance.h"),
            ("bindings/command/a.c", "base/number.h"),
            ("examples/a.c", "../lib/base/number.h"),
            ("tests/guest/a.c", "lib/instance/instance.h"),
        ]:
            self.assertFalse(may_include(*breach), breach)


if __name__ == "__main__":
    unittest.main()
