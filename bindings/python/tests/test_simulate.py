"""Model.simulate: its rows, its arguments and its result."""

import math
import pickle
import sys

import cellml_reset
import numpy as np
import pytest
from models import build, case_file, example, sawtooth


@pytest.mark.parametrize(
    ("options", "times"),
    [
        ({"end": 0.45, "interval": 0.1}, [0, 0.1, 0.2, 0.3, 0.4, 0.45]),
        ({"start": -0.1, "end": 0.2, "interval": np.float64(0.1)}, [-0.1, 0, 0.1, 0.2]),
        ({"end": 0.1 + 0.2, "interval": 0.15}, [0, 0.15, 0.1 + 0.2]),
        ({"end": 0.5, "interval": 7}, [0, 0.5]),
        ({"end": 0}, [0]),
        ({"start": 1, "end": 1 + 2**-47}, [1, 1 + 2**-48, 1 + 2**-47]),
        ({"end": 0.7}, [7 * k / 10000 for k in range(1001)]),
        ({"times": [0.25, 0.25, 0.5]}, [0.25, 0.25, 0.5]),
    ],
)
def test_rows_come_at_the_times_asked_for(options, times):
    result = sawtooth().simulate(**options)
    assert result.time.tolist() == times
    assert result["x"] == pytest.approx(result.time - options.get("start", 0))


def test_a_row_at_an_instant_shows_the_values_after_it():
    result = sawtooth().simulate(3, interval=0.1, parameters={"top": 0.3})
    assert result["x"][:-1:3] == pytest.approx(np.zeros(10), abs=1e-9)


def test_events_after_the_last_row_count():
    assert len(sawtooth().simulate(3.5, times=[0.5]).events) == 3


def test_any_variable_can_be_read_in_its_own_units():
    result = example("dosing").simulate(4, interval=2, parameters={"patient.volume": 20})
    blood = 500 / 0.9 * (np.exp(-0.1 * result.time) - np.exp(-result.time))
    assert result["concentration"] == pytest.approx(blood / 20, rel=1e-5)
    assert result["volume"].tolist() == [20, 20, 20]
    result = cellml_reset.load(case_file("loading/time_in_other_units")).simulate(1, interval=1)
    assert result["cell.t"].tolist() == [0, 1000]


def test_columns_limit_what_is_kept():
    result = example("dosing").simulate(1, columns=["concentration", "gut"])
    assert result.columns == ("patient.concentration", "patient.gut")
    assert "gut" in result and "blood" not in result and "nope" not in result
    with pytest.raises(KeyError, match="columns"):
        result["blood"]


def test_stop_when_ends_the_run_after_the_whole_instant():
    result = example("cascade").simulate(2, interval=0.4, stop_when=lambda event: True)
    assert result.time == pytest.approx([0, 0.4, 0.8, 1])
    assert (result["A"][-1], len(result.events)) == (3, 3)


def test_a_failed_run_keeps_its_rows_and_events():
    with pytest.raises(cellml_reset.SimulationError) as caught:
        example("bouncing_ball").simulate(5, interval=0.5)
    for error in caught.value, pickle.loads(pickle.dumps(caught.value)):
        assert error.code == "reset-zeno"
        assert error.file.endswith("bouncing_ball.cellml") and error.line > 0
        assert error.result.time.tolist() == [k / 2 for k in range(9)]
        assert min(error.result["height"]) >= 0 and len(error.result.events) > 10


def test_a_run_that_fails_at_its_start_has_an_empty_result():
    with pytest.warns(cellml_reset.ModelWarning, match="reset-unguarded"):
        model = build({"x": 0, "n": 0}, {"x": "1"}, rules=[("x", "0", "n", "n + 1")])
    with pytest.raises(cellml_reset.SimulationError, match="reset-unsettled") as caught:
        model.simulate(1)
    assert caught.value.result["n"].shape == (0,)
    assert model.simulate(1, once=True)["n"][-1] == 1


def test_the_limit_on_changes_can_be_raised():
    model = build({"x": 0, "n": 0}, {"x": "1"}, rules=[("x", "1", "n", "min(n + 1, 150)")])
    with pytest.raises(cellml_reset.SimulationError, match="reset-unsettled"):
        model.simulate(2)
    assert model.simulate(2, change_limit=150)["n"][-1] == 150


