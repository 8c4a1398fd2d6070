"""Problems (1) and (4) of Jiang, Sun and Toh, as one:

    min over X of |A(X) - b|^2 / 2 + <C, X> + h(X),   with some measurements held exactly,

where h is rho times the nuclear norm, or the constraint that X is positive semidefinite.
"""

from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np
from scipy import sparse

from .arrays import Bools, Floats, Ints
from .cached import cached_property
from .linear import Operator, cholesky, dense_gram, factorize, is_dense
from .results import Iterate
from .thresholds import PsdProjection, SoftThreshold, Thresholded


class DenseMap(Protocol):
    """Linear measurements of a dense matrix."""

    def apply(self, matrix: Floats) -> Floats: ...

    def adjoint(self, values: Floats) -> Floats: ...

    def normal_solver(self, shifts: Floats, emphasis: Floats | float) -> Operator:
        """Solves (Diag(shifts) + A Diag(emphasis) A*) y = r, with emphasis given entry by entry."""


@dataclass(frozen=True, eq=False)
class EntryMap:
    """A(X)_k = scales[k] * X[rows[k], cols[k]], for distinct entries."""

    shape: tuple[int, int]
    rows: Ints
    cols: Ints
    scales: Floats

    def apply(self, matrix: Floats) -> Floats:
        return self.scales * matrix[self.rows, self.cols]

    def adjoint(self, values: Floats) -> Floats:
        matrix = np.zeros(self.shape)
        matrix[self.rows, self.cols] = self.scales * values
        return matrix

    def normal_solver(self, shifts: Floats, emphasis: Floats | float) -> Operator:
        diagonal = shifts + self.scales * self.apply(np.broadcast_to(emphasis, self.shape))
        return lambda right: right / diagonal


@dataclass(frozen=True, eq=False)
class MatrixMap:
    """A(X) = `rows` times the flattened X, for any measurements.

    With a `basis`, whose rows are orthonormal, they act on X's coordinates in that.
    """

    shape: tuple[int, int]
    rows: sparse.csr_array
    basis: sparse.csr_array | None = None

    def apply(self, matrix: Floats) -> Floats:
        return self.rows @ (matrix.ravel() if self.basis is None else self.basis @ matrix.ravel())

    def adjoint(self, values: Floats) -> Floats:
        flat = values @ self.rows
        return (flat if self.basis is None else flat @ self.basis).reshape(self.shape)

    def normal_solver(self, shifts: Floats, emphasis: Floats | float) -> Operator:
        # The emphasis only preconditions, so its mean will do.
        mean, rows = float(np.mean(emphasis)), self.rows
        if self._is_dense and rows.shape[0] > rows.shape[1] and np.all(shifts == 1):
            inner = cholesky(mean * self._column_gram, 1.0)  # by Woodbury's identity
            return lambda right: right - mean * (rows @ inner(right @ rows))
        gram = mean * self._gram
        # Exact measurements may repeat each other.
        floor = 1e-9 * (gram.diagonal().max(initial=0) or 1)
        if self._is_dense:
            return cholesky(gram, shifts + floor)
        return factorize(gram + sparse.diags_array(shifts + floor))

    @cached_property
    def _is_dense(self) -> bool:
        return is_dense(self.rows)

    @cached_property
    def _gram(self) -> Floats | sparse.csr_array:
        return dense_gram(self.rows) if self._is_dense else self.rows @ self.rows.T

    @cached_property
    def _column_gram(self) -> Floats:
        return dense_gram(self.rows.T)


@dataclass(frozen=True, eq=False)
class LeastSquaresProblem:
    """`soft` is false for the measurements that must hold exactly, the paper's B(X) = d.

    `nuclear_weight` is rho, or None for the semidefinite problem. The primal and dual residuals
    are relative to `norms`, by default those of b and of the linear cost.
    """

    measure: DenseMap
    targets: Floats
    soft: Bools
    nuclear_weight: float | None = None
    cost: Floats | float = 0.0
    norms: tuple[float, float] | None = None

    def as_printed(self) -> "LeastSquaresProblem":
        """With the paper's norms, 1 + |b| and 1 + |A*|. The power method finds the latter."""
        vector, square = np.random.default_rng(0).random(len(self.targets)), 0.0
        for _ in range(30):
            vector = self.measure.apply(self.measure.adjoint(vector / (square or 1)))
            square = float(np.linalg.norm(vector))
        return replace(self, norms=(1 + float(np.linalg.norm(self.targets)), 1 + square**0.5))

    def prox(self, matrix: Floats, step: float) -> Thresholded:
        if not np.all(np.isfinite(matrix)):
            raise FloatingPointError("a matrix is no longer finite")
        if self.nuclear_weight is None:
            return PsdProjection(matrix)
        return SoftThreshold(matrix, step * self.nuclear_weight)

    def misfit(self, matrix: Floats, duals: Floats) -> Floats:
        """The primal residual, b - (zeta; 0) - A(X)."""
        return self.targets - self.soft * duals - self.measure.apply(matrix)

    def iterate(
        self,
        stage: str,
        iteration: int,
        point: Thresholded,
        duals: Floats,
        dual_error: Floats,
        step: float,
    ) -> "DualIterate":
        """`dual_error` is C - A*y - Z."""
        misfit = self.misfit(point.matrix, duals)
        errors = self.soft * (misfit + duals)
        objective = errors @ errors / 2 + np.sum(self.cost * point.matrix)
        objective += (self.nuclear_weight or 0) * point.values.sum()
        dual_objective = self.targets @ duals - (self.soft * duals) @ duals / 2
        size = np.linalg.norm(self.cost) or (self.nuclear_weight or 0) * np.sqrt(
            len(point.values) + 1
        )
        primal_norm, dual_norm = self.norms or (np.linalg.norm(self.targets) or 1, size or 1)
        metrics = {
            "objective": float(objective),
            "primal_residual": float(np.linalg.norm(misfit) / primal_norm),
            "dual_residual": float(np.linalg.norm(dual_error) / dual_norm),
            "gap": float(
                abs(objective - dual_objective) / (abs(objective) + abs(dual_objective) or 1)
            ),
            "rank": len(point.values),
            "step": step,
        }
        cut = {"spectrum": point.spectrum, "threshold": point.threshold}
        return DualIterate(
            stage=stage,
            iteration=iteration,
            metrics=metrics,
            variables={"X": point.matrix, "y": duals, **cut},
            left=point.left,
            right=point.right,
            duals=duals,
            step=step,
        )


@dataclass(frozen=True, kw_only=True, eq=False)
class DualIterate(Iterate):
    """X = `left` `right`', the multipliers y, and the paper's sigma."""

    left: Floats
    right: Floats
    duals: Floats
    step: float

    @property
    def residual(self) -> float:
        return max(self.metrics["primal_residual"], self.metrics["dual_residual"])
