from itertools import combinations

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial.distance import pdist
from scipy.stats import spearmanr
from sklearn.metrics import rand_score

import datasets
import solvers
from solvers.internal import KERNEL_METHODS as METHODS


@pytest.mark.parametrize("method", METHODS)
def test_links_separate_the_moons(method):
    moons = datasets.sample_table("moons", 200)
    found = solvers.learn_kernel(
        moons.values, *datasets.random_links(moons.labels, 40), 2, method=method
    )
    assert rand_score(moons.labels, found.labels) > 0.95


@pytest.mark.parametrize("method", ["auto", "aagd"])
def test_a_spiral_unfolds_to_its_arc_length(method):
    angle = np.linspace(3, 9, 60)
    spiral = np.column_stack([angle * np.cos(angle), angle * np.sin(angle)])
    line = solvers.unfold(spiral, n_neighbors=2, method=method).coordinates[:, 0]
    assert abs(spearmanr(line, angle)[0]) > 0.99
    assert np.ptp(line) == pytest.approx(
        np.linalg.norm(np.diff(spiral, axis=0), axis=1).sum(), rel=0.15
    )


@pytest.mark.parametrize(("method", "share"), [("auto", 0.999), ("admm", 0.9), ("sdp_rl", 0.9)])
def test_sparse_pca_against_every_support(method, share):
    rng = np.random.default_rng(0)
    data = rng.standard_normal((60, 9)) @ rng.standard_normal((9, 9))
    covariance = np.cov(data.T)
    best = max(np.linalg.eigvalsh(covariance[np.ix_(s, s)])[-1] for s in combinations(range(9), 3))
    found = solvers.sparse_pca(data, 1, 3, method=method)
    variance = found.components[0] @ covariance @ found.components[0]
    assert np.count_nonzero(found.components) <= 3 and share * best <= variance <= best + 1e-9
    assert found.explained_variance_ratio[0] == pytest.approx(variance / covariance.trace())


@settings(max_examples=10)
@given(st.integers(0, 999), st.sampled_from([1e-6, 1.0, 1e6]))
def test_sparse_pca_with_every_column_is_pca_in_any_unit(seed, unit):
    data = np.random.default_rng(seed).standard_normal((40, 5)) * [5, 3, 2, 1, 1]
    values = np.linalg.eigvalsh(np.cov(data.T))[::-1]
    found = solvers.sparse_pca(unit * data, 2, 5)
    assert found.explained_variance_ratio == pytest.approx(values[:2] / values.sum(), abs=1e-4)


def test_nonnegative_loadings_are_so():
    found = solvers.sparse_pca(datasets.sample_table("digits").values, 2, 8, nonnegative=True)
    assert found.components.min() == 0 and found.explained_variance_ratio.sum() > 0.1


@pytest.mark.parametrize(("method", "outliers"), [("auto", 0.15), ("sdp_rl", 0.15), ("admm", 0)])
def test_symmetric_nmf_recovers_the_planted_matrix(method, outliers):
    table = datasets.overlapping_groups(outliers=outliers)
    factor = solvers.symmetric_nmf(
        table.rows, table.cols, table.values, 120, 4, method=method
    ).factor
    assert factor.min() >= 0
    assert np.sqrt(np.mean((factor @ factor.T - table.left @ table.left.T) ** 2)) < 0.05


def test_the_near_pairs_of_a_similarity_matrix_are_not_taken_for_outliers():
    wine = datasets.sample_table("wine")
    squares = pdist(wine.values, "seuclidean") ** 2
    similar = np.exp(-5 * squares / np.median(squares))
    ends = np.triu_indices(178, 1)
    given = np.random.default_rng(0).random(len(similar)) < 0.5
    factor = solvers.symmetric_nmf(ends[0][given], ends[1][given], similar[given], 178, 3).factor
    assert rand_score(wine.labels, factor.argmax(axis=1)) > 0.9
