"""What a fit of `method="auto"` knows about any row, so that new ones need no refit."""

from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from ...core.arrays import Floats
from ...methods.entries.conditional_rows import clean_density, condition
from ...methods.entries.row_sweeps import (
    Mixture,
    Posterior,
    Prior,
    RowSweeps,
    cauchy,
    clean_chances,
)

# The Cauchy loss narrows from the first of these widths, in spreads of the data, to the noise.
_WIDEST, _NARROWINGS, _BAYES_SWEEPS = 3.0, 25, 10


class Rows(NamedTuple):
    """For every cell: its prediction, and the probability that a given value is corrupt."""

    predictions: Floats
    outliers: Floats


class RowModel(Protocol):
    def predict(self, table: Floats) -> Rows:
        """`table` has NaN in its gaps. No row's answer depends on the other rows."""


@dataclass(frozen=True, eq=False)
class GaussianRows:
    """In units of `spreads` about `centres`. `levels` are each column's values that recur."""

    centres: Floats
    spreads: Floats
    mean: Floats
    covariance: Floats
    odds: float
    levels: list[Floats]
    caution: float

    def predict(self, table: Floats) -> Rows:
        values = (table - self.centres) / self.spreads
        trusted = np.column_stack(
            [np.isin(*pair) for pair in zip(values.T, self.levels, strict=True)]
        )
        residuals = np.ascontiguousarray(values - self.mean)
        found = condition(residuals, trusted, self.covariance, self.odds)
        clean = clean_density(residuals - found.means, self.caution * found.variances)
        outliers = np.where(trusted | np.isnan(table), 0, self.odds / (self.odds + clean + 1e-300))
        return Rows(self.centres + self.spreads * (found.means + self.mean), outliers)


@dataclass(frozen=True, eq=False)
class FactorRows:
    """The columns' factors stay as they were fitted, and each new row's are solved for."""

    centres: Floats
    spreads: Floats
    columns: Posterior
    scales: Floats
    prior: Prior
    law: Mixture
    offset: float

    def predict(self, table: Floats) -> Rows:
        height, law = len(table), self.law
        rows, cols = np.nonzero(~np.isnan(table))
        values = (table[rows, cols] - self.centres[cols]) / self.spreads[cols]
        sweeps = RowSweeps(sum(table.shape), rows, cols + height, values)
        state = Posterior(
            *(np.concatenate([np.zeros((height, *p.shape[1:])), p]) for p in self.columns)
        )
        state.means[:height] = self.prior.means
        scales, nodes = np.append(np.ones(height), self.scales), np.arange(height)
        noise = np.sqrt(law.variance)
        # A narrow loss would lock on to whichever entries fit the start. While the loss is wide,
        # the prior is strong too, or a faint factor would be bent to fit an outlier.
        for width in np.geomspace(max(_WIDEST, noise), max(noise, law.gap), _NARROWINGS):
            loss = cauchy(max(law.variance, (width / 2) ** 2), width)
            sweeps.sweep(nodes, state, self.prior, loss, offset=self.offset)
        for _ in range(_BAYES_SWEEPS):
            sweeps.sweep(
                nodes, state, self.prior, law, offset=self.offset, scales=scales, bayesian=True
            )
        fit = self.offset + state.means[:height] @ self.columns.means.T
        outliers = np.zeros(table.shape)
        variances = (
            law.variance * self.scales[cols] + state.doubts[rows] + self.columns.doubts[cols]
        )
        outliers[rows, cols] = 1 - clean_chances(law, values, values - fit[rows, cols], variances)
        return Rows(self.centres + self.spreads * fit, outliers)


@dataclass(frozen=True, eq=False)
class Shrunk:
    """A model that has earned only some `trust`, drawn towards the column `means`."""

    model: RowModel
    trust: float
    means: Floats

    def predict(self, table: Floats) -> Rows:
        found = self.model.predict(table)
        return found._replace(
            predictions=self.means + self.trust * (found.predictions - self.means)
        )
