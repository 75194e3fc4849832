"""Compiles and runs the code in the manual, a page at a time, in a scratch folder.

A block is checked according to its language:

    c, cpp, fortran   a whole program, which must compile cleanly and succeed
    python            run after the page's earlier Python blocks, in one namespace
    console           each `$ command` is run, and must print the lines below it
    xml               a model must pass `cellml-reset check`; a fragment must be well formed
    sh                set-up commands, whose syntax is checked

Comments on the lines before a block change that:

    <!-- from: examples/host.c -->   it is an excerpt of that file, which other tests run
    <!-- file: model.cellml -->      it is saved under that name, for later blocks
    <!-- args: a b -->               the program's arguments; with these, an excerpt is run too
    <!-- output -->                  it is what the block before it printed

In output, `...` stands for anything. In an excerpt, a line with only `...` skips lines.
"""

import argparse
import contextlib
import io
import os
import re
import shlex
import sys
import tempfile
import textwrap
import traceback
from dataclasses import dataclass
from pathlib import Path
from xml.etree import ElementTree

from support import BUILD, SHARED_LIBRARY, SOURCE, WARNINGS, attempt, run

BLOCK = re.compile(r"^((?: *<!--.*-->\n+)*)( *)```(\w*)\n((?:.*\n)*?)\2```$", re.MULTILINE)
GAP = re.compile(r"(/\*|//|!|#|<!--)? ?\.\.\. ?(\*/|-->)?")
PROSE = {"", "text", "meson", "cmake", "ini", "csv", "json", "toml", "math", "mermaid"}
COMPILERS = {
    "c": ("c", ["cc", "-std=c11"]),
    "cpp": ("cpp", ["c++", "-std=c++17"]),
    "fortran": ("f90", ["gfortran", "-std=f2008", SOURCE / "bindings/fortran/cellml_reset.f90"]),
}
HEADER_FOLDERS = ["include", "bindings/cpp", "bindings/cvode"]
SOLVERS = BUILD / "lib" / "solvers"
LIBRARIES_BY_MENTION = {
    "_solvers": [SOLVERS / "libcellml-reset-solvers.so", f"-Wl,-rpath,{SOLVERS}"],
    "cvode": ["-lsundials_cvode", "-lsundials_nvecserial"],
    "<gsl/": ["-lgsl", "-lgslcblas"],
}


@dataclass
class Block:
    place: str
    language: str
    text: str
    marks: dict


def blocks_of(page):
    text = page.read_text(encoding="utf-8")
    for match in BLOCK.finditer(text):
        line = text.count("\n", 0, match.start(3)) + 1
        marks = dict(re.findall(r"<!-- (from|file|args|output):? ?(.*?) ?-->", match[1]))
        yield Block(f"{page.name}:{line}", match[3], textwrap.dedent(match[4]), marks)


def bare_lines(text):
    return [line.strip() for line in text.splitlines() if line.strip()]


def check_excerpt(text, path):
    whole = "".join(f"{line}\n" for line in bare_lines(path.read_text(encoding="utf-8")))
    lines = bare_lines(text)
    pattern = "".join(r"(.*\n)*?" if GAP.fullmatch(x) else re.escape(f"{x}\n") for x in lines)
    assert re.search(f"^{pattern}", whole, re.MULTILINE), f"this is not what {path.name} says"


def check_output(printed, shown):
    pieces = re.split(r"\s*\.\.\.\s*", "\n".join(bare_lines(shown)))
    pattern = ".*".join(map(re.escape, pieces))
    assert re.fullmatch(pattern, "\n".join(bare_lines(printed)), re.DOTALL), (
        f"the manual shows\n{shown}but this was printed:\n{printed}"
    )


