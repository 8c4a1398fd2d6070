"""The paper's methods on problems (25) to (27): the entries of XX', with a ridge on X."""

from dataclasses import replace

import numpy as np

from ...core.arrays import Bools, Floats
from ...core.checks import InputError
from ...core.factored import FactoredProblem, FactorIterate
from ...core.loop import Steps, relay
from ...core.losses import Loss, RobustLoss, choose_loss, is_l1, scaled
from ...core.maps import MeasurementMap
from ...core.method import Baseline, Method, menu
from ...core.notices import warning
from ...core.penalties import AbsolutePenalty
from ...methods.catalogue import choose_any
from ...methods.factor_method import FactorMethod
from ...methods.general import descent
from ...methods.padm import rank_heuristics
from ...methods.padm.adm import InnerSolver, MatrixIterate, RankProblem, Settings
from ...methods.sdp_rl.sdp_rl import SDPRL
from ..factor_methods import method_and_loss, own_steps
from .entries import Entries, robust_scale
from .results import Factors

METHODS = menu(
    Baseline("auto", "Auto: factors or a blend"),
    SDPRL(),
    Baseline("convex_admm", "Convex ADMM (l1)"),
    Baseline("lbfgs", "L-BFGS (square)"),
    Baseline("accelerated", "Accelerated gradient (square)"),
    Baseline("frank_wolfe", "Frank–Wolfe (square)"),
)
# Rows plus columns, or the order of a semidefinite matrix.
MAX_CONVEX_ORDER = 2000

# Values are scaled so that the paper's instance keeps its size, and its constants their meaning.
_PAPER_SCALE = 1.9
_WIDTHS = {"geman": 4.0, "laplace": 4.0, "log_sum": 2.0, "leaky_mcp": 5.0}
_L1_RIDGE = 2.0
_FRANK_WOLFE_SPARE_RANK = 10


def route(method: object, loss: object) -> tuple[Method, Loss | None]:
    """The arguments of `complete`. A robust loss selects SDP-RL, whose own is leaky MCP."""
    chosen, named = choose_any(method, METHODS), choose_loss(loss)
    if chosen is METHODS["convex_admm"]:
        if named != "auto" and not is_l1(named):
            raise InputError(
                f"method='convex_admm' cannot minimise loss={loss!r}: use 'l1', or another method."
            )
        return chosen, Loss("l1")
    if chosen is METHODS["auto"] and isinstance(named, Loss):
        chosen = SDPRL()
    usual = "leaky_mcp" if isinstance(chosen, SDPRL) else "auto"
    return method_and_loss(chosen, usual if named == "auto" else loss, METHODS)


def in_paper_units(loss: Loss, unit: float) -> RobustLoss:
    return scaled(loss, unit, _WIDTHS.get(str(loss.name), 1.0)).normalised()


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


def breakdown_notices(entries: Entries, fit: Factors, outliers: Bools, method: Method) -> list[str]:
    """Past one half, a robust loss has no majority to follow."""
    if np.mean(outliers) <= 0.5:
        return []
    # On exact data the noise is near zero, and tiny misses pass for outliers.
    misses = np.abs(entries.values - fit.predict(entries.rows, entries.cols))
    if np.quantile(misses, 0.95) <= 0.05 * paper_unit(entries):
        return []
    remedy = 'Give more entries or a lower rank, or use method="auto".'
    if method.printed:
        remedy = "As printed, the method has no start from the l1 loss; use the corrected form."
    return [
        warning(
            f"The fit misses {np.mean(outliers):.0%} of the given entries by far, so it probably "
            f"follows the wrong ones. {remedy}"
        )
    ]


def check_size(entries: Entries, method: Method) -> None:
    if method is METHODS["convex_admm"] and entries.n_nodes > MAX_CONVEX_ORDER:
        raise InputError(
            f'method="convex_admm" works on a dense matrix of order at most {MAX_CONVEX_ORDER:,}, '
            f'but this one needs {entries.n_nodes:,}. Use method="auto".'
        )


def named_steps(
    entries: Entries, method: Method, loss: Loss | None, rank: int, rng: np.random.Generator
) -> Steps[FactorIterate]:
    """Factors in units of `paper_unit`."""
    measure = MeasurementMap.entries(entries.n_nodes, entries.rows, entries.col_nodes)
    problem = FactoredProblem(measure, entries.values / paper_unit(entries))
    degree = float(np.mean(entries.counts[entries.counts > 0]))
    # A simulation with the same seed draws its true factor first, so the start has its own stream.
    start = np.random.default_rng(rng.integers(2**63)).standard_normal((entries.n_nodes, rank))
    start *= 0.5 * np.sqrt(_PAPER_SCALE / rank)
    if method is METHODS["convex_admm"]:
        return (yield from _convex(problem, degree))
    if loss is None:
        return (yield from _square(problem, method, start, degree, rng))
    # The ridge must stay below the pull of a row's entries, or the row collapses to zero.
    problem = replace(problem, ridge=min(_L1_RIDGE, degree / 50))
    robust = method if isinstance(method, SDPRL) else SDPRL()
    if not is_l1(loss):
        start = yield from robust.l1_start(problem, start)
    charge = in_paper_units(loss, paper_unit(entries))
    if isinstance(method, FactorMethod):
        return (yield from own_steps(method, problem, charge, start))
    return (yield from robust.steps(problem, charge, start))


def _square(
    problem: FactoredProblem, method: Method, start: Floats, degree: float, rng: np.random.Generator
) -> Steps[FactorIterate]:
    """The ridge follows the noise, which a first, rough solve measures."""
    factor, rank, own = start, start.shape[1], isinstance(method, FactorMethod)
    name = "" if own else method.name
    problem = replace(problem, ridge=min(1.0, degree / 50))
    points = descent.accelerated_points if name == "accelerated" else descent.lbfgs_points
    stage = "noise" if own or name == "frank_wolfe" else name
    for step in descent.follow(points(problem, factor), stage, 1e-4, 300):
        factor = step.factor
        yield step
    variance = np.mean(problem.residuals(factor) ** 2) / max(1 - 2 * rank / degree, 0.1)
    if name == "frank_wolfe":
        # The trace must outweigh the noise's largest eigenvalue, or the rank grows without end.
        problem = replace(problem, ridge=1.5 * np.sqrt(variance * degree))
        return (yield from descent.frank_wolfe(problem, rank + _FRANK_WOLFE_SPARE_RANK, rng))
    problem = replace(problem, ridge=variance * np.sqrt(rank) / _PAPER_SCALE)
    if isinstance(method, FactorMethod):  # from the start, or it would have nothing left to do
        return (yield from own_steps(method, problem, None, start))
    return (yield from descent.follow(points(problem, factor), name, 1e-6, 2000))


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
