"""`find_communities` with no number given, at a resolution, and on awkward graphs."""

import networkx as nx
import numpy as np
import pytest
from scipy import sparse
from sklearn.metrics import adjusted_mutual_info_score, adjusted_rand_score, mutual_info_score

import datasets
import solvers
from benchmarks import labelled_graphs
from solvers.tasks.cuts.partition import Model

TRIANGLES = np.kron(np.eye(2), 1 - np.eye(3))


def partitions(count):
    found = [[0]]
    for _ in range(count - 1):
        found = [[*labels, label] for labels in found for label in range(max(labels) + 2)]
    return np.array(found)


@pytest.mark.parametrize("resolution", [0.5, 1, 2])
@pytest.mark.parametrize("seed", range(5))
def test_the_highest_modularity_of_a_small_graph_is_found(seed, resolution):
    rng = np.random.default_rng(seed)
    weights = np.triu(rng.lognormal(size=(8, 8)) * (rng.random((8, 8)) < 0.5), 1)
    weights += weights.T
    degrees = weights.sum(axis=1)
    gains = weights - resolution * np.outer(degrees, degrees) / degrees.sum()
    found = solvers.find_communities(weights, resolution=resolution)
    every = np.vstack([partitions(8), found.labels])
    values = np.einsum("pij,ij->p", every[:, :, None] == every[:, None, :], gains)
    assert values[-1] == pytest.approx(values.max())


def test_the_karate_club_reaches_its_known_optimum():
    karate = nx.to_numpy_array(nx.karate_club_graph(), weight=None)
    assert solvers.find_communities(karate, resolution=1).modularity == pytest.approx(
        0.41979, abs=1e-5
    )


def test_weights_count():
    groups = np.arange(200) // 20
    weights = np.triu(
        np.random.default_rng(0).poisson(np.where(groups[:, None] == groups, 20, 2)), 1
    )
    found = solvers.find_communities(weights + weights.T)
    assert adjusted_rand_score(groups, found.labels) == 1 and not found.warnings
    assert solvers.find_communities(nx.to_numpy_array(nx.karate_club_graph())).labels.max() > 0


@pytest.mark.parametrize("count", [30, 150])
def test_small_groups_are_neither_merged_nor_capped(count):
    ring = nx.to_scipy_sparse_array(nx.ring_of_cliques(count, 6))
    for given in (None, count):
        labels = solvers.find_communities(ring, given).labels
        assert adjusted_rand_score(np.arange(6 * count) // 6, labels) == 1


@pytest.mark.parametrize(
    "options", [{}, {"n_communities": 4}, {"n_communities": 6}, {"resolution": 0.01}]
)
def test_parts_are_not_joined(options):
    parts = [nx.to_numpy_array(g) for g in (nx.karate_club_graph(), nx.path_graph(2))]
    labels = solvers.find_communities(sparse.block_diag([*parts, TRIANGLES]), **options).labels
    owners = np.repeat(np.arange(4), [34, 2, 3, 3])
    assert len(set(zip(labels, owners, strict=True))) == labels.max() + 1 >= 4


@pytest.mark.parametrize("count", range(1, 9))
def test_any_number_of_groups_is_given_exactly(count):
    assert len(set(solvers.find_communities(np.pad(TRIANGLES, (0, 2)), count).labels)) == count


@pytest.mark.parametrize("options", [{}, {"n_communities": 2}, {"resolution": 1}])
def test_groups_in_a_random_graph_get_a_warning(options):
    random = datasets.random_graph(300, 8).adjacency
    planted = datasets.block_model(300, 0.1, 0.01).adjacency
    assert any("chance" in said for said in solvers.find_communities(random, **options).warnings)
    assert not solvers.find_communities(planted, **options).warnings


def test_a_number_and_a_resolution_exclude_each_other():
    with pytest.raises(ValueError, match="resolution"):
        solvers.find_communities(TRIANGLES, 2, resolution=1)


@pytest.mark.parametrize("kind", [labelled_graphs.corridor, labelled_graphs.workplace])
def test_scales_that_score_alike_are_not_chosen_by_luck(kind):
    adjacency, teams = kind(np.random.default_rng(101))
    scores = []
    for seed in range(5):
        order = np.random.default_rng(seed).permutation(len(teams))
        found = solvers.find_communities(adjacency[order][:, order], seed=seed)
        scores.append(adjusted_mutual_info_score(teams[order], found.labels))
    assert np.ptp(scores) < 0.1 and min(scores) > 0.85


def test_a_given_number_of_groups_is_not_evened_out():
    adjacency, departments = labelled_graphs.workplace(np.random.default_rng(3))
    found = solvers.find_communities(adjacency, departments.max() + 1)
    assert adjusted_mutual_info_score(departments, found.labels) > 0.85


def test_the_block_likelihood_is_the_information_between_the_ends_of_an_edge():
    adjacency = nx.to_scipy_sparse_array(nx.karate_club_graph())
    labels, edges = np.arange(34) % 3, adjacency.tocoo()
    ends = (labels[np.repeat(end, edges.data)] for end in edges.coords)
    model = Model(adjacency.astype(float), degree_corrected=True)
    assert model.blocks(labels) == pytest.approx(mutual_info_score(*ends))


def test_a_stray_pair_that_uses_up_a_group_is_named():
    graph = nx.disjoint_union(nx.karate_club_graph(), nx.path_graph(2))
    assert "Ask for 3 groups" in solvers.find_communities(graph, 2).warnings[0]
