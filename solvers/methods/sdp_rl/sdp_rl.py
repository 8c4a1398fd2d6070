"""SDP-RL: a robust loss on a factorized semidefinite program, by majorization-minimization.

Yao, Yang, Hu and Kwok, "Efficient Low-Rank Semidefinite Programming with Robust Loss
Functions", Algorithms 2 and 4. Each iteration minimises the convex bound of `surrogate.py`
until its duality gap is under R(X_0) / k^1.5, and adds the step to X.

X = 0 is stationary, so the printed start never moves: pass a random one.
"""

from dataclasses import dataclass, replace

import numpy as np

from ...core.arrays import Floats
from ...core.factored import FactoredProblem, FactorIterate, Plateau, out_of_iterations
from ...core.loop import Steps
from ...core.losses import RobustLoss
from ...core.method import Method, parameter
from .surrogate import INNER_SOLVERS, Surrogate

_TOLERANCE_DECAY = 1.5
_MOST_INNER_STEPS = 1000
_STEPS_PER_PAUSE = 20


@dataclass(frozen=True, repr=False)
class SDPRL(Method):
    """Yao, Yang, Hu and Kwok's method, which fits a thin factor under a robust loss."""

    ridge: float | None = parameter(
        "λ",
        "Ridge",
        "The charge on the factor's size. Too large a one shrinks the fit to zero.",
        (0.001, 100.0),
    )
    inner: str | None = parameter(
        "",
        "Inner solver",
        "It minimises the bound. ADMM is the paper's.",
        options={"coordinate": "Coordinate", "admm": "ADMM"},
    )

    name, title, stages = "sdp_rl", "SDP-RL", ("sdp_rl", "l1 start")

    def steps(
        self,
        problem: FactoredProblem,
        loss: RobustLoss,
        factor: Floats,
        first_gap: float | None = None,
    ) -> Steps[FactorIterate]:
        """`first_gap` is the paper's c_0, by default the objective at the start."""
        return sdp_rl(
            replace(problem, ridge=self.ridge or problem.ridge),
            loss,
            factor,
            inner=self.inner or "coordinate",
            tolerance=self.tolerance or 1e-5,
            max_iterations=self.max_iterations or 2000,
            first_gap=first_gap,
        )


def robust_objective(problem: FactoredProblem, loss: RobustLoss, factor: Floats) -> float:
    fit = loss.value(problem.residuals(factor)).sum()
    return float(fit + np.vdot(factor, problem.pull(factor)) / 2)


def sdp_rl(
    problem: FactoredProblem,
    loss: RobustLoss,
    factor: Floats,
    *,
    inner: str = "coordinate",
    tolerance: float = 1e-5,
    max_iterations: int = 2000,
    first_gap: float | None = None,
) -> Steps[FactorIterate]:
    """`first_gap` is the paper's c_0, by default the objective at the start."""
    surrogate = Surrogate(problem, loss, factor)
    first_gap = abs(surrogate.objective) if first_gap is None else first_gap
    duals, plateau = np.zeros(len(problem.targets)), Plateau(tolerance)
    for iteration in range(1, max_iterations + 1):
        allowed = first_gap / iteration**_TOLERANCE_DECAY
        steps = INNER_SOLVERS[inner](surrogate, duals)
        for count, (move, gap) in enumerate(steps, 1):
            if gap <= allowed or count == _MOST_INNER_STEPS:
                factor = factor + move
                break
            if count % _STEPS_PER_PAUSE == 0:
                metrics = {"objective": surrogate.objective, "gap": gap}
                yield FactorIterate(
                    stage="sdp_rl", iteration=iteration, inner=True, metrics=metrics, factor=factor
                )
        surrogate = Surrogate(problem, loss, factor)
        metrics = {"objective": surrogate.objective, "gap": gap}
        yield FactorIterate(stage="sdp_rl", iteration=iteration, metrics=metrics, factor=factor)
        if plateau.reached(surrogate.objective):
            return plateau.REACHED
    return out_of_iterations(max_iterations)
