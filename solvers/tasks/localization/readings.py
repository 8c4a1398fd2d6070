"""Repeated readings of one link, combined."""

from typing import NamedTuple

import numpy as np

from ...core.arrays import Floats, Ints

# A reading this many robust deviations from its link's median is a glitch.
_GLITCH = 4.0
# Below this many readings a link's own spread is too uncertain to judge glitches by.
_ENOUGH = 8
_MAD_TO_DEVIATION = 1.4826
# In median link lengths. Exact ranges still need a finite weight.
LEAST_DEVIATION = 1e-8


class Repeats(NamedTuple):
    """Per link: how many readings were kept, and their variance (zero for a single one)."""

    counts: Floats
    variances: Floats


def combine(
    owners: Ints, ranges: Floats, deviations: Floats | None
) -> tuple[Floats, Floats | None, Repeats]:
    """Each link's mean reading without glitches, and its deviation if the readings have one."""
    counts = np.bincount(owners)
    kept = np.ones(len(ranges), dtype=bool)
    if len(ranges) and counts.max() > 2:
        offsets = np.abs(ranges - _medians(owners, ranges, counts)[owners])
        spreads = _MAD_TO_DEVIATION * _medians(owners, offsets, counts)
        pooled = 1.5 * np.median(spreads[counts > 2])  # the spread of a few readings runs low
        allowed = np.where(counts < _ENOUGH, np.maximum(spreads, pooled), spreads)[owners]
        kept = offsets <= _GLITCH * np.maximum(allowed, 0 if deviations is None else deviations)
    weights = kept / (1.0 if deviations is None else np.maximum(deviations, LEAST_DEVIATION) ** 2)
    totals = np.bincount(owners, weights)
    means = np.bincount(owners, weights * ranges) / totals
    kept_counts = np.bincount(owners, kept).astype(float)
    squares = np.bincount(owners, kept * (ranges - means[owners]) ** 2)
    repeats = Repeats(kept_counts, squares / np.maximum(kept_counts - 1, 1))
    return means, None if deviations is None else totals**-0.5, repeats


def _medians(owners: Ints, values: Floats, counts: Ints) -> Floats:
    ordered = values[np.lexsort((values, owners))]
    starts = np.cumsum(counts) - counts
    return (ordered[starts + (counts - 1) // 2] + ordered[starts + counts // 2]) / 2
