"""Whole runs from Python, beside Myokit and libRoadRunner; and a sweep on one thread and on two.

Needs cellml_reset, myokit, libroadrunner and antimony. Loading and compiling are not timed. The
faster peer runs at rtol 1e-6, atol 1e-8, and each of our solvers at the loosest tolerance that is
as accurate (within a factor of 1.5, or below 1e-6). A ratio is our CPU time over the peer's, so
above 1 is a loss. The sweeps are in wall time, and need two idle cores. Prints Markdown.
"""

import argparse
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from statistics import geometric_mean

import cellml_reset
import myokit
import myokit.formats
import myokit.lib.guess
import numpy as np
import roadrunner
from scipy.integrate import solve_ivp
from small_models import cellml, sbml

RTOL = 1e-6
LADDER = [10 ** (-k / 2) for k in range(6, 23)]


@dataclass
class Case:
    name: str
    path: Path
    end: float
    rows: int
    column: str
    error: Callable  # of the column's values
    peers: dict  # name: function of rtol, which returns the column
    solvers: tuple
    repeats: int = 1  # as in a fit, where each run sets a parameter
    parameters: dict | None = None


def cardiac(models, file, beats):
    path, end, rows = models / f"{file}.cellml", 1000.0 * beats, 1000 * beats + 1
    model = myokit.formats.importer("cellml").model(str(path))
    voltage = myokit.lib.guess.membrane_potential(model).qname()
    simulation = myokit.Simulation(model, myokit.lib.guess.remove_embedded_protocol(model))
    times = np.linspace(0, end, rows)

    def peer(rtol):
        simulation.reset()
        simulation.set_tolerance(rtol / 100, rtol)
        return np.asarray(simulation.run(end + 1e-6, log=[voltage], log_times=times)[voltage])

    exact = peer(1e-11)
    return Case(
        f"{file}, {beats} beats (RMS mV)",
        path,
        end,
        rows,
        voltage,
        lambda v: np.sqrt(np.mean((v - exact) ** 2)),
        {"Myokit": peer},
        ("cvode",),
    )


def hybrid(folder, name, values, rates, resets, events, end, rows, column, error, repeats=1):
    path = folder / f"{len(list(folder.iterdir()))}.cellml"
    path.write_text(cellml(values, rates, resets))
    parameter, value = list(values.items())[-1]

    def peer(stiff):
        runner = roadrunner.RoadRunner(sbml(values, rates, events))
        runner.integrator.stiff, runner.integrator.maximum_num_steps = stiff, 10**7
        runner.timeCourseSelections = [column]

        def run(rtol):
            if runner.integrator.relative_tolerance != rtol:
                runner.integrator.relative_tolerance = rtol
                runner.integrator.absolute_tolerance = rtol / 100
            runner.resetAll()
            runner[parameter] = value
            return np.asarray(runner.simulate(0, end, rows))[:, 0]

        return run

    peers = {"roadrunner BDF": peer(True), "roadrunner Adams": peer(False)}
    return Case(
        name,
        path,
        end,
        rows,
        column,
        error,
        peers,
        ("cvode", "dopri5"),
        repeats,
        {parameter: value},
    )


def neuron(folder, end, rows, repeats=1):
    def peak(t, y):
        return y[0] - 30

    peak.terminal, t, y, spikes = True, 0, [-65, -13], []
    while (
        part := solve_ivp(
            lambda t, y: [0.04 * y[0] ** 2 + 5 * y[0] + 150 - y[1], 0.02 * (0.2 * y[0] - y[1])],
            (t, end),
            y,
            "DOP853",
            events=peak,
            rtol=1e-12,
            atol=1e-12,
        )
    ).status == 1:
        t, y = part.t[-1], [-50, part.y[1, -1] + 2]
        spikes.append(t)
    exact = np.array([0, *spikes])[np.searchsorted(spikes, np.linspace(0, end, rows))]
    return hybrid(
        folder,
        f"Izhikevich, {len(spikes)} spikes (median error of spike times)",
        {"v": -65, "u": -13, "last": 0, "drive": 10},
        {"v": "0.04*v*v + 5*v + 140 - u + drive", "u": "0.02*(0.2*v - u)"},
        [("v", "v", "30", "-50"), ("u", "v", "30", "u + 2"), ("last", "v", "30", "t")],
        ["at (v > 30): v = -50, u = u + 2, last = time"],
        end,
        rows,
        "last",
        lambda last: np.median(abs(last - exact)),
        repeats,
    )


def dosing(folder, doses, rows, repeats=1):
    since = (np.linspace(0, 8 * doses, rows)[:, None] - 1 - 8 * np.arange(doses)).clip(0)
    exact = (500 / 0.9 * (np.exp(-0.1 * since) - np.exp(-since))).sum(axis=1)
    return hybrid(
        folder,
        f"PK, {doses} doses (greatest error over greatest value)",
        {"gut": 0, "blood": 0, "due": 1, "ke": 0.1},
        {"gut": "-gut", "blood": "gut - ke*blood"},
        [("gut", "t", "due", "gut + 500"), ("due", "t", "due", "due + 8")],
        ["at (time >= due): gut = gut + 500, due = due + 8"],
        8 * doses,
        rows,
        "blood",
        lambda blood: abs(blood - exact).max() / exact.max(),
        repeats,
    )


