"""Linear measurements of a symmetric matrix, and their adjoint, on the matrix and on factors."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy import sparse

from .arrays import Floats, Ints
from .cached import cached_property
from .compiled import kernel


@dataclass(frozen=True, eq=False)
class MeasurementMap:
    """The map A(X)_k = sum of coefficients[t] * X[rows[t], cols[t]] over the terms t of k.

    X is symmetric of order `size`. Measurement k owns terms `starts[k]:starts[k + 1]`.
    """

    size: int
    starts: Ints
    rows: Ints
    cols: Ints
    coefficients: Floats

    @classmethod
    def entries(cls, size: int, rows: Ints, cols: Ints) -> Self:
        """A(X)_k = X[rows[k], cols[k]]."""
        return cls(size, np.arange(len(rows) + 1), rows, cols, np.ones(len(rows)))

    @classmethod
    def inner_products(cls, matrices: Floats) -> Self:
        """A(X)_k = <matrices[k], X>."""
        owners, rows, cols = np.nonzero(matrices)
        starts = np.searchsorted(owners, np.arange(len(matrices) + 1))
        return cls(
            matrices.shape[1], starts, rows.copy(), cols.copy(), matrices[owners, rows, cols]
        )

    @classmethod
    def quadratic_forms(cls, vectors: sparse.csr_array) -> Self:
        """A(X)_k = v' X v for row k of `vectors`. A row e_i - e_j gives a squared distance."""
        lengths = np.diff(vectors.indptr).astype(np.int64)
        starts = np.concatenate([[0], np.cumsum(lengths**2)])
        owners = np.repeat(np.arange(len(lengths)), lengths**2)
        first, second = np.divmod(np.arange(starts[-1]) - starts[owners], lengths[owners])
        first, second = first + vectors.indptr[owners], second + vectors.indptr[owners]
        indices = vectors.indices.astype(np.int64)
        coefficients = vectors.data[first] * vectors.data[second]
        return cls(vectors.shape[1], starts, indices[first], indices[second], coefficients)

    @staticmethod
    def squared_distances(size: int, first: Ints, second: Ints) -> "MeasurementMap":
        """A(X)_k = |x_i - x_j|^2 for X's factor rows i = first[k] and j = second[k]."""
        rows = np.column_stack([first, second, first]).ravel()
        cols = np.column_stack([first, second, second]).ravel()
        coefficients = np.tile([1.0, 1.0, -2.0], len(first))
        return _SquaredDistances(size, 3 * np.arange(len(first) + 1), rows, cols, coefficients)

    def __len__(self) -> int:
        return len(self.starts) - 1

    @cached_property
    def owners(self) -> Ints:
        """The measurement that each term belongs to."""
        return np.repeat(np.arange(len(self)), np.diff(self.starts))

    def weighted(self, weights: Floats) -> Self:
        return replace(self, coefficients=self.coefficients * weights[self.owners])

    def apply(self, matrix: Floats) -> Floats:
        terms = self.coefficients * matrix[self.rows, self.cols]
        return np.bincount(self.owners, terms, len(self)).astype(float, copy=False)

    def adjoint(self, values: Floats) -> Floats:
        """The symmetric matrix A*(y), for which <A*(y), X> = <y, A(X)>."""
        terms = self.coefficients * values[self.owners]
        half = np.bincount(self.rows * self.size + self.cols, terms / 2, self.size**2)
        square = half.reshape(self.size, self.size)
        return (square + square.T).astype(float, copy=False)

    @property
    def terms(self) -> tuple[Ints, Ints, Ints, Floats]:
        return self.starts, self.rows, self.cols, self.coefficients

    def on_factors(self, left: Floats, right: Floats | None = None) -> Floats:
        """A(L L'), or A(L R' + R L') if `right` is given, without forming the matrix."""
        values, other = np.empty(len(self)), left if right is None else right
        left, other = np.ascontiguousarray(left), np.ascontiguousarray(other)
        _on_factors(*self.terms, left, other, right is not None, values)
        return values

    def adjoint_times(self, values: Floats, factor: Floats) -> Floats:
        """A*(y) F, without forming A*(y)."""
        product = np.zeros(factor.shape)
        _adjoint_times(*self.terms, values, np.ascontiguousarray(factor), product)
        return product


