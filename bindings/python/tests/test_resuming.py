"""result.final, and the runs that go on from it."""

import os
import pickle
import subprocess
import sys

import cellml_reset
import numpy as np
import pytest
from cellml_reset import SavedState
from models import ROOT, build, example, sawtooth


@pytest.mark.parametrize("options", [{}, {"solver": "dopri5"}, {"solver": "LSODA"}, {"step": 0.25}])
@pytest.mark.parametrize("pause", [0, 5, 8])
def test_a_broken_run_has_the_events_of_the_whole(options, pause):
    model = example("dosing")
    whole, first = (model.simulate(end, parameters={"dose": 7}, **options) for end in (20, pause))
    rest = model.simulate(20, resume=pickle.loads(pickle.dumps(first)).final, **options)
    assert first.final.time == rest.time[0] == pause and rest["dose"][0] == 7
    assert [each[:4] for each in first.events + rest.events] == [each[:4] for each in whole.events]
    assert rest["blood"][-1] == pytest.approx(whole["blood"][-1], rel=1e-4)


def test_a_run_that_was_stopped_at_an_event_goes_on_from_it():
    model, times, final = example("bouncing_ball"), [], None
    for _ in range(4):
        result = model.simulate(3, resume=final, stop_when=lambda event: True)
        times, final = times + [event.time for event in result.events], result.final
    assert times == pytest.approx([event.time for event in model.simulate(3).events][:4], rel=1e-4)


def test_what_once_has_spent_stays_spent():
    with pytest.warns(cellml_reset.ModelWarning, match="reset-unguarded"):
        model = build({"x": 0, "n": 0}, {"x": "0"}, rules=[("x", "0", "n", "n + 1")])
    final = model.simulate(1, once=True).final
    assert model.simulate(2, once=True, resume=final)["n"][-1] == 1
    with pytest.raises(cellml_reset.LoadError, match="once"):
        model.simulate(2, resume=final)


def test_parameters_make_a_jump_and_a_sweep_shares_the_state():
    model = sawtooth()
    final = model.simulate(0.5, parameters={"top": 9}).final
    assert model.simulate(1, resume=final, parameters={"x": 2, "slope": 4})["x"][
        -1
    ] == pytest.approx(4)
    assert model.simulate(1, resume=final, parameters={"x": 9})["x"][0] == 0
    slopes = np.linspace(0, 10, 100)
    sweep = model.sweep({"slope": slopes}, times=[1], resume=final, threads=1)
    assert sweep["x"].ravel() == pytest.approx(0.5 + slopes / 2)


def test_a_file_resumes_in_another_process(tmp_path):
    example("dosing").simulate(8).final.save(tmp_path / "state")
    script = (
        "import cellml_reset, sys; model = cellml_reset.load(sys.argv[1]);"
        "print({event.time for event in model.simulate(20, resume=sys.argv[2]).events})"
    )
    line = [
        sys.executable,
        "-c",
        script,
        ROOT / "examples/models/dosing.cellml",
        tmp_path / "state",
    ]
    assert subprocess.check_output(line, text=True) == "{16.0}\n"


def test_a_failed_save_leaves_the_old_file(tmp_path, monkeypatch):
    old, new = (sawtooth().simulate(end).final for end in (1, 2))
    old.save(tmp_path / "state")
    monkeypatch.setattr(os, "fsync", lambda descriptor: os.close(-1))
    with pytest.raises(OSError, match="state"):
        new.save(tmp_path / "state")
    assert [SavedState.load(each) for each in tmp_path.iterdir()] == [old] != [new]


def test_a_model_that_has_gained_a_variable_says_so_once():
    final = example("dosing").simulate(8).final
    model = example("dosing", protocol="var total = 3\node(total) = 0")
    for run in model.simulate, lambda **options: model.sweep({"dose": [1, 2]}, **options):
        with pytest.warns(cellml_reset.ModelWarning, match="total.*new-variable") as caught:
            assert (run(end=9, resume=final)["total"] == 3).all()
        assert len(caught) == 1


def test_a_damaged_state_and_another_models_are_refused(tmp_path):
    content = bytes(sawtooth().simulate(1).final)
    others = bytes(example("dosing").simulate(1).final)
    for wrong in b"", content[:-1], content[:40] + b"?" + content[41:], others:
        (tmp_path / "state").write_bytes(wrong)
        with pytest.raises(cellml_reset.LoadError) as caught:
            sawtooth().simulate(2, resume=tmp_path / "state")
        assert (caught.value.code, caught.value.file) == ("saved-state", str(tmp_path / "state"))


def test_wrong_arguments_are_refused():
    result = sawtooth().simulate(1)
    with pytest.raises(ValueError, match="saved time"):
        sawtooth().simulate(2, start=0, resume=result.final)
    with pytest.raises(ValueError, match="cannot run"):
        sawtooth().simulate(0.5, resume=result.final)
    with pytest.raises(TypeError, match="final"):
        sawtooth().simulate(2, resume=result)


def test_a_loop_of_the_users_saves_and_restores():
    instance = sawtooth().instance()
    t, y = instance.restore(sawtooth().simulate(0.25, parameters={"slope": 2}).final)
    assert (t, *y, *instance.rates(t, y)) == pytest.approx((0.25, 0.5, 2))
    instance.set("slope", 1)
    assert sawtooth().simulate(0.5, resume=instance.save(t, y))["x"][-1] == pytest.approx(0.75)
