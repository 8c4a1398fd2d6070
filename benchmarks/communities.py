"""Communities beside igraph's Leiden and spectral clustering. Each peer is told what we are."""

import random
import warnings
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import networkx as nx
import numpy as np
from scipy import sparse
from scipy.sparse.linalg import eigsh
from sklearn.cluster import KMeans
from sklearn.datasets import load_breast_cancer, load_iris
from sklearn.metrics import adjusted_mutual_info_score, normalized_mutual_info_score
from sklearn.preprocessing import normalize, scale

import datasets
import solvers
from benchmarks.labelled_graphs import CONTACTS, OTHERS, Kind, Labelled, neighbours
from benchmarks.measure import public, table, timed, with_peak_memory
from datasets.records import Ints
from solvers.tasks.cuts.partition import Model, modularity
from solvers.tasks.cuts.selection import merged_down

# Draws 0 to 3 of each kind were used in tuning.
_FRESH = (100, 101)


def _leiden(
    adjacency: sparse.csr_array, resolution: float = 1, seed: int = 0, passes: int = -1
) -> tuple[Ints, float]:
    """By default until it is stable. The time leaves out building igraph's own graph."""
    import igraph

    random.seed(seed)
    edges = sparse.triu(adjacency, format="coo")
    graph = igraph.Graph(adjacency.shape[0], np.column_stack(edges.coords))
    found, seconds = timed(
        graph.community_leiden, "modularity", edges.data, resolution, n_iterations=passes
    )
    return np.array(found.membership), seconds


def _best_leiden(adjacency: sparse.csr_array, seed: int) -> Ints:
    """The highest modularity of ten runs, since we too make several starts."""
    runs = (_leiden(adjacency, seed=10 * seed + run)[0] for run in range(10))
    return max(runs, key=partial(modularity, adjacency))


def _leiden_merged(adjacency: sparse.csr_array, count: int, seed: int) -> Ints:
    """The best of ten runs, each at a resolution that gives enough groups, and merged down."""
    level, resolution, runs = Model(adjacency, degree_corrected=True).level(1.0), 1.0, []
    for run in range(10):
        while (labels := _leiden(adjacency, resolution, 10 * seed + run)[0]).max() + 1 < count:
            resolution *= 1.2
        runs.append(merged_down(level, labels, count, join_parts=True))
    return max(runs, key=partial(modularity, adjacency))


def _spectral(adjacency: sparse.csr_array, count: int, seed: int) -> Ints:
    """Regularized by the mean degree, without which it splits off a sparse graph's whiskers."""
    degrees = adjacency.sum(axis=1)
    shrink = sparse.diags_array((degrees + degrees.mean()) ** -0.5)
    vectors = eigsh(shrink @ adjacency @ shrink, count, which="LA", v0=degrees)[1]
    return KMeans(count, n_init=10, random_state=seed).fit_predict(normalize(vectors))


def _public(data: Path | None) -> dict[str, Labelled]:
    graphs = {
        path.stem: datasets.read_graph(path)
        for path in sorted(public(data, "graphs").glob("*.gml"))
    }
    return {name: (g.adjacency, g.groups) for name, g in graphs.items() if g.groups is not None}


def _planted(size: int, count: int, degree: int, mixing: float) -> Labelled:
    rng = np.random.default_rng(100)
    members = size // count
    edges = size * degree // 2
    first = rng.integers(size, size=edges)
    inside = first // members * members + rng.integers(members, size=edges)
    second = np.where(rng.random(edges) < mixing, rng.integers(size, size=edges), inside)
    order = rng.permutation(size)
    ends = order[np.array([first, second])[:, first != second]]
    half = sparse.csr_array((np.ones(ends.shape[1]), ends), shape=(size, size))
    return (half + half.T).sign(), np.argsort(order) // members


def _generated() -> dict[str, Labelled]:
    graphs = {f"{count} planted groups": _planted(1200, count, 12, 0.45) for count in (3, 10, 60)}
    for mixing in (0.25, 0.35, 0.45):
        lfr = nx.LFR_benchmark_graph(
            1000,
            2.5,
            1.5,
            mixing,
            average_degree=15,
            max_degree=60,
            min_community=20,
            max_community=120,
            seed=7,
        )
        lfr.remove_edges_from(nx.selfloop_edges(lfr))
        groups = [min(members) for _, members in lfr.nodes(data="community")]
        adjacency = nx.to_scipy_sparse_array(lfr, dtype=float)
        graphs[f"LFR, mixing {mixing}"] = adjacency, np.unique(groups, return_inverse=True)[1]
    return graphs


def highest(data: Path | None) -> None:
    def row(name: str, adjacency: sparse.csr_array) -> list[object]:
        ours = solvers.find_communities(adjacency, resolution=1)
        runs = [_leiden(adjacency, seed=seed) for seed in range(10)]
        theirs = [modularity(adjacency, labels) for labels, _ in runs]
        values = (f"{value:.5f}" for value in (ours.modularity, np.mean(theirs), max(theirs)))
        return [name, *values, ours.seconds, np.median([seconds for _, seconds in runs])]

    solvers.find_communities(_planted(100, 2, 8, 0.2)[0])
    header = ["Graph", "Modularity", "Leiden, mean of ten", "Best of ten", "s", "Leiden, s"]
    table(header, (row(name, graph[0]) for name, graph in _public(data).items()))


