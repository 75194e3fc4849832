"""The step interface."""

import math

import cellml_reset
import numpy as np
import pytest
from models import build, example, sawtooth
from scipy.integrate import RK45


def euler(instance, t, y, end, size=0.3):
    while t < end:
        stop, y, _ = instance.next_stop(t, y, end)
        reached = min(t + size, stop)
        t, y = instance.step_done(reached, y + (reached - t) * instance.rates(t, y))
    return y


def test_a_loop_round_a_scipy_solver():
    events, restarts = [], []
    instance = example("bouncing_ball").instance(on_event=events.append)
    t, y = 0, instance.start()
    while t < 1.5:
        stop, y, restart = instance.next_stop(t, y, 1.5)
        if restart:
            restarts.append(t)
            solver = RK45(instance.rates, t, y, stop)
        solver.step()
        t, y = instance.step_done(solver.t, solver.y, solver.dense_output())
    fall = math.sqrt(2 / 9.81)
    assert [event.time for event in events] == pytest.approx([fall, 2.6 * fall])
    assert restarts == [0, *(event.time for event in events)]


def test_the_callers_state_is_never_changed():
    instance = sawtooth().instance()
    instance.start()
    y = np.ones(1)
    after, restart = instance.resolve(0.5, y)
    assert (y.tolist(), after.tolist(), restart) == ([1], [0], True)


def test_a_root_finder_of_the_users():
    instance = sawtooth().instance()
    instance.start()
    assert instance.tests(0, [0.25]).tolist() == [-0.75]
    assert instance.resolve(1, [1.000001])[0] == [1.000001]
    assert instance.resolve(2, [1.000001], located=[0])[0] == [0]
    for located in [1], [-1], [True]:
        with pytest.raises(ValueError, match="located"):
            instance.resolve(3, [1], located)


def test_rates_and_jacobian_take_any_numbers():
    instance = build({"x": 0, "y": 0}, {"x": "x * y", "y": "3 * x"}).instance()
    instance.start()
    strided = np.array([2.0, 0, 5])[::2]
    for y in [2, 5], np.array([2, 5]), np.float32([2, 5]), np.array([2, 5], ">f8"), strided:
        assert instance.rates(0, y).tolist() == [10, 6]
        assert instance.jacobian(0, y).tolist() == [[5, 2], [3, 0]]
    for y in [2], [2, 5, 1], [[2, 5]], 2, None:
        with pytest.raises(ValueError, match=r"shape \(2,\)"):
            instance.rates(0, y)


def test_values_can_be_set_and_read():
    instance = sawtooth().instance(parameters={"x": 0.5})
    y = euler(instance, 0, instance.start(), 0.25)
    instance.set("slope", -1)
    y = euler(instance, 0.25, y, 0.5)
    assert (instance.get("x", 0.5, y), instance.get("slope", 0.5, y)) == (0.5, -1)
    instance.set_initial("x", 1)
    assert (instance.initialize().tolist(), instance.start().tolist()) == ([1], [0])


def test_a_copy_goes_its_own_way():
    instance = example("dividing_cell").instance()
    y = euler(instance, 0, instance.start(), 30)
    saved = instance.copy()
    later = euler(instance, 30, y, 60)
    assert (instance.get("generation", 60, later), saved.get("generation", 30, y)) == (2, 1)
    assert euler(saved, 30, y, 60) == later


def test_on_event_may_use_its_instance():
    instance = sawtooth().instance(on_event=lambda event: instance.set("slope", 0.5))
    assert euler(instance, 0, instance.start(), 2) == pytest.approx([0.5])


def test_misuse_is_an_exception_and_the_instance_lives_on():
    instance = sawtooth(jacobian=False).instance()
    with pytest.raises(RuntimeError):
        instance.next_stop(0, [0], 1)
    y = instance.start()
    with pytest.raises(RuntimeError, match="jacobian=False"):
        instance.jacobian(0, y)
    with pytest.raises(ValueError):
        instance.next_stop(0, y, -1)
    with pytest.raises(ValueError):
        instance.set("x", 1)
    with pytest.raises(cellml_reset.UnknownNameError):
        instance.get("nope", 0, y)
    assert euler(instance, 0, y, 1.5) == pytest.approx([0.5])
