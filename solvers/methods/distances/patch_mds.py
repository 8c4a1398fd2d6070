"""A first layout from shortest paths: landmark MDS on overlapping patches, stitched together.

Shortest paths bend around holes, so one global MDS folds a C-shaped network. Within a patch
they are nearly straight.
"""

from collections.abc import Generator

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

from ...core.alignment import align
from ...core.arrays import Floats

_LANDMARKS_PER_DIMENSION = 6
# A patch reaches this far beyond its own cell, in cell radii, so that neighbours overlap widely.
_REACH = 1.6
# Up to this many nodes every one is a landmark, which averages out the paths' detours.
_ALL_LANDMARKS = 150
# Fewer, larger patches average out more noise; more of them follow a winding region better.
_MOST_PATCHES = 40
_PATCH_WIDTH = 3.5  # in median link lengths


def patch_count(graph: sparse.csr_array, dimension: int) -> int:
    """How many patches suit a connected graph."""
    paths = dijkstra(graph, indices=0)
    width = dijkstra(graph, indices=int(paths.argmax())).max() / np.median(graph.data)
    return int(min((width / _PATCH_WIDTH) ** dimension, graph.shape[0] / 15, _MOST_PATCHES))


def landmark_mds(graph: sparse.csr_array, dimension: int) -> Floats:
    """Coordinates whose distances resemble the shortest paths of a connected graph."""
    count = graph.shape[0]
    if count <= _ALL_LANDMARKS:
        landmarks, paths = np.arange(count), dijkstra(graph)
    else:
        chosen, paths = _farthest_points(graph, min(_LANDMARKS_PER_DIMENSION * dimension, count))
        landmarks = np.array(chosen)
    squared = paths**2
    means = squared[:, landmarks].mean(axis=1)
    gram = (means[:, None] + means - means.mean() - squared[:, landmarks]) / 2
    values, vectors = np.linalg.eigh(gram)
    kept = np.flatnonzero(values > 1e-9 * values[-1])[::-1][:dimension]
    layout = np.zeros((count, dimension))
    layout[:, : len(kept)] = (means - squared.T) @ (vectors[:, kept] / np.sqrt(values[kept])) / 2
    return layout


def patch_mds(
    graph: sparse.csr_array, dimension: int, n_patches: int
) -> Generator[None, None, Floats]:
    """Lay out a connected graph patch by patch, yielding after each so that it can be stopped."""
    if n_patches <= 1:
        return landmark_mds(graph, dimension)
    nearest = np.full(graph.shape[0], np.inf)
    centres: list[int] = []
    for _ in range(n_patches):
        centres.append(int(np.argmax(nearest)))
        nearest = np.minimum(nearest, dijkstra(graph, indices=centres[-1], limit=nearest.max()))
        yield
    reach = max(_REACH * nearest.max(), nearest.max() + np.quantile(graph.data, 0.99))
    patches = [np.flatnonzero(dijkstra(graph, indices=c, limit=reach) < np.inf) for c in centres]
    totals, weights = np.zeros((graph.shape[0], dimension)), np.zeros(graph.shape[0])
    while patches:
        members = patches.pop(int(np.argmax([np.count_nonzero(weights[p]) for p in patches])))
        piece = graph[members][:, members]
        layout = landmark_mds(piece, dimension)
        # A patch is least reliable at its rim.
        radii = np.linalg.norm(layout - layout.mean(axis=0), axis=1)
        trust = np.maximum(1 - radii / (radii.max() or 1), 0.02) ** 2
        shared = weights[members] > 0
        if shared.any():
            placed = totals[members[shared]] / weights[members[shared], None]
            layout = align(layout, layout[shared], placed)
        totals[members] += trust[:, None] * layout
        weights[members] += trust
        yield
    return totals / weights[:, None]


def _farthest_points(graph: sparse.csr_array, count: int) -> tuple[list[int], Floats]:
    chosen, paths = [], np.empty((count, graph.shape[0]))
    nearest = np.full(graph.shape[0], np.inf)
    for index in range(count):
        chosen.append(int(np.argmax(nearest)))
        paths[index] = dijkstra(graph, indices=chosen[-1])
        nearest = np.minimum(nearest, paths[index])
    return chosen, paths
