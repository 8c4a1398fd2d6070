"""Average linkage among neighbours: always join the two groups with the weakest common border."""

import numpy as np

from ...core.arrays import Floats, Ints
from ...core.compiled import kernel
from ...core.links import component_labels
from .superpixels import Superpixels


def coarsen(parts: Superpixels, strengths: Floats, count: int) -> tuple[Ints, Floats]:
    """Each superpixel's piece once `count` are left, and the strength at which any two join."""
    joins, heights = np.empty((len(parts) - 1, 2), dtype=np.int64), np.empty(len(parts) - 1)
    ends = np.column_stack([parts.first, parts.second]).astype(np.int64)
    _link(ends, parts.lengths.copy(), strengths.astype(float), joins, heights)
    made = max(len(parts) - count, 0)
    pieces = component_labels(len(parts), joins[:made, 0], joins[:made, 1])
    members = [[piece] for piece in range(len(parts) - made)]
    levels = np.zeros((len(members),) * 2)
    for (kept, gone), height in zip(pieces[joins[made:]], heights[made:], strict=True):
        levels[np.ix_(members[kept], members[gone])] = height
        members[kept] += members[gone]
    return pieces, levels + levels.T


@kernel
def _link(ends: Ints, lengths: Floats, strengths: Floats, joins: Ints, heights: Floats) -> None:
    live = len(ends)
    slots = np.empty(len(joins) + 1, dtype=np.int64)  # of the new group's border with each other
    for step in range(len(joins)):
        weakest = 0
        for border in range(live):
            if strengths[border] < strengths[weakest]:
                weakest = border
        kept, gone = ends[weakest, 0], ends[weakest, 1]
        joins[step, 0], joins[step, 1], heights[step] = kept, gone, strengths[weakest]
        for group in range(len(slots)):
            slots[group] = -1
        left = 0
        for border in range(live):
            one = kept if ends[border, 0] == gone else ends[border, 0]
            other = kept if ends[border, 1] == gone else ends[border, 1]
            if one == other:
                continue
            if one == kept or other == kept:
                slot = slots[one + other - kept]
                if slot >= 0:
                    lengths[slot] += lengths[border]
                    share = lengths[border] / lengths[slot]
                    strengths[slot] += share * (strengths[border] - strengths[slot])
                    continue
                slots[one + other - kept] = left
            ends[left, 0], ends[left, 1] = one, other
            lengths[left], strengths[left] = lengths[border], strengths[border]
            left += 1
        live = left
