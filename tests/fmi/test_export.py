"""What an FMU holds, and how an export fails."""

import ast
import re
import subprocess
import sys
import zipfile
from pathlib import Path

import cellml_reset
import fmpy
import numpy as np
from exporting import EXAMPLES, TIGHT, FmuTest
from fmpy.validation import validate_fmu
from support import SOURCE, WARNINGS, run

HEART = EXAMPLES / "models" / "heart_cell.cellml"
HEAD = '<model xmlns="http://www.cellml.org/cellml/2.0#" xmlns:xlink="http://www.w3.org/1999/xlink"'
PART = f"""{HEAD} name="part"><units name="u"><unit units="volt" prefix="milli"/></units>
  <component name="c"><variable name="V" units="u" initial_value="5" interface="public"/>
  </component>
</model>"""
WHOLE = f"""{HEAD} name="whole"><units name="u"><unit units="volt"/></units>
  <units name="widget"/>
  <import xlink:href="parts/part.cellml"><component name="c" component_ref="c"/></import>
  <component name="d"><variable name="V" units="u" interface="public"/>
    <variable name="w" units="widget" initial_value="1"/></component>
  <connection component_1="c" component_2="d"><map_variables variable_1="V" variable_2="V"/>
  </connection>
</model>"""


def variables(folder):
    return {each.name: each for each in fmpy.read_model_description(folder).modelVariables}


