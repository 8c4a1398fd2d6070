"""Matrix completion from entries of which some may be corrupt."""

from collections.abc import Callable, Generator
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ...core.arrays import Ints
from ...core.background import LONG_COUNT, LONG_ORDER, stoppable
from ...core.checks import InputError, as_indices, one_of, require, whole_number
from ...core.factored import FactorIterate
from ...core.loop import Run, Steps, relay
from ...core.losses import Loss
from ...core.memo import Memo
from ...core.method import Method
from ...core.results import WORKING, Iterate, opening
from ...core.spectral import soft_rank
from ...core.threads import single_threaded_blas
from ...methods.catalogue import AnyMethod
from ...methods.sdp_rl.sdp_rl import SDPRL
from ...methods.sdp_rl.surrogate import INNER_SOLVERS
from . import named
from .auto import WIDEST, AutoFit
from .entries import MAX_LEVELS, Entries, check_entries
from .given import as_given
from .matrices import MatrixChoice, starts
from .matrices.noise import judge_entries
from .matrices.semidefinite import semidefinite_notices
from .named import METHODS
from .results import Completion, CompletionIterate, Factors, Labels
from .support import Supported
from .tables import TableFit

MAX_RANK = 500


def complete(
    rows: Any,
    cols: ArrayLike | None = None,
    values: ArrayLike | None = None,
    shape: tuple[int, int] | None = None,
    *,
    rank: int | None = None,
    psd: bool = False,
    categories: ArrayLike = (),
    loss: str | Loss = "auto",
    method: AnyMethod = "auto",
    inner: str = "coordinate",
    seed: int = 0,
    time_limit: float | None = None,
    callback: Callable[[CompletionIterate], object] | None = None,
) -> Completion:
    """Fill in a low-rank matrix, and find which of its given entries are corrupt.

    Parameters
    ----------
    rows : the whole table: a DataFrame, an array with NaN in its gaps, a sparse matrix, or what
        `read_matrix` returns. Or else the (n_entries,) rows of a list of entries.
    cols, values : (n_entries,) the rest of such a list. A repeat is another reading.
    shape : for such a list, the numbers of rows and columns.
    rank : chosen from the data if not given.
    psd : the matrix is symmetric and positive semidefinite.
    categories : the columns, numbered from 0, whose values are codes of levels: 0, 1, 2 and so
        on, in no order. They inform the fit and are filled too. They need the default method.
        A DataFrame's text, category and Boolean columns are found without this.
    loss : "auto" is the method's own. "square" ignores outliers. "l1", "geman", "laplace",
        "log_sum" and "leaky_mcp" are the robust losses of SDP-RL, and select it. So does a
        `Loss`, which sets the width or is your own.
    method : "auto" blends Gaussians and forests for a table of few columns, and fits Bayesian
        factors to any other matrix. "sdp_rl" is Yao and others' method, and "lbfgs",
        "accelerated", "frank_wolfe" and "convex_admm" are their baselines. It may also be an
        `SDPRL`, or your own generator `function(problem, factor)`, whose loss is the square one by
        default.
    inner : SDP-RL's inner solver; dual "coordinate" ascent, or the paper's "admm".
    seed, time_limit, callback : as for every solver. It stops promptly up to about a million
        entries.

    Returns
    -------
    A `Completion`. Its `predict` gives any cell, `interval` and `deviation` the uncertainty of
    that, and `outliers` the probability that each given entry is corrupt.

    Examples
    --------
    >>> import numpy as np
    >>> table = np.outer(np.arange(1.0, 31), [1, 2, 3, 4])
    >>> table[0, 0] = np.nan
    >>> round(float(complete(table).predict(0, 0)), 1)
    1.0
    """
    run = Run(time_limit, callback)
    given = as_given(rows, cols, values, shape, psd)
    solver, robust = named.route(method, loss)
    if given.levels and (solver is not METHODS["auto"] or rank or psd or given.shape[1] > WIDEST):
        given = given.without_categories()
    entries = check_entries(given.rows, given.cols, given.values, given.shape, psd)
    one_of("inner", inner, INNER_SOLVERS)
    if isinstance(solver, SDPRL):
        solver = solver.filled(inner=inner)
    if rank is not None:
        rank = whole_number("rank", rank, 1, min(*entries.shape, MAX_RANK))
    named.check_size(entries, solver)
    coded = _check_categories(categories, tuple(given.levels), entries, solver, rank)
    rng = np.random.default_rng(whole_number("seed", seed, 0))
    parts = entries.parts()
    notices = entries.notices(parts, given.unused)
    with single_threaded_blas():
        if solver is METHODS["auto"]:
            auto = AutoFit(entries, rank, loss != "square", rng, coded)
            run.follow(_auto_steps(auto, callback is not None))
            fit = auto.fit
            last, rank, outliers, noise = fit.factors(), fit.rank, fit.outliers(), fit.noise
            notices, row_model = notices + fit.notices, fit.row_model()
            cells = fit.cells() if isinstance(fit, TableFit) else None
            variances = None if isinstance(fit, TableFit) else fit.variances()
            support = auto.support()
        else:
            long = len(entries.values) >= LONG_COUNT
            long |= solver.name == "convex_admm" and entries.n_nodes >= LONG_ORDER
            left, right = (np.zeros((side, 1)) for side in entries.shape)
            start = CompletionIterate(**opening("objective"), left=left, right=right)
            steps = _named_steps(entries, solver, robust, rank, rng)
            last = run.follow(stoppable(steps, long, start))
            rank = last.left.shape[1]
            if solver.name in ("frank_wolfe", "convex_admm"):
                rank = max(soft_rank(np.linalg.svd(last.left, compute_uv=False) ** 2), 1)
            outliers, noise = judge_entries(entries, last)
            variances = named.variances(entries, rank, noise)
            row_model, cells, support = None, None, None
        # After a method has failed, its errors say nothing about the data.
        sound = not (run.interrupted or run.outcome.doubtful)
        if sound and solver is not METHODS["auto"]:
            notices += named.breakdown_notices(entries, last, outliers, solver)
        if sound and entries.psd:
            notices += semidefinite_notices(entries, last, rng)
    return Completion(
        left=last.left,
        right=last.right,
        offset=last.offset,
        rank=rank,
        outliers=given.like_values(entries.as_listed(outliers)),
        noise=noise,
        row_parts=parts[: entries.shape[0]],
        col_parts=parts[entries.shift :],
        _variances=variances,
        _row_model=Supported(row_model, support) if row_model and support else None,
        _table=cells,
        _support=support,
        _spreads=entries.column_spreads[1] if parts.max() > parts[parts >= 0].min() else None,
        _labels=Labels(given.names, given.columns, given.levels),
        **run.summary(given.told(notices)),
    )


