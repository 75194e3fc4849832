"""What `write` and `show` print means what the model does."""

import os
import random
import unittest
from xml.etree import ElementTree

from command import MODELS, TIGHT, CommandTest, numbers, table

MATHML = 'xmlns="http://www.w3.org/1998/Math/MathML"'


def legacy(content):
    return (
        '<model name="old model" xmlns="http://www.cellml.org/cellml/1.1#" '
        'xmlns:cellml="http://www.cellml.org/cellml/1.1#" '
        'xmlns:xlink="http://www.w3.org/1999/xlink" '
        f'xmlns:cmeta="http://www.cellml.org/metadata/1.0#">{content}</model>'
    )


def connection(first, second, *pairs):
    maps = "".join(f'<map_variables variable_1="{a}" variable_2="{b}"/>' for a, b in pairs)
    ends = f'<map_components component_1="{first}" component_2="{second}"/>'
    return f"<connection>{ends}{maps}</connection>"


# A gate in ms inside a cell in seconds, whose units are local and share a name.
CHANNEL = legacy(f"""
<units name="tick"><unit units="second" prefix="milli"/></units>
<component name="channel">
  <variable name="t" units="tick" public_interface="in" private_interface="out"/>
</component>
<component name="gate">
  <units name="bulk"><unit units="liter" prefix="-2" multiplier="3"/></units>
  <variable name="t" units="tick" public_interface="in"/>
  <variable name="_n" units="bulk" initial_value="1e-7" cmeta:id="gating"/>
  <math {MATHML}><apply><eq/>
    <apply><minus/><ci>_n</ci></apply><apply><diff/><bvar><ci>t</ci></bvar><ci>_n</ci></apply>
  </apply></math>
</component>
<group><relationship_ref relationship="encapsulation"/>
  <component_ref component="channel"><component_ref component="gate"/></component_ref>
</group>
{connection("channel", "gate", "tt")}""")
CELL = legacy(f"""
<import xlink:href="channel.cellml"><component name="one" component_ref="channel"/></import>
<import xlink:href="channel.cellml"><component name="two" component_ref="channel"/></import>
<units name="tick"><unit units="second"/></units>
<component name="bath">
  <variable name="T" units="celsius" public_interface="in"/>
</component>
<component name="world">
  <variable name="t" units="tick" public_interface="out" initial_value="5"/>
  <variable name="T" units="kelvin" public_interface="out" initial_value="310.15"/>
</component>
{connection("world", "one", "tt")}{connection("world", "two", "tt")}
{connection("world", "bath", "TT")}""")


def random_rules(draw):
    """Rules on a grid of times, so that many coincide. `log` tells which applied, in what order."""
    lines = ["var log = 0; var a = 0; var b = 0; var x = 0; var wraps = 0; ode(x) = 1"]
    if draw.random() < 0.5:
        lines.append("reset x := 0 when x == 1.5; reset wraps := wraps + 1 when x == 1.5")
    for number in range(1, 7):
        relation, level = draw.choice([">", ">="]), draw.choice([0.5, 1, 2])
        test = draw.choice(
            [
                f"when {draw.choice(['time', 'x', 'a', 'b', 'wraps'])} {relation} {level}",
                f"when time {relation} {level} and a <= b",
                f"at {level}",
                f"at {level} every 0.5 times 3",
            ]
        )
        # Only a clock may make "a <= b" true again, or two rules could undo each other for ever.
        changes = ["", ", a += 1", ", b += 1", ", a := 0"]
        change = draw.choice(changes if test.startswith("at") else changes[:2])
        lines.append(f"{test}: log := rem(7*log + {number}, 1000003){change}")
    return "\n".join(lines)


