"""Projective nonnegative factorization: problem (9) of Sun's paper."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import eigsh

from ...core.arrays import Floats
from ...core.background import LONG_ORDER, stoppable
from ...core.checks import InputError, as_floats, require, whole_number
from ...core.factored import FactorIterate, Plateau, out_of_iterations
from ...core.frames import row_names
from ...core.loop import Run, Steps, relay
from ...core.method import Baseline, Method, choose, menu
from ...core.records import inherited, part
from ...core.results import opening
from ...core.threads import single_threaded_blas
from ...methods.nonconvex_admm.method import NonconvexADMM
from .results import Parts
from .symmetric import descend, orthant_admm

METHODS = menu(Baseline("auto", "Auto: L-BFGS with bounds"), admm=NonconvexADMM("low_rank"))
MAX_ROWS = 2000
_ROUNDS, _STEPS_PER_ROUND = 300, 15


def projective_nmf(
    data: Any,
    rank: int,
    *,
    method: str | Method = "auto",
    seed: int = 0,
    time_limit: float | None = None,
    callback: Callable[[FactorIterate], object] | None = None,
) -> Parts:
    """Minimise |B - XX'B| over X >= 0. The columns of X are parts that hardly overlap.

    Parameters
    ----------
    data : (n, k) the nonnegative matrix B. Its rows are grouped into parts, so for parts of
        pictures give a row to each pixel.
        It may also be what `read_table` returns.
    rank : the number of parts.
    method : "admm" is Sun's `NonconvexADMM`, and "auto" L-BFGS with bounds. Both start at random.
    seed, time_limit, callback : as for every solver. It stops promptly up to its limit of 2,000
        rows.

    Returns
    -------
    `Parts`, with the (n, rank) `factor` X, and the `misfit` as a share of the norm of B.

    Examples
    --------
    >>> round(projective_nmf([[1, 0], [2, 0], [0, 3]], 2).misfit, 2)
    0.0
    """
    run = Run(time_limit, callback)
    method = choose(method, METHODS)
    values = as_floats("data", part(data, "values", "read_table"), 2)
    require("data", values, np.isfinite(values) & (values >= 0), "give finite numbers from 0")
    if not values.any() or len(values) > MAX_ROWS:
        raise InputError(f"data must have at most {MAX_ROWS:,} rows, and not be all zeros.")
    rank = whole_number("rank", rank, 1, len(values))
    rng = np.random.default_rng(whole_number("seed", seed, 0))
    values /= values.max()
    gram, long = values @ values.T, len(values) >= LONG_ORDER
    # The leading eigenvector is nonnegative, so ones are a safe start.
    gram /= eigsh(gram, 1, v0=np.ones(len(gram)))[0][0] if long else np.linalg.eigvalsh(gram)[-1]

    def note(step: FactorIterate) -> FactorIterate:
        misfit = np.sqrt(max(_objective(gram, step.factor)[0], 0) / gram.trace())
        return FactorIterate(**step.header(misfit=float(misfit)), factor=step.factor)

    start = rng.random((len(values), rank)) / np.sqrt(len(values))
    waiting = FactorIterate(**opening(), factor=start)
    with single_threaded_blas():
        search = partial(_admm, method) if isinstance(method, NonconvexADMM) else _descend
        last = run.follow(relay(stoppable(search(gram, start), long, waiting), note))
    factor = last.factor[:, np.argsort(-np.sum(last.factor * (gram @ last.factor), axis=0))]
    notices = []
    if empty := int(np.sum(np.sum(factor**2, axis=0) < 0.01)):
        notices.append(f"{empty} of the {rank} parts are empty.")
    return Parts(
        factor=factor,
        misfit=last.metrics["misfit"],
        _names=row_names(data),
        **run.summary([*inherited(data), *notices]),
    )


def _objective(gram: Floats, factor: Floats) -> tuple[float, Floats]:
    """|B - XX'B|^2 and its gradient, where `gram` is BB'."""
    pulled, overlap = gram @ factor, factor.T @ factor
    captured = factor.T @ pulled
    value = gram.trace() - 2 * captured.trace() + np.vdot(captured, overlap)
    return float(value), 2 * (pulled @ overlap + factor @ captured) - 4 * pulled


def _admm(method: NonconvexADMM, gram: Floats, start: Floats) -> Steps[FactorIterate]:
    """Its pattern is the whole matrix."""

    def gradient(fitted: sparse.csr_array) -> sparse.csr_array:
        half = fitted.toarray() @ gram - gram
        fitted.data = (half + half.T).ravel() / 2
        return fitted

    pattern = sparse.csr_array(np.ones_like(gram))
    return orthant_admm(method, pattern, gradient, start, partial(_objective, gram))


def _descend(gram: Floats, factor: Floats) -> Steps[FactorIterate]:
    plateau = Plateau(1e-5, 2)
    options = {"maxiter": _STEPS_PER_ROUND, "ftol": 0, "gtol": 1e-10}
    for iteration in range(1, _ROUNDS + 1):
        value, factor = descend(partial(_objective, gram), factor, **options)
        yield FactorIterate(stage="lbfgs", iteration=iteration, factor=factor)
        if plateau.reached(value + 1e-9):
            return plateau.REACHED
    return out_of_iterations(_ROUNDS)
