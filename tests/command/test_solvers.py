"""The command's integrators, against closed forms, at any scale and at the edge of the rates."""

import itertools
import math
import unittest

import large
from command import ADAPTIVE_SOLVERS, SOLVERS, TIGHT, CommandTest, numbers


class Adaptive(CommandTest):
    def check(self, options, expected, tolerance=1e-7):
        """Compares the first column of the last row."""
        for solver in ADAPTIVE_SOLVERS:
            with self.subTest(solver=solver, options=options):
                last = self.rows(f"--solver {solver} {TIGHT} {options}")[-1]
                self.assertAlmostEqual(last[1], expected, delta=tolerance)

    def test_dense_output_is_as_accurate_as_was_asked(self):
        self.write("var x = 0; var v = 1; ode(x) = v; ode(v) = -x")
        for solver in ADAPTIVE_SOLVERS:
            for rtol in (1e-4, 1e-7, 1e-10):
                rows = self.rows(
                    f"--end 7 --interval 0.01 --solver {solver} --rtol {rtol} --atol {rtol}"
                )
                error = max(abs(x - math.sin(t)) for t, x, _ in rows)
                self.assertLess(error, 300 * rtol, solver)
                self.assertGreater(error, rtol / 300, solver)

    def test_time_has_no_scale(self):
        self.write("var x = 1; var k = 1; ode(x) = -k*x; reset x := 1 when x == 0.5")
        for unit in (1e-15, 1e-100, 1e30):
            self.check(f"--set k={1 / unit} --end {5 * unit}", 2**7 * math.exp(-5))
        for start in (1e9, -1e9):
            self.check(f"--start {start} --end {start + 5}", 2**7 * math.exp(-5), 1e-5)

    def test_values_have_no_scale_without_atol(self):
        self.write("var x = 0; var k = 1; ode(x) = k - x")
        for size in (1e-30, 1e30):
            self.check(f"--set k={size} --atol 0 --end 1", size * (1 - 1 / math.e), 1e-7 * size)

    def test_a_span_of_a_few_roundings(self):
        self.write("var x = 0; ode(x) = 1")
        for start in (1, 1e9):
            for count in (1, 2, 5):
                span = count * math.ulp(start)
                self.check(f"--start {start} --end {start + span!r}", span, 1e-6 * span)

    def test_stops_a_few_roundings_apart(self):
        for count in (1, 3, 10_000):
            self.write(
                "var x = 0\n"
                f"ode(x) = (1 if time < 1 else 2) + (0 if time < {1 + count * 2**-52!r} else 4)"
            )
            self.check("--end 2", 7)

    def test_a_fast_start_in_a_long_run(self):
        self.write("var x = 0; ode(x) = 1/(time + 1e-9)")
        self.check("--end 1e9", math.log(1e18), 1e-6)

    def test_steps_stay_where_the_rates_have_a_value(self):
        self.write("var x = 1; ode(x) = -sqrt(x)*sqrt(x)")
        self.check("--end 100", 0)
        self.write("var x = 0; ode(x) = sqrt(1 - x)*sqrt(1 - x)")
        self.check("--end 100", 1)

    def test_a_rate_that_is_0_over_0_at_one_point(self):
        self.write(
            "var q = 0; var x = -1; var n = 0; ode(q) = x/x; ode(x) = 1; reset n := 1 when x == 0"
        )
        self.check("--end 2", 2)

    def test_an_infinite_slope_at_the_start(self):
        self.write("var q = 0; var x = 0; ode(q) = sqrt(x); ode(x) = 1")
        self.check("--end 1", 2 / 3)

    def test_a_state_comes_back_from_further_than_time_can_resolve(self):
        """x is a tangent. It is as fast at -x as at x, though the way between them is slow."""
        self.write(
            "var x = 0; var peak = 1; var depth = 1; var turns = 0; let angle = arctan(x) + turns\n"
            "ode(x) = 1 + x*x; when x > peak: x := -depth, turns += arctan(peak) + arctan(depth)"
        )
        for peak, depth in itertools.product((1, 100, 1e18), (1e12, 1e14, 1e16, 1e18, 1e30, 1e100)):
            self.check(f"--set peak={peak} --set depth={depth} --columns angle --end 9", 9, 1e-5)

    def test_a_pole_ends_the_run(self):
        self.write("var a = 1e30; var x = 1; ode(a) = -a; ode(x) = x*x")
        for solver in ADAPTIVE_SOLVERS:
            result = self.call(f"run m.cmr --end 2 --interval 0.4 --solver {solver}", status=3)
            self.assertRegex(result.stderr, r"time (0\.9999|1\.0000).*pole.*\[solver\]\n\Z")
            self.assertRegex(result.stderr, r"^m\.cmr:1: .*main\.x changes fastest")
            self.assertEqual([row[0] for row in numbers(result.stdout)], [0, 0.4, 0.8])

    def test_a_jump_that_is_no_switch_and_holds_the_state_ends_the_run(self):
        friction = "ode(x) = 0.2 - x/sqrt(x^2 + y^2); ode(y) = -y/sqrt(x^2 + y^2)"
        for text in (
            f"var x = 1; var y = 1; {friction}",
            f"var x = 1e-9; var y = 1e-9; {friction}",
            "var x = 1; ode(x) = 0.3 - arctan(1e30*(x - 0.1*sin(time)))",
        ):
            self.write(text)
            for solver in ADAPTIVE_SOLVERS:
                result = self.call(f"run m.cmr --end 1000 --solver {solver}", status=3)
                self.assertRegex(result.stderr, r"main\.[xy] (is held|changes).*\[stalled\]\n\Z")

    def test_many_short_steps_beside_a_steep_rate_are_no_stall(self):
        """For a while the forcing is fast, and takes more steps than progress is judged over."""
        self.write(
            "var x = 0; var u = 0; var v = 1; let omega = 1e4 if time < 9 else 0\n"
            "ode(u) = omega*v; ode(v) = -omega*u\n"
            "ode(x) = omega*(2*u - tanh(1e3*x)) if time < 9 else 0"
        )
        for solver in ADAPTIVE_SOLVERS:
            self.assertEqual(self.rows(f"--end 1e9 --solver {solver}")[-1][0], 1e9)

    def test_rates_with_no_value_end_the_run(self):
        for rate, time in [("sqrt(1 - time)", r"(0\.9999|1\b)"), ("ln(x - 1)", r"0\b")]:
            self.write(f"var x = 0; ode(x) = {rate}")
            for solver in SOLVERS:
                result = self.call(f"run m.cmr --end 2 --solver {solver} --step 0.01", status=3)
                self.assertRegex(result.stderr, rf" {time}.*\[not-finite\]\n\Z")

    def test_a_bend_between_converged_quantities_adds_little_error(self):
        self.write(
            "var a = 0.5; var gap = 0; ode(a) = cos(time) + sin(time) - a;"
            "ode(gap) = abs(a - sin(time))"
        )
        for solver in ADAPTIVE_SOLVERS:
            row = self.rows(f"--end 1000 --solver {solver} --columns gap")[-1]
            self.assert_close(row[1:], [0.5], 5e-3)

    def test_native_and_portable_code_agree(self):
        self.write("var x = 0; ode(x) = exp(-x) + sin(time)/3; reset x := 0 when x == 1")
        self.check("--end 5 --portable", self.rows(f"--end 5 {TIGHT}")[-1][1])


