"""`complete` on ordinary tables: few columns, each in its own units."""

import numpy as np
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from scipy.spatial.distance import pdist, squareform
from scipy.stats import multivariate_t
from sklearn.datasets import load_iris
from sklearn.ensemble import ExtraTreesRegressor
from sklearn.experimental import enable_iterative_imputer  # noqa: F401
from sklearn.impute import IterativeImputer

from datasets import corrupted_table, low_rank_matrix, sample_table
from solvers import InputError, complete, symmetric_nmf
from solvers.methods.entries.forest import grow
from solvers.methods.entries.gaussian_rows import _search, condition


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


def predicted(covariance, row, cells, without=()):
    others = np.setdiff1d(np.flatnonzero(~np.isnan(row)), [*cells, *without])
    slopes = np.linalg.solve(covariance[np.ix_(others, others)], covariance[np.ix_(others, cells)])
    doubt = covariance[np.ix_(cells, cells)] - covariance[np.ix_(cells, others)] @ slopes
    return row[others] @ slopes, doubt.diagonal()


@given(st.integers(0, 999))
def test_conditioning_matches_the_closed_form(seed):
    rng, edges = np.random.default_rng(seed), np.array([0, 1, 2, 5, 7])
    root, row = rng.normal(size=(7, 11)), rng.normal(size=7)
    covariance, row[np.repeat(rng.random(4) < 0.4, np.diff(edges))] = root @ root.T, np.nan
    found, gaps = condition(row[None], np.linalg.inv(covariance), edges, True), np.isnan(row)
    for block, cells in enumerate(np.split(np.arange(7), edges[1:-1])):
        means, variances = predicted(covariance, row, cells)
        assert found.means[0, cells] == pytest.approx(means, abs=1e-9)
        assert found.variances[0, cells] == pytest.approx(variances)
        blind = predicted(covariance, row, np.flatnonzero(gaps), without=cells)[0]
        assert found.means[0, gaps] + found.shifts[:, block] == pytest.approx(blind, abs=1e-9)


@given(st.integers(0, 999))
def test_the_screens_score_is_the_likelihood_of_its_account(seed):
    rng = np.random.default_rng(seed)
    root, rows = rng.normal(size=(5, 30)) / 5, rng.standard_t(1.5, (6, 5)).clip(-50, 50)
    rows[:, 0], covariance = 0.1, root @ root.T
    odds = np.full((6, 5), 1e-3) * (np.arange(5) > 0)
    found, scores = _search(rows, np.linalg.inv(covariance), odds, np.ones((6, 5), bool))
    expected = [
        multivariate_t(shape=covariance[np.ix_(kept, kept)], df=15).logpdf(row[kept])
        + np.sum(~kept) * np.log(1e-3)
        for row, kept in zip(rows, found.kept, strict=True)
    ]
    assert scores - scores[0] == pytest.approx(expected - expected[0], abs=1e-7)


def test_the_forest_is_as_good_as_scikit_learns_and_its_held_out_errors_are_honest():
    rng = np.random.default_rng(0)
    features = rng.normal(size=(1600, 5))
    targets = features[:, :1] * (features[:, 1:2] > 0) + 0.3 * rng.normal(size=(1600, 1))
    forest, held = grow(features[:600], targets[:600], 100, np.ones(5), 3, 3, rng)
    peer = ExtraTreesRegressor(30, max_features=3, min_samples_leaf=3, random_state=0)
    theirs = np.std(
        peer.fit(features[:600], targets[:600, 0]).predict(features[600:]) - targets[600:, 0]
    )
    ours = np.std(forest.predict(features[600:]) - targets[600:])
    assert ours < 1.05 * theirs and np.std(held - targets[:600]) == pytest.approx(ours, rel=0.15)


def errors_and_flags(table, seed=0, **options):
    hidden = np.random.default_rng(seed).random(table.shape) < 0.2
    fit = complete(*np.nonzero(~hidden), table[~hidden], table.shape, **options)
    filled = fit.predict(*np.indices(table.shape))
    error = np.sqrt(np.mean(((filled - table) / table.std(axis=0))[hidden] ** 2))
    return error, np.mean(fit.outliers > 0.5), fit, hidden


@pytest.mark.parametrize("years", [12, 50])
def test_rows_of_very_unequal_size(years):
    rng = np.random.default_rng(years)
    growth = np.cumsum(rng.normal(rng.normal(0.015, 0.01, (200, 1)), 0.003, (200, years)), axis=1)
    error, flagged, *_ = errors_and_flags(np.round(rng.lognormal(15, 2, (200, 1)) * np.exp(growth)))
    assert error < 0.03 and flagged < 0.005


def test_a_few_rows_of_totals_are_not_corrupt():
    rng = np.random.default_rng(0)
    sizes = rng.lognormal(0, 0.5, (400, 1)) * np.where(np.arange(400) % 80, 1, 50)[:, None]
    error, flagged, *_ = errors_and_flags(sizes * rng.normal([3, 2, 1, 5, 4], 0.05, (400, 5)))
    assert error < 0.1 and flagged < 0.002


