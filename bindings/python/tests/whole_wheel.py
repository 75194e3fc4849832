"""Checks what make-wheel adds to an installation: run as `whole_wheel.py cascade.cellml`."""

import re
import shutil
import subprocess
import sys
import zipfile
from importlib import metadata
from pathlib import Path

import cellml_reset

model = sys.argv[1]
assert not any(map(shutil.which, ["cc", "gcc", "clang"]))

package = metadata.distribution("cellml-reset")
assert "-manylinux_" in package.read_text("WHEEL")
licences = package.metadata.get_all("License-File")
assert {"COPYING", "libxml2/Copyright", "libzip/LICENSE", "sundials/LICENSE"} <= set(licences), (
    licences
)
assert all(package.read_text(f"licenses/{name}") for name in licences)
assert not [file for file in package.files if file.parts[0].endswith(".libs")]

result = cellml_reset.load(model).simulate(end=2, interval=1, solver="cvode")
assert result["main.A"].tolist() == [1, 3, 3], result["main.A"]
assert not re.search("libxml2|libsundials", Path("/proc/self/maps").read_text())

run = ["cellml-reset", "run", model, "--end", "2", "--solver", "cvode", "--columns", "main.A"]
assert subprocess.check_output(run, text=True).split()[-1] == "2,3"

cellml_reset.load(model).export_fmu("python.fmu")
subprocess.check_call(["cellml-reset", "export", model, "--fmu", "command.fmu"])
for name in ["python.fmu", "command.fmu"]:
    with zipfile.ZipFile(name) as fmu:
        runtime = fmu.read(next(path for path in fmu.namelist() if path.endswith(".so")))
    assert b"CVodeCreate" in runtime
    assert not re.search(rb"lib(xml2|sundials\w*)\.so", runtime)
print("CVODE, libxml2, FMU export, their licences and the command are all inside")
