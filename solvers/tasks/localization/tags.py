"""The side of flat anchors, as on a ceiling, on which the tags are."""

from collections.abc import Generator

import numpy as np

from ...core.alignment import principal_axes
from ...core.arrays import Floats
from ...core.range_loss import RangeLoss
from ...methods.distances.gauss_newton import gauss_newton
from .network import Network

# Anchors are flat if their thickness is under this share of their width.
_FLAT = 0.1
# Tags are usually all on one side, and below. Leaving it has this price, in log-likelihood.
PRICE_OF_SIDE = 4.0


def choose_side(
    network: Network, loss: RangeLoss, positions: Floats
) -> Generator[object, None, Floats]:
    """Put all tags on one side of flat anchors, which one tag's ranges can seldom choose."""
    links, tags, normal = network.links, network.tags, upward(network)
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
        options.append((cost + PRICE_OF_SIDE * (side > 0), placed))
    return min(options, key=lambda option: option[0])[1]


def upward(network: Network) -> Floats | None:
    """The normal of the anchors' flat, which passes through the origin, if they have one."""
    extents, axes = principal_axes(network.anchors)
    if network.dimension < 2 or not extents[-1] < _FLAT * extents[-2]:
        return None
    return axes[:, -1] * (1 if axes[-1, -1] >= 0 else -1)
