"""All that a fit knows about any row of its table, so that new rows need no refit."""

from dataclasses import dataclass

import numpy as np

from ....core.arrays import Floats, Ints
from ..results import Rows
from ..support import Support
from .blend import Blend, Fills
from .flags import DOUBTFUL, Screen, Verdicts

# Rows are filled in blocks, since the forests' features take this many times a row's own room.
BLOCK_CELLS = 50_000


@dataclass(frozen=True, eq=False)
class TableModel:
    """`order` lists the table's columns with the numbers first, as the model takes them.

    A fit that was stopped early has no `blend`. It fills numbers by the screen's Gaussian, and
    categories by the `shares` of their levels.
    """

    order: Ints
    screen: Screen
    support: Support
    shares: list[Floats]
    blend: Blend | None = None

    @property
    def n_numbers(self) -> int:
        return len(self.support.whole)

    def predict(self, table: Floats) -> Rows:
        step = BLOCK_CELLS // table.shape[1] + 1
        blocks = (table[start : start + step, self.order] for start in range(0, len(table), step))
        fills, outliers = zip(*map(self.fill, blocks), strict=True)
        whole = joined(list(fills))
        categories = self.order[self.n_numbers :].tolist()
        probabilities = dict(zip(categories, whole.probabilities, strict=True))
        return Rows(self.values(whole), self.placed(np.vstack(outliers), 0.0), probabilities)

    def fill(self, block: Floats) -> tuple[Fills, Floats]:
        """Of some rows in the model's order: their fills, and which numbers are corrupt."""
        clean, verdicts = self.cleaned(block)
        if self.blend is not None:
            return self.blend.fills(self.blend.predictors.guess(clean)), verdicts.outliers
        means, deviations = verdicts.predictions, self.screen.deviations + 0 * verdicts.predictions
        shares = [np.tile(share, (len(block), 1)) for share in self.shares]
        ends = means - 2 * deviations, means + 2 * deviations
        return Fills(means, *ends, deviations, shares), verdicts.outliers

    def cleaned(self, block: Floats) -> tuple[Floats, Verdicts]:
        """The rows, with a gap for each doubtful cell."""
        clean, verdicts = block.copy(), self.screen.judge(block[:, : self.n_numbers])
        clean[:, : self.n_numbers][verdicts.outliers > DOUBTFUL] = np.nan
        return clean, verdicts

    def values(self, fills: Fills) -> Floats:
        """In the table's order: a value that its column can take, or the likeliest level."""
        levels = (chances.argmax(axis=1) for chances in fills.probabilities)
        ordered = np.column_stack([self.support.nearest(fills.means), *levels])
        return ordered[:, np.argsort(self.order)]

    def placed(self, numbers: Floats, other: float) -> Floats:
        """In the table's order, with `other` for each category."""
        table = np.full((len(numbers), len(self.order)), other)
        table[:, self.order[: self.n_numbers]] = numbers
        return table


def joined(blocks: list[Fills]) -> Fills:
    means, lower, upper, deviations, probabilities = zip(*blocks, strict=True)
    stacked = [np.vstack(own) for own in zip(*probabilities, strict=True)]
    return Fills(
        np.vstack(means), np.vstack(lower), np.vstack(upper), np.vstack(deviations), stacked
    )
