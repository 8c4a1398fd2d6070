"""Reweighted least squares on the entries of XX', one row of X at a time.

Each row solves a small ridge regression on the rows that it shares an entry with. Given those
rows' variances too, the same sweep is a step of variational Bayes. A rectangular matrix UV' is
the corner of XX' with U stacked over V.
"""

import math
from typing import NamedTuple

import numpy as np

from ...core.arrays import Floats, Ints
from ...core.compiled import kernel

# Sums are padded with zeros to a multiple of this, so that none ends in a scalar loop.
_LANES = 16


class Mixture(NamedTuple):
    """Clean entries have Gaussian errors of this `variance`; the others are outliers.

    `flat` is the outliers' density for errors past `gap`, relative to the clean share.
    Outliers may also pile up at three `values`: the lowest, zero and the highest, with relative
    `masses`. `steps` is the distance from each of these to the next value that occurs. A finite
    `width` weights the entries by a Cauchy loss instead.
    """

    variance: float
    flat: float
    values: Floats
    masses: Floats
    steps: Floats
    gap: float = 0.0
    width: float = math.inf


def plain(variance: float) -> Mixture:
    """No outliers."""
    return Mixture(variance, 0.0, np.full(3, np.nan), np.zeros(3), np.zeros(3))


def cauchy(variance: float, width: float) -> Mixture:
    return plain(variance)._replace(width=float(width))


class Posterior(NamedTuple):
    """Per row: its mean, its variances, and the variance that it adds to one of its entries."""

    means: Floats
    variances: Floats
    doubts: Floats


class Prior(NamedTuple):
    """The Gaussian prior of each column of X, for one side of the matrix."""

    means: Floats
    precisions: Floats


class RowSweeps:
    def __init__(self, size: int, rows: Ints, cols: Ints, values: Floats) -> None:
        self.counts = np.bincount(rows, minlength=size) + np.bincount(cols, minlength=size)
        self.counts -= np.bincount(rows[rows == cols], minlength=size)
        self.starts = np.concatenate([[0], np.cumsum(self.counts)])
        self.others = np.empty(self.starts[-1], dtype=np.uint32)
        self.values = np.empty(self.starts[-1])
        _scatter(rows, cols, values, self.starts[:-1].copy(), self.others, self.values)

    def sweep(
        self,
        nodes: Ints,
        state: Posterior,
        prior: Prior,
        law: Mixture,
        *,
        offset: float = 0.0,
        scales: Floats | None = None,
        bayesian: bool = False,
        relaxation: float = 1.0,
        weights: Floats | None = None,
    ) -> Floats:
        """Update `nodes` in place. Entries are `offset` + x_i . x_j.

        They are weighted by `law`, and by `weights`, which is ordered as `values` is. An entry's
        noise variance is multiplied by the `scales` of both its nodes. Returns for each node its
        weighted sum of squared errors, and its sum of weights.
        """
        sums = np.zeros((len(self.counts), 2))
        table = self.starts, self.others, self.values, np.empty(0) if weights is None else weights
        # Equal scales need not be looked up.
        varied = scales if scales is not None and np.ptp(scales) > 1e-3 else np.empty(0)
        _sweep(*table, nodes, *state, *prior, law, offset, varied, bayesian, relaxation, sums)
        return sums


def products(left: Floats, right: Floats, rows: Ints, cols: Ints) -> Floats:
    """(left right')[rows, cols]."""
    values = np.empty(len(rows))
    _products(np.ascontiguousarray(left), np.ascontiguousarray(right), rows, cols, values)
    return values


def clean_chances(law: Mixture, values: Floats, errors: Floats, variances: Floats) -> Floats:
    chances = np.empty(len(values))
    _chances(law, values, errors, variances, chances)
    return chances


@kernel
def _scatter(
    rows: Ints, cols: Ints, values: Floats, cursors: Ints, others: Ints, placed: Floats
) -> None:
    for index in range(len(rows)):
        row, col = rows[index], cols[index]
        others[cursors[row]], placed[cursors[row]] = col, values[index]
        cursors[row] += 1
        if row != col:
            others[cursors[col]], placed[cursors[col]] = row, values[index]
            cursors[col] += 1


@kernel
def _products(left: Floats, right: Floats, rows: Ints, cols: Ints, values: Floats) -> None:
    for index in range(len(rows)):
        total = 0.0
        for axis in range(left.shape[1]):
            total += left[rows[index], axis] * right[cols[index], axis]
        values[index] = total


@kernel
def _chances(
    law: Mixture, values: Floats, errors: Floats, variances: Floats, chances: Floats
) -> None:
    piles, masses, steps = law.values, law.masses, law.steps
    for index in range(len(chances)):
        deviation = math.sqrt(variances[index])
        score = errors[index] / deviation
        clean = 1e-200
        other = law.flat * deviation * (abs(errors[index]) >= law.gap)
        if abs(score) < 12:
            clean = 0.3989 * math.exp(-(score**2) / 2)
        for pile in range(3):
            if values[index] == piles[pile]:
                half = steps[pile] / (2 * deviation)
                if pile == 1:
                    clean = min(clean * max(2 * half, 1.0), 1.0)
                else:  # the end of a scale also takes everything beyond it
                    clean = math.erfc(((pile - 1) * score - max(half, 0.25)) / 1.4142) / 2
                other += masses[pile]
        chances[index] = clean / (clean + other + 1e-300)


