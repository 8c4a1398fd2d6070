"""The least eigenvalue of a slack matrix, or a proof that it is above a given level."""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from ...core.definiteness import CholeskyProof, Lanczos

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
    probes = np.random.default_rng(0).standard_normal((matrix.shape[0], _PROBES))

    def estimate(steps: int) -> float:
        return float(Lanczos(matrix, probes[:, 0], steps).advance(steps).least()[0][0])

    if not factorize or (proof := CholeskyProof(matrix, _MOST_ENTRIES)).seconds == np.inf:
        value = estimate(3000 if factorize else 200)
        return Least(value, value < level)
    diagonal = matrix.diagonal() - level
    # A level within rounding of zero is beyond proof, but factorizing is still the best test.
    proved = bool(proof.rounding * diagonal.max() < -level / 2)
    if (solve := proof.solver(diagonal if proved else diagonal / (1 - proof.rounding))) is None:
        value = estimate(100)
        return Least(min(value, 1.001 * level), value < level)
    for _ in range(_INVERSE_STEPS):
        probes = np.linalg.qr(solve(probes))[0]
    return Least(max(float(np.linalg.eigvalsh(probes.T @ (matrix @ probes))[0]), level), proved)
