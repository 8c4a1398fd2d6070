"""The relaxation min <C, Z> with diag(Z) = 1 and Z semidefinite, by three-way Douglas-Rachford.

Section 6.1 of Sun's paper, which averages the proximal points where it must average their
reflections.
"""

import numpy as np

from ...core.costs import Cost
from ...core.factored import FactorIterate, out_of_iterations
from ...core.loop import Steps
from ...core.results import Outcome, Status
from ...core.thresholds import PsdProjection

_STEP = 10.0
_RELAXATION = 1.5


def douglas_rachford(
    cost: Cost, tolerance: float = 1e-4, max_iterations: int = 3000
) -> Steps[FactorIterate]:
    dense = cost.times(np.eye(len(cost)))
    dense *= _STEP / (np.abs(np.linalg.eigvalsh(dense)).max() or 1) * np.sqrt(len(cost)) / 2
    copies = np.stack([np.eye(len(cost))] * 3)
    for iteration in range(1, max_iterations + 1):
        cone = PsdProjection(copies[2])
        points = np.stack([copies[0] - dense, copies[1], cone.matrix])
        np.fill_diagonal(points[1], 1)
        change = np.mean(2 * points - copies, axis=0) - points
        copies += _RELAXATION * change
        residual = float(np.linalg.norm(change) / (np.linalg.norm(cone.matrix) or 1))
        factor = cone.left if cone.left.size else np.ones((len(cost), 1))
        yield FactorIterate(
            stage="relaxation",
            iteration=iteration,
            metrics={"primal_residual": residual},
            factor=factor,
        )
        if residual <= tolerance:
            return Outcome(Status.CONVERGED, "The three copies of Z agree.")
    return out_of_iterations(max_iterations)
