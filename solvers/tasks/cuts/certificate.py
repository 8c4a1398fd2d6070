"""Proof that a sparse symmetric matrix is positive definite: its Cholesky factorization exists.

An eigenvalue estimate would not do, because Lanczos approaches the smallest from above.
"""

import numpy as np
from scipy import sparse
from scipy.linalg import lapack
from scipy.sparse.csgraph import reverse_cuthill_mckee
from scipy.sparse.linalg import splu

from ...core.arrays import Floats

_MOST_ENTRIES = 40_000_000
# A cautious rate for one core, used only to decide whether a proof fits a time limit.
_OPERATIONS_PER_SECOND = 3e10
# With so few edges per node, elimination leaves a core of about this share of the nodes.
_TREE_LIKE, _CORE_SHARE = 1.15, 0.15


class DefinitenessTest:
    """For one pattern and any diagonal. `seconds` estimates one test; infinite if it cannot be
    done.
    """

    def __init__(self, matrix: sparse.csr_array) -> None:
        size = matrix.shape[0]
        self._order = reverse_cuthill_mckee(matrix, symmetric_mode=True)
        self._lower = sparse.tril(matrix[self._order][:, self._order], -1, format="coo")
        self._band = int((self._lower.row - self._lower.col).max(initial=0)) + 1
        costs = {
            "banded": 2.0 * size * self._band**2 if size * self._band <= _MOST_ENTRIES else np.inf,
            "dense": size**3 / 3 if size**2 <= _MOST_ENTRIES else np.inf,
            "sparse": 4 * (_CORE_SHARE * size) ** 3
            if self._lower.nnz < _TREE_LIKE * size < 1e5
            else np.inf,
        }
        self._route = min(costs, key=lambda route: costs[route])
        self.seconds = costs[self._route] / _OPERATIONS_PER_SECOND

    def passes(self, diagonal: Floats) -> bool:
        lower, size = self._lower, len(diagonal)
        # A margin for the factorization's own rounding errors.
        diagonal = diagonal[self._order] - 8 * size * np.finfo(float).eps * np.abs(diagonal).max()
        if self._route == "sparse":
            matrix = sparse.csc_array(lower + lower.T + sparse.diags_array(diagonal))
            try:
                factors = splu(matrix, "MMD_AT_PLUS_A", 0, options={"SymmetricMode": True})
            except RuntimeError:
                return False
            return bool(
                np.array_equal(factors.perm_r, factors.perm_c) and factors.U.diagonal().min() > 0
            )
        if self._route == "banded":
            bands = np.zeros((self._band, size), order="F")
            bands[0], bands[lower.row - lower.col, lower.col] = diagonal, lower.data
            return bool(lapack.dpbtrf(bands, lower=1, overwrite_ab=1)[1] == 0)
        dense = lower.toarray(order="F")
        np.fill_diagonal(dense, diagonal)
        return bool(lapack.dpotrf(dense, lower=1, clean=0, overwrite_a=1)[1] == 0)
