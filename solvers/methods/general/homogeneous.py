"""An interior-point method for cone programs, on a homogeneous embedding.

The embedding is that of Goulart and Chen's Clarabel, which keeps a quadratic objective:

    Px + A'z + c tau = 0,   Ax + s = b tau,   kappa + c'x + b'z + x'Px / tau = 0.

If tau stays positive, (x, z) / tau is the optimum. Otherwise x or z becomes a ray. The steps use
Nesterov and Todd's scaling W, with Wz = W^-T s = lambda, and Mehrotra's corrector.
"""

from collections.abc import Iterator

import numpy as np
from scipy import sparse

from ...core.arrays import Floats, Ints
from .cones import Balanced, ConeProgram, Cones, Point
from .saddle import SMALL, factorize

_MOST_ITERATIONS = 100
# The share of the way to the boundary that a step goes, and the step at which the run is stuck.
_SHARE, _SHORTEST = 0.98, 1e-4
# The ridges make the Newton system quasidefinite, and refinement removes their effect.
_RIDGE, _DENSE_RIDGE, _RELATIVE_RIDGE, _REFINEMENTS = 1e-8, 1e-11, 1e-15, 6


def homogeneous(balanced: Balanced) -> Iterator[Point]:
    """Goes on for as long as it can: the caller stops it."""
    program = balanced.program
    cones, b, c = program.cones, program.right, program.cost
    system, degree = _System(program), cones.identity.sum() + 1
    x, tau, kappa = np.zeros(len(c)), 1.0, 1.0
    s, z = cones.identity * np.maximum(b, 1), cones.identity / np.maximum(b, 1)
    for _ in range(_MOST_ITERATIONS):
        scaling = _Scaling(cones, s, z)
        system.factorize(scaling)
        pull, middle = program.quadratic @ x / tau, scaling.middle
        dual = tau * (pull + c) + program.adjoint @ z
        primal = program.matrix @ x + s - tau * b
        gap = kappa + (c + pull) @ x + b @ z
        x_tau, z_tau = system.solve(-c, b)
        slope = (c + 2 * pull) @ x_tau + b @ z_tau - (pull @ x + kappa) / tau
        mu = (s @ z + tau * kappa) / degree
        aim, scalar_aim, share = middle, tau * kappa, 1.0
        for corrector in (False, True):
            dx, dz = system.solve(
                -share * dual, scaling.apply(aim, transpose=True) - share * primal
            )
            d_tau = (scalar_aim / tau - share * gap - (c + 2 * pull) @ dx - b @ dz) / slope
            dx, dz = dx + d_tau * x_tau, dz + d_tau * z_tau
            d_kappa = -(scalar_aim + kappa * d_tau) / tau
            ds = d_tau * b - share * primal - program.matrix @ dx
            ds[: cones.zero], scaled_z = 0, scaling.apply(dz)
            # A slack near zero would drown in the rounding of that difference.
            ds[cones.lorentz] = -scaling.lorentz((aim + scaled_z)[cones.lorentz], 1)
            scaled_s = scaling.apply(ds, inverse=True, transpose=True)
            falls = (scaling.fall(scaled_s), scaling.fall(scaled_z), -d_tau / tau, -d_kappa / kappa)
            step = 1 / max(1, max(falls) / _SHARE)
            if not corrector:
                centring = (1 - step) ** 3
                second = scaling.product(scaled_s, scaled_z) - centring * mu * cones.identity
                aim, share = middle + scaling.divide(second), 1 - centring
                scalar_aim += d_tau * d_kappa - centring * mu
        if not step > _SHORTEST:
            return
        x, s, z = x + step * dx, s + step * ds, z + step * dz
        tau, kappa = tau + step * d_tau, kappa + step * d_kappa
        yield balanced.point(x / tau, z / tau, x, z)


