"""What `embed` returns."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ...core.arrays import Floats
from ...core.frames import ItemResult, coordinate_columns
from ...methods.distances.smacof import settle
from .inputs import read_rows

_BISECTIONS = 60
# A new item also starts beside this many of its nearest, since its stress has several minima.
_STARTS = 3


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Embedding(ItemResult):
    """Points whose distances come near to given dissimilarities.

    Attributes
    ----------
    coordinates : (n, n_components) the factor's first columns; NaN for items left out.
    layout : (n, n_components) the points that fit the dissimilarities best in so few dimensions,
        turned to match `coordinates`. This is the one to draw.
    stress : the layout's Kruskal stress-1: the root of the sum of squared misfits over the sum of
        squared dissimilarities, on all given pairs, with their weights, and at the best scale.
    neighbours_kept : the share of each item's ten nearest that are also nearest in the layout,
        among the partners whose dissimilarity was given.
    axes_stress, axes_neighbours_kept : the same two for `coordinates`.
    factor : (n, rank), with orthogonal columns; the kernel is factor factor'.
    objective : of problem (72).
    gap : its distance above a verified lower bound, relative to their sum. It is 1 if no bound
        was sought.
    """

    _item = "item"

    coordinates: Floats
    factor: Floats = field(repr=False)
    objective: float
    gap: float
    rho: float
    layout: Floats = field(default_factory=lambda: np.empty((0, 0)))
    stress: float = np.nan
    neighbours_kept: float = np.nan
    axes_stress: float = field(default=np.nan, repr=False)
    axes_neighbours_kept: float = field(default=np.nan, repr=False)

    def __setstate__(self, state: dict[str, Any]) -> None:
        """A result that was saved without a layout shows its axes, with a stress of NaN."""
        vars(self).update({"layout": state["coordinates"], **state})

    def place(self, new: ArrayLike, *, layout: bool = False) -> Floats:
        """Coordinates of new items from their dissimilarities to the old ones, (m, n) or (n,).

        NaN is missing, as is a masked cell or one that a sparse matrix does not store. If the old
        items have names, a DataFrame's columns or a Series' index are matched to them. The fit uses
        the whole factor, and the answer lies among `coordinates`. With `layout=True` it lies in
        `layout` instead, at each new item's place of least stress.
        """
        given = read_rows(new, len(self.factor), self._names)
        if layout:
            return _least_stress(self.layout, given)
        placed = np.isfinite(self.coordinates[:, 0])
        factor, squared = self.factor[placed], np.atleast_2d(given)[:, placed] ** 2
        sides = (np.sum(factor**2, axis=1) - squared) / 2
        width = self.coordinates.shape[1]
        points = np.zeros((len(squared), max(width, factor.shape[1])))
        points[:, : factor.shape[1]] = best_places(factor, squared, self.rho)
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


def best_places(factor: Floats, squared: Floats, rho: float) -> Floats:
    """Minimise each new item's own part of the objective, so that an old item keeps its place.

    With the kernel's eigenvalues L, the optimum is x = pull / (L + mu). Here 2 mu is rho plus the
    sum of the item's residuals, or zero if the item would rather rise out of the factor's span.
    """
    values, totals = np.sum(factor**2, axis=0), squared.sum(axis=1)
    pulls = (np.sum(factor**2, axis=1) - squared) @ factor / 2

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


def _least_stress(layout: Floats, given: Floats) -> Floats:
    """The places of least stress for new items, from (m, n) or (n,) dissimilarities."""
    placed = np.isfinite(layout[:, 0])
    fixed, rows = layout[placed], np.atleast_2d(given)[:, placed]
    points = np.full((len(rows), layout.shape[1]), np.nan)
    # A start on top of an old item would feel no push from it.
    nudges = 1e-3 * fixed.std() * np.random.default_rng(0).normal(size=(_STARTS, layout.shape[1]))
    for number in np.flatnonzero(np.isfinite(rows).any(axis=1)):
        row = rows[number]
        nearest = fixed[np.argsort(row)[:_STARTS]]
        starts = nearest + nudges[: len(nearest)]
        found = settle(np.tile(row, (len(starts), 1)), starts, fixed)
        misfits = np.linalg.norm(found[:, None] - fixed, axis=2) - row
        points[number] = found[np.nansum(misfits**2, axis=1).argmin()]
    return points.reshape(*given.shape[:-1], layout.shape[1])
