"""Describes a library's ABI with libabigail. As a script, it refreshes what is committed."""

from pathlib import Path

from support import HEADER, SHARED_LIBRARY, header_enumerators, run

RELEASED = Path(__file__).with_name("libcellml-reset.abi")
SOLVERS_LIBRARY = SHARED_LIBRARY.parent / "solvers" / "libcellml-reset-solvers.so"
SOLVERS_RELEASED = RELEASED.with_name("libcellml-reset-solvers.abi")


def dump(library, headers, output):
    run(
        "abidw",
        "--headers-dir",
        headers,
        "--drop-private-types",
        "--exported-interfaces-only",
        # What follows keeps the machine and the private layout out of the file.
        "--drop-undefined-syms",
        "--no-architecture",
        "--no-corpus-path",
        "--no-comp-dir-path",
        "--no-elf-needed",
        "--no-show-locs",
        "--short-locs",
        "--type-id-style",
        "hash",
        "--out-file",
        output,
        library,
    )
    assert "<function-decl" in output.read_text(), f"{library} was built without -g"


if __name__ == "__main__":
    dump(SHARED_LIBRARY, HEADER.parent, RELEASED)
    dump(SOLVERS_LIBRARY, HEADER.parent, SOLVERS_RELEASED)
    lines = (f"{name} {value}\n" for name, value in header_enumerators().items())
    RELEASED.with_name("enumerators.txt").write_text("".join(lines))
