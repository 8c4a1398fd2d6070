"""Errors that links side by side share, such as a detour around a lake."""

import numpy as np

from ...core.arrays import Floats
from ...core.range_loss import RangeLoss
from .network import Network

# Neighbouring links err alike if their correlation is this large, and this many times its error.
_ALIKE, _SIGNIFICANT = 0.15, 2.5
_SAMPLE, _MOST_COMPARED = 600, 2000


def shared_variances(network: Network, loss: RangeLoss, positions: Floats) -> Floats:
    """Per node, the variance along each axis that is owed to errors which do not average out.

    It is zero unless links from one node to two close ones err alike. If they do, a fit absorbs
    most of the error unseen, and a position is known no better than one of its ranges.
    """
    links = network.links
    errors = loss.targets - links.spans(positions)
    scores = np.clip(errors / loss.deviations, -2, 2)
    starts, nodes, numbers = links.neighbours
    pairs = []
    for slot in range(0, len(nodes), len(nodes) // _SAMPLE + 1):
        node = np.searchsorted(starts, slot, side="right") - 1
        near = np.arange(
            max(starts[node], slot - _MOST_COMPARED), min(starts[node + 1], slot + _MOST_COMPARED)
        )
        near = near[near != slot]
        # The residuals of a node with few links are tied to one another by the fit.
        if len(near) > 4 * network.dimension:
            gaps = np.sum((positions[nodes[near]] - positions[nodes[slot]]) ** 2, axis=1)
            pairs.append(scores[numbers[[slot, near[gaps.argmin()]]]])
    if len(pairs) < 2 or np.std(pairs, axis=0).min() < 0.1:
        return np.zeros(links.n_nodes)
    correlation = np.corrcoef(np.transpose(pairs))[0, 1]
    # Many pairs are found from both sides.
    if correlation < max(_ALIKE, _SIGNIFICANT / np.sqrt(len(pairs) / 2)):
        return np.zeros(links.n_nodes)
    own = links.node_sums(errors**2) / np.maximum(links.degrees - network.dimension, 1)
    return network.free * np.maximum(own, np.median(own[network.free]))
