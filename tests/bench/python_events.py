"""Runs with many events, beside the solve_ivp restart loop that a user would write by hand.

Both sides use the same solver, tolerances and rows, and must find the same instants. Times are the
best of several, in CPU seconds; ours include loading the model. Prints a Markdown table.
"""

import argparse
import platform
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

import cellml_reset
import numpy as np
import scipy
from scipy.integrate import solve_ivp

MODELS = Path(__file__).parents[2] / "examples/models"
TOLERANCES = {"rtol": 1e-6, "atol": 1e-8}
ROWS = 2000


@dataclass
class Problem:
    """An example model, and the same in plain Python."""

    name: str
    end: float
    initial: list[float]
    rates: Callable
    test: Callable
    direction: int
    reset: Callable
    parameters: dict[str, float] = field(default_factory=dict)


def neuron_rates(t, y):
    v, u = y
    return [0.04 * v * v + 5 * v + 140 + 10 - u, 0.02 * (0.2 * v - u)]


PROBLEMS = [
    Problem(
        "izhikevich",
        end=5000,
        initial=[-65, -13],
        rates=neuron_rates,
        test=lambda t, y: y[0] - 30,
        direction=1,
        reset=lambda y: [-50, y[1] + 2],
    ),
    Problem(
        "bouncing_ball",
        end=900,
        initial=[1, 0],
        rates=lambda t, y: [y[1], -9.81],
        test=lambda t, y: y[0],
        direction=-1,
        reset=lambda y: [0, -y[1]],
        parameters={"restitution": 1},
    ),
    Problem(
        "dividing_cell",
        end=23110,
        initial=[1],
        rates=lambda t, y: [0.03 * y[0]],
        test=lambda t, y: y[0] - 2,
        direction=1,
        reset=lambda y: [y[0] / 2],
    ),
]


def by_hand(problem, solver, rows):
    test = problem.test
    test.terminal, test.direction = True, problem.direction
    t, y, instants, pieces = 0.0, problem.initial, [], []
    while True:
        solution = solve_ivp(
            problem.rates, (t, problem.end), y, solver, t_eval=rows, events=test, **TOLERANCES
        )
        if not solution.success:
            raise RuntimeError(solution.message)
        if len(solution.t):
            pieces.append(solution.y)
            rows = rows[len(solution.t) :]
        if solution.status == 0:
            return np.array(instants), np.hstack(pieces)
        t, y = solution.t_events[0][0], problem.reset(solution.y_events[0][0])
        instants.append(t)


def with_library(problem, solver, rows):
    model = cellml_reset.load(MODELS / f"{problem.name}.cellml")
    result = model.simulate(
        times=rows, solver=solver, parameters=problem.parameters, progress=False, **TOLERANCES
    )
    instants = np.unique([event.time for event in result.events])
    return instants, np.array([result[state] for state in model.states])


def compare(problem, solver, repeats):
    rows = np.linspace(0, problem.end, ROWS)
    best, instants = {by_hand: np.inf, with_library: np.inf}, {}
    for _ in range(repeats):
        for run in best:
            began = time.process_time()
            instants[run], _ = run(problem, solver, rows)
            best[run] = min(best[run], time.process_time() - began)
    np.testing.assert_allclose(instants[with_library], instants[by_hand], rtol=1e-3)
    theirs, ours = best.values()
    cells = problem.name, solver, len(instants[by_hand]), f"{theirs:.3f}", f"{ours:.3f}"
    print("|", " | ".join(map(str, cells)), f"| {theirs / ours:.1f} |", flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=5)
    repeats = parser.parse_args().repeats
    print(f"Python {platform.python_version()}, SciPy {scipy.__version__}, best of {repeats}\n")
    print("| model | solver | instants | by hand (s) | cellml_reset (s) | times as fast |")
    print("| --- | --- | ---: | ---: | ---: | ---: |")
    for problem in PROBLEMS:
        for solver in "LSODA", "RK45":
            compare(problem, solver, repeats)


if __name__ == "__main__":
    main()
