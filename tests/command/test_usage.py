"""The command line, the exit statuses, and the verbs check and eval."""

import re
import unittest

from command import ADAPTIVE_SOLVERS, SAWTOOTH, CommandTest, table
from support import SOURCE

MANUAL = (SOURCE / "doc" / "command.md").read_text(encoding="utf-8")
MESSAGES = (SOURCE / "doc" / "messages.md").read_text(encoding="utf-8")

# One set, in volts and seconds on one side and in millivolts and milliseconds on the other.
TWO_SCALES = """<model name="scales" xmlns="http://www.cellml.org/cellml/2.0#"
  xmlns:c="http://www.cellml.org/cellml/2.0#">
<units name="ms"><unit prefix="milli" units="second"/></units>
<units name="mV"><unit prefix="milli" units="volt"/></units>
<component name="big">
  <variable name="t" units="second" interface="public"/>
  <variable name="v" units="volt" initial_value="1" interface="public"/>
  <variable name="k" units="dimensionless" initial_value="2"/>
  <math xmlns="http://www.w3.org/1998/Math/MathML">
    <apply><eq/><apply><diff/><bvar><ci>t</ci></bvar><ci>v</ci></apply><ci>k</ci></apply>
  </math>
</component>
<component name="small">
  <variable name="t" units="ms" interface="public"/>
  <variable name="v" units="mV" interface="public"/>
  <variable name="k" units="dimensionless" initial_value="3"/>
</component>
<connection component_1="big" component_2="small">
  <map_variables variable_1="t" variable_2="t"/><map_variables variable_1="v" variable_2="v"/>
</connection></model>"""

WRONG_USAGE = {
    "": "expected run, check, eval,",
    "walk m.cmr": "not 'walk'",
    "run": "no model",
    "run m.cmr": "needs --end",
    "run m.cmr m.cmr --end 1": "one model",
    "--end 1 run m.cmr": "must come before --end",
    "run m.cmr --end": "--end needs a value",
    "run m.cmr --end --once": "--end needs a value",
    "run m.cmr --end=": "--end needs a value",
    "run m.cmr --end 1s": "needs a number, not '1s'",
    "run m.cmr --end 1,5": "decimal point",
    "run m.cmr --end nan": "needs a number",
    "run m.cmr --end 1e999": "must be finite",
    "run m.cmr --end -1": "before --start",
    "run m.cmr --start -1e308 --end 1e308": "too long",
    "run m.cmr --end 1 --interval 0": "greater than 0",
    "run m.cmr --end 1 --interval 1e-20": "too small",
    "run m.cmr --end 1 --rtol -1": "0 or more",
    "run m.cmr --end 1 --rtol 0 --atol 0": "both 0",
    "run m.cmr --end 1 --solver rk4": "no solver 'rk4'",
    "run m.cmr --end 1 --solver euler": "needs --step",
    "run m.cmr --end 1 --solver euler --step 1e-20": "too small",
    "run m.cmr --end 1 --once=yes": "takes no value",
    "run m.cmr --end 1 --ned 2": "no option --ned",
    "run m.cmr --end 1 --set x": "NAME=VALUE",
    "run m.cmr --end 1 --set =1": "NAME=VALUE",
    "run m.cmr --end 1 --set x=": "needs a number",
    "run m.cmr --end 1 --columns x,": "empty name",
    "check m.cmr --end 1": "only for run",
    "write m.cmr --set x=1": "only for run, check, eval and export",
    "eval m.cmr --units": "only for check",
}


class Usage(CommandTest):
    def setUp(self):
        super().setUp()
        self.write(SAWTOOTH)

    def test_wrong_usage_gets_one_line_and_status_2(self):
        for line, cause in WRONG_USAGE.items():
            with self.subTest(line):
                result = self.call(line, status=2)
                self.assertRegex(result.stderr, r"\Acellml-reset: error: .* \[usage\]\n\Z")
                self.assertIn(cause, result.stderr)
                self.assertEqual(result.stdout, "")

    def test_an_unknown_name_is_wrong_usage(self):
        for option in ("--set main.xx=1", "--columns main.xx", "--time main.xx"):
            with self.subTest(option):
                result = self.call(f"run m.cmr --end 1 {option}", status=2)
                self.assertIn("main.xx", result.stderr)
                self.assertEqual(result.stdout, "")

    def test_only_an_initial_value_or_a_parameter_can_be_set(self):
        self.write("var x = 1; ode(x) = y; let y = 2*x")
        for name in ("y", "time"):
            self.assertIn(f"main.{name}", self.call(f"eval m.cmr --set {name}=1", 2).stderr)

    def test_a_message_cannot_drive_the_terminal(self):
        for line in ("'\x1b[2J\n'", "run m.cmr --end 1 --columns '\x1b[2J\n'"):
            self.assertRegex(self.call(line, status=2).stderr, r"\A[ -~]*\n\Z")

    def test_cvode_is_the_default_or_is_refused(self):
        self.write("var x = 1; ode(x) = -x")
        self.assertEqual(self.rows("--end 1"), self.rows(f"--end 1 --solver {ADAPTIVE_SOLVERS[0]}"))
        if "cvode" not in ADAPTIVE_SOLVERS:
            self.assertIn("SUNDIALS", self.call("run m.cmr --end 1 --solver cvode", 2).stderr)

    def test_values_follow_a_space_or_an_equals_sign(self):
        self.assertEqual(self.rows("--start -2 --end=-1.5 --set=x=-1")[0], [-2, -1])

    def test_a_model_may_be_named_like_an_option(self):
        self.write(SAWTOOTH, "-é m.cmr")
        self.assertIn("1 rule", self.call("check -- '-é m.cmr'").stdout)

    def test_a_model_may_come_down_a_pipe(self):
        piped = self.as_cellml(SAWTOOTH)
        self.assertIn("1 rule", self.call("check /dev/stdin", input=piped).stdout)

    def test_version(self):
        self.assertRegex(self.call("--version").stdout, r"\Acellml-reset \d+\.\d+\.\d+\n\Z")

    def test_the_help_and_the_manual_have_the_same_options(self):
        listed = set(re.findall(r"--[a-z]+", self.call("run -h").stdout))
        self.assertIn("--interval", listed)
        self.assertEqual(listed, set(re.findall(r"--[a-z]+", MANUAL)))


