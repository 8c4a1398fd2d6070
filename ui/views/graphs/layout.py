"""Where a graph's nodes are drawn, and a fixed frame for their vectors and colours."""

from typing import NamedTuple
from weakref import WeakKeyDictionary

import networkx as nx
import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import breadth_first_order

import datasets
from datasets.internal import Floats, Ints
from ui.player.orientation import first_axes

_MOST_NODES = 600


class Layout(NamedTuple):
    """A large graph is shown by the `nodes` of a connected part.

    `opposed` holds the two least eigenvectors, which resemble the vectors of a heavy cut.
    """

    nodes: Ints
    places: Floats
    opposed: Floats


_known: WeakKeyDictionary[datasets.Graph, Layout] = WeakKeyDictionary()


def layout_of(graph: datasets.Graph) -> Layout:
    if graph not in _known:
        nodes = np.arange(len(graph.names))
        if len(nodes) > _MOST_NODES:
            hub = int(np.diff(graph.adjacency.indptr).argmax())
            nodes = breadth_first_order(
                abs(graph.adjacency), hub, directed=False, return_predecessors=False
            )[:_MOST_NODES]
        part = graph.adjacency[nodes][:, nodes]
        _known[graph] = Layout(
            nodes, _places(part), first_axes(np.linalg.eigh(part.toarray())[1], 2)
        )
    return _known[graph]


def _places(adjacency: sparse.csr_array) -> Floats:
    graph = nx.from_scipy_sparse_array(abs(adjacency).sign())
    if len(graph) <= 1:
        return np.zeros((len(graph), 2))
    if len(graph) <= 100:
        hops = dict(nx.shortest_path_length(graph))
        far = 1 + max(max(row.values()) for row in hops.values())
        places = nx.kamada_kawai_layout(
            graph, {i: {j: hops[i].get(j, far) for j in graph} for i in graph}
        )
    else:
        # Forces alone leave groups tangled, so they start from the leading eigenvectors.
        links = abs(adjacency).sign().toarray()
        scales = (links.sum(axis=1) + links.mean() * len(links) + 1e-9) ** -0.5
        start = np.linalg.eigh(scales * links * scales[:, None])[1][:, -3:-1]
        start = start + np.random.default_rng(0).normal(0, 0.3 * start.std(), start.shape)
        places = nx.spring_layout(
            graph, pos=dict(enumerate(start)), iterations=12, seed=0, method="force"
        )
    return np.array([places[node] for node in graph], dtype=float)
