"""Results as tables and as pictures."""

import io
import sys

import matplotlib
import pandas as pd
import pytest
from matplotlib import pyplot
from models import example, sawtooth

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
    assert line.get_xdata() == pytest.approx([0, 0.75, 1, 1, 1.5])
    assert line.get_ydata() == pytest.approx([0, 0.75, 1, 0, 0.5])


def test_a_second_run_can_be_drawn_over_the_first():
    figure = sawtooth().simulate(2).plot()
    assert sawtooth().simulate(2, parameters={"top": 0.7}).plot(figure=figure) is figure
    assert len(figure.axes[0].lines) == 2


@pytest.mark.parametrize(("package", "method"), [("matplotlib", "plot"), ("pandas", "to_pandas")])
def test_a_missing_extra_says_how_to_install_it(monkeypatch, package, method):
    monkeypatch.setitem(sys.modules, package, None)
    with pytest.raises(ModuleNotFoundError, match=f"pip install {package}"):
        getattr(sawtooth().simulate(1), method)()
