"""The augmented Lagrangian in the factor R of X = RR', and L-BFGS on it, compiled.

    L(R) = <C, X> + (|u|^2 - |y|^2) / (2 sigma),   u = y - sigma (A(X) - b),

with u clipped to the sign that an inequality allows. Its gradient is 2SR, for S = C - A*u.
"""

from typing import NamedTuple

import numpy as np

from ...core.arrays import Floats
from ...core.compiled import kernel
from ...core.definiteness import add, dot
from .structure import Layout

MEMORY = 5


class Multipliers(NamedTuple):
    """`duals` is y and `penalty` sigma. `pulls` and `stiffness` are the same for v'R = 0."""

    duals: Floats
    penalty: float
    pulls: Floats
    stiffness: float


class Found(NamedTuple):
    """What `evaluate` leaves: A(X) - b, u, S at the positions, and the spheres' multipliers."""

    residuals: Floats
    duals: Floats
    slack: Floats
    tensions: Floats


@kernel
def evaluate(p: Layout, m: Multipliers, factor: Floats, gradient: Floats, found: Found) -> float:
    """Returns L. `gradient` gets half of its gradient along the spheres."""
    size, rank = factor.shape
    residuals, duals, slack, tensions = found
    for position in range(p.measured):
        i, j, total = p.rows[position], p.cols[position], 0.0
        for axis in range(rank):
            total += factor[i, axis] * factor[j, axis]
        slack[position] = total if i == j else 2 * total
    for k in range(len(duals)):
        total = -p.targets[k]
        for term in range(p.starts[k], p.starts[k + 1]):
            total += p.values[term] * slack[p.positions[term]]
        residuals[k] = total
    images = p.vectors @ factor if len(p.signs) else np.empty((0, rank))
    for t in range(len(images)):
        if p.owners[t] >= 0:
            residuals[p.owners[t]] += p.signs[t] * dot(images[t], images[t])
    for position in range(len(slack)):
        slack[position] = p.cost[position]
    value = 0.0
    for k in range(len(duals)):
        u = m.duals[k] - m.penalty * residuals[k]
        if u * p.senses[k] < 0:
            duals[k] = 0.0
            value -= m.duals[k] ** 2 / (2 * m.penalty)
            continue
        duals[k] = u
        value += u * p.targets[k] - m.penalty * residuals[k] ** 2 / 2
        for term in range(p.starts[k], p.starts[k + 1]):
            slack[p.positions[term]] -= u * p.values[term]
    for i in range(size):
        out = gradient[i]
        for axis in range(rank):
            out[axis] = 0.0
        # Four links at a time, since storing `out` costs more than the arithmetic.
        rest = p.links[i + 1] - (p.links[i + 1] - p.links[i]) % 4
        for link in range(p.links[i], rest, 4):
            slots, ends = p.slots[link : link + 4], p.partners[link : link + 4]
            a, b, c, d = slack[slots[0]], slack[slots[1]], slack[slots[2]], slack[slots[3]]
            w, x, y, z = factor[ends[0]], factor[ends[1]], factor[ends[2]], factor[ends[3]]
            for axis in range(rank):
                out[axis] += a * w[axis] + b * x[axis] + c * y[axis] + d * z[axis]
        for link in range(rest, p.links[i + 1]):
            weight, partner = slack[p.slots[link]], factor[p.partners[link]]
            for axis in range(rank):
                out[axis] += weight * partner[axis]
    if len(images):
        for t in range(len(images)):
            weight = p.signs[t] * (1.0 if p.owners[t] < 0 else -duals[p.owners[t]])
            for axis in range(rank):
                images[t, axis] *= weight
        add(1.0, (p.vectors.T @ images).ravel(), gradient.ravel())
    value += dot(factor.ravel(), gradient.ravel())
    if len(p.nulls):
        images = p.nulls @ factor
        for t in range(len(images)):
            for axis in range(rank):
                force = m.stiffness * images[t, axis] - m.pulls[t, axis]
                value += images[t, axis] * (force - m.pulls[t, axis])
                images[t, axis] = force
        add(1.0, (p.nulls.T @ images).ravel(), gradient.ravel())
    tensions[:] = 0.0
    for i in range(size):
        if p.group[i] >= 0:
            tensions[p.group[i]] += dot(factor[i], gradient[i]) / p.radii[p.group[i]]
    for i in range(size):
        if p.group[i] >= 0:
            add(-tensions[p.group[i]], factor[i], gradient[i])
    return value


