"""The energy of a structure in four dimensions, and its minimisation by L-BFGS, compiled.

Twice the energy is the sum of

    pull (d - target)^2 + wall (d's excess over its bounds)^2     for each measured pair,
    contact (least distance - d)^2                                for each pair that overlaps,
    crowding (reach - d)^2                                        for unmeasured pairs within reach,
    hand (least volume - volume)^2                                for flat or inverted centres,
    squeeze w^2                                                   for each fourth coordinate w.

A wall grows only linearly beyond a small excess, so one wrong bound cannot tear the rest.
"""

from typing import NamedTuple

import numpy as np

from ...core.arrays import Floats, Ints
from ...core.compiled import kernel
from ...core.definiteness import add, dot

_GIVE = 0.5  # Å: the excess beyond which a wall is linear
_MEMORY = 5
_MOST_NEIGHBOURS = 80  # on average for each atom; only a collapsed start has more
_MOST_CELLS = 40  # along an axis
_ARMIJO, _HALVINGS, _STALLED = 1e-4, 20, 1e-9


class Field(NamedTuple):
    """The terms of the energy. The last three are a sparse matrix of the pairs that are not
    crowded, with any least distance of their own.
    """

    pairs: Ints
    lower: Floats
    upper: Floats
    targets: Floats
    pulls: Floats
    walls: Floats
    centres: Ints
    volumes: Floats
    hands: Floats
    bond: float
    radii: Floats
    firmness: Floats
    reach: float
    starts: Ints
    partners: Ints
    least: Floats


class Weights(NamedTuple):
    pull: float
    contact: float
    crowding: float
    squeeze: float


