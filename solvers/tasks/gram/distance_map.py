"""Weighted squared distances of a dense Gram matrix, for the proximal point algorithm."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ...core.arrays import Floats, Ints
from ...core.linear import Operator


@dataclass(frozen=True, eq=False)
class DistanceMap:
    """A(X)_k = scales[k] (X_ii + X_jj - 2 X_ij) for distinct pairs i = first[k], j = second[k]."""

    size: int
    first: Ints
    second: Ints
    scales: Floats

    def apply(self, matrix: Floats) -> Floats:
        diagonal = matrix.diagonal().copy()
        across = matrix.take(self.first * self.size + self.second)
        return self.scales * (diagonal[self.first] + diagonal[self.second] - 2 * across)

    def adjoint(self, values: Floats) -> Floats:
        """The Laplacian of the pairs, with weights `scales` * `values`."""
        matrix = self._symmetric(-self.scales * values)
        np.fill_diagonal(matrix, -matrix.sum(axis=1))
        return matrix

    def laplacian(self, values: Floats) -> sparse.csr_array:
        half = sparse.csr_array((self.scales * values, (self.first, self.second)), (self.size,) * 2)
        return sparse.csr_array(sparse.diags_array(self._node_sums(values)) - half - half.T)

    def normal_solver(self, shifts: Floats, emphasis: Floats | float) -> Operator:
        """The paper's (76): a diagonal plus a term of rank n, inverted by Woodbury."""
        emphasis = np.broadcast_to(emphasis, (self.size, self.size))
        diagonal = shifts + 2 * self.scales**2 * emphasis[self.first, self.second]
        small = self._symmetric(self.scales**2 / diagonal)
        np.fill_diagonal(small, small.sum(axis=1) + 1 / (emphasis.diagonal() + 1e-12))
        inverse = np.linalg.inv(small)

        def solve(right: Floats) -> Floats:
            nodes = inverse @ self._node_sums(right / diagonal)
            return (right - self.scales * (nodes[self.first] + nodes[self.second])) / diagonal

        return solve

    def _node_sums(self, values: Floats) -> Floats:
        values = self.scales * values
        return np.bincount(self.first, values, self.size) + np.bincount(
            self.second, values, self.size
        )

    def _symmetric(self, values: Floats) -> Floats:
        half = np.zeros((self.size, self.size))
        half.put(self.first * self.size + self.second, values)
        return half + half.T
