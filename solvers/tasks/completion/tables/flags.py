"""Which cells of a table are corrupt.

Most cells follow from the rest of their row, on the scale that makes their column most nearly
Gaussian. So a large value is clean where its column is skewed or its row is large. Two other kinds
of cell are clean too: an exception, which is an ordinary value in an unusual row, and a member of a
second group, to one side of its column. A corrupt cell may lie anywhere, and one rate of those
holds for the whole table. The shares of all kinds are learned by expectation-maximization.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ....core.arrays import Bools, Floats
from ....methods.entries.gaussian_rows import screen, student
from .gaussian import MOST_STEPS, TOLERANCE, Gaussian
from .scales import Scale, by_column, centre_and_spread, given

# Corrupt cells are spread evenly over this many of their column's deviations, unless there are
# enough of them to show that they lie nearer.
_REACH, _LEAST_REACH = 30.0, 10.0
# The first steps are suspicious, since outliers that got into the covariance would hide there.
_FIRST_RATE, _DECAY, _LEAST_RATE = 0.1, 0.65, 0.0005
# One exception in a column, and this share more, count as corrupt: they are likelier slips of the
# pen. That share is also the prior, which is worth so many cells.
_SLIPS, _PRIOR_CELLS = 0.003, 100
# A second group has at least this share of its column, and this many cells, beyond the share of
# wild cells that the other columns have.
_GROUP_SHARE, _GROUP_CELLS = 0.1, 3
# Above this rate of corruption, the scales are chosen a second time.
_DIRTY = 0.015
# Leaving a cell out costs little, so it takes less evidence than calling it corrupt.
DOUBTFUL = 0.1


class Verdicts(NamedTuple):
    """Each cell's prediction from the rest of its row, and the probability that it is corrupt."""

    predictions: Floats
    outliers: Floats


@dataclass(frozen=True, eq=False)
class Screen:
    """`levels` are the values that a column keeps repeating, and are never corrupt.

    `usual` holds the centre and spread, on the `scale`, of the values other than the median.
    `deviations` are those of the clean cells, in the column's units. `groups` are the shares of a
    second group below the centre, and above it.
    """

    scale: Scale
    levels: list[Floats]
    usual: Floats
    deviations: Floats
    gaussian: Gaussian
    rate: float
    exceptions: Floats
    slips: Floats
    groups: Floats
    reach: float = _REACH

    def judge(self, table: Floats) -> Verdicts:
        found = _Evidence(self, table)
        return Verdicts(self.scale.back(found.means), found.share(found.corrupt + found.slips))


class _Evidence:
    """The expectation step. All densities are of the scaled values."""

    def __init__(self, model: Screen, table: Floats) -> None:
        scale, gaussian = model.scale, model.gaussian
        z = scale.forward(table)
        self.above, self._free = z > 0, ~np.isnan(table) & ~_at_levels(table, model.levels)
        ordinary = student(((z - model.usual[0]) / model.usual[1]) ** 2) / model.usual[1]
        anywhere = _anywhere(
            table, scale.back(np.zeros(1)), model.reach * model.deviations
        ) * scale.stretch(table)
        self.corrupt = model.rate * anywhere
        self.grouped = 2 * np.where(self.above, model.groups[1], model.groups[0]) * anywhere
        self.exceptional = model.exceptions * ordinary
        self.slips = np.minimum(model.exceptions, model.slips) * ordinary
        odds = self.corrupt + 2 * self.slips - self.exceptional - self.grouped
        odds = np.where(self._free, odds, 0)
        found = screen(z - gaussian.mean, gaussian.precision, odds, ordinary < odds)
        self._total = found.densities + self.exceptional + self.grouped + self.corrupt + 1e-300
        self.means, self.doubt, self.kept = (
            found.means + gaussian.mean,
            found.covariance,
            found.kept,
        )
        self.filled = np.where(found.kept, z, self.means)

    def share(self, density: Floats) -> Floats:
        """The probability that each cell is of the kind that has this `density`."""
        return np.where(self._free, density / self._total, 0)


def screens(table: Floats, robust: bool) -> Iterator[Screen]:
    """Ever better models of `table`. Unless it is `robust`, no cell is corrupt."""
    for model in _refined(table, table, robust, _REACH):
        yield model
    # Many outliers pass for the long tail of a curved scale.
    if model.rate > _DIRTY:
        doubtful = model.judge(table).outliers > DOUBTFUL
        sizes = (np.abs(table - model.scale.back(np.zeros(1))) / model.deviations)[doubtful]
        reach = np.clip(2 * np.quantile(sizes, 0.9), _LEAST_REACH, _REACH) if sizes.size else _REACH
        again = _refined(table, np.where(doubtful, np.nan, table), robust, float(reach))
        next(again)  # it knows only the columns' centres, and a stop must not end on it
        yield from again


