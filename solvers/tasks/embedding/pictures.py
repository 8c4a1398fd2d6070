"""Further pictures of an embedding, and the grade of any picture."""

import numpy as np
from numpy.typing import ArrayLike

from ...core.arrays import Bools, Floats
from ...methods.distances.smacof import settle
from ..gram.distances import spread_out
from .inputs import read_rows, read_square
from .layout import Faithfulness, Table
from .results import Embedding

# A new item also starts beside this many of its nearest, since its stress has several minima.
_STARTS = 3


def faithfulness(dissimilarities: ArrayLike, points: Floats) -> Faithfulness:
    """How well any (n, d) `points` show the dissimilarities. Rows of NaN are left out."""
    table, placed = _among_placed(dissimilarities, points)
    return Faithfulness(table.stress(points[placed]), *table.neighbours_kept(points[placed]))


def flat_layout(result: Embedding, dissimilarities: ArrayLike, seed: int = 0) -> Floats:
    """The (n, 2) layout of the dissimilarities from which `result` was made."""
    table, placed = _among_placed(dissimilarities, result.coordinates)
    unfolded = result.rho == 0 and any(step.stage == "unfold" for step in result.history)
    *_, found = table.search(result.factor[placed], 2, np.random.default_rng(seed), unfolded)
    return spread_out(found.points, placed, 2)


def place_in_layout(layout: Floats, new: ArrayLike) -> Floats:
    """The places of least stress for new items, from (m, n) or (n,) dissimilarities."""
    given, placed = read_rows(new, len(layout), None), np.isfinite(layout[:, 0])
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


def _among_placed(dissimilarities: ArrayLike, points: Floats) -> tuple[Table, Bools]:
    matrix, placed = read_square("dissimilarities", dissimilarities)[0], np.isfinite(points[:, 0])
    return Table(matrix if placed.all() else matrix[np.ix_(placed, placed)]), placed
