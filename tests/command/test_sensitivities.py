"""--sensitivities, against closed forms."""

import math
import unittest

from command import ADAPTIVE_SOLVERS, TIGHT, CommandTest, table


class Sensitivities(CommandTest):
    def expect(self, text, by, columns, end, expected):
        self.write(text)
        for how in (*(f"--solver {solver}" for solver in ADAPTIVE_SOLVERS), "--portable"):
            line = f"--end {end} --sensitivities '{by}' --columns '{columns}' {TIGHT} {how}"
            self.assert_close(self.rows(line)[-1][1:], expected)
            self.assertEqual(self.call(f"run {self.model} {line}").stderr, "")

    def test_the_default_columns_have_them(self):
        self.write("var x = 1; var k = 2; var n = 0; ode(x) = -k*x; at 0.5: n := x")
        printed = table(self.call(f"run {self.model} --end 1 --sensitivities k {TIGHT}").stdout)
        names = ["main.x", "d(main.x)/d(main.k)", "main.n", "d(main.n)/d(main.k)"]
        self.assertEqual(printed[0][1:], names)
        values = [math.exp(-2), -math.exp(-2), math.exp(-1), -math.exp(-1) / 2]
        self.assert_close([float(value) for value in printed[-1][1:]], values)

    def test_a_threshold_moves_every_later_spike(self):
        text = "var v = 0; var top = 1; var last = 0; var drive = 2; ode(v) = drive - v;"
        text += "when v > top: v := 0, last := time"
        self.expect(text, "top, drive", "d(last)/d(top),d(last)/d(drive)", 2.5, [3, -1.5])

    def test_they_come_back_with_a_state_from_far_below(self):
        """After the reset x is -1 / tan(time - arctan(peak))."""
        for depth in (1e16, 1e30):
            text = f"var x = 0; var peak = 1; ode(x) = 1 + x*x; when x > peak: x := -{depth}"
            self.expect(text, "peak", "d(x)/d(peak)", 2, [-0.5 / math.sin(2 - math.pi / 4) ** 2])

    def test_a_block_sticks_and_its_friction_is_the_force(self):
        text = "var x = 0; var v = 2; var mu = 3; var force = 1; ode(x) = v;"
        text += "let drag = mu if v > 0 else -mu; ode(v) = force - drag"
        columns = "d(x)/d(mu),d(v)/d(mu),d(drag)/d(mu),d(drag)/d(force)"
        self.expect(text, "mu,force", columns, 2, [-0.5, 0, 0, 1])

    def test_a_pinned_state_follows_its_level(self):
        text = "var x = 1; var low = 0.5; var k = 1; ode(x) = -k; when x < low: x := low"
        self.expect(text, "low,k,x", "d(x)/d(low),d(x)/d(k),d(x)/d(x)", 2, [1, 0, 0])

    def test_a_tank_that_empties_with_no_slope_left_warns(self):
        self.write("var h = 1; ode(h) = -2*sqrt(h); when h <= 0: h := 1")
        for solver in ADAPTIVE_SOLVERS:
            for tolerances in ("", TIGHT):
                line = f"run {self.model} --end 1.5 --sensitivities h --solver {solver}"
                self.assertIn("[sensitivity]", self.call(f"{line} {tolerances}").stderr)

    def test_an_implicit_equation_that_switches_on_its_unknown_warns(self):
        text = """<model name="m" xmlns="http://www.cellml.org/cellml/2.0#"><component name="c">
            <variable name="a" units="dimensionless" initial_value="0"/>
            <variable name="y" units="dimensionless"/>
            <math xmlns="http://www.w3.org/1998/Math/MathML"><apply><eq/><ci>a</ci><apply><minus/>
            <apply><sinh/><ci>y</ci></apply><apply><{}/><ci>y</ci></apply></apply></apply></math>
            </component></model>"""
        self.model = "m.cellml"
        line = "run m.cellml --end 0.5 --with 'var k = 1; ode(a) = k'"
        self.write(text.format("floor"))
        self.assertIn("[sensitivity]", self.call(f"{line} --sensitivities k").stderr)
        self.assertEqual(self.call(line).stderr, "")
        self.write(text.format("abs").replace("minus", "plus"))
        self.assertNotIn("their own unknowns", self.call(f"{line} --sensitivities k").stderr)

    def test_an_implicit_equation_in_a_test(self):
        text = """<model name="m" xmlns="http://www.cellml.org/cellml/2.0#"><component name="c">
            <variable name="a" units="dimensionless" initial_value="0"/>
            <variable name="y" units="dimensionless"/>
            <math xmlns="http://www.w3.org/1998/Math/MathML"><apply><eq/><ci>a</ci><apply><plus/>
            <ci>y</ci><apply><sinh/><ci>y</ci></apply></apply></apply></math></component></model>"""
        self.model = "m.cellml"
        self.write(text)
        protocol = (
            "var k = 2; var level = 1; var last = 0; ode(a) = k; when y > level: last := time"
        )
        line = f"--end 2 --with '{protocol}' --sensitivities k,level {TIGHT}"
        row = self.rows(f"{line} --columns 'd(last)/d(k),d(last)/d(level)'")[-1]
        self.assert_close(row[1:], [-(1 + math.sinh(1)) / 4, (1 + math.cosh(1)) / 2])

    def test_a_touch_warns_and_the_run_goes_on(self):
        self.write("var n = 0; var a = 1; top: when a*sin(time) >= 1: n += 1")
        result = self.call(f"run {self.model} --end 9 --sensitivities a")
        self.assertRegex(
            result.stderr, r"\Am.cmr:1: warning: at time 1.57.* top .*sensitivity]\n\Z"
        )
        self.assertEqual(table(result.stdout)[-1], ["9", "2", "0"])

    def test_what_cannot_be_done_is_refused_with_the_cause(self):
        self.write("var x = 1; var k = 2; let y = k*x; ode(x) = -y")
        for options, cause in [
            ("--sensitivities y", "an equation defines it"),
            ("--sensitivities k,", "no variable named ''"),
            ("--sensitivities k --columns 'd(y)/d(x)'", "list main.x among its sensitivities"),
            ("--columns 'd(y)/d(k)'", "list main.k among its sensitivities"),
            ("--sensitivities k --lazy", "lazy steps"),
        ]:
            self.assertIn(cause, self.call(f"run {self.model} --end 1 {options}", 2).stderr)


if __name__ == "__main__":
    unittest.main()
