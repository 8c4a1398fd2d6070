"""What a fit of `method="auto"` knows about any row, so that new ones need no refit."""

from dataclasses import dataclass

import numpy as np

from ....core.arrays import Floats
from ....methods.entries.row_sweeps import (
    Mixture,
    Posterior,
    Prior,
    RowSweeps,
    cauchy,
    clean_chances,
)
from ..results import RowModel, Rows

# The Cauchy loss narrows from the first of these widths, in spreads of the data, to the noise.
_WIDEST, _NARROWINGS, _BAYES_SWEEPS = 3.0, 25, 10


def narrowing(law: Mixture) -> list[Mixture]:
    """The losses under which to solve a row in turn, when the other side is known.

    A narrow loss would lock on to whichever entries fit the start. While the loss is wide, the
    prior is strong too, or a faint factor would be bent to fit an outlier.
    """
    noise = np.sqrt(law.variance)
    widths = np.geomspace(max(_WIDEST, noise), max(noise, law.gap), _NARROWINGS)
    return [cauchy(max(law.variance, (width / 2) ** 2), width) for width in widths]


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
        for loss in narrowing(law):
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
