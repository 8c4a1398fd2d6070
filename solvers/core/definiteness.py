"""Whether a symmetric matrix is positive definite: a Cholesky proof, and Lanczos's estimate.

Lanczos approaches the least eigenvalue from above, so it can only refute definiteness, or make it
probable. A proof needs the factorization.
"""

from typing import Any

import numpy as np
from scipy import sparse
from scipy.linalg import eigh_tridiagonal, lapack
from scipy.sparse.csgraph import reverse_cuthill_mckee
from scipy.sparse.linalg import splu

from .arrays import Floats, Ints
from .compiled import kernel
from .linear import Operator

FAILURE_CHANCE = 1e-9
# A cautious rate for one core, used only to decide whether a proof fits a time limit.
_OPERATIONS_PER_SECOND = 3e10
# With so few edges per node, elimination leaves a core of about this share of the nodes.
_TREE_LIKE, _CORE_SHARE = 1.15, 0.15


class CholeskyProof:
    """For the entries of `matrix` off its diagonal, and any diagonal.

    `seconds` estimates one proof, and is infinite if it would hold over `most_entries` numbers.
    If a row of the factor has w entries, rounding moves a_ij by at most about w u sqrt(a_ii a_jj),
    for the unit roundoff u. Lowering the diagonal by the share `rounding` outweighs all of that.
    """

    def __init__(self, matrix: sparse.csr_array | Floats, most_entries: float = np.inf) -> None:
        size = band = matrix.shape[0]
        self._order, self._lower = np.arange(size), matrix
        costs = {"dense": size**3 / 3 if size**2 <= most_entries else np.inf}
        if isinstance(matrix, sparse.sparray) and matrix.nnz < size**2 / 10:
            self._order = reverse_cuthill_mckee(matrix, symmetric_mode=True)
            lower = self._lower = sparse.tril(matrix[self._order][:, self._order], -1, format="coo")
            band = int((lower.row - lower.col).max(initial=0)) + 1
            if size * band <= most_entries:
                costs["banded"] = 2.0 * size * band**2
            if lower.nnz < _TREE_LIKE * size < 1e5:
                costs["sparse"] = 4 * (_CORE_SHARE * size) ** 3
        self._band, self._route = band, min(costs, key=lambda route: costs[route])
        self.seconds = costs[self._route] / _OPERATIONS_PER_SECOND
        width = size if self._route == "sparse" else band
        self.rounding = (width + 2) ** 2 * float(np.finfo(float).eps)

    def solver(self, diagonal: Floats) -> Operator | None:
        """Roughly the inverse, if the matrix with this diagonal is proved positive definite."""
        order = self._order
        if not np.all(np.isfinite(diagonal)):
            return None
        solve = self._factorize(diagonal[order] * (1 - self.rounding))
        return solve and (lambda right: solve(right[order])[np.argsort(order)])

    def _factorize(self, diagonal: Floats) -> Operator | None:
        lower: sparse.coo_array = self._lower
        if self._route == "sparse":
            matrix = sparse.csc_array(lower + lower.T + sparse.diags_array(diagonal))
            try:
                lu = splu(matrix, "MMD_AT_PLUS_A", 0, options={"SymmetricMode": True})
            except RuntimeError:
                return None
            definite = np.array_equal(lu.perm_r, lu.perm_c) and lu.U.diagonal().min() > 0
            return lu.solve if definite else None
        if self._route == "banded":
            bands = np.zeros((self._band, len(diagonal)), order="F")
            bands[0], bands[lower.row - lower.col, lower.col] = diagonal, lower.data
            bands, failed = lapack.dpbtrf(bands, lower=1, overwrite_ab=1)
            return None if failed else lambda right: lapack.dpbtrs(bands, right, lower=1)[0]
        dense = lower.toarray(order="F") if sparse.issparse(lower) else lower.T.copy(order="F")
        np.fill_diagonal(dense, diagonal)
        dense, failed = lapack.dpotrf(dense, lower=1, clean=0, overwrite_a=1)
        return None if failed else lambda right: lapack.dpotrs(dense, right, lower=1)[0]


