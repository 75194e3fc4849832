"""What the two libraries export, import and keep, as their symbol tables tell it."""

import ctypes
import json
import re
import unittest

from support import BUILD, SHARED_LIBRARY, SOURCE, STATIC_LIBRARY, header_functions, run

# What would print, end the process, change it, follow its locale or reach the network.
UNWELCOME = re.compile(
    r"""(__)?(
        v?[fd]?printf | f?puts | f?putc | putchar | fwrite | perror | stdout | stderr
      | _?exit | _Exit | abort | assert_fail | raise | signal | sigaction | atexit
      | setlocale | setenv | putenv | chdir | umask | s?rand | strtok
      | atof | (isoc\d+_)?sscanf | ctype_\w+_loc | socket | connect
      | xmlCleanupParser | xmlMemSetup | xmlSetExternalEntityLoader | xml\w+Default
    )(_chk)?""",
    re.VERBOSE,
)


def symbols(*arguments):
    """Pairs of a name and nm's letter for its kind."""
    lines = run("nm", "--portability", *arguments).splitlines()
    return [tuple(line.split()[:2]) for line in lines if line and not line.endswith(":")]


def project_version():
    return json.loads((BUILD / "meson-info" / "intro-projectinfo.json").read_text())["version"]


class Symbols(unittest.TestCase):
    def test_the_version_script_lists_the_header(self):
        script = (SOURCE / "lib" / "cellml-reset.map").read_text()
        self.assertEqual(set(re.findall(r"^ +(\w+);", script, re.MULTILINE)), header_functions())

    def test_the_dump_lists_the_header(self):
        dump = (SOURCE / "tests" / "abi" / "libcellml-reset.abi").read_text()
        dumped = set(re.findall(r"<elf-symbol name='(\w+)'", dump))
        self.assertEqual(dumped, header_functions(), "run tests/abi/refresh")

    def test_the_shared_library_exports_the_header_with_versions(self):
        exported = symbols("--dynamic", "--defined-only", SHARED_LIBRARY)
        names = [name for name, kind in exported if kind != "A"]
        self.assertEqual({name.split("@")[0] for name in names}, header_functions())
        for name in names:
            self.assertIn("@@CELLML_RESET_", name)

    def test_the_archive_shows_only_our_prefix(self):
        names = {name for name, _ in symbols("--extern-only", "--defined-only", STATIC_LIBRARY)}
        self.assertLessEqual(header_functions(), names)
        self.assertEqual([name for name in names if not name.startswith("cmr_")], [])

    def test_the_soname_and_what_a_host_must_link(self):
        headers = run("objdump", "--private-headers", SHARED_LIBRARY)
        major = project_version().split(".")[0]
        self.assertRegex(headers, rf"SONAME +libcellml-reset\.so\.{major}\n")
        needed = set(re.findall(r"NEEDED +lib([\w-]+)\.so", headers))
        self.assertEqual(needed - {"c", "m", "pthread"}, {"xml2"})

    def test_the_running_version_is_the_projects(self):
        major, minor, patch = map(int, project_version().split("."))
        running = ctypes.CDLL(str(SHARED_LIBRARY)).cmr_version()
        self.assertEqual(running, major * 10000 + minor * 100 + patch)

    def test_nothing_is_called_that_would_disturb_a_host(self):
        imported = {name for name, _ in symbols("--undefined-only", STATIC_LIBRARY)}
        self.assertIn("realloc", imported)
        self.assertEqual(list(filter(UNWELCOME.fullmatch, imported)), [])

    def test_only_a_load_sets_the_rounding_mode(self):
        """It gives the thread's own back before it returns."""
        lines = run("nm", "--print-file-name", "--undefined-only", STATIC_LIBRARY)
        setters = re.findall(r":(\S+): +U fesetround$", lines, re.MULTILINE)
        self.assertEqual(setters, ["model_model.c.o"])

    def test_all_memory_is_taken_in_one_place(self):
        lines = run("nm", "--print-file-name", "--undefined-only", STATIC_LIBRARY)
        takers = re.findall(r":(\S+): +U (?:[mc]|re|aligned_)alloc$", lines, re.MULTILINE)
        self.assertEqual(set(takers), {"base_memory.c.o"})

    def test_there_is_no_mutable_global_state(self):
        table = run("objdump", "--syms", STATIC_LIBRARY)
        objects = re.findall(r" O (\S+)\t\w+ (?:\.hidden )?(\S+)", table)
        self.assertNotEqual(objects, [])
        constant = (".rodata", ".data.rel.ro")
        self.assertEqual([name for place, name in objects if not place.startswith(constant)], [])


if __name__ == "__main__":
    unittest.main()
