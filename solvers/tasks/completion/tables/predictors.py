"""Four predictions of each cell from the rest of its row.

1. The column's mean.
2. A Gaussian on straight scales, which keeps sums and differences between columns.
3. A Gaussian on curved scales, which keeps products and ratios.
4. A forest for each column, which finds groups, thresholds and interactions. Its features are the
   rest of the row, with gaps filled by the second Gaussian, and that Gaussian's own prediction.

A number is predicted on the straight scale, and a category as the probabilities of its levels.
"""

from collections.abc import Generator, Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ....core.arrays import Floats
from ....core.loop import ReturnT, Work, relay
from ....core.results import Progress
from ....methods.entries.forest import Forest, grow
from ....methods.entries.gaussian_rows import Conditionals
from ..support import Support
from .encoding import Encoding
from .gaussian import Gaussian, folds_of
from .scales import Scale, by_column

# The curved scale would turn a small excess into a huge one, so it predicts no further than this
# many of its spreads beyond the values seen in the cell's column, or in its row.
_BEYOND = 0.3
# There are fewer trees where they would cost more than this many cells of the table in all.
_FEWEST_TREES, _TREE_BUDGET = 20, 1e6
_MOST_TRIED = 16


class _Growth(NamedTuple):
    trees: int
    tried: float  # the share of the columns that a node tries
    leaf: int


# A category is often a function of other columns, so its trees search harder and go deeper.
_FOR_NUMBERS, _FOR_CATEGORIES = _Growth(100, 0.4, 3), _Growth(200, 1.0, 1)


class Guesses(NamedTuple):
    """For one column: (predictors, rows, levels), with one level for a number.

    `doubt` is the deviation of each row on the curved scale, or None for a category.
    """

    predictions: Floats
    doubt: Floats | None


@dataclass(frozen=True, eq=False)
class Predictors:
    """`encodings` and `gaussians` are the straight one and the curved one."""

    encodings: tuple[Encoding, Encoding]
    gaussians: tuple[Gaussian, ...]
    support: Support
    seen: Floats  # the least and the greatest of each number on the curved scale
    forests: tuple[Forest, ...]

    def guess(self, table: Floats) -> Iterator[Guesses]:
        rows = _Rows(self, table)
        for col, forest in enumerate(self.forests):
            yield rows.guesses(col, forest.predict(rows.features(col)))

    def target(self, table: Floats, col: int) -> Floats:
        """A column as its predictions state it."""
        straight = self.encodings[0]
        if col < straight.n_numbers:
            return straight.scale.column(col).forward(table[:, [col]])
        return 1.0 * (table[:, [col]] == np.arange(len(straight.shares[col - straight.n_numbers])))


class _Rows:
    """What the Gaussians make of some rows."""

    def __init__(self, model: Predictors, table: Floats) -> None:
        self._model, self._edges = model, model.encodings[1].edges
        self._known = ~np.isnan(table)
        self._codes = np.nan_to_num(table[:, model.encodings[0].n_numbers :], nan=-1)
        self.cells = [encoding.encode(table) for encoding in model.encodings]
        numbers = np.nan_to_num(self.cells[1][:, : model.encodings[1].n_numbers])
        self._least = numbers.min(axis=1, initial=0, keepdims=True)
        self._most = numbers.max(axis=1, initial=0, keepdims=True)
        self.found: list[Conditionals] = [
            gaussian.condition(cells, self._edges, shifts=cells is self.cells[1])
            for gaussian, cells in zip(model.gaussians, self.cells, strict=True)
        ]

    def features(self, col: int) -> Floats:
        """Gaps are filled as if `col` were missing too, or they would give its value away."""
        features, found, own = self.cells[1].copy(), self.found[1], self._cells_of(col)
        gaps = np.isnan(features)
        features[gaps] = found.means[gaps] + found.shifts[:, col]
        features[:, own] = found.means[:, own]
        # A code tells apart the rare levels, which have no cell of their own.
        codes = self._codes * (np.arange(-self._codes.shape[1], 0) != col + 1 - len(self._edges))
        # Rounding errors would tell equal values apart, and make the trees depend on the units.
        return np.hstack([features.round(6), codes])

    def guesses(self, col: int, by_forest: Floats) -> Guesses:
        model, own = self._model, self._cells_of(col)
        straight, curved = model.encodings
        cells = [found.means[:, own] for found in self.found]
        # With nothing else in its row, a cell has only its column's mean to go by.
        alone = self._known.sum(axis=1, keepdims=True) == self._known[:, [col]]
        if (index := col - straight.n_numbers) >= 0:
            by_gaussians = [straight.probabilities(part, index) for part in cells]
            mean = np.broadcast_to(straight.shares[index], by_forest.shape)
            return Guesses(np.where(alone, mean, [mean, *by_gaussians, by_forest]), None)
        scale, bounds = straight.scale.column(col), model.support.bounds[:, col]
        ends = (
            np.minimum(self._least, model.seen[0, col]),
            np.maximum(self._most, model.seen[1, col]),
        )
        unbent = curved.scale.column(col).back(cells[1].clip(ends[0] - _BEYOND, ends[1] + _BEYOND))
        guesses = np.where(alone, 0, [0 * by_forest, cells[0], scale.forward(unbent), by_forest])
        doubt = np.sqrt(self.found[1].variances[:, own.start])
        return Guesses(guesses.clip(*scale.forward(bounds)), doubt)

    def _cells_of(self, col: int) -> slice:
        return slice(self._edges[col], self._edges[col + 1])


