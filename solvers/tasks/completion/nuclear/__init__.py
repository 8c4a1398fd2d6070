"""Completion by least squares with a nuclear norm, holding chosen entries exactly."""

from collections.abc import Callable
from contextlib import nullcontext
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ....core.arrays import Floats, Ints
from ....core.checks import InputError, positive, whole_number
from ....core.loop import Run, relay
from ....core.method import Baseline, Method, choose, menu
from ....core.notices import warning
from ....core.results import Status
from ....core.threads import single_threaded_blas
from ....methods.ppa.ppa import PPA
from ..entries import check_entries
from ..given import as_given
from ..results import CompletionIterate, Labels, NuclearFit
from .problem import MAX_DENSE_CELLS, GeneralTask, Task

METHODS = menu(
    Baseline("auto", "Auto: factors, then ADMM"),
    PPA(),
    Baseline("admm", "ADMM"),
    Baseline("primal_dual", "Primal-dual splitting"),
)
# BLAS threads pay from this shorter side on.
_THREADED_SIDE = 400


def nuclear_least_squares(
    rows: Any,
    cols: ArrayLike | None = None,
    values: ArrayLike | None = None,
    shape: tuple[int, int] | None = None,
    *,
    fixed: tuple[ArrayLike, ArrayLike, ArrayLike] | None = None,
    equalities: tuple[Any, ArrayLike] | None = None,
    cost: Any = None,
    rho: float | None = None,
    tolerance: float = 1e-6,
    method: str | Method = "auto",
    seed: int = 0,
    time_limit: float | None = None,
    callback: Callable[[CompletionIterate], object] | None = None,
) -> NuclearFit:
    """Minimise sum (X[row, col] - value)^2 / 2 + rho |X|_* + <C, X>, after Jiang, Sun and Toh.

    Parameters
    ----------
    rows : the whole table: a DataFrame, an array with NaN in its gaps, a sparse matrix, or what
        `read_matrix` returns. Or else the (n_entries,) rows of a list of entries.
    cols, values : (n_entries,) the rest of such a list. A repeat is another reading.
    shape : for such a list, the numbers of rows and columns.
    fixed : the rows, cols and values of entries that must hold exactly.
    equalities : matrices B_k of that shape and numbers d_k, for which <B_k, X> = d_k must hold. The
        matrices are a sequence, or the flattened rows of one sparse matrix.
    cost : the matrix C. Where it outweighs rho, the problem may be unbounded.
    rho : by default a thousandth of the given entries' largest singular value, which suits nearly
        exact data. For noise of deviation s, try s sqrt(entries per row).
    tolerance : for the relative primal and dual residuals.
    method : "ppa" or a `PPA` is the paper's, "admm" and "primal_dual" are its baselines, and
        "auto" takes the fastest route to the same optimum.
    seed, time_limit, callback : as for every solver. It stops promptly up to a million entries.

    Returns
    -------
    A `NuclearFit`. Its `predict` gives any cell, and `gap` bounds the distance to the optimum.

    Examples
    --------
    >>> fit = nuclear_least_squares([0, 0, 1], [0, 1, 0], [4, 2, 2], (2, 2))
    >>> round(float(fit.predict(1, 1)), 1)
    1.0
    """
    run = Run(time_limit, callback)
    chosen = choose(method, METHODS)
    tolerance = positive("tolerance", tolerance)
    given = as_given(rows, cols, values, shape).without_categories()
    entries = check_entries(given.rows, given.cols, given.values, given.shape)
    general = equalities is not None or cost is not None
    if general and entries.shape[0] * entries.shape[1] > MAX_DENSE_CELLS:
        raise InputError(
            f"equalities and cost need a dense matrix of at most {MAX_DENSE_CELLS:,} cells, but "
            f"shape is {entries.shape}."
        )
    if chosen.name != "auto" and entries.shape[0] * entries.shape[1] > MAX_DENSE_CELLS:
        raise InputError(
            f"method={method!r} works on a dense matrix of at most {MAX_DENSE_CELLS:,} cells, "
            f'but shape is {entries.shape}. Use method="auto".'
        )
    rng = np.random.default_rng(whole_number("seed", seed, 0))
    task = Task(entries, *_fixed_entries(fixed, entries.shape), rho)
    if general:
        task = GeneralTask(task, equalities, cost)
    with nullcontext() if min(entries.shape) >= _THREADED_SIDE else single_threaded_blas():
        last = run.follow(relay(task.steps(chosen, tolerance, rng), task.rename))
        objective, gap = task.certify(last, thorough=not run.interrupted)
    held_rows, held_cols = np.divmod(task.fixed_keys, entries.shape[1])
    everything = replace(
        entries, rows=np.append(entries.rows, held_rows), cols=np.append(entries.cols, held_cols)
    )
    parts = everything.parts()
    notices = entries.notices(parts, given.unused)
    if general:  # the further terms may tie any rows and columns together
        parts, notices = 0 * parts, []
        if run.outcome.status == Status.ITERATION_LIMIT and not run.outcome.doubtful:
            remedy = "max_iterations" if chosen.max_iterations else "rho"
            notice = (
                f"No optimum was reached. Check that the equalities can hold, and raise {remedy}."
            )
            notices.append(warning(notice))
    return NuclearFit(
        left=last.left,
        right=last.right,
        rank=last.left.shape[1],
        objective=objective,
        gap=gap,
        rho=task.rho,
        fixed_keys=task.fixed_keys,
        fixed_values=task.fixed_values,
        row_parts=parts[: entries.shift],
        col_parts=parts[entries.shift :],
        _labels=Labels(given.names, given.columns),
        **run.summary(given.told(notices)),
    )


def _fixed_entries(fixed: Any, shape: tuple[int, int]) -> tuple[Ints, Floats]:
    try:
        rows, cols, values = ([], [], []) if fixed is None else fixed
    except (TypeError, ValueError):
        raise InputError("fixed must be three arrays: (rows, cols, values).") from None
    held = check_entries(rows, cols, values, shape, prefix="fixed ")
    keys, first, owners = np.unique(
        held.rows * shape[1] + held.cols, return_index=True, return_inverse=True
    )
    if len(clashes := np.flatnonzero(held.values != held.values[first][owners])):
        clash = clashes[0]
        raise InputError(
            f"fixed holds the entry ({held.rows[clash]}, {held.cols[clash]}) at both "
            f"{held.values[first[owners[clash]]]:g} and {held.values[clash]:g}: keep one."
        )
    return keys, held.values[first]
