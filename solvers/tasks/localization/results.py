"""What `localize` hands to its callback, and what it returns."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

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
    residuals : (n_readings,) the reading minus the distance between the returned positions,
        at the given `height`.
    obstructed : (n_readings,) the probability that the reading's link reads long.
    anchor_positions : (n_anchors, d) where the fit puts each anchor, which is the given place
        unless it is suspect. `positions` always holds the given place.
    anchor_outliers : (n_anchors,) the probability that each anchor is misplaced or faulty.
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
    anchor_positions: Floats = field(default_factory=lambda: np.empty((0, 0)), repr=False)
    anchor_outliers: Floats = field(default_factory=lambda: np.empty(0), repr=False)

    def __setstate__(self, state: dict[str, Any]) -> None:
        """A pickle without the anchors' fields is of a fit that trusted every anchor."""
        given = state["positions"][np.all(state["covariances"] == 0, axis=(1, 2))]
        vars(self).update(anchor_positions=given, anchor_outliers=np.zeros(len(given)))
        vars(self).update(state)

    def _columns(self) -> dict[str, Any]:
        columns = coordinate_columns(self.positions)
        variances = self.covariances.diagonal(axis1=1, axis2=2).T
        deviations = {
            f"{axis}_deviation": own**0.5 for axis, own in zip(columns, variances, strict=True)
        }
        return columns | deviations | {"confirmed": self.confirmed}
