"""Exceptions, signals, threads and lifetimes, where Python and C call each other."""

import gc
import itertools
import signal
import sys
import threading
import weakref
from concurrent.futures import ThreadPoolExecutor

import cellml_reset
import pytest
from models import build, case_file, example, sawtooth
from scipy.integrate import RK45


class Mine(BaseException):
    pass


def fail(*arguments):
    raise Mine


class FailsToStep(RK45):
    step = fail


class FailsToInterpolate(RK45):
    dense_output = fail


def open_step(instance):
    instance.next_stop(0, instance.start(), 2)
    return instance


@pytest.mark.parametrize(
    "call",
    [
        lambda: cellml_reset.load(case_file("loading/imported_twice"), imports=fail),
        lambda: sawtooth().simulate(2, stop_when=fail),
        lambda: sawtooth().simulate(2, progress=fail),
        lambda: sawtooth().simulate(2, solver=FailsToStep),
        lambda: sawtooth().simulate(2, solver=FailsToInterpolate),
        lambda: sawtooth().simulate(2, solver="BDF", solver_options={"jac": fail}),
        lambda: open_step(sawtooth().instance()).step_done(2, [2], fail),
        lambda: open_step(sawtooth().instance(on_event=fail)).step_done(2, [2]),
    ],
)
def test_an_exception_in_a_callback_comes_out_as_itself(call):
    with pytest.raises(Mine) as caught:
        call()
    assert caught.traceback[-1].name == "fail"


def test_a_callback_that_returns_the_wrong_shape_is_refused():
    with pytest.raises(ValueError, match="shape"):
        open_step(sawtooth().instance()).step_done(2, [2], lambda t: [t, t])


def test_a_callback_may_read_its_instance_but_not_drive_it():
    instance = open_step(sawtooth().instance())
    with pytest.raises(RuntimeError):
        instance.step_done(2, [2], lambda t: instance.start())
    t, _ = open_step(instance).step_done(2, [2], lambda t: t * instance.rates(t, [0]))
    assert t == pytest.approx(1)


@pytest.mark.parametrize("solver", [None, "LSODA"])
def test_a_callback_may_make_a_run_of_its_own(solver):
    model, inner = example("dividing_cell"), []
    result = model.simulate(
        100,
        solver=solver,
        stop_when=lambda event: inner.append(example("dosing").simulate(9, solver=solver)),
    )
    assert len(inner) == 8 and result["generation"][-1] == 4


@pytest.mark.parametrize("solver", [None, "LSODA"])
def test_a_run_survives_another_in_the_middle_of_a_stretch(solver):
    model = build({"x": 1, "n": 0}, {"x": "-x"}, rules=[("x", "0.5", "n", "1")])
    result = model.simulate(
        2, solver=solver, stop_when=lambda event: not sawtooth().simulate(2, solver=solver).events
    )
    assert result["x"][-1] == pytest.approx(model.simulate(2)["x"][-1], rel=1e-5)


@pytest.mark.parametrize(
    ("model", "options"),
    [
        (lambda: build({"x": 0}, {"x": "cos(t)"}), {}),
        (lambda: build({"x": 0}, {"x": "cos(t)"}), {"solver": "dopri5"}),
        (lambda: build({"x": 0}, {"x": "cos(t)"}), {"solver": "LSODA"}),
        (lambda: build({"x": 0}, {"x": "cos(t)"}), {"solver": "RK45"}),
        (lambda: build({"x": 0}, {"x": "cos(t)"}), {"step": 1}),
        (lambda: build({"next": 1}, rules=[("t", "next", "next", "next + 1")]), {}),
        (lambda: build({"n": 0, "p": None}, [], [("p", "t % 1")], [("p", "0.5", "n", "1")]), {}),
    ],
    ids=[
        "default",
        "dopri5",
        "LSODA",
        "RK45",
        "Euler",
        "events alone",
        "instants that change nothing",
    ],
)
def test_ctrl_c_stops_a_run(model, options):
    loaded = model()
    loaded.simulate(1, **options)  # So that the signal does not meet an import.
    previous = signal.signal(signal.SIGALRM, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            signal.setitimer(signal.ITIMER_REAL, 0.05)
            loaded.simulate(times=[1e11], **options)
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, previous)


@pytest.mark.parametrize("order", list(itertools.permutations(["model", "instance", "result"])))
def test_objects_may_be_dropped_in_any_order(order):
    model = sawtooth()
    objects = {"model": model, "instance": model.instance(), "result": model.simulate(1.5)}
    del model
    uses = {
        "model": lambda model: model.simulate(1.5)["x"][-1],
        "instance": lambda instance: instance.get("top", 0, instance.start()) / 2,
        "result": lambda result: result["x"][-1],
    }
    for dropped in order:
        del objects[dropped]
        gc.collect()
        for name in objects:
            assert uses[name](objects[name]) == pytest.approx(0.5)


def test_a_cycle_through_a_callback_is_collected():
    class Owner:
        def __call__(self, event):
            return False

    owner = Owner()
    owner.instance = sawtooth().instance(on_event=owner)
    sawtooth().simulate(2, stop_when=owner)
    reference = weakref.ref(owner)
    del owner
    gc.collect()
    assert reference() is None


def test_threads_may_share_a_model():
    model = example("izhikevich")

    def spikes(current):
        return model.simulate(200, parameters={"I": current}).events

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(spikes, range(5, 13))) == [spikes(each) for each in range(5, 13)]


def test_a_run_lets_other_threads_work():
    """With no forced switches, this thread can only go on if the run lets go of the GIL."""
    model, begun, seen = build({"x": 0}, {"x": "cos(t)"}), threading.Event(), []

    def progress(fraction):
        begun.set()
        if seen or fraction > 0.9:
            raise Mine(bool(seen))

    interval = sys.getswitchinterval()
    sys.setswitchinterval(1000)
    try:
        with ThreadPoolExecutor(1) as pool:
            future = pool.submit(model.simulate, times=[1e7], solver="dopri5", progress=progress)
            begun.wait()
            seen.append(True)
            assert future.exception().args == (True,)
    finally:
        sys.setswitchinterval(interval)


def test_a_second_thread_is_kept_out_of_a_busy_instance():
    instance, refusals = open_step(sawtooth().instance()), []

    def intrude():
        try:
            instance.rates(0, [0])
        except RuntimeError as error:
            refusals.append(str(error))

    def interpolate(t):
        thread = threading.Thread(target=intrude)
        thread.start()
        thread.join()
        return [t]

    instance.step_done(2, [2], interpolate)
    assert "another thread" in refusals[0]
