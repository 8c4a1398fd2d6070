"""Fit squared distances on a factor of the kernel, until a dual certificate proves it optimal."""

from itertools import islice

import numpy as np

from ...core.arrays import Floats
from ...core.factored import FactorIterate, out_of_iterations
from ...core.loop import Steps
from ...core.results import Outcome, Status
from ...methods.general.descent import AxisScaling, lbfgs_points
from .distances import DistanceFit, on_principal_axes

_MORE_RANK = 8
_STEPS_PER_REPORT, _MOST_REPORTS = 5, 200


def factorized(
    fit: DistanceFit,
    factor: Floats,
    rng: np.random.Generator,
    *,
    stage: str,
    gap: float,
    thinnest: float,
) -> Steps[FactorIterate]:
    """Conjugate gradients from `factor`, which is widened while it has full rank.

    `thinnest` is as for `AxisScaling`.
    """
    problem, size = fit.factored_problem(), fit.measure.size
    precondition = AxisScaling(fit.measure.laplacian(fit.measure.scales), factor, thinnest)
    points, trigger = lbfgs_points(problem, factor, precondition, memory=1), gap
    for report in range(1, _MOST_REPORTS + 1):
        *_, point = islice(points, _STEPS_PER_REPORT * (1 + report // 20))
        precondition.follow(point.factor)
        residual = float(np.linalg.norm(point.gradient) / (np.linalg.norm(point.pull) or 1))
        metrics = {"objective": point.objective, "dual_residual": residual}
        due = residual < trigger or report == _MOST_REPORTS
        if due or report % 60 == 0:
            factor, values = on_principal_axes(point.factor)
            if due:
                metrics["certified_gap"] = fit.certify(factor)[1]
                trigger = residual / 3
            if len(values) == point.factor.shape[1] < size and values[-1] > 1e-6 * values[0]:
                factor = np.hstack([factor, 0.01 * rng.standard_normal((size, _MORE_RANK))])
                precondition.follow(factor)
                points = lbfgs_points(problem, factor, precondition, memory=1)
        yield FactorIterate(stage=stage, iteration=report, metrics=metrics, factor=point.factor)
        if metrics.get("certified_gap", 1) <= gap:
            return Outcome(Status.CONVERGED, "The relaxation is certified optimal.")
    return out_of_iterations(_MOST_REPORTS)
