"""A graph of measured distances, stored for fast walks over each node's neighbours."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from .arrays import Bools, Floats, Ints
from .cached import cached_property

# Links between random pairs have about 0.9 times the root mean square distance between nodes.
_LOCAL = 0.6


class Neighbours(NamedTuple):
    """Node i meets `nodes[s]` over link `links[s]`, for s in `starts[i]:starts[i + 1]`."""

    starts: Ints
    nodes: Ints
    links: Ints


@dataclass(frozen=True, eq=False)
class Links:
    """Link k joins `first[k]` and `second[k]`, and was measured at `lengths[k]`. None repeats."""

    n_nodes: int
    first: Ints
    second: Ints
    lengths: Floats

    def __len__(self) -> int:
        return len(self.lengths)

    @cached_property
    def neighbours(self) -> Neighbours:
        ends = np.concatenate([self.first, self.second]), np.concatenate([self.second, self.first])
        numbers = np.tile(np.arange(len(self)), 2)
        table = sparse.csr_array((numbers, ends), shape=(self.n_nodes, self.n_nodes))
        return Neighbours(table.indptr.astype(np.int64), table.indices.astype(np.int64), table.data)

    @cached_property
    def degrees(self) -> Ints:
        return np.diff(self.neighbours.starts)

    @cached_property
    def typical_length(self) -> float:
        positive = self.lengths[self.lengths > 0]
        return float(np.median(positive)) if len(positive) else 1.0

    def graph(self) -> sparse.csr_array:
        """Lengths as a symmetric matrix. A zero is raised a little so that it stays a link."""
        starts, nodes, links = self.neighbours
        lengths = np.maximum(self.lengths[links], 1e-9 * self.typical_length)
        indices = nodes.astype(np.int32), starts.astype(np.int32)
        return sparse.csr_array((lengths, *indices), shape=(self.n_nodes, self.n_nodes))

    def spans(self, positions: Floats) -> Floats:
        """The length that each link has when the nodes stand at `positions`."""
        offsets = positions.take(self.first, axis=0) - positions.take(self.second, axis=0)
        return np.sqrt(np.einsum("ij,ij->i", offsets, offsets))

    def node_sums(self, values: Floats) -> Floats:
        count = self.n_nodes
        return np.bincount(self.first, values, count) + np.bincount(self.second, values, count)

    def is_local(self, positions: Floats) -> bool:
        """Whether links join near nodes only, as a radio's do, and not any two at random."""
        apart = np.sqrt(2 * np.sum(np.var(positions, axis=0)))
        return bool(self.typical_length < _LOCAL * apart)

    def _slots(self, nodes: Ints) -> Ints:
        counts = self.degrees[nodes]
        offsets = self.neighbours.starts[nodes] - np.cumsum(counts) + counts
        return np.repeat(offsets, counts) + np.arange(counts.sum())

    def around(self, nodes: Ints) -> Ints:
        """The other nodes that `nodes` are linked to."""
        return np.setdiff1d(self.neighbours.nodes[self._slots(nodes)], nodes)

    def touching(self, nodes: Ints) -> Ints:
        """The links with an end among `nodes`."""
        return np.unique(self.neighbours.links[self._slots(nodes)])

    def subset(self, kept: Bools | Ints) -> tuple["Links", Ints]:
        """The `kept` links with their nodes renumbered, and the old number of each node."""
        nodes, ends = np.unique([self.first[kept], self.second[kept]], return_inverse=True)
        first, second = ends.reshape(2, -1)
        return Links(len(nodes), first, second, self.lengths[kept]), nodes

    def components(self, members: Bools) -> Ints:
        """A label per node. Two `members` share one if a path through members joins them."""
        inside = members[self.first] & members[self.second]
        return component_labels(self.n_nodes, self.first[inside], self.second[inside])


def component_labels(count: int, first: Ints, second: Ints) -> Ints:
    graph = sparse.coo_array((np.ones(len(first)), (first, second)), shape=(count, count))
    return connected_components(graph, directed=False)[1]


def runs(labels: Ints) -> list[Ints]:
    """The indices that hold each distinct label."""
    order = np.argsort(labels, kind="stable")
    return np.split(order, np.flatnonzero(np.diff(labels[order])) + 1) if len(order) else []