def labelled(data: Path | None) -> None:
    def scores(adjacency: sparse.csr_array, truth: Ints, seed: int) -> list[float]:
        count = int(truth.max()) + 1
        with warnings.catch_warnings(action="ignore"):
            found = (
                solvers.find_communities(adjacency, seed=seed).labels,
                _best_leiden(adjacency, seed),
                solvers.find_communities(adjacency, count, seed=seed).labels,
                _leiden_merged(adjacency, count, seed),
                _spectral(adjacency, count, seed),
            )
        return [adjusted_mutual_info_score(truth, labels) for labels in found]

    def rows(graphs: dict[str, Labelled]) -> Iterator[list[object]]:
        means = []
        for name, graph in graphs.items():
            means.append(np.mean([scores(*graph, seed) for seed in (1, 2)], axis=0))
            yield [name, *means[-1]]
        yield ["Mean", *np.mean(means, axis=0)]

    header = ["Adjusted mutual information", "Number unknown", "Leiden"]
    for graphs in _public(data), _generated():
        table([*header, "Number given", "Leiden, merged down", "Spectral"], rows(graphs))
    blogs, sides = _public(data)["polblogs_lcc"]
    errors = int(np.sum(solvers.find_communities(blogs, 2).labels != sides))
    rate, exact = np.log(1000) / 1000, 0
    for seed in range(20):
        graph = datasets.block_model(1000, 2 * 2.1**2 * rate, 2 * rate, seed=seed)
        exact += np.mean(solvers.find_communities(graph.adjacency, 2).labels == graph.groups) in (
            0,
            1,
        )
    table(
        ["Errors on the blogs", "Exact at 1.1 times the threshold, of 20"],
        [[min(errors, len(sides) - errors), exact]],
    )


def _fresh(kinds: tuple[Kind, ...]) -> dict[str, Labelled]:
    return {
        f"{kind.__name__}, {seed}": kind(np.random.default_rng(seed))
        for kind in kinds
        for seed in _FRESH
    }


def steady(data: Path | None) -> None:
    """The range of the score over eight seeds, and over eight orders of the nodes."""

    def score(adjacency: sparse.csr_array, truth: Ints, seed: int) -> float:
        labels = solvers.find_communities(adjacency, seed=seed).labels
        return adjusted_mutual_info_score(truth, labels)

    def rows() -> Iterator[list[object]]:
        found = []
        for name, (adjacency, truth) in _fresh(CONTACTS).items():
            seeds = [score(adjacency, truth, seed) for seed in range(8)]
            orders = (np.random.default_rng(seed).permutation(len(truth)) for seed in range(8))
            shuffled = [score(adjacency[order][:, order], truth[order], 0) for order in orders]
            peer = [
                adjusted_mutual_info_score(truth, _best_leiden(adjacency, seed))
                for seed in range(8)
            ]
            found.append(
                [np.mean(seeds), np.ptp(seeds), np.ptp(shuffled), np.mean(peer), np.ptp(peer)]
            )
            yield [name, *found[-1]]
        yield ["Mean", *np.mean(found, axis=0)]
        yield ["Highest", *np.max(found, axis=0)]

    table(["Contacts", "Score", "Range by seed", "By order", "Leiden", "Range by seed"], rows())


def given(data: Path | None) -> None:
    """With the number of groups given, on graphs that were not used in tuning."""
    graphs = _fresh(CONTACTS + OTHERS)
    for load in load_iris, load_breast_cancer:
        features, classes = load(return_X_y=True)
        graphs[load.__name__.removeprefix("load_")] = neighbours(scale(features), classes)
    graphs["cora_programming"] = _public(data)["cora_programming"]

    def rows() -> Iterator[list[object]]:
        scores = []
        for name, (adjacency, truth) in graphs.items():
            count = len(np.unique(truth))
            ours = solvers.find_communities(adjacency, count).labels
            found = ours, _leiden_merged(adjacency, count, 0)
            scores.append([adjusted_mutual_info_score(truth, labels) for labels in found])
            yield [name, *scores[-1]]
        yield ["Mean", *np.mean(scores, axis=0)]

    table(["Adjusted mutual information", "Number given", "Leiden, merged down"], rows())


def _ours(*shape: int) -> tuple[float, float]:
    solvers.find_communities(_planted(20_000, 200, 16, 0.3)[0])
    adjacency, truth = _planted(shape[0], shape[1], shape[2], 0.3)
    found = solvers.find_communities(adjacency)
    return normalized_mutual_info_score(truth, found.labels), found.seconds


def large(data: Path | None) -> None:
    def row(size: int, count: int, degree: int) -> list[object]:
        ours, memory = with_peak_memory(_ours, size, count, degree)
        adjacency, truth = _planted(size, count, degree, 0.3)
        labels, seconds = _leiden(adjacency, passes=2)
        return [
            f"{size:,}",
            count,
            *ours,
            memory,
            normalized_mutual_info_score(truth, labels),
            seconds,
        ]

    header = ["Nodes", "Groups", "NMI", "s", "GB", "Leiden's default two passes, NMI", "s"]
    table(header, (row(*shape) for shape in ((20_000, 200, 16), (10**6, 1000, 10))))


CASES = (highest, labelled, steady, given, large)
