from itertools import chain

import cvxpy as cp
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from benchmarks.completion_peers import scipy_least_squares
from datasets import Entries, attacked_ratings, low_rank_matrix, sample_table
from solvers import InputError, Status, complete, nuclear_least_squares
from solvers.core.thresholds import PsdProjection, SoftThreshold
from solvers.tasks.completion.entries import check_entries
from solvers.tasks.completion.matrices import MatrixChoice


def solve(data, **options):
    return complete(data.rows, data.cols, data.values, data.shape, psd=data.psd, **options)


def everywhere(result):
    return result.predict(*np.indices((len(result.left), len(result.right)), sparse=True))


def error(data, matrix):
    return np.sqrt(np.mean((matrix - data.left @ data.right.T) ** 2))


def oracle_error(data):
    """SciPy's least squares on the clean entries, from the true factors."""
    clean = ~data.planted
    oracle = Entries(
        rows=data.rows[clean], cols=data.cols[clean], values=data.values[clean], shape=data.shape
    )
    start = data.left if data.psd else np.vstack([data.left, data.right])
    left, right = scipy_least_squares(oracle, start.shape[1], data.psd, start=start)
    return error(data, left @ right.T)


@pytest.mark.parametrize(("n_cols", "outliers"), [(None, 0.0), (None, 0.4), (120, 0.25)])
def test_auto_matches_the_oracle_and_finds_rank_noise_and_outliers(n_cols, outliers):
    data = low_rank_matrix(200, n_cols, rank=3, share=0.45, outliers=outliers)
    result = solve(data)
    assert result.rank == 3 and result.noise == pytest.approx(0.1**0.5, rel=0.05)
    assert error(data, everywhere(result)) < 1.02 * oracle_error(data)
    assert np.mean((result.outliers > 0.5) == data.planted) > 0.999


@pytest.mark.parametrize("n_cols", [None, 120])
@pytest.mark.parametrize(("corruption", "size"), [("spike", 4), ("spike", 8), ("shift", 6)])
def test_outliers_no_larger_than_the_data_are_not_fitted_as_detail(n_cols, corruption, size):
    errors = {"outliers": 0.15, "corruption": corruption, "size": size}
    data = low_rank_matrix(200, n_cols, share=0.45, nonnegative=True, **errors)
    result = solve(data)
    assert error(data, everywhere(result)) < 1.2 * oracle_error(data)
    assert np.mean((result.outliers > 0.5) == data.planted) > 0.99


@pytest.mark.parametrize(("corruption", "size"), [("spike", 3), ("spike", 6), ("shift", 3)])
def test_many_small_outliers_do_not_pass_for_noise(corruption, size):
    errors = {"outliers": 0.25, "corruption": corruption, "size": size}
    data = low_rank_matrix(160, 160, rank=3, share=0.3, seed=5, **errors)
    result = solve(data)
    assert result.noise == pytest.approx(0.1**0.5, rel=0.15) and not result.warnings
    assert error(data, everywhere(result)) < 1.5 * oracle_error(data)


@pytest.mark.parametrize("seed", range(5))
def test_a_fit_spoilt_by_many_outliers_among_few_entries_warns(seed):
    options = {"rank": 4, "share": 0.17, "nonnegative": True, "seed": seed}
    data = low_rank_matrix(160, 160, outliers=0.25, **options)
    result = solve(data)
    assert result.warnings or error(data, everywhere(result)) < 2 * oracle_error(data)
    assert not solve(low_rank_matrix(160, 160, outliers=0, **options)).warnings


@pytest.mark.parametrize("n_cols", [None, 160])
def test_the_start_is_not_the_truth_of_data_with_the_same_seed(n_cols):
    data = low_rank_matrix(100, n_cols, rank=3, share=0.3, seed=0)
    entries = check_entries(data.rows, data.cols, data.values, data.shape, data.psd)
    start = MatrixChoice(entries, 3, True, np.random.default_rng(0)).factors().left[:, :3]
    assert abs(np.corrcoef(start.ravel(), data.left.ravel())[0, 1]) < 0.2


