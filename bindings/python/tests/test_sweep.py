"""Model.sweep: many runs, on threads and on executors."""

import multiprocessing
import pickle
import signal
import threading
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import cellml_reset
import numpy as np
import pandas as pd
import pytest
from models import build, case_file, example, sawtooth

CURRENTS = np.linspace(0, 20, 70)


def blow_up():
    """x = 1 / (1 - k t), which ends at 1 / k."""
    return build({"x": 1, "k": 0}, {"x": "k * x * x"})


@pytest.mark.parametrize(
    "options", [{}, {"solver": "dopri5"}, {"solver": "LSODA"}, {"step": 0.1, "lazy": True}]
)
@pytest.mark.parametrize("threads", [1, 3])
def test_each_run_is_the_one_that_simulate_makes(options, threads):
    model = example("izhikevich")
    sweep = model.sweep({"I": CURRENTS, "d": 4}, 10, interval=0.7, threads=threads, **options)
    assert (len(sweep), sweep["v"].shape, sweep.errors) == (70, (70, 16), {})
    for run in 0, 1, 35, 68, 69:
        alone = model.simulate(10, interval=0.7, parameters={"I": CURRENTS[run], "d": 4}, **options)
        assert sweep.time.tolist() == alone.time.tolist()
        assert sweep["v"][run].tolist() == alone["v"].tolist()
        assert sweep.events[run] == alone.events
    assert sweep.events[69]


def test_parameters_broadcast_into_a_grid():
    slopes, starts = np.array([[0.1], [0.2]]), np.array([0, 0.3, 0.5])
    sweep = sawtooth().sweep({"slope": slopes, "x": starts}, times=[0, 2])
    assert sweep["x"].shape == (2, 3, 2) and sweep.failed.shape == (2, 3)
    assert sweep["x"][..., -1] == pytest.approx(starts + 2 * slopes)


@pytest.mark.parametrize("form", [list, iter, pd.DataFrame])
def test_the_sets_may_be_rows(form):
    sets = form([{"slope": 0.1, "x": 0.5}, {"x": 0, "slope": 0.2}])
    assert sawtooth().sweep(sets, times=[1])["x"].ravel() == pytest.approx([0.6, 0.2])


def test_a_frame_is_indexed_by_run_parameters_and_time():
    sweep = sawtooth().sweep({"x": [0.1, 0.2]}, 0.5, interval=0.5, columns=["x", "top"])
    frame = pickle.loads(pickle.dumps(sweep)).to_pandas()
    assert (frame.index.names, list(frame)) == (["run", "x", "main.t"], ["main.x", "main.top"])
    assert frame.loc[1, 0.2, 0.5].tolist() == pytest.approx([0.7, 1])
    assert "top" in sweep and "slope" not in sweep
    with pytest.raises(KeyError, match="columns"):
        sweep["slope"]


def test_a_frame_can_be_flattened_and_its_sets_run_again():
    sets = pd.DataFrame({"main.x": [0.1, 0.2], "slope": [1, 2]})
    frame = sawtooth().sweep(sets, times=[0.1]).to_pandas().reset_index()
    assert list(frame) == ["run", "main.x (given)", "slope", "main.t", "main.x"]
    again = sawtooth().simulate(times=[0.1], parameters=sets.iloc[1])
    assert again["x"][0] == frame["main.x"][1] == pytest.approx(0.4)


def test_a_column_can_be_read_in_the_units_of_a_connected_variable():
    model = cellml_reset.load(case_file("loading/time_in_other_units"))
    sweep = model.sweep({model.states[0]: [1, 2]}, 1, interval=1, columns=[model.time])
    assert sweep["cell.t"].tolist() == [[0, 1000]] * 2


