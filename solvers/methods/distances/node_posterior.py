"""The posterior of each node's place, by importance sampling with a Gaussian around each mode."""

from collections.abc import Generator
from functools import cache
from typing import NamedTuple

import numpy as np

from ...core.arrays import Bools, Floats, Ints
from ...core.compiled import kernel
from ...core.links import Links
from ...core.range_loss import RangeLoss
from .node_fit import APART, NodeFit, cost_at, find_modes, gather, node_fit

# A place is elsewhere if it is `APART`, and outside this many deviations of the node's own ellipse.
_OUTSIDE = 4.0
_MODES, _SAMPLES = 8, 64
# The Gaussians are wider than the modes, to reach the shoulders that a slightly long link makes.
_WIDENING = 1.8
_BATCH = 1000


class Posterior(NamedTuple):
    """Per node.

    best : the mode with the most mass.
    elsewhere : the mass that is far from where the node stands.
    near, whole : second moments about where it stands, without and with that mass. They are left
        zero for a lone mode with links to spare, which is as good as Gaussian.
    """

    best: Floats
    elsewhere: Floats
    near: Floats
    whole: Floats


def node_posterior(
    links: Links, loss: RangeLoss, positions: Floats, nodes: Ints
) -> Generator[None, None, Posterior]:
    """Yields so that it can be stopped."""
    dimension, degrees = positions.shape[1], links.degrees[nodes]
    fit, heard = node_fit(links, loss, dimension), np.ones(links.n_nodes, dtype=bool)
    apart = APART * links.node_sums(loss.deviations)[nodes] / np.maximum(degrees, 1)
    elsewhere, (near, whole) = np.ones(len(nodes)), np.zeros((2, len(nodes), dimension, dimension))
    best, held = positions[nodes], np.flatnonzero(degrees >= dimension)
    for start in range(0, len(held), _BATCH):
        batch = held[start : start + _BATCH]
        shapes = fit.modes.shape, fit.roots.shape, fit.costs.shape
        modes, roots, costs = (np.full((len(batch), *shape), np.inf) for shape in shapes)
        _survey(fit, positions, heard, nodes[batch], modes, roots, costs)
        best[batch] = modes[np.arange(len(batch)), costs.argmin(axis=1)]
        counts = np.minimum(np.isfinite(costs).sum(axis=1), _MODES)
        gaps = np.linalg.norm(modes[:, 0] - positions[nodes[batch]], axis=1)
        elsewhere[batch] = ~(gaps <= apart[batch])
        counts[(counts == 1) & (degrees[batch] >= 3 * dimension + 2)] = 0
        costs[:, 0] = -np.inf  # the node's own mode stays first
        for count in np.unique(counts[counts > 0]):
            alike = np.flatnonzero(counts == count)
            kept, at = (alike[:, None], np.argsort(costs[alike])[:, :count]), batch[alike]
            points, logs = _sample(modes[kept], roots[kept])
            _add_costs(fit, positions, heard, nodes[at], points, logs)
            masses = np.exp(logs.min(axis=1, keepdims=True) - logs)
            masses /= masses.sum(axis=1, keepdims=True)
            moves = points - positions[nodes[at], None]
            far = _squares(moves) > apart[at, None] ** 2
            far &= _squares(moves @ roots[alike, 0]) > _OUTSIDE**2
            elsewhere[at] = np.sum(masses * far, axis=1)
            whole[at] = (moves.swapaxes(1, 2) * masses[:, None]) @ moves
            near[at] = (moves.swapaxes(1, 2) * (masses * ~far)[:, None]) @ moves
        yield
    return Posterior(best, elsewhere, near, whole)


def _sample(modes: Floats, roots: Floats) -> tuple[Floats, Floats]:
    """Each node's points around all its modes, and the log of the density that they came from."""
    size, count, dimension = modes.shape
    roots = roots / _WIDENING
    points = modes[:, :, None] + _normals(dimension) @ np.linalg.inv(roots)
    points = points.reshape(size, -1, dimension)
    heights = np.einsum("nmii->nmi", roots).prod(axis=2)
    density = np.zeros(points.shape[:2])
    for mode in range(count):
        squares = _squares((points - modes[:, mode, None]) @ roots[:, mode])
        density += heights[:, mode, None] * np.exp(-squares / 2)
    return points, np.log(density)


def _squares(vectors: Floats) -> Floats:
    return np.einsum("nki,nki->nk", vectors, vectors)


@cache
def _normals(dimension: int) -> Floats:
    """Evenly spread normal points, with exactly the mean and covariance of their law."""
    from scipy.stats import norm, qmc  # slow to import

    half = norm.ppf(qmc.Sobol(dimension, rng=0).random(_SAMPLES // 2))
    points = np.vstack([half, -half])
    root = np.linalg.cholesky(points.T @ points / _SAMPLES + 1e-12 * np.eye(dimension))
    return np.ascontiguousarray(np.linalg.solve(root, points.T).T)


@kernel
def _survey(
    fit: NodeFit,
    positions: Floats,
    heard: Bools,
    nodes: Ints,
    modes: Floats,
    roots: Floats,
    costs: Floats,
) -> None:
    for index in range(len(nodes)):
        rows = gather(fit, positions, heard, nodes[index])
        for mode in range(find_modes(fit, rows, positions[nodes[index]])):
            costs[index, mode] = fit.costs[mode]
            for row in range(positions.shape[1]):
                modes[index, mode, row] = fit.modes[mode, row]
                for axis in range(positions.shape[1]):
                    roots[index, mode, row, axis] = fit.roots[mode, row, axis]


@kernel
def _add_costs(
    fit: NodeFit, positions: Floats, heard: Bools, nodes: Ints, points: Floats, totals: Floats
) -> None:
    for index in range(len(nodes)):
        rows = gather(fit, positions, heard, nodes[index])
        for sample in range(points.shape[1]):
            totals[index, sample] += cost_at(rows, fit.law, points[index, sample], np.inf)
