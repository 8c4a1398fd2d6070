"""What `embed` returns."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ...core.arrays import Floats
from ...core.checks import InputError, as_floats, require
from ...core.frames import ItemResult, coordinate_columns

_BISECTIONS = 100


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Embedding(ItemResult):
    """Points whose distances come near to given dissimilarities.

    Attributes
    ----------
    coordinates : (n, n_components) the factor's first columns; NaN for items left out.
    factor : (n, rank), with orthogonal columns; the kernel is factor factor'.
    objective : of problem (72).
    gap : its distance above a verified lower bound, relative to their sum.
    """

    _item = "item"

    coordinates: Floats
    factor: Floats = field(repr=False)
    objective: float
    gap: float
    rho: float

    def place(self, new: ArrayLike) -> Floats:
        """Coordinates of new items from their dissimilarities to the old ones, (m, n) or (n,).

        NaN is missing. The fit uses the whole factor: in three dimensions alone it is far off.
        """
        given = as_floats("new", new, gaps=True)
        if given.ndim not in (1, 2) or given.shape[-1] != len(self.factor):
            raise InputError(
                f"new has shape {given.shape}: give {len(self.factor)} dissimilarities for each "
                "new item."
            )
        require(
            "new", given, ~(given < 0) & ~np.isinf(given), "give a finite number from 0, or NaN"
        )
        placed = np.isfinite(self.coordinates[:, 0])
        factor, squared = self.factor[placed], np.atleast_2d(given)[:, placed] ** 2
        sides = (np.sum(factor**2, axis=1) - squared) / 2
        width = self.coordinates.shape[1]
        points = np.zeros((len(squared), max(width, factor.shape[1])))
        points[:, : factor.shape[1]] = _best_places(
            factor, sides @ factor, squared.sum(axis=1), self.rho
        )
        for row in np.flatnonzero(np.isnan(squared).any(axis=1)):
            known = np.isfinite(squared[row])
            if known.sum() > width:
                design = factor[known, : max(width, known.sum() // 3)]
                points[row] = 0
                points[row, : design.shape[1]] = np.linalg.lstsq(
                    design - design.mean(axis=0), sides[row, known]
                )[0]
        return points[:, :width].reshape(*given.shape[:-1], width)

    def _columns(self) -> dict[str, Any]:
        return coordinate_columns(self.coordinates)


def _best_places(factor: Floats, pulls: Floats, totals: Floats, rho: float) -> Floats:
    """Minimise each new item's own part of the objective, so that an old item keeps its place.

    With the kernel's eigenvalues L, the optimum is x = pull / (L + mu). Here 2 mu is rho plus the
    sum of the item's residuals, or zero if the item would rather rise out of the factor's span.
    """
    values = np.sum(factor**2, axis=0)

    def implied(mu: Floats) -> Floats:
        squares = np.sum((pulls / (values + mu[:, None])) ** 2, axis=1)
        return (rho + len(factor) * squares + values.sum() - totals) / 2

    low = np.zeros(len(pulls))
    high = implied(low).clip(0)
    for _ in range(_BISECTIONS):
        middle = (low + high) / 2
        above = implied(middle) > middle
        low, high = np.where(above, middle, low), np.where(above, high, middle)
    return pulls / (values + high[:, None])
