"""Spectral projections of symmetric matrices."""

from collections.abc import Callable

import numpy as np
from scipy.linalg import lapack

from .arrays import Floats

# Yuan and Ghanem count an eigenvalue when it exceeds this share of the spectrum's norm.
RANK_THRESHOLD = 0.01
# Eigenvalues are found to this share of the norm. Further digits cost a sixth of the time.
_BISECTION = 1e-11


def positive_eigenpairs(matrix: Floats, expected: int = 0) -> tuple[Floats, Floats]:
    """The positive eigenvalues, largest first, and their eigenvectors as columns.

    Computing only those pays while they are few; `expected` is a guess at their number.
    """
    bound = float(np.linalg.norm(matrix))
    if not np.isfinite(bound):
        raise FloatingPointError("a matrix is no longer finite")
    if 6 * expected < len(matrix):
        window = {"range": "V", "vl": 0, "vu": 2 * bound + 1, "abstol": _BISECTION * bound}
        values, vectors, count, _, info = lapack.dsyevx(matrix, **window)
        if info == 0:
            return values[:count][::-1], vectors[:, :count][:, ::-1]
    values, vectors = np.linalg.eigh(matrix)
    keep = np.flatnonzero(values > 0)[::-1]
    return values[keep], vectors[:, keep]


def map_eigenvalues(matrix: Floats, function: Callable[[Floats], Floats]) -> Floats:
    """Apply `function` to the eigenvalues and keep the eigenvectors."""
    values, vectors = np.linalg.eigh(matrix)
    return (vectors * function(values)) @ vectors.T


def soft_rank(eigenvalues: Floats) -> int:
    return int(np.sum(eigenvalues > RANK_THRESHOLD * np.linalg.norm(eigenvalues)))
