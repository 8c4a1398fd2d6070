"""The posterior of each node's place, given its neighbours' places and the law of the errors.

Any d ranges meet in two points. Every explanation of a node's ranges, be it a mirror image or
another choice of the links that read long, lies near such a point. We descend from them to the
modes, and weigh the modes by importance sampling with a Gaussian around each.
"""

from collections.abc import Generator
from dataclasses import astuple
from functools import cache
from itertools import combinations
from math import comb
from typing import NamedTuple

import numpy as np

from ...core.arrays import Floats, Ints
from ...core.compiled import kernel
from ...core.links import Links
from ...core.range_loss import DETOUR_SHAPE, LOGISTIC, RangeLoss

# A place is elsewhere if it lies this many deviations of a range away, and outside this many
# deviations of the node's own ellipse.
_APART, _OUTSIDE = 6.0, 4.0
_SUBSETS, _MODES, _SAMPLES = 12, 8, 64
# The Gaussians are wider than the modes, to reach the shoulders that a slightly long link makes.
_WIDENING = 1.8
# In log-likelihood: a mode so far behind the best has no weight.
_BEHIND = 10.0
_DESCENT_STEPS = 10
_BATCH = 5000
_DETOUR_POWER = int(DETOUR_SHAPE) + 1  # a whole power is far quicker


class Posterior(NamedTuple):
    """Per node.

    best : the mode with the most mass.
    elsewhere : the mass that is far from where the node stands.
    near, whole : second moments about where it stands, without and with that mass.
    """

    best: Floats
    elsewhere: Floats
    near: Floats
    whole: Floats


class _Law(NamedTuple):
    freedom: float
    obstructed: float
    detour: float
    onset: float
    peak: float


def node_posterior(
    links: Links, loss: RangeLoss, positions: Floats, nodes: Ints, *, modes_only: bool = False
) -> Generator[None, None, Posterior]:
    """Yields so that it can be stopped. With `modes_only`, a lone mode's moments are left zero."""
    count, dimension = len(nodes), positions.shape[1]
    near, whole = np.zeros((2, count, dimension, dimension))
    out = Posterior(positions[nodes], np.zeros(count), near, whole)
    law = _Law._make(map(float, (*astuple(loss.law), loss.law.peak)))
    starts, others, numbers = links.neighbours
    # With links to spare, a lone mode is as good as Gaussian.
    enough = 0 if modes_only else 3 * dimension + 2
    for start in range(0, count, _BATCH):
        batch = slice(start, start + _BATCH)
        _survey(
            (starts, others, numbers),
            (loss.targets, loss.deviations),
            law,
            _subsets(dimension),
            _normals(dimension),
            positions,
            nodes[batch],
            enough,
            Posterior(*(field[batch] for field in out)),
        )
        yield
    return out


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


