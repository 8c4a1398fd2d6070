"""Other layouts that fit the ranges nearly as well, or better: mirror images, above all.

One loop proposes new places, lets their surroundings give way, and accepts what is likelier.
The polish proposes single sensors and small clusters. The finished fit proposes whole stretches,
whose mirror image no single sensor shows.
"""

from collections.abc import Callable, Generator, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ...core.alignment import principal_axes
from ...core.arrays import Bools, Floats, Ints
from ...core.links import Links, runs
from ...core.loop import paused
from ...core.range_loss import ErrorLaw, RangeLoss
from ...methods.distances.gauss_newton import gauss_newton
from ...methods.distances.trilateration import Trilateration
from .missing_links import MISSING_LINK_COST, count_missing, radio_reach
from .network import Network
from .rigidity import rigid_body
from .stretches import THIN, thin_stretches
from .tags import PRICE_OF_SIDE, upward

# In log-likelihood: what a rival must gain to replace the fit, and may lose and still count.
_LEAST_GAIN, _MOST_LEAD = 0.5, 12.0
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


class _Proposal(NamedTuple):
    """A `whole` stretch stands or falls as one. Otherwise each connected patch does."""

    nodes: Ints
    places: Floats
    whole: bool


def mend_sensors(
    network: Network, loss: RangeLoss, positions: Floats, known: Bools
) -> Generator[None, None, tuple[Floats, Bools]]:
    """Better positions, or `positions` itself if none were found, and the nodes beyond doubt.

    Nodes that are `known` already are not looked at again, except for tags.
    """
    links, tags, trial = network.links, network.tags, positions.copy()
    walk = Trilateration(links, loss, network.dimension)
    doubtful = ~rigid_body(network, walk, loss, trial, known | tags, move=True) & ~tags
    for nodes in np.array_split(np.flatnonzero(doubtful | tags), len(tags) // 10_000 + 1):
        yield None
        walk.margins(trial, np.ones_like(tags), nodes, move=True)
    moved = np.any(trial != positions, axis=1)
    known = ~network.free | tags | ~doubtful & ~_beside(links, moved)

    def propose(current: Floats, reach: float) -> Iterator[_Proposal]:
        yield _Proposal(np.flatnonzero(moved), trial[moved], whole=False)
        # A cluster on the wrong side of its hinge lands among sensors that it does not hear.
        crowded = doubtful.copy()
        crowded[doubtful] = count_missing(links, current, reach, np.flatnonzero(doubtful)) > 0
        if clusters := _parts(links, crowded):
            images = [_mirrored(current[part], current[links.around(part)]) for part in clusters]
            yield _Proposal(np.concatenate(clusters), np.vstack(images), whole=False)

    return (yield from _contest(network, loss, positions, propose, 1, adopt=True))[0], known


def find_rivals(
    network: Network, loss: RangeLoss, positions: Floats, others: Sequence[Floats], *, adopt: bool
) -> Generator[None, None, tuple[Floats, list[Rival]]]:
    """Try the mirrored stretches, and each part in which one of the `others` differs."""
    links = network.links

    def propose(current: Floats, reach: float) -> Iterator[_Proposal]:
        for part in thin_stretches(network, loss, current) if links.is_local(current) else []:
            points, holds = current[part], current[links.around(part)]
            # In the flat through its holds, and in its own flat if that differs.
            image, second = _mirrored(points, holds), _mirrored(points, np.vstack([holds, points]))
            yield _Proposal(part, image, whole=True)
            if np.linalg.norm(second - image, axis=1).mean() > THIN * links.typical_length:
                yield _Proposal(part, second, whole=True)
        for other in others:
            for part in _parts(links, _moved(loss, current, other)):
                if len(part) > 1:
                    yield _Proposal(part, other[part], whole=True)

    return _contest(network, loss, positions, propose, _ROUNDS, adopt=adopt)


def _contest(
    network: Network,
    loss: RangeLoss,
    positions: Floats,
    propose: Callable[[Floats, float], Iterator[_Proposal]],
    rounds: int,
    *,
    adopt: bool,
) -> Generator[None, None, tuple[Floats, list[Rival]]]:
    """With `adopt`, what fits better replaces the fit, and the next round searches around it.

    `propose` takes the radio's reach, and positions that change in place as it goes on.
    """
    current, reach = positions.copy(), radio_reach(network.links, positions)
    price = np.full(len(positions), _LEAST_GAIN)
    # A tag's proposal is its heaviest mode, which need not be the highest.
    price[network.tags] = -np.inf if upward(network) is None else PRICE_OF_SIDE
    rivals: list[Rival] = []
    changed = np.ones(len(positions), dtype=bool)
    for _ in range(rounds):
        stale, changed = changed, np.zeros_like(changed)
        rivals = [rival for rival in rivals if not stale[rival.nodes].any()]
        for proposal in propose(current, reach):
            if not stale[proposal.nodes].any():
                continue
            nodes, places, leads = yield from _refit(network, loss, reach, current, proposal)
            better = adopt & (leads < -price[nodes])
            changed[nodes] |= better & _moved(loss, current[nodes], places)
            current[nodes[better]] = places[better]
            if proposal.whole and not better.any() and leads[0] < _MOST_LEAD:
                rivals.append(Rival(nodes, places, float(leads[0])))
        if not changed.any():
            break
    return positions if np.array_equal(current, positions) else current, rivals


def _refit(
    network: Network, loss: RangeLoss, reach: float, positions: Floats, proposal: _Proposal
) -> Generator[None, None, tuple[Ints, Floats, Floats]]:
    """The nodes that give way, their places in the nearest fit, and the old fit's lead at each."""
    links, moving = network.links, proposal.nodes
    while True:
        ring = links.around(moving)
        moving = np.concatenate([moving, ring := ring[network.free[ring]]])
        if not (proposal.whole and len(ring) and len(moving) < len(proposal.nodes) + _SURROUNDINGS):
            break
    touched = links.touching(moving)
    (links, nodes), loss = links.subset(touched), loss.subset(touched)
    loose, proposed = np.isin(nodes, moving), np.searchsorted(nodes, proposal.nodes)
    patches = np.zeros_like(nodes) if proposal.whole else links.components(loose)
    owners = patches[np.where(loose[links.first], links.first, links.second)]

    def descend(under: RangeLoss, points: Floats, steps: int) -> Generator[None, None, Floats]:
        descent = gauss_newton(links, under, points, loose, tolerance=0.3, max_steps=steps)
        return (yield from paused(descent, None))[0]

    def costs(points: Floats) -> Floats:
        if proposal.whole:  # its surroundings are wide enough to hold all that it lands on
            missing = count_missing(links, points, reach, proposed)
        else:
            layout = positions.copy()
            layout[nodes] = points
            missing = count_missing(network.links, layout, reach, proposal.nodes)
        misfits = np.bincount(owners, loss.terms(links.spans(points)).costs, len(nodes))
        return misfits + MISSING_LINK_COST * np.bincount(patches[proposed], missing, len(nodes))

    old, new = positions[nodes], positions[nodes]
    new[proposed] = proposal.places
    yield None
    if proposal.whole:
        # A law that excuses wild errors would let the seam tear instead of drawing it together.
        soft = RangeLoss(loss.targets, np.maximum(loss.deviations, 0.1), ErrorLaw(4.0))
        new = yield from descend(soft, new, 3)
        walk = Trilateration(links, loss, network.dimension)
        walk.margins(new, np.ones_like(loose), np.flatnonzero(loose), move=True)
    else:  # the polish is still under way, and its progress is no merit of the proposal
        old = yield from descend(loss, old, 6)
    new = yield from descend(loss, new, 12 if proposal.whole else 6)
    return nodes[loose], new[loose], (costs(new) - costs(old))[patches[loose]]


def _mirrored(points: Floats, hinge: Floats) -> Floats:
    """The image of `points` in the flat that best fits `hinge`, or through it if it is a point."""
    centre, normal = hinge.mean(axis=0), principal_axes(hinge)[1][:, -1]
    if np.allclose(hinge, centre):
        return 2 * centre - points
    return points - 2 * np.outer((points - centre) @ normal, normal)


def _moved(loss: RangeLoss, before: Floats, after: Floats) -> Bools:
    return np.linalg.norm(after - before, axis=1) > _MOVED * loss.typical_deviation


def _beside(links: Links, members: Bools) -> Bools:
    return links.node_sums(members[links.first] | members[links.second]) > 0


def _parts(links: Links, members: Bools) -> list[Ints]:
    nodes = np.flatnonzero(members)
    return [nodes[run] for run in runs(links.components(members)[nodes])]
