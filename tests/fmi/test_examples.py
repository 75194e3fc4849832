"""FMPy validates each example, and runs it in every mode with the command's results."""

import fmpy
import numpy as np
from exporting import EXAMPLES, TIGHT, FmuTest
from fmpy.validation import validate_fmu

ENDS = {
    "alpha_synapse.cmr": 60,
    "anti_windup.cmr": 30,
    "ball.cmr": 3,
    "bouncing_ball.cellml": 3,
    "buck_converter.cmr": 60,
    "cascade.cellml": 3,
    "cell_cycle.cmr": 100,
    "circadian_light.cmr": 60,
    "delay.cellml": 20,
    "dividing_cell.cellml": 60,
    "dosing.cellml": 60,
    "heart_cell.cellml": 600,
    "izhikevich.cellml": 100,
    "lockdown.cmr": 200,
    "neuron.cmr": 100,
    "overflow.cellml": 20,
    "pacing.cellml": 2500,
    "refractory.cellml": 100,
    "rimless_wheel.cmr": 5,
    "ring.cmr": 100,
    "sliding_control.cmr": 8,
    "stick_slip.cmr": 30,
    "tablets.cmr": 60,
    "two_tanks.cmr": 60,
}
PROTOCOLS = {"heart_cell.cellml": ["pace.cmr", "apd.cmr"]}
MODES = {
    "co-simulation": (3, {"fmi_type": "CoSimulation"}),
    "early return": (3, {"fmi_type": "CoSimulation", "early_return_allowed": True}),
    "event mode": (
        3,
        {"fmi_type": "CoSimulation", "early_return_allowed": True, "use_event_mode": True},
    ),
    "model exchange": (3, {"fmi_type": "ModelExchange", "relative_tolerance": 1e-9}),
    "no stop time": (
        3,
        {"fmi_type": "ModelExchange", "relative_tolerance": 1e-9, "set_stop_time": False},
    ),
    "FMI 2": (2, {"fmi_type": "CoSimulation"}),
}


class Examples(FmuTest):
    def test_every_example_is_listed(self):
        models = {path.name for path in (EXAMPLES / "models").iterdir() if path.suffix != ".csv"}
        self.assertEqual(models, set(ENDS))

    def compare(self, model, end):
        # No row falls on an event, where an importer may show either side.
        end *= 0.99731
        interval = end / 23
        expected = self.run_command(f"{model} {TIGHT} --end {end} --interval {interval}")
        times = expected.pop(next(iter(expected)))
        folders = {}
        for version in (2, 3):
            folders[version] = self.export(f"{model} {TIGHT} --fmi {version}")
            self.assertEqual(validate_fmu(str(self.fmu)), [])
        for mode, (version, options) in MODES.items():
            if "neuron.cmr" in model and "relative_tolerance" in options:
                # Its voltage runs away, and FMPy allows CVODE only 500 steps to follow that.
                options = options | {"relative_tolerance": 1e-7}
            with self.subTest(model=model, mode=mode):
                result = fmpy.simulate_fmu(
                    folders[version], stop_time=end, output_interval=interval, timeout=20, **options
                )
                self.assertEqual(set(result.dtype.names[1:]), set(expected))
                rows = np.searchsorted(result["time"], times + 1e-9 * interval) - 1
                np.testing.assert_allclose(result["time"][rows], times, rtol=1e-9)
                for name, values in expected.items():
                    size = np.abs(values[np.isfinite(values)]).max(initial=1e-6)
                    np.testing.assert_allclose(
                        result[name][rows], values, rtol=0, atol=1e-4 * size, err_msg=name
                    )

    def test_results(self):
        for name, end in ENDS.items():
            protocols = [f"--protocol {EXAMPLES}/protocols/{p}" for p in PROTOCOLS.get(name, [])]
            with self.subTest(name):
                self.compare(" ".join([f"{EXAMPLES}/models/{name}", *protocols]), end)
