"""Other layouts that fit the ranges nearly as well, or better.

In a corridor, a ring or a storey, a whole stretch can be mirrored at little cost, and no single
sensor shows it. So we mirror each thin stretch, let its surroundings give way, and compare.
"""

from collections.abc import Generator, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...core.alignment import principal_axes
from ...core.arrays import Bools, Floats, Ints
from ...core.links import Links, runs
from ...core.loop import finish
from ...core.range_loss import ErrorLaw, RangeLoss
from ...methods.distances.gauss_newton import gauss_newton
from ...methods.distances.trilateration import Trilateration
from .missing_links import MISSING_LINK_COST, count_missing, radio_reach
from .network import Network
from .rigidity import clique

# In log-likelihood: what a rival must gain to replace the fit, and may lose and still count.
_LEAST_GAIN, _MOST_LEAD = 1.0, 12.0
# Pieces are grown as if the noise were this much larger, so that they end at every weak seam.
_CAUTION = 2.0
# Smaller pieces are left to the tests of single sensors.
_LEAST_PIECE = 4
_MOST_JOINED = 3
# In median links. The mirror image of a stretch whose holds are thicker than this cannot fit.
_THIN = 0.55
# About this many sensors around a mirrored stretch give way to it.
_SURROUNDINGS = 60
# A node has moved if it is this many deviations of a range from where it was.
_MOVED = 3.0
_ROUNDS = 4


class Rival(NamedTuple):
    """The `places` that it gives to `nodes`, and by how much the fit leads it in log-likelihood."""

    nodes: Ints
    places: Floats
    lead: float


def find_rivals(
    network: Network,
    loss: RangeLoss,
    positions: Floats,
    others: Sequence[Floats],
    rng: np.random.Generator,
    *,
    adopt: bool,
) -> Generator[None, None, tuple[Floats, list[Rival]]]:
    """Try the mirrored stretches, and each part in which one of the `others` differs.

    With `adopt`, a rival that fits better replaces the fit, and the search is repeated around it.
    """
    links = network.links
    reach = radio_reach(links, positions)
    rivals: list[Rival] = []
    changed = np.ones(links.n_nodes, dtype=bool)
    for _ in range(_ROUNDS):
        stale, changed = changed, np.zeros_like(changed)
        rivals = [rival for rival in rivals if not stale[rival.nodes].any()]
        regions = _stretches(network, loss, positions, rng) if links.is_local(positions) else []
        trials: list[tuple[Ints, Floats | None]] = [(region, None) for region in regions]
        trials += [(part, o) for o in others for part in _differences(network, loss, positions, o)]
        for region, other in trials:
            if not stale[region].any():
                continue
            for start in _mirrors(network, positions, region) if other is None else [other[region]]:
                yield None
                rival = _relax(network, loss, reach, positions, region, start)
                if adopt and rival.lead < -_LEAST_GAIN:
                    shifts = np.linalg.norm(rival.places - positions[rival.nodes], axis=1)
                    changed[rival.nodes[shifts > _MOVED * loss.typical_deviation]] = True
                    positions = positions.copy()
                    positions[rival.nodes] = rival.places
                    break
                if rival.lead < _MOST_LEAD:
                    rivals.append(rival)
        if not changed.any():
            break
    return positions, rivals


def _differences(network: Network, loss: RangeLoss, positions: Floats, other: Floats) -> list[Ints]:
    moved = np.linalg.norm(other - positions, axis=1) > _MOVED * loss.typical_deviation
    nodes = np.flatnonzero(moved)
    parts = (nodes[run] for run in runs(network.links.components(moved)[nodes]))
    return [part for part in parts if len(part) > 1]


def _pieces(network: Network, loss: RangeLoss, positions: Floats, rng: np.random.Generator) -> Ints:
    """Label the sensors by rigid pieces, and with -1 those in none."""
    links = network.links
    walk = Trilateration(links, replace(loss, deviations=_CAUTION * loss.deviations), rng)
    held = walk.grow(positions, ~network.free, np.zeros_like(network.free)) & network.free
    labels = np.where(held, links.components(held), -1)
    # What is left is small in a sound network, so it is walked on its own.
    left = network.free & ~held
    touched = left[links.first] | left[links.second]
    if not touched.any():
        return labels
    near, nodes = links.subset(touched)
    near_loss = RangeLoss(loss.targets[touched], _CAUTION * loss.deviations[touched], loss.law)
    walk = Trilateration(near, near_loss, rng)
    points = positions[nodes]
    left = left[nodes]
    for centre in np.argsort(-near.degrees):
        seed = clique(near, loss, points, centre) if left[centre] else None
        if seed is not None:
            body = walk.grow(points, seed, np.zeros_like(seed)) & left
            if body.sum() >= _LEAST_PIECE:
                labels[nodes[body]] = links.n_nodes + centre
                left &= ~body
    return labels


def _stretches(
    network: Network, loss: RangeLoss, positions: Floats, rng: np.random.Generator
) -> list[Ints]:
    """Runs of a few adjacent pieces that are thin enough to be mirrored."""
    links = network.links
    labels = _pieces(network, loss, positions, rng)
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
    return bool(thickness < _THIN * network.links.typical_length)


def _mirrors(network: Network, positions: Floats, region: Ints) -> Iterator[Floats]:
    """The region's images in the flat through its holds, and in its own flat if that differs."""
    points, holds = positions[region], positions[network.links.around(region)]
    images: list[Floats] = []
    for flat in (holds, np.vstack([holds, points])):
        normal = principal_axes(flat)[1][:, -1]
        image = points - 2 * np.outer((points - flat.mean(axis=0)) @ normal, normal)
        gaps = (np.linalg.norm(image - known, axis=1).mean() for known in images)
        if all(gap > _THIN * network.links.typical_length for gap in gaps):
            images.append(image)
            yield image


def _relax(
    network: Network, loss: RangeLoss, reach: float, positions: Floats, region: Ints, start: Floats
) -> Rival:
    """The nearest fit once `region` is put at `start`."""
    links, moving = network.links, region
    while len(moving) < len(region) + _SURROUNDINGS:
        ring = links.around(moving)
        if not network.free[ring].any():
            break
        moving = np.concatenate([moving, ring[network.free[ring]]])
    touched = links.touching(moving)
    near, nodes = links.subset(touched)
    loose = np.isin(nodes, moving)
    near_loss = RangeLoss(loss.targets[touched], loss.deviations[touched], loss.law)
    points = positions[nodes]
    points[np.searchsorted(nodes, region)] = start
    # A law that excuses wild errors would let the seam tear instead of drawing it together.
    soft = RangeLoss(near_loss.targets, np.maximum(near_loss.deviations, 0.1), ErrorLaw(4.0))
    points = _descend(near, soft, points, loose, 3)
    Trilateration(near, near_loss, np.random.default_rng(0)).margins(
        points, np.ones_like(loose), np.flatnonzero(loose), move=True
    )
    points = _descend(near, near_loss, points, loose, 12)

    def cost(places: Floats) -> float:
        missing = count_missing(near, places, reach, np.flatnonzero(loose)).sum() / 2
        return float(near_loss.terms(near.spans(places)).costs.sum() + MISSING_LINK_COST * missing)

    return Rival(nodes[loose], points[loose], cost(points) - cost(positions[nodes]))


def _descend(links: Links, loss: RangeLoss, points: Floats, loose: Bools, steps: int) -> Floats:
    return finish(gauss_newton(links, loss, points, loose, tolerance=0.3, max_steps=steps))[0]
