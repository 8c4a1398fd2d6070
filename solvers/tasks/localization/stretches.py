"""The stretches of a corridor, a ring or a storey that can be mirrored whole at little cost."""

from dataclasses import replace

import numpy as np

from ...core.alignment import principal_axes
from ...core.arrays import Floats, Ints
from ...core.links import runs
from ...core.range_loss import RangeLoss
from ...methods.distances.trilateration import Trilateration
from .network import Network
from .rigidity import clique

# Pieces are grown as if the noise were this much larger, so that they end at every weak seam.
_CAUTION = 2.0
# Smaller pieces are left to the tests of single sensors.
_LEAST_PIECE = 4
# A stretch may reach from one anchor to the end of a corridor, over many pieces.
_MOST_JOINED = 6
# In median links. The mirror image of a stretch whose holds are thicker than this cannot fit.
THIN = 0.55


def _pieces(network: Network, loss: RangeLoss, positions: Floats) -> Ints:
    """Label the sensors by rigid pieces, and with -1 those in none."""
    links = network.links
    cautious = replace(loss, deviations=_CAUTION * loss.deviations)
    walk = Trilateration(links, cautious, network.dimension)
    held = walk.grow(positions, ~network.free) & network.free
    labels = np.where(held, links.components(held), -1)
    # What is left is small in a sound network, so it is walked on its own.
    left = network.free & ~held
    touched = left[links.first] | left[links.second]
    if not touched.any():
        return labels
    near, nodes = links.subset(touched)
    walk = Trilateration(near, cautious.subset(touched), network.dimension)
    points = positions[nodes]
    left = left[nodes]
    for centre in np.argsort(-near.degrees):
        seed = clique(near, loss, points, centre) if left[centre] else None
        if seed is not None:
            body = walk.grow(points, seed) & left
            if body.sum() >= _LEAST_PIECE:
                labels[nodes[body]] = links.n_nodes + centre
                left &= ~body
    return labels


def thin_stretches(network: Network, loss: RangeLoss, positions: Floats) -> list[Ints]:
    """Runs of a few adjacent pieces that are thin enough to be mirrored."""
    links = network.links
    labels = _pieces(network, loss, positions)
    # Each loose sensor joins the piece of its nearest neighbour that has one.
    while True:
        joinable = network.free & (labels < 0)
        ends = np.array([[links.first, links.second], [links.second, links.first]])
        side, link = np.nonzero(joinable[ends[:, 0]] & (labels[ends[:, 1]] >= 0))
        if len(link) == 0:
            break
        order = np.argsort(-links.lengths[link])
        labels[ends[side, 0, link][order]] = labels[ends[side, 1, link][order]]
    sensors = np.flatnonzero(labels >= 0)
    pieces = {int(labels[sensors[run[0]]]): sensors[run] for run in runs(labels[sensors])}
    thin = {
        label: piece
        for label, piece in pieces.items()
        if len(piece) > 1 and _is_thin(network, positions, piece)
    }
    adjacent = {label: set(labels[links.around(p)]) & thin.keys() for label, p in thin.items()}
    level = {frozenset([label]) for label in thin}
    found = list(thin.values())
    for _ in range(_MOST_JOINED - 1):
        level = {run | {b} for run in level for a in run for b in adjacent[a] - run}
        # In a plane the runs multiply, and the longer ones are not worth their number.
        if len(level) > 2 * len(thin):
            break
        found += [np.concatenate([thin[a] for a in run]) for run in sorted(map(sorted, level))]
    return [region for region in found if len(region) >= _LEAST_PIECE]


def _is_thin(network: Network, positions: Floats, region: Ints) -> bool:
    holds = positions[network.links.around(region)]
    thickness = principal_axes(holds)[0][-1] / np.sqrt(len(holds))
    return bool(thickness < THIN * network.links.typical_length)
