"""The example models, against closed forms."""

import math
import shlex
import unittest

from command import ADAPTIVE_SOLVERS, MODELS, TIGHT, CommandTest


class Examples(CommandTest):
    def check(self, name, options, last_row, rule, times, tolerance=1e-6):
        self.model = shlex.quote(str(MODELS / (name if "." in name else f"{name}.cellml")))
        for solver in ADAPTIVE_SOLVERS:
            with self.subTest(solver):
                rows = self.rows(f"{options} --solver {solver} {TIGHT} --events events.csv")
                self.assert_close(rows[-1][1:], last_row, tolerance)
                changes = [float(e["time"]) for e in self.events() if e["rule"] == rule]
                self.assert_close(changes, times, tolerance)

    def test_all_are_valid_and_draw_no_warning(self):
        paths = [*MODELS.glob("*.cellml"), *MODELS.glob("*.cmr")]
        self.assertGreaterEqual(len(paths), 6)
        for path in paths:
            self.assertEqual(self.call(f"check --strict '{path}'").stderr, "")

    def test_cascade(self):
        self.check("cascade", "--end 2 --columns A,B", [3, 7], "count", [1, 1])

    def test_pacing(self):
        pulse = 25 * 50 * (1 - math.exp(-2 / 50))
        voltage = -80 + sum(pulse * math.exp(-(2150 - end) / 50) for end in (102, 1102, 2102))
        self.check("pacing", "--end 2150", [voltage, 0], "on", [100, 1100, 2100])

    def test_dosing(self):
        doses = [0, 8, 16, 24]
        blood = sum(500 / 0.9 * (math.exp(0.1 * (t - 30)) - math.exp(t - 30)) for t in doses)
        self.check("dosing", "--end 30 --columns concentration", [blood / 40], "take", doses)

    def test_refractory(self):
        self.check("refractory", "--end 16 --columns v", [-60], "spike", [3, 8, 13])

    def test_overflow(self):
        self.check("overflow", "--end 3", [2, 0], "close", [2])

    def test_delay(self):
        self.check("delay", "--end 3 --columns gate", [1], "open", [2.5])

    def test_dividing_cell(self):
        times = [k * math.log(2) / 0.03 for k in (1, 2, 3, 4)]
        self.check("dividing_cell", "--end 100", [math.exp(3) / 16, 4], "divide", times, 1e-5)

    def test_bouncing_ball(self):
        fall = math.sqrt(2 / 9.81)
        times = [fall * (9 - 8 * 0.8**k) for k in range(3)]
        velocity = 9.81 * (fall * 0.8**3 - (2 - times[-1]))
        self.check("bouncing_ball", "--end 2 --columns velocity", [velocity], "bounce", times)
        self.check("ball.cmr", "--end 2 --columns velocity", [velocity], "bounce", times)
        for name in ("bouncing_ball.cellml", "ball.cmr"):
            errors = self.call(f"run '{MODELS / name}' --end 5", status=3).stderr
            self.assertRegex(errors, r"4\.06.*reset-zeno")

    def test_tablets(self):
        doses = {0: 1000, 8: 500, 17.5: 500, 24: 500}
        blood = sum(
            x / 0.9 * (math.exp(0.1 * (t - 30)) - math.exp(t - 30)) for t, x in doses.items()
        )
        self.check(
            "tablets.cmr", "--end 30 --columns concentration", [blood / 40], "take", [*doses]
        )

    def test_ring(self):
        # The second spike of a fires b, whose spike fires c 4 ms after that of a.
        period = 10 * math.log(3)
        a = 1.5 * (1 - math.exp(-0.4)) - 0.5
        last_row = [1.5 + (a - 1.5) * math.exp(-(30 - 2 * period - 4) / 10)]
        self.check("ring.cmr", "--end 30 --columns a", last_row, "c_fires", [2 * period + 4] * 2)

    def test_every_protocol_loads_with_no_warning(self):
        for path in (MODELS.parent / "protocols").glob("*.cmr"):
            line = f"check '{MODELS}/heart_cell.cellml' --protocol '{path}'"
            self.assertEqual(self.call(line).stderr, "")

    def test_izhikevich_with_u_constant_between_spikes(self):
        def time_to_peak(v, u):
            width = math.sqrt((150 - u) / 0.04 - 62.5**2)
            return (math.atan(92.5 / width) - math.atan((v + 62.5) / width)) / (0.04 * width)

        times = [time_to_peak(-65, -13)]
        for u in (-11, -9):
            times.append(times[-1] + time_to_peak(-50, u))
        options = f"--set a=0 --end {times[-1] + 0.1} --columns u"
        self.check("izhikevich", options, [-7], "spike", times)


if __name__ == "__main__":
    unittest.main()