def _check_categories(
    categories: ArrayLike,
    found: tuple[int, ...],
    entries: Entries,
    solver: Method,
    rank: int | None,
) -> Ints:
    cols = as_indices("categories", categories, 1, entries.shape[1])
    cols = np.union1d(cols, found) if found else cols
    if len(cols) and (solver is not METHODS["auto"] or rank or entries.psd):
        raise InputError(
            "A table with categories has no factors: leave method, rank and psd at their "
            "defaults, or leave those columns out."
        )
    codes = np.where(np.isin(entries.cols, cols), entries.values, 0)
    valid = (codes % 1 == 0) & (codes >= 0) & (codes < MAX_LEVELS)
    require("values", entries.values, valid, f"code a category's levels from 0 to {MAX_LEVELS - 1}")
    return cols


def _iterate(step: Iterate, fit: Factors) -> CompletionIterate:
    return CompletionIterate(**step.header(), left=fit.left, right=fit.right, offset=fit.offset)


def _auto_steps(auto: AutoFit, watched: bool) -> Steps[CompletionIterate]:
    shown = auto.fit.factors()

    def rename(step: Iterate) -> CompletionIterate:
        nonlocal shown
        if step.stage != WORKING:
            shown = auto.fit.factors() if watched else shown  # a long table takes a while
            step = replace(step, metrics={"noise": auto.fit.noise, "rank": auto.fit.rank})
        return _iterate(step, shown)

    return relay(auto.steps(), rename)


def _pilot_rank(
    entries: Entries, rng: np.random.Generator
) -> Generator[CompletionIterate, None, int]:
    pilot = MatrixChoice(entries, None, robust=True, rng=rng)
    waiting = Iterate(**opening(), doing="Choosing the rank")
    # The lenient start adds factors for detail, which a named method would bend to outliers.
    steps = pilot.steps([starts.wide, starts.lean])
    yield from relay(steps, lambda _: _iterate(waiting, pilot.factors()))
    # The named methods have no offsets, so the factors must hold them.
    fit = pilot.fit.factors()
    offsets = fit.offset + fit.left[:500, pilot.rank :] @ fit.right[:500, pilot.rank :].T
    return min(pilot.rank + int(np.mean(offsets**2) > pilot.noise**2), *entries.shape)


def _named_steps(
    entries: Entries, method: Method, loss: Loss | None, rank: int | None, rng: np.random.Generator
) -> Steps[CompletionIterate]:
    if rank is None and method is not METHODS["convex_admm"]:
        memo = Memo(rng, entries.rows, entries.cols, entries.values, entries.shape, entries.psd)
        if memo.value is None:
            memo.keep((yield from _pilot_rank(entries, rng)))
        rank = memo.value
    root = np.sqrt(named.paper_unit(entries))

    def rename(step: FactorIterate) -> CompletionIterate:
        factor = root * step.factor
        return _iterate(
            step, Factors(left=factor[: entries.shape[0]], right=factor[entries.shift :])
        )

    return (yield from relay(named.named_steps(entries, method, loss, rank or 1, rng), rename))
