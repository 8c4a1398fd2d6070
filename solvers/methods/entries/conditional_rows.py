"""The expectation step for Gaussian rows with missing and corrupt cells.

With precision K and residual r, a cell's error given the rest of its row is (Kr)_j / K_jj, and
its variance is 1 / K_jj. Sweeping K on a cell removes that cell from the row, and leaves its
conditional mean and covariance in its place. Missing cells are swept first. Then the cell that
fits worst is swept, for as long as it is more likely corrupt than clean. Cells that only looked
bad beside an outlier are then swept back.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from ...core.arrays import Bools, Floats
from ...core.compiled import kernel

# Real tables have heavier tails than a Gaussian, so a cell is judged by Student's t with this
# many degrees of freedom.
_FREEDOM, _PEAK = 9.0, 0.38803  # and its density at zero


class Conditionals(NamedTuple):
    """Each cell's mean and variance given the other `kept` cells of its row.

    `covariance` is the sum over the rows of the covariance of the cells that were not kept.
    """

    means: Floats
    variances: Floats
    kept: Bools
    covariance: Floats


def condition(residuals: Floats, trusted: Bools, covariance: Floats, odds: float) -> Conditionals:
    """`residuals` are NaN where missing. `odds` is the density of outliers over the clean share."""
    shape, precision = residuals.shape, np.linalg.inv(covariance)
    # Two wild cells in related columns would vouch for each other, so they start outside.
    kept = np.isfinite(residuals) & (
        trusted | ~(clean_density(residuals, covariance.diagonal()) < odds)
    )
    found = Conditionals(np.empty(shape), np.empty(shape), kept, np.zeros_like(precision))
    _condition(residuals, trusted, precision, odds, *found)
    return found


def clean_density(errors: Floats, variances: Floats) -> Floats:
    return _density(errors**2 / variances, variances)


@kernel
def _condition(
    residuals: Floats,
    trusted: Bools,
    precision: Floats,
    odds: float,
    means: Floats,
    variances: Floats,
    kept: Bools,
    covariance: Floats,
) -> None:
    width = len(precision)
    swept, row, pulls = np.empty_like(precision), np.empty(width), np.empty(width)
    for index in range(len(residuals)):
        swept[:], active, given = precision, kept[index], residuals[index]
        for cell in range(width):
            row[cell] = given[cell] if active[cell] else 0.0
            if not active[cell]:
                _sweep(swept, cell, pulls)
        for _ in range(2 * width):
            _predict(swept, row, active, means[index], variances[index])
            worst, best, most, least = -1, -1, 0.0, math.inf
            for cell in range(width):
                square = (given[cell] - means[index, cell]) ** 2 / variances[index, cell]
                if active[cell] and not trusted[index, cell] and square > most:
                    worst, most = cell, square
                if not active[cell] and square < least:
                    best, least = cell, square
            if worst >= 0 and _density(most, variances[index, worst]) < odds:
                active[worst], row[worst] = False, 0.0
                _sweep(swept, worst, pulls)
            elif best >= 0 and _density(least, variances[index, best]) > odds:
                active[best], row[best] = True, given[best]
                _sweep(swept, best, pulls)
            else:
                break
        for cell in range(width):
            if not active[cell]:
                for other in range(width):
                    covariance[cell, other] -= swept[cell, other] * (not active[other])


@kernel
def _predict(swept: Floats, row: Floats, active: Bools, means: Floats, variances: Floats) -> None:
    for cell in range(len(row)):
        pull, own = 0.0, swept[cell, cell]
        for other in range(len(row)):
            pull += swept[cell, other] * row[other]
        means[cell] = row[cell] - pull / own if active[cell] else -pull
        variances[cell] = 1 / own if active[cell] else -own


@kernel
def _density(square: Any, variance: Any) -> Any:
    return _PEAK / np.sqrt(variance) * (1 + square / _FREEDOM) ** (-_FREEDOM / 2 - 0.5)


@kernel
def _sweep(matrix: Floats, pivot: int, scratch: Floats) -> None:
    """On a pivot that is swept already, and so is negative, this sweeps back."""
    scale = 1 / matrix[pivot, pivot]
    scratch[:] = matrix[pivot]
    for row in range(len(matrix)):
        multiple = scratch[row] * scale
        for col in range(len(matrix)):
            matrix[row, col] -= multiple * scratch[col]
    for row in range(len(matrix)):
        matrix[row, pivot] = matrix[pivot, row] = scratch[row] * abs(scale)
    matrix[pivot, pivot] = -scale
