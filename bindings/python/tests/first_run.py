"""Checks an installation: run as `first_run.py cascade.cellml`, with no test tools at hand."""

import sys
from importlib import metadata
from pathlib import Path

import cellml_reset

assert Path(cellml_reset.__file__).is_relative_to(sys.prefix), cellml_reset.__file__
assert cellml_reset.__version__ == metadata.version("cellml-reset")

files = metadata.files("cellml-reset")
assert {"py.typed", "_core.pyi"} <= {file.name for file in files}, files
strays = [file for file in files if not file.parts[0].startswith("cellml_reset")]
assert [file.name for file in strays] == ["cellml-reset"], strays

result = cellml_reset.load(sys.argv[1]).simulate(end=2, interval=1)
assert result.time.tolist() == [0, 1, 2]
assert result["main.A"].tolist() == [1, 3, 3], result["main.A"]
assert [event.cycle for event in result.events] == [1, 2, 2], result.events
print(f"cellml_reset {cellml_reset.__version__} runs in {sys.prefix}")
