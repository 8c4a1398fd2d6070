"""`complete` on ordinary tables: few columns, each in its own units."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial.distance import pdist, squareform
from sklearn.datasets import load_iris

from datasets import corrupted_table, low_rank_matrix, sample_table
from solvers import complete, symmetric_nmf
from solvers.methods.entries.conditional_rows import condition


def hide(table, share, seed):
    """The fit to the other cells, the hidden cells, and their errors over those of column means."""
    hidden = np.random.default_rng(seed).random(table.shape) < share
    hidden[hidden.all(axis=1)] = False
    fit = complete(*np.nonzero(~hidden), table[~hidden], table.shape)
    cells = np.nonzero(hidden)
    spreads = table.std(axis=0)[cells[1]]
    means = table.mean(axis=0, where=~hidden)[cells[1]]
    ours, theirs = (
        np.linalg.norm((p - table[cells]) / spreads) for p in (fit.predict(*cells), means)
    )
    return fit, cells, ours / theirs


@given(st.integers(0, 999))
def test_conditioning_matches_the_closed_form(seed):
    rng = np.random.default_rng(seed)
    root, row = rng.normal(size=(6, 9)), rng.normal(size=6)
    covariance, row[rng.random(6) < 0.4] = root @ root.T, np.nan
    found = condition(row[None], np.zeros((1, 6), bool), covariance, 0.0)
    for cell in range(6):
        others = np.flatnonzero(~np.isnan(row) & (np.arange(6) != cell))
        slopes = np.linalg.solve(covariance[np.ix_(others, others)], covariance[others, cell])
        assert found.means[0, cell] == pytest.approx(slopes @ row[others], abs=1e-9)
        assert found.variances[0, cell] == pytest.approx(
            covariance[cell, cell] - slopes @ covariance[others, cell]
        )


@pytest.mark.parametrize("shape", [(200, 20), (200, 120)])
def test_one_column_in_other_units_is_neither_missed_nor_called_corrupt(shape):
    data = low_rank_matrix(*shape, rank=2, share=0.8, noise=0.1, outliers=0)
    fit = complete(data.rows, data.cols, data.values * np.where(data.cols == 3, 100, 1), shape)
    truth = data.left @ data.right[3]
    assert np.std(fit.predict(range(200), 3) / 100 - truth) < 0.1
    assert np.sum(fit.outliers > 0.5) <= 2 and fit.rank == 2 and not fit.warnings


@settings(max_examples=6)
@given(st.integers(0, 12), st.sampled_from([1e-6, 0.3048, 1e6]), st.booleans())
def test_a_columns_units_change_its_predictions_and_nothing_else(column, unit, low_rank):
    data = low_rank_matrix(80, 13, rank=2, share=0.8) if low_rank else corrupted_table(seed=column)
    units = np.where(np.arange(13) == column, unit, 1)
    cells = np.indices(data.shape, sparse=True)
    plain, scaled = (
        complete(data.rows, data.cols, data.values * u, data.shape) for u in (1, units[data.cols])
    )
    assert scaled.predict(*cells) / units == pytest.approx(plain.predict(*cells), abs=1e-5)
    assert scaled.deviation(*cells) / units == pytest.approx(plain.deviation(*cells), rel=1e-5)
    assert scaled.outliers == pytest.approx(plain.outliers, abs=1e-5)


@pytest.mark.parametrize("seed", range(3))
def test_fewer_rows_than_columns(seed):
    assert hide(sample_table("breast_cancer", 25, seed).values, 0.2, seed)[2] < 0.8


@pytest.mark.parametrize("seed", range(3))
def test_measurements_beside_columns_of_yes_and_no(seed):
    rng = np.random.default_rng(seed)
    table = np.column_stack(
        [sample_table("wine").values[:, [0, 5, 6, 9, 12]], rng.random((178, 2)) < [0.5, 0.06]]
    )
    fit, _, ratio = hide(table, 0.2, seed)
    assert ratio < 0.95 and np.mean(fit.outliers > 0.5) < 0.005


def test_iris_is_always_far_better_than_column_means():
    assert max(hide(load_iris().data, 0.1, seed)[2] for seed in range(20)) < 0.65


def test_two_columns_with_one_entry_a_row():
    values = np.random.default_rng(0).normal(size=10)
    fit = complete(range(10), np.arange(10) % 2, values, (10, 2))
    assert fit.outliers.max() < 0.5 and fit.warnings
    assert np.all(fit.deviation(range(10), 1 - np.arange(10) % 2) > 0.4 * values.std())


@pytest.mark.parametrize(
    ("data", "options"),
    [
        (corrupted_table(), {}),
        (corrupted_table("breast_cancer", outliers=0), {}),
        (low_rank_matrix(150, 100, rank=3, share=0.3, noise=0, outliers=0.1), {}),
        (low_rank_matrix(150, 100, rank=3, share=0.4, noise=0), {"method": "sdp_rl"}),
    ],
)
def test_intervals_cover_as_often_as_they_say(data, options):
    rng = np.random.default_rng(0)
    noise = rng.normal(0, 0.3, data.shape) * (not data.col_names)
    values = data.values + noise[data.rows, data.cols]
    fit = complete(data.rows, data.cols, values, data.shape, **options)
    hidden = np.ones(data.shape, bool)
    hidden[data.rows, data.cols] = False
    cells = np.nonzero(hidden)
    errors = fit.predict(*cells) - data.truth(*cells) - noise[cells]
    assert 0.91 < np.mean(np.abs(errors) < 1.96 * fit.deviation(*cells)) < 0.98
    assert not fit.warnings and np.mean((fit.outliers > 0.5) != data.planted) < 0.01


@pytest.mark.parametrize("shape", [(60, 5), (300, 12), (80, 90)])
def test_noise_is_no_worse_than_column_means_and_says_so(shape):
    fit, _, ratio = hide(np.random.default_rng(1).normal(size=shape), 0.2, 0)
    assert ratio < 1.05 and "no structure" in fit.warnings[0]


def test_cells_between_unconnected_blocks_are_filled_and_known_to_be_guesses():
    data = low_rank_matrix(120, 120, rank=2, share=0.9, noise=0.01, outliers=0)
    kept = (data.rows < 60) == (data.cols < 60)
    fit = complete(data.rows[kept], data.cols[kept], data.values[kept], data.shape)
    cells = np.arange(60)[:, None], np.arange(60, 120)
    errors = fit.predict(*cells) - data.left[:60] @ data.right[60:].T
    assert (
        np.mean(np.abs(errors) < 1.96 * fit.deviation(*cells)) > 0.85
        and "2 blocks" in fit.warnings[0]
    )


@pytest.mark.parametrize("method", ["auto", "lbfgs"])
@pytest.mark.parametrize("kind", ["distances", "indefinite", "gram"])
def test_data_that_is_far_from_semidefinite_is_pointed_out(kind, method):
    rng = np.random.default_rng(0)
    points = rng.normal(size=(80, 3))
    matrix = (
        squareform(pdist(points))
        if kind == "distances"
        else points * [1, 1, -1 if kind == "indefinite" else 1] @ points.T
    )
    rows, cols = np.nonzero(np.triu(rng.random((80, 80)) < 0.6, 1))
    values = matrix[rows, cols] + rng.normal(0, 0.1, len(rows))
    fit = complete(rows, cols, values, (80, 80), psd=True, method=method)
    assert any("semidefinite" in warning for warning in fit.warnings) == (kind != "gram")


@pytest.mark.parametrize("narrowness", [1, 5, 10])
def test_the_nonnegative_auto_does_not_lose_to_admm_on_a_kernel(narrowness):
    squares = pdist(sample_table("wine").values, "seuclidean") ** 2
    similar = np.exp(-narrowness * squares / np.median(squares))
    ends = np.triu_indices(178, 1)
    seen = np.random.default_rng(0).random(len(similar)) < 0.5
    errors = []
    for method in ("auto", "admm"):
        factor = symmetric_nmf(
            ends[0][seen], ends[1][seen], similar[seen], 178, 3, method=method
        ).factor
        errors.append(np.linalg.norm(((factor @ factor.T)[ends] - similar)[~seen]))
    assert errors[0] < 1.01 * errors[1]


@settings(max_examples=60)
@given(st.integers(0, 10**6))
def test_any_odd_little_matrix_is_filled_with_finite_numbers(seed):
    rng = np.random.default_rng(seed)
    height, width = rng.choice([1, 2, 3, 7, 30], 2)
    psd = bool(height == width and rng.integers(2))
    count = rng.integers(1, 2 * height * width + 1)
    rows, cols = rng.integers(height, size=count), rng.integers(width, size=count)
    draws = [rng.normal(size=count), rng.integers(2, size=count), rng.lognormal(0, 4, count), cols]
    values = draws[rng.integers(4)] * 10.0 ** rng.choice([-9, 0, 9]) + rng.choice([0, 1e6])
    options = [{}, {"rank": 1}, {"loss": "square"}, {"time_limit": 0}][rng.integers(4)]
    fit = complete(rows, cols, values, (height, width), psd=psd, **options)
    cells = np.unique(rows)[:, None], np.unique(cols)
    assert np.isfinite([fit.predict(*cells), fit.deviation(*cells)]).all()
    assert np.all((fit.outliers >= 0) & (fit.outliers <= 1)) and fit.status != "numerical_failure"
