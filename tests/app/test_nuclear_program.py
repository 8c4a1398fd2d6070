"""The problems of PPA's tables, as the pages state and measure them."""

import numpy as np
import pytest

import datasets
import solvers
from ui.record import open_view, record

SMALL = {"data": "nuclear", "rows": 40, "columns": 30, "rank": 2, "noise": 10}


def test_the_instance_and_its_measures_are_the_papers():
    run = record("programs", SMALL)
    data, fit = run.view.data, run.result
    truth, found = data.left @ data.right.T, fit.left @ fit.right.T
    assert len(data.values) == 5 * 2 * (40 + 30 - 2) and len(fit.fixed_keys) == 2
    assert found.ravel()[fit.fixed_keys] == pytest.approx(truth.ravel()[fit.fixed_keys], abs=1e-3)
    noise = data.values - truth[data.rows, data.cols]
    assert noise.std() / np.sqrt(np.mean(truth**2)) == pytest.approx(0.1, rel=0.25)
    scores, values = run.view.score(fit, None), np.linalg.svd(found, compute_uv=False)
    assert scores["error"] == pytest.approx(np.linalg.norm(found - truth) / np.linalg.norm(truth))
    assert scores["large"] == np.sum(values >= 0.1 * values[0]) < scores["rank"]
    assert run.scene["mechanism"] == ["method_spectrum", "method_residuals", "method_counts"]


def test_ppas_count_leaves_out_the_warm_up():
    view = open_view("programs", SMALL | {"warm_up": 5, "max_iterations": 2})[1]
    assert view.score(view.solve(), None)["outer"] == 2


@pytest.mark.parametrize("method", ["ppa", "auto"])
def test_the_script_repeats_the_solve(method):
    run = record("programs", SMALL | {"method": method, "seed": 3})
    names = {"np": np, "datasets": datasets, "solvers": solvers}
    exec("\n".join(run.view.script(run.result)), names)
    assert names["result"].objective == pytest.approx(run.result.objective, rel=1e-9)


def test_too_many_cells_are_refused_before_any_are_drawn():
    with pytest.raises(solvers.InputError, match="fewer rows or columns"):
        open_view("programs", SMALL | {"rows": 1500, "columns": 10_000})


@pytest.mark.parametrize(("name", "atoms"), [("1PTQ", 402), ("1CTF", 487)])
def test_the_papers_molecules_have_the_printed_atoms(name, atoms):
    assert len(open_view("conformation", {"data": name})[1].data.names) == atoms
