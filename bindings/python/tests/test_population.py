"""Populations, against lone lazy runs of the same cells."""

import copy
import threading
import tracemalloc

import cellml_reset
import numpy as np
import pytest
from models import build, example, sawtooth


def by_euler(cells, t0, t1, y):
    return cells.euler(t0, t1, y)


def by_rates(cells, t0, t1, y):
    before = y.copy()
    y += (t1 - t0) * cells.rates(t0, y)
    return cells.step_done(t0, before, t1, y)


def by_step(cells, t0, t1, y):
    return cells.step(t0, t1, y)


@pytest.mark.parametrize("step", [by_euler, by_rates, by_step])
def test_each_cell_does_what_it_would_alone(step):
    model, currents = example("izhikevich"), np.linspace(0, 20, 11)
    events, spikes = [[] for _ in currents], np.zeros(len(currents))
    cells = model.population(
        len(currents),
        parameters={"I": currents, "d": 4},
        on_event=lambda cell, event: events[cell].append(event),
    )
    y = cells.start()
    for k in range(400):
        spikes[step(cells, k / 8, (k + 1) / 8, y)] += 1
    for cell, current in enumerate(currents):
        alone = model.simulate(times=[50], step=1 / 8, lazy=True, parameters={"I": current, "d": 4})
        assert y[:, cell] == pytest.approx([alone[state][0] for state in model.states])
        assert [each[:4] for each in events[cell]] == [each[:4] for each in alone.events]
        assert spikes[cell] == len(alone.events) / 2
    assert spikes[0] == 0 < spikes[-1]


def test_rows_are_live_and_shared_parameters_can_change():
    cells = example("dividing_cell").population(3, parameters={"growth": np.zeros(3)})
    y, generation = cells.start(), cells["generation"]
    cells["growth"][1:] = 1
    cells["generation"] = [10, 20, 30]
    cells["growth"] *= [1, 0.25, 1]
    cells["full_size"] = 1.5
    assert cells.euler(0, 1, y).tolist() == [2]
    del cells
    assert generation.tolist() == [10, 20, 31]


def test_initial_states_can_be_edited_before_the_rules_apply():
    cells = sawtooth().population(3)
    y = cells.initialize()
    y[0] = [0.5, 1, 2]
    assert (cells.resolve(0, y).tolist(), y.tolist()) == ([1], [[0.5, 0, 2]])


def test_rates_come_with_outputs_and_the_diagonal():
    model = build({"x": 3, "V": 0, "i": None}, {"x": "-i"}, [("i", "V * x")], supplied="V")
    cells = model.population(2, outputs="i")
    y, out, diagonal = cells.start(), np.empty((2, 2)), np.empty((1, 2))
    cells["V"] = [1, 2]
    assert cells.rates(0, y, out=out, diagonal=diagonal) is out
    assert (out.tolist(), diagonal.tolist()) == ([[-3, -6], [3, 6]], [[-1, -2]])


def gate():
    rates = {"V": "-3 * V * n", "n": "exp(V) * (1 - n)"}
    return build({"V": 0, "n": 0.5}, rates, supplied="V")


@pytest.mark.parametrize("order", "CF")
@pytest.mark.parametrize("tables", [{}, {"V": (-1, 1)}])
def test_a_gate_moves_exactly_and_the_current_comes_with_its_slope(tables, order):
    outputs, voltages = ["rate(V)", "slope(V)"], np.array([-2, -0.3, 0.7, 1.5])
    cells = gate().population(
        4, outputs=outputs, method="rush_larsen", step=2, substeps=2, tables=tables, order=order
    )
    y, out = cells.start(), np.empty((2, 4))
    cells["V"] = voltages
    cells.step(0, 2, y, out=out)
    error = abs(y[0] - (1 - 0.5 * np.exp(-2 * np.exp(voltages))))
    assert (error > 1e-10).tolist() == [False, bool(tables), bool(tables), False]
    assert error.max() < 1e-4
    assert out == pytest.approx(np.array([-1.5 * voltages, [-1.5] * 4]))


@pytest.mark.parametrize("order", "CF")
def test_a_list_of_cells_leaves_the_others_alone(order):
    cells = example("izhikevich").population(9, order=order)
    y = cells.start()
    assert y.flags[order + "_CONTIGUOUS"]
    y[0, [1, 2]] = 29
    before = y.copy()
    assert cells.step(0, 0.1, y, cells=[0, 2, 7]).tolist() == [2]
    assert np.flatnonzero((y != before).any(axis=0)).tolist() == [0, 2, 7]
    assert cells.step(0, 0.1, y, cells=[]).size == 0
    assert np.flatnonzero(~np.isnan(cells.rates(0, y, cells=[3])[0])).tolist() == [3]
    with pytest.raises(TypeError, match="flatnonzero"):
        cells.step(0, 0.1, y, cells=y[0] > 0)


