"""Adds up the tests in Meson's log and in those of the steps that tests/run takes after it.

usage: tally.py TESTLOG.json [STATUS:LOG]...
"""

import json
import re
import sys
from collections import Counter
from pathlib import Path


def count(output, succeeded):
    """Reads the totals of Check, unittest or pytest. Anything else is one test."""

    def total(pattern):
        return sum(map(int, re.findall(pattern, output, re.MULTILINE)))

    failed = total(r"(?:Failures: |Errors: |failures=|errors=)(\d+)")
    skipped = total(r"skipped=(\d+)")
    passed = max(0, total(r"(?:%: Checks: |^Ran )(\d+)") - failed - skipped)
    passed += total(r"\b(\d+) passed\b")
    failed += total(r"(?:^|, |= )(\d+) failed\b")
    skipped += total(r", (\d+) skipped\b")
    if succeeded:
        return Counter(passed=max(passed, 1), skipped=skipped)
    return Counter(passed=passed, failed=max(failed, 1), skipped=skipped)


def main(meson_log, *steps):
    totals = Counter()
    for line in Path(meson_log).read_text(encoding="utf-8").splitlines():
        test = json.loads(line)
        if test["result"] == "SKIP":
            totals["skipped"] += 1
        else:
            output = test["stdout"] + test.get("stderr", "")
            totals += count(output, test["result"] in ("OK", "EXPECTEDFAIL"))
    for step in steps:
        status, log = step.split(":", 1)
        totals += count(Path(log).read_text(encoding="utf-8", errors="replace"), status == "0")

    # Everything that a test needs has been installed, so a skip is a fault.
    if totals["skipped"]:
        print(f"{totals['skipped']} skipped, which count as failed")
    failed = totals["failed"] + totals["skipped"]
    print(f"{totals['passed']} passed, {failed} failed")
    return 1 if failed else 0


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