def test_a_fit_answers_at_every_step_and_shows_no_rejected_start():
    data = low_rank_matrix(200, rank=3, share=0.3, outliers=0.2, corruption="uniform")
    entries = check_entries(data.rows, data.cols, data.values, data.shape, data.psd)
    choice, errors = MatrixChoice(entries, None, True, np.random.default_rng(0)), []
    for step in chain([None], choice.steps()):
        parts = choice.variances().right, choice.outliers(), choice.column_noise(), choice.noise
        assert all(np.isfinite(part).all() for part in parts)
        if step and step.doing == "Trying another start":
            errors.append(error(data, everywhere(choice.factors())))
    assert len(errors) > 5 and set(errors) == {error(data, everywhere(choice.factors()))}


@pytest.mark.parametrize("rank", [None, 3])
@pytest.mark.parametrize("shape", [(200, 160), (300, 40), (30, 400)])
def test_the_square_loss_matches_least_squares_on_a_plain_matrix(shape, rank):
    data = low_rank_matrix(*shape, rank=3, share=0.5, outliers=0, seed=1)
    result = solve(data, loss="square", rank=rank)
    assert result.rank == 3 and not result.warnings
    assert error(data, everywhere(result)) < 1.05 * oracle_error(data)


@pytest.mark.parametrize(
    ("options", "robust"),
    [({"loss": name}, True) for name in ("l1", "geman", "laplace", "log_sum", "leaky_mcp")]
    + [({"method": "sdp_rl", "inner": "admm"}, True), ({"method": "convex_admm"}, True)]
    + [({"method": name}, False) for name in ("lbfgs", "accelerated", "frank_wolfe")]
    + [({"loss": "square"}, False)],
)
def test_robust_losses_resist_outliers_and_the_square_does_not(options, robust):
    data = low_rank_matrix(60, rank=2, share=0.6, noise=0.1, outliers=0.1)
    assert (error(data, everywhere(solve(data, **options))) < 0.2) == robust


@pytest.mark.parametrize("psd", [True, False])
@pytest.mark.parametrize("rank", [5, None])
@pytest.mark.parametrize(
    ("between", "noise", "outliers"), [(0, 0, 0), (0.1, 0.05, 0), (0.1, 0.05, 0.1)]
)
def test_the_blocks_of_groups_are_not_taken_for_outliers(psd, rank, between, noise, outliers):
    rng, nodes = np.random.default_rng(0), np.arange(150)
    factor = np.eye(5)[nodes % 5] * rng.uniform(1, 2, (150, 1)) + between
    matrix, seen = factor @ factor.T, rng.random((150, 150)) < 0.6
    rows, cols = np.nonzero(np.triu(seen) if psd else seen)
    planted = rng.random(len(rows)) < outliers
    values = matrix[rows, cols] + rng.normal(0, noise, len(rows))
    values += planted * rng.choice([-5, 5], len(rows))
    fit = complete(rows, cols, values, (150, 150), rank=rank, psd=psd)
    assert np.sqrt(np.mean((fit.predict(nodes[:, None], nodes) - matrix) ** 2)) < noise + 1e-4
    assert np.mean((fit.outliers > 0.5) != planted) < 0.002


@pytest.mark.parametrize(("seed", "share"), [(0, 0.2), (1, 0.2), (1, 0.3)])
def test_flipped_signs_have_a_pattern_but_stay_outliers(seed, share):
    data = low_rank_matrix(outliers=share, corruption="flip", seed=seed)
    fit = complete(data.rows, data.cols, data.values, data.shape, psd=True)
    errors = fit.predict(data.rows, data.cols) - data.truth(data.rows, data.cols)
    assert fit.rank == 5 and np.sqrt(np.mean(errors**2)) < 0.15


