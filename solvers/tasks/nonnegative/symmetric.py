"""Symmetric nonnegative factorization of a matrix whose entries are partly missing or corrupt."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse
from scipy.optimize import Bounds, minimize

from ...core.arrays import Floats
from ...core.background import LONG_COUNT, stoppable
from ...core.checks import whole_number
from ...core.constraints import orthant
from ...core.costs import Cost
from ...core.factored import FactoredProblem, FactorIterate, out_of_iterations
from ...core.loop import Run, Steps, relay
from ...core.losses import Loss
from ...core.maps import MeasurementMap
from ...core.method import Baseline, Method, choose, menu
from ...core.results import Outcome, Status
from ...core.threads import single_threaded_blas
from ...methods.nonconvex_admm.method import NonconvexADMM
from ...methods.nonconvex_admm.split import SplitIterate, SplitProblem
from ...methods.sdp_rl.sdp_rl import SDPRL
from ..completion import MAX_RANK, named
from ..completion.entries import Entries, check_entries
from ..completion.matrices import MatrixChoice
from ..completion.matrices.noise import judge_entries
from ..completion.results import Factors
from .results import Factorization

METHODS = menu(Baseline("auto", "Auto: reweighted rows"), SDPRL(), admm=NonconvexADMM("low_rank"))
_ROTATIONS, _ROTATION_STARTS = 300, 4
_POLISH_ROUNDS, _POLISH_STEPS = 30, 8
# A smaller penalty diverges, and a growing one freezes the factor before it fits.
_ADMM = NonconvexADMM("low_rank", 8.0, 1.0, tolerance=1e-4, max_iterations=2000)


def symmetric_nmf(
    rows: ArrayLike,
    cols: ArrayLike,
    values: ArrayLike,
    n: int,
    rank: int,
    *,
    method: str | Method = "auto",
    seed: int = 0,
    time_limit: float | None = None,
    callback: Callable[[FactorIterate], object] | None = None,
) -> Factorization:
    """Find groups in a table of similarities: a nonnegative X whose XX' fits the given entries.

    Parameters
    ----------
    rows, cols, values : (n_entries,) the given entries of a symmetric matrix of similarities.
    n : the number of items, which is the matrix's order.
    rank : the number of groups.
    method : "auto" and "sdp_rl" fit robustly without the constraint, turn the factor into the
        orthant, and refit the clean entries there. "admm" is Sun's method, on the square loss.
        An `SDPRL` or a `NonconvexADMM` sets their parameters.
    seed, time_limit, callback : as for every solver. It stops promptly up to a million entries.

    Returns
    -------
    A `Factorization`, with the nonnegative `factor` X, and which entries are `outliers`.

    Examples
    --------
    >>> import numpy as np
    >>> groups = np.arange(20) // 10
    >>> rows, cols = np.triu_indices(20, 1)
    >>> found = symmetric_nmf(rows, cols, groups[rows] == groups[cols], 20, 2)
    >>> sorted(found.factor[0].round(1).tolist())
    [0.0, 1.0]
    """
    run = Run(time_limit, callback)
    method = choose(method, METHODS)
    entries = check_entries(rows, cols, values, (whole_number("n", n, 1),) * 2, psd=True)
    rank = whole_number("rank", rank, 1, min(n, MAX_RANK))
    rng = np.random.default_rng(whole_number("seed", seed, 0))
    root = np.sqrt(named.paper_unit(entries))

    def rename(step: FactorIterate) -> FactorIterate:
        return FactorIterate(**step.header(), factor=root * step.factor)

    with single_threaded_blas():
        if isinstance(method, NonconvexADMM):
            steps = _admm(entries, rank, method, rng)
        else:
            steps = _robust(entries, rank, method, rng)
        last = run.follow(relay(stoppable(steps, len(entries.values) >= LONG_COUNT), rename))
        factor = last.factor if last.factor.min() >= 0 else orthant(_turned(last.factor, rng))
    fit = Factors(left=factor, right=factor)
    outliers, _ = judge_entries(entries, fit)
    notices = entries.notices(np.where(entries.counts, 0, -1))
    factor = factor[:, np.argsort(-np.sum(factor**2, axis=0))]
    factor[entries.counts == 0] = np.nan
    return Factorization(
        factor=factor,
        outliers=outliers,
        **run.summary(notices),
    )


def _robust(
    entries: Entries, rank: int, method: Method, rng: np.random.Generator
) -> Steps[FactorIterate]:
    unit = named.paper_unit(entries)
    if method.name == "auto":
        auto = MatrixChoice(entries, rank, robust=True, rng=rng)
        steps = relay(
            auto.steps(),
            lambda step: FactorIterate(
                **step.header(), factor=auto.fit.factors().left / np.sqrt(unit)
            ),
        )
    else:
        steps = named.named_steps(entries, method, Loss("leaky_mcp"), rank, rng)
    for step in steps:
        yield step
    factor = step.factor
    if method.name == "auto":
        weights = np.sqrt(1 - auto.fit.outliers())
    else:
        weights = np.sqrt(1 - judge_entries(entries, Factors(left=unit * factor, right=factor))[0])
    factor = orthant(_turned(factor, rng))
    yield FactorIterate(stage="rotation", iteration=1, factor=factor)
    measure = MeasurementMap.entries(entries.n_nodes, entries.rows, entries.cols).weighted(weights)
    return (yield from _polish(FactoredProblem(measure, weights * entries.values / unit), factor))


def _turned(factor: Floats, rng: np.random.Generator) -> Floats:
    """The rotation with the least below zero. Clipping without it would ruin the fit."""
    rank, found = factor.shape[1], []
    sample = factor[:: len(factor) // 2000 + 1]
    for _ in range(_ROTATION_STARTS):
        turn = np.linalg.qr(rng.standard_normal((rank, rank)))[0]
        turn *= np.copysign(1, sample.sum(axis=0) @ turn)
        for _ in range(_ROTATIONS):
            left, _, right = np.linalg.svd(sample.T @ orthant(sample @ turn))
            turn = left @ right
        found.append((np.linalg.norm(orthant(-sample @ turn)), turn))
    return factor @ min(found, key=lambda pair: pair[0])[1]


def _evaluate(problem: FactoredProblem, factor: Floats) -> tuple[float, Floats]:
    point = problem.evaluate(factor)
    return point.objective, point.gradient


def _polish(problem: FactoredProblem, factor: Floats) -> Steps[FactorIterate]:
    before = problem.evaluate(factor).objective
    for iteration in range(1, _POLISH_ROUNDS + 1):
        value, factor = descend(partial(_evaluate, problem), factor, maxiter=_POLISH_STEPS)
        metrics = {"objective": value}
        yield FactorIterate(stage="polish", iteration=iteration, metrics=metrics, factor=factor)
        if before - value <= 1e-3 * before + 1e-12 * len(problem.targets):
            return Outcome(Status.CONVERGED, "The nonnegative fit has stopped improving.")
        before = value
    return out_of_iterations(_POLISH_ROUNDS)


def _admm(
    entries: Entries, rank: int, method: NonconvexADMM, rng: np.random.Generator
) -> Steps[FactorIterate]:
    """Problem (28) of Sun's paper."""
    size, values = entries.n_nodes, entries.values / named.paper_unit(entries)
    ends = (
        np.concatenate([entries.rows, entries.cols, np.arange(size)]),
        np.concatenate([entries.cols, entries.rows, np.arange(size)]),
    )
    counts = sparse.csr_array(
        (np.append(np.ones(2 * len(values)), np.zeros(size)), ends), shape=(size, size)
    )
    means = sparse.csr_array(
        (np.concatenate([values, values, np.zeros(size)]), ends), shape=(size, size)
    )
    means.data /= np.maximum(counts.data, 1)
    seen = counts.data > 0

    def gradient(fitted: sparse.csr_array) -> sparse.csr_array:
        fitted.data = seen * (fitted.data - means.data)
        return fitted

    # The steps balance only when the observed matrix has a norm near one.
    norm = float(abs(means).sum(axis=1).mean()) or 1.0
    means.data /= norm
    start = rng.random((size, rank)) * 2 * np.sqrt(max(values.mean(), 0) / rank / norm)
    measure = MeasurementMap.entries(size, entries.rows, entries.cols)
    problem = FactoredProblem(measure, values / norm)

    steps = orthant_admm(method, counts, gradient, start, partial(_evaluate, problem))
    return relay(steps, lambda step: replace(step, factor=np.sqrt(norm) * step.factor))