@pytest.mark.parametrize("tolerance", ["test_rtol", "test_atol"])
def test_the_equality_of_tests_can_be_loosened(tolerance):
    options = {"end": 0, "parameters": {"x": 0.9999}}
    assert not sawtooth().simulate(**options).events
    assert sawtooth().simulate(**options, **{tolerance: 1e-3}).events


@pytest.mark.parametrize(
    ("options", "complaint"),
    [
        ({"end": -1}, "cannot run"),
        ({"end": math.inf}, "cannot run"),
        ({"start": math.nan}, "cannot run"),
        ({"interval": 0}, "interval"),
        ({"interval": 1e-20}, "finer"),
        ({"interval": 1, "times": [1]}, "not both"),
        ({"times": [1, 0]}, "decrease"),
        ({"times": [2]}, "between"),
        ({"times": []}, "one or more"),
        ({"solver": "leapfrog"}, "dopri5.*LSODA"),
        ({"solver": "dopri5", "solver_options": {"first_step": 1}}, "first_step"),
        ({"solver": "dopri5", "solver_options": {"max_step": 0}}, "max_step"),
        ({"interval": "rows"}, "steps"),
        ({"end": 1000, "interval": 1e-12}, "memory"),
        ({"solver": "Euler"}, "step"),
        ({"lazy": True}, "step"),
        ({"solver": "RK45", "step": 0.1}, "Euler"),
        ({"step": 0.1, "solver_options": {"max_step": 1}}, "max_step"),
        ({"rtol": 0}, "rtol"),
        ({"atol": [1, 2]}, "atol"),
        ({"test_rtol": 0}, "test_rtol"),
        ({"change_limit": 0}, "change_limit"),
        ({"parameters": {"t": 1}}, "main.t"),
        ({"parameters": {"top": math.nan}}, "NaN"),
    ],
)
def test_a_wrong_argument_is_refused(options, complaint):
    with pytest.raises(ValueError, match=complaint):
        sawtooth().simulate(**{"end": 1} | options)


def test_sliding_is_told_of_on_request():
    """x falls to 0, and slides there until the push overcomes the switch at time 3."""
    model = cellml_reset.loads("var x = 1\node(x) = (-1 if x > 0 else 1) + time/3")
    assert model.simulate(4).events == []
    seen = []
    result = model.simulate(4, observe_sliding=True, stop_when=seen.append)
    assert [each[2:] for each in seen] == [("(sliding)", "main.x", *v) for v in ((0, 1), (1, 0))]
    assert [each.time for each in seen] == pytest.approx([3 - math.sqrt(3), 3], rel=1e-4)
    assert result.events == seen == model.sweep({"x": [1]}, 4, observe_sliding=True).events[0]
    times, values = result._curve("x")
    assert values[times > 1.2].max() < 0.2


def test_a_search_that_bounds_could_not_settle_is_counted():
    level = [("z", "sin(x) * sin(x) + cos(x) * cos(x)")]
    rules = [("z", "1.000000001", "n", "1")]
    model = build({"x": 0, "n": 0, "z": None}, {"x": "1"}, level, rules)
    assert model.simulate(times=[1], step=1).unproved_count > 0
    assert sawtooth().simulate(3).unproved_count == 0
    instance = model.instance()
    _, y, _ = instance.next_stop(0, instance.start(), 1)
    assert instance.unproved_count == 0
    instance.step_done(1, y + 1)
    assert instance.unproved_count > 0


def test_progress_rises_to_one():
    fractions = []
    sawtooth().simulate(10, progress=fractions.append)
    assert fractions == sorted(fractions) and fractions[0] < fractions[-1] == 1


@pytest.mark.parametrize(
    ("progress", "terminal", "tick", "shown"),
    [(None, True, 1, True), (None, False, 1, False), (False, True, 1, False), (True, 0, 0, False)],
)
def test_the_bar_shows_on_a_terminal_in_a_long_run(
    monkeypatch, capsys, progress, terminal, tick, shown
):
    clock = iter(range(10**6))
    monkeypatch.setattr("cellml_reset._progress.monotonic", lambda: tick * next(clock))
    monkeypatch.setattr(sys.stderr, "isatty", lambda: terminal)
    sawtooth().simulate(2, interval=1, progress=progress)
    printed = capsys.readouterr().err
    assert ("100%" in printed and printed.endswith(" \r")) if shown else not printed