def test_a_real_table_loses_little_to_outliers_of_five_deviations():
    matrix = sample_table("breast_cancer", 300).values
    rng = np.random.default_rng(0)
    spreads, given = matrix.std(axis=0), rng.random(matrix.shape) < 0.7
    (rows, cols), hidden = np.nonzero(given), np.nonzero(~given)
    hit = rng.random(len(rows)) < 0.1
    values = matrix[given] + hit * rng.choice([-5, 5], len(rows)) * spreads[cols]
    fit = complete(rows, cols, values, matrix.shape)
    oracle = complete(rows[~hit], cols[~hit], values[~hit], matrix.shape, loss="square")
    ours, best = (
        np.linalg.norm((f.predict(*hidden) - matrix[hidden]) / spreads[hidden[1]])
        for f in (fit, oracle)
    )
    assert ours < 1.2 * best and np.mean((fit.outliers > 0.5) == hit) > 0.97


def test_a_love_hate_attack_is_resisted():
    data = attacked_ratings()
    assert error(data, everywhere(solve(data))) < 0.7 * error(
        data, everywhere(solve(data, loss="square"))
    )


@pytest.mark.parametrize("given_rank", [False, True])
@pytest.mark.parametrize(
    ("shape", "rank", "share"),
    [((40, 30), 3, 0.6), ((12, 10), 2, 0.9), ((30, None), 2, 0.6), ((6, 5), 1, 0.85)],
)
def test_exactly_low_rank_data_is_recovered(shape, rank, share, given_rank):
    data = low_rank_matrix(*shape, rank=rank, share=share, noise=0, outliers=0)
    result = solve(data, rank=rank if given_rank else None)
    assert (
        error(data, everywhere(result)) < 1e-4
        and result.rank == rank
        and result.outliers.max() < 0.5
    )


@pytest.mark.parametrize("method", ["auto", "sdp_rl", "lbfgs"])
@pytest.mark.parametrize("value", [0.0, 7.0])
@pytest.mark.parametrize("psd", [False, True])
def test_constant_data(method, value, psd):
    rows, cols = np.nonzero(np.random.default_rng(0).random((20, 20)) < 0.6)
    result = complete(rows, cols, np.full(len(rows), value), (20, 20), method=method, psd=psd)
    assert everywhere(result) == pytest.approx(value, abs=0.01)


@settings(max_examples=10)
@given(
    st.integers(0, 99), st.sampled_from([1e-8, 1e8]), st.sampled_from(["auto", "sdp_rl", "lbfgs"])
)
def test_units_do_not_matter(seed, scale, method):
    data = low_rank_matrix(50, 40, rank=2, share=0.7, noise=0.1, seed=seed)
    scaled = complete(data.rows, data.cols, scale * data.values, data.shape, method=method, rank=2)
    assert everywhere(scaled) / scale == pytest.approx(
        everywhere(solve(data, method=method, rank=2)), abs=0.02
    )


def test_columns_in_different_units_are_all_fitted():
    data = low_rank_matrix(150, 20, rank=2, share=0.8, noise=0.05)
    units = np.logspace(-3, 3, 20)
    result = complete(data.rows, data.cols, (data.values + 50) * units[data.cols], data.shape)
    assert error(data, everywhere(result) / units - 50) < 0.1


def test_only_empty_rows_stay_blank_and_repeats_are_kept():
    data = low_rank_matrix(40, 30, rank=3, share=0.7, noise=0.01, outliers=0)
    rows, cols = np.r_[data.rows, 40, data.rows[0]], np.r_[data.cols, 3, data.cols[0]]
    result = complete(rows, cols, np.r_[data.values, 1.0, data.values[0]], (42, 31))
    assert (result.blank_rows.tolist(), result.blank_cols.tolist()) == ([41], [30])
    assert np.isnan(everywhere(result)).sum() == 42 * 31 - 41 * 30 and len(result.outliers) == len(
        rows
    )
    assert "came again" in result.notices[0] and "from 0: 41" in result.warnings[0]
    # One entry says little of a row of rank three.
    assert np.median(result.deviation(40, range(30))) > 20 * np.median(
        result.deviation(5, range(30))
    )


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"values": [1, "x"]}, r"values\[1\] is the text 'x'"),
        ({"values": [1, np.nan]}, r"values\[1\] is nan"),
        ({"cols": [0, 3]}, r"cols\[1\] is 3.*below 3"),
        ({"rank": 3}, "rank is 3.*from 1 to 2"),
        ({"psd": True}, "square"),
        ({"method": "lbfgs", "loss": "l1"}, "cannot minimise"),
        ({"shape": (10**12, 3)}, "2,?000,?000"),
        ({"shape": (3000, 3), "method": "convex_admm"}, "at most 2,000"),
    ],
)
def test_bad_input_is_named(changes, message):
    with pytest.raises(InputError, match=message):
        complete(**{"rows": [0, 1], "cols": [0, 1], "values": [1, 2], "shape": (2, 3)} | changes)


