"""ADMM on a cone program, as a fixed-point iteration with Anderson acceleration.

The splitting is that of Garstka, Cannon and Goulart's COSMO. With s the projection of v on K, and
z = rho (s - v):

    x <- argmin x'Px / 2 + c'x + rho |Ax - b + 2s - v|^2 / 2,   v <- v + alpha (b - Ax - s).

If there is no optimum, the changes of x or z tend to a ray.
"""

from collections.abc import Iterator
from itertools import count

import numpy as np
from scipy import sparse

from ...core.anderson import Anderson
from ...core.arrays import Floats
from ...core.linear import Operator
from .cones import Balanced, Point
from .saddle import least_squares

STEPS_PER_POINT = 10
_RELAXATION, _MEMORY = 1.6, 15
# Equations are weighted by this, so that each step nearly meets them.
_EQUATIONS = 30.0
# A pull towards the last x, for variables that the rows leave free.
_PROXIMAL = 1e-7
# rho follows the ratio of z's movement to s's, once it is off by this factor. Its logarithm moves
# by at most a jump, and it stays within the extreme on either side of one.
_IMBALANCE, _JUMP, _EXTREME = 3.0, 3.0, 1e6


def cone_admm(balanced: Balanced) -> Iterator[Point]:
    """Goes on without end: the caller stops it."""
    program = balanced.program
    cones, c, width = program.cones, program.cost, len(program.cost)
    weights = np.where(np.arange(len(program.right)) < cones.zero, _EQUATIONS, 1)
    matrix, b = sparse.csr_array(program.matrix * weights[:, None]), weights * program.right

    def system(rho: float) -> Operator:
        top = program.quadratic / rho + _PROXIMAL * sparse.eye_array(width)
        return least_squares(top, matrix)

    rho = float(np.clip(_norm(c) / _norm(program.forced), 1e-2, 1e2)) if c.any() else 1.0
    solve, anderson = system(rho), Anderson(len(b), _MEMORY)
    x, v = np.zeros(width), cones.project(b)
    last_x, last_s, last_z, changes = x, v, np.zeros(len(b)), 0
    votes: list[float] = []
    for iteration in count(1):
        s = cones.project(v)
        found = solve(np.concatenate([_PROXIMAL * x - c / rho, b + v - 2 * s]))
        x, misfit = found[:width], found[width:]
        if iteration % STEPS_PER_POINT == 0:
            # An equation's multiplier is free, so the newer one of the x-step can be taken.
            z = rho * np.concatenate([misfit[: cones.zero], (s - v)[cones.zero :]])
            yield balanced.point(x, weights * z, x - last_x, weights * (z - last_z))
            votes.append(np.log(_norm((z - last_z)[cones.zero :]) / _norm(s - last_s) / rho))
            last_x, last_s, last_z = x, s, z
            # Each change waits for more votes than the last, so that rho settles.
            if len(votes) > changes:
                wanted, votes = rho * np.exp(np.clip(np.mean(votes), -_JUMP, _JUMP)), []
                factor = float(np.clip(wanted, 1 / _EXTREME, _EXTREME)) / rho
                if max(factor, 1 / factor) > _IMBALANCE:
                    rho, v, changes = rho * factor, s + (v - s) / factor, changes + 1
                    solve = system(rho) if program.quadratic.nnz else solve
                    anderson.reset()
                    continue
        v = anderson.next_point(v, v + _RELAXATION * (s - v - misfit))


def _norm(values: Floats) -> float:
    return float(np.linalg.norm(values)) + 1e-30
