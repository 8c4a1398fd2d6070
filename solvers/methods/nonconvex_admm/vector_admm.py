"""Algorithm 2 of Sun, "A Customized ADMM Approach for Large-Scale Nonconvex Semidefinite
Programming": min tr(X'CX) with X = Y and Y in a set that is given by its projection.

    Y <- project(X + U / rho),   (2C + rho I) X = rho Y - U,   U <- U + rho (X - Y),
    rho <- alpha rho

As printed, 2C + rho I is indefinite at any useful rho. We add -lambda_min(C) I to C, which
changes nothing on a set of constant norm.
"""

from dataclasses import dataclass

import numpy as np

from ...core.arrays import Floats
from ...core.constraints import Projection
from ...core.costs import Cost
from ...core.factored import out_of_iterations
from ...core.loop import Steps
from ...core.results import Iterate, Outcome, Status

AGREED = Outcome(Status.CONVERGED, "X agrees with its projection Y, and has stopped moving.")


@dataclass(frozen=True)
class Schedule:
    """The first penalty, the paper's rho_0, and the factor alpha by which it grows."""

    penalty: float
    growth: float
    tolerance: float = 1e-3
    max_iterations: int = 2000


@dataclass(frozen=True, kw_only=True, eq=False)
class SplitIterate(Iterate):
    """The free copy X and the feasible one Y."""

    soft: Floats
    feasible: Floats


def vector_admm(
    cost: Cost, project: Projection, soft: Floats, schedule: Schedule
) -> Steps[SplitIterate]:
    """The penalty is in units of -lambda_min(C)."""
    unit = max(-cost.lowest[0], 0) or 1.0
    penalty, duals = schedule.penalty * unit, np.zeros_like(soft)
    for iteration in range(1, schedule.max_iterations + 1):
        feasible, before = project(soft + duals / penalty), soft
        soft = cost.solve_shifted(unit + penalty / 2, (penalty * feasible - duals) / 2, soft)
        apart = soft - feasible
        duals += penalty * apart
        size = np.linalg.norm(feasible) or 1.0
        metrics = {
            "primal_residual": float(np.linalg.norm(apart) / size),
            "dual_residual": float(np.linalg.norm(soft - before) / size),
            "penalty": penalty / unit,
        }
        yield SplitIterate(
            stage="admm_vector", iteration=iteration, metrics=metrics, soft=soft, feasible=feasible
        )
        if max(metrics["primal_residual"], metrics["dual_residual"]) <= schedule.tolerance:
            return AGREED
        penalty *= schedule.growth
    return out_of_iterations(schedule.max_iterations)
