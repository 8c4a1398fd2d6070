"""The sparse start: shortest-path MDS, unfolded, then drawn onto the anchors."""

from collections.abc import Generator
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ...core.alignment import align
from ...core.arrays import Floats, Ints
from ...core.links import Links
from ...core.loop import ReturnT, paused, relay
from ...core.range_loss import ErrorLaw, RangeLoss
from ...core.results import WORKING
from ...methods.distances.gauss_newton import Tethers, gauss_newton
from ...methods.distances.lifted_stress import flatten
from ...methods.distances.patch_mds import patch_count, patch_mds
from .network import Network

# Up to this many anchors are tied to one another by their known distances.
_BRACED_ANCHORS = 30
# Sweeps per round of flattening: as many as this budget of link visits buys, within bounds.
_SWEEP_BUDGET = 100_000
_SWEEPS = (6, 40)


class Sketch(NamedTuple):
    """Positions under way. Columns beyond the network's dimension are spare ones."""

    stage: str
    positions: Floats


def first_layout(
    network: Network, rng: np.random.Generator, attempt: int
) -> Generator[Sketch, None, Floats]:
    """Each `attempt` starts in another way, for a network that is small enough to try again."""
    anchors, dimension = network.anchors, network.dimension
    links = _braced(network)
    spare = 1 + attempt // 2 % 2
    layout = 0.3 * rng.standard_normal((links.n_nodes, dimension + spare))
    layout[: len(anchors), :dimension] = anchors
    layout[: len(anchors), dimension:] = 0
    graph = links.graph()
    _place_near_anchors(network, layout)
    for members in network.groups:
        piece = graph[members][:, members]
        count = patch_count(piece, dimension) if attempt % 2 == 0 else 1
        patches = patch_mds(piece, dimension, count)
        points = yield from waiting(patches, layout[:, :dimension].copy())
        known = members < len(anchors)
        points = align(points, points[known], anchors[members[known]])
        # Anchors on a line say nothing across it, and a layout within it would stay there.
        points += 0.01 * rng.standard_normal(points.shape)
        moved = members if _is_whole(network, members) else members[~known]
        layout[moved, :dimension] = points if len(moved) == len(members) else points[~known]
    floating = not np.array_equal(layout[: len(anchors), :dimension], anchors)
    yield Sketch("shortest paths", layout[:, :dimension].copy())
    free = (network.free | floating) & (links.degrees > 0)
    sweeps = int(np.clip(_SWEEP_BUDGET // len(links), *_SWEEPS))
    for lifted in flatten(links, layout, free, dimension, sweeps):
        yield Sketch("unfold", lifted.copy())
    positions = np.ascontiguousarray(layout[:, :dimension])
    if floating:
        positions = yield from _moor(network, links, positions)
    return positions


def waiting(
    steps: Generator[object, None, ReturnT], shown: Floats
) -> Generator[Sketch, None, ReturnT]:
    """Steps that change nothing to be seen, passed on so that the run can be stopped."""
    return paused(steps, Sketch(WORKING, shown))


def _braced(network: Network) -> Links:
    links, anchors = network.links, network.anchors
    if len(anchors) > _BRACED_ANCHORS:
        return links
    first, second = np.triu_indices(len(anchors), 1)
    lengths = np.linalg.norm(anchors[first] - anchors[second], axis=1)
    return Links(
        links.n_nodes,
        np.concatenate([links.first, first]),
        np.concatenate([links.second, second]),
        np.concatenate([links.lengths, lengths]),
    )


def _place_near_anchors(network: Network, layout: Floats) -> None:
    """A sensor that hears anchors starts among them, drawn towards the near ones."""
    links = network.links
    heard = ~network.free[links.first]
    weights = 1 / (links.lengths[heard] + 0.1) ** 2
    ends = links.second[heard], links.first[heard]
    table = sparse.csr_array((weights, ends), shape=(links.n_nodes, len(network.anchors)))
    totals = np.maximum(table.sum(axis=1), 1e-300)
    layout[:, : network.dimension] += table @ network.anchors / totals[:, None]


def _is_whole(network: Network, members: Ints) -> bool:
    return int(network.free[members].sum()) > 0.9 * network.n_sensors


def _moor(network: Network, links: Links, positions: Floats) -> Generator[Sketch, None, Floats]:
    """Draw the floating anchors home on springs. Pinning them at once would tear the layout."""
    anchors = network.anchors
    heard = np.flatnonzero(network.links.degrees[: len(anchors)])
    positions = align(positions, positions[heard], anchors[heard])
    targets = np.vstack([anchors, positions[len(anchors) :]])
    level = max(2 * np.median(np.abs(links.spans(positions) - links.lengths)), 0.02)
    loss = RangeLoss(links.lengths, np.full(len(links), level), ErrorLaw(4.0))
    everything = np.ones(links.n_nodes, dtype=bool)
    for stiffness in (0.03, 1.0):
        tethers = Tethers(targets, ~network.free * stiffness / level**2)
        steps = gauss_newton(
            links, loss, positions, everything, tolerance=1.0, max_steps=2, tethers=tethers
        )
        positions, _ = yield from relay(steps, lambda points: Sketch("unfold", points))
    return np.vstack([anchors, positions[len(anchors) :]])
