"""`method="auto"` for a table: its rows are Gaussian, and a few of its cells are corrupt.

    row ~ N(mean, covariance),   covariance = scatter + a share of each column's own noise,

fitted by expectation-maximization. That share is a prior worth some further rows. It steadies a
short table, and fades where the columns determine each other.
"""

import copy

import numpy as np

from ...core.arrays import Bools, Floats, Ints
from ...core.loop import Steps
from ...core.results import Iterate
from ...methods.entries.conditional_rows import Conditionals, clean_density, condition
from .entries import Entries
from .new_rows import GaussianRows
from .results import MOVING, SETTLED, Factors

# The covariance is learned from at most this many rows.
_SAMPLED_ROWS = 4000
_MOST_STEPS, _TOLERANCE = 60, 0.015
# Outliers are spread evenly over this many of their column's deviations.
_REACH = 30.0
# Real tables have about this share of extreme cells without any corruption.
_NATURAL, _LEAST_OUTLIERS = 0.01, 0.0005
# The first steps are suspicious, since outliers that got into the covariance would hide there.
_FIRST_ODDS, _RELENTING = 0.01, 0.6
# Leaving a doubtful cell out of the fit costs little, but calling it corrupt needs more evidence.
_CAUTION = 1.8
# No column is taken to follow from the others more exactly than this.
_LEAST_VARIANCE = 1e-6


class TableFit:
    """Works on the rows and columns that have entries, each column in its own units."""

    def __init__(self, entries: Entries, robust: bool, rng: np.random.Generator) -> None:
        import pandas as pd  # slow to import

        self._entries, self._robust = entries, robust
        self._rows, rows = np.unique(entries.rows, return_inverse=True)
        self._cols, cols = np.unique(entries.cols, return_inverse=True)
        self._cells = rows, cols
        # A cell that was read several times holds the median of its readings.
        cells = pd.Series(entries.values).groupby(rows * len(self._cols) + cols).median()
        table = np.full((len(self._rows), len(self._cols)), np.nan)
        table.flat[cells.index.to_numpy()] = cells.to_numpy()
        self._centres, self._spreads = (part[self._cols] for part in entries.column_spreads)
        self._table = (table - self._centres) / self._spreads
        self._trusted = np.column_stack([_is_level(column) for column in table.T])
        self._sample = np.sort(rng.permutation(len(table))[:_SAMPLED_ROWS])
        self.rank, width = min(table.shape), table.shape[1]
        self._mean = np.zeros(width)
        self._covariance = np.eye(width)
        self._noise = np.ones(width)
        self._odds = self._suspicion = _FIRST_ODDS * robust

    def steps(self) -> Steps[Iterate]:
        before = np.zeros(())
        for iteration in range(1, _MOST_STEPS + 1):
            found = self._step()
            yield Iterate(stage="covariance", iteration=iteration)
            change = np.sqrt(np.mean((found.means - before) ** 2 / found.variances))
            if change < _TOLERANCE and not self._suspicion >= self._odds > 0:
                return SETTLED
            before = found.means
        return MOVING

    def _condition(self, rows: Ints | slice) -> Conditionals:
        found = condition(
            self._table[rows] - self._mean, self._trusted[rows], self._covariance, self._odds
        )
        return found._replace(means=found.means + self._mean)

    def _step(self) -> Conditionals:
        table, found = self._table[self._sample], self._condition(self._sample)
        height, width = table.shape
        rejected = 1 - found.kept.sum() / max(np.count_nonzero(~np.isnan(table)), 1)
        share = np.clip(rejected - _NATURAL, _LEAST_OUTLIERS, 0.5)
        self._suspicion *= _RELENTING
        self._odds = max(share / (1 - share) / _REACH * self._robust, self._suspicion)
        filled = np.where(found.kept, table, found.means)
        self._mean = filled.mean(axis=0)
        centred = filled - self._mean
        scatter = (centred.T @ centred + found.covariance) / height + _LEAST_VARIANCE * np.eye(
            width
        )
        # With fewer rows than columns, the prior alone must hold up the other directions.
        further = 3 + width - 0.6 * min(height, width)
        covariance = scatter + np.diag(further / (height + further) * self._noise)
        self._noise = 1 / np.linalg.inv(covariance).diagonal()
        self._covariance = covariance
        return found

    @property
    def noise(self) -> float:
        return float(np.median(self._spreads * np.sqrt(self._noise)))

    def factors(self) -> Factors:
        """A given cell is fitted, like a missing one, from the rest of its row."""
        left = np.column_stack([self._condition(slice(None)).means, np.ones(len(self._table))])
        return self._placed(left, np.column_stack([np.diag(self._spreads), self._centres]))

    def row_model(self) -> GaussianRows:
        """For the columns that have entries."""
        levels = [
            np.unique(own[kept]) for own, kept in zip(self._table.T, self._trusted.T, strict=True)
        ]
        moments = self._mean, self._covariance
        return GaussianRows(
            self._centres, self._spreads, *moments, self._odds, levels, self._caution
        )

    @property
    def _caution(self) -> float:
        """The covariance of a short table fits the cells that it kept better than any others."""
        return _CAUTION * (1 + self._table.shape[1] / len(self._table))

    def variances(self) -> Factors:
        return self._placed(self._condition(slice(None)).variances, np.diag(self._spreads**2))

    def _placed(self, left: Floats, right: Floats) -> Factors:
        rows, cols = (np.zeros((side, left.shape[1])) for side in self._entries.shape)
        rows[self._rows], cols[self._cols] = left, right
        return Factors(left=rows, right=cols)

    def outliers(self) -> Floats:
        found = self._condition(slice(None))
        cells = self._cells
        cols = self._cells[1]
        values = (self._entries.values - self._centres[cols]) / self._spreads[cols]
        odds = self._odds or _LEAST_OUTLIERS / _REACH
        clean = clean_density(values - found.means[cells], self._caution * found.variances[cells])
        return odds / (odds + clean) * ~(self._trusted[cells] & (values == self._table[cells]))

    def without(self, held: Ints) -> tuple[Floats, Floats]:
        """The predictions and their variances at these entries, by a fit that lacks them."""
        other, cells = copy.copy(self), (self._cells[0][held], self._cells[1][held])
        other._table = self._table.copy()
        other._table[cells] = np.nan
        for _ in range(4):
            other._step()
        rows, places = np.unique(cells[0], return_inverse=True)
        found, spreads = other._condition(rows), self._spreads[cells[1]]
        predictions = self._centres[cells[1]] + spreads * found.means[places, cells[1]]
        return predictions, spreads**2 * found.variances[places, cells[1]]


def _is_level(column: Floats) -> Bools:
    """In a column that mostly repeats a few values, such as yes and no, those are no corruption."""
    _, owners, counts = np.unique(column, return_inverse=True, return_counts=True, equal_nan=False)
    recurs = counts[owners] > 1
    return recurs & (2 * recurs.sum() > np.count_nonzero(~np.isnan(column)))
