"""Rank minimization: the general problem of Yuan and Ghanem."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ...core.checks import InputError, one_of, positive, whole_number
from ...core.factored import FactorIterate
from ...core.loop import Run, Steps
from ...core.method import Method, choose, menu
from ...core.notices import warning
from ...core.penalties import Ball
from ...core.results import Outcome, Status
from ...core.spectral import soft_rank
from ...core.threads import single_threaded_blas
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
    A `LowRankFit`, whose objective is the rank.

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
    whole_number("seed", seed, 0)
    radius = 0.0 if np.isscalar(radius) and radius == 0 else positive("radius", radius)
    program = as_program(None, constraints, targets)
    if program.size > MAX_ORDER:
        raise InputError(
            f"minimize_rank works on a dense matrix of order at most {MAX_ORDER:,}, but this one "
            f"has {program.size:,}. Use fit_psd with a rank."
        )
    given, order = Measurements(program, _SIZE), _NORMS[norm]
    problem = RankProblem(given.measure, given.targets, Ball(order, radius / given.residual_unit))

    def steps() -> Steps[MatrixIterate]:
        solve = chosen.steps if isinstance(chosen, PADM) else BASELINES[chosen.name]
        return (yield from solve(InnerSolver(problem, _SETTINGS)))

    with single_threaded_blas():
        factor = given.follow(run, steps(), "rank", "residual")
    if (
        isinstance(chosen, PADM)
        and replace(chosen, substeps=False) != PADM()
        and not run.interrupted
    ):
        rank = soft_rank(np.sum(factor**2, axis=0))
        run.outcome = chosen.why_not(run.outcome, rank, rank)
    notices: list[str] = []
    misfit = np.linalg.norm(given.residuals(factor), order)
    if misfit > radius + _ALLOWANCE * (
        np.linalg.norm(program.targets, order) or given.residual_unit
    ):
        notice = f"The misfit is {misfit:.3g}, which is over the radius of {radius:g}."
        remedy = "Allow more time." if run.interrupted else "No matrix may fit: raise the radius."
        notices.append(warning(f"{notice} {remedy}"))
        if run.outcome.status == Status.CONVERGED:
            run.outcome = Outcome(Status.ITERATION_LIMIT, "X has settled, but does not fit.")
    return given.result(run, factor, None, notices)
