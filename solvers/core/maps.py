"""Linear measurements of a symmetric matrix, and their adjoint."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from scipy import sparse

from .arrays import Floats, Ints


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