def ball(folder, bounces, rows):
    speeds = np.sqrt(2 * 9.81) * 0.999 ** np.arange(bounces + 1)
    landings = np.cumsum(2 * speeds / 9.81) - speeds[0] / 9.81
    end = float(round(landings[bounces - 1] + 0.1, 1))
    times = np.linspace(0, end, rows)
    flight = np.searchsorted(landings, times)
    left = landings[flight] - times
    exact = speeds[flight] * left - 9.81 / 2 * left**2
    return hybrid(
        folder,
        f"ball, {bounces} bounces (greatest error of height)",
        {"h": 1, "v": 0, "e": 0.999},
        {"h": "v", "v": "-9.81"},
        [("v", "h", "0", "-e*v if v < 0 else v")],
        ["at (h < 0): v = -e*v"],
        end,
        rows,
        "h",
        lambda h: abs(h - exact).max(),
    )


def best_times(jobs, rounds, clock=time.process_time):
    """The jobs take turns, so that a busy spell slows them all alike."""
    best = dict.fromkeys(jobs, np.inf)
    for _ in range(rounds):
        for name, job in jobs.items():
            began = clock()
            job()
            best[name] = min(best[name], clock() - began)
    return best


def matching_tolerance(case, run, goal):
    """Looser for as long as the goal is met, or else tighter until it is."""
    rung = LADDER.index(RTOL)
    if case.error(run(RTOL)) > goal:
        return next(rtol for rtol in LADDER[rung + 1 :] if case.error(run(rtol)) <= goal)
    while rung > 0 and case.error(run(LADDER[rung - 1])) <= goal:
        rung -= 1
    return LADDER[rung]


def compare(case, rounds):
    model = cellml_reset.load(case.path)

    def ours(solver, rtol):
        return model.simulate(
            case.end,
            interval=case.end / (case.rows - 1),
            solver=solver,
            rtol=rtol,
            atol=rtol / 100,
            columns=[case.column],
            parameters=case.parameters,
            progress=False,
        )[case.column]

    def repeated(run, rtol):
        return lambda: [run(rtol) for _ in range(case.repeats)]

    jobs = {name: repeated(run, RTOL) for name, run in case.peers.items()}
    trial = best_times(jobs, 3)
    peer = min(trial, key=trial.get)
    goal = max(1.5 * case.error(case.peers[peer](RTOL)), RTOL)
    jobs = {peer: jobs[peer]}
    for solver in case.solvers:
        run = partial(ours, solver)
        jobs[solver] = repeated(run, matching_tolerance(case, run, goal))
    times = best_times(jobs, rounds)
    ratios = {solver: times[solver] / times[peer] for solver in case.solvers}
    cells = [f"{ratios[each]:.2f}" if each in ratios else "" for each in ("cvode", "dopri5")]
    milliseconds = f"{times[peer] / case.repeats * 1e3:.3g}"
    print("|", " | ".join([case.name, peer, milliseconds, *cells]), "|", flush=True)
    return min(ratios.values())


def sweep_rates(case, count, rounds):
    model = cellml_reset.load(case.path)
    sets = {name: value * np.linspace(0.9, 1, count) for name, value in case.parameters.items()}
    options = {"interval": case.end / (case.rows - 1), "columns": [case.column], "progress": False}
    jobs = {n: partial(model.sweep, sets, case.end, threads=n, **options) for n in (1, 2)}
    one, two = best_times(jobs, rounds, time.perf_counter).values()
    print(f"| {case.name} | {count / one:.0f} | {count / two:.0f} | {one / two:.2f} |", flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("models", type=Path, help="the folder of the two published cardiac models")
    parser.add_argument("--rounds", type=int, default=5)
    parser.add_argument("--beats", type=int, default=10)
    parser.add_argument("--only", nargs="*", metavar="CASE", help="these cases, or `sweeps`")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        folder, models = Path(name), options.models
        cases = {
            "tusscher": lambda: cardiac(models, "ten_tusscher_model_2006_epi", options.beats),
            "ohara": lambda: cardiac(models, "ohara_rudy_2011_endo", options.beats),
            "neuron": lambda: neuron(folder, 11800, 1001),
            "dosing": lambda: dosing(folder, 200, 1001),
            "ball": lambda: ball(folder, 1000, 1001),
            "neuron_fit": lambda: neuron(folder, 100, 101, repeats=10),
            "dosing_fit": lambda: dosing(folder, 6, 25, repeats=30),
        }
        chosen = options.only or [*cases, "sweeps"]
        if runs := [cases[each] for each in chosen if each != "sweeps"]:
            print("| case (measure of error) | faster peer | its time (ms) | cvode | dopri5 |")
            print("| --- | --- | ---: | ---: | ---: |")
            ratios = [compare(case(), options.rounds) for case in runs]
            print(
                f"\nOur faster solver: mean {geometric_mean(ratios):.2f}, worst {max(ratios):.2f}\n"
            )
        if "sweeps" in chosen:
            print("| sweep | runs a second, one thread | two threads | ratio |")
            print("| --- | ---: | ---: | ---: |")
            sweep_rates(cases["dosing"](), 100, options.rounds)
            sweep_rates(cases["dosing_fit"](), 4000, options.rounds)


if __name__ == "__main__":
    main()
