"""Which methods to try on a cone program, in which order, and for how long."""

from typing import NamedTuple

import numpy as np

from ....methods.general.cones import ConeProgram
from ....methods.general.saddle import NORMAL, SMALL
from ..standard import MAX_DENSE_CELLS, MAX_DENSE_CONSTRAINTS
from .elimination import standard_size

SPLITTING, HOMOGENEOUS, TIGHT, STANDARD = "splitting", "homogeneous", "tight", "standard"

# The predictions are in seconds on one core, though only their ratios matter much.
_MULTIPLICATIONS_PER_SECOND, _INTERIOR_STEPS = 1e10, 18
# Below this time, the most accurate method is as good as the fastest.
_QUICK = 0.15
# ADMM first gets this share of an interior method's time, if that pays for so many steps.
_SHARE, _FEWEST_STEPS = 0.6, 100
_MOST_STEPS = 20_000
# Factors suit a block from this order on, if the constraints fix at most this share of it.
_LARGE, _FEW = 100, 0.25
# The homogeneous method holds its semidefinite rows densely, in at most so many cells.
_MOST_CELLS = 3e7


class Leg(NamedTuple):
    """A later leg of ADMM goes on where the earlier one stopped."""

    route: str
    steps: float = np.inf


def plan(program: ConeProgram, method: str) -> list[Leg]:
    if method == "splitting":
        return [Leg(SPLITTING, _MOST_STEPS)]
    if method not in ("auto", "interior"):
        return [Leg(STANDARD)]
    times = {HOMOGENEOUS: _homogeneous_time(program), STANDARD: _standard_time(program)}
    ranked = sorted((route for route in times if times[route] < np.inf), key=times.__getitem__)
    if times[HOMOGENEOUS] < _QUICK:
        ranked.sort(key=HOMOGENEOUS.__ne__)
    legs = [Leg(route) for route in ranked] + [Leg(TIGHT)] * (HOMOGENEOUS in ranked)
    if method == "interior":
        return legs
    least, step = min(times.values()), _splitting_time(program)
    if _suits_factors(program):
        legs = [Leg(STANDARD), *(leg for leg in legs if leg.route != STANDARD)]
    elif _QUICK <= least < np.inf:
        steps = min(_SHARE * least / step, _MOST_STEPS)
        legs = [Leg(SPLITTING, steps), *legs] if steps >= _FEWEST_STEPS else legs
    # Where the interior methods have failed, ADMM seldom succeeds, so it gets about their time.
    return [*legs, Leg(SPLITTING, min(2 * max(least, _QUICK) / step, _MOST_STEPS))]


def _suits_factors(program: ConeProgram) -> bool:
    cones, count = program.cones, min(standard_size(program)[:2])
    order = max(cones.semidefinite, default=0)
    return (
        not program.quadratic.nnz
        and order >= _LARGE
        and count <= _FEW * order * (order + 1) / 2
        and len(cones.owners) <= order
    )


def _homogeneous_time(program: ConeProgram) -> float:
    matrix, work, cells, widest = program.matrix, 0.0, 0.0, 0.0
    for group in program.cones.blocks:
        for rows in group.rows:
            touched = matrix.indices[matrix.indptr[rows[0]] : matrix.indptr[rows[-1] + 1]]
            width, order = float(len(np.unique(touched))), float(group.order)
            work += 2 * width * order**3 + (width * order) ** 2 / 4 + 150 * order**3
            cells, widest = cells + width * (order**2 + width), max(widest, width)
    if cells > _MOST_CELLS:
        return np.inf
    if sum(matrix.shape) > SMALL:
        # A sparse factorization is about ten times slower for each multiplication.
        lengths = np.diff(matrix.indptr[: program.cones.lorentz.stop + 1])
        fill = min(np.sum(lengths**2.0), matrix.nnz * np.sqrt(matrix.nnz))
        work += widest**3 + 3 * fill + 300 * cells + 1000 * matrix.nnz
    return _INTERIOR_STEPS * work / _MULTIPLICATIONS_PER_SECOND


def _standard_time(program: ConeProgram) -> float:
    primal, dual, orders = standard_size(program)
    count = min(primal, dual)
    sizes, nonnegative = np.array(orders, dtype=float), program.cones.nonnegative
    cells = max(sizes @ sizes, (sizes.sum() + nonnegative) * sizes.max(initial=0) / 10)
    fits = count <= MAX_DENSE_CONSTRAINTS and cells <= MAX_DENSE_CELLS
    if program.quadratic.nnz or not program.cones.semidefinite or not fits:
        return np.inf
    work = count**3 / 6 + 60 * np.sum(sizes**3) + count * (3 * program.matrix.nnz + 10 * cells)
    # Each dense equation takes a round of elimination to itself, and fills the other rows.
    lengths = np.diff(program.matrix.indptr[: program.cones.zero + 1])
    rounds = 0 if primal < dual else np.count_nonzero(lengths > len(program.cost) / 4)
    work += rounds * (1e6 + 30 * program.matrix.nnz)
    return _INTERIOR_STEPS * work / _MULTIPLICATIONS_PER_SECOND


def _splitting_time(program: ConeProgram) -> float:
    """Of one step."""
    orders = np.array(program.cones.semidefinite, dtype=float)
    work = np.sum(5 * orders**3 + 1000 * orders**2) + 40 * program.matrix.nnz
    if (cells := len(program.cost) ** 2) <= NORMAL * program.matrix.nnz:
        work += 10 * cells
    return (work + 400 * len(program.right) + 1e6) / _MULTIPLICATIONS_PER_SECOND
