"""A cone program, and the same program in units that suit a solver.

    min x'Px / 2 + c'x   subject to   Ax + s = b,   s in K.

K is a product of the zero, nonnegative, second-order and semidefinite cones. The duals z lie in
its dual cone, and have Px + c + A'z = 0 at the optimum.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ...core.arrays import Floats, Ints
from ...core.cached import cached_property

_EQUILIBRATIONS = 8
# A bound this many times farther out than the data's unit is probably not active.
_LOOSE = 100.0


class Blocks:
    """Semidefinite cones of one order. `rows` holds each one's upper triangle, row by row."""

    def __init__(self, order: int, starts: Ints) -> None:
        self.order, (self.i, self.j) = order, np.triu_indices(order)
        self.rows = starts[:, None] + np.arange(len(self.i))
        self._weights = np.where(self.i == self.j, 1, np.sqrt(2))
        self._upper, self._places = self.i * order + self.j, np.empty((order, order), np.int64)
        self._places[self.i, self.j] = self._places[self.j, self.i] = np.arange(len(self.i))
        self.diagonal = self.rows[:, self._places.diagonal()]

    def unfold(self, triangles: Floats) -> Floats:
        return (triangles / self._weights).take(self._places, axis=-1)

    def fold(self, matrices: Floats) -> Floats:
        flat = matrices.reshape(*matrices.shape[:-2], self.order**2)
        return flat.take(self._upper, axis=-1) * self._weights


