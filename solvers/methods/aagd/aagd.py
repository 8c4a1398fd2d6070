"""Alternating accelerated gradient descent (AAGD), from Hu, "Low-Rank Semidefinite Programs via
Bilinear Factorization". With Z = (XY' + YX')/2 it minimises f(Z) + gamma/2 |X - Y|^2, which is
quadratic in X and in Y, so that each step's length has a closed form. For gamma large enough,
X = Y at every stationary point.
"""

from dataclasses import dataclass

import numpy as np

from ...core.arrays import Floats
from ...core.factored import FactoredProblem, FactorIterate, Plateau, out_of_iterations
from ...core.loop import Steps
from ...core.method import Method, parameter

BOUNDS = ("spectral", "paper")
_REFRESH_EVERY = 50


@dataclass(frozen=True, repr=False)
class AAGD(Method):
    """Hu's method, which alternates exact gradient steps on two factors."""

    penalty: float | None = parameter(
        "γ",
        "Penalty",
        "It draws the two factors together, but a larger one shortens every step.",
        (0.01, 1000.0),
    )

    name, title, stages = "aagd", "AAGD", ("aagd",)


def aagd(
    problem: FactoredProblem,
    factor: Floats,
    rng: np.random.Generator,
    *,
    bound: str = "spectral",
    tolerance: float = 1e-5,
    max_iterations: int = 3000,
) -> Steps[FactorIterate]:
    """`bound` sets gamma: the "paper"'s (21), or the "spectral" norm of the gradient in Z."""
    blocks, previous = [factor, factor], [factor, factor]
    residuals = problem.residuals(factor)
    plateau = Plateau(tolerance, 10)
    streak = 0
    before = np.inf
    penalty = 1.0
    for iteration in range(1, max_iterations + 1):
        if iteration % _REFRESH_EVERY == 0 or (
            iteration < _REFRESH_EVERY and iteration.bit_count() == 1
        ):
            # X - Y grows along the gradient's most positive direction, and X + Y along the other
            # end.
            ends = [abs(problem.extreme_slack(residuals, end, rng)[0]) for end in ("LA", "SA")]
            penalty, before = max(*ends, 1e-6), np.inf
            if bound == "paper":  # its sigma, estimated by (19), is zero
                penalty = 4 * (3 * float(np.linalg.norm(blocks[0], 2)) + penalty)
        for side in (0, 1):
            ahead = blocks[side] + streak / (streak + 3) * (blocks[side] - previous[side])
            other = blocks[1 - side]
            errors = problem.measure.on_factors(ahead, other) / 2 - problem.targets
            gradient = problem.slack(errors, other) + penalty * (ahead - other)
            change = problem.measure.on_factors(gradient, other) / 2
            size = np.vdot(gradient, gradient)
            step = size / (change @ change + penalty * size or 1)
            previous[side], blocks[side] = blocks[side], ahead - step * gradient
        errors = errors - step * change
        apart = np.linalg.norm(blocks[0] - blocks[1])
        value = (
            errors @ errors + np.vdot(blocks[0], problem.pull(blocks[1])) + penalty * apart**2
        ) / 2
        streak, before = (streak + 1 if value <= before else 0), value
        factor = (blocks[0] + blocks[1]) / 2
        residuals = problem.residuals(factor)
        objective = float(residuals @ residuals + np.vdot(factor, problem.pull(factor))) / 2
        if not np.isfinite(objective):
            raise FloatingPointError("the objective is no longer finite")
        metrics = {
            "objective": objective,
            "distance": float(apart / (np.linalg.norm(factor) or 1)),
            "penalty": penalty,
        }
        yield FactorIterate(stage="aagd", iteration=iteration, metrics=metrics, factor=factor)
        if plateau.reached(objective):
            return plateau.REACHED
    return out_of_iterations(max_iterations)
