"""Units and the order of items must not change an answer, and reported figures must describe it.

The tests of `localize`, `complete`, `max_cut`, `embed` and `sparse_pca` hold their own.
"""

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse
from scipy.spatial.distance import pdist
from sklearn.metrics import rand_score

import datasets
import solvers

seeds, units = st.integers(0, 999), st.sampled_from([1e-6, 1.0, 1e6])


def shuffled(size, seed):
    """Item `order[k]` goes to place k, so that item i is found at `place[i]`."""
    order = np.random.default_rng(seed).permutation(size)
    return order, np.argsort(order)


@given(seeds, units)
def test_conform(seed, unit):
    whole = datasets.sample_structure()
    atoms = slice(seed % 500, seed % 500 + 40)
    part = datasets.Structure(coordinates=whole.coordinates[atoms], names=whole.names[atoms])
    bounds = datasets.simulate_bounds(part, cutoff=12, share=0.9, noise=0, seed=seed)
    order, place = shuffled(40, seed)
    names = [part.names[atom] for atom in order]
    fit = solvers.conform(
        40, place[bounds.pairs], unit * bounds.lower, unit * bounds.upper, names=names
    )
    found, truth = fit.coordinates[place] / unit, part.coordinates
    assert fit.gap <= 1e-6 and pdist(found) == pytest.approx(pdist(truth), abs=0.05)
    assert np.linalg.det((found - found.mean(axis=0)).T @ truth) > 0


@pytest.mark.filterwarnings("ignore:Some sequences match no other")
@pytest.mark.parametrize("scaling", ["pair", "range"])
@given(seeds)
def test_sequence_dissimilarities(scaling, seed):
    sequences = datasets.globins().sequences[seed % 60 :: 70][:8]
    order = shuffled(8, seed)[0]
    plain = solvers.sequence_dissimilarities(sequences, scaling=scaling)
    moved = solvers.sequence_dissimilarities([sequences[index] for index in order], scaling=scaling)
    assert np.array_equal(moved, plain[np.ix_(order, order)])
    assert plain.max() == 1 if scaling == "range" else 0 < plain.max() < 1


@given(seeds, units)
def test_learn_kernel(seed, unit):
    rng, (order, place) = np.random.default_rng(seed), shuffled(60, seed)
    labels = np.arange(60) % 3
    points = rng.standard_normal((60, 3)) + 7 * np.eye(3)[labels]
    must, cannot = datasets.random_links(tuple(labels), 20, seed=seed)
    fit = solvers.learn_kernel(unit * (points[order] + 100), place[must], place[cannot], 3)
    assert rand_score(labels, fit.labels[place]) == 1
    kernel = fit.factor[place] @ fit.factor[place].T
    assert np.array_equal(kernel.round(), labels[:, None] == labels)


@given(seeds, units)
def test_unfold(seed, unit):
    points = np.random.default_rng(seed).random((30, 3))
    (order, place) = shuffled(30, seed)
    plain, moved = solvers.unfold(points), solvers.unfold(unit * (points[order] + 100))
    assert moved.objective == pytest.approx(plain.objective, rel=5e-3)
    spans = pdist(plain.coordinates)
    assert pdist(moved.coordinates[place] / unit) == pytest.approx(spans, abs=0.1 * spans.max())


@given(seeds, units)
def test_symmetric_nmf(seed, unit):
    rng, place = np.random.default_rng(seed), shuffled(30, seed)[1]
    factor = np.eye(3)[np.arange(30) % 3] * rng.uniform(1, 2, (30, 1))
    rows, cols = np.nonzero(np.triu(rng.random((30, 30)) < 0.9))
    matrix = (factor + 0.2) @ (factor + 0.2).T
    fit = solvers.symmetric_nmf(place[rows], place[cols], unit * matrix[rows, cols], 30, 3)
    assert fit.factor.min() >= 0
    assert fit.factor[place] @ fit.factor[place].T / unit == pytest.approx(matrix, abs=0.02)


@given(seeds, units)
def test_nuclear_least_squares(seed, unit):
    rng, place = np.random.default_rng(seed), shuffled(12, seed)[1]
    rows, cols = np.nonzero(rng.random((12, 9)) < 0.8)
    values = rng.standard_normal(len(rows))
    plain = solvers.nuclear_least_squares(rows, cols, values, (12, 9), rho=1.0)
    moved = solvers.nuclear_least_squares(place[rows], cols, unit * values, (12, 9), rho=unit)
    matrix = moved.predict(place[:, None], np.arange(9)) / unit
    objective = np.sum((matrix[rows, cols] - values) ** 2) / 2 + np.linalg.norm(matrix, "nuc")
    assert moved.objective / unit**2 == pytest.approx(objective)
    assert objective == pytest.approx(plain.objective, rel=1e-4)


@given(seeds, units, st.integers(2, 4))
def test_find_communities(seed, unit, count):
    graph = nx.planted_partition_graph(count, 20, 0.7, 0.03, seed=seed)
    order, place = shuffled(20 * count, seed)
    adjacency = nx.to_numpy_array(graph, range(20 * count))[np.ix_(order, order)]
    fit = solvers.find_communities(sparse.csr_array(unit * adjacency), count)
    labels = fit.labels[place]
    assert rand_score(np.arange(20 * count) // 20, labels) == 1
    groups = [np.flatnonzero(labels == group).tolist() for group in range(count)]
    assert fit.modularity == pytest.approx(nx.community.modularity(graph, groups))


@given(seeds, st.sampled_from(["max_cut", "community"]))
def test_segment(seed, objective):
    rng = np.random.default_rng(seed)
    inside = np.hypot(*(np.mgrid[:24, :30] - rng.integers(10, 14, (2, 1, 1)))) < 9
    picture = np.where(inside[..., None], [220, 60, 40], [30, 90, 200]) + rng.integers(
        20, size=(24, 30, 3)
    )
    plain = solvers.segment(picture.astype(np.uint8), objective=objective, position_weight=0.1)
    turned = solvers.segment(np.rot90(picture / 255), objective=objective, position_weight=0.1)
    assert rand_score(inside.ravel(), plain.labels.ravel()) == 1
    assert rand_score(inside.ravel(), np.rot90(turned.labels, -1).ravel()) == 1
