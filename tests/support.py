"""What the test scripts share: where things are, and how to run a tool."""

import os
import re
import shlex
import subprocess
import tempfile
import unittest
from pathlib import Path

SOURCE = Path(__file__).resolve().parent.parent
BUILD = Path(os.environ.get("CMR_BUILD", SOURCE / "build-tests")).resolve()
HEADER = SOURCE / "include" / "cellml_reset.h"
SHARED_LIBRARY = BUILD / "lib" / "libcellml-reset.so"
STATIC_LIBRARY = BUILD / "lib" / "libcellml-reset.a"
WARNINGS = ["-Wall", "-Wextra", "-pedantic", "-Werror"]


def attempt(*command, env=None, **options):
    """Runs a command, with `env` added to the environment, and merges its two outputs."""
    return subprocess.run(
        command,
        env=os.environ | (env or {}),
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        encoding="utf-8",
        errors="replace",
        **options,
    )


def run(*command, **options):
    """The output of a command that has to succeed."""
    result = attempt(*command, **options)
    assert result.returncode == 0, (
        f"{shlex.join(map(str, command))} gave status {result.returncode}:\n{result.stdout}"
    )
    return result.stdout


def header_code():
    """The public header without its comments."""
    return re.sub(r"/\*.*?\*/", "", HEADER.read_text(encoding="utf-8"), flags=re.DOTALL)


def header_functions():
    return set(re.findall(r"^CMR_API [^(]*?(\w+)\(", header_code(), re.MULTILINE))


def header_enumerators():
    pairs = re.findall(r"(CMR_\w+) = ([^,}]+)", header_code())
    return {name: int(value, 0) for name, value in pairs}


class ScratchTest(unittest.TestCase):
    """Gives each test an empty folder outside the checkout."""

    def setUp(self):
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.scratch = Path(folder.name)
