"""Checks what make-wheel adds to an installation: run as `whole_wheel.py cascade.cellml`."""

import re
import shutil
import subprocess
import sys
from importlib import metadata
from pathlib import Path

import cellml_reset

model = sys.argv[1]
assert not any(map(shutil.which, ["cc", "gcc", "clang"]))

package = metadata.distribution("cellml-reset")
assert "-manylinux_" in package.read_text("WHEEL")
licences = package.metadata.get_all("License-File")
assert {"COPYING", "libxml2/Copyright", "sundials/LICENSE"} <= set(licences), licences
assert all(package.read_text(f"licenses/{name}") for name in licences)
assert not [file for file in package.files if file.parts[0].endswith(".libs")]

result = cellml_reset.load(model).simulate(end=2, interval=1, solver="cvode")
assert result["main.A"].tolist() == [1, 3, 3], result["main.A"]
assert not re.search("libxml2|libsundials", Path("/proc/self/maps").read_text())

run = ["cellml-reset", "run", model, "--end", "2", "--solver", "cvode", "--columns", "main.A"]
assert subprocess.check_output(run, text=True).split()[-1] == "2,3"
print("CVODE, libxml2, their licences and the command are all inside")
