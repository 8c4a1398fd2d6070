"""ADMM on the dual of a matrix least squares problem: (60) to (62) of Jiang, Sun and Toh.

    y <- (T + sigma AA*)^-1 (b - A(X) + sigma A(C - Z)),   W <- X - sigma (C - A*y),
    X <- prox(W),   Z <- (X - W) / sigma.

We iterate on W alone, with Anderson acceleration, and tune sigma to balance the residuals.
"""

import numpy as np

from ...core.anderson import Anderson
from ...core.arrays import Floats
from ...core.factored import out_of_iterations
from ...core.least_squares import DualIterate, LeastSquaresProblem
from ...core.loop import Steps
from ...core.results import Outcome, Status

SOLVED = Outcome(Status.CONVERGED, "The primal and dual residuals are under the tolerance.")

_MEMORY = 8
_BALANCE_EVERY = 10
_IMBALANCE = 3.0
# The dual residual is measured against a far smaller norm, so it is balanced at this multiple.
_DUAL_EXCESS = 10.0


def dual_admm(
    problem: LeastSquaresProblem,
    start: Floats,
    duals: Floats,
    *,
    step: float = 1.0,
    tolerance: float = 1e-6,
    max_iterations: int = 2000,
    plain: bool = False,
) -> Steps[DualIterate]:
    """`start` is X, `duals` y and `step` the first sigma. `plain` is the paper's iteration."""
    measure = problem.measure
    shifted = start - step * (problem.cost - measure.adjoint(duals))
    anderson = Anderson(shifted.size, _MEMORY)
    solve = measure.normal_solver(problem.soft, step)
    for iteration in range(1, max_iterations + 1):
        point = problem.prox(shifted, step)
        duals = solve(
            problem.targets - measure.apply(2 * point.matrix - shifted - step * problem.cost)
        )
        image = point.matrix - step * (problem.cost - measure.adjoint(duals))
        iterate = problem.iterate("admm", iteration, point, duals, (shifted - image) / step, step)
        yield iterate
        if iterate.residual <= tolerance:
            return SOLVED
        if plain:
            shifted = image
            continue
        primal, dual = iterate.metrics["primal_residual"], iterate.metrics["dual_residual"]
        ratio = (dual + 1e-300) / (_DUAL_EXCESS * primal + 1e-300)
        if iteration % _BALANCE_EVERY == 0 and not 1 / _IMBALANCE < ratio < _IMBALANCE:
            growth = float(np.clip(np.sqrt(ratio), 0.2, 5))
            shifted, step = point.matrix + growth * (shifted - point.matrix), growth * step
            solve = measure.normal_solver(problem.soft, step)
            anderson.reset()
        else:
            shifted = anderson.next_point(shifted.ravel(), image.ravel()).reshape(image.shape)
    return out_of_iterations(max_iterations)
