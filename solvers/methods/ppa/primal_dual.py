"""Condat's primal-dual splitting, the baseline (66) to (68) of Jiang, Sun and Toh.

X <- prox(X - lambda (gradient of the square loss and cost + B*y))
y <- y + beta (B(2X - X_old) - d)
"""

import numpy as np

from ...core.arrays import Floats
from ...core.factored import out_of_iterations
from ...core.least_squares import DualIterate, LeastSquaresProblem
from ...core.loop import Steps
from .dual_admm import SOLVED

# The share of the step's budget, 1/lambda >= L/2 + beta |B|^2, that the multipliers get.
_DUAL_SHARE = 0.1


def primal_dual(
    problem: LeastSquaresProblem,
    matrix: Floats,
    norm: float,
    *,
    tolerance: float = 1e-6,
    max_iterations: int = 5000,
) -> Steps[DualIterate]:
    """`norm` bounds the largest eigenvalues of A*A and B*B."""
    measure, step = problem.measure, 1 / ((0.55 + _DUAL_SHARE) * norm)
    misfit = problem.targets - measure.apply(matrix)
    duals = problem.soft * misfit
    for iteration in range(1, max_iterations + 1):
        shifted = matrix - step * (problem.cost - measure.adjoint(duals))
        point = problem.prox(shifted, step)
        matrix, before, misfit = point.matrix, misfit, problem.targets - measure.apply(point.matrix)
        duals = np.where(problem.soft, misfit, duals + _DUAL_SHARE * (2 * misfit - before))
        dual_error = problem.cost - measure.adjoint(duals) - (matrix - shifted) / step
        iterate = problem.iterate("primal_dual", iteration, point, duals, dual_error, step)
        yield iterate
        if iterate.residual <= tolerance:
            return SOLVED
    return out_of_iterations(max_iterations)
