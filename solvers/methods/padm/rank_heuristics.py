"""The five baselines of Yuan and Ghanem, each a sequence of PADM's own subproblems."""

import itertools
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ...core.arrays import Floats
from ...core.loop import Steps, relay
from ...core.method import Baseline, menu
from ...core.results import Outcome, Status
from .adm import InnerSolver, MatrixIterate, Objective, has_settled, iteration_limit

# Added to each eigenvalue before it is inverted, as a share of the largest.
_SMOOTHING = 0.01
_SCHATTEN_POWER = 0.5
_PENALTY_GROWTH = 2.0


def feasibility(inner: InnerSolver) -> Steps[MatrixIterate]:
    """Any X that fits the measurements: the rank term is dropped."""
    return _convex(inner, "feasibility", 0.0)


def trace(inner: InnerSolver) -> Steps[MatrixIterate]:
    """The convex relaxation, with tr(X) for rank(X)."""
    return _convex(inner, "trace", inner.problem.rank_weight)


def logdet(inner: InnerSolver, max_iterations: int = 20) -> Steps[MatrixIterate]:
    """log det(X + eI) for rank(X), linearised: the next cost is (X + eI)^-1."""
    return _reweighted(inner, "logdet", lambda values: 1 / values, max_iterations)


def schatten(inner: InnerSolver, max_iterations: int = 20) -> Steps[MatrixIterate]:
    """tr (X + eI)^p for rank(X), linearised: the next cost is p (X + eI)^(p - 1)."""
    power = _SCHATTEN_POWER
    return _reweighted(
        inner, "schatten", lambda values: power * values ** (power - 1), max_iterations
    )


def penalty_decomposition(inner: InnerSolver, max_iterations: int = 20) -> Steps[MatrixIterate]:
    """Alternate on g(A(X) - b) + lambda rank(Y) + rho/2 |X - Y|^2 while rho grows.

    The Y step keeps the eigenvalues of X above sqrt(2 lambda / rho).
    """
    size = inner.problem.measure.size
    low_rank, penalty = np.zeros((size, size)), inner.problem.rank_weight
    for iteration in range(1, max_iterations + 1):
        objective = Objective(np.zeros((size, size)), low_rank, penalty)
        step = yield from inner.minimize(objective, "penalty", iteration)
        yield step
        kept = step.factor[:, step.eigenvalues > np.sqrt(2 * inner.problem.rank_weight / penalty)]
        low_rank = kept @ kept.T
        if inner.converged and has_settled(low_rank, step.matrix):
            return Outcome(Status.CONVERGED, "X agrees with its low-rank copy.")
        penalty *= _PENALTY_GROWTH
    return iteration_limit(max_iterations)


def _convex(inner: InnerSolver, stage: str, weight: float) -> Steps[MatrixIterate]:
    objective = Objective(weight * np.eye(inner.problem.measure.size))
    # There is only one subproblem, so its steps are the method's iterations.
    count = itertools.count(1)

    def counted(step: MatrixIterate) -> MatrixIterate:
        return replace(step, iteration=next(count), inner=False)

    yield counted((yield from relay(inner.minimize(objective, stage, 1), counted)))
    if inner.converged:
        return Outcome(Status.CONVERGED, "The convex problem is solved to tolerance.")
    return Outcome(
        Status.ITERATION_LIMIT,
        "The inner solver ran out of steps. The measurements may allow no exact fit: "
        "allow more noise.",
    )


def _reweighted(
    inner: InnerSolver, stage: str, slope: Callable[[Floats], Floats], max_iterations: int
) -> Steps[MatrixIterate]:
    identity = np.eye(inner.problem.measure.size)
    matrix, cost = np.zeros_like(identity), identity
    for iteration in range(1, max_iterations + 1):
        objective = Objective(inner.problem.rank_weight * cost)
        step = yield from inner.minimize(objective, stage, iteration)
        yield step
        previous, matrix = matrix, step.matrix
        if inner.converged and has_settled(previous, matrix):
            return Outcome(Status.CONVERGED, "X has settled.")
        values, vectors = np.linalg.eigh(matrix)
        cost = (vectors * slope(values.clip(0) + _SMOOTHING * (values[-1] or 1))) @ vectors.T
    return iteration_limit(max_iterations)


BASELINES: dict[str, Callable[[InnerSolver], Steps[MatrixIterate]]] = {
    "feasibility": feasibility,
    "trace": trace,
    "logdet": logdet,
    "schatten": schatten,
    "penalty": penalty_decomposition,
}
MENU = menu(
    Baseline("feasibility", "Feasibility"),
    Baseline("trace", "Trace"),
    Baseline("logdet", "Log-det"),
    Baseline("schatten", "Schatten-p"),
    Baseline("penalty", "Penalty decomposition"),
)