@kernel
def _neighbours(
    points: Floats, field: Field, weights: Weights, skin: float, near: Ints, rules: Floats
) -> int:
    """List the pairs within `skin` of repelling, with their least distance and their crowding."""
    size, radii = len(points), field.radii
    reach = field.reach if weights.crowding > 0 else 0.0
    width, corner = reach, np.full(3, np.inf)
    for i in range(size):
        width = max(width, 2 * radii[i])
        for axis in range(3):
            corner[axis] = min(corner[axis], points[i, axis])
    width += skin
    side = _MOST_CELLS + 2
    heads, following = np.full(side**3, -1, np.int32), np.empty(size, np.int32)
    least, crowded = np.full(size, np.inf), np.ones(size)
    count = 0
    for i in range(size):
        cell = 0
        for axis in range(3):
            place = (points[i, axis] - corner[axis]) / width
            cell = cell * side + 1 + (int(place) if place < _MOST_CELLS else _MOST_CELLS - 1)
        for at in range(field.starts[i], field.starts[i + 1]):
            least[field.partners[at]] = field.least[at]
            crowded[field.partners[at]] = 0.0
        for around in range(27):
            j = heads[
                cell + (around // 9 - 1) * side**2 + (around // 3 % 3 - 1) * side + around % 3 - 1
            ]
            while j >= 0:
                squared = 0.0
                for axis in range(4):
                    squared += (points[i, axis] - points[j, axis]) ** 2
                if squared < width**2 and count < len(near):
                    contact = min(radii[i] + radii[j], least[j]) if radii[i] * radii[j] else 0.0
                    share = crowded[j] * min(field.firmness[i], field.firmness[j])
                    if squared < (max(contact, reach if share else 0.0) + skin) ** 2:
                        near[count, 0], near[count, 1] = i, j
                        rules[count, 0] = contact
                        rules[count, 1] = share
                        count += 1
                j = following[j]
        for at in range(field.starts[i], field.starts[i + 1]):
            least[field.partners[at]], crowded[field.partners[at]] = np.inf, 1.0
        following[i], heads[cell] = heads[cell], i
    return count


@kernel
def _energy(
    points: Floats, field: Field, weights: Weights, near: Ints, rules: Floats, gradient: Floats
) -> float:
    total = 0.0
    for atom in range(len(points)):
        gradient[atom, 0] = gradient[atom, 1] = gradient[atom, 2] = 0.0
        gradient[atom, 3] = weights.squeeze * points[atom, 3]
        total += weights.squeeze * points[atom, 3] ** 2
    pairs, lower, upper = field.pairs, field.lower, field.upper
    targets, pulls, walls = field.targets, field.pulls, field.walls
    reach = field.reach if weights.crowding > 0 else 0.0
    measured = len(pairs)
    for k in range(measured + len(near)):
        m = k - measured
        i = np.uint64(pairs[k, 0] if m < 0 else near[m, 0])
        j = np.uint64(pairs[k, 1] if m < 0 else near[m, 1])
        x, y = points[i, 0] - points[j, 0], points[i, 1] - points[j, 1]
        z, w = points[i, 2] - points[j, 2], points[i, 3] - points[j, 3]
        span = np.sqrt(x * x + y * y + z * z + w * w + 1e-24)
        if m < 0:
            error, excess = span - targets[k], span - min(max(span, lower[k]), upper[k])
            felt = min(max(excess, -_GIVE), _GIVE)
            total += weights.pull * pulls[k] * error**2 + walls[k] * felt * (2 * excess - felt)
            force = weights.pull * pulls[k] * error + walls[k] * felt
        else:
            overlap, within = min(span - rules[m, 0], 0.0), min(span - reach, 0.0)
            total += weights.contact * overlap**2 + weights.crowding * rules[m, 1] * within**2
            force = weights.contact * overlap + weights.crowding * rules[m, 1] * within
        force /= span
        gradient[i, 0] += force * x
        gradient[i, 1] += force * y
        gradient[i, 2] += force * z
        gradient[i, 3] += force * w
        gradient[j, 0] -= force * x
        gradient[j, 1] -= force * y
        gradient[j, 2] -= force * z
        gradient[j, 3] -= force * w
    return (total + _chirality(points, field, gradient)) / 2


@kernel
def _chirality(points: Floats, field: Field, gradient: Floats) -> float:
    centres, bond = field.centres, field.bond
    total, arms, normals = 0.0, np.empty((3, 3)), np.empty((3, 3))
    for row in range(len(centres)):
        centre, weight = centres[row, 3], field.hands[row]
        for arm in range(3):
            for axis in range(3):
                arms[arm, axis] = (points[centres[row, arm], axis] - points[centre, axis]) / bond
        for arm in range(3):
            b, c = (arm + 1) % 3, (arm + 2) % 3
            for axis in range(3):
                u, v = (axis + 1) % 3, (axis + 2) % 3
                normals[arm, axis] = arms[b, u] * arms[c, v] - arms[b, v] * arms[c, u]
        lacking = -field.volumes[row]
        for axis in range(3):
            lacking += arms[0, axis] * normals[0, axis]
        if lacking < 0:
            total += weight * (bond * lacking) ** 2
            for arm in range(3):
                for axis in range(3):
                    force = weight * bond * lacking * normals[arm, axis]
                    gradient[centres[row, arm], axis] += force
                    gradient[centre, axis] -= force
    return total


@kernel
def _add(result: Floats, one: Floats, multiple: float, other: Floats) -> None:
    for k in range(len(result)):
        result[k] = one[k] + multiple * other[k]


@kernel
def _moved(points: Floats, listed: Floats) -> float:
    most = 0.0
    for i in range(len(points)):
        squared = 0.0
        for axis in range(4):
            squared += (points[i, axis] - listed[i, axis]) ** 2
        most = max(most, squared)
    return np.sqrt(most)


@kernel
def minimise(
    start: Floats, field: Field, weights: Weights, scales: Floats, steps: int
) -> tuple[Floats, float]:
    """At most `steps` steps from the (n, 4) `start`. `scales` is the inverse Hessian's diagonal."""
    size, length = len(start), start.size
    near = np.empty((_MOST_NEIGHBOURS * size, 2), np.int64)
    rules, skin = np.empty((len(near), 2)), field.bond
    points, trial, listed = start.copy().reshape(length), start.copy(), start.copy()
    gradient, new = np.empty(length), np.empty((size, 4))
    flat_trial, flat_new, direction = trial.reshape(length), new.reshape(length), np.zeros(length)
    moves, changes = np.empty((_MEMORY, length)), np.empty((_MEMORY, length))
    curvatures, shares = np.empty(_MEMORY), np.empty(_MEMORY)
    count, energy, slope, stored, gain = -1, np.inf, 0.0, 0, 1.0
    for step in range(steps + 1):
        stride, found = 1.0, np.inf
        for _ in range(_HALVINGS):
            _add(flat_trial, points, stride, direction)
            if count < 0 or _moved(trial, listed) > skin / 2:
                count, listed = _neighbours(trial, field, weights, skin, near, rules), trial.copy()
            found = _energy(trial, field, weights, near[:count], rules[:count], new)
            if found <= energy + _ARMIJO * stride * slope:
                break
            stride /= 2
        if not found < energy * (1 - _STALLED):
            break
        if step:
            slot = stored % _MEMORY
            _add(moves[slot], flat_trial, -1.0, points)
            _add(changes[slot], flat_new, -1.0, gradient)
            curvatures[slot] = dot(moves[slot], changes[slot])
            bent = 0.0
            for k in range(length):
                bent += scales[k] * changes[slot, k] ** 2
            stored, gain = (
                (stored + 1, curvatures[slot] / bent) if curvatures[slot] > 0 else (0, 1.0)
            )
        energy = found
        for k in range(length):
            points[k], gradient[k], direction[k] = flat_trial[k], flat_new[k], -flat_new[k]
        oldest = max(stored - _MEMORY, 0)
        for age in range(stored - 1, oldest - 1, -1):
            slot = age % _MEMORY
            shares[slot] = dot(moves[slot], direction) / curvatures[slot]
            add(-shares[slot], changes[slot], direction)
        for k in range(length):
            direction[k] *= gain * scales[k]
        for age in range(oldest, stored):
            slot = age % _MEMORY
            share = shares[slot] - dot(changes[slot], direction) / curvatures[slot]
            add(share, moves[slot], direction)
        slope = dot(gradient, direction)
    return points.reshape(size, 4), energy
