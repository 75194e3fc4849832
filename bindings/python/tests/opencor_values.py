"""Runs archives with libOpenCOR, which needs Python 3.12: opencor_values.py FOLDER ARCHIVE...

For each that it runs, FOLDER gets an .npz file with every variable, as `component.variable`.
"""

import sys
from pathlib import Path

import libopencor
import numpy as np

for path in map(Path, sys.argv[2:]):
    file = libopencor.File(str(path))
    instance = libopencor.SedDocument(file).instantiate()
    instance.run()
    if instance.has_errors:
        print(f"libOpenCOR does not run {path.name}: {instance.errors[-1].description}")
        continue
    (task,) = instance.tasks
    values = {task.voi_name: task.voi} if task.voi_name else {}
    for kind in "state", "algebraic_variable", "computed_constant", "constant":
        for i in range(getattr(task, f"{kind}_count")):
            values[getattr(task, f"{kind}_name")(i)] = getattr(task, kind)(i)
    named = {name.replace("/", "."): np.array(each) for name, each in values.items()}
    np.savez(Path(sys.argv[1], path.stem), **named)