@cache
def _normals(dimension: int) -> Floats:
    """Evenly spread normal points, with exactly the mean and covariance of their law."""
    from scipy.stats import norm, qmc  # slow to import

    half = norm.ppf(qmc.Sobol(dimension, rng=0).random(_SAMPLES // 2))
    points = np.vstack([half, -half])
    root = np.linalg.cholesky(points.T @ points / _SAMPLES + 1e-12 * np.eye(dimension))
    return np.ascontiguousarray(np.linalg.solve(root, points.T).T)


@kernel
def _survey(
    neighbours: tuple[Ints, Ints, Ints],
    ranges: tuple[Floats, Floats],
    law: _Law,
    subsets: Ints,
    normals: Floats,
    positions: Floats,
    nodes: Ints,
    enough: int,
    out: Posterior,
) -> None:
    starts, others, numbers = neighbours
    dimension = positions.shape[1]
    modes, costs = np.empty((_MODES + 1, dimension)), np.empty(_MODES + 1)
    roots = np.empty((_MODES + 1, dimension, dimension))
    points, masses = np.empty((_MODES * _SAMPLES, dimension)), np.empty(_MODES * _SAMPLES)
    work = np.empty((dimension + 3, dimension))
    for index in range(len(nodes)):
        node = nodes[index]
        # One row per link: the neighbour's place, the range to it and the range's deviation.
        rows = np.empty((starts[node + 1] - starts[node], dimension + 2))
        for row in range(len(rows)):
            slot = starts[node] + row
            for axis in range(dimension):
                rows[row, axis] = positions[others[slot], axis]
            rows[row, dimension] = ranges[0][numbers[slot]]
            rows[row, dimension + 1] = ranges[1][numbers[slot]]
        if len(rows) < dimension:
            out.elsewhere[index] = 1.0
            continue
        choices = subsets[min(len(rows), len(subsets) - 1)]
        count = _find_modes(rows, law, choices, positions[node], modes, roots, costs, work)
        if count == 1 and len(rows) >= enough:
            for axis in range(dimension):
                out.best[index, axis] = modes[0, axis]
                gap = abs(modes[0, axis] - positions[node, axis])
                if gap > _APART * rows[0, dimension + 1]:
                    out.elsewhere[index] = 1.0
            continue
        _sample(rows, law, normals, modes[:count], roots, points, masses)
        _summarize(rows, positions[node], modes[:count], roots[0], points, masses, out, index)


@kernel
def _find_modes(
    rows: Floats,
    law: _Law,
    choices: Ints,
    place: Floats,
    modes: Floats,
    roots: Floats,
    costs: Floats,
    work: Floats,
) -> int:
    """Fill `modes`, the first being the one at `place`, and return their number."""
    dimension = len(place)
    for axis in range(dimension):
        modes[0, axis] = place[axis]
    costs[0] = least = _descend(rows, law, modes[0], roots[0], work)
    count = 1
    for trial in range(2 * len(choices)):
        if choices[trial // 2, 0] < 0:
            break
        start, chosen, side = modes[count], choices[trial // 2], 1.0 - 2 * (trial % 2)
        _intersect(rows, chosen, side, start, work)
        if _leads_to(rows, chosen, side, work[dimension - 1], modes[0]):
            continue
        if not _cost(rows, law, start) < least + _BEHIND + 2 * len(rows):
            continue
        costs[count] = _descend(rows, law, start, roots[count], work)
        if not costs[count] < least + _BEHIND or _is_known(start, modes[:count], roots):
            continue
        least = min(least, costs[count])
        if count < _MODES:
            count += 1
            continue
        worst = 1
        for mode in range(2, count):
            if costs[mode] > costs[worst]:
                worst = mode
        if costs[count] < costs[worst]:
            costs[worst] = costs[count]
            for row in range(dimension):
                modes[worst, row] = start[row]
                for axis in range(dimension):
                    roots[worst, row, axis] = roots[count, row, axis]
    return count


@kernel
def _leads_to(rows: Floats, chosen: Ints, side: float, normal: Floats, mode: Floats) -> bool:
    """Whether the chosen links fit at `mode`, on this `side` of their neighbours' flat."""
    dimension, height = len(mode), 0.0
    for row in chosen:
        span = 0.0
        for axis in range(dimension):
            span += (mode[axis] - rows[row, axis]) ** 2
            height += normal[axis] * (mode[axis] - rows[row, axis])
        if abs(rows[row, dimension] - np.sqrt(span)) > 2 * rows[row, dimension + 1]:
            return False
    return height * side > 0


@kernel
def _is_known(place: Floats, modes: Floats, roots: Floats) -> bool:
    for mode in range(len(modes)):  # noqa: SIM110 (numba has no generator expressions)
        if _mahalanobis(place, modes[mode], roots[mode]) < 4.0:
            return True
    return False


@kernel
def _mahalanobis(place: Floats, centre: Floats, root: Floats) -> float:
    """The squared distance in the metric whose lower Cholesky factor is `root`."""
    total = 0.0
    for axis in range(len(place)):
        part = 0.0
        for row in range(axis, len(place)):
            part += root[row, axis] * (place[row] - centre[row])
        total += part * part
    return total


@kernel
def _intersect(rows: Floats, chosen: Ints, side: float, place: Floats, basis: Floats) -> None:
    """Where the chosen ranges meet on one `side` of their neighbours' flat, or nearly meet.

    Row d - 1 of `basis` is left as the flat's normal.
    """
    dimension = len(place)
    origin = rows[chosen[0]]
    height = origin[dimension] ** 2
    for axis in range(dimension):
        place[axis] = 0.0
    for row in range(dimension):
        last = row == dimension - 1
        other = origin if last else rows[chosen[row + 1]]
        along = (origin[dimension] ** 2 - other[dimension] ** 2) / 2
        for axis in range(dimension):
            # Any direction off the flat leads to its normal.
            basis[row, axis] = np.sqrt(axis + 1.3) if last else other[axis] - origin[axis]
            along += basis[row, axis] * (basis[row, axis] / 2 - place[axis])
        for earlier in range(row):
            overlap = 0.0
            for axis in range(dimension):
                overlap += basis[row, axis] * basis[earlier, axis]
            for axis in range(dimension):
                basis[row, axis] -= overlap * basis[earlier, axis]
        length = 1e-24
        for axis in range(dimension):
            length += basis[row, axis] ** 2
        length = np.sqrt(length)
        least = origin[dimension] * origin[dimension + 1]
        along = side * np.sqrt(max(height, least)) if last else along / length
        height -= along**2
        for axis in range(dimension):
            basis[row, axis] /= length
            place[axis] += along * basis[row, axis]
    for axis in range(dimension):
        place[axis] += origin[axis]


@kernel
def _link(law: _Law, error: float, deviation: float) -> tuple[float, float]:
    """`ErrorLaw.terms` for one link: its cost, and its weight in Gauss-Newton."""
    score = error / deviation
    if law.freedom == np.inf:
        cost, weight = score**2 / 2, 1.0
    else:
        cost = (law.freedom + 1) / 2 * np.log(1 + score**2 / law.freedom)
        weight = (law.freedom + 1) / (law.freedom + score**2)
    if law.obstructed == 0:
        return cost, weight
    scale = (DETOUR_SHAPE - 1) * law.detour / deviation
    beyond = score - law.onset / deviation
    if beyond < -20:
        return min(cost, -LOGISTIC * beyond + 10) - np.log(1 - law.obstructed), weight
    odds = np.exp(-LOGISTIC * beyond)
    excess = beyond + np.log(1 + odds) / LOGISTIC
    long = law.obstructed * DETOUR_SHAPE / (scale * (1 + odds) * law.peak)
    long /= (1 + excess / scale) ** _DETOUR_POWER
    clear = (1 - law.obstructed) * np.exp(-cost)
    if beyond < -3:  # a link that reads short must pull, whichever kind it is
        return -np.log(clear + long), weight
    return -np.log(clear + long), weight * clear / (clear + long)


@kernel
def _cost(rows: Floats, law: _Law, place: Floats) -> float:
    dimension, total = len(place), 0.0
    for row in range(len(rows)):
        span = 0.0
        for axis in range(dimension):
            span += (place[axis] - rows[row, axis]) ** 2
        total += _link(law, rows[row, dimension] - np.sqrt(span), rows[row, dimension + 1])[0]
    return total


@kernel
def _descend(rows: Floats, law: _Law, place: Floats, root: Floats, work: Floats) -> float:
    """Reweighted Gauss-Newton. Returns the cost, and leaves the Hessian's factor in `root`."""
    dimension = len(place)
    move, kept, best = work[dimension], work[dimension + 1], np.inf
    for axis in range(dimension):
        kept[axis] = place[axis]
    for _ in range(_DESCENT_STEPS):
        for row in range(dimension + 1):
            for axis in range(dimension):
                work[row, axis] = 0.0
        cost, floor = 0.0, 0.0
        for link in range(len(rows)):
            span, deviation = 1e-200, rows[link, dimension + 1]
            for axis in range(dimension):
                span += (place[axis] - rows[link, axis]) ** 2
            span = np.sqrt(span)
            error = rows[link, dimension] - span
            part, weight = _link(law, error, deviation)
            cost += part
            # Across a link its sphere curves away, which bounds even a flat direction.
            floor += (weight + 0.01) / (deviation * (span + deviation))
            for row in range(dimension):
                scaled = weight * (place[row] - rows[link, row]) / (span * deviation**2)
                move[row] += scaled * error
                for axis in range(row + 1):
                    work[row, axis] += scaled * (place[axis] - rows[link, axis]) / span
        gain = best - cost
        if not gain > 0 and best < np.inf:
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
        if gain < 0.02:
            break
        _back_substitute(root, move)
        for axis in range(dimension):
            place[axis] += move[axis]
    for axis in range(dimension):
        place[axis] = kept[axis]
    return best


@kernel
def _back_substitute(root: Floats, vector: Floats) -> None:
    for axis in range(len(vector) - 1, -1, -1):
        for row in range(axis + 1, len(vector)):
            vector[axis] -= root[row, axis] * vector[row]
        vector[axis] /= root[axis, axis]


@kernel
def _sample(
    rows: Floats,
    law: _Law,
    normals: Floats,
    modes: Floats,
    roots: Floats,
    points: Floats,
    masses: Floats,
) -> None:
    """Fill `points` and their `masses`, which sum to one."""
    count, dimension = modes.shape
    for index in range(count * _SAMPLES):
        point = points[index]
        for axis in range(dimension):
            point[axis] = _WIDENING * normals[index % _SAMPLES, axis]
        _back_substitute(roots[index // _SAMPLES], point)
        for axis in range(dimension):
            point[axis] += modes[index // _SAMPLES, axis]
        proposal = 0.0
        for mode in range(count):
            density = np.exp(-_mahalanobis(point, modes[mode], roots[mode]) / (2 * _WIDENING**2))
            for axis in range(dimension):
                density *= roots[mode, axis, axis] / (_WIDENING * np.sqrt(2 * np.pi))
            proposal += _SAMPLES * density
        masses[index] = -_cost(rows, law, point) - np.log(proposal)
    top, total = -np.inf, 0.0
    for index in range(count * _SAMPLES):
        top = max(top, masses[index])
    for index in range(count * _SAMPLES):
        masses[index] = np.exp(masses[index] - top)
        total += masses[index]
    for index in range(count * _SAMPLES):
        masses[index] /= total


@kernel
def _summarize(
    rows: Floats,
    place: Floats,
    modes: Floats,
    root: Floats,
    points: Floats,
    masses: Floats,
    out: Posterior,
    index: int,
) -> None:
    count, dimension = modes.shape
    apart = 0.0
    for row in range(len(rows)):
        apart += _APART * rows[row, dimension + 1] / len(rows)
    elsewhere, share, most = 0.0, 0.0, 0.0
    for sample in range(count * _SAMPLES):
        point, mass, squared = points[sample], masses[sample], 0.0
        for axis in range(dimension):
            squared += (point[axis] - place[axis]) ** 2
        far = squared > apart**2 and _mahalanobis(point, place, root) > _OUTSIDE**2
        elsewhere += mass * far
        for row in range(dimension):
            for axis in range(dimension):
                moment = mass * (point[row] - place[row]) * (point[axis] - place[axis])
                out.whole[index, row, axis] += moment
                out.near[index, row, axis] += 0.0 if far else moment
        share += mass
        if (sample + 1) % _SAMPLES == 0:
            if share > most:
                most = share
                for axis in range(dimension):
                    out.best[index, axis] = modes[sample // _SAMPLES, axis]
            share = 0.0
    out.elsewhere[index] = elsewhere
