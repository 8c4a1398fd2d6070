"""Spectral projections of symmetric matrices."""

from collections.abc import Callable, Generator

import numpy as np
from scipy.linalg import lapack

from .arrays import Floats

_SPARE_VECTORS = 30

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


def leading_eigenvectors(
    multiply: Callable[[Floats], Floats], start: Floats, count: int, tolerance: float, restarts: int
) -> Generator[None, None, Floats | None]:
    """Those of the `count` largest eigenvalues, or None if their residuals stay over `tolerance`.

    This is Wu and Simon's thick-restart Lanczos method. Unlike ARPACK, it yields at each product.
    """
    width, kept = min(2 * count + _SPARE_VECTORS, len(start) - 1), 0
    basis, projected = np.empty((width + 1, len(start))), np.zeros((width, width))
    basis[0] = start / np.linalg.norm(start)
    for _ in range(restarts):
        for row in range(kept, width):
            yield
            known, image = basis[: row + 1], multiply(basis[row])
            projected[row, : row + 1] = known @ image
            image -= projected[row, : row + 1] @ known
            image -= (known @ image) @ known  # once is not enough, after rounding
            if not (length := np.linalg.norm(image)):
                return None
            basis[row + 1] = image / length
        values, mixes = np.linalg.eigh(projected)
        if length * np.abs(mixes[-1, -count:]).max() <= tolerance:
            return basis[:width].T @ mixes[:, -count:]
        kept = count + (width - count) // 4
        basis[:kept], basis[kept] = mixes[:, -kept:].T @ basis[:width], basis[width]
        projected[:kept, :kept] = np.diag(values[-kept:])
    return None
