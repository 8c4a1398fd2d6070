"""The bound on large cuts, proofs of optimality, and uneven weights."""

from itertools import product

import numpy as np
import pytest
from scipy import sparse

import datasets
import solvers
from solvers.tasks.cuts import bound


def weighted(size, degree, seed, draw):
    upper = sparse.triu(datasets.random_graph(size, degree, seed=seed).adjacency, format="csr")
    upper.data = draw(np.random.default_rng(seed), upper.nnz).astype(float)
    return upper + upper.T


@pytest.mark.parametrize("draw", [lambda rng, n: np.ones(n), lambda rng, n: rng.lognormal(size=n)])
def test_the_lanczos_bound_is_just_above_the_certified_one(draw, monkeypatch):
    adjacency = weighted(300, 6, 0, draw)
    certified = solvers.max_cut(adjacency)
    monkeypatch.setattr(bound, "_MOST_ENTRIES", 0)
    cut = solvers.max_cut(adjacency)
    assert certified.certified and not cut.certified and any("1e-09" in n for n in cut.notices)
    assert 0.9999 < cut.upper_bound / certified.upper_bound < 1.01


@pytest.mark.parametrize("unit", [1, 0.3, 1000])
def test_the_pentagon_is_proved_in_any_unit(unit):
    cut = solvers.max_cut(unit * datasets.sample_graph("pentagon").adjacency)
    assert cut.optimal and cut.value == pytest.approx(4 * unit)


@pytest.mark.parametrize("seed", range(12))
def test_only_the_best_cut_is_called_optimal(seed):
    adjacency = weighted(10, 5, seed, lambda rng, n: rng.choice([-2, 1, 3], n)).toarray()
    signs = np.array(list(product([-1, 1], repeat=10)))
    best = (adjacency.sum() - np.einsum("ki,ij,kj->k", signs, adjacency, signs).min()) / 4
    for method in ("auto", "admm_rank_one"):
        cut = solvers.max_cut(adjacency, method=method)
        assert cut.optimal == (cut.value + 1 > cut.upper_bound)
        assert cut.value == best or not cut.optimal


@pytest.mark.parametrize("seed", range(3))
def test_no_single_flip_helps_under_uneven_weights(seed):
    adjacency = weighted(200, 8, seed, lambda rng, n: rng.lognormal(0, 2, n))
    sides = 1 - 2 * solvers.max_cut(adjacency).labels
    assert np.max(sides * (adjacency @ sides)) < 1e-9


def test_one_heavy_edge_does_not_spoil_the_rest():
    plain = solvers.max_cut(weighted(300, 8, 0, lambda rng, n: np.ones(n)))
    heavy = solvers.max_cut(weighted(300, 8, 0, lambda rng, n: np.append(1e4 + 1, np.ones(n - 1))))
    assert heavy.value - 1e4 >= 0.995 * plain.value
