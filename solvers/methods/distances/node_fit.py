"""The places that fit one node's ranges, given its neighbours' places and the law of the errors.

Any d ranges meet in two points. Every explanation of a node's ranges, be it a mirror image or
another choice of the links that read long, lies near such a point. We descend from them to the
modes of the likelihood.
"""

from functools import cache
from itertools import combinations
from math import comb
from typing import NamedTuple

import numpy as np

from ...core.arrays import Bools, Floats, Ints
from ...core.compiled import kernel
from ...core.links import Links
from ...core.range_loss import PackedLaw, RangeLoss, link_terms

# In log-likelihood: a place so far behind the best is ruled out.
DECISIVE = 8.0
# In deviations of a range: two places nearer than this are the same answer.
APART = 6.0
_SUBSETS = 12
# A descent ends on a step that changes the log-likelihood by less than this.
_DESCENT_STEPS, _SETTLED = 20, 0.02


class NodeFit(NamedTuple):
    """All nodes' links, and the room in which one node at a time is fitted.

    starts, others, ranges : as in `Neighbours`, with each link's range and deviation.
    rows : per link of the node, the neighbour's place, the range and its deviation.
    modes, roots, costs : per mode, its place, the lower Cholesky factor of its Hessian, and
        minus the log of its mass by Laplace's approximation.
    """

    starts: Ints
    others: Ints
    ranges: Floats
    law: PackedLaw
    subsets: Ints
    rows: Floats
    modes: Floats
    roots: Floats
    costs: Floats
    work: Floats


def node_fit(links: Links, loss: RangeLoss, dimension: int) -> NodeFit:
    starts, others, numbers = links.neighbours
    most = 2 * _SUBSETS + 1
    return NodeFit(
        starts,
        others,
        np.column_stack([loss.targets[numbers], loss.deviations[numbers]]),
        loss.law.packed,
        _subsets(dimension),
        rows=np.empty((links.degrees.max(), dimension + 2)),
        modes=np.zeros((most, dimension)),
        roots=np.zeros((most, dimension, dimension)),
        costs=np.zeros(most),
        work=np.empty((dimension + 2, dimension)),
    )


@cache
def _subsets(dimension: int) -> Ints:
    """Row k lists choices of d out of k links: all of them or a spread, then rows of -1."""
    rng = np.random.default_rng(0)
    table = np.full((dimension + 30, _SUBSETS, dimension), -1)
    for count in range(dimension, len(table)):
        if comb(count, dimension) <= _SUBSETS:
            chosen = np.array(list(combinations(range(count), dimension)))
        else:
            rounds = [rng.permutation(count)[: count - count % dimension] for _ in range(_SUBSETS)]
            chosen = np.concatenate(rounds).reshape(-1, dimension)[:_SUBSETS]
        table[count, : len(chosen)] = chosen
    return table


@kernel
def gather(fit: NodeFit, positions: Floats, heard: Bools, node: int) -> Floats:
    """The rows of the links from `node` to nodes that are `heard`."""
    rows, dimension, count = fit.rows, positions.shape[1], 0
    for slot in range(fit.starts[node], fit.starts[node + 1]):
        if heard[fit.others[slot]]:
            for axis in range(dimension):
                rows[count, axis] = positions[fit.others[slot], axis]
            rows[count, dimension] = fit.ranges[slot, 0]
            rows[count, dimension + 1] = fit.ranges[slot, 1]
            count += 1
    return rows[:count]


