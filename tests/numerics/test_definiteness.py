"""The Cholesky proof and Lanczos, against all eigenvalues and against exact arithmetic."""

import networkx as nx
import numpy as np
import pytest
from scipy import sparse

from solvers.core.definiteness import CholeskyProof, Lanczos

GRAPHS = {
    "banded": nx.grid_2d_graph(20, 20),
    "dense": nx.gnm_random_graph(60, 600, 0),
    "sparse": nx.gnm_random_graph(400, 400, 0),
}


def weighted(graph, rng):
    upper = sparse.triu(nx.to_scipy_sparse_array(graph, dtype=float), format="csr")
    upper.data = rng.integers(1, 1000, upper.nnz).astype(float)
    return sparse.csr_array(upper + upper.T)


@pytest.mark.parametrize("as_array", [False, True])
@pytest.mark.parametrize("route", GRAPHS)
def test_every_route_finds_the_least_eigenvalue_and_solves(route, as_array):
    rng = np.random.default_rng(0)
    matrix = weighted(GRAPHS[route], rng)
    dense, right = matrix.toarray(), rng.normal(size=matrix.shape[0])
    edge = np.full(len(dense), -np.linalg.eigvalsh(dense)[0])
    proof = CholeskyProof(dense if as_array else matrix)
    assert proof._route == ("dense" if as_array else route)
    assert proof.solver(edge * (1 + 1e-9)) and not proof.solver(edge * (1 - 1e-13))
    assert (dense + np.diag(2 * edge)) @ proof.solver(2 * edge)(right) == pytest.approx(right)
    assert not proof.solver(np.nan * edge)


@pytest.mark.parametrize("route", GRAPHS)
def test_a_matrix_that_is_indefinite_by_a_rounding_error_is_never_proved(route):
    """A Laplacian of whole weights is exactly singular, in any units that are powers of two."""
    graph = GRAPHS[route].subgraph(max(nx.connected_components(GRAPHS[route]), key=len))
    fooled = 0
    for seed in range(20):
        rng = np.random.default_rng(seed)
        links = weighted(graph, rng)
        units = 2.0 ** rng.integers(-20, 20, len(graph))
        diagonal = units**2 * links.sum(axis=1)
        diagonal[0] = np.nextafter(diagonal[0], 0)
        matrix = sparse.csr_array(-links * units * units[:, None])
        proof = CholeskyProof(matrix)
        assert not proof.solver(diagonal) and proof.solver(diagonal * (1 + 1e-9))
        proof.rounding = 0
        fooled += proof.solver(diagonal) is not None
    assert fooled  # without the allowance


@pytest.mark.parametrize("seed", range(5))
def test_lanczos_brackets_the_least_eigenvalue_at_every_step(seed):
    rng = np.random.default_rng(seed)
    matrix = weighted(nx.gnm_random_graph(200, 600, seed), rng)
    least = np.linalg.eigvalsh(matrix.toarray())[0]
    lanczos = Lanczos(matrix, rng.normal(size=200), 300)
    for _ in range(60):
        assert lanczos.advance(5).probable_bound() <= least <= lanczos.least()[0][0] + 1e-8
    assert lanczos.probable_bound() > 1.02 * least


def test_lanczos_takes_dense_terms_and_stays_in_a_subspace():
    rng = np.random.default_rng(0)
    matrix, vectors = weighted(GRAPHS["dense"], rng), rng.normal(size=(2, 60))
    weights, axes = np.array([-200.0, 50]), np.linalg.qr(rng.normal(size=(60, 60)))[0]
    whole = matrix.toarray() + vectors.T * weights @ vectors
    values, mixes = np.linalg.eigh(axes[1:] @ whole @ axes[1:].T)
    terms = {"vectors": vectors, "weights": weights, "across": axes[:1].copy()}
    found = Lanczos(matrix, rng.normal(size=60), 20, directions=True, **terms).advance(20).least()
    assert found[0] == pytest.approx(values[:1])
    assert abs(mixes[:, 0] @ axes[1:] @ found[1][:, 0]) == pytest.approx(1, abs=1e-4)


@pytest.mark.parametrize("value", [0.0, -3.0])
def test_lanczos_ends_in_an_invariant_subspace(value):
    lanczos = Lanczos(sparse.csr_array(value * np.eye(5)), np.arange(5.0), 10)
    assert lanczos.advance(4).advance(4).least()[0] == pytest.approx([value])
