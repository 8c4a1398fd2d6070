"""Factorizes a quasidefinite matrix [[H, B'], [B, -D]], densely or sparsely."""

import numpy as np
from scipy import sparse
from scipy.linalg import blas, lapack

from ...core.arrays import Floats
from ...core.linear import Operator

# Up to this order a dense LU costs about as much as setting up a sparse one, and it pivots.
SMALL = 300
# From this share of nonzeros the factors are full anyway.
_FULL = 0.2
# A sparse factor is seldom cheaper to use than a dense one of so many cells for each nonzero of A.
NORMAL = 25


def least_squares(top: sparse.sparray, matrix: sparse.csr_array) -> Operator:
    """Solves [[top, A'], [A, -I]], through the normal equations if those are small and dense."""
    height, width = matrix.shape
    if width**2 > NORMAL * matrix.nnz:
        return factorize(sparse.block_array([[top, matrix.T], [matrix, -sparse.eye_array(height)]]))
    long = np.diff(matrix.indptr) > _FULL * width
    dense, short, turned = matrix[long].toarray(), matrix[~long], matrix.T
    normal = (top + short.T @ short).toarray() + dense.T @ dense
    normal[np.diag_indices(width)] *= 1 + 1e-14
    factor = np.asfortranarray(np.linalg.cholesky(normal))

    def solve(right: Floats) -> Floats:
        half = blas.dtrsv(factor, right[:width] + turned @ right[width:], lower=1)
        x = blas.dtrsv(factor, half, lower=1, trans=1)
        return np.concatenate([x, matrix @ x - right[width:]])

    return solve


def factorize(matrix: sparse.sparray) -> Operator:
    order = matrix.shape[0]
    if order <= SMALL or matrix.nnz > _FULL * order**2:
        factors, pivots, singular = lapack.dgetrf(matrix.toarray().T, overwrite_a=True)
        if singular:
            raise np.linalg.LinAlgError("the Newton system is singular")
        return lambda right: lapack.dgetrs(factors, pivots, right)[0]

    import qdldl  # It comes with CVXPY, which alone leads here.

    try:
        return qdldl.Solver(sparse.csc_matrix(sparse.triu(matrix)), upper=True).solve
    except (ValueError, RuntimeError) as error:
        raise np.linalg.LinAlgError("the Newton system is singular") from error
