"""The mechanism for NEURON gives the spike of NEURON's own hh. `run_neuron` runs this."""

import csv
import os
import subprocess
import sys
import unittest
from pathlib import Path

from support import BUILD, SOURCE, ScratchTest, run


class Mechanism(ScratchTest):
    def test_its_spike_is_that_of_hh(self):
        example, programs = SOURCE / "examples/neuron", Path(sys.executable).parent
        run(
            programs / "nrnivmodl",
            "-incflags",
            f"-I{SOURCE}/include",
            "-loadflags",
            f"-L{BUILD}/lib -Wl,-rpath,{BUILD}/lib -lcellml-reset",
            example,
            cwd=self.scratch,
            env={"PATH": f"{programs}{os.pathsep}{os.environ['PATH']}"},
        )
        command = [sys.executable, example / "axon.py"]
        table = subprocess.check_output(command, cwd=self.scratch, text=True)
        rows = [
            (float(row["hh"]), float(row["cellml"])) for row in csv.DictReader(table.splitlines())
        ]
        self.assertGreater(max(theirs for theirs, _ in rows), 30)
        self.assertLess(max(abs(theirs - ours) for theirs, ours in rows), 1e-6)


if __name__ == "__main__":
    unittest.main()
