"""The paper's methods on problems (25) to (27): the entries of XX', with a ridge on X."""

from dataclasses import replace

import numpy as np

from ...core.arrays import Bools, Floats
from ...core.checks import InputError
from ...core.factored import FactoredProblem, FactorIterate
from ...core.loop import Steps, relay
from ...core.losses import SHAPES, RobustLoss
from ...core.maps import MeasurementMap
from ...core.notices import warning
from ...core.penalties import AbsolutePenalty
from ...methods.general import descent
from ...methods.padm import rank_heuristics
from ...methods.padm.adm import InnerSolver, MatrixIterate, RankProblem, Settings
from ...methods.sdp_rl.sdp_rl import sdp_rl
from .entries import Entries, robust_scale
from .results import Factors

# The losses that each method can minimise; the first is its own.
LOSSES = {
    "sdp_rl": ("leaky_mcp", *SHAPES),
    "lbfgs": ("square",),
    "accelerated": ("square",),
    "frank_wolfe": ("square",),
    "convex_admm": ("l1",),
}
# Rows plus columns, or the order of a semidefinite matrix.
MAX_CONVEX_ORDER = 2000

# Values are scaled so that the paper's instance keeps its size, and its constants their meaning.
_PAPER_SCALE = 1.9
WIDTHS = {"l1": 1.0, "geman": 4.0, "laplace": 4.0, "log_sum": 2.0, "leaky_mcp": 5.0}
_L1_RIDGE = 2.0
_FRANK_WOLFE_SPARE_RANK = 10


def paper_unit(entries: Entries) -> float:
    return robust_scale(entries.values) / _PAPER_SCALE or 1.0


def variances(entries: Entries, rank: int, noise: float) -> Factors:
    """A fit of `rank` unknowns to a row's entries adds about rank / entries of the noise."""
    shares = rank / np.maximum(entries.counts - rank, 0.5)
    # With fewer entries than unknowns, a row is as uncertain as the data is wide.
    unknown = (1 - entries.counts / (rank + 1)).clip(0) * robust_scale(entries.values) ** 2
    nodes = (
        noise**2 * (shares + 0.5) / max(1 - rank * entries.n_nodes / len(entries.values), 0.2)
        + unknown
    )
    rows, cols = nodes[: entries.shape[0]], nodes[entries.shift :]
    return Factors(
        left=np.column_stack([rows, np.ones(len(rows))]),
        right=np.column_stack([np.ones(len(cols)), cols]),
    )


def breakdown_notices(outliers: Bools) -> list[str]:
    """Past one half, a robust loss has no majority to follow."""
    if np.mean(outliers) <= 0.5:
        return []
    return [
        warning(
            f"The fit misses {np.mean(outliers):.0%} of the given entries by far, so it probably "
            'follows the wrong ones. Give more entries or a lower rank, or use method="auto".'
        )
    ]


def check_size(entries: Entries, method: str) -> None:
    if method == "convex_admm" and entries.n_nodes > MAX_CONVEX_ORDER:
        raise InputError(
            f'method="convex_admm" works on a dense matrix of order at most {MAX_CONVEX_ORDER:,}, '
            f'but this one needs {entries.n_nodes:,}. Use method="auto".'
        )


def named_steps(
    entries: Entries, method: str, loss: str, rank: int, inner: str, rng: np.random.Generator
) -> Steps[FactorIterate]:
    """Factors in units of `paper_unit`."""
    measure = MeasurementMap.entries(entries.n_nodes, entries.rows, entries.col_nodes)
    problem = FactoredProblem(measure, entries.values / paper_unit(entries))
    degree = float(np.mean(entries.counts[entries.counts > 0]))
    start = 0.5 * np.sqrt(_PAPER_SCALE / rank) * rng.standard_normal((entries.n_nodes, rank))
    if method == "convex_admm":
        return _convex(problem, degree)
    if method == "sdp_rl":
        # The ridge must stay below the pull of a row's entries, or the row collapses to zero.
        return _robust(replace(problem, ridge=min(_L1_RIDGE, degree / 50)), loss, start, inner)
    return _square(problem, method, start, degree, rng)


def _robust(
    problem: FactoredProblem, loss: str, factor: Floats, inner: str
) -> Steps[FactorIterate]:
    if loss != "l1":
        # From a random start every residual is large, and a concave loss would ignore them all.
        for step in sdp_rl(problem, RobustLoss(), factor, inner=inner, tolerance=1e-3):
            factor = step.factor
            yield replace(step, stage="l1 start")
    return (yield from sdp_rl(problem, RobustLoss(SHAPES[loss], WIDTHS[loss]), factor, inner=inner))


def _square(
    problem: FactoredProblem, method: str, factor: Floats, degree: float, rng: np.random.Generator
) -> Steps[FactorIterate]:
    """The ridge follows the noise, which a first, rough solve measures."""
    rank = factor.shape[1]
    problem = replace(problem, ridge=min(1.0, degree / 50))
    points = descent.accelerated_points if method == "accelerated" else descent.lbfgs_points
    stage = "noise" if method == "frank_wolfe" else method
    for step in descent.follow(points(problem, factor), stage, 1e-4, 300):
        factor = step.factor
        yield step
    variance = np.mean(problem.residuals(factor) ** 2) / max(1 - 2 * rank / degree, 0.1)
    if method == "frank_wolfe":
        # The trace must outweigh the noise's largest eigenvalue, or the rank grows without end.
        problem = replace(problem, ridge=1.5 * np.sqrt(variance * degree))
        return (yield from descent.frank_wolfe(problem, rank + _FRANK_WOLFE_SPARE_RANK, rng))
    problem = replace(problem, ridge=variance * np.sqrt(rank) / _PAPER_SCALE)
    return (yield from descent.follow(points(problem, factor), method, 1e-6, 2000))


def _convex(problem: FactoredProblem, degree: float) -> Steps[FactorIterate]:
    # Random signs have a largest eigenvalue of sqrt(degree); a weight under that errs least.
    weight = 0.45 * np.sqrt(degree)
    convex = RankProblem(problem.measure, problem.targets, AbsolutePenalty(), rank_weight=weight)
    settings = Settings(coupling=10.0, tolerance=1e-4, max_steps=1000, report_every=1)

    def rename(step: MatrixIterate) -> FactorIterate:
        fit = np.abs(problem.residuals(step.factor)).sum()
        metrics = {**step.metrics, "objective": float(fit + weight * step.eigenvalues.sum())}
        return FactorIterate(
            stage="convex_admm", iteration=1, inner=step.inner, metrics=metrics, factor=step.factor
        )

    return relay(rank_heuristics.trace(InnerSolver(convex, settings)), rename)
