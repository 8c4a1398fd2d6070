"""`symmetric_nmf` on graphs, whose rare edges are data and not outliers."""

import numpy as np
import pytest
from sklearn.metrics import adjusted_rand_score

import datasets
from solvers import SDPRL, InputError, symmetric_nmf

BLOCKS = np.arange(120) % 3
ROWS, COLS = np.triu_indices(120, 1)
INSIDE = BLOCKS[ROWS] == BLOCKS[COLS]
EDGES = np.random.default_rng(0).random(len(ROWS)) < np.where(INSIDE, 0.25, 0.02)


def agreement(found):
    return adjusted_rand_score(BLOCKS, found.factor.argmax(axis=1))


@pytest.mark.parametrize("unit", [1, 1e-6])
def test_the_edges_of_a_sparse_graph_are_kept(unit):
    found = symmetric_nmf(ROWS, COLS, unit * EDGES, 120, 3)
    assert agreement(found) > 0.9 and not found.outliers.any() and not found.warnings
    # At the most likely factor, each item's expected degree is its own.
    fitted = found.factor @ found.factor.T / unit
    degrees = np.bincount(np.r_[ROWS[EDGES], COLS[EDGES]])
    np.testing.assert_allclose(fitted.sum(axis=1) - fitted.diagonal(), degrees, rtol=0.02)


def test_heavy_weights_are_outliers_only_if_they_fall_at_random():
    draws = np.random.default_rng(1).random(len(ROWS))
    for heavy, corrupt in ((draws < 0.01, True), (INSIDE & (draws < 0.03), False)):
        found = symmetric_nmf(ROWS, COLS, np.where(heavy, 100, EDGES), 120, 3)
        assert agreement(found) > 0.8
        np.testing.assert_array_equal(found.outliers > 0.5, heavy & corrupt)


def test_a_list_of_edges_stands_for_the_whole_graph():
    rows, cols = ROWS[EDGES], COLS[EDGES]
    whole = symmetric_nmf(ROWS, COLS, EDGES, 120, 3).factor
    for ends in ((rows, cols), (np.r_[rows, cols], np.r_[cols, rows])):
        factor = symmetric_nmf(*ends, np.ones(len(ends[0])), 120, 3).factor
        np.testing.assert_allclose(factor @ factor.T, whole @ whole.T, atol=0.03)
    weights = np.random.default_rng(2).uniform(1, 2, len(rows))
    for method in ("auto", "admm"):
        found = symmetric_nmf(rows, cols, weights, 120, 3, unlisted="zero", method=method)
        assert agreement(found) > 0.85 and found.outliers.shape == weights.shape
    with pytest.raises(InputError, match="unlisted"):
        symmetric_nmf(rows, cols, weights, 120, 3, unlisted="none")


def test_the_robust_method_of_the_paper_warns_on_a_graph():
    found = symmetric_nmf(ROWS, COLS, EDGES, 120, 3, method=SDPRL(max_iterations=5))
    assert any("method auto" in warning for warning in found.warnings)


def test_random_corruption_of_a_low_rank_matrix_is_still_set_aside():
    table = datasets.overlapping_groups(60, outliers=0.3)
    found = symmetric_nmf(table.rows, table.cols, table.values, 60, 4)
    assert np.mean((found.outliers > 0.5) == table.planted) > 0.97
