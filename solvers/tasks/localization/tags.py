"""Place the sensors that hear anchors only, each at the likeliest of its modes."""

from collections.abc import Generator

import numpy as np

from ...core.alignment import principal_axes
from ...core.arrays import Floats
from ...core.range_loss import RangeLoss
from ...methods.distances.gauss_newton import gauss_newton
from ...methods.distances.node_posterior import node_posterior
from .network import Network

# A tag moves when this much of its posterior is elsewhere. To leave the side of flat anchors on
# which the other tags are, it needs far more.
_CLEARLY, _SURELY = 0.6, 0.995
# Anchors are flat if their thickness is under this share of their width.
_FLAT = 0.1
# Anchors usually hang above the tags. This is that prior, in log-likelihood.
_PRICE_OF_ABOVE = 4.0


def place_tags(
    network: Network, loss: RangeLoss, positions: Floats
) -> Generator[None, None, Floats]:
    """Better positions, or `positions` itself if every tag is at its likeliest mode."""
    tags = np.flatnonzero(network.tags)
    if len(tags) == 0:
        return positions
    posterior = yield from node_posterior(network.links, loss, positions, tags, modes_only=True)
    gaps = np.linalg.norm(posterior.best - positions[tags], axis=1)
    enough = _CLEARLY if _upward(network) is None else _SURELY
    misplaced = (posterior.elsewhere > enough) & (gaps > loss.typical_deviation)
    if not misplaced.any():
        return positions
    positions = positions.copy()
    positions[tags[misplaced]] = posterior.best[misplaced]
    return positions


def choose_side(
    network: Network, loss: RangeLoss, positions: Floats
) -> Generator[object, None, Floats]:
    """Put all tags on one side of flat anchors, which one tag's ranges can seldom choose."""
    links, tags, normal = network.links, network.tags, _upward(network)
    if normal is None or not tags.any():
        return positions
    heights = positions[tags] @ normal
    options = []
    for side in (-1, 1):
        start = positions.copy()
        # A tag in the anchors' flat would stay there.
        start[tags] += np.outer(side * np.maximum(np.abs(heights), 0.1) - heights, normal)
        placed, _ = yield from gauss_newton(links, loss, start, tags, tolerance=0.01, max_steps=10)
        cost = loss.terms(links.spans(placed)).costs.sum()
        options.append((cost + _PRICE_OF_ABOVE * (side > 0), placed))
    return min(options, key=lambda option: option[0])[1]


def _upward(network: Network) -> Floats | None:
    """The normal of the anchors' flat, which passes through the origin, if they have one."""
    extents, axes = principal_axes(network.anchors)
    if network.dimension < 2 or not extents[-1] < _FLAT * extents[-2]:
        return None
    return axes[:, -1] * (1 if axes[-1, -1] >= 0 else -1)
