"""Carrying an answer over to new samples, by way of their nearest old ones."""

from typing import Any

import numpy as np

from ...core.arrays import Floats, Ints

# Keeps the weights defined when there are more neighbours than features.
_RIDGE = 1e-3
_BLOCK_CELLS = 2**22


class Neighbours:
    def __init__(self, points: Floats, count: int) -> None:
        from sklearn.neighbors import NearestNeighbors  # slow to import

        self._centre = points.mean(axis=0)
        self._points = points - self._centre
        self._search: Any = NearestNeighbors(n_neighbors=min(count, len(points))).fit(self._points)

    def nearest(self, new: Floats) -> Ints:
        return self._search.kneighbors(new - self._centre, 1, return_distance=False)[:, 0]

    def interpolate(self, values: Floats, new: Floats) -> Floats:
        """Mix the neighbours' `values` with the weights that best rebuild each new sample.

        This is the mapping of Saul and Roweis, Think Globally, Fit Locally. An old sample keeps
        its own values.
        """
        blocks = 1 + new.size * self._search.n_neighbors // _BLOCK_CELLS
        parts = np.array_split(new - self._centre, min(blocks, len(new)))
        return np.vstack([self._mix(values, part) for part in parts])

    def _mix(self, values: Floats, new: Floats) -> Floats:
        near = self._search.kneighbors(new, return_distance=False)
        offsets = self._points[near] - new[:, None]
        grams = offsets @ offsets.mT
        squares = grams.diagonal(axis1=1, axis2=2)
        sizes = squares.sum(axis=1)
        ridges = np.where(sizes > 0, _RIDGE * sizes, 1)[:, None, None] * np.eye(near.shape[1])
        weights = np.linalg.solve(grams + ridges, np.ones(near.shape[1]))
        same = squares <= 1e-20 * sizes[:, None]
        weights = np.where(same.any(axis=1, keepdims=True), same, weights)
        return np.einsum("ij,ijk->ik", weights / weights.sum(axis=1, keepdims=True), values[near])


def links_from_labels(labels: Ints) -> tuple[Ints, Ints]:
    """Must-links and cannot-links that say as much as the labels do, where -1 is unknown.

    Each labelled sample gets one link to each class, so their number stays linear in the samples.
    """
    known = np.flatnonzero(labels != -1)
    pairs = [np.empty((0, 2), dtype=np.int64)]
    for label in np.unique(labels[known]):
        members = known[labels[known] == label]
        partners = members[np.searchsorted(members, known, "right") % len(members)]
        pairs.append(np.column_stack([known, partners]))
    links = np.unique(np.sort(np.vstack(pairs), axis=1), axis=0)
    links = links[links[:, 0] != links[:, 1]]
    same = labels[links[:, 0]] == labels[links[:, 1]]
    return links[same], links[~same]
