"""What the nonnegative factorizations return."""

from dataclasses import dataclass, field
from typing import Any

from ...core.arrays import Floats
from ...core.frames import ItemResult, numbered


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Factorization(ItemResult):
    """Groups that explain a table of similarities.

    Attributes
    ----------
    factor : (n, rank) how much each item belongs to each group. It is nonnegative, and NaN for an
        item without entries.
    outliers : (n_entries,) the probability that each given entry is corrupt; NaN if it is masked.
    """

    _item = "item"

    factor: Floats
    outliers: Floats = field(repr=False)

    def _columns(self) -> dict[str, Any]:
        return numbered("group", self.factor)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Parts(ItemResult):
    """Nonnegative parts that hardly overlap.

    Attributes
    ----------
    factor : (n, rank) the nonnegative matrix X, with a column for each part.
    misfit : the norm of B - XX'B, as a share of the norm of B.
    """

    _item = "row"

    factor: Floats
    misfit: float

    def _columns(self) -> dict[str, Any]:
        return numbered("part", self.factor)
