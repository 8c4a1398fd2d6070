"""What `unfold` returns."""

from dataclasses import dataclass, field
from typing import Any

from ...core.arrays import Floats, Ints
from ...core.frames import ItemResult, numbered


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Unfolding(ItemResult):
    """Samples spread out as far as their neighbours allow.

    Attributes
    ----------
    coordinates : (n_samples, up to 10), with the axis of most variance first.
    objective : in units of the neighbours' median squared distance. It is NaN if the run ended
        before the problem was set up.
    """

    _item = "sample"

    coordinates: Floats
    objective: float
    # The neighbours that were fitted, and their distances.
    _measured: tuple[Ints, Floats] | None = field(default=None, repr=False)

    def _columns(self) -> dict[str, Any]:
        return numbered("axis", self.coordinates)
