"""Grow a set of nodes whose places the ranges leave no doubt about.

A node joins when its links to nodes already in the set fit one place only: every other
mode, above all its mirror image, costs clearly more. The same walk repairs folds, because a
node whose mirror image fits clearly better can be moved there.
"""

import numpy as np

from ...core.arrays import Bools, Floats, Ints
from ...core.compiled import kernel
from ...core.links import Links
from ...core.range_loss import RangeLoss
from .node_fit import APART, DECISIVE, NodeFit, distance, find_modes, gather, node_fit

# However small or large the noise, places are the same within these shares of a link.
_SAME_SHARE = (0.01, 0.4)
# A node that others will lean on is held to this share of that: its near mirror image would
# decide the side of all that follow.
_STRICT = 0.33
# Where links may read long, nearly every node has a faint rival in which two more of them do,
# and the walk would stall on a decisive lead.
_LEAD_IF_OBSTRUCTED = 6.0


class Trilateration:
    """Only `eligible` nodes are judged, by default all. The others never join."""

    def __init__(
        self, links: Links, loss: RangeLoss, dimension: int, eligible: Bools | None = None
    ) -> None:
        self._fit = node_fit(links, loss, dimension)
        self._eligible = np.ones(links.n_nodes, dtype=bool) if eligible is None else eligible
        same = APART * links.node_sums(loss.deviations) / np.maximum(links.degrees, 1)
        self._same = np.clip(same, *np.multiply(_SAME_SHARE, links.typical_length))

    def grow(self, positions: Floats, accepted: Bools, movable: Bools | None = None) -> Bools:
        """The set that grows from `accepted`. Nodes that are `movable` are moved in place."""
        grown = accepted.copy()
        movable = np.zeros_like(grown) if movable is None else movable
        self._walk(positions, grown, grown, movable, np.flatnonzero(grown), grow=True)
        return grown

    def margins(self, positions: Floats, accepted: Bools, nodes: Ints, *, move: bool) -> Bools:
        """Which of `nodes` have one clear place among their `accepted` neighbours."""
        clear = np.zeros_like(accepted)
        self._walk(positions, accepted, clear, np.full(len(clear), move), nodes, grow=False)
        return clear[nodes]

    def _walk(
        self, positions: Floats, heard: Bools, clear: Bools, movable: Bools, nodes: Ints, grow: bool
    ) -> None:
        fit = self._fit
        support, tops = np.zeros(len(clear), dtype=np.int64), np.full(len(fit.rows) + 1, -1)
        queue = support, tops, np.empty_like(fit.others)
        _walk(fit, self._eligible, self._same, positions, heard, clear, movable, nodes, grow, queue)


@kernel
def _walk(
    fit: NodeFit,
    eligible: Bools,
    same: Floats,
    positions: Floats,
    heard: Bools,
    clear: Bools,
    movable: Bools,
    nodes: Ints,
    grow: bool,
    queue: tuple[Ints, Ints, Ints],
) -> None:
    """Mark the `nodes` that are `clear`. With `grow`, go on to the neighbours of clear nodes.

    The best supported goes first, since it is the least likely to be misjudged. The queue has a
    stack for each count of clear neighbours, and holds the slots of the links that raised it.
    """
    support, tops, below = queue
    modes, costs, dimension = fit.modes, fit.costs, positions.shape[1]
    lead = _LEAD_IF_OBSTRUCTED if fit.law[1] > 0 else DECISIVE
    taken, level = 0, 0
    while taken < len(nodes) or level > dimension:
        if taken < len(nodes):
            node = nodes[taken]
            taken += 1
        elif tops[level] < 0:
            level -= 1
            continue
        else:
            node, tops[level] = fit.others[tops[level]], below[tops[level]]
            if support[node] != level:
                continue
        if eligible[node] and not clear[node]:
            rows, place = gather(fit, positions, heard, node), positions[node]
            if len(rows) <= dimension:
                continue
            count, alone = find_modes(fit, rows, place), True
            best = count - count  # a literal zero would compile `distance` a second time
            for mode in range(count):
                best = mode if costs[mode] < costs[best] else best
            for mode in range(count):
                if distance(modes[best], modes, mode) > same[node] * (_STRICT if grow else 1.0):
                    alone &= costs[mode] > costs[best] + lead
            displaced = distance(place, modes, best) > same[node]
            if displaced and movable[node] and (alone or not grow):
                for axis in range(dimension):
                    place[axis] = modes[best, axis]
                displaced = False
            clear[node] = alone and not displaced
        if grow and clear[node]:
            for slot in range(fit.starts[node], fit.starts[node + 1]):
                other = fit.others[slot]
                if eligible[other] and not clear[other]:
                    raised = support[other] = support[other] + 1
                    below[slot], tops[raised] = tops[raised], slot
                    level = raised if raised > level else level