class Writing(CommandTest):
    model = "m.cellml"

    def rewrite(self, source):
        text = self.call(f"write {source}").stdout
        self.write(text, "copy.cellml")
        self.call("check --strict copy.cellml")
        return text

    def assert_same_run(self, source, options, columns, copy_columns=None):
        text = self.rewrite(source)
        options = f"{options} {TIGHT} --columns"
        before = numbers(self.call(f"run {source} {options} {columns}").stdout)
        after = numbers(self.call(f"run copy.cellml {options} {copy_columns or columns}").stdout)
        for ours, theirs in zip(before, after, strict=True):
            self.assert_close(theirs, ours, 1e-7)
        return before[-1][1:], text

    def text(self, text, options, columns):
        self.write(text, "m.cmr")
        return self.assert_same_run("m.cmr", options, columns)[0]

    def test_imports_names_and_units_of_cellml_1(self):
        self.write(CHANNEL, "channel.cellml")
        self.write(CELL)
        _, text = self.assert_same_run(
            "m.cellml --with 'one.gate._n := 1'",
            "--end 0.001",
            "one.gate._n,bath.T",
            "one_gate.n_n,bath.T",
        )
        self.assertEqual(text.count('id="gating"'), 1)
        self.assertIn('<unit units="litre" prefix="centi" multiplier="3"/>', text)
        self.assertEqual(self.call("write copy.cellml").stdout.count("<"), text.count("<"))

    def test_the_encapsulation_stays_unless_a_protocol_reaches_into_it(self):
        self.write(CHANNEL, "channel.cellml")
        self.write(CELL)
        hierarchy = ElementTree.fromstring(self.rewrite("m.cellml")).find("{*}encapsulation")
        self.assertEqual(
            [[each.get("component") for each in tree.iter()] for tree in hierarchy],
            [["one", "one_gate"], ["two", "two_gate"]],
        )
        self.assertNotIn("encapsulation", self.rewrite("m.cellml --with 'let n = one.gate._n'"))

    def test_the_run_keeps_its_time_units_and_its_order_of_states(self):
        self.write("time: s; var x = 0; ode(x) = 1", "m.cmr")
        source = "m.cmr --with 'time: ms; var y = 0; ode(y) = 1; use a = x; use b = x'"
        self.assert_close(
            self.assert_same_run(source, "--end 500", "x,y,a,b")[0], [0.5, 500, 0.5, 0.5]
        )
        header = table(self.call("run copy.cellml --end 1").stdout)[0]
        self.assertEqual(header, ["run.time", "main.x", "protocol.y"])

    def test_rules_that_fall_due_together_keep_their_order(self):
        digits = """var log = 0; var go = 0; var x = 0; ode(x) = 1
            when go > 0: log := 10*log + 1
            when x > 1: log := 10*log + 6
            at 1: log := 10*log + 2, go := 1
            when time >= 1: log := 10*log + 3
            at 1, 1: log := 10*log + 4"""
        for options in ("--end 2", "--end 2 --once"):
            self.assertEqual(self.text(digits, options, "log"), [213446])

    def test_a_rule_waits_for_a_long_cascade_of_plain_resets(self):
        chain = """var a = 0; var b = 0; var c = 0; var d = 0; var seen = -1
            reset a := 1 when time == 1; reset b := 1 when a == 1
            reset c := 1 when b == 1; reset d := 7 when c == 1
            at 1: seen := d"""
        self.assertEqual(self.text(chain, "--end 2", "seen"), [7])

    def test_a_rule_that_pins_a_state_still_does(self):
        floor = "var x = 1; var low = 0.5; ode(x) = time - 3; when low > x: x := low"
        self.assert_close(self.text(floor, "--end 5 --interval 1", "x"), [2.5])
        self.assert_close(self.text(floor, "--end 2 --set x=0", "x"), [-4])

    def test_random_rules_give_the_same_runs(self):
        for seed in range(int(os.environ.get("CMR_SEEDS", "25"))):
            text = random_rules(random.Random(seed))
            lines = text.splitlines()
            own = len(lines) - seed % 4  # The rest are a protocol.
            self.write("\n".join(lines[:own]), "m.cmr")
            self.write("\n".join(lines[own:]), "p.cmr")
            with self.subTest(text):
                options = "--end 4 --interval 0.5 --solver dopri5"
                self.assert_same_run("m.cmr --protocol p.cmr", options, "log,a,b,x")

    def test_tables_are_spelt_out(self):
        self.write("t,v\n1,2\n2,6\n2,1\n3,1\n5,-3\n", "d.csv")
        model = """data d = "d.csv"; var sum = 0
            let line = linear(d.t, d.v, time); let stair = steps(d.t, d.v, 6 - time)
            at d.t: sum := 2*sum + d.v"""
        self.assertEqual(self.text(model, "--end 6 --interval 0.25", "line,stair,sum"), [-3, 2, 83])

    def test_a_sum_of_thousands_of_terms_does_not_nest(self):
        self.assertEqual(self.text("let y = 0" + " + 3 - 2" * 2000, "--end 1", "y"), [2000])

    def test_what_a_file_cannot_hold_is_an_error_and_nothing_is_printed(self):
        self.write("t,v\n" + "".join(f"{k},{k % 7}\n" for k in range(200_001)), "d.csv")
        for text, message in [
            ('data d = "d.csv"\nlet y = linear(d.t, d.v, time)', r"m.cmr:2: .*d\.v.*\[limit\]"),
            ("let y = 1" + "/time" * 1200, r"levels of nesting.*\[limit\]"),
        ]:
            self.write(text, "m.cmr")
            result = self.call("write m.cmr", status=3)
            self.assertRegex(result.stderr, message)
            self.assertEqual(result.stdout, "")

    def test_values_may_be_left_open(self):
        self.write(CHANNEL.replace(' initial_value="1e-7"', ""))
        self.write(self.call("write m.cellml").stdout, "copy.cellml")
        self.call("run copy.cellml --end 1 --strict --set n_n=1")


