"""What the strokes say about each superpixel, by several cues that `odds` weighs."""

import numpy as np
from scipy import ndimage, sparse
from scipy.sparse.csgraph import dijkstra
from scipy.sparse.linalg import spsolve
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist
from scipy.special import expit

from ...core.arrays import Floats, Ints
from . import odds
from .features import HUE_FIRST, Features

_LEAST_STEP = 0.02  # of a path, so that distance counts even across a plain area
# The frame counts as background wherever its log odds of being the object are below this.
_FRAME_DOUBT = 1.0
_WALK_SOFTNESS = 0.07  # a border's conductance falls by e as the chance of an edge rises by this
_COLOUR_WIDTH = 10.0  # of the kernel on colour and texture, in Lab units
_SHARPNESS, _RIDGE = 2.0, 0.1  # of the kernel on learned features
# Kernels are taken to at most this many superpixels a side, so broad strokes cost no more.
_MOST_SEEDS = 300
_BANDWIDTH = 1.5  # of the pixels' colour densities, in bins
_MOST_EVIDENCE = 4.0


def object_odds(found: Features, inner: Ints, outer: Ints) -> Floats:
    """Each superpixel's log odds of being the object, given those under each kind of stroke."""
    to_inner, to_outer = (
        np.log(0.02 + path) for path in _geodesic(found, found.edges + 0.003, inner, outer)
    )
    # An object seldom fills the picture's frame, so most of the frame is a further stroke.
    labels = found.parts.labels
    frame = np.unique(np.concatenate([labels[0], labels[-1], labels[:, 0], labels[:, -1]]))
    if found.learned:
        resembles = 2.5 * _regression(found.learned[-1], _SHARPNESS, inner, outer)[frame]
    else:
        resembles = 0.4 * _likeness(found, frame, inner, outer)
    behind = np.union1d(outer, frame[(to_outer - to_inner)[frame] + resembles < _FRAME_DOUBT])

    straight = [KDTree(found.centres[side]).query(found.centres)[0] for side in (inner, behind)]
    near, far = _geodesic(found, found.contrasts**2 + _LEAST_STEP, inner, behind)
    shared = [
        _likeness(found, np.arange(len(found.parts)), inner, behind),
        np.log((straight[1] + 0.03) / (straight[0] + 0.03)),
        np.arctanh(0.98 * _random_walk(found, inner, behind)),
        (far - near) / (far + near + 1e-9),
    ]
    cues = [*shared, *(_regression(last, _SHARPNESS, inner, behind) for last in found.learned[-1:])]
    guess = expit(odds.log_odds(odds.GUESS, found.kind, np.column_stack(cues)))

    cues = [*shared, to_outer, found.parts.means(colour_evidence(found, guess))]
    if found.learned:
        sample, smoother = found.smoother
        cues += [_regression(found.centred, 1, inner, outer), smoother @ (2 * guess[sample] - 1)]
    return odds.log_odds(odds.OBJECT, found.kind, np.column_stack(cues))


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


def _few(side: Ints) -> Ints:
    return side[:: -(-len(side) // _MOST_SEEDS)]


def _likeness(found: Features, asked: Ints, inner: Ints, outer: Ints) -> Floats:
    """The log ratio of the two sides' densities of colour and texture, by a heavy-tailed kernel."""
    looks = np.hstack([found.colours * HUE_FIRST, 10 * found.textures]) / _COLOUR_WIDTH
    kernels = (1 / (1 + cdist(looks[asked], looks[_few(s)], "sqeuclidean")) for s in (inner, outer))
    one, other = (np.mean(kernel * kernel * kernel, axis=1) + 1e-4 for kernel in kernels)
    return np.log(one / other)


def _random_walk(found: Features, inner: Ints, outer: Ints) -> Floats:
    """Grady's random walker: from 1 where a walk meets the object first, to -1."""
    parts = found.parts
    ease = np.exp(-found.edges / _WALK_SOFTNESS) + 1e-4
    conductances = parts.graph(ease * parts.lengths * len(ease) / max(parts.lengths.sum(), 1))
    ones, others = (100.0 * np.bincount(side, minlength=len(parts)) for side in (inner, outer))
    system = sparse.diags_array(conductances.sum(axis=1) + ones + others) - conductances
    return spsolve(system.tocsc(), ones - others)


def _regression(vectors: Floats, sharpness: float, inner: Ints, outer: Ints) -> Floats:
    """Kernel ridge regression of the strokes' sides, 1 and -1."""
    inner, outer = _few(inner), _few(outer)
    seeds = np.concatenate([inner, outer])
    kernel = np.exp(sharpness * (vectors @ vectors[seeds].T - 1))
    sides = np.repeat([1.0, -1.0], [len(inner), len(outer)])
    return kernel @ np.linalg.solve(kernel[seeds] + _RIDGE * np.eye(len(seeds)), sides)
