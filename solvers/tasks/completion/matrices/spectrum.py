"""The leading factors of a sparse matrix of errors, and how large chance alone would make them."""

import numpy as np
from scipy import sparse

from ....core.arrays import Floats, Ints
from ..entries import Entries

_POWER_STEPS = 5


def leading_factors(
    entries: Entries,
    values: Floats,
    count: int,
    rng: np.random.Generator,
    apart: Ints | None = None,
) -> tuple[Floats, Floats]:
    """Singular vectors with a row for each node, and singular values; eigenvalues if semidefinite.

    They are kept orthogonal to the vector `apart`.
    """
    matrix = sparse.csr_array((values, (entries.rows, entries.cols)), shape=entries.shape)
    matrix = matrix + matrix.T if entries.psd else matrix

    def basis(vectors: Floats, nodes: slice) -> Floats:
        if apart is not None:
            along = apart[nodes] / np.linalg.norm(apart[nodes])
            vectors = vectors - np.outer(along, along @ vectors)
        return np.linalg.qr(vectors)[0]

    right = rng.standard_normal((entries.shape[1], min(count, *entries.shape)))
    for _ in range(_POWER_STEPS):
        left = basis(matrix @ right, slice(entries.shape[0]))
        right = basis(matrix.T @ left, slice(entries.shift, None))
    if entries.psd:
        sizes, turn = np.linalg.eigh(right.T @ (matrix @ right))
        return right @ turn, sizes
    inner, sizes, outer = np.linalg.svd(left.T @ (matrix @ right))
    return np.vstack([left @ inner, right @ outer.T]), sizes


def chance_size(entries: Entries) -> float:
    """About the largest singular value that random signs in these cells would have."""
    sides = entries.counts[: entries.shape[0]], entries.counts[entries.shift :]
    usual, most = (np.sqrt([measure(side) for side in sides]) for measure in (np.mean, np.max))
    return float(np.max(usual + most[::-1]))