class Export(FmuTest):
    def test_the_library_needs_only_the_c_library_and_shows_only_fmi(self):
        (library,) = Path(self.export(HEART)).rglob("*.so")
        needed = re.findall(r"NEEDED.*\[(.*?)[.\]]", run("readelf", "--dynamic", library))
        self.assertEqual({name for name in needed if not name.startswith("ld-")}, {"libc", "libm"})
        shown = run("nm", "--dynamic", "--defined-only", "--just-symbols", library).split()
        self.assertEqual([name for name in shown if not re.match("fmi[23]", name)], [])

    def test_our_functions_have_the_types_in_the_standards_headers(self):
        headers = Path(fmpy.__file__).parent / "c-code"
        runtime = SOURCE / "bindings" / "fmi" / "runtime"
        fields = {
            "logger": "logger",
            "allocate": "allocateMemory",
            "release": "freeMemory",
            "step_finished": "stepFinished",
            "environment": "componentEnvironment",
        }
        for version, files in {2: ["fmi2.c"], 3: ["fmi3.c", "fmi3_absent.c"]}.items():
            code = "".join((runtime / name).read_text() for name in files)
            types = (headers / f"fmi{version}FunctionTypes.h").read_text()
            names = re.findall(r"(fmi\d\w+)TYPE", types)
            if version == 2:  # These are for model exchange.
                first, last = names.index("fmi2EnterEventMode"), names.index("fmi2DoStep") - 2
                del names[first:last]
                code = code.replace("const cmr_fmi2_callbacks *", "const fmi2CallbackFunctions *")
                code = code.replace("callbacks->environment", "callbacks->componentEnvironment")
                for ours, theirs in fields.items():
                    code += (
                        f"_Static_assert(offsetof(cmr_fmi2_callbacks, {ours}) =="
                        f' offsetof(fmi2CallbackFunctions, {theirs}), "{ours}");'
                    )
                code += "_Static_assert(+CO_SIMULATION == +fmi2CoSimulation && +IS_TERMINATED =="
                code += ' +fmi2Terminated && +LAST_SUCCESSFUL_TIME == +fmi2LastSuccessfulTime, "");'
            self.assertGreater(len(names), 30)
            code += "".join(f"{name}TYPE *const check_{name} = {name};\n" for name in names)
            for status in ["OK", "Warning", "Discard", "Error"]:
                code += f'_Static_assert(+CMR_FMI_{status.upper()} == +fmi{version}{status}, "");'
            self.write(f'#include "fmi{version}FunctionTypes.h"\n{code}\n', "check.c")
            folders = [headers, runtime.parent, SOURCE / "lib", SOURCE / "include"]
            flags = [*WARNINGS, "-fsyntax-only", *(f"-I{folder}" for folder in folders)]
            run("cc", *flags, self.scratch / "check.c")

    def test_roles(self):
        text = "var k = 1/4; var j = 2*k; var u = 3; var x = k; ode(x) = j*u; let y = x; let z = y"
        for version in (2, 3):
            found = variables(
                self.export_text(text, f"--inputs u --outputs y --set u=4 --fmi {version}")
            )
            self.assertEqual(validate_fmu(str(self.fmu)), [])
            self.assertEqual(
                [(found[f"main.{n}"].causality, found[f"main.{n}"].start) for n in "kjuxyz"],
                [
                    ("parameter", "0.25"),
                    ("calculatedParameter", None),
                    ("input", "4"),
                    ("output", None),
                    ("output", None),
                    ("local", None),
                ],
            )

    def test_imports_and_units(self):
        self.write(PART, "parts/part.cellml")
        folder = self.export(f"{self.write(WHOLE, 'whole.cellml')} --outputs d.V")
        (self.scratch / "parts" / "part.cellml").unlink()
        self.assertEqual(validate_fmu(str(self.fmu)), [])
        units = {u.name: u.baseUnit for u in fmpy.read_model_description(folder).unitDefinitions}
        inner, outer, odd = (units[variables(folder)[name].unit] for name in ["c.V", "d.V", "d.w"])
        self.assertEqual((inner.kg, inner.m, inner.s, inner.A), (1, 2, -3, -1))
        self.assertEqual((inner.factor, outer.factor, odd), (0.001, 1, None))
        unit = self.start(folder)
        unit.put("c.V", 20)
        self.assertAlmostEqual(unit.get("d.V"), 0.02)

    def test_a_protocol_from_a_pipe(self):
        self.write("var x = 0; var k = 1; ode(x) = k")
        self.call("export m.cmr --protocol /dev/stdin --fmu m.fmu", input="at 1: k := 3")
        last = fmpy.simulate_fmu(self.scratch / "m.fmu", stop_time=2)[-1]
        self.assertAlmostEqual(last["main.x"], 4)

    def test_sensitivities(self):
        folder = self.export_text("var x = 1; var k = 1; ode(x) = -k*x", "--sensitivities k")
        self.assertEqual(validate_fmu(str(self.fmu)), [])
        last = fmpy.simulate_fmu(folder, stop_time=1)[-1]
        self.assertAlmostEqual(last["d(main.x)/d(main.k)"], -np.exp(-1), 6)

    def test_the_suggested_experiment(self):
        folder = self.export_text("var x = 0; ode(x) = 1", "--start 1 --end 3 --interval 0.5")
        np.testing.assert_allclose(fmpy.simulate_fmu(folder)["main.x"], [0, 0.5, 1, 1.5, 2])

    def test_a_failure_leaves_the_old_file(self):
        self.write("var x = 0; var k = 1; ode(x) = k")
        self.write("old", "m.fmu")
        for line, status, cause in [
            ("m.cmr", 2, "needs --fmu"),
            ("m.cmr --fmu m.fmu --fmi 1", 2, "2 or 3"),
            ("m.cmr --fmu m.fmu --outputs nothing", 2, "nothing"),
            ("m.cmr --fmu m.fmu --outputs k", 2, "one role"),
            ("m.cmr --fmu m.fmu --inputs time", 2, "time"),
            ("m.cmr --fmu m.fmu --with 'x = ('", 1, "error"),
            ("absent.cmr --fmu m.fmu", 1, "absent.cmr"),
            ("m.cmr --fmu m.cmr", 2, "file of the model"),
            ("m.cmr --fmu absent/m.fmu", 3, "cannot write"),
        ]:
            self.assertIn(cause, self.call(f"export {line}", status).stderr)
        self.assertEqual((self.scratch / "m.fmu").read_text(), "old")

    def test_an_export_can_be_repeated_to_the_byte(self):
        for name in "ab":
            self.call(f"export {HEART} --fmu {name}")
        self.assertEqual((self.scratch / "a").read_bytes(), (self.scratch / "b").read_bytes())


