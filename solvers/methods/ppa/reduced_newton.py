"""Kernel estimation when every pair is known with weight one, by Newton's method on n unknowns.

With G = -JBJ/2, c = Be - rho e, Q = nI + E and X(y) the semidefinite part of G - J Diag(y) J,
the optimum is X(y) at the root of F(y) = Q^-1 (2y + c) - diag X(y). F is half the gradient of
|X(y)|^2 + (2y + c)' Q^-1 (2y + c) / 2, which a line search keeps falling.
"""

import numpy as np

from ...core.arrays import Floats
from ...core.factored import FactorIterate, out_of_iterations
from ...core.linear import conjugate_gradients
from ...core.loop import Steps
from ...core.results import Outcome, Status
from ...core.thresholds import PsdProjection

_MOST_STEPS = 50


def double_centred(matrix: Floats) -> Floats:
    means = matrix.mean(axis=0)
    return matrix - means - means[:, None] + means.mean()


def reduced_newton(squared: Floats, rho: float, tolerance: float) -> Steps[FactorIterate]:
    """Stops when F, as it acts on the dual constraint, is under `tolerance` times rho."""
    size = len(squared)
    gram = -double_centred(squared) / 2
    sums = squared.sum(axis=1) - rho

    def solve_q(vector: Floats) -> Floats:
        return (vector - vector.mean() / 2) / size

    def evaluate(shifts: Floats) -> tuple[PsdProjection, float]:
        point = PsdProjection(gram - double_centred(np.diag(shifts)))
        return point, float(
            point.values @ point.values + (2 * shifts + sums) @ solve_q(2 * shifts + sums) / 2
        )

    shifts = np.full(size, rho / (2 * size))
    point, value = evaluate(shifts)
    for iteration in range(1, _MOST_STEPS + 1):
        diagonal = point.matrix.diagonal()
        misfit = solve_q(2 * shifts + sums) - diagonal
        errors = diagonal + diagonal[:, None] - 2 * point.matrix - squared
        residual = float(2 * size * np.abs(misfit).max() / rho)
        objective = float(np.vdot(errors, errors) / 4 + rho * diagonal.sum())
        metrics = {"objective": objective, "dual_residual": residual, "rank": len(point.values)}
        yield FactorIterate(stage="newton", iteration=iteration, metrics=metrics, factor=point.left)
        if residual <= tolerance:
            return Outcome(Status.CONVERGED, "Newton's residual is under the tolerance.")
        direction = _direction(point, misfit, min(0.01, residual * 1e-3 + 1e-7))
        for length in 0.5 ** np.arange(20):
            point, reached = evaluate(shifts + length * direction)
            if reached <= value + 2e-4 * length * (misfit @ direction) + 1e-13 * value:
                break
        shifts, value = shifts + length * direction, reached
    return out_of_iterations(_MOST_STEPS)


def _direction(point: PsdProjection, misfit: Floats, tolerance: float) -> Floats:
    size = len(misfit)
    vectors = point.vectors - point.vectors.mean(axis=0)
    kept = np.ascontiguousarray(vectors[:, : len(point.values)])

    def multiply(change: Floats) -> Floats:
        inner = point.ratios * ((kept * change[:, None]).T @ vectors)
        return (2 * change - change.mean()) / size + 2 * np.einsum(
            "ij,ij->i", kept, vectors @ inner.T
        )

    diagonal = 2 / size + 2 * np.einsum("ij,ij->i", kept**2, vectors**2 @ point.ratios.T)
    return conjugate_gradients(multiply, -misfit, lambda right: right / diagonal, tolerance, 100)