def test_a_checkpoint_is_divided_among_new_populations():
    model = example("izhikevich")
    cells = model.population(4, parameters={"I": [5, 10, 15, 20], "d": 4})
    y = cells.start()
    cells.step(0, 0.5, y)
    saved = cells.save(0.5, y)
    assert cells.save(0.5, y, cells=[2, 3]) == saved[len(saved) // 2 :]
    half = model.population(2, parameters={"I": [0, 0]})
    t, rest = half.restore(saved[len(saved) // 2 :])
    assert t == 0.5
    assert sum(len(half.step(k / 2, k / 2 + 0.5, rest)) for k in range(1, 40)) > 2
    for k in range(1, 40):
        cells.step(k / 2, k / 2 + 0.5, y)
    assert rest.tolist() == y[:, 2:].tolist()
    with pytest.raises(ValueError, match="more saved states"):
        half.restore(saved)


def test_a_population_may_have_no_cells():
    cells = gate().population(0, outputs="rate(V)", method="rush_larsen", tables={"V": (-1, 1)})
    y = cells.start()
    assert (y.shape, cells["V"].shape, cells.rates(0, y).shape) == ((1, 0), (0,), (2, 0))
    assert cells.step(0, 1, y).size == cells.step_done(0, y, 1, y).size == 0


def test_cells_that_fail_are_named_and_the_others_go_on():
    model = build({"x": 0, "k": 1}, {"x": "1"}, rules=[("x", "1", "x", "-root(k)")])
    cells = model.population(4, parameters={"k": [4, -1, 9, -1]})
    y = cells.start()
    with pytest.raises(cellml_reset.SimulationError) as caught:
        cells.euler(0, 1.5, y)
    assert (caught.value.code, caught.value.cells.tolist()) == ("not-finite", [1, 3])
    assert y[0, ::2].tolist() == [-2, -3]


def read_only(array):
    array.flags.writeable = False
    return array


@pytest.mark.parametrize(
    ("y", "complaint"),
    [
        ([[0.0] * 3] * 2, "float64"),
        (np.zeros((2, 3), np.float32), "float64"),
        (np.zeros((2, 3), ">f8"), "float64"),
        (np.zeros((3, 2)), "shape"),
        (np.zeros((3, 2)).T, "contiguous"),
        (np.zeros(49, np.uint8)[1:].view(np.float64).reshape(2, 3), "aligned"),
        (read_only(np.zeros((2, 3))), "read-only"),
    ],
)
def test_an_array_that_would_need_a_copy_is_refused(y, complaint):
    cells = example("izhikevich").population(3)
    cells.start()
    with pytest.raises((TypeError, ValueError), match=complaint):
        cells.euler(0, 1, y)


def test_misuse_says_what_to_do():
    model = sawtooth()
    cells = model.population(2)
    y = cells.start()
    for complaint, call in {
        "share memory": lambda: cells.step_done(0, y, 1, y),
        "arrays share": lambda: cells.rates(0, y, out=y),
        r"y\[0\]": lambda: cells["x"],
        "an array for it": lambda: cells.__setitem__("top", [1, 2]),
        "initialize": lambda: model.population(2, parameters={"x": [0, 1]}),
        "one number or 2": lambda: model.population(2, parameters={"top": [1, 2, 3]}),
        "NaN": lambda: model.population(2, parameters={"top": [1, np.nan]}),
        "count": lambda: model.population(-1),
        "method must": lambda: model.population(2, method="rk4"),
        "order must": lambda: model.population(2, order="K"),
        "substeps": lambda: model.population(2, substeps=0),
        "needs a range": lambda: model.population(2, tables={"x": (0, 1, 2)}),
        "low to high": lambda: model.population(2, tables={"x": (1, 0)}),
        "no rate or slope": lambda: model.population(2, outputs="rate(top)"),
        "ascend": lambda: cells.step(0, 1, y, cells=[1, 0]),
        "past the last": lambda: cells.step(0, 1, y, cells=[0, 1, 2]),
        "negative": lambda: cells.step(0, 1, y, cells=[-1]),
    }.items():
        with pytest.raises((KeyError, ValueError), match=complaint):
            call()
    with pytest.raises(ValueError):
        cells.euler(1, 0, y)
    assert cells.euler(0, 1.5, y).tolist() == [0, 1]


def test_a_step_before_the_start_is_refused():
    with pytest.raises(RuntimeError, match="start"):
        example("dosing").population(2).euler(0, 1, np.zeros((2, 2)))


def test_a_step_copies_no_array():
    cells = example("izhikevich").population(100_000)
    y = cells.start()
    out = np.empty_like(y)
    tracemalloc.start()
    cells.rates(0, y, out=out)
    cells.euler(0, 0.1, y)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < y.nbytes / 100


def test_another_thread_runs_during_a_step_and_is_kept_out():
    cells = example("izhikevich").population(200_000)
    y, refusals = cells.start(), []

    def step():
        for k in range(2000):
            try:
                cells.euler(k / 100, (k + 1) / 100, y)
            except RuntimeError as error:
                refusals.append(str(error))
            if refusals:
                return

    # Were the GIL held, neither thread could ever find the other in the middle of a call.
    thread = threading.Thread(target=step)
    thread.start()
    step()
    thread.join()
    assert "another thread" in refusals[0]


def test_a_copy_that_would_share_its_rows_is_refused():
    cells = build({"x": 0}, {"x": "1"}).population(2)
    with pytest.raises(TypeError, match="cannot be copied"):
        copy.copy(cells)
