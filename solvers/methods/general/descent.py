"""Smooth methods for the square loss on Z = XX': L-BFGS, accelerated gradient, Frank-Wolfe."""

from collections import deque
from collections.abc import Iterator
from itertools import islice

import numpy as np
from scipy import sparse
from scipy.optimize import nnls

from ...core.arrays import Floats
from ...core.factored import FactoredProblem, FactorIterate, Plateau, Point, out_of_iterations
from ...core.linear import Operator
from ...core.loop import Steps
from ...core.results import Outcome, Status

_MEMORY = 8
_LOCAL_STEPS = 15


def follow(
    points: Iterator[Point], stage: str, tolerance: float, max_iterations: int, first: int = 1
) -> Steps[FactorIterate]:
    """Report each point, until the objective stops falling."""
    plateau = Plateau(tolerance)
    for iteration, point in enumerate(islice(points, max_iterations), first):
        metrics = {"objective": point.objective}
        yield FactorIterate(stage=stage, iteration=iteration, metrics=metrics, factor=point.factor)
        if plateau.reached(point.objective):
            return plateau.REACHED
    return out_of_iterations(max_iterations)


class AxisScaling:
    """A preconditioner for squared distances, whose curvature is slight along X's thin axes.

    An axis counts as holding at least the share `thinnest` of the spread.
    """

    def __init__(self, laplacian: sparse.csr_array, factor: Floats, thinnest: float) -> None:
        self._laplacian, self._thinnest = laplacian, thinnest
        self.follow(factor)

    def follow(self, factor: Floats) -> None:
        moments = factor.T @ (self._laplacian @ factor)
        shares = moments / (moments.trace() or 1)
        self._axes = np.linalg.inv(shares + self._thinnest * np.eye(len(moments)))

    def __call__(self, gradient: Floats) -> Floats:
        return gradient @ self._axes


def lbfgs_points(
    problem: FactoredProblem,
    factor: Floats,
    precondition: Operator | None = None,
    memory: int = _MEMORY,
) -> Iterator[Point]:
    """L-BFGS with exact line searches. With a `memory` of one it is conjugate gradients.

    SciPy's cannot be paused between iterations, nor use the exact search.
    """
    point = problem.evaluate(factor)
    pairs: deque[tuple[Floats, Floats, float]] = deque(maxlen=memory)
    while True:
        direction, shares = -point.gradient, []
        for move, change, product in reversed(pairs):
            shares.append(np.vdot(move, direction) / product)
            direction -= shares[-1] * change
        if precondition is not None:
            direction = precondition(direction)
        if pairs:
            _, change, product = pairs[-1]
            direction *= product / np.vdot(
                change, change if precondition is None else precondition(change)
            )
        for (move, change, product), share in zip(pairs, reversed(shares), strict=True):
            direction += (share - np.vdot(change, direction) / product) * move
        previous, point = point, problem.line_search(point, direction)
        move, change = point.factor - previous.factor, point.gradient - previous.gradient
        if (product := float(np.vdot(move, change))) > 1e-200:
            pairs.append((move, change, product))
        else:
            pairs.clear()
        yield point


def accelerated_points(problem: FactoredProblem, factor: Floats) -> Iterator[Point]:
    """Nesterov's momentum, dropped whenever the objective would rise, which makes it safe here."""
    point = problem.evaluate(factor)
    previous, streak = factor, 0
    lipschitz = float(np.linalg.norm(point.gradient) / (np.linalg.norm(factor) or 1)) or 1.0
    while True:
        ahead = problem.evaluate(point.factor + streak / (streak + 3) * (point.factor - previous))
        decrease = np.vdot(ahead.gradient, ahead.gradient) / 2
        lipschitz *= 0.9
        for _ in range(60):
            trial = problem.evaluate(ahead.factor - ahead.gradient / lipschitz)
            if trial.objective <= ahead.objective - decrease / lipschitz + 1e-14 * abs(
                ahead.objective
            ):
                break
            lipschitz *= 2
        if trial.objective > point.objective and streak:
            streak = 0
            continue
        previous, point, streak = point.factor, trial, streak + 1
        yield point


def frank_wolfe(
    problem: FactoredProblem, max_rank: int, rng: np.random.Generator, tolerance: float = 1e-5
) -> Steps[FactorIterate]:
    """Laue's hybrid method for the convex problem in Z.

    From Z = 0, add the rank-one term along which the gradient falls fastest, Z <- aZ + bvv'
    with the best a, b >= 0, then improve all terms by a few local steps. At `max_rank` only
    local steps are left.
    """
    point = problem.evaluate(np.zeros((problem.measure.size, 1)))
    for rank in range(1, max_rank + 1):
        slope, vector = problem.extreme_slack(point.residuals, "SA", rng)
        before, factor = point.objective, point.factor[:, : rank - 1]
        if slope < 0:
            point = problem.evaluate(_best_mix(problem, factor, vector[:, None]))
            *_, point = islice(lbfgs_points(problem, point.factor), _LOCAL_STEPS)
        metrics = {"objective": point.objective}
        yield FactorIterate(
            stage="frank_wolfe", iteration=rank, metrics=metrics, factor=point.factor
        )
        if before - point.objective <= tolerance * abs(before):
            return Outcome(Status.CONVERGED, "No further rank-one term lowers the objective.")
    points = lbfgs_points(problem, point.factor)
    return (yield from follow(points, "frank_wolfe", tolerance, 2000, max_rank + 1))


def _best_mix(problem: FactoredProblem, factor: Floats, vector: Floats) -> Floats:
    parts = (factor, vector)
    images = np.column_stack([problem.measure.on_factors(part) for part in parts])
    prices = np.array([np.vdot(part, problem.pull(part)) / 2 for part in parts])
    gram = images.T @ images
    root = np.linalg.cholesky(gram + np.diag(1e-10 * gram.diagonal() + 1e-100))
    mix, _ = nnls(root.T, np.linalg.solve(root, images.T @ problem.targets - prices))
    return np.hstack([np.sqrt(mix[0]) * factor, np.sqrt(mix[1]) * vector])
