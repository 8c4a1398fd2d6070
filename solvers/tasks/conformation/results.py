"""What `conform` returns."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ...core.arrays import Floats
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
    gap : the relaxation's distance from a verified bound, relative to their sum.
    """

    _item = "atom"

    coordinates: Floats
    unrefined: Floats = field(repr=False)
    spread: Floats = field(default_factory=lambda: np.empty(0), repr=False)
    gap: float

    def _columns(self) -> dict[str, Any]:
        return coordinate_columns(self.coordinates) | {"spread": self.spread}
