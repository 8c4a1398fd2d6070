"""What `localize` hands to its callback, and what it returns."""

from dataclasses import dataclass, field
from typing import Any

from ...core.arrays import Bools, Floats
from ...core.frames import ItemResult, coordinate_columns
from ...core.results import Iterate


@dataclass(frozen=True, kw_only=True, eq=False)
class LocalizationIterate(Iterate):
    """One step of `localize`.

    Attributes
    ----------
    positions : (n_nodes, d), as in the result.
    spectrum : the positive eigenvalues of X, largest first, as shares of their sum.
    """

    positions: Floats
    spectrum: Floats


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Localization(ItemResult):
    """The positions of a network's nodes, and how far each can be trusted.

    Attributes
    ----------
    positions : (n_nodes, d), anchors included; NaN for a sensor with no path to an anchor.
    confirmed : (n_nodes,) false where the ranges may allow a mirror image or a flex.
    covariances : (n_nodes, d, d), zero for anchors. They describe the error around the returned
        position, not the chance of a mirror image. NaN for sensors if the run was cut short.
    deviations : (n_readings,) the standard deviation used for each reading's link.
    residuals : (n_readings,) the reading minus the distance between the returned positions.
    obstructed : (n_readings,) the probability that the reading's link reads long.
    rank : of the last X before the polish, counting eigenvalues above 1% of the spectrum's norm.
    """

    _item = "node"

    positions: Floats
    confirmed: Bools
    covariances: Floats
    deviations: Floats = field(repr=False)
    residuals: Floats = field(repr=False)
    obstructed: Floats = field(repr=False)
    rank: int

    def _columns(self) -> dict[str, Any]:
        columns = coordinate_columns(self.positions)
        variances = self.covariances.diagonal(axis1=1, axis2=2).T
        deviations = {
            f"{axis}_deviation": own**0.5 for axis, own in zip(columns, variances, strict=True)
        }
        return columns | deviations | {"confirmed": self.confirmed}
