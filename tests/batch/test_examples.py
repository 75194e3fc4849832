"""The example populations give the same result however their cells are shared out."""

import csv
import os
import subprocess
import unittest
from pathlib import Path

EXAMPLES = Path(__file__).resolve().parents[2] / "examples"


def output_of(*command, **environment):
    done = subprocess.run(
        command, env=os.environ | environment, capture_output=True, text=True, check=False
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


class Network(unittest.TestCase):
    def run_on(self, threads):
        return output_of(
            os.environ["CMR_NETWORK"],
            EXAMPLES / "models/izhikevich.cellml",
            OMP_NUM_THREADS=str(threads),
            OMP_WAIT_POLICY="passive",
        )

    def test_any_number_of_threads_gives_the_same_spikes(self):
        alone = self.run_on(1)
        totals = [int(line.split()[2]) for line in alone.splitlines()]
        self.assertEqual(len(totals), 6)
        self.assertTrue(all(b > a + 100 for a, b in zip([0, *totals], totals, strict=False)))
        self.assertEqual(self.run_on(3), alone)


class Cable(unittest.TestCase):
    def run_on(self, ranks):
        return output_of(
            os.environ["CMR_MPIEXEC"],
            "-n",
            str(ranks),
            os.environ["CMR_CABLE"],
            EXAMPLES / "populations/fibre.cellml",
        )

    def test_two_ranks_give_the_wave_that_one_does(self):
        alone = self.run_on(1)
        arrivals = [float(row["arrival"]) for row in csv.DictReader(alone.splitlines())]
        self.assertEqual(len(arrivals), 101)
        self.assertGreater(arrivals[0], 0)
        self.assertEqual(arrivals, sorted(arrivals))
        # Away from the ends, the wave keeps its speed.
        self.assertGreater(arrivals[60] - arrivals[40], 1)
        self.assertAlmostEqual(arrivals[60] - arrivals[40], arrivals[80] - arrivals[60], delta=0.1)
        self.assertEqual(self.run_on(2), alone)


if __name__ == "__main__":
    unittest.main()
