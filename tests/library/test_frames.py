"""NetworkX graphs and DataFrames go in, and their names come back."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.distance import cdist

import datasets
import solvers


def test_communities_come_back_under_the_nodes_names():
    graph = nx.les_miserables_graph()
    found = solvers.find_communities(graph)
    groups = found.to_frame().groupby("community").groups.values()
    assert nx.community.modularity(graph, groups) == pytest.approx(found.modularity)


@given(st.sampled_from([nx.Graph, nx.MultiGraph]), st.integers(0, 1000))
def test_a_cut_weighs_what_networkx_says(kind, seed):
    rng, graph = np.random.default_rng(seed), kind()
    nodes = [(0, 1), "a", 7, 2.5, frozenset([1]), "b"]
    for first, second in rng.integers(6, size=(12, 2)):
        graph.add_edge(nodes[first], nodes[second], weight=int(rng.integers(1, 9)))
    cut = solvers.max_cut(graph)
    sides = cut.to_frame()["side"]
    assert nx.cut_size(graph, list(sides.index[sides == 1]), weight="weight") == cut.value


def test_notices_and_errors_use_the_nodes_names():
    graph = nx.DiGraph([("a", "b"), ("b", "c")])
    graph.add_node("alone")
    notices = " ".join(solvers.max_cut(graph).notices)
    assert "(alone)" in notices and "directions" in notices
    graph.add_edge("a", "c", weight="heavy")
    with pytest.raises(solvers.InputError, match=r"\('a', 'c'\) has weight 'heavy'"):
        solvers.max_cut(graph)


def test_a_square_frame_is_read_by_its_names():
    links = nx.to_pandas_adjacency(nx.relabel_nodes(nx.petersen_graph(), str))
    assert solvers.max_cut(links.iloc[:, ::-1]).value == 12
    points, names = np.random.default_rng(0).normal(size=(6, 2)), list("abcdef")
    table = pd.DataFrame(cdist(points, points), names, names)
    found = solvers.embed(table[list("fbcaed")], n_components=2).to_frame()
    assert np.linalg.norm(found.loc["a"] - found.loc["f"]) == pytest.approx(
        table.at["a", "f"], 0.02
    )


def results():
    table = pd.DataFrame(
        np.random.default_rng(0).random((12, 3)), list("abcdefghijkl"), list("uvw")
    )
    roads, data = datasets.european_roads(), datasets.overlapping_groups(12, rank=2)
    entries = data.rows, data.cols, data.values
    return {
        "localize": lambda: (solvers.localize(roads.anchors, roads.pairs, roads.distances), 20),
        "complete": lambda: (solvers.complete(*entries, data.shape), 11),
        "nuclear": lambda: (solvers.nuclear_least_squares(*entries, data.shape), 11),
        "nmf": lambda: (solvers.symmetric_nmf(*entries, 12, 2), 11),
        "kernel": lambda: (solvers.learn_kernel(table, [], [], 2), "l"),
        "unfold": lambda: (solvers.unfold(table), "l"),
        "pca": lambda: (solvers.sparse_pca(table, 2, 2), "w"),
        "parts": lambda: (solvers.projective_nmf(table, 2), "l"),
        "conform": lambda: (solvers.conform(2, [(0, 1)], [1], [1], names=["N", "O"]), "O"),
    }


@pytest.mark.parametrize("solver", results())
def test_a_result_is_short_to_print_and_has_a_frame(solver):
    result, last = results()[solver]()
    assert len(repr(result)) < 200 and "\n" not in repr(result) and result.status in repr(result)
    frame = result.to_frame()
    assert frame.index[-1] == last
    frame.iloc[0, 0] = 0  # it is the caller's to change
    assert result.to_frame(range(5, 5 + len(frame))).index[0] == 5
    with pytest.raises(solvers.InputError, match="names"):
        result.to_frame(["one"])


def test_positions_come_with_their_deviations():
    roads = datasets.european_roads()
    found = solvers.localize(roads.anchors, roads.pairs, roads.distances)
    row = found.to_frame(roads.names).loc[roads.names[7]]
    assert row.y == found.positions[7, 1] and row.y_deviation**2 == pytest.approx(
        found.covariances[7, 1, 1]
    )
