"""Problems (72) and (81) of Jiang, Sun and Toh: fit squared distances, with the trace as a cost.

    min over centred, semidefinite X of sum w_ij (X_ii + X_jj - 2 X_ij - B_ij)^2 / 2 + price tr(X)

A positive price keeps the rank down; a negative one spreads the points out.
"""

import numpy as np
from scipy.sparse.linalg import eigsh
from scipy.spatial.distance import pdist

from ...core.arrays import Bools, Floats, Ints
from ...core.checks import counted
from ...core.definiteness import CholeskyProof
from ...core.factored import FactoredProblem, LinearCost
from ...core.least_squares import LeastSquaresProblem
from ...core.links import component_labels
from ...core.maps import MeasurementMap
from ...core.notices import warning
from ...core.threads import single_threaded_blas
from .distance_map import DistanceMap

_DENSE_EIGENPROBLEM = 100
_PROOF_BY_CHOLESKY = 800


class DistanceFit:
    """Everything is in units in which B has mean `unit`; `price` must be set before use."""

    def __init__(
        self, size: int, first: Ints, second: Ints, squared: Floats, weights: Floats
    ) -> None:
        self.unit = float(squared.mean()) or 1.0
        self.weight_unit = float(weights.mean())
        self.measure = DistanceMap(size, first, second, np.sqrt(weights / self.weight_unit))
        self.targets = self.measure.scales * squared / self.unit
        self.price = 0.0

    @property
    def price_unit(self) -> float:
        return self.unit * self.weight_unit

    def pull(self) -> float:
        """|A*b|_2, of which the paper takes rho as a share."""
        size = self.measure.size
        if size <= _DENSE_EIGENPROBLEM or not self.targets.any():
            return float(np.linalg.eigvalsh(self.measure.adjoint(self.targets))[-1]) or 1.0
        dense = 20 * len(self.targets) > size**2
        matrix = (self.measure.adjoint if dense else self.measure.laplacian)(self.targets)
        start = np.random.default_rng(0).standard_normal(size)
        with single_threaded_blas():
            return float(eigsh(matrix, 1, which="LA", v0=start, tol=1e-9)[0][0])

    def dense_problem(self) -> LeastSquaresProblem:
        # <E, X> = 0 has no strictly feasible point, so a cost on the centroid replaces it.
        size = self.measure.size
        cost = self.price * np.eye(size) + (abs(self.price) - self.price) / size
        return LeastSquaresProblem(
            self.measure, self.targets, np.ones(len(self.targets), dtype=bool), cost=cost
        )

    def factored_problem(self) -> FactoredProblem:
        measure = self.measure
        terms = MeasurementMap.squared_distances(measure.size, measure.first, measure.second)
        cost = LinearCost(lambda x: 2 * self.price * (x - x.mean(axis=0)), max(2 * self.price, 0))
        return FactoredProblem(terms.weighted(measure.scales), self.targets, cost=cost)

    def objective(self, factor: Floats) -> float:
        """For a factor of few columns."""
        measure = self.measure
        if 2 * len(self.targets) == measure.size * (measure.size - 1):  # all pairs, in order
            errors = pdist(factor, "sqeuclidean")
            errors *= measure.scales
        else:
            errors = measure.apply(factor @ factor.T)
        errors -= self.targets
        return float(errors @ errors / 2 + self.price * np.vdot(factor, factor))

    def certify(self, factor: Floats, duals: Floats | None = None) -> tuple[float, float]:
        """The objective of a centred factor, and its relative gap to a feasible dual point."""
        errors = self.targets - self.measure.apply(factor @ factor.T)
        objective = float(errors @ errors / 2 + self.price * np.vdot(factor, factor))
        duals = errors if duals is None else duals
        pressure = self.measure.adjoint(duals)
        pressure -= (abs(self.price) + np.abs(pressure).max()) / len(factor) * 10  # the centroid
        top = _largest_eigenvalue(pressure, factor, self.price)
        # A multiple t of the duals is feasible when t * top <= price.
        best = self.targets @ duals / (duals @ duals or 1)
        if self.price < 0 and top >= 0:
            return objective, 1.0
        multiple = (
            max(best, self.price / top)
            if self.price < 0
            else np.clip(best, 0, self.price / max(top, 1e-300))
        )
        bound = multiple * self.targets @ duals - multiple**2 * duals @ duals / 2
        return objective, float(abs(objective - bound) / (abs(objective) + abs(bound) or 1))


def _largest_eigenvalue(matrix: Floats, factor: Floats, expected: float) -> float:
    """Or a proven bound just above it. Near the optimum its eigenvector lies in `factor`'s span.

    A Cholesky factorization is ten times faster than finding the eigenvalues.
    """
    if len(matrix) > _PROOF_BY_CHOLESKY and 0 < factor.shape[1] < len(matrix) / 8:
        basis = np.linalg.qr(np.hstack([factor, matrix @ factor]))[0]
        estimate = float(np.linalg.eigvalsh(basis.T @ matrix @ basis)[-1])
        proof = CholeskyProof(-matrix)
        for margin in (0.1, 1, 10):
            bound = estimate + margin * max(abs(estimate - expected), 1e-8 * abs(expected))
            if proof.solver(bound - matrix.diagonal()):
                return bound
    return float(np.linalg.eigvalsh(matrix)[-1])


def largest_part(size: int, first: Ints, second: Ints, noun: str) -> tuple[Bools, list[str]]:
    """Parts with no pair between them could lie anywhere, so only the largest is solved."""
    labels = component_labels(size, first, second)
    kept = labels == np.bincount(labels).argmax()
    if kept.all():
        return kept, []
    left_out = np.flatnonzero(~kept)
    return kept, [
        warning(
            f"Left out {counted(len(left_out), noun)} that no chain of pairs joins to the largest "
            "part ({items}). Add pairs that reach them.",
            noun,
            left_out,
        )
    ]


def on_principal_axes(factor: Floats) -> tuple[Floats, Floats]:
    """The centred factor with orthogonal columns, longest first, and the kernel's eigenvalues."""
    factor = factor - factor.mean(axis=0)
    values, axes = np.linalg.eigh(factor.T @ factor)
    kept = np.flatnonzero(values > 1e-13 * values.max(initial=0))[::-1]
    factor = factor @ axes[:, kept]
    skews = np.einsum("ij,ij,ij->j", factor, factor, factor)
    return factor * np.where(skews < 0, -1, 1), values[kept]


def spread_out(values: Floats, kept: Bools, columns: int) -> Floats:
    """Rows of `values` at the `kept` places and NaN elsewhere, cut or padded to `columns`."""
    full = np.full((len(kept), columns), np.nan)
    full[kept] = np.pad(values[:, :columns], ((0, 0), (0, max(columns - values.shape[1], 0))))
    return full
