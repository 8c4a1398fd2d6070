"""Semismooth Newton-CG on one proximal subproblem: Algorithm 2 of Jiang, Sun and Toh."""

from collections.abc import Generator
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np

from ...core.arrays import Floats
from ...core.least_squares import DualIterate, LeastSquaresProblem
from ...core.linear import conjugate_gradient_steps
from ...core.loop import paused
from ...core.results import working
from ...core.thresholds import Thresholded

_MOST_NEWTON_STEPS = 50
_MOST_CG_STEPS = 600
_CG_STEPS_PER_PAUSE = 5
# After this many unsolved Newton systems, a doubted step is not worth the minutes that remain.
_MOST_UNSOLVED = 3
_ARMIJO = 1e-4


@dataclass
class NewtonCG:
    """One is made for each run, and counts its work. `gave_up` is about the last subproblem."""

    problem: LeastSquaresProblem
    tolerance: float
    printed: bool
    substeps: bool
    newton_steps: int = 0
    cg_steps: int = 0
    gave_up: bool = False

    def totals(self) -> dict[str, float]:
        return {
            "total_newton_steps": self.newton_steps,
            "total_cg_steps": self.cg_steps,
            "cg_per_newton": self.cg_steps / max(self.newton_steps, 1),
        }

    def solve(
        self, centre: Floats, duals: Floats, step: float, iteration: int, doubted: bool
    ) -> Generator[DualIterate, None, DualIterate]:
        """Yields inner iterates, and returns the proximal point of X = `centre`."""
        problem, before = self.problem, self.cg_steps
        # The paper's share goes with its larger norm for the dual residual.
        share = 0.2 if self.printed else 0.02

        def evaluate(duals: Floats) -> tuple[Thresholded, float]:
            shifted = centre - step * (problem.cost - problem.measure.adjoint(duals))
            point = problem.prox(shifted, step)
            value = (problem.soft * duals / 2 - problem.targets) @ duals
            return point, float(value + point.values @ point.values / (2 * step))

        point, value = evaluate(duals)
        unsolved = 0
        for count in range(_MOST_NEWTON_STEPS + 1):
            dual_error = (centre - point.matrix) / step
            last = problem.iterate("ppa", iteration, point, duals, dual_error, step)
            goal = max(share * last.metrics["dual_residual"], 0.02 * self.tolerance)
            self.gave_up = count == _MOST_NEWTON_STEPS or (doubted and unsolved == _MOST_UNSOLVED)
            done = (count and last.metrics["primal_residual"] <= goal) or self.gave_up
            pause = working(last, "Solving Newton's equations")
            if self.substeps or (count and not done):
                yield replace(last, inner=True, update="y" if count else "σ")
            elif not done:
                yield pause
            if done:
                break
            descent, spent = problem.misfit(point.matrix, duals), self.cg_steps
            direction = yield from paused(self._direction(point, descent, last), pause)
            for length in 0.5 ** np.arange(20):
                point, reached = evaluate(duals + length * direction)
                if reached <= value - _ARMIJO * length * (descent @ direction) + 1e-13 * abs(value):
                    break
            duals, value = duals + length * direction, reached
            self.newton_steps += 1
            unsolved += self.cg_steps - spent == _MOST_CG_STEPS
        counts = {"newton_steps": count, "cg_steps": self.cg_steps - before}
        return replace(last, update="X", metrics={**last.metrics, **counts})

    def _direction(
        self, point: Thresholded, descent: Floats, last: DualIterate
    ) -> Generator[None, None, Floats]:
        measure, step = self.problem.measure, last.step
        # The exact measurements have no curvature of their own.
        shifts = np.where(
            self.problem.soft, 1.0, step * np.clip(last.metrics["primal_residual"], 1e-8, 1e-3)
        )
        solve = measure.normal_solver(shifts, step * point.sensitivity())
        left = float(np.linalg.norm(descent))
        # The paper bounds the plain residual, and we the preconditioned one by a share.
        share, bound = (0.0, min(0.05, 0.1 * left)) if self.printed else (0.05, 0.0)

        def multiply(vector: Floats) -> Floats:
            return shifts * vector + step * measure.apply(point.derivative(measure.adjoint(vector)))

        def precondition(residual: Floats) -> Floats:
            nonlocal left
            left = float(np.linalg.norm(residual))
            return solve(residual)

        steps = conjugate_gradient_steps(multiply, descent, precondition, share)
        direction = next(steps)
        for count, _ in enumerate(islice(steps, _MOST_CG_STEPS), 1):
            self.cg_steps += 1
            if left <= bound:
                break
            if count % _CG_STEPS_PER_PAUSE == 0:
                yield
        return direction
