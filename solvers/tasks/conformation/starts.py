"""Rough structures in four dimensions, from which to fold."""

import numpy as np
from scipy.sparse.csgraph import dijkstra

from ...core.arrays import Floats
from .bounds import Restraints

_LANDMARKS, _WAVES = 40, 8
# A distance is up to this share of its interval under its upper bound, and a chain zigzags.
_SLACK, _STRAIGHTNESS = 0.6, 0.85
# Neither a ball nor a rod has atoms beyond this many median radii. Those keep part of the excess.
_EDGE, _KEPT = 2.0, 0.15


def relaxed_start(factor: Floats) -> Floats:
    """The relaxation rewards spread, and so pulls a loose end straight and far out.

    From there a fit would leave it straight. From within, it goes as far as its bounds demand.
    """
    points = _four_axes(factor)
    points -= np.median(points, axis=0)
    radii = np.linalg.norm(points, axis=1) + 1e-300
    edge = _EDGE * np.median(radii)
    return points * (np.minimum(radii, edge + _KEPT * (radii - edge)) / radii)[:, None]


def smoothed_start(bounds: Restraints, rng: np.random.Generator) -> Floats:
    """Classical scaling of the shortest chains of bounds from some atoms, drawn anew each time."""
    lengths = bounds.upper - rng.uniform(0, _SLACK, len(bounds.upper)) * (
        bounds.upper - bounds.lower
    )
    landmarks = rng.permutation(bounds.size)[:_LANDMARKS]
    graph = bounds.matrix(np.maximum(lengths, 1e-9 * lengths.max()))
    squared = (_STRAIGHTNESS * dijkstra(graph, indices=landmarks).T) ** 2
    squared -= squared.mean(axis=0)
    squared -= squared.mean(axis=1)[:, None]
    # The singular values are those of the Gram matrix, thinned by the share of landmarks.
    axes, values, _ = np.linalg.svd(-squared / 2, full_matrices=False)
    return _four_axes(axes * np.sqrt(values * np.sqrt(bounds.size / len(landmarks))))


def bent_start(points: Floats, rng: np.random.Generator) -> Floats:
    """`points` under a few random waves, as long and as high as the structure is large."""
    radius = np.sqrt(points.var(axis=0).sum())
    phases = points @ rng.standard_normal((4, _WAVES)) / radius + rng.uniform(0, 2 * np.pi, _WAVES)
    return points + radius * np.sin(phases) @ rng.standard_normal((_WAVES, 4)) / np.sqrt(_WAVES)


def _four_axes(points: Floats) -> Floats:
    return np.pad(points[:, :4], ((0, 0), (0, max(4 - points.shape[1], 0))))