@pytest.mark.parametrize("psd", [False, True])
def test_threshold_derivatives_match_finite_differences(psd):
    matrix, change = np.random.default_rng(0).normal(size=(2, 8, 8 if psd else 11))
    if psd:
        matrix, change = matrix + matrix.T, change + change.T
    prox = PsdProjection if psd else lambda point: SoftThreshold(point, 2.5)
    slope = (prox(matrix + 1e-6 * change).matrix - prox(matrix - 1e-6 * change).matrix) / 2e-6
    assert prox(matrix).derivative(change) == pytest.approx(slope, abs=1e-6)


@pytest.mark.parametrize("method", ["auto", "ppa", "admm", "primal_dual"])
@pytest.mark.parametrize("shape", [(9, 12), (12, 9)])
def test_nuclear_least_squares_matches_cvxpy(method, shape):
    rng = np.random.default_rng(0)
    rows, cols = rng.integers(shape[0], size=90), rng.integers(shape[1], size=90)
    values = 5 * rng.normal(size=90)
    fixed = ([rows[0], 2], [cols[0], 5], [3.0, -1.0])
    result = nuclear_least_squares(rows, cols, values, shape, fixed=fixed, rho=4.0, method=method)

    def objective(matrix):
        return cp.sum_squares(matrix[rows, cols] - values) / 2 + 4 * cp.normNuc(matrix)

    matrix = cp.Variable(shape)
    best = cp.Problem(cp.Minimize(objective(matrix)), [matrix[fixed[:2]] == fixed[2]]).solve(
        cp.CLARABEL
    )
    assert result.status == Status.CONVERGED and result.gap < 1e-5
    assert result.objective == pytest.approx(best, rel=1e-5)
    assert result.objective == pytest.approx(objective(everywhere(result)).value, rel=1e-9)
    assert result.predict(*fixed[:2]).tolist() == fixed[2]


def test_the_factorized_route_reaches_the_same_optimum_and_an_early_gap_is_true():
    data = low_rank_matrix(150, 160, rank=3, share=0.4, noise=0, outliers=0)
    arrays = (data.rows, data.cols, data.values, data.shape)
    fixed = ([0, 9], [4, 7], data.truth([0, 9], [4, 7]))
    auto, newton = (nuclear_least_squares(*arrays, fixed=fixed, method=m) for m in ("auto", "ppa"))
    assert auto.history[-1].stage == "factors" and auto.objective == pytest.approx(
        newton.objective, rel=1e-6
    )
    early = nuclear_least_squares(*arrays, fixed=fixed, method="admm", time_limit=0)
    assert early.objective * (1 - early.gap) / (1 + early.gap) <= auto.objective <= early.objective


def test_conflicting_fixed_entries_are_named():
    with pytest.raises(InputError, match=r"\(1, 0\) at both 2 and 3"):
        nuclear_least_squares([0], [0], [1], (2, 2), fixed=([1, 1], [0, 0], [2, 3]))


def test_a_named_method_that_follows_the_outliers_says_so():
    def warnings(share):
        data = low_rank_matrix(140, rank=3, share=share, outliers=0.2)
        return solve(data, rank=3, method="sdp_rl").warnings

    assert any("follows the wrong ones" in warning for warning in warnings(0.04))
    assert not warnings(0.5)
