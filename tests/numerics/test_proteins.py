import cvxpy as cp
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial.distance import pdist, squareform

import datasets
import solvers
from solvers.tasks.gram.distances import _largest_eigenvalue
from ui.views.conformation.scene import rmsd


def cityblock(size, seed=0):
    """Not Euclidean, so that no kernel fits exactly."""
    return squareform(pdist(np.random.default_rng(seed).random((size, 3)), "cityblock"))


def objective(kernel, matrix, rho, total=np.sum, square=np.square):
    i, j = np.nonzero(np.triu(np.isfinite(matrix), 1))
    misfit = kernel[i, i] + kernel[j, j] - 2 * kernel[i, j] - matrix[i, j] ** 2
    return total(square(misfit)) / 2 + rho * total(kernel[range(len(matrix)), range(len(matrix))])


@pytest.mark.parametrize("method", ["auto", "ppa", "admm"])
@pytest.mark.parametrize("partners", [0, 6])
def test_embed_reaches_the_optimum_of_cvxpy(method, partners):
    matrix = datasets.thin_dissimilarities(cityblock(16), partners)
    fit = solvers.embed(matrix, method=method, rho=0.05)
    kernel = cp.Variable((16, 16), PSD=True)
    cost = objective(kernel, matrix, 0.05, cp.sum, cp.square)
    best = cp.Problem(cp.Minimize(cost), [cp.sum(kernel) == 0]).solve(cp.SCS, eps=1e-8)
    assert fit.objective == pytest.approx(best, rel=1e-3)
    assert fit.objective == pytest.approx(objective(fit.factor @ fit.factor.T, matrix, 0.05))


def test_few_pairs_are_solved_on_a_factor_to_the_same_optimum():
    matrix = datasets.thin_dissimilarities(cityblock(70), 3)
    fit, kernel = solvers.embed(matrix, rho=0.05), cp.Variable((70, 70), PSD=True)
    best = cp.Problem(cp.Minimize(objective(kernel, matrix, 0.05, cp.sum, cp.square)))
    assert {step.stage for step in fit.history} == {"factors", "layout"} and fit.gap <= 1e-6
    assert fit.objective == pytest.approx(best.solve(cp.SCS, eps=1e-7), rel=1e-4)


@settings(max_examples=10)
@given(st.integers(0, 999), st.sampled_from([1e-6, 1.0, 1e6]))
def test_embed_ignores_units_and_order(seed, unit):
    matrix, order = cityblock(12, seed), np.random.default_rng(seed).permutation(12)
    plain, moved = solvers.embed(matrix), solvers.embed(unit * matrix[np.ix_(order, order)])
    assert pdist(moved.factor / unit) ** 2 == pytest.approx(
        pdist(plain.factor[order]) ** 2, abs=1e-3
    )


def test_a_known_item_is_placed_where_it_is():
    matrix = squareform(pdist(np.random.default_rng(0).random((30, 3))))
    fit = solvers.embed(matrix, rho_share=1e-6)
    assert np.ravel(fit.place(matrix[4])) == pytest.approx(fit.coordinates[4], abs=0.01)


def test_alignment_puts_a_mutant_nearer_than_a_stranger():
    first = datasets.globins().sequences[0]
    matrix = solvers.sequence_dissimilarities([first, first[:50] + "W" + first[51:], first[::-1]])
    assert np.array_equal(matrix, matrix.T) and not matrix.diagonal().any()
    assert 0 < matrix[0, 1] < 0.2 * matrix[0, 2]


@pytest.mark.parametrize("method", ["auto", "ppa"])
def test_exact_distances_give_the_structure_back(method):
    whole = datasets.sample_structure()
    part = datasets.Structure(coordinates=whole.coordinates[:50], names=whole.names[:50])
    bounds = datasets.simulate_bounds(part, cutoff=10, share=0.8, noise=0)
    fit = solvers.conform(50, bounds.pairs, bounds.lower, bounds.upper, method=method)
    assert rmsd(fit.coordinates, part.coordinates) < 0.1


def test_noisy_bounds_still_give_l_amino_acids_throughout():
    bounds = datasets.simulate_bounds(datasets.sample_structure())
    fit = solvers.conform(602, bounds.pairs, bounds.lower, bounds.upper, names=bounds.names)
    at = dict(zip(bounds.names, fit.coordinates, strict=True))
    residues = [name[:-2] for name in bounds.names if name.endswith(":CB")]
    arms = np.array([[at[r + atom] - at[r + "CA"] for atom in ("N", "C", "CB")] for r in residues])
    volumes = np.linalg.det(arms[np.isfinite(arms).all(axis=(1, 2))])
    assert len(volumes) > 60 and np.all(volumes > 0)


@pytest.mark.parametrize("hidden", [0.0, 2.0])
def test_the_certificates_eigenvalue_is_never_underestimated(hidden):
    rng = np.random.default_rng(0)
    vectors = np.linalg.qr(rng.standard_normal((810, 810)))[0]
    values = np.concatenate([1 + 1e-5 * rng.random(10), [hidden], -rng.random(799)])
    found = _largest_eigenvalue(vectors * values @ vectors.T, vectors[:, :10], 1.0)
    assert values.max() - 1e-12 <= found <= values.max() + 1e-5


@pytest.mark.parametrize("rho_share", [1e-3, 0.1])
def test_an_old_item_is_placed_where_it_is(rho_share):
    points = np.random.default_rng(0).normal(size=(40, 4))
    matrix = np.abs(points[:, None] - points).sum(axis=2)
    found = solvers.embed(matrix, rho_share=rho_share)
    assert np.allclose(found.place(matrix), found.coordinates, atol=1e-3)
