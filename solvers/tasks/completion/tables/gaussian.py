"""Gaussian rows with gaps, fitted by expectation-maximization.

    row ~ N(mean, covariance),   covariance = scatter + a share of each column's own noise.

That share is a prior, worth a few further rows. It steadies a short table, and fades where the
columns determine each other.
"""

from collections.abc import Generator
from dataclasses import dataclass
from typing import Self

import numpy as np

from ....core.arrays import Floats, Ints
from ....methods.entries.gaussian_rows import Conditionals, condition

# The fit has settled once a step moves the predictions by this share of their deviations.
TOLERANCE, MOST_STEPS = 0.015, 40
_FOLDS, _MOST_SPARSE = 5, 8
# No column is taken to follow from the others more exactly than this.
_LEAST_VARIANCE = 1e-6


@dataclass(frozen=True, eq=False)
class Gaussian:
    mean: Floats
    precision: Floats

    @classmethod
    def standard(cls, width: int) -> Self:
        return cls(np.zeros(width), np.eye(width))

    def condition(self, table: Floats, edges: Ints, shifts: bool = False) -> Conditionals:
        found = condition(table - self.mean, self.precision, edges, shifts)
        return found._replace(means=found.means + self.mean)

    def refitted(self, filled: Floats, doubt: Floats) -> "Gaussian":
        """The maximization step. `doubt` is the summed covariance of the cells that were filled."""
        height, width = filled.shape
        mean = filled.mean(axis=0)
        scatter = ((filled - mean).T @ (filled - mean) + doubt) / height
        # With fewer rows than columns, the prior alone must hold up the other directions.
        further = 3 + width - 0.6 * min(height, width)
        prior = further / (height + further) / self.precision.diagonal() + _LEAST_VARIANCE
        return Gaussian(mean, np.linalg.inv(scatter + np.diag(prior)))

    def fitted(self, table: Floats, most: int = MOST_STEPS) -> Generator[None, None, "Gaussian"]:
        model, before, cells = self, np.full((), np.inf), np.arange(table.shape[1] + 1)
        known = ~np.isnan(table)
        counts = known.sum(axis=0)
        sparse = [c for c in np.argsort(counts)[:_MOST_SPARSE] if 0 < counts[c] < len(table) / 4]
        for _ in range(most):
            found = model.condition(table, cells)
            model = model.refitted(np.where(np.isnan(table), found.means, table), found.covariance)
            for col in sparse:
                model = model._regressed(table[known[:, col]], col)
            yield
            if np.mean((found.means - before) ** 2 / found.variances) < TOLERANCE**2:
                break
            before = found.means
        return model

    def _regressed(self, rows: Floats, col: int) -> "Gaussian":
        """With the regression of `col` on the others taken from the `rows` that have it.

        A plain step moves a column only by the share of it that is given.
        """
        found = self.condition(rows, np.arange(rows.shape[1] + 1))
        own = self.refitted(np.where(np.isnan(rows), found.means, rows), found.covariance)
        old, new, mean = self.precision[col], own.precision[col], self.mean.copy()
        mean[col] -= new @ (self.mean - own.mean) / new[col]
        change = np.outer(new, new) / new[col] - np.outer(old, old) / old[col]
        return Gaussian(mean, self.precision + change)

    def held_out(self, table: Floats, edges: Ints, folds: Ints) -> Generator[None, None, Floats]:
        """Each cell's mean and variance, stacked, by a model that was fitted without its row."""
        found = np.empty((2, *table.shape))
        # A refit starts from this model, and takes longer to forget a row if there are few.
        steps = 2 + min(10 * table.shape[1] // len(table), 10)
        for fold in np.unique(folds):
            rest = table[folds != fold]
            model = (yield from self.fitted(rest, steps)) if len(rest) else self
            found[:, folds == fold] = model.condition(table[folds == fold], edges)[:2]
        return found


def folds_of(height: int, rng: np.random.Generator) -> Ints:
    return rng.permutation(height) % _FOLDS
