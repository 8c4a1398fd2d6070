"""Wang and Kolter, Community Detection Using Fast Low-Cardinality Semidefinite Programming.

Each node has a nonnegative unit vector v_i with a few nonzeros, one axis for each group. We
maximize the sum over i != j of (A_ij - s_i s_j) <v_i, v_j>, which is modularity when the s are
suitably scaled degrees and the vectors are axes. With g_i = sum_j (A_ij - s_i s_j) v_j,

    v_i = the largest positive entries of g_i, normalized.

The same update with one entry rounds the vectors. As in the Leiden method of Traag, Waltman and
van Eck, each group is then cut into well-knit pieces, which are the nodes of the next level.
"""

from collections.abc import Generator
from typing import NamedTuple, Self

import numpy as np
from scipy import sparse

from ...core.arrays import Bools, Floats, Ints
from ...core.compiled import kernel

CARDINALITY = 4
# The edges that one call of a kernel may visit, so that a run can be stopped.
_BATCH = 2_000_000
_MOST_ROUNDING_SWEEPS = 30


class Level(NamedTuple):
    """A graph without loops in compressed rows, and the s of each node."""

    starts: Ints
    others: Ints
    weights: Floats
    sizes: Floats

    @classmethod
    def of(cls, matrix: sparse.csr_array, sizes: Floats) -> Self:
        starts = matrix.indptr.astype(np.int64)
        others = matrix.indices.astype(np.int32, copy=False)
        return cls(starts, others, matrix.data, sizes)

    def merged(self, labels: Ints) -> "Level":
        """The graph of the groups, which are numbered from 0 without gaps."""
        sizes = np.bincount(labels, self.sizes)
        starts = np.zeros(len(sizes) + 1, dtype=np.int64)
        others, weights = np.empty_like(self.others), np.empty_like(self.weights)
        _merge(self, labels, np.argsort(labels, kind="stable"), starts, others, weights)
        return Level(starts, others[: starts[-1]].copy(), weights[: starts[-1]].copy(), sizes)

    def inside(self, labels: Ints) -> float:
        """The weight within groups, each edge counted from both ends."""
        return _inside(self, labels)

    def value(self, labels: Ints) -> float:
        return self.inside(labels) - float(np.sum(np.bincount(labels, self.sizes) ** 2))


class Vectors(NamedTuple):
    """Node i has `values[i]` on the axes `axes[i]`, largest first; an unused slot has axis -1."""

    axes: Ints
    values: Floats

    @classmethod
    def of(cls, labels: Ints, cardinality: int) -> Self:
        axes = np.full((len(labels), cardinality), -1, dtype=np.int32)
        values = np.zeros(axes.shape, dtype=np.float32)
        axes[:, 0], values[:, 0] = labels, 1
        return cls(axes, values)


class Progress(NamedTuple):
    """The `vectors` of a level, and the node of that level that holds each original one."""

    stage: str
    vectors: Vectors
    holders: Ints


def compact(labels: Ints) -> Ints:
    """The same groups, numbered from 0 without gaps."""
    return (np.cumsum(np.bincount(labels) > 0) - 1)[labels]


def cycle(
    level: Level,
    labels: Ints,
    sweeps: int,
    rng: np.random.Generator,
    *,
    closed: bool = False,
    holders: Ints | None = None,
) -> Generator[Progress, None, Ints]:
    """Relax, round and coarsen from `labels`, until no groups merge. Returns the new labels.

    If `closed`, no group is founded, and rounding empties none. `holders` are as in `Progress`,
    if `level` is itself a coarse one.
    """
    owners = np.arange(len(labels))
    holders = owners if holders is None else holders
    while True:
        labels = yield from settle(level, labels, sweeps, rng, closed=closed, holders=holders)
        if labels.max() + 1 == len(labels):
            return labels[owners]
        pieces = compact(_pieces(level, labels, rng.permutation(len(labels))))
        if pieces.max() + 1 > 0.95 * len(labels):
            pieces = labels
        level = level.merged(pieces)
        owners = pieces[owners]
        holders = pieces[holders]
        coarse = np.empty(len(level.sizes), dtype=np.int64)
        coarse[pieces] = labels
        labels = coarse


