"""Extremely randomized trees (Geurts, Ernst and Wehenkel), for numbers and for categories.

A row's target is `values[row]` in the place `places[row]` of a vector: a number has one place, and
a category has a 1 in the place of its level. Each node takes the best of a few random splits, by
the fall in that vector's squared error. Each tree sees a random part of the rows, so the other
trees give a row an honest prediction.

scikit-learn's forests take some twenty times as long on a few hundred rows, and their pickles do
not outlast its releases.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ...core.arrays import Bools, Floats, Ints
from ...core.compiled import kernel

Small = NDArray[np.int32]

_SEEN_SHARE = 0.8
_LEAF = -1
# Splits that make the same two parts tie, and rounding must not choose among them.
_CLEARLY = 1 + 1e-9


@dataclass(frozen=True, eq=False)
class Forest:
    """A node is a row of `nodes`: its feature and its first child, with its threshold in `cuts`.

    A leaf has no feature, and names a range of `members`, which are rows of the training data.
    """

    roots: Ints
    nodes: Small
    cuts: Floats
    members: Small
    places: Ints
    values: Floats
    width: int

    def predict(self, features: Floats) -> Floats:
        return self._mean(features, np.ones((len(self.roots), 0), dtype=bool))

    def _mean(self, features: Floats, seen: Bools) -> Floats:
        sums, counts = np.zeros((len(features), self.width)), np.zeros(len(features))
        trees = self.roots, self.nodes, self.cuts, self.members, self.places, self.values
        _descend(*trees, np.ascontiguousarray(features), seen, sums, counts)
        return sums / counts.clip(1)[:, None]


def grow(
    features: Floats,
    targets: Floats,
    trees: int,
    chances: Floats,
    tries: int,
    leaf: int,
    rng: np.random.Generator,
) -> tuple[Forest, Floats]:
    """A forest, and each row's prediction by the trees that did not see it.

    A row of `targets` has one nonzero at most.
    Each node `tries` so many features, drawn with these `chances`. A leaf has `leaf` rows or more.
    """
    height, width = targets.shape
    places = np.abs(targets).argmax(axis=1)
    values = targets[np.arange(height), places]
    size = max(int(_SEEN_SHARE * height), 1)
    members = rng.permuted(np.tile(np.arange(height, dtype=np.int32), (trees, 1)), axis=1)
    members = members[:, :size].copy()
    seen = np.zeros((trees, height), dtype=bool)
    np.put_along_axis(seen, members, True, axis=1)
    room = trees * (2 * (size // leaf) + 1)
    nodes, cuts, roots = np.empty((room, 3), np.int32), np.zeros(room), np.empty(trees, np.int64)
    urn = np.repeat(np.arange(len(chances)), np.ceil(16 * chances / chances.max()).astype(int))
    data = np.ascontiguousarray(features.T), places, values, np.zeros((2, width))
    used = _grow(
        *data, urn, tries, leaf, int(rng.integers(2**31)), members.ravel(), roots, nodes, cuts
    )
    kept = nodes[:used].copy(), cuts[:used].copy(), members.ravel()
    forest = Forest(roots, *kept, places, values, width)
    held = forest._mean(features, seen)
    return forest, np.where(np.all(seen, axis=0, keepdims=True).T, targets.mean(axis=0), held)


@kernel
def _grow(
    columns: Floats,
    places: Ints,
    values: Floats,
    sums: Floats,
    urn: Ints,
    tries: int,
    leaf: int,
    state: int,
    members: Small,
    roots: Ints,
    nodes: Small,
    cuts: Floats,
) -> int:
    used, size = 0, len(members) // len(roots)
    for tree in range(len(roots)):
        node = roots[tree] = used
        nodes[node, 1], nodes[node, 2] = tree * size, (tree + 1) * size
        used += 1
        while node < used:
            start, end = nodes[node, 1], nodes[node, 2]
            best, feature, cut = 0.0, _LEAF, 0.0
            if end - start >= 2 * leaf and _is_mixed(places, values, members, start, end, sums[0]):
                tried = 0
                for _ in range(4 * tries):
                    state = _next(state)
                    drawn = urn[(state >> 17) % len(urn)]
                    column = columns[drawn]
                    # Between two of the node's own values, so that a skewed feature splits evenly.
                    state = _next(state)
                    one = column[members[start + (state >> 17) % (end - start)]]
                    state = _next(state)
                    other, first = one, (state >> 17) % (end - start)
                    for step in range(end - start):
                        other = column[members[start + (first + step) % (end - start)]]
                        if other != one:
                            break
                    if other == one:
                        continue
                    state = _next(state)
                    at = one + (other - one) * (state / 2.0**48)
                    gain = _gain(column, at, places, values, members, start, end, leaf, sums)
                    if gain > best * _CLEARLY:
                        best, feature, cut = gain, drawn, at
                    tried += gain > 0
                    if tried == tries:
                        break
            nodes[node, 0] = feature
            if feature != _LEAF:
                middle = start
                for slot in range(start, end):
                    if columns[feature, members[slot]] <= cut:
                        members[middle], members[slot] = members[slot], members[middle]
                        middle += 1
                nodes[node, 1], cuts[node] = used, cut
                nodes[used, 1], nodes[used, 2] = start, middle
                nodes[used + 1, 1], nodes[used + 1, 2] = middle, end
                used += 2
            node += 1
    return used


@kernel
def _next(state: int) -> int:
    """A linear congruential generator of 48 bits. Numba's own is shared with other callers."""
    return (state * 0x5DEECE66D + 11) & (2**48 - 1)


@kernel
def _is_mixed(
    places: Ints, values: Floats, members: Small, start: int, end: int, totals: Floats
) -> bool:
    """Also leaves the sum of the rows' targets in `totals`."""
    for place in range(len(totals)):
        totals[place] = 0.0
    first, mixed = members[start], False
    for slot in range(start, end):
        row = members[slot]
        totals[places[row]] += values[row]
        mixed |= places[row] != places[first] or values[row] != values[first]
    return mixed


@kernel
def _gain(
    column: Floats,
    cut: float,
    places: Ints,
    values: Floats,
    members: Small,
    start: int,
    end: int,
    leaf: int,
    sums: Floats,
) -> float:
    count, size, total = 0, end - start, 0.0
    if sums.shape[1] == 1:
        for slot in range(start, end):
            below = column[members[slot]] <= cut
            count += below
            total += below * values[members[slot]]
        sums[1, 0] = total
    else:
        for place in range(sums.shape[1]):
            sums[1, place] = 0.0
        for slot in range(start, end):
            row = members[slot]
            below = column[row] <= cut
            count += below
            sums[1, places[row]] += below * values[row]
    if min(count, size - count) < leaf:
        return 0.0
    gain = 0.0
    for place in range(sums.shape[1]):
        gain += (sums[1, place] - sums[0, place] * count / size) ** 2
    return gain * size / (count * (size - count))


@kernel
def _descend(
    roots: Ints,
    nodes: Small,
    cuts: Floats,
    members: Small,
    places: Ints,
    values: Floats,
    features: Floats,
    seen: Bools,
    sums: Floats,
    counts: Floats,
) -> None:
    for tree in range(len(roots)):
        for row in range(len(features)):
            if seen.shape[1] and seen[tree, row]:
                continue
            node = roots[tree]
            while nodes[node, 0] != _LEAF:
                node = nodes[node, 1] + (features[row, nodes[node, 0]] > cuts[node])
            start, end = nodes[node, 1], nodes[node, 2]
            for slot in range(start, end):
                sums[row, places[members[slot]]] += values[members[slot]] / (end - start)
            counts[row] += 1
