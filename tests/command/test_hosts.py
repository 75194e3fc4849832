"""The example hosts named on the command line, each against a closed form."""

import math
import re
import sys
import unittest
from pathlib import Path

from command import MODELS, CommandTest
from support import attempt, run

HOSTS = {Path(path).name: Path(path).resolve() for path in sys.argv[1:]}
GENERAL = [name for name in HOSTS if name not in ("minimal", "cosimulation")]
BOUNCES = [math.sqrt(2 / 9.81) * (9 - 8 * 0.8**k) for k in range(3)]


def times(output, variable):
    return [float(t) for t in re.findall(rf"^t = (\S+): {variable} ", output, re.MULTILINE)]


def final(output, variable):
    return float(re.search(rf"^{variable} = (\S+)$", output, re.MULTILINE)[1])


class Hosts(CommandTest):
    def test_the_minimal_host_bounces_a_ball(self):
        output = run(HOSTS["minimal"], MODELS / "bouncing_ball.cellml")
        self.assert_close(times(output, "ball.velocity"), BOUNCES)

    def test_the_master_hears_each_click_once(self):
        output = run(HOSTS["cosimulation"])
        self.assert_close(times(output, "meter.mark"), [math.sqrt(2 * k) for k in (1, 2, 3, 4)])

    def test_a_ball_bounces(self):
        for name in GENERAL:
            with self.subTest(name):
                output = run(HOSTS[name], MODELS / "bouncing_ball.cellml", "2")
                self.assert_close(times(output, "ball.velocity"), BOUNCES)

    def test_a_cell_divides(self):
        for name in GENERAL:
            with self.subTest(name):
                output = run(HOSTS[name], MODELS / "dividing_cell.cellml", "50")
                divisions = [k * math.log(2) / 0.03 for k in (1, 2)]
                self.assert_close(times(output, "cell.generation"), divisions, 1e-5)
                self.assertAlmostEqual(final(output, "cell.volume"), math.exp(1.5) / 4, delta=1e-6)

    def test_doses_fall_on_the_start_and_the_end(self):
        for name in GENERAL:
            with self.subTest(name):
                output = run(HOSTS[name], MODELS / "dosing.cellml", "16")
                self.assert_close(times(output, "patient.gut"), [0, 8, 16])

    def test_only_the_root_finder_misses_a_touch(self):
        self.write(
            "var x = 0; var n = 0; ode(x) = 1\n"
            "let y = (x - 1)*(x - 1) + 1; reset n := 1 when y == 1"
        )
        for name in GENERAL:
            with self.subTest(name):
                output = run(HOSTS[name], self.scratch / "m.cmr", "3")
                expected = [] if name == "cvode_root_finder" else [1]
                self.assert_close(times(output, "main.n"), expected)

    def test_a_failure_is_reported(self):
        self.write("var x = 0; var n = 0; ode(x) = 1; reset n := n + 1 when x == 1")
        for name in ["minimal", *GENERAL]:
            for model, cause in [("m.cmr", "[reset-unsettled]"), ("none.cellml", "none.cellml")]:
                with self.subTest(name=name, model=model):
                    end = [] if name == "minimal" else ["2"]
                    result = attempt(HOSTS[name], self.scratch / model, *end)
                    self.assertEqual(result.returncode, 1)
                    self.assertIn(cause, result.stdout)


if __name__ == "__main__":
    unittest.main(argv=sys.argv[:1])
