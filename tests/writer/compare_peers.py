"""Holds what `cellml-reset write` makes up to libCellML and Myokit (pip install libcellml myokit).

    python3 tests/writer/compare_peers.py PATH/TO/cellml-reset FOLDER...

Each model of the cases in the folders is written, with its protocols. libCellML must find no error
in the file. If it has states and no resets, Myokit must read it and get the same rates, unless it
is of a kind that Myokit has no notion of.
"""

import csv
import io
import json
import math
import re
import subprocess
import sys
import tempfile
import warnings
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import libcellml
import myokit
import myokit.formats.cellml.v2 as cellml

# What Myokit says of implicit equations, and of an initial value that names a state.
BEYOND_MYOKIT = re.compile("left-hand side of an equation|Two defining equations|is not constant")
# Beside a 0/0, Myokit loses the digits that this library keeps.
LESS_EXACT_IN_MYOKIT = {"zero_over_zero_nearby"}


def call(*line, folder=None):
    done = subprocess.run(line, capture_output=True, encoding="utf-8", cwd=folder, timeout=60)
    assert done.returncode == 0, done.stderr
    return done


def sources(folders):
    """Each different model that loads, with the options that lay protocols over it."""
    found = {}
    for path in sorted(path for folder in folders for path in Path(folder).rglob("*.json")):
        case = json.loads(path.read_text(encoding="utf-8"))
        words = case["args"]
        if case.get("exit") or not case.get("rewrite", True) or words[0] == "check":
            continue
        model = (path.parent / case.get("model", f"{path.stem}.cellml")).resolve()
        pairs = [words[k : k + 2] for k, x in enumerate(words) if x in ("--protocol", "--with")]
        found.setdefault((model, *(word for pair in pairs for word in pair)), path.resolve())
    return found


def validate(text):
    parser, validator = libcellml.Parser(), libcellml.Validator()
    validator.validateModel(parser.parseModel(text))
    errors = [x.error(i).description() for x in (parser, validator) for i in range(x.errorCount())]
    assert not errors, f"libCellML: {errors[0]}"


def rates_in_myokit(text):
    """By `component.variable`."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        model = cellml.parse_string(text).myokit_model()
    rates = model.evaluate_derivatives(ignore_errors=True)
    return {state.qname(): rate for state, rate in zip(model.states(), rates, strict=True)}


def compare_rates(command, text):
    """Whether there were any to compare."""
    with tempfile.TemporaryDirectory() as scratch:
        Path(scratch, "m.cellml").write_text(text, encoding="utf-8")
        rows = csv.DictReader(io.StringIO(call(command, "eval", "m.cellml", folder=scratch).stdout))
    ours = {row["name"]: row for row in rows if row["rate"]}
    if not ours:
        return False
    try:
        theirs = rates_in_myokit(text)
    except (cellml.CellMLParsingError, cellml.CellMLError, myokit.MyokitError) as error:
        assert BEYOND_MYOKIT.search(str(error)), f"Myokit: {error}"
        return False
    for name, rate in theirs.items():
        own = float(ours[name]["rate"])
        # Near a steady state, a rate is what rounding leaves of terms that cancel.
        noise = 1e-11 * abs(float(ours[name]["value"]))
        # Myokit has NaN wherever Python raises, as for 1 / (1 + 1 / 0).
        agree = math.isnan(rate) or math.isclose(own, rate, rel_tol=1e-9, abs_tol=noise)
        assert agree, f"{name}: {own} is not {rate}"
    return True


def check(command, source, case):
    """A problem, or else whether rates were compared."""
    try:
        written = call(command, "write", *source, folder=case.parent)
        text = written.stdout
        validate(text)
        is_comparable = "<reset " not in text and case.stem not in LESS_EXACT_IN_MYOKIT
        # A model that leaves values open has no rates until a run gives it them.
        is_open = "needs one before a run" in written.stderr
        return is_comparable and not is_open and compare_rates(command, text)
    except Exception as error:
        return f"FAIL {case.stem}: {type(error).__name__} {str(error).strip()[:400]}"


def main(command, *folders):
    found = sources(folders)
    commands = [Path(command).resolve()] * len(found)
    with ProcessPoolExecutor(2) as pool:
        results = list(pool.map(check, commands, found, found.values()))
    problems = [result for result in results if isinstance(result, str)]
    print(*problems, f"Myokit agrees on the rates of {results.count(True)} models", sep="\n")
    print(f"{len(results) - len(problems)} passed, {len(problems)} failed")
    return 1 if problems or True not in results else 0


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