def _refined(table: Floats, clean: Floats, robust: bool, reach: float) -> Iterator[Screen]:
    """From scales that suit the `clean` cells."""
    suspicion, before = _FIRST_RATE * robust, np.full((), np.inf)
    counts = np.count_nonzero(~np.isnan(table), axis=0).clip(1)
    slips = (_SLIPS + 1 / (counts + _PRIOR_CELLS)) * robust
    yield (model := replace(_first_screen(clean, suspicion, slips), reach=reach))
    for _ in range(MOST_STEPS if table.size else 0):
        found, suspicion = _Evidence(model, table), suspicion * _DECAY
        wild, exceptions = found.share(found.corrupt), found.share(found.exceptional).sum(axis=0)
        rate = max(wild.sum() / counts.sum(), _LEAST_RATE) * robust
        sides = (
            np.array([(wild * side).sum(axis=0) for side in (~found.above, found.above)]) / counts
        )
        surplus = sides - 2 * np.median(sides)
        group = (
            (surplus > _GROUP_SHARE) & (surplus * counts > _GROUP_CELLS) & (rate > suspicion / 4)
        )
        model = replace(
            model,
            gaussian=model.gaussian.refitted(found.filled, found.doubt),
            deviations=_deviations(np.where(found.kept, table, np.nan), model.scale),
            rate=max(rate, suspicion),
            exceptions=(exceptions + _PRIOR_CELLS * _SLIPS) / (counts + _PRIOR_CELLS),
            groups=np.maximum(model.groups, sides * group),
        )
        yield model
        moved = np.mean((found.means - before) ** 2 * model.gaussian.precision.diagonal())
        if moved < TOLERANCE**2 and suspicion <= rate:
            return
        before = found.means


def _first_screen(table: Floats, rate: float, slips: Floats) -> Screen:
    levels, width = [_levels(column) for column in given(table)], table.shape[1]
    centres, spreads = by_column(centre_and_spread, table)
    # A value that fills much of a column, as zero does in rainfall, says nothing of its shape.
    varied = np.where(table == centres, np.nan, table)
    varied = np.where(np.isnan(varied).all(axis=0), table, varied)
    scale = _plainest_scale(varied, _FIRST_RATE * _anywhere(table, centres, _REACH * spreads))
    usual = by_column(centre_and_spread, scale.forward(varied))
    usual[1] = usual[1].clip(np.abs(usual[0]) / 4 + 0.1)
    deviations = _deviations(np.where(np.abs(scale.forward(table)) < 4, table, np.nan), scale)
    shares = np.full(width, _SLIPS), slips, np.zeros((2, width))
    return Screen(scale, levels, usual, deviations, Gaussian.standard(width), rate, *shares)


def _plainest_scale(varied: Floats, wild: Floats) -> Scale:
    """For each column, the scale on which it is likeliest as a Gaussian with some `wild` cells."""
    options = [Scale.straight(varied, True), *(Scale.curved(varied, True, k) for k in (0.5, 0.1))]
    options.append(Scale.skewed(varied))
    densities = (np.exp(-(s.forward(varied) ** 2) / 2) / s.stretch(varied) for s in options)
    best = np.argmax([np.nansum(np.log(d / np.sqrt(2 * np.pi) + wild), 0) for d in densities], 0)
    return Scale(*(np.choose(best, [vars(s)[name] for s in options]) for name in vars(options[0])))


def _anywhere(table: Floats, centres: Floats, widths: Floats) -> Floats:
    """A density that is even near the centre, and falls as 1 / x beyond."""
    return 1 / np.maximum(widths, 2 * np.abs(table - centres))


def _deviations(clean: Floats, scale: Scale) -> Floats:
    least = scale.stretch(scale.back(np.zeros(1)))
    return np.maximum([column.std() for column in given(clean)], least)


def _levels(column: Floats) -> Floats:
    """In a column that mostly repeats a few values, those; and the whole numbers next to them."""
    values, counts = np.unique(column, return_counts=True)
    levels = values[counts > 1] if 2 * counts[counts > 1].sum() > len(column) else values[:0]
    whole = levels[levels % 1 == 0]
    return np.unique([*levels, *(whole + 1), *(whole[whole > 0] - 1)])


def _at_levels(table: Floats, levels: list[Floats]) -> Bools:
    found = np.zeros(table.shape, dtype=bool)
    for col, own in enumerate(levels):
        if len(own):
            found[:, col] = own[np.searchsorted(own, table[:, col]) % len(own)] == table[:, col]
    return found
