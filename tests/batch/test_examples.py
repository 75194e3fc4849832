"""The example populations give the same result however their cells are shared out."""

import csv
import math
import os
import subprocess
import tempfile
import unittest
from pathlib import Path
from xml.etree import ElementTree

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


class Sheet(unittest.TestCase):
    def setUp(self):
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.folder = Path(folder.name)

    def run_on(self, ranks, **options):
        options |= {"model": EXAMPLES / "tissue/cell.cellml", "times": self.folder / "times.csv"}
        words = [word for name, value in options.items() for word in (f"-{name}", str(value))]
        output_of(
            os.environ["CMR_MPIEXEC"],
            "-n",
            str(ranks),
            os.environ["CMR_SHEET"],
            *words,
            # Open MPI, in a container with few cores and no network.
            OMPI_ALLOW_RUN_AS_ROOT="1",
            OMPI_ALLOW_RUN_AS_ROOT_CONFIRM="1",
            OMPI_MCA_rmaps_base_oversubscribe="1",
            OMPI_MCA_hwloc_base_binding_policy="none",
            OMPI_MCA_mpi_yield_when_idle="1",
            OMPI_MCA_pml="ob1",
            OMPI_MCA_btl="self,vader",
            OMPI_MCA_btl_vader_single_copy_mechanism="none",
            OMPI_MCA_plm="isolated",
        )
        rows = csv.DictReader(options["times"].read_text().splitlines())
        return [{name: float(value) for name, value in row.items()} for row in rows]

    def test_two_ranks_save_and_one_resumes_with_the_same_result(self):
        grid = {"da_grid_x": 14, "da_grid_y": 11, "step": 0.1}
        saved, picture = self.folder / "saved", self.folder / "wave.svg"
        whole = self.run_on(1, end=6, **grid)
        half = self.run_on(2, end=3, save=saved, **grid)
        resumed = self.run_on(1, end=6, resume=saved, draw=picture, **grid)
        counts = [sum(cell["activated"] > 0 for cell in run) for run in (half, whole)]
        self.assertTrue(25 < counts[0] < counts[1] < len(whole), counts)
        for a, b in zip(whole, resumed, strict=True):
            self.assertEqual(a["activated"], b["activated"])
            self.assertAlmostEqual(a["voltage"], b["voltage"], delta=1e-6)
        coloured = [shape.get("fill", "") for shape in ElementTree.parse(picture).getroot()]
        self.assertEqual(sum(fill.startswith("hsl") for fill in coloured), counts[1])

    def velocity(self, cells):
        """Along a strip of 0.6 cm, in cm/ms. The step shrinks as the square of the spacing."""
        spacing = 0.6 / cells
        grid = {"da_grid_x": cells, "da_grid_y": 1, "spacing": spacing, "step": 200 * spacing**2}
        row = self.run_on(1, end=14, **grid)
        near, far = row[cells // 2], row[cells * 5 // 6]
        return (far["x"] - near["x"]) / (far["activated"] - near["activated"])

    def test_the_velocity_converges_on_that_of_nagumos_front(self):
        exact = math.sqrt(2 * 0.001 * 5) * (0.5 - 0.1)
        errors = [abs(self.velocity(cells) / exact - 1) for cells in (30, 60, 120)]
        self.assertLess(errors[1], errors[0] / 2.5, errors)
        self.assertLess(errors[2], errors[1] / 2.5, errors)
        self.assertLess(errors[2], 0.01, errors)


if __name__ == "__main__":
    unittest.main()