def fit(
    table: Floats, support: Support, rng: np.random.Generator
) -> Work[tuple[Predictors, list[Guesses]]]:
    """The predictors, and their guesses for `table`. No guess has seen its own cell."""
    numbers = table[:, : len(support.whole)]
    straight = Encoding.of(table, Scale.straight(numbers))
    curved = replace(straight, scale=Scale.curved(numbers))
    gaussians = []
    for encoding in (straight, curved):
        cells = encoding.encode(table)
        gaussians.append((yield from _fitting(Gaussian.standard(cells.shape[1]).fitted(cells))))
    seen = by_column(lambda column: (column.min(), column.max()), curved.scale.forward(numbers))
    model = Predictors((straight, curved), tuple(gaussians), support, seen, ())
    rows, folds = _Rows(model, table), folds_of(len(table), rng)
    held = []
    for gaussian, cells in zip(gaussians, rows.cells, strict=True):
        held.append((yield from _fitting(gaussian.held_out(cells, curved.edges, folds))))
    forests, by_forests = [], []
    for col in range(table.shape[1]):
        yield Progress("Growing a forest for each column", col / table.shape[1])
        forest, predictions = _forest(model, table, col, rows.features(col), rng)
        forests.append(forest)
        by_forests.append(predictions)
    for found, (means, variances), cells in zip(rows.found, held, rows.cells, strict=True):
        np.copyto(found.means, means, where=~np.isnan(cells))
        np.copyto(found.variances, variances, where=~np.isnan(cells))
    guesses = [rows.guesses(col, predictions) for col, predictions in enumerate(by_forests)]
    return replace(model, forests=tuple(forests)), guesses


def _fitting(steps: Generator[None, None, ReturnT]) -> Work[ReturnT]:
    return relay(steps, lambda _: Progress("Fitting the covariances"))


def _forest(
    model: Predictors, table: Floats, col: int, features: Floats, rng: np.random.Generator
) -> tuple[Forest, Floats]:
    encoding, known = model.encodings[0], ~np.isnan(table[:, col])
    known[0] |= not known.any()
    target, sizes = np.nan_to_num(model.target(table, col)), np.diff(encoding.edges)
    # Each column is as likely to be tried as any other, however many cells it has.
    levels = zip(encoding.shares, encoding.own, strict=True)
    rare = [np.count_nonzero(shares) > len(own) + 1 for shares, own in levels]
    chances = np.append(np.repeat(sizes**-0.5, sizes), rare)
    growth = _FOR_NUMBERS if col < encoding.n_numbers else _FOR_CATEGORIES
    trees = int(np.clip(_TREE_BUDGET / table.size, _FEWEST_TREES, growth.trees))
    tries = int(np.clip(np.ceil(growth.tried * chances.sum()), 2, _MOST_TRIED))
    forest, held = grow(features[known], target[known], trees, chances, tries, growth.leaf, rng)
    predictions = np.empty(target.shape)
    predictions[known], predictions[~known] = held, forest.predict(features[~known])
    return forest, predictions
