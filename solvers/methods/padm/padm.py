"""The proximal alternating direction method (PADM) for rank minimization.

Yuan and Ghanem, "A Proximal Alternating Direction Method for Semi-Definite Rank
Minimization", Algorithm 1. Because rank(X) = min tr(I - V) over 0 <= V <= I with <V, X> = 0,
it works on the augmented Lagrangian of that one constraint. From X = 0, V = I, pi = 0:

    X  <- argmin g(A(X) - b) + pi <V, X> + alpha/2 <V, X>^2 + mu/2 |X - X_old|^2
    V  <- V - ((pi + alpha <V, X>) X - lambda I) / (mu + alpha |X|^2), eigenvalues clipped to [0, 1]
    pi <- pi + alpha <V, X>

The printed X step omits the proximal term's -mu X_old, and the paper gives no stopping rule.
While X is still moving far, its step is solved only roughly.
"""

from dataclasses import replace

import numpy as np

from ...core.arrays import Floats
from ...core.loop import Steps, relay
from ...core.results import Outcome, Status
from ...core.spectral import map_eigenvalues
from .adm import InnerSolver, MatrixIterate, Objective, has_settled, iteration_limit

# <V, X> over the trace of X at which the constraint counts as met.
_COMPLEMENTARITY_TOLERANCE = 1e-3
# An X step is solved to this share of the distance that the last one moved.
_INEXACTNESS = 0.02


def padm(
    inner: InnerSolver,
    *,
    penalty: float = 1.0,
    proximal: float = 0.01,
    multiplier: float = 0.0,
    max_iterations: int = 30,
    first_cost: Floats | None = None,
) -> Steps[MatrixIterate]:
    """`penalty` is alpha, `proximal` mu, and `multiplier` the first pi.

    The first iteration is the trace relaxation, unless `first_cost` gives another linear cost.
    """
    identity = np.eye(inner.problem.measure.size)
    matrix, selector, moved = np.zeros_like(identity), identity, 0.04

    def annotate(step: MatrixIterate) -> MatrixIterate:
        overlap = float(np.sum(step.factor * (selector @ step.factor)))
        extra = {"complementarity": max(overlap, 0.0), "multiplier": multiplier}
        return replace(step, metrics={**step.metrics, **extra})

    for iteration in range(1, max_iterations + 1):
        if iteration == 1 and first_cost is not None:
            objective = Objective(first_cost)
        else:
            objective = Objective(multiplier * selector, matrix, proximal, selector, penalty)
        steps = inner.minimize(objective, "padm", iteration, _INEXACTNESS * moved)
        step = yield from relay(steps, annotate)
        previous, matrix = matrix, step.matrix
        moved = min(float(np.linalg.norm(matrix - previous) / (np.linalg.norm(matrix) or 1)), 0.2)
        pull = multiplier + penalty * np.vdot(selector, matrix)
        gradient = pull * matrix - inner.problem.rank_weight * identity
        lipschitz = proximal + penalty * np.vdot(matrix, matrix)
        selector = map_eigenvalues(
            selector - gradient / lipschitz, lambda values: values.clip(0, 1)
        )
        overlap = max(float(np.vdot(selector, matrix)), 0.0)
        multiplier += penalty * overlap
        yield annotate(step)
        complementary = overlap <= _COMPLEMENTARITY_TOLERANCE * matrix.trace()
        if complementary and inner.converged and has_settled(previous, matrix):
            return Outcome(Status.CONVERGED, "<V, X> is zero to tolerance, and X has settled.")
    return iteration_limit(max_iterations)