@kernel
def _on_factors(
    starts: Ints,
    rows: Ints,
    cols: Ints,
    coefficients: Floats,
    left: Floats,
    right: Floats,
    both_ways: bool,
    values: Floats,
) -> None:
    for index in range(len(values)):
        total = 0.0
        for term in range(starts[index], starts[index + 1]):
            row, col, product = rows[term], cols[term], 0.0
            for axis in range(left.shape[1]):
                product += left[row, axis] * right[col, axis]
            if both_ways:
                for axis in range(left.shape[1]):
                    product += right[row, axis] * left[col, axis]
            total += coefficients[term] * product
        values[index] = total


@kernel
def _adjoint_times(
    starts: Ints,
    rows: Ints,
    cols: Ints,
    coefficients: Floats,
    values: Floats,
    factor: Floats,
    product: Floats,
) -> None:
    for index in range(len(values)):
        for term in range(starts[index], starts[index + 1]):
            row, col, half = rows[term], cols[term], values[index] * coefficients[term] / 2
            for axis in range(factor.shape[1]):
                product[row, axis] += half * factor[col, axis]
            for axis in range(factor.shape[1]):
                product[col, axis] += half * factor[row, axis]


class MixedEntries(MeasurementMap):
    """A(X) = `mixing` times the entries of X at some `positions`, for measurements that share them.

    An entry is then found once from a factor, and not once for each measurement. The terms are
    listed only for a method that asks for them.
    """

    mixing: sparse.csr_array
    positions: MeasurementMap

    def __init__(self, mixing: sparse.csr_array, positions: MeasurementMap) -> None:
        starts = mixing.indptr.astype(np.int64)
        vars(self).update(size=positions.size, starts=starts, mixing=mixing, positions=positions)

    @cached_property
    def rows(self) -> Ints:
        return self.positions.rows[self.mixing.indices]

    @cached_property
    def cols(self) -> Ints:
        return self.positions.cols[self.mixing.indices]

    @cached_property
    def coefficients(self) -> Floats:
        return self.mixing.data * self.positions.coefficients[self.mixing.indices]

    def weighted(self, weights: Floats) -> Self:
        old = self.mixing
        data = old.data * np.repeat(weights, np.diff(self.starts))
        mixing = sparse.csr_array((data, old.indices, old.indptr), shape=old.shape)
        return type(self)(mixing, self.positions)

    def on_factors(self, left: Floats, right: Floats | None = None) -> Floats:
        return self.mixing @ self.positions.on_factors(left, right)

    def adjoint_times(self, values: Floats, factor: Floats) -> Floats:
        return self.positions.adjoint_times(values @ self.mixing, factor)


class _SquaredDistances(MeasurementMap):
    """The same map, at a third of the cost: it subtracts the two rows before it multiplies."""

    def on_factors(self, left: Floats, right: Floats | None = None) -> Floats:
        values, other = np.empty(len(self)), left if right is None else right
        _differences(
            *self.terms[1:], np.ascontiguousarray(left), np.ascontiguousarray(other), values
        )
        return values if right is None else 2 * values

    def adjoint_times(self, values: Floats, factor: Floats) -> Floats:
        product = np.zeros(factor.shape)
        _laplacian_times(*self.terms[1:], values, np.ascontiguousarray(factor), product)
        return product


@kernel
def _differences(
    rows: Ints, cols: Ints, coefficients: Floats, left: Floats, right: Floats, values: Floats
) -> None:
    for index in range(len(values)):
        row, col, total = rows[3 * index + 2], cols[3 * index + 2], 0.0
        for axis in range(left.shape[1]):
            total += (left[row, axis] - left[col, axis]) * (right[row, axis] - right[col, axis])
        values[index] = coefficients[3 * index] * total


@kernel
def _laplacian_times(
    rows: Ints, cols: Ints, coefficients: Floats, values: Floats, factor: Floats, product: Floats
) -> None:
    for index in range(len(values)):
        row = rows[3 * index + 2]
        col = cols[3 * index + 2]
        weight = values[index] * coefficients[3 * index]
        for axis in range(factor.shape[1]):
            force = weight * (factor[row, axis] - factor[col, axis])
            product[row, axis] += force
            product[col, axis] -= force
