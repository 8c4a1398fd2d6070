"""Matrix completion from entries of which some may be corrupt."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from ...core.arrays import Floats
from ...core.checks import InputError, one_of, whole_number
from ...core.factored import FactorIterate
from ...core.loop import Run, Steps, relay
from ...core.losses import ROBUST_LOSSES
from ...core.results import WORKING, Iterate
from ...core.spectral import soft_rank
from ...core.threads import single_threaded_blas
from ...methods.surrogate import INNER_SOLVERS
from . import named
from .adaptive import AdaptiveFit
from .entries import Entries, check_entries, robust_scale
from .outliers import judge_entries
from .results import Completion, CompletionIterate

METHODS = ("auto", *named.LOSSES)
LOSSES = ("auto", "square", *ROBUST_LOSSES)
MAX_RANK = 500

# A row with fewer entries than the rank is a guess. It is kept only in tables so noisy,
# by this share of their spread, that a guess is nearly as good as any other row.
_NOISY = 0.3


def complete(
    rows: ArrayLike,
    cols: ArrayLike,
    values: ArrayLike,
    shape: tuple[int, int],
    *,
    rank: int | None = None,
    psd: bool = False,
    loss: str = "auto",
    method: str = "auto",
    inner: str = "coordinate",
    seed: int = 0,
    time_limit: float | None = None,
    callback: Callable[[CompletionIterate], object] | None = None,
) -> Completion:
    """Fill in a low-rank matrix, and find which of its given entries are corrupt.

    Parameters
    ----------
    rows, cols, values : (n_entries,) the given entries. A repeat is another reading.
    shape : the numbers of rows and columns.
    rank : chosen from the data if not given.
    psd : the matrix is symmetric and positive semidefinite.
    loss : "auto" is the method's own. "square" ignores outliers. "l1", "geman", "laplace",
        "log_sum" and "leaky_mcp" are the robust losses of SDP-RL, and select it.
    method : "auto" learns offsets, ridge, rank and noise. "sdp_rl" is Yao and others' method,
        and "lbfgs", "accelerated", "frank_wolfe" and "convex_admm" are their baselines.
    inner : SDP-RL's inner solver; dual "coordinate" ascent, or the paper's "admm".
    seed, time_limit, callback : as for every solver.
    """
    run = Run(time_limit, callback)
    entries = check_entries(rows, cols, values, shape, psd)
    method, loss = _route(method, loss)
    one_of("inner", inner, INNER_SOLVERS)
    if rank is not None:
        rank = whole_number("rank", rank, 1, min(*entries.shape, MAX_RANK))
    named.check_size(entries, method)
    rng = np.random.default_rng(whole_number("seed", seed, 0))
    with single_threaded_blas():
        if method == "auto":
            fit = AdaptiveFit(entries, rank, loss != "square", rng)
            last = run.follow(_adaptive_steps(fit))
            rank, outliers = max(fit.best.model.rank, 1), fit.outliers()
            noise = fit.scale * float(np.sqrt(fit.best.law.variance))
        else:
            last = run.follow(_named_steps(entries, method, loss, rank, inner, rng))
            rank = last.left.shape[1]
            if method in ("frank_wolfe", "convex_admm"):
                rank = max(soft_rank(np.linalg.svd(last.left, compute_uv=False) ** 2), 1)
            outliers, noise = judge_entries(entries, last.left, last.right, last.offset)
    spread = robust_scale(entries.values - np.median(entries.values[:50_000]))
    parts = entries.parts((entries.counts < rank) & (noise < _NOISY * spread))
    return Completion(
        left=last.left,
        right=last.right,
        offset=last.offset,
        rank=rank,
        outliers=outliers,
        noise=noise,
        row_parts=parts[: entries.shape[0]],
        col_parts=parts[entries.shift :],
        **run.summary(entries.notices(parts)),
    )


def _route(method: str, loss: str) -> tuple[str, str]:
    one_of("method", method, METHODS)
    one_of("loss", loss, LOSSES)
    if method == "auto":
        return ("sdp_rl" if loss in ROBUST_LOSSES else method), loss
    losses = named.LOSSES[method]
    if loss not in ("auto", *losses):
        raise InputError(
            f"method={method!r} cannot minimise loss={loss!r}: "
            f"use {' or '.join(map(repr, dict.fromkeys(losses)))}, or another method."
        )
    return method, losses[0] if loss == "auto" else loss


def _iterate(step: Iterate, left: Floats, right: Floats, offset: float = 0.0) -> CompletionIterate:
    return CompletionIterate(**step.header(), left=left, right=right, offset=offset)


def _adaptive_steps(fit: AdaptiveFit) -> Steps[CompletionIterate]:
    def rename(step: Iterate) -> CompletionIterate:
        noise = fit.scale * float(np.sqrt(fit.best.law.variance))
        metrics = {"noise": noise, "rank": fit.best.model.rank}
        return _iterate(replace(step, metrics=metrics), *fit.factors())

    return relay(fit.steps(), rename)


def _named_steps(
    entries: Entries, method: str, loss: str, rank: int | None, inner: str, rng: np.random.Generator
) -> Steps[CompletionIterate]:
    if rank is None and method != "convex_admm":
        pilot = AdaptiveFit(entries, None, True, rng)
        yield from relay(
            _adaptive_steps(pilot), lambda step: replace(step, stage=WORKING, inner=True)
        )
        # These methods have no offsets, so the factors must hold them.
        shifted = pilot.best.model.has_offsets or abs(pilot.factors()[2]) > _NOISY * pilot.scale
        rank = min(max(pilot.best.model.rank + shifted, 1), *entries.shape)
    root = np.sqrt(named.paper_unit(entries))

    def rename(step: FactorIterate) -> CompletionIterate:
        factor = root * step.factor
        return _iterate(step, factor[: entries.shape[0]], factor[entries.shift :])

    return (
        yield from relay(named.named_steps(entries, method, loss, rank or 1, inner, rng), rename)
    )
