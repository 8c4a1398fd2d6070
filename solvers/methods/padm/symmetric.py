"""Symmetric matrices as vectors of half the size, with the same inner product."""

import numpy as np
from scipy import sparse

from ...core.arrays import Floats
from ...core.maps import MeasurementMap, MixedEntries


class Packing:
    """The upper triangle, with entries off the diagonal multiplied by sqrt(2)."""

    def __init__(self, size: int) -> None:
        rows, cols = np.triu_indices(size)
        self._flat = rows * size + cols
        self._scales = np.where(rows == cols, 1.0, np.sqrt(2))
        self._slots = np.empty((size, size), dtype=np.intp)
        self._slots[rows, cols] = self._slots[cols, rows] = np.arange(len(rows))

    def __len__(self) -> int:
        return len(self._flat)

    def pack(self, matrix: Floats) -> Floats:
        return matrix.take(self._flat) * self._scales

    def unpack(self, vector: Floats) -> Floats:
        return (vector / self._scales).take(self._slots)

    def matrix_of(self, measure: MeasurementMap) -> sparse.csr_array:
        """The sparse matrix M for which M pack(X) = A(X)."""
        if isinstance(measure, MixedEntries):
            return measure.mixing @ self.matrix_of(measure.positions)
        slots = self._slots[measure.rows, measure.cols]
        data = measure.coefficients / self._scales[slots]
        return sparse.csr_array((data, (measure.owners, slots)), shape=(len(measure), len(self)))
