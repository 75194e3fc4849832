"""The solvers' library keeps the promises of the core: its header, its symbols and its bindings."""

import re
import unittest

from dump import SOLVERS_LIBRARY, SOLVERS_RELEASED
from support import HEADER, SOURCE, WARNINGS, header_functions, run
from test_bindings import c_declarations, struct_differences
from test_header import COMPILERS
from test_symbols import UNWELCOME, project_version, symbols

TEXT = HEADER.with_name("cellml_reset_solvers.h").read_text(encoding="utf-8")
CODE = re.sub(r"/\*.*?\*/", "", TEXT, flags=re.DOTALL)
FUNCTIONS = set(re.findall(r"\b(cmr_\w+)\(", CODE))
ENUMERATORS = {name: int(value, 0) for name, value in re.findall(r"(CMR_\w+) = (\w+)", CODE)}
ARCHIVE = SOLVERS_LIBRARY.with_suffix(".a")


class Header(unittest.TestCase):
    def test_it_compiles_alone(self):
        for compiler, language, standard in COMPILERS:
            line = [compiler, "-x", language, f"-std={standard}", *WARNINGS, "-fsyntax-only"]
            run(*line, f"-I{HEADER.parent}", "-", input="#include <cellml_reset_solvers.h>\n" * 2)

    def test_every_function_is_exported_and_says_since_when(self):
        dated = re.findall(r"@since \d+\.\d+\s+\*/\nCMR_API [^(]*?(\w+)\(", TEXT)
        self.assertEqual(set(dated), FUNCTIONS)

    def test_enumerators_keep_their_values(self):
        methods = ["DEFAULT", "CVODE", "DOPRI5", "EULER"]
        released = {f"CMR_METHOD_{name}": value for value, name in enumerate(methods)}
        released |= {"CMR_RUN_RESUME": 0x1000000, "CMR_RUN_EVERY_STEP": 0x2000000}
        self.assertEqual(ENUMERATORS, released)


class Symbols(unittest.TestCase):
    def test_the_shared_library_exports_the_header_with_versions(self):
        exported = symbols("--dynamic", "--defined-only", SOLVERS_LIBRARY)
        names = {re.sub(r"@@CELLML_RESET_SOLVERS_.*", "", x) for x, kind in exported if kind != "A"}
        self.assertEqual(names, FUNCTIONS)

    def test_the_dump_lists_the_header(self):
        dumped = set(re.findall(r"<elf-symbol name='(\w+)'", SOLVERS_RELEASED.read_text()))
        self.assertEqual(dumped, FUNCTIONS, "run tests/abi/refresh")

    def test_the_soname(self):
        major = project_version().split(".")[0]
        headers = run("objdump", "--private-headers", SOLVERS_LIBRARY)
        self.assertRegex(headers, rf"SONAME +libcellml-reset-solvers\.so\.{major}\n")

    def test_it_uses_only_the_public_part_of_the_core(self):
        imported = symbols("--dynamic", "--undefined-only", SOLVERS_LIBRARY)
        ours = {name.split("@")[0] for name, _ in imported if name.startswith("cmr_")}
        self.assertIn("cmr_advance", ours)
        self.assertLessEqual(ours, header_functions())

    def test_it_is_a_good_guest(self):
        imported = [name for name, _ in symbols("--undefined-only", ARCHIVE)]
        self.assertEqual(list(filter(UNWELCOME.fullmatch, imported)), [])
        defined = symbols("--defined-only", ARCHIVE)
        self.assertEqual([x for x, kind in defined if kind.isupper() and x[:4] != "cmr_"], [])
        self.assertNotRegex(run("objdump", "--syms", ARCHIVE), r" O \.(bss|data(?!\.rel\.ro))")


class Bindings(unittest.TestCase):
    def test_fortran_has_the_same_structs_and_methods(self):
        module = (SOURCE / "bindings" / "fortran" / "cellml_reset_solvers.f90").read_text()
        self.assertEqual(
            list(struct_differences(CODE.replace("cmr_method m", "int m"), module)), []
        )
        methods = {name: int(x) for name, x in re.findall(r"(CMR_METHOD_\w+) = (\d+)", module)}
        self.assertEqual(methods, {name: x for name, x in ENUMERATORS.items() if "METHOD" in name})

    def test_cpp_sets_the_options(self):
        wrapper = (SOURCE / "bindings" / "cpp" / "cellml_reset_solvers.hpp").read_text()
        fields = "".join(re.findall(r"typedef struct \w+_options \{(.*?)\}", CODE, re.DOTALL))
        assigned = set(re.findall(r"\bc\.(\w+) =", wrapper))
        self.assertEqual(dict(c_declarations(fields, ";")).keys() - assigned, {"integrator"})


if __name__ == "__main__":
    unittest.main()
