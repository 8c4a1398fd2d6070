"""The classes that a `RobustImputer` pickled by an earlier release names."""

from dataclasses import dataclass

import numpy as np

from ...core.arrays import Floats
from ...methods.entries.gaussian_rows import screen
from .matrices.new_rows import FactorRows, Shrunk
from .results import Rows

__all__ = ["FactorRows", "GaussianRows", "Shrunk"]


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
        trusted = np.column_stack(list(map(np.isin, values.T, self.levels)))
        odds = np.where(trusted | np.isnan(table), 0, self.odds)
        wild = (odds > 0) & ((values - self.mean) ** 2 > 25 * self.covariance.diagonal())
        found = screen(values - self.mean, np.linalg.inv(self.covariance), odds, wild)
        outliers = np.where(odds > 0, odds / (odds + found.densities + 1e-300), 0)
        return Rows(self.centres + self.spreads * (found.means + self.mean), outliers)