class Cones:
    """The rows of K, in the order of the arguments. Entries off a diagonal are times √2.

    The rows `lorentz` are the second-order cones, with each nonnegative row as one of size 1.
    The size of row k is bounded by the geometric mean of rows `first[k]` and `second[k]`, its
    heads: the two diagonal entries in a semidefinite cone, and the first in a second-order one.
    """

    def __init__(
        self, zero: int, nonnegative: int, second_order: Sequence[int], semidefinite: Sequence[int]
    ) -> None:
        self.zero, self.nonnegative = zero, nonnegative
        self.second_order, self.semidefinite = list(second_order), list(semidefinite)
        self.sizes = np.concatenate([np.ones(nonnegative), second_order]).astype(np.int64)
        self.starts = np.cumsum(self.sizes) - self.sizes
        self.owners = np.repeat(np.arange(len(self.sizes)), self.sizes)
        self.lorentz = slice(zero, zero + len(self.owners))
        orders = np.array(semidefinite, dtype=np.int64)
        ends = self.lorentz.stop + np.append(0, np.cumsum(orders * (orders + 1) // 2))
        self.blocks = [Blocks(order, ends[:-1][orders == order]) for order in np.unique(orders)]
        self.first, self.second = np.arange(ends[-1]), np.arange(ends[-1])
        self.first[self.lorentz] = self.second[self.lorentz] = zero + self.starts[self.owners]
        for group in self.blocks:
            self.first[group.rows] = group.diagonal[:, group.i]
            self.second[group.rows] = group.diagonal[:, group.j]
        self.identity = 1.0 * (self.first == np.arange(ends[-1])) * (self.first == self.second)
        self.identity[:zero] = 0
        self.tails = 1 - self.identity[self.lorentz]

    def tail_products(self, one: Floats, other: Floats) -> Floats:
        """For each second-order cone, the inner product without the first row."""
        return np.bincount(self.owners, self.tails * one * other, len(self.sizes)).astype(float)

    def spread(self, values: Floats) -> Floats:
        """The geometric mean at each row's heads. A scaling of this form maps K onto K."""
        roots = np.sqrt(np.abs(values))
        return roots[self.first] * roots[self.second]

    def gather(self, sizes: Floats) -> Floats:
        """At each head, the largest of the `sizes` of its rows."""
        largest = np.zeros(len(sizes))
        for heads in (self.first, self.second):
            np.maximum.at(largest, heads, sizes)
        return largest

    def project(self, point: Floats) -> Floats:
        nearest = np.maximum(point, 0)
        nearest[: self.zero] = 0
        if self.second_order:
            part = point[self.lorentz]
            head, length = part[self.starts], np.sqrt(self.tail_products(part, part))
            high, low = np.maximum(head + length, 0), np.maximum(head - length, 0)
            shrink = np.minimum(high / np.where(length > 0, 2 * length, 1), 1)
            nearest[self.lorentz] = part * shrink[self.owners]
            nearest[self.zero + self.starts] = (high + low) / 2
        for group in self.blocks:
            values, vectors = np.linalg.eigh(group.unfold(point[group.rows]))
            lowest = group.order - (values > 0).sum(axis=1).max()
            roots = vectors[:, :, lowest:] * np.sqrt(np.maximum(values[:, None, lowest:], 0))
            nearest[group.rows] = group.fold(roots @ roots.mT)
        return nearest

    def project_dual(self, point: Floats) -> Floats:
        return np.concatenate([point[: self.zero], self.project(point)[self.zero :]])

    def least(self, point: Floats) -> float:
        """The least eigenvalue in any cone but the zero cone."""
        part = point[self.lorentz]
        found = [part[self.starts] - np.sqrt(self.tail_products(part, part))]
        found += [np.linalg.eigvalsh(g.unfold(point[g.rows]))[:, 0] for g in self.blocks]
        return float(np.concatenate(found).min(initial=np.inf))

    def excess(self, point: Floats, sizes: Floats) -> float:
        """How far the `point` lies outside K, when each row is measured in its own size."""
        point = point / np.maximum(self.spread(sizes), 1e-100)
        return max(float(np.abs(point[: self.zero]).max(initial=0)), -self.least(point))


class Point(NamedTuple):
    """An estimate of x and z, and of the rays that would show that there is no optimum."""

    x: Floats
    duals: Floats
    ray: Floats | None = None
    dual_ray: Floats | None = None


class Units(NamedTuple):
    """A is balanced by `rows` and `cols`. Then x is about `length`, and z about `price`."""

    rows: Floats
    cols: Floats
    length: float
    price: float


@dataclass(frozen=True, eq=False)
class ConeProgram:
    """P, c, A, b and K."""

    quadratic: sparse.csr_array
    cost: Floats
    matrix: sparse.csr_array
    right: Floats
    cones: Cones

    @cached_property
    def adjoint(self) -> sparse.csc_array:
        return self.matrix.T

    @cached_property
    def forced(self) -> Floats:
        """By how much x = 0 misses each row. A loose bound has no part in it."""
        missed = np.abs(self.right - self.cones.project(self.right))
        rounding = 1e-12 * self.cones.spread(self.cones.gather(np.abs(self.right)))
        return np.where(missed > rounding, missed, 0)

    @cached_property
    def units(self) -> Units:
        rows, cols = self._balance()
        used = rows * (self.cones.gather(np.diff(self.matrix.indptr) * 1.0) > 0)[self.cones.first]
        costs, curvatures = cols * np.abs(self.cost), cols**2 * self.quadratic.diagonal()
        length = _typical(self.cones.gather(rows * self.forced), 0.5)
        if not length:
            reach = _typical(costs, 0.5) / (_typical(curvatures, 0.5) or np.inf)
            nearest = _typical(self.cones.gather(used * np.abs(self.right)), 0.1)
            length = min(filter(None, (reach, nearest)), default=1.0)
        return Units(rows, cols, length, _typical(costs + length * curvatures, 0.5) or 1.0)

    def _balance(self) -> tuple[Floats, Floats]:
        """Ruiz's equilibration, by scalings that keep the cones."""
        found, (height, width) = self.matrix.tocoo(), self.matrix.shape
        rows, cols, sizes = np.ones(height), np.ones(width), np.abs(found.data)
        for _ in range(_EQUILIBRATIONS):
            across, down = np.zeros(height), np.zeros(width)
            scaled = sizes * rows[found.row] * cols[found.col]
            np.maximum.at(across, found.row, scaled)
            np.maximum.at(down, found.col, scaled)
            across = self.cones.gather(across)
            across, down = np.where(across > 0, across, 1), np.where(down > 0, down, 1)
            if np.abs(np.log2(np.append(across, down))).max() < 1:
                break
            rows, cols = rows / np.sqrt(self.cones.spread(across)), cols / np.sqrt(down)
        return rows, cols


def _typical(sizes: Floats, quantile: float) -> float:
    """Of the nonzero sizes, or else zero."""
    return float(np.quantile(sizes[sizes > 0], quantile, method="lower")) if sizes.any() else 0.0


class Balanced:
    """`program` has entries of about one. Loose bounds are scaled down, unless they are `tight`."""

    def __init__(self, given: ConeProgram, tight: bool = False) -> None:
        rows, cols, length, _ = given.units
        reach = np.abs(rows * given.right) if tight else rows * given.forced
        length = max(length, reach.max(initial=0))
        slack = rows * given.right * given.cones.identity / (_LOOSE * length)
        rows = rows / given.cones.spread(np.maximum(slack, 1))
        left, right = sparse.diags_array(rows), sparse.diags_array(cols)
        quadratic, cost = length * (right @ given.quadratic @ right), cols * given.cost
        price = max(np.abs(cost).max(), quadratic.diagonal().mean()) or 1.0
        self.program = ConeProgram(
            sparse.csr_array(quadratic / price),
            cost / price,
            sparse.csr_array(left @ given.matrix @ right),
            rows * given.right / length,
            given.cones,
        )
        self._primal, self._dual = length * cols, price * rows

    def point(self, x: Floats, duals: Floats, ray: Floats, dual_ray: Floats) -> Point:
        """In the caller's units."""
        primal, dual = self._primal, self._dual
        return Point(primal * x, dual * duals, primal * ray, dual * dual_ray)
