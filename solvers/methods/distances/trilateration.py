"""Grow a set of nodes whose places the ranges leave no doubt about.

A node joins when its links to nodes already in the set fit one place only: every other
place that we can find, above all its mirror image, costs clearly more. The same walk repairs
folds, because a node whose mirror image fits clearly better can be moved there.
"""

import heapq
from typing import NamedTuple

import numpy as np

from ...core.arrays import Bools, Floats, Ints
from ...core.compiled import kernel
from ...core.links import Links
from ...core.range_loss import RangeLoss

# Half of the chi-square by which one place must beat all others.
_MARGIN = 8.0
# Two places are the same within this many deviations, but no more than this share of a link.
_SAME_DEVIATIONS = 6.0
_SAME_SHARE = (0.01, 0.4)
# A node that others will lean on is held to this share of that: its near mirror image would
# decide the side of all that follow.
_STRICT = 0.33
_MIRRORS = 8
_DESCENT_STEPS = 12
# A mirror image that still costs this much leads nowhere.
_HOPELESS = 10 * _MARGIN


class _Ranges(NamedTuple):
    """Each node's links in a row, and the scores beyond which a link counts as an outlier."""

    starts: Ints
    nodes: Ints
    targets: Floats
    deviations: Floats
    short: float
    long: float
    typical: float
    eligible: Bools


class Trilateration:
    """Only `eligible` nodes are judged, by default all. The others never join."""

    def __init__(
        self, links: Links, loss: RangeLoss, rng: np.random.Generator, eligible: Bools | None = None
    ) -> None:
        starts, nodes, numbers = links.neighbours
        law = loss.law
        short = np.inf if law.freedom == np.inf else 4.0
        long = min(short, np.sqrt(2 * np.log(5 / law.obstructed)) if law.obstructed else np.inf)
        targets, deviations = loss.targets[numbers], loss.deviations[numbers]
        if eligible is None:
            eligible = np.ones(links.n_nodes, dtype=bool)
        self._ranges = _Ranges(
            starts, nodes, targets, deviations, short, long, links.typical_length, eligible
        )
        self._draws = rng.random(4093)

    def grow(self, positions: Floats, accepted: Bools, movable: Bools) -> Bools:
        """The set that grows from `accepted`. Nodes that are `movable` are moved in place."""
        grown = accepted.copy()
        _grow(self._ranges, self._draws, positions, grown, movable)
        return grown

    def margins(self, positions: Floats, accepted: Bools, nodes: Ints, *, move: bool) -> Bools:
        """Which of `nodes` have one clear place among their `accepted` neighbours."""
        clear = np.zeros(len(nodes), dtype=bool)
        _inspect(self._ranges, self._draws, positions, accepted, nodes, move, clear)
        return clear


@kernel
def _grow(
    ranges: _Ranges, draws: Floats, positions: Floats, accepted: Bools, movable: Bools
) -> None:
    support = np.zeros(len(positions), dtype=np.int64)
    queue = [(0, 0)]
    for node in range(len(positions)):
        if accepted[node]:
            heapq.heappush(queue, (-len(positions), node))
    # The best supported node goes first, since it is the least likely to be misjudged.
    while len(queue) > 1:
        priority, node = heapq.heappop(queue)
        if priority != -len(positions):
            if accepted[node] or priority != -support[node]:
                continue
            if not _judge(ranges, draws, positions, accepted, node, movable[node], np.True_):
                continue
            accepted[node] = True
        for slot in range(ranges.starts[node], ranges.starts[node + 1]):
            other = ranges.nodes[slot]
            support[other] += 1
            if not accepted[other] and support[other] > positions.shape[1]:
                heapq.heappush(queue, (-support[other], other))


@kernel
def _inspect(
    ranges: _Ranges,
    draws: Floats,
    positions: Floats,
    accepted: Bools,
    nodes: Ints,
    move: bool,
    clear: Bools,
) -> None:
    for index in range(len(nodes)):
        clear[index] = _judge(ranges, draws, positions, accepted, nodes[index], move, np.False_)


@kernel
def _judge(
    ranges: _Ranges,
    draws: Floats,
    positions: Floats,
    accepted: Bools,
    node: int,
    move: bool,
    strict: np.bool_,  # numba would compile this anew for each of the literals True and False
) -> bool:
    """Whether `node` stands at the one place that fits, after moving it there if `move`."""
    if not ranges.eligible[node]:
        return False
    dimension = positions.shape[1]
    # One row per accepted neighbour: its position, the range to it, one over its deviation.
    near = np.empty((ranges.starts[node + 1] - ranges.starts[node], dimension + 2))
    count, deviation = 0, 0.0
    for slot in range(ranges.starts[node], ranges.starts[node + 1]):
        if accepted[ranges.nodes[slot]]:
            for axis in range(dimension):
                near[count, axis] = positions[ranges.nodes[slot], axis]
            near[count, dimension] = ranges.targets[slot]
            near[count, dimension + 1] = 1 / ranges.deviations[slot]
            deviation += ranges.deviations[slot]
            count += 1
    if count == 0:
        return False
    near = near[:count]
    same = _SAME_DEVIATIONS * deviation / count / ranges.typical
    same = min(max(same, _SAME_SHARE[0]), _SAME_SHARE[1]) * ranges.typical
    places, costs = np.empty((_MIRRORS + 1, dimension)), np.empty(_MIRRORS + 1)
    work = np.empty((dimension + 2, dimension))
    best = 0
    for trial in range(_MIRRORS + 1):
        place = places[trial]
        for axis in range(dimension):
            place[axis] = places[0, axis] if trial else positions[node, axis]
        hopeless = np.inf
        if trial:
            offset = (node * 31 + trial * 7 * dimension) % (len(draws) - 2 * dimension)
            _mirror(near, trial, ranges.typical, draws[offset:], place, work)
            hopeless = 4 * costs[0] + _HOPELESS
        costs[trial] = _descend(near, ranges.short, ranges.long, hopeless, place, work)
        if costs[trial] < costs[best]:
            best = trial
    lead = np.inf
    for trial in range(_MIRRORS + 1):
        if _distance(places[trial], places[best]) > same * (_STRICT if strict else 1.0):
            lead = min(lead, costs[trial] - costs[best])
    displaced = _distance(positions[node], places[best]) > same
    if displaced and move and (lead > _MARGIN or not strict):
        for axis in range(dimension):
            positions[node, axis] = places[best, axis]
        displaced = False
    return count > dimension and lead > _MARGIN and not displaced