class _Scaling:
    """W is a stretch and a hyperbolic rotation in a second-order cone, and Z -> R'ZR in a block."""

    def __init__(self, cones: Cones, s: Floats, z: Floats) -> None:
        self._cones, part = cones, cones.lorentz
        (s_unit, s_size), (z_unit, z_size) = self._polar(s[part]), self._polar(z[part])
        self.axis = self._polar(s_unit + (1 - 2 * cones.tails) * z_unit)[0]
        self.stretch = np.sqrt(s_size / z_size)
        self.middle = np.zeros(len(s))
        self.middle[part] = self.lorentz(z[part], 1)
        self._unit, self._size = self._polar(self.middle[part])
        self.roots, self.inverse_roots = [], []
        for group in cones.blocks:
            s_root, z_root = (np.linalg.cholesky(group.unfold(v[group.rows])) for v in (s, z))
            left, values, right = np.linalg.svd(z_root.mT @ s_root)
            self.roots.append(s_root @ right.mT / np.sqrt(values[:, None]))
            self.inverse_roots.append(z_root @ left / np.sqrt(values[:, None]))
            self.middle[group.diagonal] = values

    def _polar(self, part: Floats) -> tuple[Floats, Floats]:
        """The point with determinant one in each second-order cone, and the factor taken out."""
        cones = self._cones
        head, length = part[cones.starts], np.sqrt(cones.tail_products(part, part))
        if not np.all(head > length):
            raise np.linalg.LinAlgError("the iterate has reached the boundary")
        size = np.sqrt((head - length) * (head + length))[cones.owners]
        return part / size, size

    def _rotate(self, axis: Floats, part: Floats, sign: int) -> Floats:
        cones = self._cones
        if not cones.second_order:
            return part
        along, head = sign * cones.tail_products(axis, part), part[cones.starts]
        turned = part + sign * (head + along / (1 + axis[cones.starts]))[cones.owners] * axis
        turned[cones.starts] = axis[cones.starts] * head + along
        return turned

    def lorentz(self, part: Floats, power: int) -> Floats:
        return self.stretch**power * self._rotate(self.axis, part, power)

    def apply(self, point: Floats, inverse: bool = False, transpose: bool = False) -> Floats:
        cones, image = self._cones, np.zeros(len(point))
        image[cones.lorentz] = self.lorentz(point[cones.lorentz], -1 if inverse else 1)
        roots = self.inverse_roots if inverse else self.roots
        for group, root in zip(cones.blocks, roots, strict=True):
            root = root if inverse == transpose else root.mT
            image[group.rows] = group.fold(root.mT @ group.unfold(point[group.rows]) @ root)
        return image

    def product(self, one: Floats, other: Floats) -> Floats:
        """The Jordan product."""
        cones = self._cones
        found = one[cones.first] * other + other[cones.first] * one
        heads, part = cones.zero + cones.starts, cones.lorentz
        found[heads] = one[heads] * other[heads] + cones.tail_products(one[part], other[part])
        for group in cones.blocks:
            half = group.unfold(one[group.rows]) @ group.unfold(other[group.rows])
            found[group.rows] = group.fold(half + half.mT) / 2
        return found

    def divide(self, point: Floats) -> Floats:
        """The point whose Jordan product with lambda is this one."""
        cones, means = self._cones, self.middle[self._cones.first] + self.middle[self._cones.second]
        means[: cones.zero] = np.inf
        found, part, middle = 2 * point / means, point[cones.lorentz], self.middle[cones.lorentz]
        head = middle[cones.starts] * part[cones.starts] - cones.tail_products(middle, part)
        head /= self._size[cones.starts] ** 2
        found[cones.lorentz] -= (head / middle[cones.starts])[cones.owners] * middle
        found[cones.zero + cones.starts] = head
        return found

    def fall(self, change: Floats) -> float:
        """One over the longest step from lambda along `change`."""
        cones = self._cones
        relative = change / np.maximum(cones.spread(self.middle), 1e-100)
        relative[cones.lorentz] = self._rotate(self._unit, change[cones.lorentz], -1) / self._size
        return -cones.least(relative)


