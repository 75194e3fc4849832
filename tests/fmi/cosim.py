"""Runs FMUs in libcosim, and prints the last values of the first one's variables."""

import ast
import sys

import fmpy
from libcosimpy.CosimExecution import CosimExecution
from libcosimpy.CosimObserver import CosimObserver
from libcosimpy.CosimSlave import CosimLocalSlave

paths, step, count, names, connections = ast.literal_eval(sys.argv[1])
references = [
    {each.name: each.valueReference for each in fmpy.read_model_description(path).modelVariables}
    for path in paths
]
execution = CosimExecution.from_step_size(round(step * 1e9))
slaves = [CosimLocalSlave(path, f"unit{i}") for i, path in enumerate(paths)]
for slave in slaves:
    execution.add_local_slave(slave)
for source, output, target, name in connections:
    execution.connect_real_variables(
        source, references[source][output], target, references[target][name]
    )
observer = CosimObserver.create_last_value()
execution.add_observer(observer)
assert execution.step(count)
print("values:", observer.last_real_values(0, [references[0][name] for name in names]))
