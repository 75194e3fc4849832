"""Compares the library with the committed dump, and proves that the comparison can fail.

Only .ci/run calls this, because dumps from different versions of libabigail do not compare.
"""

import re
import shutil
import unittest

from dump import RELEASED, SOLVERS_LIBRARY, SOLVERS_RELEASED, dump
from support import HEADER, SHARED_LIBRARY, SOURCE, STATIC_LIBRARY, ScratchTest, attempt, run

API_LAYERS = ["model", "roots", "events", "instance", "batch"]
ABI_CHANGE = 4  # A bit of abidiff's exit status; the lower ones mean that it could not compare.


class Dump(ScratchTest):
    def compare(self, library, headers, released=RELEASED):
        dump(library, headers, self.scratch / "present.abi")
        return attempt("abidiff", "--no-added-syms", released, self.scratch / "present.abi")

    def compare_after(self, pattern, replacement):
        """Edits a copy of the sources, and rebuilds the layers that define the API."""
        for folder in ("include", "lib"):
            shutil.copytree(SOURCE / folder, self.scratch / folder)
        sources = [path for layer in API_LAYERS for path in self.scratch.glob(f"lib/{layer}/*.c")]
        edits = 0
        for path in self.scratch.rglob("*.[ch]"):
            text, count = re.subn(pattern, replacement, path.read_text())
            path.write_text(text)
            edits += count
        self.assertGreater(edits, 0)
        run(
            "gcc",
            "-std=c11",
            "-g",
            "-shared",
            "-fPIC",
            "-fvisibility=hidden",
            "-Iinclude",
            "-Ilib",
            *sources,
            STATIC_LIBRARY,
            "-lxml2",
            "-lm",
            "-o",
            "edited.so",
            "-Wl,--version-script=lib/cellml-reset.map",
            "-Wl,-soname,libcellml-reset.so.1",
            cwd=self.scratch,
        )
        return self.compare(self.scratch / "edited.so", self.scratch / "include")

    def assert_same(self, result):
        self.assertEqual(result.returncode, 0, result.stdout)

    def assert_trips(self, result, culprit):
        self.assertEqual(result.returncode & 7, ABI_CHANGE, result.stdout)
        self.assertIn(culprit, result.stdout)

    def test_the_library_keeps_the_released_abi(self):
        self.assert_same(self.compare(SHARED_LIBRARY, HEADER.parent))

    def test_the_solvers_keep_theirs(self):
        self.assert_same(self.compare(SOLVERS_LIBRARY, HEADER.parent, SOLVERS_RELEASED))

    def test_a_change_to_a_private_struct_passes(self):
        self.assert_same(self.compare_after(r"\nstruct cmr_instance \{", r"\g<0> int added;"))

    def test_a_changed_signature_trips_it(self):
        result = self.compare_after(r"int cmr_version\(void\)", "long cmr_version(void)")
        self.assert_trips(result, "cmr_version")

    def test_a_reordered_field_trips_it(self):
        both = r"( +double relative_tolerance; +/\*\*<.*\n)( +double absolute_tolerance;.*\n)"
        self.assert_trips(self.compare_after(both, r"\2\1"), "relative_tolerance")


if __name__ == "__main__":
    unittest.main()
