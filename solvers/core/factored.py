"""A semidefinite program over Z = XX', as the factorized methods see it."""

from collections import deque
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.sparse.linalg import ArpackError, LinearOperator, eigsh

from .arrays import Floats
from .losses import RobustLoss
from .maps import MeasurementMap
from .results import Iterate, Outcome, Status

_DENSE_EIGENPROBLEM = 200


@dataclass(frozen=True, eq=False)
class LinearCost:
    """The term <C, Z> / 2. `times` multiplies by C, and diag(`bound`) - C is semidefinite."""

    times: Callable[[Floats], Floats]
    bound: Floats | float


@dataclass(frozen=True, eq=False)
class FactoredProblem:
    """min over X of loss(A(XX') - b) + tr(X'CX) / 2 + ridge |X|^2 / 2.

    The loss is |.|^2 / 2 unless a method says otherwise. C is the papers' gamma A.
    """

    measure: MeasurementMap
    targets: Floats
    ridge: float = 0.0
    cost: LinearCost | None = None

    def residuals(self, factor: Floats) -> Floats:
        return self.measure.on_factors(factor) - self.targets

    def pull(self, factor: Floats) -> Floats:
        """(C + ridge I) X: the gradient of everything but the loss."""
        return self.ridge * factor + (0 if self.cost is None else self.cost.times(factor))

    def objective(self, factor: Floats, loss: RobustLoss | None = None) -> float:
        residuals = self.residuals(factor)
        fit = residuals @ residuals / 2 if loss is None else loss.value(residuals).sum()
        return float(fit + np.vdot(factor, self.pull(factor)) / 2)

    def gradient(self, factor: Floats, loss: RobustLoss | None = None) -> Floats:
        residuals = self.residuals(factor)
        forces = residuals if loss is None else np.sign(residuals) * loss.slope(residuals)
        return 2 * self.measure.adjoint_times(forces, factor) + self.pull(factor)

    def evaluate(self, factor: Floats) -> "Point":
        return self.point(factor, self.residuals(factor), self.pull(factor))

    def point(self, factor: Floats, residuals: Floats, pull: Floats) -> "Point":
        objective = float(residuals @ residuals + np.vdot(factor, pull)) / 2
        if not np.isfinite(objective):
            raise FloatingPointError("the objective is no longer finite")
        gradient = 2 * self.measure.adjoint_times(residuals, factor) + pull
        return Point(factor, residuals, pull, objective, gradient)

    def line_search(self, start: "Point", direction: Floats) -> "Point":
        """The exact minimum along `direction`, where the objective is a quartic."""
        linear = self.measure.on_factors(start.factor, direction)
        quadratic, pull = self.measure.on_factors(direction), self.pull(direction)
        curvature = linear @ linear + 2 * start.residuals @ quadratic + np.vdot(direction, pull)
        slope = np.vdot(start.gradient, direction)
        quartic = np.array([quadratic @ quadratic / 2, linear @ quadratic, curvature / 2, slope, 0])
        steps = np.append(np.roots(np.polyder(quartic)).real, 0.0)
        step = steps[np.argmin(np.polyval(quartic, steps))]
        residuals = start.residuals + step * (linear + step * quadratic)
        return self.point(start.factor + step * direction, residuals, start.pull + step * pull)

    def slack(self, residuals: Floats, vectors: Floats) -> Floats:
        """The gradient in Z times `vectors`. Z is optimal only if that matrix is semidefinite."""
        return self.measure.adjoint_times(residuals, vectors) + self.pull(vectors) / 2

    def extreme_slack(
        self, residuals: Floats, which: str, rng: np.random.Generator
    ) -> tuple[float, Floats]:
        """The smallest ("SA") or largest ("LA") eigenpair of the gradient in Z, roughly."""
        size = self.measure.size
        if size <= _DENSE_EIGENPROBLEM:
            values, vectors = np.linalg.eigh(self.slack(residuals, np.eye(size)))
            end = 0 if which == "SA" else -1
            return float(values[end]), vectors[:, end]
        operator = LinearOperator(
            (size, size), lambda vector: self.slack(residuals, vector.reshape(-1, 1)), dtype=float
        )
        start = rng.standard_normal(size)
        try:
            values, vectors = eigsh(operator, 1, which=which, v0=start, tol=1e-2, maxiter=30)
        except ArpackError:  # the end of the spectrum is a cluster at zero
            return 0.0, start / np.linalg.norm(start)
        return float(values[0]), vectors[:, 0]


@dataclass(frozen=True, eq=False)
class Point:
    """A factor with what is known there under the square loss."""

    factor: Floats
    residuals: Floats
    pull: Floats
    objective: float
    gradient: Floats


@dataclass(frozen=True, kw_only=True, eq=False)
class FactorIterate(Iterate):
    """One step of a solver whose matrix is `factor @ factor.T`."""

    factor: Floats


class Plateau:
    """The papers' stopping test, a small relative change of the objective, over a few steps."""

    REACHED = Outcome(Status.CONVERGED, "The objective has stopped falling.")

    def __init__(self, tolerance: float, steps: int = 5) -> None:
        self._tolerance = tolerance
        self._recent: deque[float] = deque(maxlen=steps + 1)
        self._first = 0.0

    def reached(self, objective: float) -> bool:
        self._first = self._first or abs(objective)
        self._recent.append(objective)
        steps = len(self._recent) - 1
        scale = max(abs(objective), 1e-14 * self._first)
        flat = max(self._recent) - min(self._recent) <= self._tolerance * steps * scale
        return len(self._recent) == self._recent.maxlen and flat


def out_of_iterations(count: int) -> Outcome:
    return Outcome(Status.ITERATION_LIMIT, f"Still improving after {count:,} iterations.")
