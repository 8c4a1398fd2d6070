"""Evidence from pairs that do not hear each other.

Ranges cannot tell two mirror images apart, but missing links can: the wrong image usually
lands beside sensors that it has no link to.
"""

import numpy as np
from scipy.spatial import KDTree

from ...core.arrays import Bools, Floats, Ints
from ...core.links import Links

# Missing links count only if nearly all pairs within this share of the radio range are linked.
_WELL_WITHIN_REACH = 0.8
_MOST_MISSING = 0.08
# A sensor with this many missing links, and this share of its links, is out of place.
_CROWD, _CROWD_SHARE = 3, 0.4
# In log-likelihood: the cost of a near pair with no link.
MISSING_LINK_COST = 2.0


def radio_reach(links: Links, positions: Floats) -> float:
    """A distance within which all pairs hear each other, or zero if there is none."""
    if not links.is_local(positions):
        return 0.0
    spans = links.spans(positions)
    reach = _WELL_WITHIN_REACH * float(np.quantile(spans, 0.95))
    sample = np.arange(0, links.n_nodes, links.n_nodes // 500 + 1)
    missing = count_missing(links, positions, reach, sample).sum()
    return reach if missing < _MOST_MISSING * links.node_sums(spans < reach)[sample].sum() else 0.0


def count_missing(links: Links, positions: Floats, reach: float, nodes: Ints) -> Floats:
    """How many unlinked nodes each of `nodes` has within `reach`."""
    if reach == 0 or len(nodes) == 0:
        return np.zeros(len(nodes))
    tree = KDTree(positions, balanced_tree=False, compact_nodes=False)
    near = tree.query_ball_point(positions[nodes], reach, return_length=True) - 1
    return near - links.node_sums(links.spans(positions) <= reach)[nodes]


def out_of_place(links: Links, positions: Floats) -> Bools:
    missing = count_missing(
        links, positions, radio_reach(links, positions), np.arange(links.n_nodes)
    )
    return missing >= np.maximum(_CROWD, _CROWD_SHARE * links.degrees)
