"""The partial proximal point algorithm, with semismooth Newton-CG and an ADMM warm start.

Jiang, Sun and Toh, "Solving Nuclear Norm Regularized and Semidefinite Matrix Least Squares
Problems with Linear Equality Constraints". With W(y) = X - sigma (C - A*y), each iteration finds

    y = argmin <y, Ty>/2 + |prox(W(y))|^2 / (2 sigma) - <b, y>

by Newton steps on (T + sigma A prox'(W) A*) d = -gradient, and sets X to prox(W(y)).
"""

from collections.abc import Generator
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np

from ...core.arrays import Floats
from ...core.factored import out_of_iterations
from ...core.least_squares import DualIterate, LeastSquaresProblem
from ...core.linear import conjugate_gradient_steps
from ...core.loop import Steps
from ...core.method import Method, parameter
from ...core.results import WORKING
from ...core.thresholds import Thresholded
from .dual_admm import SOLVED, dual_admm

_MOST_NEWTON_STEPS = 50
_MOST_CG_STEPS = 600
_CG_STEPS_PER_PAUSE = 5
_CG_TOLERANCE = 0.05
# The paper stops Newton at 0.2, but measures the dual residual against a larger norm.
_NEWTON_SHARE = 0.02
_GROWTH, _MOST_STEP = 3.0, 1e8
_ARMIJO = 1e-4


@dataclass(frozen=True, repr=False)
class PPA(Method):
    """Jiang, Sun and Toh's method, which takes Newton steps to a precise convex optimum."""

    step: float | None = parameter(
        "σ",
        "First step",
        "A long step needs fewer iterations, but makes each Newton system harder.",
        (0.001, 10000.0),
        address="sigma",
    )
    warm_up: int | None = parameter(
        "",
        "ADMM iterations first",
        "They give Newton's method a start from which it converges quickly.",
        (1, 300),
        most=100_000,
        whole=True,
    )

    name, title, stages = "ppa", "PPA", ("ppa",)

    def steps(
        self, problem: LeastSquaresProblem, start: Floats, duals: Floats
    ) -> Steps[DualIterate]:
        """`start` is X and `duals` y."""
        return ppa(
            problem,
            start,
            duals,
            step=self.step or 1.0,
            warm_up=30 if self.warm_up is None else self.warm_up,
            tolerance=self.tolerance or 1e-6,
            max_iterations=self.max_iterations or 100,
        )


def ppa(
    problem: LeastSquaresProblem,
    start: Floats,
    duals: Floats,
    *,
    step: float = 1.0,
    warm_up: int = 30,
    tolerance: float = 1e-6,
    max_iterations: int = 100,
) -> Steps[DualIterate]:
    """`start` is X, `duals` y and `step` the first sigma. ADMM makes `warm_up` iterations."""
    warming = dual_admm(problem, start, duals, step=step, tolerance=tolerance)
    for last in islice(warming, max(warm_up, 1)):
        yield last
    step = last.step
    for iteration in range(1, max_iterations + 1):
        if last.residual <= tolerance:
            return SOLVED
        before = last.metrics["dual_residual"]
        last = yield from _proximal_step(problem, last, step, iteration, tolerance)
        yield last
        if last.metrics["dual_residual"] > 0.3 * before:
            step = min(_GROWTH * step, _MOST_STEP)
    return SOLVED if last.residual <= tolerance else out_of_iterations(max_iterations)


def _proximal_step(
    problem: LeastSquaresProblem, last: DualIterate, step: float, iteration: int, tolerance: float
) -> Generator[DualIterate, None, DualIterate]:
    centre, measure, duals = last.left @ last.right.T, problem.measure, last.duals

    def evaluate(duals: Floats) -> tuple[Thresholded, float]:
        point = problem.prox(centre - step * (problem.cost - measure.adjoint(duals)), step)
        value = (problem.soft * duals / 2 - problem.targets) @ duals
        return point, float(value + point.values @ point.values / (2 * step))

    point, value = evaluate(duals)
    for count in range(_MOST_NEWTON_STEPS + 1):
        last = problem.iterate("ppa", iteration, point, duals, (centre - point.matrix) / step, step)
        goal = max(_NEWTON_SHARE * last.metrics["dual_residual"], 0.02 * tolerance)
        if (count and last.metrics["primal_residual"] <= goal) or count == _MOST_NEWTON_STEPS:
            break
        yield replace(last, inner=True, stage="ppa" if count else WORKING)
        descent = problem.misfit(point.matrix, duals)
        direction = yield from _newton_direction(problem, point, descent, last)
        for length in 0.5 ** np.arange(20):
            point, reached = evaluate(duals + length * direction)
            if reached <= value - _ARMIJO * length * (descent @ direction) + 1e-13 * abs(value):
                break
        duals, value = duals + length * direction, reached
    return last


def _newton_direction(
    problem: LeastSquaresProblem, point: Thresholded, descent: Floats, last: DualIterate
) -> Generator[DualIterate, None, Floats]:
    measure, step = problem.measure, last.step
    # The exact measurements have no curvature of their own.
    shifts = np.where(
        problem.soft, 1.0, step * np.clip(last.metrics["primal_residual"], 1e-8, 1e-3)
    )

    def multiply(vector: Floats) -> Floats:
        return shifts * vector + step * measure.apply(point.derivative(measure.adjoint(vector)))

    precondition = measure.normal_solver(shifts, step * point.sensitivity())
    steps = conjugate_gradient_steps(multiply, descent, precondition, _CG_TOLERANCE)
    direction = next(steps)
    for count, _ in enumerate(islice(steps, _MOST_CG_STEPS), 1):
        if count % _CG_STEPS_PER_PAUSE == 0:
            yield replace(last, inner=True, stage=WORKING)
    return direction
