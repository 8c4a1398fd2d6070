"""What the strokes say about each superpixel: the cues of `odds.OBJECT`."""

import numpy as np
from scipy import ndimage, sparse
from scipy.sparse.csgraph import dijkstra
from scipy.sparse.linalg import spsolve
from scipy.spatial.distance import cdist

from ...core.arrays import Floats, Ints
from .features import HUE_FIRST, Features

_LEAST_STEP = 0.02  # of a path, so that distance counts even across a plain area
# The frame counts as background unless it is this many times nearer to the object's strokes.
_FRAME_DOUBT = 2.0
_WALK_SOFTNESS = 0.07  # a border's conductance falls by e as the chance of an edge rises by this
_COLOUR_WIDTH = 10.0  # of the kernel on colour and texture, in Lab units
_SHARPNESS, _RIDGE = 2.0, 0.1  # of the kernel on learned features
# Kernels are taken to at most this many superpixels a side, so broad strokes cost no more.
_MOST_SEEDS = 300
_BANDWIDTH = 1.5  # of the pixels' colour densities, in bins
_MOST_EVIDENCE = 4.0


def object_cues(found: Features, inner: Ints, outer: Ints) -> list[Floats]:
    """All but the last, from the superpixels under each kind of stroke. Positive is the object."""
    outer = np.union1d(outer, _background_frame(found, inner, outer))
    few = [side[:: -(-len(side) // _MOST_SEEDS)] for side in (inner, outer)]
    looks = np.hstack([found.colours * HUE_FIRST, 10 * found.textures]) / _COLOUR_WIDTH
    alike = [((1 + cdist(looks, looks[s], "sqeuclidean")) ** -3).mean(axis=1) + 1e-4 for s in few]
    straight = [cdist(found.centres, found.centres[s]).min(axis=1) + 0.03 for s in few]
    to_inner, to_outer = _geodesic(found, found.contrasts**2 + _LEAST_STEP, inner, outer)
    return [
        np.log(alike[0] / alike[1]),
        np.log(straight[1] / straight[0]),
        np.arctanh(0.98 * _random_walk(found, inner, outer)),
        (to_outer - to_inner) / (to_outer + to_inner + 1e-9),
        *(_regression(layer, *few) for layer in found.learned[-1:]),
    ]


def colour_evidence(found: Features, chances: Floats) -> Floats:
    """Per pixel, the log ratio of the two sides' colour densities, given each superpixel's side."""
    bins, grid = found.colour_bins
    inside = chances[found.parts.labels].ravel()
    densities = []
    for weights in (inside, 1 - inside):
        counts = np.bincount(bins.ravel(), weights, int(np.prod(grid)))
        shares = (counts / max(counts.sum(), 1)).astype(np.float32).reshape(grid)
        densities.append(ndimage.gaussian_filter(shares, _BANDWIDTH, truncate=3).ravel() + 1e-6)
    return np.log(densities[0] / densities[1]).clip(-_MOST_EVIDENCE, _MOST_EVIDENCE)[bins]


def _geodesic(found: Features, steps: Floats, *sides: Ints) -> list[Floats]:
    paths = found.parts.graph(steps)
    return [dijkstra(paths, indices=side, min_only=True) for side in sides]


def _background_frame(found: Features, inner: Ints, outer: Ints) -> Ints:
    """An object seldom fills the picture's frame, so the frame is a further stroke."""
    labels = found.parts.labels
    frame = np.unique(np.concatenate([labels[0], labels[-1], labels[:, 0], labels[:, -1]]))
    to_inner, to_outer = _geodesic(found, found.edges + 0.003, inner, outer)
    return frame[to_outer[frame] < _FRAME_DOUBT * to_inner[frame]]


def _random_walk(found: Features, inner: Ints, outer: Ints) -> Floats:
    """Grady's random walker: from 1 where a walk meets the object first, to -1."""
    parts = found.parts
    ease = np.exp(-found.edges / _WALK_SOFTNESS) + 1e-4
    conductances = parts.graph(ease * parts.lengths * len(ease) / max(parts.lengths.sum(), 1))
    ones, others = (100.0 * np.bincount(side, minlength=len(parts)) for side in (inner, outer))
    system = sparse.diags_array(conductances.sum(axis=1) + ones + others) - conductances
    return spsolve(system.tocsc(), ones - others)


def _regression(vectors: Floats, inner: Ints, outer: Ints) -> Floats:
    """Kernel ridge regression of the strokes' sides, 1 and -1."""
    seeds = np.concatenate([inner, outer])
    kernel = np.exp(_SHARPNESS * (vectors @ vectors[seeds].T - 1))
    sides = np.repeat([1.0, -1.0], [len(inner), len(outer)])
    return kernel @ np.linalg.solve(kernel[seeds] + _RIDGE * np.eye(len(seeds)), sides)
