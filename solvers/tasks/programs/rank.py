"""Rank minimization: the general problem of Yuan and Ghanem."""

from collections.abc import Callable, Generator
from contextlib import closing
from dataclasses import replace
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ...core.arrays import Floats
from ...core.checks import InputError, one_of, positive, whole_number
from ...core.factored import FactoredProblem, FactorIterate
from ...core.loop import Run, Steps, paused
from ...core.method import Method, choose, menu
from ...core.notices import warning
from ...core.penalties import Ball
from ...core.results import Outcome, Status, working
from ...core.spectral import soft_rank
from ...core.threads import single_threaded_blas
from ...methods.general.descent import lbfgs_points
from ...methods.padm.adm import InnerSolver, MatrixIterate, RankProblem, Settings
from ...methods.padm.padm import PADM
from ...methods.padm.rank_heuristics import BASELINES, MENU
from .matrices import as_program
from .measurements import Measurements
from .results import LowRankFit

METHODS = menu(PADM()) | MENU
MAX_ORDER = 1000
_NORMS = {"l2": 2.0, "l1": 1.0, "linf": np.inf}
# PADM's constants suit a matrix of about this norm.
_SIZE = 10.0
_SETTINGS = Settings(coupling=3.0, tolerance=1e-6, max_steps=1000)
# The misfit may pass the radius by this share of the targets' norm.
_ALLOWANCE = 1e-3
# After so many iterates without a fit, the closest one is sought, in rounds of so many steps.
_FIRST_WAIT, _ROUNDS, _STEPS = 30, 30, 10
# Nothing fits, if a fit would need this many times the trace of the closest one or of a usual one.
_FAR = 1e4
_UNFIT = Outcome(Status.INFEASIBLE, "No matrix fits within the radius. This one comes close.")


def minimize_rank(
    constraints: Any,
    targets: ArrayLike,
    *,
    radius: float = 0,
    norm: str = "l2",
    method: str | Method = "auto",
    seed: int = 0,
    time_limit: float | None = None,
    callback: Callable[[FactorIterate], object] | None = None,
) -> LowRankFit:
    """Find a positive semidefinite X of low rank with |A(X) - b| <= `radius`.

    The problem is hard, so the rank that is found may not be the least.

    Parameters
    ----------
    constraints, targets : the matrices A_k and the numbers b_k, as for `solve_sdp`. The order
        is at most 1,000.
    radius : the misfit to allow. For noise of deviation s and "l2", it is about s sqrt(m).
    norm : "l2", "l1" or "linf".
    method : "auto", "padm" and a `PADM` are the paper's. Its baselines are "feasibility", "trace",
        "logdet", "schatten" and "penalty". Nothing runs before or after any of them.
    seed, time_limit, callback : as for every solver. It stops promptly up to 800 dense constraints
        of order 200.

    Returns
    -------
    A `LowRankFit`, whose objective is the rank. If no matrix fits, its status is "infeasible", and
    it holds a close fit of any rank.

    Examples
    --------
    >>> import numpy as np
    >>> rng = np.random.default_rng(0)
    >>> signal, probes = rng.normal(size=8), rng.normal(size=(24, 8))
    >>> minimize_rank([np.outer(a, a) for a in probes], (probes @ signal) ** 2).rank
    1
    """
    run = Run(time_limit, callback)
    chosen = choose(method, {"auto": PADM()} | METHODS)
    one_of("norm", norm, _NORMS)
    rng = np.random.default_rng(whole_number("seed", seed, 0))
    radius = 0.0 if np.isscalar(radius) and radius == 0 else positive("radius", radius)
    program = as_program(None, constraints, targets)
    if program.size > MAX_ORDER:
        raise InputError(
            f"minimize_rank works on a dense matrix of order at most {MAX_ORDER:,}, but this one "
            f"has {program.size:,}. Use fit_psd with a rank."
        )
    given, order = Measurements(program, _SIZE), _NORMS[norm]
    ball = Ball(order, radius / given.residual_unit)
    problem = RankProblem(given.measure, given.targets, ball)
    fit = FactoredProblem(given.measure, given.targets)
    allowed = ball.radius + _ALLOWANCE * (float(np.linalg.norm(given.targets, order)) or 1)

    def steps() -> Steps[MatrixIterate]:
        solve = chosen.steps if isinstance(chosen, PADM) else BASELINES[chosen.name]
        with closing(solve(InnerSolver(problem, _SETTINGS))) as method_steps:
            # Where nothing fits, every subproblem would run to its limit.
            closest, wait = None, _FIRST_WAIT
            while closest is None:
                for _ in range(wait):
                    try:
                        step = next(method_steps)
                    except StopIteration as end:
                        return end.value
                    yield step
                search = _closest_misfit(fit, ball, allowed, step.factor, rng)
                closest = yield from paused(search, working(step, "Checking that a matrix fits"))
                wait *= 4
        metrics = {**step.metrics, "rank": soft_rank(np.sum(closest**2, axis=0))}
        yield replace(step, factor=closest, inner=False, metrics=metrics)
        return _UNFIT

    with single_threaded_blas():
        factor = given.follow(run, steps(), "rank", "residual")
    if (
        isinstance(chosen, PADM)
        and replace(chosen, substeps=False) != PADM()
        and not run.interrupted
        and run.outcome.status != Status.INFEASIBLE
    ):
        rank = soft_rank(np.sum(factor**2, axis=0))
        run.outcome = chosen.why_not(run.outcome, rank, rank)
    notices: list[str] = []
    misfit = np.linalg.norm(given.residuals(factor), order)
    if misfit > allowed * given.residual_unit:
        notice = f"The misfit is {misfit:.3g}, which is over the radius of {radius:g}."
        remedy = "No matrix may fit: raise the radius."
        if run.outcome.status in (Status.TIME_LIMIT, Status.STOPPED):
            remedy = "Allow more time."
        notices.append(warning(f"{notice} {remedy}"))
        if run.outcome.status == Status.CONVERGED:
            run.outcome = Outcome(Status.ITERATION_LIMIT, "X has settled, but does not fit.")
    return given.result(run, factor, None, notices)


def _closest_misfit(
    fit: FactoredProblem, ball: Ball, allowed: float, factor: Floats, rng: np.random.Generator
) -> Generator[None, None, Floats | None]:
    """The factor whose residuals are nearest the ball, if they show that none gets within it.

    For any y and any X that fits, <A*y, X> <= y'b + `allowed` |y|, in the dual norm. So none fits
    if the right side is negative and A*y is semidefinite. The residuals' excess is such a y.
    """
    size = len(factor)
    dual_order = {1.0: np.inf, 2.0: 2.0, np.inf: 1.0}[ball.order]
    if np.linalg.norm(fit.residuals(factor), ball.order) <= allowed:
        return None
    factor = np.hstack([factor, 1e-2 * rng.standard_normal((size, 3))])
    for _ in range(_ROUNDS):
        nearest = replace(fit, targets=fit.targets + ball.prox(fit.residuals(factor), 1))
        for point in islice(lbfgs_points(nearest, factor), _STEPS):
            factor, excess = point.factor, point.residuals
            yield
        if np.linalg.norm(fit.residuals(factor), ball.order) <= allowed:
            return None
        margin = -excess @ fit.targets - allowed * np.linalg.norm(excess, dual_order)
        negativity = -np.linalg.eigvalsh(fit.measure.adjoint_times(excess, np.eye(size)))[0]
        if margin > max(negativity, 0) * _FAR * max(float(np.vdot(factor, factor)), _SIZE):
            axes, lengths, _ = np.linalg.svd(factor, full_matrices=False)
            return axes * lengths
    return None
