"""The graphs that are cut. Positive weights draw nodes together, and negative ones part them."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np
from scipy import sparse

from ...core.arrays import Floats, Ints


class Graph(Protocol):
    def affinities(self, row: float, col: float) -> Floats:
        """One pixel's weight to each pixel. Its place is in shares of the height and the width."""


def cell(shape: tuple[int, ...], row: float, col: float) -> tuple[int, int]:
    return int(row * shape[0]), int(col * shape[1])


@dataclass(frozen=True, eq=False)
class PatchGraph:
    """`nodes` holds each pixel's node. Further nodes, such as an anchor, have no pixels."""

    nodes: Ints
    weights: sparse.csr_array

    def affinities(self, row: float, col: float) -> Floats:
        """An edge's weight is shared among its pairs of pixels. A node's own get the largest."""
        areas = np.bincount(self.nodes.ravel())
        node = self.nodes[cell(self.nodes.shape, row, col)]
        weights = self.weights[[node]].toarray()[0, : len(areas)] / (areas * areas[node])
        weights[node] = np.abs(weights).max() or 1
        return weights.astype(np.float32)[self.nodes]


def agreement(weights: sparse.csr_array, objective: float) -> float:
    """The share of the weight that signs x agree with, where `objective` is -x'Wx."""
    return float(0.5 - 0.5 * objective / (np.abs(weights.data).sum() or 1))
