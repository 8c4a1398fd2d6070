"""Projective nonnegative factorization: problem (9) of Sun's paper."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse
from scipy.optimize import Bounds, minimize

from ...core.arrays import Floats
from ...core.checks import InputError, as_floats, one_of, require, whole_number
from ...core.factored import FactorIterate, Plateau, out_of_iterations
from ...core.frames import row_names
from ...core.loop import Run, Steps, relay
from ...core.notices import warning
from ...core.threads import single_threaded_blas
from ...methods.nonconvex_admm.vector_admm import Schedule
from .nonnegative import orthant_admm
from .results import Parts

MAX_ROWS = 2000
_SCHEDULE = Schedule(8.0, 1.0, 1e-4, 2000)
_ROUNDS, _STEPS_PER_ROUND = 300, 15


def projective_nmf(
    data: ArrayLike,
    rank: int,
    *,
    method: str = "auto",
    seed: int = 0,
    time_limit: float | None = None,
    callback: Callable[[FactorIterate], object] | None = None,
) -> Parts:
    """Minimise |B - XX'B| over X >= 0. The columns of X are parts that hardly overlap.

    Parameters
    ----------
    data : (n, k) the nonnegative matrix B. Its rows are grouped into parts, so for parts of
        pictures give a row to each pixel.
    rank : the number of parts.
    method : "admm" is Sun's method, and "auto" is L-BFGS with bounds. Both start at random.
    seed, time_limit, callback : as for every solver.

    Returns
    -------
    `Parts`, with the (n, rank) `factor` X, and the `misfit` as a share of the norm of B.

    Examples
    --------
    >>> round(projective_nmf([[1, 0], [2, 0], [0, 3]], 2).misfit, 2)
    0.0
    """
    run = Run(time_limit, callback)
    one_of("method", method, ("auto", "admm"))
    values = as_floats("data", data, 2)
    require("data", values, np.isfinite(values) & (values >= 0), "give finite numbers from 0")
    if not values.any() or len(values) > MAX_ROWS:
        raise InputError(f"data must have at most {MAX_ROWS:,} rows, and not be all zeros.")
    rank = whole_number("rank", rank, 1, len(values))
    rng = np.random.default_rng(whole_number("seed", seed, 0))
    values /= values.max()
    gram = values @ values.T / np.linalg.norm(values, 2) ** 2

    def note(step: FactorIterate) -> FactorIterate:
        misfit = np.sqrt(max(_objective(gram, step.factor)[0], 0) / gram.trace())
        return FactorIterate(**step.header(misfit=float(misfit)), factor=step.factor)

    start = rng.random((len(values), rank)) / np.sqrt(len(values))
    with single_threaded_blas():
        last = run.follow(relay((_admm if method == "admm" else _descend)(gram, start), note))
    factor = last.factor[:, np.argsort(-np.sum(last.factor * (gram @ last.factor), axis=0))]
    notices = []
    if empty := int(np.sum(np.sum(factor**2, axis=0) < 0.01)):
        notices.append(f"{empty} of the {rank} parts are empty.")
    if not last.metrics["misfit"] < 1:
        notices.append(
            warning('The steps diverged: this fit is worse than all zeros. Use method="auto".')
        )
    return Parts(
        factor=factor, misfit=last.metrics["misfit"], _names=row_names(data), **run.summary(notices)
    )


def _objective(gram: Floats, factor: Floats) -> tuple[float, Floats]:
    """|B - XX'B|^2 and its gradient, where `gram` is BB'."""
    pulled, overlap = gram @ factor, factor.T @ factor
    captured = factor.T @ pulled
    value = gram.trace() - 2 * captured.trace() + np.vdot(captured, overlap)
    return float(value), 2 * (pulled @ overlap + factor @ captured) - 4 * pulled


def _admm(gram: Floats, start: Floats) -> Steps[FactorIterate]:
    """Its pattern is the whole matrix."""

    def gradient(fitted: sparse.csr_array) -> sparse.csr_array:
        half = fitted.toarray() @ gram - gram
        fitted.data = (half + half.T).ravel() / 2
        return fitted

    return orthant_admm(sparse.csr_array(np.ones_like(gram)), gradient, start, _SCHEDULE)


def _descend(gram: Floats, factor: Floats) -> Steps[FactorIterate]:
    def evaluate(flat: Floats) -> tuple[float, Floats]:
        value, gradient = _objective(gram, flat.reshape(factor.shape))
        return value, gradient.ravel()

    plateau = Plateau(1e-5, 2)
    options = {"maxiter": _STEPS_PER_ROUND, "ftol": 0, "gtol": 1e-10}
    for iteration in range(1, _ROUNDS + 1):
        fit = minimize(
            evaluate,
            factor.ravel(),
            jac=True,
            method="L-BFGS-B",
            bounds=Bounds(0, np.inf),
            options=options,
        )
        factor = fit.x.reshape(factor.shape)
        yield FactorIterate(stage="lbfgs", iteration=iteration, factor=factor)
        if plateau.reached(fit.fun + 1e-9):
            return plateau.REACHED
    return out_of_iterations(_ROUNDS)
