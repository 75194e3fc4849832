"""Closes a loop between an FMU of a room and a PI controller. It needs FMPy."""

import tempfile
from pathlib import Path

import cellml_reset
import fmpy  # type: ignore[import-untyped]

TARGET, GAIN, RESET_TIME, STEP = 293.0, 0.5, 10.0, 1.0

with tempfile.TemporaryDirectory() as folder:
    path = Path(folder) / "room.fmu"
    cellml_reset.load(Path(__file__).with_name("room.cmr")).export_fmu(path, inputs=["heater"])

    description = fmpy.read_model_description(path)
    references = {each.name: each.valueReference for each in description.modelVariables}
    room = fmpy.instantiate_fmu(fmpy.extract(path, Path(folder) / "room"), description)
    room.enterInitializationMode()
    room.exitInitializationMode()

    integral = 0.0
    for step in range(241):
        (temperature,) = room.getFloat64([references["main.temperature"]])
        error = TARGET - temperature
        demand = GAIN * (error + integral / RESET_TIME)
        heater = min(max(demand, 0.0), 1.0)
        if heater == demand:  # The integral rests while the heater is at a limit.
            integral += error * STEP
        if step % 30 == 0:
            print(f"{step * STEP:3.0f} min: {temperature:.2f} K, heater at {heater:.3f}")
        room.setFloat64([references["main.heater"]], [heater])
        room.doStep(step * STEP, STEP)

    room.terminate()
    room.freeInstance()
