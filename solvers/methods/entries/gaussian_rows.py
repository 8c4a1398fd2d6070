"""Each cell of a Gaussian row, given the rest of that row.

With precision K and residual r, a cell's error given the rest is (Kr)_j / K_jj, and its variance is
1 / K_jj. Sweeping K on a cell removes that cell from the row, and leaves its conditional mean and
covariance in its place. A category is a block of cells, one for each level, which are given or
missing together, and are predicted together from the other blocks.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from ...core.arrays import Bools, Floats, Ints
from ...core.compiled import kernel

# Real tables have heavier tails than a Gaussian, so a cell is judged by Student's t with this many
# degrees of freedom.
_FREEDOM, _PEAK = 15.0, 0.39235  # and its density at zero


class Conditionals(NamedTuple):
    """Each cell's mean and variance given the other blocks of its row.

    `covariance` is the sum over the rows of that of their missing cells. `shifts` has a row for
    each missing cell: how its mean would move if each block in turn were missing too.
    """

    means: Floats
    variances: Floats
    covariance: Floats
    shifts: Floats


def condition(residuals: Floats, precision: Floats, edges: Ints, shifts: bool) -> Conditionals:
    """`residuals` are NaN where missing. The blocks lie between the `edges`."""
    shape, count = residuals.shape, np.count_nonzero(np.isnan(residuals)) if shifts else 0
    moved = np.zeros((count, len(edges) - 1))
    found = Conditionals(np.empty(shape), np.empty(shape), np.zeros_like(precision), moved)
    longest = max(np.diff(edges), default=0)
    room = np.empty_like(precision), np.empty((longest, longest)), np.empty((3, shape[1]))
    _condition(np.ascontiguousarray(residuals), precision, edges, *room, *found)
    return found


class Screened(NamedTuple):
    """As in `Conditionals`, but given only the `kept` cells. `densities` are of clean cells."""

    means: Floats
    densities: Floats
    kept: Bools
    covariance: Floats


def screen(residuals: Floats, precision: Floats, odds: Floats, wild: Bools) -> Screened:
    """Drop the cells of each row whose density, given the rest, is under their `odds`.

    The worst cell is dropped for as long as there is one, and those that only looked bad beside it
    are taken back. The density is Student's t, and widens where the rest of the row is far from the
    centre. Cells that are `wild` by themselves may vouch for each other by chance, or their row may
    be large throughout. So a row with several is tried with and without them, and the likelier
    account wins.
    """
    start = ~np.isnan(residuals) & ~wild
    if (rows := np.flatnonzero(wild.sum(axis=1) > 1)).size:
        given = residuals[rows], precision, odds[rows]
        (outside, one), (inside, other) = (
            _search(*given, start[rows] | w) for w in (False, wild[rows])
        )
        start[rows] = np.where((other > one)[:, None], inside.kept, outside.kept)
    return _search(residuals, precision, odds, start)[0]


def _search(
    residuals: Floats, precision: Floats, odds: Floats, start: Bools
) -> tuple[Screened, Floats]:
    """Also gives each row's log-likelihood, up to a constant."""
    shape, scores = residuals.shape, np.empty(len(residuals))
    kept = np.array(start, order="C")
    found = Screened(np.empty(shape), np.empty(shape), kept, np.zeros_like(precision))
    room = np.empty_like(precision), np.empty((3, shape[1]))
    given = np.ascontiguousarray(residuals), precision, np.ascontiguousarray(odds)
    _screen(*given, *room, *found, scores)
    return found, scores


@kernel
def student(square: Any) -> Any:
    return _PEAK / (1 + square / _FREEDOM) ** int((_FREEDOM + 1) / 2)


@kernel
def _condition(
    residuals: Floats,
    precision: Floats,
    edges: Ints,
    swept: Floats,
    block: Floats,
    room: Floats,
    means: Floats,
    variances: Floats,
    covariance: Floats,
    shifts: Floats,
) -> None:
    width, row, pulls, scratch, done = len(precision), room[0], room[1], room[2], 0
    active = np.empty(width, dtype=np.bool_)
    for index in range(len(residuals)):
        for cell in range(width):
            active[cell] = not math.isnan(residuals[index, cell])
        _begin(precision, residuals[index], active, swept, row, scratch)
        _predict(swept, row, active, pulls, means[index], variances[index])
        _accumulate(swept, active, covariance)
        for number in range(len(edges) - 1):
            start, size = edges[number], edges[number + 1] - edges[number]
            if size > 1 and active[start]:
                for one in range(size):
                    for other in range(size):
                        block[one, other] = swept[start + one, start + other]
                for one in range(size):
                    _sweep(block, size, one, scratch)
                for one in range(size):
                    means[index, start + one] = row[start + one]
                    for other in range(size):
                        means[index, start + one] += block[one, other] * pulls[start + other]
                    variances[index, start + one] = -block[one, one]
        for cell in range(width if len(shifts) else 0):
            if not active[cell]:
                for number in range(len(edges) - 1):
                    for other in range(edges[number], edges[number + 1]):
                        error = (row[other] - means[index, other]) * active[other]
                        shifts[done, number] += swept[cell, other] * error
                done += 1