class Lanczos:
    """Up to `most` steps on `matrix` + sum `weights[t]` vv', for the rows v of `vectors`.

    It stays orthogonal to the orthonormal rows of `across`. Repeated Ritz values do no harm, so
    the basis is not reorthogonalised, and is stored only if `directions` will be asked for.
    """

    def __init__(
        self, matrix: sparse.csr_array, start: Floats, most: int, *, directions: bool = False,
        vectors: Floats | None = None, weights: Floats | None = None, across: Floats | None = None,
    ) -> None:  # fmt: skip
        none = np.empty((0, len(start)))
        across = none if across is None else across
        start = start - across.T @ (across @ start)
        self._matrix, self._made = matrix, 0
        links = (np.asarray(part, np.int64) for part in (matrix.indptr, matrix.indices))
        dense = (none, np.empty(0)) if vectors is None else (vectors, weights)
        self._terms: tuple[Any, ...] = (*links, np.asarray(matrix.data, float), *dense, across)
        self._recent = np.stack([0 * start, start / np.linalg.norm(start)])
        self._bands = np.zeros((2, most))
        self._basis = np.empty((most if directions else 0, len(start)), np.float32)

    def advance(self, steps: int) -> "Lanczos":
        state = self._recent, self._bands, self._basis, self._made, self._made + steps
        self._made = _steps(*self._terms + state)
        return self

    def least(self, count: int = 1) -> tuple[Floats, Floats]:
        """The least Ritz values, and as columns their vectors, which are empty unless stored."""
        made, basis = self._made, self._basis[: self._made]
        bands, wanted = self._bands[:, :made], (0, min(made, count) - 1)
        values, mixes = eigh_tridiagonal(bands[0], bands[1, :-1], False, "i", wanted)
        return values, (basis.T @ mixes[: len(basis)].astype(np.float32)).astype(float)

    def probable_bound(self) -> float:
        """Below every eigenvalue of `matrix`, but for `FAILURE_CHANCE` over a Gaussian start.

        In exact arithmetic, k steps come within a share e of the spectrum's width of its end,
        except with probability 1.648 sqrt(n) exp(-sqrt(e) (2k - 1)) (Kuczyński and Woźniakowski,
        Estimating the Largest Eigenvalue by the Power and Lanczos Algorithms with a Random Start).
        """
        matrix, diagonal = self._matrix, self._matrix.diagonal()
        top = np.max(abs(matrix).sum(axis=1) - np.abs(diagonal) + diagonal)  # Gershgorin
        needed = np.log(1.648 * np.sqrt(len(diagonal)) / FAILURE_CHANCE)
        share = (needed / (2 * self._made - 1)) ** 2
        return float(top - (top - self.least()[0][0]) / (1 - share)) if share < 1 else -np.inf


@kernel
def _steps(
    links: Ints, partners: Ints, values: Floats, vectors: Floats, weights: Floats, across: Floats,
    recent: Floats, bands: Floats, basis: Floats, made: int, wanted: int,
) -> int:  # fmt: skip
    """Returns the steps made in all. They end when the vectors span an invariant subspace."""
    before, vector, size = recent[0], recent[1], recent.shape[1]
    after = np.empty(size)
    for step in range(made, min(wanted, bands.shape[1])):
        beta = bands[1, step - 1] if step else 0.0
        if step and beta <= 1e-13 * abs(bands[0, step - 1]):
            break
        for i in range(size):
            total = -beta * before[i]
            for link in range(links[i], links[i + 1]):
                total += values[link] * vector[partners[link]]
            after[i] = total
        for t in range(len(weights)):
            add(weights[t] * dot(vectors[t], vector), vectors[t], after)
        bands[0, step] = dot(vector, after)
        add(-bands[0, step], vector, after)
        for t in range(len(across)):
            add(-dot(across[t], after), across[t], after)
        bands[1, step] = beta = np.sqrt(dot(after, after))
        for i in range(size):
            if len(basis):
                basis[step, i] = vector[i]
            before[i], vector[i] = vector[i], after[i] / beta
        made = step + 1
    return made


@kernel
def dot(first: Floats, second: Floats) -> float:
    total = 0.0
    for k in range(len(first)):
        total += first[k] * second[k]
    return total


@kernel
def add(weight: float | np.float32, source: Floats, target: Floats) -> None:
    for k in range(len(source)):
        target[k] += weight * source[k]
