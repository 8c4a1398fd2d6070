"""Sample and random graphs."""

import networkx as nx
import numpy as np
from scipy import sparse

from ..files import BUNDLE
from ..readers.graph import read_graph
from ..records import Graph, Ints, check_option
from .networks import numbered_pairs

_CLASSICS = {
    "petersen": nx.petersen_graph,
    "pentagon": lambda: nx.cycle_graph(5),
    "complete": lambda: nx.complete_graph(7),
    "dodecahedron": nx.dodecahedral_graph,
    "karate": nx.karate_club_graph,
    "les_miserables": nx.les_miserables_graph,
}
_MAX_CUT = ("g3-8", "pm3-8-50", "G1", "G11", "G14", "G22", "G43")


def sample_graph(name: str = "karate") -> Graph:
    """Load a well-known graph.

    Parameters
    ----------
    name : "petersen", "pentagon", "complete", "dodecahedron", "karate" or "les_miserables"; or a
        MAX-CUT benchmark: "g3-8", "pm3-8-50", "G1", "G11", "G14", "G22" or "G43".

    Returns
    -------
    A `Graph`. The karate club has its true `groups`.

    Examples
    --------
    >>> len(sample_graph("karate").names)
    34
    """
    check_option("name", name, (*_CLASSICS, *_MAX_CUT))
    if name in _MAX_CUT:
        read = read_graph(BUNDLE / f"{name}.txt.gz")
        return Graph(adjacency=read.adjacency, names=read.names)
    graph = _CLASSICS[name]()
    weight = None if name == "karate" else "weight"
    clubs = [club for _, club in graph.nodes(data="club")]
    return Graph(
        adjacency=nx.to_scipy_sparse_array(graph, weight=weight, dtype=float),
        names=tuple(map(str, graph)),
        groups=np.unique(clubs, return_inverse=True)[1] if name == "karate" else None,
    )


def block_model(
    n_nodes: int = 200, p: float = 0.2, q: float = 0.04, *, n_groups: int = 2, seed: int = 0
) -> Graph:
    """Draw a random graph with planted groups of equal size.

    Parameters
    ----------
    n_nodes, n_groups : the numbers of nodes and of groups.
    p, q : the chance of an edge within a group, and between groups.
    seed : the same seed gives the same data.

    Returns
    -------
    A `Graph`, with the true `groups`.

    Examples
    --------
    >>> int(block_model(10, p=1, q=0).adjacency.sum() / 2)  # two groups of five, fully linked
    20
    """
    if not (0 <= p <= 1 and 0 <= q <= 1):
        raise ValueError(f"p is {p} and q is {q}: chances lie from 0 to 1.")
    rng = np.random.default_rng(seed)
    groups = rng.permutation(np.arange(n_nodes) % n_groups)
    pairs = _random_pairs(rng, n_nodes, max(p, q))
    chances = np.where(groups[pairs[0]] == groups[pairs[1]], p, q)
    pairs = pairs[:, rng.random(len(chances)) * max(p, q) < chances]
    return _graph(n_nodes, pairs, np.ones(pairs.shape[1]), groups)


def random_graph(
    n_nodes: int = 60, degree: float = 5.0, *, signed: bool = False, seed: int = 0
) -> Graph:
    """Draw a graph in which every pair is linked with the same chance.

    Parameters
    ----------
    n_nodes : the number of nodes.
    degree : the mean number of edges at a node.
    signed : give half of the edges a weight of -1.
    seed : the same seed gives the same data.

    Returns
    -------
    A `Graph`.

    Examples
    --------
    >>> random_graph(50).adjacency.shape
    (50, 50)
    """
    rng = np.random.default_rng(seed)
    pairs = _random_pairs(rng, n_nodes, min(degree / max(n_nodes - 1, 1), 1))
    return _graph(n_nodes, pairs, rng.choice([1.0, -1.0][: 1 + signed], pairs.shape[1]), None)


def _random_pairs(rng: np.random.Generator, n_nodes: int, chance: float) -> Ints:
    total = n_nodes * (n_nodes - 1) // 2
    return numbered_pairs(rng.choice(total, rng.binomial(total, chance), replace=False)).T


def _graph(n_nodes: int, pairs: Ints, weights: np.ndarray, groups: Ints | None) -> Graph:
    half = sparse.csr_array((weights, tuple(pairs)), shape=(n_nodes, n_nodes))
    return Graph(
        adjacency=half + half.T, names=tuple(map(str, range(1, n_nodes + 1))), groups=groups
    )
