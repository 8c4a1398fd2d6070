"""Regions: communities of superpixels, merged across weak borders, and put to a vote."""

import heapq
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.spatial import KDTree

from ...core.arrays import Bools, Floats, Ints
from ...core.costs import Cost
from ...core.links import component_labels
from .superpixels import Superpixels

SUPERPIXELS = 700
GROUPS = 16
# A border stands if this share of the opinions keeps it.
MAJORITY = 0.45
_SOFTNESS = 0.3
_NEIGHBOURS, _NEIGHBOUR_WEIGHT = 8, 0.5
_SMALLEST = 0.005  # of the picture


class Opinion(NamedTuple):
    """The weight of texture against colour, the resolution of the communities, the weight of
    colour against gradient along a border, and the contrast at which a border stands."""

    texture: float
    resolution: float
    colour: float
    contrast: float


# One segmentation hinges on a few close calls. A vote of several is steadier, and better.
OPINIONS = (
    Opinion(10, 0.3, 0.5, 1.25),
    Opinion(5, 0.15, 0.3, 1.3),
    Opinion(15, 0.6, 0.5, 1.15),
    Opinion(5, 1.2, 0.5, 1.2),
    Opinion(10, 0.15, 0.7, 1.35),
    Opinion(15, 0.3, 0.7, 1.3),
    Opinion(5, 0.6, 0.3, 1.2),
    Opinion(10, 1.2, 0.3, 1.35),
    Opinion(10, 0.6, 0.7, 1.15),
    Opinion(15, 0.15, 0.3, 1.25),
)


def _features(parts: Superpixels, opinion: Opinion) -> Floats:
    return np.column_stack([parts.colours * [1, 2, 2], opinion.texture * parts.textures])


def region_cost(
    parts: Superpixels, opinion: Opinion, position_weight: float, granularity: float
) -> Cost:
    """Minus the modularity of a graph that joins similar superpixels, touching or near."""
    features = _features(parts, opinion)
    affinity = parts.graph(
        parts.lengths / parts.lengths.mean() * np.exp(-parts.contrasts(features) / _SOFTNESS)
    )
    usual = np.linalg.norm(features[parts.first] - features[parts.second], axis=1).mean() or 1
    points = np.hstack(
        [features / usual, 10 * position_weight * parts.centres / np.sqrt(parts.areas.sum())]
    )
    distances, nearest = KDTree(points).query(
        points, list(range(2, min(_NEIGHBOURS + 2, len(parts) + 1)))
    )
    ends = np.repeat(np.arange(len(parts)), nearest.shape[1]), nearest.ravel()
    similar = sparse.csr_array(
        (_NEIGHBOUR_WEIGHT * np.exp(-distances.ravel()), ends), shape=affinity.shape
    )
    affinity = affinity + similar.maximum(similar.T)
    shares = parts.areas / parts.areas.sum()
    return Cost(
        -affinity, shares[None, :], np.array([opinion.resolution * granularity * affinity.sum()])
    )


def standing_borders(
    parts: Superpixels, groups: Ints, opinion: Opinion, granularity: float
) -> Bools:
    """Communities tend to equal sizes, and so cut up a plain background. Merging undoes that."""
    contrasts = opinion.colour * parts.contrasts(_features(parts, opinion))
    contrasts += (1 - opinion.colour) * parts.strengths / (parts.strengths.mean() or 1)
    apart = groups[parts.first] != groups[parts.second]
    *_, regions = merges(parts, apart, contrasts, opinion.contrast / granularity**0.3, granularity)
    return regions[parts.first] != regions[parts.second]


def merges(
    parts: Superpixels, apart: Bools, strengths: Floats, limit: float, granularity: float
) -> Iterator[Ints]:
    """The regions that the borders `apart` enclose, then after each join of two of them.

    Specks go first, then the weakest border on average, until all reach the `limit`.
    """
    regions = component_labels(len(parts), parts.first[~apart], parts.second[~apart])
    yield regions
    shares = (np.bincount(regions, parts.areas) / parts.areas.sum()).tolist()
    borders: list[dict[int, tuple[float, float]]] = [{} for _ in shares]

    def extend(one: int, other: int, length: float, total: float) -> None:
        before = borders[one].get(other, (0, 0))
        borders[one][other] = borders[other][one] = before[0] + length, before[1] + total

    def resistance(one: int, other: int) -> float:
        length, total = borders[one][other]
        speck = min(shares[one], shares[other]) * granularity < _SMALLEST
        return total / length * (1e-6 if speck else 1)

    columns = regions[parts.first], regions[parts.second], parts.lengths, parts.lengths * strengths
    for border in zip(
        *(column[columns[0] != columns[1]].tolist() for column in columns), strict=True
    ):
        extend(*border)
    queue = sorted(
        (resistance(a, b), a, b) for a, near in enumerate(borders) for b in near if a < b
    )
    while queue and queue[0][0] < limit:
        value, kept, gone = heapq.heappop(queue)
        if gone not in borders[kept] or value != resistance(kept, gone):
            continue
        for other, (length, total) in borders[gone].items():
            del borders[other][gone]
            if other != kept:
                extend(kept, other, length, total)
        borders[gone], shares[kept] = {}, shares[kept] + shares[gone]
        for other in borders[kept]:
            heapq.heappush(queue, (resistance(kept, other), kept, other))
        regions = np.where(regions == gone, kept, regions)
        yield regions