@pytest.mark.parametrize("solver", [None, "RK45"])
def test_a_failed_run_loses_no_other(solver):
    rates = np.tile([0.1, 0.4, 0.2], 22)
    with pytest.warns(cellml_reset.ModelWarning, match="22 of 66 runs failed; the first is run 1"):
        sweep = blow_up().sweep({"k": rates}, 4, interval=1, threads=1, solver=solver)
    assert list(sweep.errors) == list(range(1, 66, 3)) == np.flatnonzero(sweep.failed).tolist()
    assert isinstance(sweep.errors[1], cellml_reset.SimulationError)
    left = 1 - np.outer(rates, sweep.time)
    assert sweep["x"] == pytest.approx(np.where(left > 0, 1 / left, np.nan), 1e-3, nan_ok=True)


def test_a_chunk_that_a_worker_loses_is_a_failure_of_its_runs_alone():
    class Flaky(ThreadPoolExecutor):
        def submit(self, function, job, values, *more):
            if values[0, 0] == 0.2:
                return super().submit(lambda: 1 / 0)
            return super().submit(function, job, values, *more)

    with Flaky(1) as pool, pytest.warns(cellml_reset.ModelWarning, match="ZeroDivisionError"):
        sweep = sawtooth().sweep({"x": [0.1, 0.2, 0.3]}, times=[0], executor=pool)
    assert sweep["x"].ravel() == pytest.approx([0.1, np.nan, 0.3], nan_ok=True)


def check_on(executor):
    with pytest.warns(cellml_reset.ModelWarning, match="1 of 3"):
        sweep = blow_up().sweep({"k": [0.1, 1, 0.2]}, times=[2], executor=executor)
    assert sweep["x"].ravel() == pytest.approx([1 / 0.8, np.nan, 1 / 0.6], 1e-4, nan_ok=True)
    assert sweep.errors[1].code in ("solver", "not-finite")
    model = cellml_reset.load(case_file("loading/imported_twice"))
    sets = {model.states[0]: [1, 2]}
    there, here = model.sweep(sets, 1, executor=executor), model.sweep(sets, 1)
    assert there.to_pandas().equals(here.to_pandas())


def test_a_pool_of_processes_makes_the_runs():
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        check_on(pool)


def test_a_dask_cluster_makes_the_runs(tmp_path):
    from distributed import Client, LocalCluster

    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "local_directory": tmp_path}
    with LocalCluster(n_workers=1, threads_per_worker=2, **local) as c, Client(c) as client:
        check_on(client.get_executor())


def test_progress_rises_to_one():
    fractions = []
    sawtooth().sweep({"top": [1, 2, 3]}, 10, progress=fractions.append)
    assert fractions == sorted(fractions) and (fractions[0], fractions[-1]) == (0, 1)


def test_ctrl_c_stops_the_threads():
    model, threads = build({"x": 0}, {"x": "cos(t)"}), threading.active_count()
    previous = signal.signal(signal.SIGALRM, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            signal.setitimer(signal.ITIMER_REAL, 0.2)
            model.sweep({"x": range(9)}, times=[1e11], threads=2, solver="dopri5")
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, previous)
    assert threading.active_count() <= threads


@pytest.mark.parametrize(
    ("sets", "options", "complaint"),
    [
        ({}, {}, "one or more"),
        ({"top": 1}, {}, "one or more"),
        ({"top": []}, {}, "one or more"),
        ({"top": [1, 2], "x": [1, 2, 3]}, {}, r"top has \(2,\), x has \(3,\)"),
        ([{"top": 1}, {"x": 1}], {}, "same names"),
        ({"top": [1, np.nan, 2]}, {}, "NaN"),
        ({"t": [1]}, {}, "main.t"),
        ({"top": [1]}, {"interval": "steps"}, "share their rows"),
        ({"top": range(10**5)}, {"interval": 1e-7}, "memory"),
        ({"top": [1]}, {"threads": 0}, "threads"),
        ({"top": [1]}, {"threads": 1, "executor": ThreadPoolExecutor()}, "not both"),
        ({"top": [1]}, {"solver": "RK45", "solver_options": {"max_step": -1}}, "max_step"),
    ],
)
def test_a_wrong_argument_is_refused(sets, options, complaint):
    with pytest.raises(ValueError, match=complaint):
        sawtooth().sweep(sets, 1, **options)
