"""Further pictures of an embedding, and the grade of any picture."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike

from ...core.arrays import Bools, Floats
from ..gram.distances import spread_out
from .inputs import read_square
from .layout import Faithfulness, Table
from .results import Embedding


def faithfulness(dissimilarities: ArrayLike, points: Floats) -> Faithfulness:
    """How well any (n, d) `points` show the dissimilarities. Rows of NaN are left out."""
    table, placed = _among_placed(dissimilarities, points)
    return Faithfulness(table.stress(points[placed]), *table.neighbours_kept(points[placed]))


def flat_layouts(result: Embedding, dissimilarities: ArrayLike) -> Iterator[Floats]:
    """Ever better (n, 2) layouts of the dissimilarities from which `result` was made."""
    table, placed = _among_placed(dissimilarities, result.coordinates)
    unfolded = result.rho == 0 and any(step.stage == "unfold" for step in result.history)
    for found in table.search(result.factor[placed], 2, np.random.default_rng(0), unfolded):
        yield spread_out(found.points, placed, 2)


def _among_placed(dissimilarities: ArrayLike, points: Floats) -> tuple[Table, Bools]:
    matrix, placed = read_square("dissimilarities", dissimilarities)[0], np.isfinite(points[:, 0])
    return Table(matrix if placed.all() else matrix[np.ix_(placed, placed)]), placed