@kernel
def _sweep(
    starts: Ints,
    others: Ints,
    values: Floats,
    given: Floats,
    nodes: Ints,
    means: Floats,
    variances: Floats,
    doubts: Floats,
    prior_means: Floats,
    precisions: Floats,
    law: Mixture,
    offset: float,
    scales: Floats,
    bayesian: bool,
    relaxation: float,
    sums: Floats,
) -> None:
    rank, most, sharpness = means.shape[1], 1, 1 / law.width
    for node in nodes:
        most = max(most, starts[node + 1] - starts[node])
    # Partners lie along the fast axis, so that the sums over them vectorise.
    most += _LANES
    partners, scaled = np.zeros((rank, most)), np.zeros(most)
    errors, weights, spreads = np.zeros(most), np.zeros(most), np.zeros(most)
    factors, unsure = np.ones(most), np.zeros(most)
    gram, moments = np.empty((rank, rank)), np.empty((rank, rank))
    move, blur = np.empty(rank), np.empty(rank)
    # Unsigned indices spare the test for negative ones.
    flat_means = means.ravel()
    flat_variances = variances.ravel()
    stride = np.uint64(rank)
    for node in nodes:
        first, count = starts[node], starts[node + 1] - starts[node]
        linked = others[first : first + count]
        for slot in range(count):
            errors[slot] = values[first + slot] - offset
        for axis in range(rank):
            own = means[node, axis]
            for slot in range(count):
                partners[axis, slot] = flat_means[linked[slot] * stride + np.uint64(axis)]
            for slot in range(count):
                errors[slot] -= own * partners[axis, slot]
        for slot in range(count):
            if linked[slot] == node:  # a diagonal entry has the row on both sides
                for axis in range(rank):
                    partners[axis, slot] *= 2
        for slot in range(count):
            weights[slot] = 1 / (1 + (sharpness * errors[slot]) ** 2)
        if len(scales):
            for slot in range(count):
                factors[slot] = scales[node] * scales[linked[slot]]
        if bayesian:
            for slot in range(count):
                unsure[slot] = doubts[node] + doubts[linked[slot]]
                spreads[slot] = law.variance * factors[slot] + unsure[slot]
            if law.flat > 0:
                _chances(law, values[first:], errors, spreads, weights[:count])
            squares, total = 0.0, 0.0
            for slot in range(count):
                squares += weights[slot] * (errors[slot] ** 2 + unsure[slot])
                total += weights[slot]
            sums[node, 0], sums[node, 1] = squares, total
        for slot in range(count):
            weights[slot] /= factors[slot]
        if len(given):
            for slot in range(count):
                weights[slot] *= given[first + slot]
        for axis in range(rank):
            blur[axis] = 0.0
        if bayesian:
            for axis in range(rank):
                total = 0.0
                for slot in range(count):
                    total += weights[slot] * flat_variances[linked[slot] * stride + np.uint64(axis)]
                blur[axis] = total
        padded = (count + _LANES - 1) // _LANES * _LANES
        for slot in range(count, padded):
            weights[slot] = 0.0
        for row in range(rank):
            total = 0.0
            for slot in range(padded):
                scaled[slot] = weights[slot] * partners[row, slot]
                total += scaled[slot] * errors[slot]
            for col in range(row + 1):
                product = 0.0
                for slot in range(padded):
                    product += scaled[slot] * partners[col, slot]
                gram[row, col] = gram[col, row] = moments[row, col] = moments[col, row] = product
            ridge = law.variance * precisions[row]
            gram[row, row] += ridge + blur[row] + 1e-13 * gram[row, row]
            move[row] = total + ridge * prior_means[row] - (ridge + blur[row]) * means[node, row]
        _invert(gram)
        leverage, mass = 0.0, 1e-3
        for row in range(rank):
            total = 0.0
            for col in range(rank):
                total += gram[row, col] * move[col]
                leverage += gram[row, col] * moments[row, col]
            means[node, row] += relaxation * total
            variances[node, row] = law.variance * gram[row, row]
        for slot in range(count):
            mass += weights[slot]
        doubts[node] = law.variance * leverage / mass


@kernel
def _invert(matrix: Floats) -> None:
    """Gauss-Jordan in place, for a positive definite matrix."""
    size = len(matrix)
    for pivot in range(size):
        scale = 1 / max(matrix[pivot, pivot], 1e-200)
        matrix[pivot, pivot] = 1.0
        for col in range(size):
            matrix[pivot, col] *= scale
        for row in range(size):
            if row != pivot:
                multiple = matrix[row, pivot]
                matrix[row, pivot] = 0.0
                for col in range(size):
                    matrix[row, col] -= multiple * matrix[pivot, col]