class Showing(CommandTest):
    model = "m.cellml"

    def test_all_that_it_shows_of_cellml_is_a_protocol_that_changes_nothing(self):
        for path in MODELS.glob("*.cellml"):
            lines = self.call(f"show '{path}'").stdout.splitlines()
            self.write("\n".join(line for line in lines if "reset " not in line), "p.cmr")
            self.assertEqual(
                self.call(f"eval '{path}' --protocol p.cmr").stdout,
                self.call(f"eval '{path}'").stdout,
            )

    def test_a_member_in_other_units_leads_to_its_home(self):
        self.write(CHANNEL, "channel.cellml")
        self.write(CELL)
        self.assertEqual(
            self.call("show m.cellml bath.T one.gate._n").stdout,
            "# bath.T: parameter in celsius (m.cellml:6) is world.T + -273.15\n"
            "# world.T: parameter in kelvin (m.cellml:10)\n"
            "T := 310.15\n\n"
            "# one.gate._n: state in bulk, @gating (channel.cellml:9)\n"
            "one.gate._n := 1e-07\n"
            "ode(one.gate._n, one.gate.t) = -one.gate._n\n",
        )

    def test_text_is_quoted_but_not_what_a_protocol_has_replaced(self):
        self.write("var x = 1; ode(x) = -x\nkick: at 0 every 2: x += 1  # why\n", "m.cmr")
        self.assertEqual(
            self.call("show m.cmr x --with 'ode(x) = pulse(1, 2)'").stdout,
            "# main.x: state (m.cmr:1)\nvar x = 1\n"
            "kick: at 0 every 2: x += 1\node(x) = pulse(1, 2)\n",
        )

    def test_a_term_names_a_variable_in_every_option_and_heads_its_column(self):
        options = "--end 0 --set @membrane_voltage=-80 --columns @membrane_voltage"
        rows = table(self.call(f"run '{MODELS}/heart_cell.cellml' {options}").stdout)
        self.assertEqual(rows, [["cell.time", "@membrane_voltage"], ["0", "-80"]])

    def test_an_unknown_name_is_wrong_usage(self):
        self.write("var speed = 1", "m.cmr")
        result = self.call("show m.cmr speed sped", status=2)
        self.assertIn("did you mean 'main.speed'", result.stderr)
        self.assertEqual(result.stdout, "")


if __name__ == "__main__":
    unittest.main()