class Codes(unittest.TestCase):
    def test_the_manual_explains_every_message_code(self):
        paths = [*SOURCE.glob("lib/**/*.[ch]"), *SOURCE.glob("bindings/command/**/*.c")]
        source = "".join(path.read_text(encoding="utf-8") for path in paths)
        takers = "|".join(set(re.findall(r"(\w+)\([^()]*const char \*code\b", source)))
        given = set(re.findall(rf'\b(?:{takers})\([^";]*"([a-z-]+)",', source))
        cells = re.findall(r"^\| (`.*?) \|", MESSAGES, re.MULTILINE)
        explained = set(re.findall(r"`(.*?)`", "".join(cells)))
        self.assertIn("xml", given)
        self.assertEqual(given - explained, set(), "doc/messages.md lacks these codes")
        self.assertEqual({code for code in explained if f'"{code}"' not in source}, set())


class Loading(CommandTest):
    def test_a_file_that_does_not_load_gives_status_1(self):
        self.write("<model>\n<component>\n</model>", "broken.cellml")
        self.write("", "empty.cellml")
        for name in ("broken.cellml", "empty.cellml", "missing.cellml", "."):
            for verb in ("check", "eval", "run --end 1"):
                with self.subTest(name=name, verb=verb):
                    result = self.call(f"{verb} {name}", status=1)
                    self.assertRegex(result.stderr, rf"\A{name}(:\d+)?: error: .* \[[a-z-]+\]\n")
                    self.assertEqual(result.stdout, "")

    def test_check_reports_every_problem_with_its_line(self):
        self.write("var x = 0; var y = 0\node(x) = first\node(y) = second")
        errors = self.call("check m.cmr", status=1).stderr
        self.assertRegex(errors, r"m.cmr:2: error: .*first.*\nm.cmr:3: error: .*second")

    def test_shorthand_warns_unless_strict(self):
        self.write(self.as_cellml(SAWTOOTH).replace(' order="1"', ""), "m.cellml")
        self.assertRegex(self.call("check m.cellml").stderr, r": warning: .*\[shorthand\]\n")
        self.assertIn(": error: ", self.call("check m.cellml --strict", status=1).stderr)

    def test_check_summarises(self):
        self.write(
            "var x = 0; var n = 0; var k = 1\node(x) = k\n"
            "mark: reset n := 1 when x == 1\nreset x := 0 when x == 2 order 2"
        )
        self.assertEqual(
            self.call("check m.cmr").stdout.splitlines(),
            [
                "m: CellML 2.0, 1 state, 2 rules",
                "  time       main.time (dimensionless)",
                "  state      main.x (dimensionless)",
                "  discrete   main.n (dimensionless)",
                "  parameter  1 variable",
                "  rule       mark: tests main.x, sets main.n, order 1 (m.cmr:3)",
                "             m.cmr:4: tests main.x, sets main.x, order 2",
            ],
        )


class Names(CommandTest):
    model = "m.cellml"

    def setUp(self):
        super().setUp()
        self.write(TWO_SCALES)

    def test_eval_has_every_member_in_its_own_units(self):
        self.assertEqual(
            table(self.call("eval m.cellml --set small.v=500").stdout),
            [
                ["name", "kind", "value", "rate"],
                ["big.t", "time", "0", ""],
                ["big.v", "state", "0.5", "2"],
                ["big.k", "parameter", "2", ""],
                ["small.t", "time", "0", ""],
                ["small.v", "state", "500", "2000"],
                ["small.k", "parameter", "3", ""],
            ],
        )

    def test_the_time_member_sets_the_units_of_the_run(self):
        options = "--time small.t --end 500 --columns small.v,v,big.t"
        self.assertEqual(table(self.call(f"run m.cellml {options}").stdout)[0][0], "small.t")
        self.assert_close(self.rows(options)[-1], [500, 2000, 2, 0.5])

    def test_a_bare_name_of_two_sets_is_refused(self):
        errors = self.call("eval m.cellml --set k=1", status=2).stderr
        self.assertIn("big.k", errors)
        self.assertIn("small.k", errors)

    def test_the_last_setting_wins(self):
        self.assertEqual(self.rows("--end 0 --set big.v=7 --set small.v=250"), [[0, 0.25]])

    def test_eval_comes_before_any_reset_and_prints_what_is_not_finite(self):
        self.model = "m.cmr"
        self.write(
            "var x = 0; ode(x) = 1/x; let y = ln(x - 1); let z = -1/x; reset x := 5 when x == 0"
        )
        self.assertEqual(
            [row[2:] for row in table(self.call("eval m.cmr").stdout)[2:]],
            [["0", "inf"], ["nan", ""], ["-inf", ""]],
        )


if __name__ == "__main__":
    unittest.main()
