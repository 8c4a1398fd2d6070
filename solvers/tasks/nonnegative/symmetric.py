"""Symmetric nonnegative factorization of a matrix whose entries are partly missing or corrupt."""

from collections.abc import Callable, Generator
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse
from scipy.optimize import Bounds, minimize

from ...core.arrays import Bools, Floats
from ...core.background import LONG_COUNT, stoppable
from ...core.checks import InputError, counted, one_of, whole_number
from ...core.constraints import orthant
from ...core.costs import Cost
from ...core.factored import FactoredProblem, FactorIterate, out_of_iterations
from ...core.loop import Run, Steps, relay
from ...core.losses import Loss
from ...core.maps import MeasurementMap
from ...core.method import Baseline, Method, choose, menu
from ...core.notices import warning
from ...core.results import Outcome, Status, opening
from ...core.threads import single_threaded_blas
from ...methods.nonconvex_admm.method import NonconvexADMM
from ...methods.nonconvex_admm.split import SplitIterate, SplitProblem
from ...methods.sdp_rl.sdp_rl import SDPRL
from ..completion import MAX_RANK, named
from ..completion.entries import Entries, check_entries
from ..completion.given import as_given
from ..completion.matrices import MatrixChoice
from ..completion.matrices.noise import judge_entries
from ..completion.results import Factors
from .poisson import PoissonFit
from .results import Factorization
from .rotation import turned

METHODS = menu(Baseline("auto", "Auto: reweighted rows"), SDPRL(), admm=NonconvexADMM("low_rank"))
# Zeros, or entries set aside, are worth a second model from this share on.
_NOTABLE = 0.01
# The named methods need every zero of a graph as an entry.
_MOST_WRITTEN_OUT = 2000
_POLISH_ROUNDS, _POLISH_STEPS, _TRIAL_STEPS = 30, 8, 20
# A smaller penalty diverges, and a growing one freezes the factor before it fits.
_ADMM = NonconvexADMM("low_rank", 8.0, 1.0, tolerance=1e-4, max_iterations=2000)
_ERASED = (
    "A Poisson model predicts these entries better, as on a graph, whose edges a robust fit takes "
    "for outliers. Use the method auto."
)


