"""The command line, the exit statuses, and the verbs check and eval."""

import re
import unittest

import cellml
from command import ADAPTIVE_SOLVERS, SAWTOOTH, CommandTest, table
from support import SOURCE

MANUAL = (SOURCE / "doc" / "command.md").read_text(encoding="utf-8")

# One set, in volts and seconds on one side and in millivolts and milliseconds on the other.
TWO_SCALES = f"""<model name="scales" xmlns="http://www.cellml.org/cellml/2.0#"
  xmlns:c="http://www.cellml.org/cellml/2.0#">
<units name="ms"><unit prefix="milli" units="second"/></units>
<units name="mV"><unit prefix="milli" units="volt"/></units>
<component name="big">
  <variable name="t" units="second" interface="public"/>
  <variable name="v" units="volt" initial_value="1" interface="public"/>
  <variable name="k" units="dimensionless" initial_value="2"/>
  {cellml.equation("v'", "k")}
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
    "walk m.cellml": "not 'walk'",
    "run": "no model",
    "run m.cellml": "needs --end",
    "run m.cellml m.cellml --end 1": "one model",
    "--end 1 run m.cellml": "must come before --end",
    "run m.cellml --end": "--end needs a value",
    "run m.cellml --end --once": "--end needs a value",
    "run m.cellml --end=": "--end needs a value",
    "run m.cellml --end 1s": "needs a number, not '1s'",
    "run m.cellml --end 1,5": "decimal point",
    "run m.cellml --end nan": "needs a number",
    "run m.cellml --end 1e999": "must be finite",
    "run m.cellml --end -1": "before --start",
    "run m.cellml --start -1e308 --end 1e308": "too long",
    "run m.cellml --end 1 --interval 0": "greater than 0",
    "run m.cellml --end 1 --interval 1e-20": "too small",
    "run m.cellml --end 1 --rtol -1": "0 or more",
    "run m.cellml --end 1 --rtol 0 --atol 0": "both 0",
    "run m.cellml --end 1 --solver rk4": "no solver 'rk4'",
    "run m.cellml --end 1 --solver euler": "needs --step",
    "run m.cellml --end 1 --solver euler --step 1e-20": "too small",
    "run m.cellml --end 1 --once=yes": "takes no value",
    "run m.cellml --end 1 --ned 2": "no option --ned",
    "run m.cellml --end 1 --set x": "NAME=VALUE",
    "run m.cellml --end 1 --set =1": "NAME=VALUE",
    "run m.cellml --end 1 --set x=": "needs a number",
    "run m.cellml --end 1 --columns x,": "empty name",
    "check m.cellml --end 1": "only for run",
    "write m.cellml --set x=1": "only for run, check and eval",
    "eval m.cellml --units": "only for check",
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
                result = self.call(f"run m.cellml --end 1 {option}", status=2)
                self.assertIn("main.xx", result.stderr)
                self.assertEqual(result.stdout, "")

    def test_only_an_initial_value_or_a_parameter_can_be_set(self):
        self.model("x' = y", "y = 2 * x", x=1)
        for name in ("y", "t"):
            self.assertIn(f"main.{name}", self.call(f"eval m.cellml --set {name}=1", 2).stderr)

    def test_a_message_cannot_drive_the_terminal(self):
        for line in ("'\x1b[2J\n'", "run m.cellml --end 1 --columns '\x1b[2J\n'"):
            self.assertRegex(self.call(line, status=2).stderr, r"\A[ -~]*\n\Z")

    def test_cvode_is_the_default_or_is_refused(self):
        self.model("x' = -x", x=1)
        self.assertEqual(self.rows("--end 1"), self.rows(f"--end 1 --solver {ADAPTIVE_SOLVERS[0]}"))
        if "cvode" not in ADAPTIVE_SOLVERS:
            self.assertIn("SUNDIALS", self.call("run m.cellml --end 1 --solver cvode", 2).stderr)

    def test_values_follow_a_space_or_an_equals_sign(self):
        self.assertEqual(self.rows("--start -2 --end=-1.5 --set=x=-1")[0], [-2, -1])

    def test_a_model_may_be_named_like_an_option(self):
        self.write(SAWTOOTH, "-é m.cellml")
        self.assertIn("1 rule", self.call("check -- '-é m.cellml'").stdout)

    def test_a_model_may_come_down_a_pipe(self):
        self.assertIn("1 rule", self.call("check /dev/stdin", input=SAWTOOTH).stdout)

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
        cells = re.findall(r"^\| (`.*?) \|", MANUAL.split("## Messages")[1], re.MULTILINE)
        explained = set(re.findall(r"`(.*?)`", "".join(cells)))
        self.assertIn("xml", given)
        self.assertEqual(given - explained, set(), "doc/command.md lacks these codes")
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
        self.model("x' = first", "y' = second", x=0, y=0)
        errors = self.call("check m.cellml", status=1).stderr
        self.assertRegex(errors, r"m.cellml:2: error: .*first.*\nm.cellml:3: error: .*second")

    def test_shorthand_warns_unless_strict(self):
        self.write(SAWTOOTH.replace(' order="1"', ""))
        self.assertRegex(self.call("check m.cellml").stderr, r": warning: .*\[shorthand\]\n")
        self.assertIn(": error: ", self.call("check m.cellml --strict", status=1).stderr)

    def test_check_summarises(self):
        self.model("x' = k", "when x = 1: n = 1 # mark", "when x = 2: x = 0", x=0, n=0, k=1)
        self.assertEqual(
            self.call("check m.cellml").stdout.splitlines(),
            [
                "test: CellML 2.0, 1 state, 2 rules",
                "  time       main.t (dimensionless)",
                "  state      main.x (dimensionless)",
                "  discrete   main.n (dimensionless)",
                "  parameter  1 variable",
                "  rule       mark: tests main.x, sets main.n, order 1 (m.cellml:3)",
                "             m.cellml:4: tests main.x, sets main.x, order 2",
            ],
        )


class Names(CommandTest):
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
        self.model("x' = 1 / x", "y = ln(x - 1)", "z = -1 / x", "when x = 0: x = 5", x=0)
        self.assertEqual(
            [row[2:] for row in table(self.call("eval m.cellml").stdout)[2:]],
            [["0", "inf"], ["nan", ""], ["-inf", ""]],
        )


if __name__ == "__main__":
    unittest.main()
