"""Escape the local minima of a distance fit: sensors and clusters on the wrong side of a hinge."""

from collections.abc import Generator

import numpy as np

from ...core.alignment import principal_axes
from ...core.arrays import Bools, Floats
from ...core.links import Links, runs
from ...core.range_loss import RangeLoss
from ...methods.distances.gauss_newton import gauss_newton
from ...methods.distances.trilateration import Trilateration
from .missing_links import MISSING_LINK_COST, count_missing, radio_reach
from .network import Network
from .rigidity import rigid_body

# What a change must gain, in log-likelihood.
_LEAST_GAIN = 0.5


def undo_reflections(
    network: Network, loss: RangeLoss, positions: Floats, known: Bools, rng: np.random.Generator
) -> Generator[object, None, tuple[Floats, Bools]]:
    """Better positions, or `positions` itself if none were found, and the nodes beyond doubt.

    Nodes that are `known` already are not looked at again.
    """
    links = network.links
    walk = Trilateration(links, loss, rng, ~network.tags)
    reach = radio_reach(links, positions)
    trial = positions.copy()
    doubtful = ~rigid_body(network, walk, loss, trial, known, move=True) & ~network.tags
    yield None
    walk.margins(trial, np.ones_like(doubtful), np.flatnonzero(doubtful), move=True)
    moved = np.any(trial != positions, axis=1)
    known = ~network.free | ~doubtful & (
        links.node_sums(moved[links.first] | moved[links.second]) == 0
    )
    positions = yield from _keep_gains(network, loss, reach, positions, trial)
    crowded = count_missing(links, positions, reach, np.flatnonzero(doubtful)) > 0
    suspects = np.zeros_like(doubtful)
    suspects[np.flatnonzero(doubtful)[crowded]] = True
    trial = _reflect_clusters(links, positions, suspects)
    return (yield from _keep_gains(network, loss, reach, positions, trial)), known


def _reflect_clusters(links: Links, positions: Floats, suspects: Bools) -> Floats:
    """Mirror each connected cluster of suspects in the flat that best fits its neighbours."""
    trial = positions.copy()
    labels = links.components(suspects)
    border = suspects[links.first] != suspects[links.second]
    first, second = links.first[border], links.second[border]
    inside, outside = np.where(suspects[first], [first, second], [second, first])
    members = np.flatnonzero(suspects)
    clusters = {labels[members[run[0]]]: members[run] for run in runs(labels[members])}
    for run in runs(labels[inside]):
        hinge, cluster = positions[outside[run]], clusters[labels[inside[run[0]]]]
        centre, normal = hinge.mean(axis=0), principal_axes(hinge)[1][:, -1]
        if np.allclose(hinge, centre):
            trial[cluster] = 2 * centre - positions[cluster]
        else:
            trial[cluster] -= 2 * np.outer((positions[cluster] - centre) @ normal, normal)
    return trial


def _keep_gains(
    network: Network, loss: RangeLoss, reach: float, positions: Floats, trial: Floats
) -> Generator[object, None, Floats]:
    """Let the surroundings of each change give way, then keep the changes that pay."""
    links = network.links
    moved = np.any(trial != positions, axis=1)
    if not moved.any():
        return positions
    loose = (links.node_sums(moved[links.first] | moved[links.second]) > 0) & network.free
    touched = loose[links.first] | loose[links.second]
    near, nodes = links.subset(touched)
    near_loss = RangeLoss(loss.targets[touched], loss.deviations[touched], loss.law)
    patches = links.components(loose)
    owners = patches[np.where(loose[links.first], links.first, links.second)[touched]]
    costs = []
    for points in (positions.copy(), trial):
        points[nodes], _ = yield from gauss_newton(
            near, near_loss, points[nodes], loose[nodes], tolerance=0.3, max_steps=6
        )
        fit = np.bincount(owners, near_loss.terms(near.spans(points[nodes])).costs, len(patches))
        missing = count_missing(links, points, reach, np.flatnonzero(moved))
        costs.append(fit + MISSING_LINK_COST * np.bincount(patches[moved], missing, len(patches)))
    better = (costs[0] - costs[1] > _LEAST_GAIN)[patches]
    return np.where(better[:, None], trial, positions) if better.any() else positions