def settle(
    level: Level,
    labels: Ints,
    sweeps: int,
    rng: np.random.Generator,
    *,
    closed: bool = False,
    holders: Ints | None = None,
) -> Generator[Progress, None, Ints]:
    """One level: `sweeps` of the relaxation, then single moves until none helps."""
    count = len(labels)
    holders = np.arange(count) if holders is None else holders
    vectors = Vectors.of(labels, CARDINALITY if sweeps else 1)
    order = rng.permutation(count)
    # Axis n + i is kept for node i to found a group on.
    totals = np.bincount(labels, level.sizes, 2 * count)
    members = np.bincount(labels, minlength=2 * count)
    due, scratch = np.ones(count, dtype=bool), np.zeros(2 * count)
    batches = np.array_split(order, len(level.others) // _BATCH + 1)
    for sweep in range(sweeps + _MOST_ROUNDING_SWEEPS):
        relaxed = sweep < sweeps
        if sweep <= sweeps:
            due[:] = True
        elif not due.any():
            break
        for nodes in batches:
            _sweep(
                level,
                vectors,
                totals,
                members,
                due,
                nodes,
                CARDINALITY if relaxed else 1,
                closed,
                scratch,
            )
            yield Progress("relaxation" if relaxed else "local search", vectors, holders)
    return compact(vectors.axes[:, 0])


@kernel
def _sweep(
    level: Level,
    vectors: Vectors,
    totals: Floats,
    members: Ints,
    due: Bools,
    nodes: Ints,
    cardinality: int,
    closed: bool,
    pull: Floats,
) -> None:
    """Update the `nodes` that are `due`. `members` counts the nodes that each axis leads."""
    starts, others, weights, sizes = level
    axes, values = vectors
    count, width = axes.shape
    degree = 0
    for node in nodes:
        degree = max(degree, starts[node + 1] - starts[node])
    seen = np.empty(min(2 * count, width * (degree + 2)), dtype=np.int32)
    top, gains = np.empty(cardinality, dtype=np.int32), np.empty(cardinality)
    for node in nodes:
        if not due[node]:
            continue
        due[node] = False
        size, was, found = sizes[node], axes[node, 0], 0
        for entry in range(width):
            axis = axes[node, entry]
            if axis >= 0:
                totals[axis] -= size * values[node, entry]
                # The lead keeps a node where it is in a tie.
                lead = 1e-10 * size * (abs(totals[axis]) + size) if entry == 0 else 0.0
                pull[axis], seen[found] = lead + 1e-300, axis
                found += 1
        for slot in range(starts[node], starts[node + 1]):
            other = others[slot]
            for entry in range(width):
                axis = axes[other, entry]
                if axis < 0:
                    break
                if pull[axis] == 0:
                    seen[found] = axis
                    found += 1
                pull[axis] += weights[slot] * values[other, entry] + 1e-300
        kept = 0
        for index in range(found):
            axis = seen[index]
            gain = pull[axis] - size * totals[axis]
            pull[axis] = 0.0
            if kept == cardinality and gain <= gains[kept - 1]:
                continue
            place = min(kept, cardinality - 1)
            kept = place + 1
            while place > 0 and gains[place - 1] < gain:
                top[place], gains[place] = top[place - 1], gains[place - 1]
                place -= 1
            top[place], gains[place] = axis, gain
        if closed and members[was] == 1 and top[0] != was:
            top[0], gains[0] = was, 0.0
        elif gains[0] < 0 and not closed and members[was] > 1 and members[count + node] == 0:
            top[0] = count + node
        if gains[0] <= 0:
            kept, gains[0] = 1, 1.0
        length = 0.0
        for entry in range(kept):
            length += max(gains[entry] / gains[0], 0.0) ** 2
        for entry in range(width):
            used = entry < kept and gains[entry] > 0
            axes[node, entry] = top[entry] if used else -1
            values[node, entry] = gains[entry] / gains[0] / np.sqrt(length) if used else 0.0
            if used:
                totals[top[entry]] += size * values[node, entry]
        if top[0] != was:
            members[was] -= 1
            members[top[0]] += 1
            for slot in range(starts[node], starts[node + 1]):
                if axes[others[slot], 0] != top[0]:
                    due[others[slot]] = True


@kernel
def _pieces(level: Level, labels: Ints, order: Ints) -> Ints:
    """Within each group, a node that is still alone joins the piece that gains the most."""
    starts, others, weights, sizes = level
    pieces, totals = np.arange(len(labels)), sizes.copy()
    alone, pull = np.ones(len(labels), dtype=np.bool_), np.zeros(len(labels))
    for node in order:
        if not alone[node]:
            continue
        for slot in range(starts[node], starts[node + 1]):
            if labels[others[slot]] == labels[node]:
                pull[pieces[others[slot]]] += weights[slot]
        best, most = node, 0.0
        for slot in range(starts[node], starts[node + 1]):
            piece = pieces[others[slot]]
            if pull[piece] - sizes[node] * totals[piece] > most:
                best, most = piece, pull[piece] - sizes[node] * totals[piece]
            pull[piece] = 0.0
        if best != node:
            pieces[node], alone[node], alone[best] = best, False, False
            totals[best] += sizes[node]
    return pieces


@kernel
def _merge(
    level: Level, labels: Ints, order: Ints, starts: Ints, others: Ints, weights: Floats
) -> None:
    slots, cursor = np.full(len(starts), -1), 0
    for node in order:
        group = labels[node]
        for slot in range(level.starts[node], level.starts[node + 1]):
            other = labels[level.others[slot]]
            if other == group:
                continue
            if slots[other] < starts[group]:
                slots[other], others[cursor], weights[cursor] = cursor, other, 0.0
                cursor += 1
            weights[slots[other]] += level.weights[slot]
        starts[group + 1] = cursor


@kernel
def _inside(level: Level, labels: Ints) -> float:
    total = 0.0
    for node in range(len(labels)):
        for slot in range(level.starts[node], level.starts[node + 1]):
            if labels[level.others[slot]] == labels[node]:
                total += level.weights[slot]
    return total
