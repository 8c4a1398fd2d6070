"""A table of samples, checked, and the graph of their nearest neighbours."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from ...core.arrays import Floats, Ints
from ...core.checks import InputError, as_floats, counted, require
from ...core.links import component_labels
from ...core.notices import Notice

MAX_SAMPLES = 200_000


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


def neighbour_pairs(points: Floats, count: int) -> tuple[Ints, list[str]]:
    """Each point with its `count` nearest, as rows i < j, and the bridges that connect them all."""
    from sklearn.neighbors import NearestNeighbors  # slow to import

    size = len(points)
    notices: list[str] = []
    points = points - points.mean(axis=0)
    distances, nearest = NearestNeighbors(n_neighbors=min(count, size - 1)).fit(points).kneighbors()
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
        for part in np.flatnonzero(np.bincount(labels) <= size / 2):
            inside, outside = np.flatnonzero(labels == part), np.flatnonzero(labels != part)
            near, far = _closest(points[inside], points[outside])
            pairs = np.vstack([pairs, [inside[near], outside[far]]])
        labels = component_labels(size, pairs[:, 0], pairs[:, 1])
    return np.column_stack(np.divmod(np.unique(np.sort(pairs, axis=1) @ [size, 1]), size)), notices


def _closest(some: Floats, others: Floats) -> tuple[int, int]:
    """The rows of the closest pair, found in blocks to bound the memory."""
    found, block, lengths = [], 2**22 // len(others) + 1, np.sum(others**2, axis=1)
    for start in range(0, len(some), block):
        rows = some[start : start + block]
        squares = np.sum(rows**2, axis=1)[:, None] + lengths - 2 * rows @ others.T
        near, far = divmod(int(squares.argmin()), len(others))
        found.append((squares[near, far], start + near, far))
    return min(found)[1:]


def laplacian(size: int, pairs: Ints) -> sparse.csr_array:
    half = sparse.csr_array((np.ones(len(pairs)), tuple(pairs.T)), shape=(size, size))
    return sparse.csr_array(sparse.diags_array((half + half.T).sum(axis=1)) - half - half.T)