@pytest.mark.parametrize("stations", [8, 40])
def test_rainfall_with_dry_days_is_never_negative_and_its_intervals_are_lopsided(stations):
    rng = np.random.default_rng(stations)
    wetness = 0.92 * rng.normal(size=(400, 1)) + 0.39 * rng.normal(size=(400, stations))
    rain = 8 * (wetness - 0.3).clip(0) ** 1.5
    error, flagged, fit, hidden = errors_and_flags(rain)
    filled, (lower, upper) = fit.predict(*np.nonzero(hidden)), fit.interval(*np.nonzero(hidden))
    peer = IterativeImputer(max_iter=5, tol=0.05).fit_transform(np.where(hidden, np.nan, rain))
    assert error < np.sqrt(np.mean(((peer - rain) / rain.std(axis=0))[hidden] ** 2))
    assert flagged < 0.002 and lower.min() >= 0
    assert 0.92 < np.mean((lower <= rain[hidden]) & (rain[hidden] <= upper)) < 0.99
    assert np.mean(upper - filled) > 1.3 * np.mean(filled - lower)


@pytest.mark.parametrize("seed", range(3))
def test_a_plain_table_of_rank_three_under_the_square_loss(seed):
    rng = np.random.default_rng(seed)
    table = rng.normal(size=(200, 3)) @ rng.normal(size=(3, 12)) + 0.2 * rng.normal(size=(200, 12))
    error, _, fit, _ = errors_and_flags(table, seed, loss="square")
    assert error < 1.35 * np.sqrt(np.mean((0.2 / table.std(axis=0)) ** 2)) and fit.rank == 3


@pytest.mark.parametrize("yeses", [1, 2, 3, 8])
def test_a_rare_yes_is_not_corrupt_and_fills_keep_to_whole_numbers(yeses):
    rng, wine = np.random.default_rng(yeses), sample_table("wine").values[:, [0, 5, 6]]
    table = np.column_stack([wine, np.arange(178) < yeses, rng.poisson(0.3 * wine[:, 2] ** 2)])
    rows, cols = np.nonzero((rng.random(table.shape) > 0.2) | (np.arange(178) < 8)[:, None])
    fit = complete(rows, cols, table[rows, cols], table.shape)
    filled = fit.predict(np.arange(178)[:, None], [3, 4])
    assert fit.outliers[cols == 3].max() < 0.5 and np.all(filled % 1 == 0)
    assert filled.min() == 0 and filled[:, 0].max() <= 1


def test_a_second_group_in_one_column_is_not_corrupt_but_a_slip_is():
    rng = np.random.default_rng(0)
    table = rng.normal(size=(120, 1)) + 0.05 * rng.normal(size=(120, 5)) + 10
    table[:, 4] = rng.normal(np.where(np.arange(120) < 30, 40, 10), 0.5)
    table[table[:, 0].argmax(), 1] = np.median(table[:, 1])
    fit = complete(*np.indices(table.shape).reshape(2, -1), table.ravel(), table.shape)
    assert np.argwhere(fit.outliers.reshape(120, 5) > 0.5).tolist() == [[table[:, 0].argmax(), 1]]


def test_categories_are_used_and_filled_with_honest_probabilities():
    rng = np.random.default_rng(0)
    kind, lengths = rng.integers(4, size=800), rng.normal(size=(800, 2))
    crossed = (lengths[:, 0] > 0) ^ (kind % 2 == 0)
    weight = np.array([0, 5, -3, 1])[kind] + 0.2 * rng.normal(size=800)
    table = np.column_stack([kind, lengths, crossed, weight, rng.random(800) < 0.3])
    _, _, fit, hidden = errors_and_flags(table, categories=[0, 3, 5])
    filled = fit.predict(*np.indices(table.shape))
    sure = hidden & (hidden.sum(axis=1) == 1)[:, None]
    assert np.mean((filled == table)[:, [0, 3]][sure[:, [0, 3]]]) > 0.93
    assert np.std((filled - table)[sure[:, 4], 4]) < 0.3
    for col in (0, 3, 5):
        chances = fit.probabilities(np.flatnonzero(hidden[:, col]), col)
        right = np.mean((filled == table)[hidden[:, col], col])
        assert chances.sum(axis=1) == pytest.approx(1)
        assert chances.max(axis=1).mean() == pytest.approx(right, abs=0.1)
    assert np.isnan([*fit.interval(0, 0), fit.deviation(0, 0)]).all()
    with pytest.raises(InputError, match="not a column of categories"):
        fit.probabilities(0, 1)


@pytest.mark.parametrize(
    ("value", "options", "said"),
    [(0.5, {}, "code a category"), (-1, {}, "code a category"), (1, {"rank": 1}, "no factors")],
)
def test_categories_that_cannot_be_used_are_refused(value, options, said):
    with pytest.raises(InputError, match=said):
        complete([0, 0, 1], [0, 1, 0], [0, 2.5, value], (2, 2), categories=[0], **options)


