"""The parameters, panels and races of SDP-RL and AAGD, on Completion and Kernels."""

import sys
from unittest.mock import patch

import numpy as np
import pytest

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


def raced(run, label):
    return run.view.race(run.result).run(label, lambda _: None)["result"]


def test_the_width_moves_the_error_and_compare_keeps_it():
    usual, narrow = (
        record("completion", SMALL | {"method": "sdp_rl"} | more) for more in ({}, {"width": 0.05})
    )
    assert narrow.frames[-1]["series"]["error"] > 3 * usual.frames[-1]["series"]["error"]
    race = narrow.view.race(narrow.result)
    race.run("Auto", lambda _: None)
    again = race.run("SDP-RL, Leaky MCP", lambda _: None)["result"]
    assert np.array_equal(again.left, narrow.result.final.left)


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
    assert "No entries are held" in run.view.race(run.result).remark


def test_the_penalty_reaches_aagd_and_its_row_of_compare():
    record("kernels")  # so that the prior is remembered
    run = record("kernels", {"method": "aagd", "penalty": 0.05})
    assert run.scene["mechanism"][0] == "method_distance"
    assert {step.metrics["penalty"] for step in run.result.history} == {0.05}
    assert np.array_equal(raced(run, "aagd").factor, run.result.factor)
    assert "before sharpening" in run.frames[-1]["stats"][0][2]


def test_the_rand_index_is_scikit_learns():
    from sklearn.metrics import rand_score

    run = record("kernels", {"clusters": 3})
    expected = rand_score(run.view.data.labels, run.result.labels)
    assert run.view.score(lambda _: None)["rand"] == pytest.approx(expected)


@pytest.mark.parametrize(
    ("page", "settings", "row", "field"),
    [("completion", SMALL, "descent", "left"), ("kernels", {}, "robust", "factor")],
)
def test_own_methods_and_losses_run_race_and_export(
    page, settings, row, field, tmp_path, monkeypatch
):
    (tmp_path / "mine.py").write_text(OWN)
    monkeypatch.setenv(own.VARIABLE, str(tmp_path / "mine.py"))
    run = record(page, settings | {"method": "descent", "loss": "soft", "width": 2})
    assert any("your own method" in frame["caption"] for frame in run.frames)
    shown = getattr(run.view.solved(run.result), field)
    assert np.array_equal(getattr(raced(run, row), field), shown)
    source = scripts.program(run.view.script(run.result), run.view.answer, False, local=True)
    with patch.dict(sys.modules), patch.object(sys, "path", list(sys.path)):
        exec(source, found := {})
    assert np.allclose(getattr(found["result"], field), shown)