@kernel
def _mirror(
    near: Floats, trial: int, typical: float, draws: Floats, place: Floats, basis: Floats
) -> None:
    """Reflect `place` in the flat through a few neighbours, which keeps its distance to them."""
    dimension = len(place)
    pick = trial % len(near)
    origin, foot = near[pick], basis[dimension]
    chosen = min(dimension, len(near))
    stride = max((len(near) - 1) // max(chosen - 1, 1), 1)
    for axis in range(dimension):
        foot[axis] = origin[axis]
    for row in range(chosen - 1):
        pick = (pick + 1 + int(draws[row] * stride)) % len(near)
        for axis in range(dimension):
            basis[row, axis] = near[pick, axis] - origin[axis]
        for earlier in range(row):
            overlap = 0.0
            for axis in range(dimension):
                overlap += basis[row, axis] * basis[earlier, axis]
            for axis in range(dimension):
                basis[row, axis] -= overlap * basis[earlier, axis]
        norm, along = (1e-9 * typical) ** 2, 0.0
        for axis in range(dimension):
            norm += basis[row, axis] ** 2
        for axis in range(dimension):
            basis[row, axis] /= np.sqrt(norm)
            along += basis[row, axis] * (place[axis] - origin[axis])
        for axis in range(dimension):
            foot[axis] += along * basis[row, axis]
    # A place in the flat is its own image, and may be a saddle between two that fit: nudge it.
    nudge = 0.3 * typical if _distance(place, foot) < 0.02 * typical else 0.0
    for axis in range(dimension):
        place[axis] = 2 * foot[axis] - place[axis] + nudge * (draws[dimension + axis] - 0.5)


@kernel
def _descend(
    near: Floats, short: float, long: float, hopeless: float, place: Floats, work: Floats
) -> float:
    """Levenberg-Marquardt on one node. Leaves `place` at the best point and returns its cost."""
    dimension = len(place)
    move, kept = work[dimension], work[dimension + 1]
    best, damping = np.inf, 1e-3
    for axis in range(dimension):
        kept[axis] = place[axis]
    for step in range(_DESCENT_STEPS):
        for row in range(dimension + 1):
            for axis in range(dimension):
                work[row, axis] = 0.0
        cost, total = 0.0, 0.0
        for other in range(len(near)):
            span = 1e-200
            for axis in range(dimension):
                span += (place[axis] - near[other, axis]) ** 2
            span = np.sqrt(span)
            error = near[other, dimension] - span
            score = error * near[other, dimension + 1]
            edge = long if score > 0 else short
            weight = near[other, dimension + 1] ** 2
            if abs(score) <= edge:
                cost += score**2 / 2
            else:
                cost += edge**2 / 2 + 1.5 * np.log(abs(score) / edge)
                weight *= 1.5 / score**2
            total += weight
            for row in range(dimension):
                scaled = weight * (place[row] - near[other, row]) / span
                move[row] += scaled * error
                for axis in range(dimension):
                    work[row, axis] += scaled * (place[axis] - near[other, axis]) / span
        gain = best - cost
        if not gain > 0:
            damping = max(30 * damping, 0.03)
            for axis in range(dimension):
                place[axis] = (place[axis] + 3 * kept[axis]) / 4
            continue
        best = cost
        for axis in range(dimension):
            kept[axis] = place[axis]
            work[axis, axis] += damping * total
        if gain < 0.05 or (step >= (len(near) <= dimension + 2) and cost > hopeless):
            break
        damping /= 5
        for pivot in range(dimension):
            for row in range(dimension):
                if row != pivot:
                    multiple = work[row, pivot] / work[pivot, pivot]
                    move[row] -= multiple * move[pivot]
                    for axis in range(dimension):
                        work[row, axis] -= multiple * work[pivot, axis]
        for axis in range(dimension):
            place[axis] += move[axis] / work[axis, axis]
    for axis in range(dimension):
        place[axis] = kept[axis]
    return best


@kernel
def _distance(first: Floats, second: Floats) -> float:
    total = 0.0
    for axis in range(len(first)):
        total += (first[axis] - second[axis]) ** 2
    return np.sqrt(total)
