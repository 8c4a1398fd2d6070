"""The values that a column can take."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Self

import numpy as np

from ...core.arrays import Bools, Floats, Ints

if TYPE_CHECKING:
    from .results import RowModel, Rows


@dataclass(frozen=True, eq=False)
class Support:
    """Each column's sign, as `bounds`, and whether its numbers are `whole`."""

    bounds: Floats  # the lowest and the highest
    whole: Bools

    @classmethod
    def of(cls, cols: Ints, values: Floats, width: int) -> Self:
        least, most = np.full(width, np.inf), np.full(width, -np.inf)
        np.minimum.at(least, cols, values)
        np.maximum.at(most, cols, values)
        whole = np.bincount(cols, values % 1 != 0, width) == 0
        # Whole numbers that are never zero do not become so. Noughts and ones are a no and a yes.
        lowest = np.where(least >= 0, np.minimum(least, whole), -np.inf)
        highest = np.where(most <= 0, np.maximum(most, -1.0 * whole), np.inf)
        highest[whole & (least == 0) & (most == 1)] = 1
        return cls(np.where(least <= most, [lowest, highest], [[-np.inf], [np.inf]]), whole)

    @classmethod
    def of_table(cls, table: Floats) -> Self:
        rows, cols = np.nonzero(~np.isnan(table))
        return cls.of(cols, table[rows, cols], table.shape[1])

    @classmethod
    def of_matrix(cls, values: Floats, width: int) -> Self:
        """A matrix in one unit keeps only the sign that all its entries have."""
        ends = [0 if np.all(values >= 0) else -np.inf], [0 if np.all(values <= 0) else np.inf]
        return cls(np.tile(np.array(ends, dtype=float), width), np.zeros(width, dtype=bool))

    def of_columns(self, cols: Ints) -> "Support":
        return Support(self.bounds[:, cols], self.whole[cols])

    def nearest(self, values: Floats) -> Floats:
        return np.where(self.whole, values.round(), values).clip(*self.bounds) + 0.0

    def within(self, lower: Floats, upper: Floats) -> tuple[Floats, Floats]:
        """The ends of those parts of the intervals that the columns can take."""
        lower, upper = np.where(self.whole, [np.ceil(lower), np.floor(upper)], [lower, upper])
        return lower.clip(*self.bounds) + 0.0, upper.clip(*self.bounds) + 0.0


@dataclass(frozen=True, eq=False)
class Supported:
    """A model of new rows, whose predictions keep to the `support`."""

    model: "RowModel"
    support: Support

    def predict(self, table: Floats) -> "Rows":
        found = self.model.predict(table)
        return found._replace(predictions=self.support.nearest(found.predictions))
