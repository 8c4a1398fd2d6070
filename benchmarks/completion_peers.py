"""What a practitioner would write instead: SciPy's L-BFGS, and CVXPY."""

import cvxpy as cp
import numpy as np
from scipy import sparse
from scipy.optimize import minimize

from datasets import Entries
from datasets.records import Floats

_MOST_HALVINGS = 12


def scipy_least_squares(
    data: Entries,
    rank: int,
    psd: bool,
    ridge: float = 0.1,
    start: Floats | None = None,
    width: float | None = None,
) -> tuple[Floats, Floats]:
    """Factors of the square-loss fit, or of the fit under Cauchy's loss of that `width`."""
    shift = 0 if psd else data.shape[0]
    size, order = shift + data.shape[1], np.lexsort((data.cols, data.rows))
    rows, cols, values = data.rows[order], data.cols[order] + shift, data.values[order]
    starts = np.searchsorted(rows, np.arange(size + 1))
    pattern = sparse.csr_array((values.copy(), cols, starts), shape=(size, size))

    def objective(flat: Floats) -> tuple[float, Floats]:
        factor = flat.reshape(size, rank)
        errors = np.einsum("ij,ij->i", factor.take(rows, 0), factor.take(cols, 0)) - values
        if width is None:
            loss, pattern.data = errors @ errors, errors
        else:
            squares = (errors / width) ** 2
            loss, pattern.data = width**2 * np.log1p(squares).sum(), errors / (1 + squares)
        gradient = pattern @ factor + pattern.T @ factor + ridge * factor
        return (loss + ridge * flat @ flat) / 2, gradient.ravel()

    if start is None:
        start = 0.3 * np.random.default_rng(0).standard_normal((size, rank))
    fit = minimize(objective, start.ravel(), jac=True, method="L-BFGS-B", options={"ftol": 1e-6})
    factor = fit.x.reshape(size, rank)
    return factor[: data.shape[0]], factor[shift:]


def scipy_robust(data: Entries, rank: int, psd: bool) -> tuple[Floats, Floats]:
    """Cauchy's loss, whose width is halved down to twice the residuals' robust deviation.

    The ridge falls with the width, as it would under a fixed prior on the factors.
    """
    start, width = None, 2 * float(np.median(np.abs(data.values)))
    for _ in range(_MOST_HALVINGS):
        left, right = scipy_least_squares(data, rank, psd, min(width**2 / 4, 1), start, width)
        errors = np.einsum("ij,ij->i", left[data.rows], right[data.cols]) - data.values
        floor = 2 * 1.4826 * float(np.median(np.abs(errors)))
        if start is not None and width < 1.2 * floor:
            break
        start, width = left if psd else np.vstack([left, right]), max(width / 2, floor)
    return left, right


def cvxpy_l1(data: Entries, trace_weight: float) -> Floats:
    matrix = cp.Variable(data.shape, PSD=True)
    misfit = cp.norm1(matrix[data.rows, data.cols] - data.values)
    cp.Problem(cp.Minimize(misfit + trace_weight * cp.trace(matrix))).solve(cp.SCS)
    return np.asarray(matrix.value)
