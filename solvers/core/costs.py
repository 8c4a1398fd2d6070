"""A symmetric cost matrix as an operator: sparse plus low rank, and never formed."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import ArpackNoConvergence, LinearOperator, eigsh

from .arrays import Floats
from .cached import cached_property

_DENSE_EIGENPROBLEM = 100


@dataclass(frozen=True, eq=False)
class Cost:
    """C = `matrix` + `basis`' diag(`weights`) `basis`. The basis has one short row per term."""

    matrix: sparse.csr_array
    basis: Floats
    weights: Floats

    @classmethod
    def of(cls, matrix: sparse.sparray) -> Self:
        return cls(sparse.csr_array(matrix), np.zeros((0, matrix.shape[0])), np.zeros(0))

    @classmethod
    def low_rank(cls, rows: Floats, core: Floats) -> Self:
        """C = rows' core rows, stored on an orthonormal basis."""
        squares, axes = np.linalg.eigh(rows @ rows.T)
        kept = squares > 1e-12 * squares[-1]
        lengths, axes = np.sqrt(squares[kept]), axes[:, kept]
        weights, turn = np.linalg.eigh((axes * lengths).T @ core @ (axes * lengths))
        return cls(
            sparse.csr_array((rows.shape[1],) * 2), (axes / lengths @ turn).T @ rows, weights
        )

    def __len__(self) -> int:
        return self.basis.shape[1]

    def scaled(self, factor: float) -> Self:
        return replace(self, matrix=self.matrix * factor, weights=self.weights * factor)

    def low_rank_times(self, vectors: Floats) -> Floats:
        return self.basis.T @ ((self.basis @ vectors).T * self.weights).T

    def times(self, vectors: Floats) -> Floats:
        if self.matrix.nnz == 0:
            return self.low_rank_times(vectors)
        return self.matrix @ vectors + (self.low_rank_times(vectors) if len(self.weights) else 0)

    def values(self, columns: Floats) -> Floats:
        """x'Cx for each column x."""
        low_rank = self.weights @ (self.basis @ columns) ** 2
        return low_rank + (
            np.einsum("i...,i...->...", columns, self.matrix @ columns) if self.matrix.nnz else 0
        )

    @cached_property
    def lowest(self) -> tuple[float, Floats]:
        """The smallest eigenvalue and its vector, roughly."""
        size = len(self)
        if size <= _DENSE_EIGENPROBLEM:
            values, vectors = np.linalg.eigh(self.times(np.eye(size)))
            return float(values[0]), vectors[:, 0]
        if self.matrix.nnz == 0:
            values, vectors = np.linalg.eig(self.weights[:, None] * self._gram)
            vector = vectors[:, values.real.argmin()].real @ self.basis
            return float(values.real.min()), vector / np.linalg.norm(vector)
        start = np.random.default_rng(0).standard_normal(size)
        operator = LinearOperator((size, size), self.times, dtype=float)
        try:
            values, vectors = eigsh(operator, 1, which="SA", v0=start, tol=1e-3, maxiter=100)
        except ArpackNoConvergence:
            return -float(abs(self.matrix).sum(axis=1).max()), start / np.linalg.norm(start)
        return float(values[0]), vectors[:, 0]

    @cached_property
    def _gram(self) -> Floats:
        return self.basis @ self.basis.T

    def solve_low_rank(self, shift: float, right: Floats) -> Floats:
        """(C + shift I)^-1 right, by Woodbury's formula, for a C without a sparse part."""
        small = shift * np.eye(len(self.weights)) + self.weights[:, None] * self._gram
        inner = np.linalg.solve(small, ((self.basis @ right).T * self.weights).T)
        return (right - self.basis.T @ inner) / shift
