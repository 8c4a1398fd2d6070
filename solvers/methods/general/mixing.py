"""The relaxation min tr(V'CV) over unit rows, one row at a time (the mixing method).

Each row turns against its gradient. With nonnegative rows the columns stand for groups.
"""

from collections.abc import Generator

import numpy as np

from ...core.arrays import Bools, Floats, Ints
from ...core.compiled import kernel
from ...core.costs import Cost
from ...core.factored import FactorIterate

UNIT, NONNEGATIVE = 0, 1
_OVER_RELAXATION = 1.8
# Sweeps are reported singly at first, then in batches of up to this many operations.
_BATCH_WORK = 3e7


def mixing(
    cost: Cost,
    vectors: Floats,
    *,
    rows: int = UNIT,
    free: Bools | None = None,
    tolerance: float = 1e-7,
    max_sweeps: int = 20_000,
) -> Generator[FactorIterate, None, bool]:
    """Improves `vectors` in place. Returns whether a sweep's relative gain fell to `tolerance`."""
    matrix = cost.matrix
    table = matrix.indptr.astype(np.int64), matrix.indices.astype(np.int64), matrix.data
    terms = np.ascontiguousarray(cost.basis.T), cost.weights
    free = np.ones(len(cost), dtype=bool) if free is None else free
    work = (matrix.nnz + (4 + len(cost.weights)) * len(cost)) * vectors.shape[1]
    objective, done = float(np.sum(cost.values(vectors))), 0
    while done < max_sweeps:
        count = int(np.clip(done // 4, 1, max(_BATCH_WORK // work, 1)))
        gain = _sweep(*table, *terms, cost.basis @ vectors, free, vectors, rows, count)
        objective, done = objective - gain, done + count
        yield FactorIterate(
            stage="relaxation", iteration=done, metrics={"objective": objective}, factor=vectors
        )
        if gain <= tolerance * count * abs(objective):
            return True
    return False


@kernel
def _sweep(
    starts: Ints,
    others: Ints,
    values: Floats,
    basis: Floats,
    weights: Floats,
    sums: Floats,
    free: Bools,
    vectors: Floats,
    rows: int,
    count: int,
) -> float:
    rank = vectors.shape[1]
    pull, turned = np.empty(rank), np.empty(rank)
    gain = 0.0
    for _ in range(count):
        for node in range(len(vectors)):
            if not free[node]:
                continue
            for axis in range(rank):
                pull[axis] = 0.0
            for slot in range(starts[node], starts[node + 1]):
                other, value = others[slot], values[slot]
                if other != node:
                    for axis in range(rank):
                        pull[axis] -= value * vectors[other, axis]
            for term in range(len(weights)):
                own = basis[node, term]
                for axis in range(rank):
                    pull[axis] -= (
                        weights[term] * own * (sums[term, axis] - own * vectors[node, axis])
                    )
            length = 0.0
            for axis in range(rank):
                turned[axis] = pull[axis] if rows == UNIT else max(pull[axis], 0.0)
                length += turned[axis] ** 2
            if rows == UNIT:
                if length == 0:
                    continue
                stretch = _OVER_RELAXATION / np.sqrt(length)
                length = 0.0
                for axis in range(rank):
                    turned[axis] = (
                        stretch * pull[axis] + (1 - _OVER_RELAXATION) * vectors[node, axis]
                    )
                    length += turned[axis] ** 2
            elif length == 0:
                best = 0
                for axis in range(rank):
                    turned[axis] = 0.0
                    if (
                        pull[axis] + 1e-12 * vectors[node, axis]
                        > pull[best] + 1e-12 * vectors[node, best]
                    ):
                        best = axis
                turned[best] = length = 1.0
            shrink = 1 / np.sqrt(length)
            for axis in range(rank):
                turned[axis] = shrink * turned[axis] - vectors[node, axis]
                gain += 2 * pull[axis] * turned[axis]
                vectors[node, axis] += turned[axis]
            for term in range(len(weights)):
                for axis in range(rank):
                    sums[term, axis] += basis[node, term] * turned[axis]
    return gain