@settings(max_examples=40)
@given(st.integers(0, 10**6))
def test_any_odd_little_table_of_categories_is_filled_with_levels_that_it_has(seed):
    rng = np.random.default_rng(seed)
    height, width = rng.choice([1, 2, 3, 7, 30]), rng.integers(1, 5)
    count = rng.integers(1, 2 * height * width + 1)
    rows, cols = rng.integers(height, size=count), rng.integers(width, size=count)
    values = rng.choice([0, 3, 4, 200][: rng.integers(1, 5)], count)
    coded = np.flatnonzero(rng.random(width) < 0.7)
    options = {"categories": coded, "time_limit": rng.choice([0, 99])}
    fit = complete(rows, cols, values, (height, width), **options)
    for col in np.intersect1d(coded, cols):
        assert np.isin(fit.predict(rows, col), values[cols == col]).all()
        assert fit.probabilities(rows, col).sum(axis=1) == pytest.approx(1)


def test_a_long_table_is_learned_from_a_sample_that_holds_its_rare_columns(monkeypatch):
    monkeypatch.setattr("solvers.tasks.completion.tables._MOST_ROWS", 200)
    rng = np.random.default_rng(0)
    table = rng.normal(size=(4000, 1)) + 0.5 * rng.normal(size=(4000, 3)) * [1, 1, 0.1]
    table[:, 2] = table[:, 0] + table[:, 1]
    rows, cols = np.nonzero(rng.random(table.shape) < [1, 1, 0.005])
    fit = complete(rows, cols, table[rows, cols], table.shape)
    assert np.std(fit.predict(range(4000), 2) - table[:, 2]) < 0.25 * table[:, 2].std()


@pytest.mark.parametrize("shape", [(200, 20), (200, 120)])
def test_one_column_in_other_units_is_neither_missed_nor_called_corrupt(shape):
    data = low_rank_matrix(*shape, rank=2, share=0.8, noise=0.1, outliers=0)
    fit = complete(data.rows, data.cols, data.values * np.where(data.cols == 3, 100, 1), shape)
    truth = data.left @ data.right[3]
    assert np.std(fit.predict(range(200), 3) / 100 - truth) < 0.1
    assert np.sum(fit.outliers > 0.5) <= 2 and fit.rank == 2 and not fit.warnings


@settings(max_examples=6, phases=[Phase.generate])
@given(st.integers(0, 12), st.sampled_from([1e-6, 0.3048, 1e6]), st.booleans())
def test_a_columns_units_change_its_predictions_and_nothing_else(column, unit, low_rank):
    data = low_rank_matrix(80, 13, rank=2, share=0.8) if low_rank else corrupted_table(seed=column)
    units = np.where(np.arange(13) == column, unit, 1)
    cells = np.indices(data.shape, sparse=True)
    # Whole numbers are filled as such, and are whole only in some units.
    values = np.pi * data.values
    plain, scaled = (
        complete(data.rows, data.cols, values * u, data.shape) for u in (1, units[data.cols])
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


@pytest.mark.parametrize("share", [0.2, 0.3])
def test_a_narrow_matrix_of_low_rank_keeps_its_factors_among_very_many_outliers(share):
    data = low_rank_matrix(300, 20, rank=2, share=0.8, noise=0.05, outliers=0)
    rng = np.random.default_rng(0)
    errors = rng.choice([-1, 1], len(data.values)) * rng.uniform(7, 20, len(data.values))
    values = data.values + errors * (rng.random(len(errors)) < share)
    fit = complete(data.rows, data.cols, values, data.shape)
    assert np.quantile(np.abs(fit.predict(data.rows, data.cols) - data.values), 0.98) < 0.2
    assert fit.rank == 2


@pytest.mark.parametrize("side", [1, -1])
def test_a_long_tail_is_clean_wherever_its_column_begins(side):
    rng = np.random.default_rng(0)
    table = 300 + side * np.exp(rng.normal(size=(300, 1)) + 0.4 * rng.normal(size=(300, 5)))
    assert errors_and_flags(table)[1] < 0.003


@pytest.mark.parametrize("seed", [2, 4, 6, 8])
def test_a_given_rank_fits_a_narrow_table_whose_columns_differ_in_noise(seed):
    rng = np.random.default_rng(seed)
    table = rng.normal(size=(200, 3)) @ rng.normal(size=(3, 12)) + 0.2 * rng.normal(size=(200, 12))
    error = errors_and_flags(table, seed, rank=3)[0]
    assert error < 1.6 * np.sqrt(np.mean((0.2 / table.std(axis=0)) ** 2))


def test_heavy_rain_in_a_column_that_is_nearly_always_dry_is_not_corrupt():
    rng = np.random.default_rng(0)
    rain = np.where(rng.random(1000) < 0.08, rng.lognormal(-1, 1.5, 1000).round(2), 0)
    table = np.column_stack([rng.normal(size=(1000, 1)) + rng.normal(size=(1000, 4)), rain])
    fit = complete(*np.indices(table.shape).reshape(2, -1), table.ravel(), table.shape)
    assert fit.outliers.reshape(table.shape)[:, 4].max() < 0.5
