"""Runs the cases through the command, once for each solver that a case lists."""

import argparse
import csv
import re
import subprocess
import sys
import tempfile
from pathlib import Path

from case import Event, load_cases

# A case's guard against hanging has to allow for sanitizers, on a busy machine.
PATIENCE = 4


def arguments_for(case, solver, event_log):
    arguments = [case.verb, case.model, *case.options]
    if case.verb == "run":
        arguments += ["--solver", solver, "--events", event_log]
        if "--rtol" not in case.options:
            arguments += ["--rtol", "1e-10", "--atol", "1e-12"]
    if "columns" in case.fields:
        arguments += ["--columns", ",".join(case.fields["columns"])]
    return arguments


def read_events(event_log):
    with event_log.open(newline="", encoding="utf-8") as file:
        _, *rows = csv.reader(file)
    return [
        Event(float(time), int(cycle), variable, float(before), float(after))
        for time, cycle, _, variable, before, after in rows
    ]


def check_output(case, lines):
    if "samples" in case.fields:
        header, *rows = csv.reader(lines)
        assert header[1:] == case.fields["columns"], f"the header is {header}"
        case.check_rows([list(map(float, row)) for row in rows])
    if case.verb == "eval":
        table = {row["name"]: row for row in csv.DictReader(lines)}
        for column in ("value", "rate"):
            for name, expected in case.fields.get(f"{column}s", {}).items():
                case.check_value(f"{column} of {name}", float(table[name][column]), expected)


def check(command, case, solver, event_log):
    event_log.unlink(missing_ok=True)
    result = subprocess.run(
        [command, *arguments_for(case, solver, event_log)],
        cwd=case.folder,
        capture_output=True,
        encoding="utf-8",
        timeout=PATIENCE * case.fields.get("seconds", 30),
    )
    status = result.returncode
    assert status == case.fields.get("exit", 0), f"exit status {status}\n{result.stderr}"
    for pattern in case.fields.get("stderr", []):
        assert re.search(pattern, result.stderr), f"no {pattern!r} in\n{result.stderr}"
    check_output(case, result.stdout.splitlines())
    if "events" in case.fields:
        case.check_events(read_events(event_log))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "command", type=lambda name: Path(name).resolve(), help="the path of cellml-reset"
    )
    parser.add_argument("folders", nargs="*", help="spec, events or loading; by default all")
    parser.add_argument("--without", metavar="SOLVER", help="a solver that the build lacks")
    options = parser.parse_intermixed_args()

    runs = [
        (case, solver)
        for case in load_cases(*options.folders)
        for solver in (case.solvers if case.verb == "run" else [case.verb])
        if solver != options.without
    ]
    failed = 0
    with tempfile.TemporaryDirectory() as scratch:
        for case, solver in runs:
            try:
                check(options.command, case, solver, Path(scratch, "events.csv"))
            except (AssertionError, KeyError, ValueError, OSError, subprocess.TimeoutExpired) as e:
                failed += 1
                print(f"FAIL {case.name} ({solver}): {type(e).__name__}: {e}", flush=True)
    print(f"{len(runs) - failed} passed, {failed} failed")
    return 0 if runs and not failed else 1


if __name__ == "__main__":
    sys.exit(main())
