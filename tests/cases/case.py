"""A case file (see README.md), and the comparison of results with it."""

import json
import math
from dataclasses import dataclass
from pathlib import Path

FOLDER = Path(__file__).parent


@dataclass
class Event:
    time: float
    cycle: int | None
    variable: str
    before: float | None
    after: float | None


class Case:
    """Each check raises AssertionError if the result is not the one that the case expects."""

    def __init__(self, path):
        self.name = f"{path.parent.name}/{path.stem}"
        self.fields = json.loads(path.read_text(encoding="utf-8"))
        self.verb, *self.options = self.fields["args"]
        self.folder = path.parent
        self.model = path.parent / self.fields.get("model", f"{path.stem}.cellml")
        self.solvers = self.fields.get("solvers", ["cvode", "rk45"])

    def check_value(self, label, actual, expected):
        expected = float(expected)
        absolute, relative = self.fields.get("tolerance", (1e-6, 1e-6))
        if math.isfinite(expected):
            agrees = abs(actual - expected) <= absolute + relative * abs(expected)
        else:
            agrees = repr(float(actual)) == repr(expected)
        assert agrees, f"{label}: {actual!r}, not {expected!r}"

    def check_rows(self, rows):
        """Each row holds a time and then the case's columns."""
        for time, *expected in self.fields["samples"]:
            found = [row for row in rows if math.isclose(row[0], time, rel_tol=1e-14, abs_tol=1e-9)]
            assert len(found) == 1, f"{len(found)} rows for t = {time}"
            for index, column in enumerate(self.fields["columns"]):
                self.check_value(f"{column} at t = {time}", found[0][index + 1], expected[index])

    def check_events(self, events):
        actual = self._histories(events)
        expected = self._histories(Event(*fields) for fields in self.fields["events"])
        for variable in sorted(actual.keys() | expected.keys()):
            happened, wanted = actual.get(variable, []), expected.get(variable, [])
            assert len(happened) == len(wanted), (
                f"{variable}: {len(happened)} changes, not {len(wanted)}, beginning {happened[:3]}"
            )
            for pair in zip(happened, wanted, strict=True):
                self._check_event(*pair)

    def _histories(self, events):
        histories = {}
        watched = self.fields.get("watch")
        for event in events:
            if not watched or event.variable in watched:
                histories.setdefault(event.variable, []).append(event)
        return histories

    def _check_event(self, actual, expected):
        on_time = abs(actual.time - expected.time) <= self.fields.get("time_tolerance", 1e-6)
        assert on_time and expected.cycle in (None, actual.cycle), f"{actual}, not {expected}"
        for side in ("before", "after"):
            if (value := getattr(expected, side)) is not None:
                label = f"{actual.variable} {side} t = {expected.time}"
                self.check_value(label, getattr(actual, side), value)


def load_cases(*folders):
    """The cases of the folders named, or of all."""
    patterns = [f"{folder}/*.json" for folder in folders or ["*"]]
    return [Case(path) for pattern in patterns for path in sorted(FOLDER.glob(pattern))]