class Euler(CommandTest):
    def test_steps_are_fixed_and_the_last_is_cut_short(self):
        self.write("var x = 1; ode(x) = x")
        self.assertEqual(self.rows("--solver euler --step 0.5 --end 1.25")[-1], [1.25, 2.8125])

    def test_a_row_within_a_step_is_on_its_straight_line(self):
        self.write("var x = 1; ode(x) = x")
        rows = self.rows("--solver euler --step 1 --end 2 --interval 0.5")
        self.assertEqual([x for _, x in rows], [1, 1.5, 2, 3, 4])

    def test_an_instant_cuts_a_step_in_two_and_the_grid_stays(self):
        self.write("var x = 1; ode(x) = x; reset x := 4 when x == 1.5")
        self.assert_close(self.rows("--solver euler --step 1 --end 2")[-1], [2, 12], 1e-12)

    def test_lazy_rules_wait_for_the_end_of_the_step(self):
        self.write("var x = 1; ode(x) = x; reset x := 4 when x == 1.5")
        rows = self.rows("--solver euler --step 1 --end 2 --interval 1 --lazy --events events.csv")
        self.assertEqual(rows, [[0, 1], [1, 4], [2, 8]])
        self.assertEqual([(e["time"], e["before"]) for e in self.events()], [("1", "2")])

    def test_the_grid_does_not_drift(self):
        self.write("var x = 0; var n = 0; ode(x) = 1; reset n := 1 when time == 1000000099.95")
        span = "--start 1e9 --end 1000000200"
        self.rows(f"--solver euler --step 0.1 {span} --lazy --events events.csv")
        self.assertEqual([event["time"] for event in self.events()], ["1000000100"])

    def test_an_unstable_step_is_named_as_the_cause(self):
        self.write("var x = 1; ode(x) = -1000*x")
        result = self.call("run m.cmr --solver euler --step 1 --end 1000", status=3)
        self.assertRegex(result.stderr, r"shorter steps.*\[not-finite\]")


@unittest.skipUnless("cvode" in SOLVERS, "built without SUNDIALS")
class Large(CommandTest):
    def test_a_stiff_mean_field_keeps_its_invariant(self):
        size = 5000
        self.write(large.mean_field(size, stiffest=1e6))
        _, *last = self.rows("--end 2")[-1]
        moved = sum((x - i / size) / 1e6 ** (i / size) for i, x in enumerate(last)) / size
        self.assertAlmostEqual(moved, math.sin(2), delta=1e-4)

    def test_slow_motion_is_right_where_the_stiff_coupling_is_left_out(self):
        names = [f"x{i}" for i in range(400)]
        states = "".join(large.state(x, 0, f"k*(mean - {x}) + cos(time)") for x in names)
        self.write(f"{states}var k = 1; let mean = {large.total(names)}/400")
        for k in (1e3, 1e6, 1e9):
            self.assert_close(self.rows(f"--end 9 --set k={k}")[-1][1:], [math.sin(9)] * 400, 1e-4)

    def test_factors_that_fill_in_still_give_the_solution(self):
        self.write(large.network(600))
        exact = self.rows(f"--end 1 --solver dopri5 {TIGHT}")[-1]
        self.assert_close(self.rows("--end 1")[-1], exact, 1e-4)


if __name__ == "__main__":
    unittest.main()