class _System:
    """[[P, A'], [A, -W'W]], in which a large program's semidefinite rows are eliminated.

    In a second-order cone, W'W is a multiple of I + uu' - vv'. Two more rows keep that sparse.
    """

    def __init__(self, program: ConeProgram) -> None:
        self._program, cones = program, program.cones
        self._width, self._plain = len(program.cost), cones.lorentz.stop
        self._condensed = sum(program.matrix.shape) > SMALL
        self._kept = self._plain if self._condensed else len(program.right)
        top, side = program.quadratic.tocoo(), program.matrix[: self._plain].tocoo()
        self._fixed = [(top.row, top.col, top.data)]
        self._fixed += _mirrored(self._width + side.row, side.col, side.data)
        # Each block is held densely, on the columns that it touches.
        self._pieces = []
        for number, group in enumerate(cones.blocks):
            parts = [program.matrix[rows[0] : rows[-1] + 1] for rows in group.rows]
            touched = [np.unique(part.indices) for part in parts]
            widths = np.array([len(cols) for cols in touched])
            for members in (np.flatnonzero(widths == width) for width in np.unique(widths)):
                dense = np.array([parts[k][:, touched[k]].toarray().T for k in members])
                cols = np.array([touched[k] for k in members])
                self._pieces.append((number, members, cols, group.unfold(dense)))

    def factorize(self, scaling: _Scaling) -> None:
        cones, width, self._scaling = self._program.cones, self._width, scaling
        entries, self._scaled = list(self._fixed), []
        for number, members, cols, dense in self._pieces:
            group, root = cones.blocks[number], scaling.inverse_roots[number][members, None]
            scaled, rows = group.fold(root.mT @ dense @ root), group.rows[members]
            self._scaled.append((rows, cols, scaled))
            if self._condensed:
                entries.append((cols[:, :, None], cols[:, None], scaled @ scaled.mT))
            else:
                entries += _mirrored(cols[:, :, None], width + rows[:, None], scaled)
        count, wide = len(cones.second_order), slice(cones.nonnegative, None)
        order = width + self._kept + 2 * count
        diagonal = np.concatenate([np.zeros(width + cones.zero), -(scaling.stretch**2)])
        diagonal = np.concatenate([diagonal, -np.ones(order - len(diagonal))])
        diagonal[order - count :] = 1
        if count:
            length = np.sqrt(cones.tail_products(scaling.axis, scaling.axis))
            largest = ((scaling.axis[cones.starts] + length) ** 2)[cones.owners]
            across = cones.tails * scaling.axis / np.maximum(length, 1e-100)[cones.owners]
            rows = width + cones.zero + np.arange(len(across))[wide]
            extra = order - count + cones.owners[wide] - cones.nonnegative
            for sign, cols in ((1, extra), (-1, extra - count)):
                sizes = scaling.stretch * np.sqrt(np.abs(largest**sign - 1) / 2)
                entries += _mirrored(rows, cols, (sizes * (1 - cones.tails + sign * across))[wide])
        entries.append((np.arange(order), np.arange(order), diagonal))
        parts = zip(*(np.broadcast_arrays(*entry) for entry in entries), strict=True)
        rows, cols, values = (np.concatenate([a.ravel() for a in part]) for part in parts)
        ridge = _RIDGE if self._condensed else _DENSE_RIDGE
        diagonal = np.bincount(rows[rows == cols], values[rows == cols], order)
        values[-order:][:width] += ridge + _RELATIVE_RIDGE * diagonal[:width]
        values[-order:][width : width + self._plain] -= ridge
        self._order, matrix = order, sparse.coo_array((values, (rows, cols)), shape=(order, order))
        self._solve = factorize(matrix)

    def solve(self, top: Floats, bottom: Floats) -> tuple[Floats, Floats]:
        program, scaling, plain = self._program, self._scaling, self._plain
        if self._pieces:
            scaled = scaling.apply(bottom, inverse=True, transpose=True)
            bottom = np.concatenate([bottom[:plain], scaled[plain:]])
        right = np.concatenate([top, bottom])
        found, left, size = np.zeros(len(right)), right, np.inf
        for _ in range(_REFINEMENTS):
            trial = found + self._roughly(left)
            left = right - self._times(trial)
            before, size = size, np.abs(left).max()
            if not np.isfinite(size):
                raise np.linalg.LinAlgError("the direction is no longer finite")
            found = trial if size < before else found
            if size > before / 2 or size < 1e-12 * np.abs(right).max():
                break
        x, z = found[: len(program.cost)], found[len(program.cost) :]
        if self._pieces:
            z[plain:] = scaling.apply(z, inverse=True)[plain:]
        return x, z

    def _forward(self, x: Floats) -> Floats:
        """W^-T A x in the semidefinite rows."""
        image = np.zeros(len(self._program.right))
        for rows, cols, scaled in self._scaled:
            image[rows] = (x[cols][:, None] @ scaled)[:, 0]
        return image

    def _backward(self, z: Floats) -> Floats:
        image = np.zeros(self._width)
        for rows, cols, scaled in self._scaled:
            image += np.bincount(cols.ravel(), (scaled @ z[rows][..., None]).ravel(), self._width)
        return image

    def _times(self, point: Floats) -> Floats:
        program, plain, part = self._program, self._plain, self._program.cones.lorentz
        x, z = point[: self._width], point[self._width :]
        outer = np.where(np.arange(len(z)) < plain, z, 0)
        bottom = self._forward(x) - z
        bottom[:plain] = (program.matrix @ x)[:plain]
        bottom[part] -= self._scaling.lorentz(self._scaling.lorentz(z[part], 1), 1)
        top = program.quadratic @ x + program.adjoint @ outer + self._backward(z)
        return np.concatenate([top, bottom])

    def _roughly(self, right: Floats) -> Floats:
        width, stop, padded = self._width, self._width + self._kept, np.zeros(self._order)
        padded[:stop] = right[:stop]
        if stop == len(right):
            return self._solve(padded)[:stop]
        padded[:width] += self._backward(right[width:])
        found = self._solve(padded)[:stop]
        return np.concatenate([found, self._forward(found[:width])[self._kept :] - right[stop:]])


def _mirrored(rows: Ints, cols: Ints, values: Floats) -> list[tuple[Ints, Ints, Floats]]:
    return [(rows, cols, values), (cols, rows, values)]
