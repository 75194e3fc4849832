"""How the default solver's time grows with models whose Jacobian is dense, or fills in.

    python3 tests/bench/large_models.py COMMAND

Each time is the CPU time of a whole process, with the loading. The error is the greatest difference
from a tight run of the explicit method, where that is feasible.
"""

import resource
import subprocess
import sys
import tempfile
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1] / "command"))
from large import grid, mean_field, network


def run(command, path, *options):
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    line = [command, "run", path, "--end", "10", *options]
    rows = subprocess.run(line, check=True, capture_output=True, text=True).stdout
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    seconds = after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime
    return seconds, [float(value) for value in rows.splitlines()[-1].split(",")]


def main(command):
    kinds = {
        "mean field": (mean_field, True),
        "stiff mean field": (lambda n: mean_field(n, stiffest=1e6), False),
        "diffusion on a square": (grid, True),
        "random network": (network, True),
    }
    print("| model | states | default (s) | rk45 (s) | error |\n| --- | --- | --- | --- | --- |")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "model.cmr"
        for name, (make, suits_rk45) in kinds.items():
            for size in (100, 500, 1000, 5000, 10000):
                path.write_text(make(size))
                seconds, values = min(run(command, path) for _ in range(3))
                others = " | "
                if suits_rk45:
                    _, exact = run(command, path, "--solver", "rk45", "--rtol", "1e-9")
                    error = max(abs(a - b) for a, b in zip(values, exact, strict=True))
                    others = f"{run(command, path, '--solver', 'rk45')[0]:.3f} | {error:.0e}"
                print(f"| {name} | {len(values) - 1} | {seconds:.3f} | {others} |", flush=True)


if __name__ == "__main__":
    main(sys.argv[1])
