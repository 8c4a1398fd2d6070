"""A table as Gaussian rows: each number on a scale, and each category as a cell for each level."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from ....core.arrays import Floats, Ints
from .scales import Scale, given

# The cost of a row grows with the cube of its cells, so only the commonest levels get one.
_MOST_LEVEL_CELLS = 60
# A level with fewer rows would only learn those rows by heart.
_LEAST_ROWS = 2


@dataclass(frozen=True, eq=False)
class Encoding:
    """The table's numbers come first. Each category has the `shares` of all its levels.

    Its `own` levels have a cell each. The others, of which there is at least one, are the rest.
    """

    scale: Scale
    shares: list[Floats]
    own: list[Ints]

    @classmethod
    def of(cls, table: Floats, scale: Scale) -> Self:
        codes = given(table[:, len(scale.knees) :])
        counts = [np.bincount(column.astype(int)) for column in codes]
        ranked = [np.argsort(-count, kind="stable") for count in counts]
        # Every category's second level comes before any third, and so on.
        wanted = [min(int(np.sum(n >= _LEAST_ROWS)), int(np.sum(n > 0)) - 1) for n in counts]
        most = max(wanted, default=0)
        while most > 1 and np.minimum(wanted, most).sum() > _MOST_LEVEL_CELLS:
            most -= 1
        own = [order[: max(min(n, most), 1)] for order, n in zip(ranked, wanted, strict=True)]
        return cls(scale, [count / count.sum() for count in counts], own)

    @property
    def n_numbers(self) -> int:
        return len(self.scale.knees)

    @property
    def edges(self) -> Ints:
        """Where each column's cells begin, and where the last one's end."""
        return np.cumsum([0, *[1] * self.n_numbers, *map(len, self.own)])

    def encode(self, table: Floats) -> Floats:
        blocks = [self.scale.forward(table[:, : self.n_numbers])]
        for index, codes in enumerate(table[:, self.n_numbers :].T):
            share, spread = self._moments(index)
            block = ((codes[:, None] == self.own[index]) - share) / spread
            blocks.append(np.where(np.isnan(codes)[:, None], np.nan, block))
        return np.hstack(blocks)

    def probabilities(self, cells: Floats, index: int) -> Floats:
        """Of each level of the category `index`, from the predictions of its `cells`."""
        (share, spread), own = self._moments(index), self.own[index]
        rest = self.shares[index].copy()
        rest[own] = 0
        linear = share + spread * cells
        found = (1 - linear.sum(axis=1, keepdims=True)) * rest / (rest.sum() or 1)
        found[:, own] = linear
        found = found.clip(0) + 1e-12 * self.shares[index]
        return found / found.sum(axis=1, keepdims=True)

    def _moments(self, index: int) -> tuple[Floats, Floats]:
        share = self.shares[index][self.own[index]]
        return share, np.sqrt(share * (1 - share)).clip(0.01)
