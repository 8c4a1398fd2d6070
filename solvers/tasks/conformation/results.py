"""What `conform` returns."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ...core.arrays import Floats, Ints
from ...core.frames import ItemResult, coordinate_columns


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Conformation(ItemResult):
    """The shape of a molecule.

    Attributes
    ----------
    coordinates : (n_atoms, 3); NaN for atoms left out.
    unrefined : the relaxation's first three axes.
    spread : (n_atoms,) how loosely the bounds hold each atom: the root mean square distance
        by which it could move, in their units. NaN if it was left out or the run was cut short.
    violations : (m,) for each row of the bounds, how far its distance lies above the upper bound,
        or, negative, below the lower one. 0 if the row is met, and NaN if it was left out.
    broken : the rows that are violated by over 0.5 Å, the worst first. For points that are not
        known to be atoms, that is about a tenth of the median distance. Empty without refinement.
    gap : the relaxation's distance from a verified bound, relative to their sum. Of NMR
        restraints the relaxation is only a start, and this is 1 unless it was soon solved.
    """

    _item = "atom"

    coordinates: Floats
    unrefined: Floats = field(repr=False)
    spread: Floats = field(default_factory=lambda: np.empty(0), repr=False)
    violations: Floats = field(default_factory=lambda: np.empty(0), repr=False)
    broken: Ints = field(default_factory=lambda: np.empty(0, dtype=np.int64), repr=False)
    gap: float

    def __setstate__(self, state: dict[str, Any]) -> None:
        """A result that an earlier release pickled lacks the later fields."""
        vars(self).update(spread=np.empty(0), violations=np.empty(0), broken=np.empty(0, np.int64))
        vars(self).update(state)

    def _columns(self) -> dict[str, Any]:
        return coordinate_columns(self.coordinates) | {"spread": self.spread}
