"""The types that are shipped serve a user's strict type checker."""

import subprocess
import sys

SCRIPT = """
import numpy as np
import cellml_reset

model = cellml_reset.load("model.cellml")
result = model.simulate(2, parameters={"a": 1}, stop_when=lambda event: event.after > 1)
peak: float = float(np.max(result["a"])) + result.events[0].time
model.simulate(end="late")
"""


def test_a_wrong_type_is_found_and_nothing_else(tmp_path):
    (tmp_path / "user.py").write_text(SCRIPT)
    command = [sys.executable, "-m", "mypy", "--strict", "user.py"]
    output = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True).stdout
    assert [line[:10] for line in output.splitlines() if "error:" in line] == ["user.py:8:"], output