class Python(FmuTest):
    def test_tables_protocols_and_values_go_along(self):
        model = cellml_reset.loads(
            "var x = 0; var k = 1; var u = 0; ode(x) = k + u; let y = 2*x",
            protocol="at d.time: x += d.dose",
            data={"d": {"time": [1, 2], "dose": [10, 20]}},
            values={"k": 2},
        )
        for version in (2, 3):
            path = self.scratch / "m.fmu"
            model.export_fmu(path, fmi=version, inputs="u", outputs=["y"], end=3)
            self.assertEqual(validate_fmu(str(path)), [])
            last = fmpy.simulate_fmu(path, start_values={"main.u": 1})[-1]
            self.assertAlmostEqual(last["main.y"], 78)

    def test_it_is_the_model_as_it_was_loaded(self):
        self.write(PART, "parts/part.cellml")
        model = cellml_reset.load(self.scratch / self.write(WHOLE, "whole.cellml"))
        self.write("gone", "parts/part.cellml")
        model.export_fmu(self.scratch / "m.fmu", outputs=["d.V"])
        self.assertEqual(fmpy.simulate_fmu(self.scratch / "m.fmu")["d.V"][-1], 0.005)
        with zipfile.ZipFile(self.scratch / "m.fmu") as archive:
            self.assertIn("documentation/licenses/cellml-reset.txt", archive.namelist())

    def test_bad_arguments(self):
        model, path = cellml_reset.load(HEART), self.scratch / "m.fmu"
        for bad in [{"fmi": 1}, {"rtol": 0}, {"end": -1}, {"interval": 0}, {"end": np.inf}]:
            self.assertRaises(ValueError, model.export_fmu, path, **bad)
        self.assertRaises(cellml_reset.UnknownNameError, model.export_fmu, path, outputs="absent")
        self.assertFalse(path.exists())

    def test_the_closed_loop_settles_where_the_heat_balances(self):
        lines = run(sys.executable, EXAMPLES / "fmi" / "closed_loop.py").splitlines()
        self.assertEqual(lines[-1], "240 min: 293.00 K, heater at 0.375")
        self.assertIn("heater at 0.5", lines[5])


class SecondImporter(FmuTest):
    """libcosim, of the Open Simulation Platform, which reads FMI 2 with the FMI Library."""

    def simulate(self, step, end, names, *connections):
        script = Path(__file__).with_name("cosim.py")
        fmus = sorted(self.scratch.glob("*.fmu"))
        plan = repr((list(map(str, fmus)), step, round(end / step), names, connections))
        output = subprocess.check_output([sys.executable, script, plan], timeout=60, text=True)
        for fmu in fmus:
            fmu.unlink()
        return ast.literal_eval(re.search("^values: (.*)", output, re.MULTILINE)[1])

    def test_it_gives_the_commands_results(self):
        pacing = f"--protocol {EXAMPLES}/protocols/pace.cmr"
        for model, step, end in [
            (f"{HEART} {pacing}", 50, 1200),
            (f"{EXAMPLES}/models/ball.cmr", 0.5, 3),
            (f"{EXAMPLES}/models/stick_slip.cmr", 1, 30),
            (f"{EXAMPLES}/models/tablets.cmr", 7, 70),
        ]:
            _, *columns = self.run_command(f"{model} {TIGHT} --end {end}").items()
            self.call(f"export {model} {TIGHT} --fmi 2 --fmu m.fmu")
            actual = self.simulate(step, end, [name for name, _ in columns])
            np.testing.assert_allclose(actual, [v[-1] for _, v in columns], rtol=1e-5, atol=1e-8)

    def test_it_closes_a_loop_between_two_fmus(self):
        self.write("var measured = 288; let power = min(max(293 - measured, 0), 1)")
        self.call(f"export {EXAMPLES}/fmi/room.cmr --fmi 2 --inputs heater --fmu a.fmu")
        self.call("export m.cmr --fmi 2 --inputs measured --outputs power --fmu b.fmu")
        (temperature,) = self.simulate(
            0.5,
            100,
            ["main.temperature"],
            (0, "main.temperature", 1, "main.measured"),
            (1, "main.power", 0, "main.heater"),
        )
        self.assertAlmostEqual(temperature, (0.4 * 293 + 0.01 * 278) / 0.41, 4)