@kernel
def _screen(
    residuals: Floats,
    precision: Floats,
    odds: Floats,
    swept: Floats,
    room: Floats,
    means: Floats,
    densities: Floats,
    kept: Bools,
    covariance: Floats,
    scores: Floats,
) -> None:
    width, row, pulls, scratch = len(precision), room[0], room[1], room[2]
    for index in range(len(residuals)):
        given, active, density = residuals[index], kept[index], densities[index]
        pivots = _begin(precision, given, active, swept, row, scratch)
        for turn in range(2 * width + 1):
            _predict(swept, row, active, pulls, means[index], density)
            distance, count = 0.0, 0
            for cell in range(width):
                distance += row[cell] * pulls[cell]
                count += active[cell]
            worst, best, least, most = -1, -1, 1.0, 1.0
            for cell in range(width):
                square = (given[cell] - means[index, cell]) ** 2 / density[cell]
                rest = _FREEDOM + distance - (square if active[cell] else 0.0)
                size = max(rest / (_FREEDOM + count - active[cell]), 1.0)
                density[cell] = student(square / size) / math.sqrt(size * density[cell])
                ratio = density[cell] / odds[index, cell] if odds[index, cell] > 0 else math.inf
                if active[cell] and ratio < least:
                    worst, least = cell, ratio
                if not active[cell] and ratio > most and not math.isnan(square):
                    best, most = cell, ratio
            cell = worst if worst >= 0 else best
            if cell < 0 or turn == 2 * width:
                break
            active[cell] = not active[cell]
            row[cell] = given[cell] if active[cell] else 0.0
            pivots += _sweep(swept, width, cell, scratch)
        _accumulate(swept, active, covariance)
        power = (_FREEDOM + count) / 2
        score = math.lgamma(power) - power * math.log1p(distance / _FREEDOM)
        score -= (pivots + count * math.log(_FREEDOM * math.pi)) / 2
        for cell in range(width):
            if not active[cell] and not math.isnan(given[cell]):
                score += math.log(max(odds[index, cell], 1e-300))
        scores[index] = score


@kernel
def _begin(
    precision: Floats, given: Floats, active: Bools, swept: Floats, row: Floats, scratch: Floats
) -> float:
    """Sweep the cells that are not active. Gives the sum of the logarithms of the pivots."""
    pivots = 0.0
    for cell in range(len(row)):
        row[cell] = given[cell] if active[cell] else 0.0
        for other in range(len(row)):
            swept[cell, other] = precision[cell, other]
    for cell in range(len(row)):
        if not active[cell]:
            pivots += _sweep(swept, len(row), cell, scratch)
    return pivots


@kernel
def _predict(
    swept: Floats, row: Floats, active: Bools, pulls: Floats, means: Floats, variances: Floats
) -> None:
    for cell in range(len(row)):
        pull, own = 0.0, swept[cell, cell]
        for other in range(len(row)):
            pull += swept[cell, other] * row[other]
        pulls[cell] = pull
        means[cell] = row[cell] - pull / own if active[cell] else -pull
        variances[cell] = 1 / own if active[cell] else -own


@kernel
def _accumulate(swept: Floats, active: Bools, covariance: Floats) -> None:
    for cell in range(len(active)):
        if not active[cell]:
            for other in range(len(active)):
                covariance[cell, other] -= swept[cell, other] * (not active[other])


@kernel
def _sweep(matrix: Floats, size: int, pivot: int, scratch: Floats) -> float:
    """Of the leading `size` rows. On a pivot that is swept already, this sweeps back."""
    scale = 1 / matrix[pivot, pivot]
    for col in range(size):
        scratch[col] = matrix[pivot, col]
    for row in range(size):
        multiple = scratch[row] * scale
        for col in range(size):
            matrix[row, col] -= multiple * scratch[col]
    for row in range(size):
        matrix[row, pivot] = matrix[pivot, row] = scratch[row] * abs(scale)
    matrix[pivot, pivot] = -scale
    return -math.log(abs(scale))
