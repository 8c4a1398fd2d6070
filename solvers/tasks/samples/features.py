"""A table of samples, checked, and the graph of their nearest neighbours."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse
from scipy.spatial import KDTree

from ...core.arrays import Floats, Ints
from ...core.checks import InputError, as_floats, counted, require
from ...core.links import component_labels
from ...core.loop import Work, finish
from ...core.notices import Notice
from ...core.results import Progress

MAX_SAMPLES = 200_000
# One block of the search compares at most this many numbers, in well under a second.
_BLOCK_WORK, _LEAST_BLOCK = 10**9, 64
# Up to this many samples, all of the preparation takes a moment.
_FEW_SAMPLES = 5000
# With more columns than this, a k-d tree visits nearly every sample.
_TREE_WIDTH = 15
# In ten dimensions most leaves are visited anyway, and large ones are quicker to scan.
_LEAF = 128
_SEARCHING, _BRIDGING = "Searching for neighbours", "Joining the parts of the neighbour graph"


def check_table(name: str, table: ArrayLike, least: int) -> tuple[Floats, list[str]]:
    values = as_floats(name, table, 2)
    require(name, values, np.isfinite(values), "drop that row, or fill it in first with `complete`")
    if not least <= len(values) <= MAX_SAMPLES or values.shape[1] == 0:
        raise InputError(
            f"{name} has shape {values.shape}: give {least} to {MAX_SAMPLES:,} samples as rows."
        )
    constant = np.flatnonzero(np.ptp(values, axis=0) == 0)
    if len(constant) == values.shape[1]:
        raise InputError(f"{name}: all rows are the same. Give at least one column that varies.")
    if len(constant) == 0:
        return values, []
    notice = f"Ignored {counted(len(constant), 'constant column')} ({{items}})."
    return values, [Notice(notice, kind="column", items=constant)]


def is_small(points: Floats) -> bool:
    """Whether the preparation is too short to need a chance to stop."""
    return len(points) <= _FEW_SAMPLES and len(points) * points.size <= _BLOCK_WORK


def neighbour_pairs(points: Floats, count: int) -> tuple[Ints, list[str]]:
    return finish(search_neighbours(points, count))


def search_neighbours(points: Floats, count: int) -> Work[tuple[Ints, list[str]]]:
    """Each point with its `count` nearest, as rows i < j, and the bridges that connect them all."""
    size = len(points)
    notices: list[str] = []
    yield Progress(_SEARCHING, 0.0)
    points = points - points.mean(axis=0)
    distances, nearest = yield from _nearest(points, min(count, size - 1))
    if twins := np.flatnonzero(distances[:, 0] <= 1e-7 * distances.max()).tolist():
        notice = f"{counted(len(twins), 'sample')} have an exact duplicate ({{items}})."
        notices.append(Notice(notice, kind="sample", items=twins))
    pairs = np.column_stack([np.repeat(np.arange(size), nearest.shape[1]), nearest.ravel()])
    labels = component_labels(size, pairs[:, 0], pairs[:, 1])
    if parts := labels.max():
        notices.append(
            f"The neighbour graph had {parts + 1:,} parts; they were bridged by their nearest "
            "samples."
        )
    while labels.max():
        # Every part reaches out, so that their number at least halves.
        bridges = []
        for part in np.flatnonzero(np.bincount(labels) <= size / 2):
            inside, outside = np.flatnonzero(labels == part), np.flatnonzero(labels != part)
            near, far = yield from _closest(points[inside], points[outside])
            bridges.append([inside[near], outside[far]])
        pairs = np.vstack([pairs, bridges])
        labels = component_labels(size, pairs[:, 0], pairs[:, 1])
    yield Progress(_SEARCHING, 1.0)
    keys = np.sort(np.minimum(*pairs.T) * size + np.maximum(*pairs.T))
    return np.column_stack(np.divmod(keys[np.diff(keys, prepend=-1) > 0], size)), notices


def _tree(points: Floats) -> Any:
    """A k-d tree, where it pays. SciPy's is several times faster than scikit-learn's."""
    if len(points) <= _FEW_SAMPLES or points.shape[1] > _TREE_WIDTH:
        return None
    return KDTree(points, leafsize=_LEAF, balanced_tree=False)


def _block(points: Floats) -> int:
    return max(_BLOCK_WORK // points.size, _LEAST_BLOCK)


def _nearest(points: Floats, count: int) -> Work[tuple[Floats, Ints]]:
    """The distances to each point's `count` nearest others, and their rows."""
    size, block = len(points), _block(points)
    order = np.arange(size)
    if tree := _tree(points):
        # In a tree's own order, each leaf and the queries that visit it lie together in memory.
        order = tree.indices
        points = points[order]
        query = _tree(points).query
    else:
        from sklearn.neighbors import NearestNeighbors  # slow to import

        query = NearestNeighbors(n_neighbors=count).fit(points).kneighbors
    distances, nearest = np.empty((size, count)), np.empty((size, count), dtype=np.int64)
    for start in range(0, size, block):
        yield Progress(_SEARCHING, start / size)
        rows = order[start : start + block]
        lengths, found = query(points[start : start + block], count + 1)
        others = order[found] != rows[:, None]
        others[others.all(axis=1), 0] = False  # its duplicates have crowded the point itself out
        distances[rows] = lengths[others].reshape(-1, count)
        nearest[rows] = order[found[others]].reshape(-1, count)
    return distances, nearest


def _closest(some: Floats, others: Floats) -> Work[tuple[int, int]]:
    """The rows of the closest pair, found in blocks to bound the memory and the time."""
    best, lengths = (np.inf, 0, 0), np.einsum("ij,ij->i", others, others)
    tree = _tree(others) if len(some) > _LEAST_BLOCK else None
    block = _block(others) if tree else 2**22 // len(others) + 1
    for start in range(0, len(some), block):
        yield Progress(_BRIDGING, start / len(some))
        rows = some[start : start + block]
        if tree:
            gaps, ends = tree.query(rows, distance_upper_bound=best[0])
            near = int(gaps.argmin())
            best = min(best, (gaps[near], start + near, int(ends[near])))
        else:
            squares = np.sum(rows**2, axis=1)[:, None] + lengths - 2 * rows @ others.T
            near, far = divmod(int(squares.argmin()), len(others))
            best = min(best, (squares[near, far], start + near, far))
    return best[1:]


def laplacian(size: int, pairs: Ints) -> sparse.csr_array:
    half = sparse.csr_array((np.ones(len(pairs)), tuple(pairs.T)), shape=(size, size))
    return sparse.csr_array(sparse.diags_array((half + half.T).sum(axis=1)) - half - half.T)