def symmetric_nmf(
    rows: Any,
    cols: ArrayLike | None = None,
    values: ArrayLike | None = None,
    n: int | None = None,
    rank: int | None = None,
    *,
    unlisted: str = "auto",
    method: str | Method = "auto",
    seed: int = 0,
    time_limit: float | None = None,
    callback: Callable[[FactorIterate], object] | None = None,
) -> Factorization:
    """Find groups in a table of similarities: a nonnegative X whose XX' fits the given entries.

    Parameters
    ----------
    rows : a symmetric table of similarities, in any form that `complete` takes. Or else the
        (n_entries,) rows of a list of its entries.
    cols, values : (n_entries,) the rest of such a list.
    n : for such a list, the number of items.
    rank : the number of groups, which must be given.
    unlisted : the pairs without an entry are "unknown", or "zero" as in a graph's list of edges.
        "auto" takes them as unknown, unless all entries have one and the same positive value.
    method : "auto" and "sdp_rl" fit robustly without the constraint, turn the factor into the
        orthant, and refit the clean entries there. "auto" changes to a Poisson model if that
        predicts the entries better, as on a graph. "admm" is Sun's method, on the square loss.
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
    shape = None if n is None else (whole_number("n", n, 1),) * 2
    given = as_given(rows, cols, values, shape, symmetric=True).without_categories()
    entries = check_entries(given.rows, given.cols, given.values, given.shape, psd=True)
    n = entries.shape[0]
    rank = whole_number("rank", rank, 1, min(n, MAX_RANK))
    rng = np.random.default_rng(whole_number("seed", seed, 0))
    one_of("unlisted", unlisted, ["auto", "unknown", "zero"])
    notices, listed = entries.notices(np.where(entries.counts, 0, -1)), entries
    edges_only = entries.values[0] > 0 and np.ptp(entries.values) == 0 and rank > 1
    sparse_graph = unlisted == "zero" or (unlisted == "auto" and edges_only)
    if sparse_graph and unlisted == "auto":
        notices.append("All entries are equal, so they were taken as a graph's edges among zeros.")
    elif edges_only and not sparse_graph:
        notices.append(warning("All entries are equal, so they show no groups. Give zeros too."))
    positive = bool(entries.values.max() > 0)
    if sparse_graph and (method.name != "auto" or entries.values.min() < 0 or not positive):
        entries, sparse_graph = _with_zeros(entries), False
    root = np.sqrt(named.paper_unit(entries))
    graph: PoissonFit | None = None

    def rename(step: FactorIterate) -> FactorIterate:
        return FactorIterate(**step.header(), factor=root * step.factor)

    def steps() -> Steps[FactorIterate]:
        nonlocal graph
        if isinstance(method, NonconvexADMM):
            return (yield from relay(_admm(entries, rank, method, rng), rename))
        if sparse_graph:
            graph = PoissonFit(entries, rank, True, rng)
            return (yield from graph.steps(_waiting(np.zeros((n, rank)))))
        factor, clean = yield from relay(_robust(entries, rank, method, rng), rename)
        if positive and _may_be_graph(entries.values, clean):
            # Corruption cannot be predicted. If these entries can, the robust model is at fault.
            rival, shown = PoissonFit(entries, rank, False, rng), _waiting(root * factor)

            def refit(kept: Bools) -> Floats:
                misfit = partial(_evaluate, _weighted(entries, clean * kept))
                return root * descend(misfit, factor, maxiter=_TRIAL_STEPS)[1]

            if (yield from rival.beats(refit, shown)):
                if method.name == "auto":
                    graph = rival
                    return (yield from graph.steps(shown))
                notices.append(warning(_ERASED))
        return (yield from relay(_polish(_weighted(entries, clean), factor), rename))

    with single_threaded_blas():
        last = run.follow(stoppable(steps(), len(entries.values) >= LONG_COUNT))
        factor = last.factor if last.factor.min() >= 0 else orthant(turned(last.factor, rng))
    if graph is None:
        outliers = judge_entries(entries, Factors(left=factor, right=factor))[0]
    else:
        outliers = graph.outliers
        notices.append(
            "Fitted a Poisson model, as for a graph, in which rare edges are no outliers."
        )
        if capped := int(np.sum(graph.heavy & (outliers <= 0.5))):
            notices.append(f"Capped {counted(capped, 'weight')} far above the others.")
    factor = factor[:, np.argsort(-np.sum(factor**2, axis=0))]
    factor[listed.counts == 0] = np.nan
    outliers = listed.as_listed(outliers[: len(listed.values)])
    return Factorization(
        factor=factor,
        outliers=given.like_values(outliers),
        _names=given.names,
        **run.summary(given.told(notices)),
    )


def _waiting(factor: Floats) -> FactorIterate:
    return FactorIterate(**opening(), factor=factor)


def _may_be_graph(values: Floats, clean: Floats) -> bool:
    """This only saves the time of a second fit where it has no chance."""
    set_aside = (1 - clean) @ values**2 / (values @ values)
    return bool(max(set_aside, np.mean(values == 0)) > _NOTABLE)


def _weighted(entries: Entries, clean: Floats) -> FactoredProblem:
    weights = np.sqrt(clean)
    measure = MeasurementMap.entries(entries.n_nodes, entries.rows, entries.cols).weighted(weights)
    return FactoredProblem(measure, weights * entries.values / named.paper_unit(entries))


def _with_zeros(entries: Entries) -> Entries:
    """The entries, followed by a zero for each pair that they do not list."""
    if entries.n_nodes > _MOST_WRITTEN_OUT:
        raise InputError(
            f"A graph of over {_MOST_WRITTEN_OUT:,} items needs positive weights and the method "
            "auto."
        )
    listed = np.zeros(entries.shape, dtype=bool)
    listed[entries.rows, entries.cols] = listed[entries.cols, entries.rows] = True
    rows, cols = np.nonzero(np.triu(~listed, 1))
    values = np.pad(entries.values, (0, len(rows)))
    return Entries(
        np.append(entries.rows, rows), np.append(entries.cols, cols), values, entries.shape, True
    )


def _robust(
    entries: Entries, rank: int, method: Method, rng: np.random.Generator
) -> Generator[FactorIterate, None, tuple[Floats, Floats]]:
    """It ends with a nonnegative factor, and each entry's chance of being clean."""
    unit = named.paper_unit(entries)
    if method.name == "auto":
        auto = MatrixChoice(entries, rank, robust=True, rng=rng)
        steps = relay(
            auto.steps(),
            lambda step: FactorIterate(**step.header(), factor=auto.factors().left / np.sqrt(unit)),
        )
    else:
        steps = named.named_steps(entries, method, Loss("leaky_mcp"), rank, rng)
    for step in steps:
        yield step
    factor = step.factor
    if method.name == "auto":
        outliers = auto.outliers()
    else:
        outliers = judge_entries(entries, Factors(left=unit * factor, right=factor))[0]
    factor = orthant(turned(factor, rng))
    yield FactorIterate(stage="rotation", iteration=1, factor=factor)
    return factor, 1 - outliers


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
