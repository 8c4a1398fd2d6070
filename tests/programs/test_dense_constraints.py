"""Dense constraints take dense algebra, which must agree with the plain formulas."""

import numpy as np
import pytest
from scipy import sparse

import solvers
from solvers.core import linear
from solvers.core.least_squares import MatrixMap
from solvers.core.maps import MixedEntries
from solvers.tasks.programs.matrices import as_map, as_program


@pytest.fixture
def no_sparse_factors(monkeypatch):
    monkeypatch.setattr(linear, "splu", lambda *_, **__: pytest.fail("factorized as sparse"))


def symmetric(count, order, share=1.0):
    rng = np.random.default_rng(0)
    half = rng.standard_normal((count, order, order)) * (rng.random((count, order, order)) < share)
    return half + half.transpose(0, 2, 1)


@pytest.mark.parametrize("shape", [(20, 50), (90, 40)])
def test_dense_systems_are_solved_without_sparse_factors(no_sparse_factors, shape):
    rng, (count, width) = np.random.default_rng(0), shape
    rows, right = rng.standard_normal(shape), rng.standard_normal(count + width)
    whole = np.block([[np.eye(width), rows.T], [rows, -np.eye(count)]])
    assert np.allclose(whole @ linear.graph_solver(sparse.csr_array(rows))(right), right)
    measure = MatrixMap((width // 10, 10), sparse.csr_array(rows))
    for shifts in (np.ones(count), 0.5 + rng.random(count)):
        found = measure.normal_solver(shifts, 2.0)(right[:count])
        assert np.allclose((np.diag(shifts) + 2 * rows @ rows.T) @ found, right[:count], atol=1e-5)


@pytest.mark.parametrize("share", [1.0, 0.02])
def test_arrays_give_the_same_program_as_sparse_matrices(share):
    cost, *matrices = symmetric(7, 9, share)
    expected = as_program(cost, [sparse.csr_array(a) for a in matrices], np.ones(6))
    for given in (matrices, np.array(matrices), np.reshape(matrices, (6, -1))):
        found = as_program(cost, given, np.ones(6))
        for name in ("rows", "cols", "cost"):
            assert np.array_equal(getattr(found, name), getattr(expected, name))
        assert np.array_equal(found.entries.toarray(), expected.entries.toarray())


def test_shared_entries_measure_what_the_matrices_do():
    matrices, rng = symmetric(12, 6), np.random.default_rng(1)
    weights, values, factor = rng.random(12), rng.random(12), rng.random((6, 2))
    measure = as_map(as_program(None, matrices, np.ones(12)), 2.0).weighted(weights)
    matrices *= weights[:, None, None] / 2
    assert isinstance(measure, MixedEntries)
    expected = np.tensordot(matrices, factor @ factor.T)
    assert np.allclose(measure.on_factors(factor), expected)
    assert np.allclose(measure.apply(factor @ factor.T), expected)
    pulled = np.tensordot(values, matrices, 1) @ factor
    assert np.allclose(measure.adjoint_times(values, factor), pulled)


@pytest.mark.parametrize(
    ("solver", "method"), [(solvers.minimize_rank, "padm"), (solvers.fit_psd, "ppa")]
)
def test_a_signal_is_recovered_from_dense_constraints(no_sparse_factors, solver, method):
    rng = np.random.default_rng(0)
    signal, probes = rng.standard_normal(15), rng.standard_normal((75, 15))
    found = solver([np.outer(a, a) for a in probes], (probes @ signal) ** 2, method=method)
    assert np.allclose(found.factor @ found.factor.T, np.outer(signal, signal), atol=1e-2)