@kernel
def retract(p: Layout, factor: Floats) -> None:
    squares = np.zeros(len(p.radii))
    for i in range(len(factor)):
        if p.group[i] >= 0:
            squares[p.group[i]] += dot(factor[i], factor[i])
    for i in range(len(factor)):
        if p.group[i] >= 0:
            shrink = np.sqrt(p.radii[p.group[i]] / squares[p.group[i]])
            for axis in range(factor.shape[1]):
                factor[i, axis] *= shrink


@kernel
def descend(
    p: Layout, m: Multipliers, factor: Floats, found: Found, ease: Floats, history: Floats,
    curvatures: Floats, done: int, steps: int, goal: float,
) -> tuple[int, float]:  # fmt: skip
    """Up to `steps` more steps, in place. Returns the steps made so far, and the gradient's norm.

    It ends early at a norm of `goal`, or if no step helps. `ease` preconditions the rows.
    `history` holds the last moves and changes of gradient, in single precision to halve the
    traffic, and `curvatures` their products and then the scale of the next step.
    """
    size, rank = factor.shape
    gradient, trial, ahead = np.empty_like(factor), np.empty_like(factor), np.empty_like(factor)
    direction, shares = np.empty(size * rank, np.float32), np.empty(MEMORY)
    point = factor.copy()
    value = evaluate(p, m, point, gradient, found)
    norm = np.sqrt(dot(gradient.ravel(), gradient.ravel()))
    for _ in range(steps):
        if not norm > goal:
            break
        flat = gradient.ravel()
        for k in range(len(flat)):
            direction[k] = -flat[k] / norm
        for back in range(1, min(done, MEMORY) + 1):
            slot = (done - back) % MEMORY
            shares[slot] = _dot32(history[0, slot], direction) * curvatures[slot]
            add(np.float32(-shares[slot]), history[1, slot], direction)
        for i in range(size):
            scale = np.float32(curvatures[MEMORY] * ease[i])
            for k in range(i * rank, (i + 1) * rank):
                direction[k] *= scale
        for back in range(min(done, MEMORY), 0, -1):
            slot = (done - back) % MEMORY
            share = shares[slot] - _dot32(history[1, slot], direction) * curvatures[slot]
            add(np.float32(share), history[0, slot], direction)
        slope, length = 2 * dot(flat, direction), norm
        for _ in range(40):
            start, end = point.ravel(), trial.ravel()
            for k in range(len(start)):
                end[k] = start[k] + length * direction[k]
            retract(p, trial)
            reached = evaluate(p, m, trial, ahead, found)
            if reached <= value + 1e-4 * length * slope + 1e-14 * abs(value):
                break
            bend = reached - value - length * slope
            length *= min(max(-slope * length / (2 * bend), 0.1), 0.5) if bend < np.inf else 0.1
        else:
            evaluate(p, m, point, gradient, found)
            break
        norm = _remember(point, trial, gradient, ahead, ease, history, curvatures, done % MEMORY)
        point, trial, gradient, ahead, value, done = (
            trial,
            point,
            ahead,
            gradient,
            reached,
            done + 1,
        )
    for i in range(size):  # an assigned slice would take seconds to compile
        for axis in range(rank):
            factor[i, axis] = point[i, axis]
    return done, norm


@kernel
def _remember(
    point: Floats, trial: Floats, gradient: Floats, ahead: Floats, ease: Floats, history: Floats,
    curvatures: Floats, slot: int,
) -> float:  # fmt: skip
    """Stores one step, and returns the norm of the new gradient."""
    size, rank = point.shape
    moves = history[0, slot].reshape(size, rank)
    changes = history[1, slot].reshape(size, rank)
    product, eased, norm = 0.0, 0.0, 0.0
    for i in range(size):
        squares = 0.0
        for axis in range(rank):
            move, change = trial[i, axis] - point[i, axis], ahead[i, axis] - gradient[i, axis]
            moves[i, axis], changes[i, axis] = move, change
            product += move * change
            squares += change * change
            norm += ahead[i, axis] ** 2
        eased += ease[i] * squares
    # A step of negative curvature is forgotten, and the next one is longer.
    curvatures[slot] = 1 / product if product > 0 else 0.0
    curvatures[MEMORY] = product / eased if product > 0 else 2 * curvatures[MEMORY]
    return np.sqrt(norm)


@kernel
def _dot32(first: Floats, second: Floats) -> float:
    total = np.float32(0)
    for k in range(len(first)):
        total += first[k] * second[k]
    return float(total)
