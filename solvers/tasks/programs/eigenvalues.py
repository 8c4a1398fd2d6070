"""The least eigenvalue of a slack matrix, or a proof that it is above a given level."""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.linalg import eigvalsh_tridiagonal, lapack
from scipy.sparse.csgraph import connected_components, reverse_cuthill_mckee

from ...core.arrays import Floats
from ...core.linear import Operator

# Up to this order all eigenvalues are computed.
_SMALL = 200
# A Cholesky factor may have this many entries.
_MOST_ENTRIES = 64_000_000
_PROBES, _INVERSE_STEPS = 6, 4


class Least(NamedTuple):
    """`value` is exact for a small matrix and otherwise an estimate from above.

    `proved` says that it is known on which side of the level the true one lies.
    """

    value: float
    proved: bool


def least_eigenvalue(matrix: sparse.csr_array, level: float, factorize: bool = True) -> Least:
    """`level` is negative. Without leave to `factorize`, a large matrix gets only an estimate."""
    if matrix.shape[0] <= _SMALL:
        return Least(float(np.linalg.eigvalsh(matrix.toarray())[0]), proved=True)
    labels = connected_components(matrix, directed=False)[1]
    sizes, found = np.bincount(labels), []
    if len(sizes) == 1:
        return _large(matrix, level, factorize)
    order = np.lexsort((labels, sizes[labels]))
    matrix, start = matrix[order][:, order], 0
    for size, count in zip(*np.unique(sizes, return_counts=True), strict=True):
        part = matrix[start : start + size * count, start : start + size * count]
        if size <= _SMALL:
            stack, entries = np.zeros((count, size, size)), part.tocoo()
            stack[*np.divmod(entries.row, size), entries.col % size] = entries.data
            found.append(Least(float(np.linalg.eigvalsh(stack)[:, 0].min()), proved=True))
        else:
            ranges = (slice(first, first + size) for first in range(0, size * count, size))
            found += [_large(part[own, own], level, factorize) for own in ranges]
        start += size * count
    return Least(min(part.value for part in found), all(part.proved for part in found))


def _large(matrix: sparse.csr_array, level: float, factorize: bool) -> Least:
    size = matrix.shape[0]
    probes = np.random.default_rng(0).standard_normal((size, _PROBES))
    if matrix.nnz < size**2 / 10:
        order = reverse_cuthill_mckee(matrix, symmetric_mode=True)
        matrix = matrix[order][:, order]
    lower = sparse.tril(matrix, format="coo")
    band = int((lower.row - lower.col).max(initial=0)) + 1
    if not factorize or size * (band if 3 * band < size else size) > _MOST_ENTRIES:
        value = _estimate(matrix, probes[:, 0], 3000 if factorize else 200)
        return Least(value, value < level)
    if (solve := _cholesky(lower, band, level)) is None:
        return Least(min(_estimate(matrix, probes[:, 0], 100), 1.001 * level), proved=True)
    for _ in range(_INVERSE_STEPS):
        probes = np.linalg.qr(solve(probes))[0]
    return Least(
        max(float(np.linalg.eigvalsh(probes.T @ (matrix @ probes))[0]), level), proved=True
    )


def _cholesky(lower: sparse.coo_array, band: int, level: float) -> Operator | None:
    """A solver for the matrix less `level` times the identity, if that is positive definite."""
    size = lower.shape[0]
    if 3 * band < size:
        bands = np.zeros((band, size), order="F")
        bands[lower.row - lower.col, lower.col] = lower.data
        bands[0] -= level
        bands, failed = lapack.dpbtrf(bands, lower=1, overwrite_ab=1)
        return None if failed else lambda right: lapack.dpbtrs(bands, right, lower=1)[0]
    dense = lower.toarray(order="F")
    dense[np.diag_indices(size)] -= level
    dense, failed = lapack.dpotrf(dense, lower=1, clean=0, overwrite_a=1)
    return None if failed else lambda right: lapack.dpotrs(dense, right, lower=1)[0]


def _estimate(matrix: sparse.csr_array, start: Floats, steps: int) -> float:
    """The least Ritz value after so many steps of Lanczos."""
    vector, before = start / np.linalg.norm(start), 0.0
    diagonal, beside = [], [0.0]
    for _ in range(steps):
        after = matrix @ vector - beside[-1] * before
        diagonal.append(vector @ after)
        after -= diagonal[-1] * vector
        beside.append(float(np.linalg.norm(after)))
        if beside[-1] <= 1e-12 * abs(diagonal[-1]):
            break
        before, vector = vector, after / beside[-1]
    return float(eigvalsh_tridiagonal(diagonal, beside[1:-1], "i", (0, 0))[0])
