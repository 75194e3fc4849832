"""The public header stands alone, and its constants keep their released values."""

import re
import unittest
from pathlib import Path

from support import HEADER, SOURCE, WARNINGS, header_code, header_enumerators, header_functions, run

COMPILERS = [
    ("gcc", "c", "c99"),
    ("clang", "c", "c99"),
    ("g++", "c++", "c++11"),
    ("clang++", "c++", "c++11"),
]


class Header(unittest.TestCase):
    def test_it_compiles_alone(self):
        for compiler, language, standard in COMPILERS:
            with self.subTest(compiler):
                run(
                    compiler,
                    "-x",
                    language,
                    f"-std={standard}",
                    *WARNINGS,
                    "-fsyntax-only",
                    f"-I{HEADER.parent}",
                    "-",
                    input=f"#include <{HEADER.name}>\n" * 2,
                )

    def test_it_includes_only_standard_headers(self):
        included = set(re.findall(r"#\s*include\s*(\S+)", header_code()))
        self.assertEqual(included, {"<stddef.h>", "<stdint.h>"})

    def test_no_public_header_uses_a_name_that_neuron_defines(self):
        patterns = ["include/**/*.h", "bindings/cvode/**/*.h", "bindings/cpp/**/*.hpp"]
        for path in (path for pattern in patterns for path in SOURCE.glob(pattern)):
            text = path.read_text(encoding="utf-8")
            code = re.sub(r'/\*.*?\*/|//[^\n]*|"[^"\n]*"', "", text, flags=re.DOTALL)
            self.assertEqual(re.findall(r".*\bd?t\b.*", code), [], path.name)

    def test_every_function_is_marked_for_export(self):
        declared = set(re.findall(r"\b(cmr_\w+)\(", header_code()))
        self.assertEqual(declared, header_functions())

    def test_every_function_says_since_when(self):
        dated = re.findall(r"@since \d+\.\d+\s+\*/\nCMR_API [^(]*?(\w+)\(", HEADER.read_text())
        self.assertEqual(set(dated), header_functions())

    def test_every_enumerator_states_its_value(self):
        for body in re.findall(r"enum \w+ \{(.*?)\}", header_code(), re.DOTALL):
            for enumerator in body.split(","):
                self.assertRegex(enumerator, r"CMR_\w+ = -?\d+")

    def test_enumerators_keep_their_values(self):
        """The dump cannot see flags, since no function takes their type."""
        lines = Path(__file__).with_name("enumerators.txt").read_text().splitlines()
        released = {name: int(value) for name, value in map(str.split, lines)}
        self.assertEqual(header_enumerators(), released)


if __name__ == "__main__":
    unittest.main()