def orthant_admm(
    method: NonconvexADMM,
    pattern: sparse.csr_array,
    gradient: Callable[[sparse.csr_array], sparse.csr_array],
    start: Floats,
    evaluate: Callable[[Floats], tuple[float, Floats]],
) -> Steps[FactorIterate]:
    """`evaluate` gives a factor's squared misfit and its gradient, by which the end is judged."""
    method, factor = method.based_on(_ADMM), start

    def rename(step: SplitIterate) -> FactorIterate:
        nonlocal factor
        factor = step.feasible
        return FactorIterate(**step.header(), factor=factor)

    problem = SplitProblem(Cost.of(0 * pattern), orthant, "none", gradient)
    outcome = yield from relay(method.steps(problem, start, "admm"), rename)
    if outcome.doubtful:
        return outcome
    reached, of_zero, blame = evaluate(factor)[0], evaluate(0 * factor)[0], method.blame(_ADMM)
    if reached > 1.1 * of_zero:
        message = "The steps diverged: this fit is worse than all zeros."
        return Outcome(outcome.status, f"{message} {blame or 'Raise ρ₀.'}", doubtful=True)
    if blame and reached > 1.3 * descend(evaluate, start, maxiter=200)[0] + 1e-3 * of_zero:
        message = "L-BFGS fits much better from the same start."
        return Outcome(outcome.status, f"{message} {blame}", doubtful=True)
    return outcome


def descend(
    evaluate: Callable[[Floats], tuple[float, Floats]], factor: Floats, **options: float
) -> tuple[float, Floats]:
    """The value and the nonnegative factor that L-BFGS reaches with SciPy's `options`."""

    def flat(numbers: Floats) -> tuple[float, Floats]:
        value, gradient = evaluate(numbers.reshape(factor.shape))
        return value, gradient.ravel()

    bounds = Bounds(0, np.inf)
    fit = minimize(
        flat, factor.ravel(), jac=True, method="L-BFGS-B", bounds=bounds, options=options
    )
    return float(fit.fun), fit.x.reshape(factor.shape)
