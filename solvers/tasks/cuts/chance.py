"""Whether groups are better than those that a random graph of the same degrees has too."""

from collections.abc import Generator

import numpy as np
from scipy import sparse

from ...core.arrays import Ints
from ...methods.graphs.low_cardinality import Progress
from .partition import Model
from .selection import exactly, merged_down

_SWAPS = 6
_MOST_DRAWS, _DRAW_WORK = 4, 100_000
# The groups must lead chance by two of its deviations, but by no less and no more than these.
_LEAD = 0.06, 0.2


def chance_modularity(
    model: Model, labels: Ints, resolution: float | None, rng: np.random.Generator
) -> Generator[Progress, None, float | None]:
    """What as many groups score in rewired graphs, or None if these groups are clearly better.

    `resolution` is None if the number of groups was given.
    """
    matrix, count = model.matrix, int(labels.max()) + 1
    found = model.modularity(labels)
    # Reichardt and Bornholdt estimate a random graph's modularity as 0.97 <sqrt k> / <k>. With
    # weights, the root of a node's summed squares stands for sqrt k.
    scaled = matrix / matrix.data.max()
    if found > 1.35 * np.sqrt(scaled.power(2).sum(axis=1)).sum() / scaled.sum() and model.is_large:
        return None
    scores = []
    for _ in range(int(np.clip(_DRAW_WORK // matrix.nnz, 1, _MOST_DRAWS))):
        null = Model(_rewired(matrix, rng), model.degree_corrected)
        if resolution is None:
            groups = yield from exactly(null, count, rng, join_parts=True)
        else:
            groups = yield from null.improve(null.singletons, max(resolution, 1.0), rng, 2)
            if groups.max() + 1 > count:
                groups = merged_down(null.level(1.0), groups, count, join_parts=True)
            groups = yield from null.improve(groups, max(resolution, 1.0), rng, 2, closed=True)
        scores.append(null.modularity(groups))
        if found > (1 + 2 * _LEAD[1]) * max(scores) + 1e-9:
            return None
    usual = max(float(np.mean(scores)), 0.0)
    lead = np.clip(2 * np.std(scores), _LEAD[0] * usual, _LEAD[1] * usual)
    return None if found > usual + lead + 1e-9 else usual


def _rewired(matrix: sparse.csr_array, rng: np.random.Generator) -> sparse.csr_array:
    """Swap the ends of pairs of edges wherever no loop or repeat results; shuffle the weights."""
    edges, size = sparse.triu(matrix, format="coo"), matrix.shape[0]
    ends, half = np.column_stack(edges.coords).astype(np.int64), edges.nnz // 2
    for _ in range(_SWAPS):
        ends = rng.permuted(rng.permutation(ends), axis=1)
        swapped = ends.copy()
        swapped[: 2 * half, 1] = np.roll(ends[: 2 * half, 1], half)
        keys = np.concatenate([e.min(axis=1) * size + e.max(axis=1) for e in (swapped, ends)])
        _, which, counts = np.unique(keys, return_inverse=True, return_counts=True)
        fresh = (counts[which[: len(ends)]] == 1) & (swapped[:, 0] != swapped[:, 1])
        allowed = np.flatnonzero(np.tile(fresh[:half] & fresh[half : 2 * half], 2))
        ends[allowed] = swapped[allowed]
    upper = sparse.csr_array((rng.permutation(edges.data), tuple(ends.T)), shape=matrix.shape)
    return sparse.csr_array(upper + upper.T)