@kernel
def find_modes(fit: NodeFit, rows: Floats, place: Floats) -> int:
    """Fill in the modes, the first being the one at `place`, and return their number."""
    modes, roots, costs, work, dimension = fit.modes, fit.roots, fit.costs, fit.work, len(place)
    choices = fit.subsets[len(rows) if len(rows) < len(fit.subsets) else -1]
    count, least = 0, np.inf
    for trial in range(-1, 2 * _SUBSETS):
        start = modes[count]
        if trial < 0:
            for axis in range(dimension):
                start[axis] = place[axis]
        elif choices[trial // 2, 0] < 0:
            break
        else:
            chosen, side = choices[trial // 2], 1.0 - 2 * (trial % 2)
            # A start has the errors of its few links in it, which the descent will shed.
            limit = least + DECISIVE + 2 * len(rows)
            if not _intersect(rows, chosen, side, modes[0], start, work):
                continue
            if not cost_at(rows, fit.law, start, limit) < limit:
                continue
        cost = costs[count] = _descend(rows, fit.law, start, roots[count], work)
        for axis in range(dimension):
            costs[count] += np.log(roots[count, axis, axis])
        new = count == 0 or cost < least + DECISIVE
        for mode in range(count):
            squared = 0.0
            for axis in range(dimension):
                part = 0.0
                for row in range(axis, dimension):
                    part += roots[mode, row, axis] * (start[row] - modes[mode, row])
                squared += part * part
            new &= squared > 4  # outside two deviations of every known mode
        if new:
            count, least = count + 1, cost if cost < least else least
    return count


@kernel
def distance(point: Floats, rows: Floats, row: int) -> float:
    """From `point` to the place with which the row starts. It is never quite zero."""
    total = 1e-200
    for axis in range(len(point)):
        total += (point[axis] - rows[row, axis]) * (point[axis] - rows[row, axis])
    return np.sqrt(total)


@kernel
def cost_at(rows: Floats, law: PackedLaw, place: Floats, limit: float) -> float:
    """The cost of the links at `place`, summed no further than `limit`."""
    total = 0.0
    for row in range(len(rows)):
        total += link_terms(law, rows[row, -2] - distance(place, rows, row), rows[row, -1])[0]
        if total > limit:
            break
    return total


@kernel
def _intersect(
    rows: Floats, chosen: Ints, side: float, known: Floats, place: Floats, basis: Floats
) -> bool:
    """Put `place` where the chosen ranges meet, or nearly, on one `side` of their neighbours' flat.

    Returns False if they also fit at the `known` mode on that side, to which it would lead back.
    """
    dimension, origin = len(place), chosen[0]
    radius = rows[origin, dimension]
    height = radius * radius
    for axis in range(dimension):
        place[axis] = 0.0
    for row in range(dimension):
        last = row == dimension - 1
        other = origin if last else chosen[row + 1]
        along = (radius - rows[other, dimension]) * (radius + rows[other, dimension]) / 2
        for axis in range(dimension):
            # Any direction off the flat leads to its normal.
            arm = np.sqrt(axis + 1.3) if last else rows[other, axis] - rows[origin, axis]
            basis[row, axis] = arm
            along += arm * (arm / 2 - place[axis])
        for earlier in range(row):
            overlap = 0.0
            for axis in range(dimension):
                overlap += basis[row, axis] * basis[earlier, axis]
            for axis in range(dimension):
                basis[row, axis] -= overlap * basis[earlier, axis]
        length = 1e-24
        for axis in range(dimension):
            length += basis[row, axis] * basis[row, axis]
        length = np.sqrt(length)
        # A start in the flat may be a saddle between two modes, so it keeps a least height.
        least = radius * rows[origin, dimension + 1]
        along = side * np.sqrt(height if height > least else least) if last else along / length
        height -= along * along
        for axis in range(dimension):
            basis[row, axis] /= length
            place[axis] += along * basis[row, axis]
    above, misfits = 0.0, False
    for axis in range(dimension):
        place[axis] += rows[origin, axis]
        above += basis[dimension - 1, axis] * (known[axis] - rows[origin, axis])
        link = chosen[axis]
        misfits |= abs(rows[link, -2] - distance(known, rows, link)) > 2 * rows[link, -1]
    return misfits or above * side <= 0


@kernel
def _descend(rows: Floats, law: PackedLaw, place: Floats, root: Floats, work: Floats) -> float:
    """Reweighted Gauss-Newton. Returns the cost, and leaves the Hessian's factor in `root`."""
    dimension, best = len(place), np.inf
    move, kept = work[dimension], work[dimension + 1]
    for step in range(_DESCENT_STEPS):
        for row in range(dimension + 1):
            for axis in range(dimension):
                work[row, axis] = 0.0
        cost, floor = 0.0, 0.0
        for link in range(len(rows)):
            span, deviation = distance(place, rows, link), rows[link, dimension + 1]
            part, slope, curvature, _ = link_terms(law, rows[link, dimension] - span, deviation)
            cost += part
            # Across a link its sphere curves away, which bounds even a flat direction.
            floor += (curvature * deviation + 0.01 / deviation) / (span + deviation)
            for row in range(dimension):
                direction = (place[row] - rows[link, row]) / span
                move[row] += slope * direction
                for axis in range(row + 1):
                    work[row, axis] += (
                        curvature * direction * (place[axis] - rows[link, axis]) / span
                    )
        gain = best - cost
        if step > 0 and not gain > -_SETTLED:
            for axis in range(dimension):
                place[axis] = (place[axis] + 2 * kept[axis]) / 3
            continue
        best = cost
        for row in range(dimension):
            kept[row] = place[row]
            work[row, row] += floor / len(rows)
            for axis in range(row + 1):
                value = work[row, axis]
                for inner in range(axis):
                    value -= root[row, inner] * root[axis, inner]
                root[row, axis] = value / root[axis, axis] if axis < row else np.sqrt(abs(value))
                if axis < row:
                    move[row] -= root[row, axis] * move[axis]
            move[row] /= root[row, row]
        if gain < _SETTLED:
            break
        for axis in range(dimension - 1, -1, -1):
            for row in range(axis + 1, dimension):
                move[axis] -= root[row, axis] * move[row]
            move[axis] /= root[axis, axis]
            place[axis] += move[axis]
    for axis in range(dimension):
        place[axis] = kept[axis]
    return best
