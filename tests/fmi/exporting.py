"""Exports models with the command, and opens the FMUs with FMPy."""

import csv
import io
import shlex
import subprocess

import fmpy
import numpy as np
from fmpy.fmi2 import FMU2Slave
from fmpy.fmi3 import FMU3Model, FMU3Slave
from support import BUILD, SOURCE, ScratchTest

COMMAND = BUILD / "bindings" / "command" / "cellml-reset"
EXAMPLES = SOURCE / "examples"
TIGHT = "--rtol 1e-9 --atol 1e-11"


class FmuTest(ScratchTest):
    def call(self, line, status=0, **options):
        result = subprocess.run(
            [COMMAND, *shlex.split(line)],
            cwd=self.scratch,
            capture_output=True,
            encoding="utf-8",
            timeout=60,
            **options,
        )
        self.assertEqual(result.returncode, status, f"{line}\n{result.stderr}")
        return result

    def write(self, text, name="m.cmr"):
        (self.scratch / name).parent.mkdir(exist_ok=True)
        (self.scratch / name).write_text(text, encoding="utf-8")
        return name

    def export(self, arguments):
        """Returns the folder that the FMU is unzipped in."""
        self.fmu = self.scratch / f"{len(list(self.scratch.glob('*.fmu')))}.fmu"
        self.call(f"export {arguments} --fmu {self.fmu}")
        return fmpy.extract(self.fmu, self.scratch / f"{self.fmu.stem} 100% é")

    def export_text(self, text, options=""):
        return self.export(f"{self.write(text)} {TIGHT} {options}")

    def run_command(self, arguments):
        names, *rows = csv.reader(io.StringIO(self.call(f"run {arguments}").stdout))
        return dict(zip(names, np.array(rows, float).T, strict=True))

    def open(self, folder, exchange=False, **options):
        """An instance with `get`, `put` and `messages`."""
        description = fmpy.read_model_description(folder)
        kind = FMU3Model if exchange else FMU3Slave
        unit = (FMU2Slave if description.fmiVersion == "2.0" else kind)(
            guid=options.pop("token", description.guid),
            unzipDirectory=folder,
            modelIdentifier=description.coSimulation.modelIdentifier,
        )
        self.messages = unit.messages = messages = []
        if description.fmiVersion == "2.0":
            callbacks = fmpy.fmi2.fmi2CallbackFunctions()
            callbacks.logger = fmpy.fmi2.fmi2CallbackLoggerTYPE(
                lambda _, __, status, category, text: messages.append(text.decode())
            )
            unit.instantiate(callbacks=callbacks, **options)
            read, write = unit.getReal, unit.setReal
        else:
            unit.instantiate(
                logMessage=lambda _, status, category, text: messages.append(text.decode()),
                **options,
            )
            read, write = unit.getFloat64, unit.setFloat64
        self.addCleanup(unit.freeInstance)
        known = {v.name.removeprefix("main."): v.valueReference for v in description.modelVariables}
        unit.get = lambda name: read([known[name]])[0]
        unit.put = lambda name, value: write([known[name]], [value])
        return unit

    def start(self, folder, exchange=False, **options):
        unit = self.open(folder, exchange, **options)
        unit.enterInitializationMode()
        unit.exitInitializationMode()
        if exchange or options.get("eventModeUsed"):
            unit.next_event = unit.updateDiscreteStates()[5]
            unit.enterContinuousTimeMode() if exchange else unit.enterStepMode()
        return unit
