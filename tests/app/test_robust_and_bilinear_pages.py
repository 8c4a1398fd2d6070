"""The parameters, panels and races of SDP-RL and AAGD, on Completion and Kernels."""

import sys
from unittest.mock import patch

import numpy as np
import pytest

from tests.app.screen import Screen
from ui.record import record
from ui.workbench import own, scripts

SMALL = {"side": 40, "rank": 2, "share": 80, "fit_rank": 2}
OWN = """
import numpy as np
import solvers

def descent(problem, x):
    for _ in range(20):
        x = x - 1e-3 * problem.gradient(x)
        yield x

METHODS = {"descent": descent}
LOSSES = {"soft": solvers.Loss(value=np.arctan, slope=lambda size: 1 / (1 + size**2))}
"""


def test_the_width_moves_the_error_and_a_study_keeps_it(opened):
    usual = record("completion", SMALL | {"method": "sdp_rl"}).frames[-1]["series"]["error"]
    narrow = Screen(opened("completion", **SMALL, method="sdp_rl", width=0.05))
    row, again = narrow.own_trial()
    assert row.scores["error"] > 3 * usual and np.array_equal(again.left, narrow.result.final.left)


def test_a_rectangular_matrix_has_its_weights_drawn_rows_against_columns():
    run = record("completion", SMALL | {"method": "sdp_rl", "psd": False})
    assert run.frames[-2]["mechanism"]["weights"]["shape"] == [40, 30]


def test_a_remembered_rank_gives_the_answer_of_a_fresh_solve():
    settings = SMALL | {"method": "sdp_rl", "fit_rank": 0}
    record("completion", settings)
    run = record("completion", settings | {"width": 3})
    fresh = run.view.trial.solve(run.view.solver)
    assert np.array_equal(run.result.final.left, fresh.left)
    assert len(run.result.final.history) < len(fresh.history)


def test_compare_says_that_it_holds_no_entries():
    run = record("completion", SMALL | {"side": 20, "hold": "row"})
    assert "No entries are held" in run.view.remark


def test_the_penalty_reaches_aagd_and_its_row_of_compare(opened):
    record("kernels")  # so that the prior is remembered
    run = record("kernels", {"method": "aagd", "penalty": 0.05})
    assert run.scene["mechanism"][0] == "method_distance"
    assert {step.metrics["penalty"] for step in run.result.history if step.update} == {0.05}
    _, again = Screen(opened("kernels", method="aagd", penalty=0.05)).own_trial()
    assert np.array_equal(again.factor, run.result.factor)
    assert "before sharpening" in run.frames[-1]["stats"][0][2]


def test_the_rand_index_is_scikit_learns():
    from sklearn.metrics import rand_score

    run = record("kernels", {"clusters": 3})
    expected = rand_score(run.view.data.labels, run.result.labels)
    assert run.view.score(run.result, lambda _: None)["rand"] == pytest.approx(expected)


@pytest.mark.parametrize(
    ("page", "settings", "field"),
    [("completion", SMALL, "left"), ("kernels", {}, "factor")],
)
def test_own_methods_and_losses_run_race_and_export(
    opened, page, settings, field, tmp_path, monkeypatch
):
    (tmp_path / "mine.py").write_text(OWN)
    monkeypatch.setenv(own.VARIABLE, str(tmp_path / "mine.py"))
    run = record(page, settings | {"method": "descent", "loss": "soft", "width": 2})
    assert any("your own method" in frame["caption"] for frame in run.frames)
    shown = getattr(run.view.solved(run.result), field)
    _, again = Screen(opened(page, **run.settings.link({}))).own_trial()
    assert np.array_equal(getattr(again, field), shown)
    source = scripts.program(run.view.script(run.result), run.view.answer, False, local=True)
    with patch.dict(sys.modules), patch.object(sys, "path", list(sys.path)):
        exec(source, found := {})
    assert np.allclose(getattr(found["result"], field), shown)
