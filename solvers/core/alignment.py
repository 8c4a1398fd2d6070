"""Rigid alignment and the shape of point sets."""

import numpy as np

from .arrays import Floats


def align(points: Floats, source: Floats, target: Floats) -> Floats:
    """Move `points` by the rotation or reflection and shift that best take `source` to `target`."""
    source_centre, target_centre = source.mean(axis=0), target.mean(axis=0)
    left, _, right = np.linalg.svd((source - source_centre).T @ (target - target_centre))
    return (points - source_centre) @ (left @ right) + target_centre


def principal_axes(points: Floats) -> tuple[Floats, Floats]:
    """The root sum of squares along each principal axis, largest first, and the axes as columns."""
    centred = points - points.mean(axis=0)
    padding = np.zeros((max(points.shape[1] - len(points), 0), points.shape[1]))
    _, extents, axes = np.linalg.svd(np.vstack([centred, padding]), full_matrices=False)
    return extents, axes.T