def run_program(block):
    suffix, compiler = COMPILERS[block.language]
    Path(f"block.{suffix}").write_text(block.text, encoding="utf-8")
    libraries = [x for key, xs in LIBRARIES_BY_MENTION.items() if key in block.text for x in xs]
    if "use cellml_reset_solvers" in block.text:
        compiler = [*compiler, SOURCE / "bindings/fortran/cellml_reset_solvers.f90"]
    run(
        *compiler,
        *WARNINGS,
        *(f"-I{SOURCE / folder}" for folder in HEADER_FOLDERS),
        f"block.{suffix}",
        SHARED_LIBRARY,
        f"-Wl,-rpath,{SHARED_LIBRARY.parent}",
        *libraries,
        "-lm",
        "-o",
        "block",
    )
    return run("./block", *shlex.split(block.marks.get("args", "")))


def run_console(text):
    commands = re.findall(r"^\$ ((?:.*\\\n)*.*)\n((?:(?!\$ ).*\n)*)", text, re.MULTILINE)
    assert commands, "no line begins with '$ '"
    for command, shown in commands:
        result = attempt("sh", "-c", command)
        if shown.strip():
            check_output(result.stdout, shown)
        else:
            assert result.returncode == 0, f"{command} failed:\n{result.stdout}"


def check_xml(text):
    if "<model" in text:
        Path("block.cellml").write_text(text, encoding="utf-8")
        run("cellml-reset", "check", "block.cellml")
    else:
        ElementTree.fromstring(f"<model xmlns:cellml='c' xmlns:xlink='x'>{text}</model>")


class Page:
    """Checks either a page's Python, which needs the binding, or all the rest."""

    def __init__(self, python):
        self.python = python
        self.namespace = {"__name__": "__main__"}
        self.printed = None

    def check(self, block):
        """False if there was nothing to check."""
        printed, self.printed = self.printed, None
        if "file" in block.marks:
            Path(block.marks["file"]).write_text(block.text, encoding="utf-8")
            return False
        if "output" in block.marks and printed is not None:
            check_output(printed, block.text)
        elif (block.language == "python") != self.python:
            return False
        elif "from" in block.marks:
            check_excerpt(block.text, SOURCE / block.marks["from"])
            if "args" in block.marks:
                self.run(block)
        elif block.language in PROSE:
            return False
        else:
            self.run(block)
        return True

    def run(self, block):
        if block.language in COMPILERS:
            self.printed = run_program(block)
        elif block.language == "python":
            with contextlib.redirect_stdout(io.StringIO()) as output:
                exec(compile(block.text, block.place, "exec"), self.namespace)
            self.printed = output.getvalue()
        elif block.language == "console":
            run_console(block.text)
        elif block.language == "xml":
            check_xml(block.text)
        else:
            assert block.language == "sh", f"no way is known to check {block.language}"
            run("sh", "-n", input=block.text)


def check_page(path, python):
    """Yields whether each block that was checked passed."""
    page = Page(python)
    with tempfile.TemporaryDirectory() as scratch:
        os.chdir(scratch)
        for folder in ("bindings", "examples", "tests"):
            Path(folder).symlink_to(SOURCE / folder)
        for block in blocks_of(path):
            try:
                if page.check(block):
                    yield True
            except Exception:
                print(f"FAIL {block.place}: {traceback.format_exc(limit=-1)}", flush=True)
                yield False
        os.chdir(SOURCE)


def put_command_on_path():
    (command,) = (path for path in BUILD.glob("bindings/**/cellml-reset") if path.is_file())
    os.environ["PATH"] = f"{command.parent}{os.pathsep}{os.environ['PATH']}"


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--python", action="store_true", help="check the Python blocks instead")
    parser.add_argument("pages", nargs="*", type=lambda name: Path(name).resolve())
    options = parser.parse_args()
    pages = options.pages or [*SOURCE.glob("README.md"), *sorted(SOURCE.glob("doc/*.md"))]

    put_command_on_path()
    os.environ["MPLBACKEND"] = "Agg"
    results = [passed for page in pages for passed in check_page(page, options.python)]
    print(f"{results.count(True)} passed, {results.count(False)} failed")
    return 0 if results and all(results) else 1


if __name__ == "__main__":
    sys.exit(main())
