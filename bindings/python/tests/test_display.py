"""Results as tables and as pictures."""

import io
import itertools
import pickle
import sys
from xml.etree import ElementTree

import cellml_reset
import matplotlib
import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot
from models import build, cellml, example, sawtooth

matplotlib.use("agg")


@pytest.fixture(autouse=True)
def close_figures():
    yield
    pyplot.close("all")


def test_a_frame_has_the_states_and_then_the_discretes():
    result = example("dosing").simulate(9, interval=3)
    frame = result.to_pandas()
    assert list(frame) == ["patient.gut", "patient.blood", "patient.next_dose"]
    assert (frame.index.name, list(frame.index)) == ("patient.t", [0, 3, 6, 9])
    assert list(result.to_pandas("next_dose")["next_dose"]) == [8, 8, 8, 16]
    events = pd.DataFrame(result.events)
    assert list(events) == ["time", "cycle", "rule", "variable", "before", "after"]


def test_a_plot_has_a_labelled_panel_for_each_column():
    figure = example("dosing").simulate(20).plot(["gut", "concentration"])
    labels = [axes.get_ylabel() for axes in figure.axes]
    assert labels == ["patient.gut\n(mg)", "patient.concentration\n(mg_per_litre)"]
    assert figure.axes[-1].get_xlabel() == "patient.t (hour)"
    for axes in figure.axes:
        assert [mark[0, 0] for mark in axes.collections[0].get_segments()] == [0, 8, 16]
    figure.savefig(io.BytesIO())


def test_a_jump_between_rows_is_drawn_as_a_jump():
    (line,) = sawtooth().simulate(1.5, interval=0.75).plot().axes[0].lines
    x, y = line.get_data()
    before = int(y.argmax())
    assert x[before : before + 2] == pytest.approx([1, 1])
    assert y == pytest.approx(np.where(np.arange(len(x)) <= before, x, x - 1))


@pytest.mark.parametrize("solver", [None, "dopri5", "LSODA"])
def test_a_spike_between_rows_keeps_its_height(solver):
    """x spikes once in each period, and the current is a steep function of it."""
    rates = {"x": "100 * (exp(200 * (cos(t - 1) - 1)) - x)"}
    model = build({"x": 0, "current": None}, rates, [("current", "-300 * x")])
    options = {"solver": solver, "solver_options": {"max_step": 0.05}}
    fine = model.simulate(2, interval=1e-3, **options)["current"].min()
    result = pickle.loads(pickle.dumps(model.simulate(60, interval=30, **options)))
    assert fine < -290 and result["current"].min() > -1
    times, values = result.plot("current").axes[0].lines[0].get_data()
    for period in range(10):
        inside = times // (2 * np.pi) == period
        assert values[inside].min() == pytest.approx(fine, rel=0.01)
    assert np.all(np.diff(times) >= 0)


def test_the_labels_of_many_panels_keep_apart():
    names = [f"fraction_of_open_activation_gates_of_channel_{i}" for i in range(19)]
    figure = build(dict.fromkeys(names, 1), {name: f"-{name}" for name in names}).simulate(1).plot()
    figure.canvas.draw()
    labels = [axes.yaxis.label for axes in figure.axes]
    assert [each.get_text().replace("\n", "") for each in labels] == [f"main.{n}" for n in names]
    boxes = [each.get_window_extent() for each in (*labels, *figure.axes)]
    assert not any(a.overlaps(b) for a, b in itertools.combinations(boxes, 2))


def test_a_notebook_gets_tables_in_which_names_stay_text():
    text = cellml({"x": 0}, {"x": "1"}, rules=[("x", "1", "x", "0")]).replace(' id="rule0"', "")
    model = cellml_reset.loads(text, path="<b>&.cellml")
    for shown in model, model.simulate(1.5, interval=0.75):
        cells = [each.text for each in ElementTree.fromstring(shown._repr_html_()).iter("td")]
        assert "main.x" in cells and model.rules[0].name in cells
    assert cells[:6] == ["main.x", "dimensionless", "0", "0.5", "0", "1"]


def test_a_second_run_can_be_drawn_over_the_first():
    figure = sawtooth().simulate(2).plot()
    assert sawtooth().simulate(2, parameters={"top": 0.7}).plot(figure=figure) is figure
    assert len(figure.axes[0].lines) == 2


@pytest.mark.parametrize(("package", "method"), [("matplotlib", "plot"), ("pandas", "to_pandas")])
def test_a_missing_extra_says_how_to_install_it(monkeypatch, package, method):
    monkeypatch.setitem(sys.modules, package, None)
    with pytest.raises(ModuleNotFoundError, match=f"pip install {package}"):
        getattr(sawtooth().simulate(1), method)()
