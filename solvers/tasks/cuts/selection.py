"""Choose the groups when no resolution is given: their number too, or exactly so many."""

import heapq
from collections.abc import Generator
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.sparse.csgraph import connected_components

from ...core.arrays import Ints
from ...methods.graphs.low_cardinality import Level, Progress, compact, settle
from .embedding import spectral_labels
from .partition import Model, Search

# Resolutions are tried from the lowest up, in steps of this factor.
_LOWEST, _STEP = 0.35, 2**0.5
_MOST_RAISES = 30
# Splitting a real group raises the likelihood in step with the entropy of the labels, and
# splitting a uniform or chain-like one far more slowly. This power of the entropy lies between.
_PARSIMONY = 0.55
# Some of the likelihood is fitted noise, the more so in a sparse graph: this share of label_cost.
_NOISE = 0.45
# A scale that scores this share less than the best has 1/e of its say.
_DOUBT = 0.04
# The spectral start is dense in the number of groups.
_MOST_SPECTRAL_WORK = 2e7


class Scale(NamedTuple):
    """A partition, the resolution that gave it, and how much it explains for its entropy."""

    labels: Ints
    resolution: float
    score: float


def best_scale(model: Model, rng: np.random.Generator) -> Generator[Progress, None, Scale]:
    """The groups at the scale that explains the most for its entropy.

    Very different scales often score alike, so the highest score would be a matter of luck. The
    resolution is instead their mean, weighted by score, and the survey does not use `rng`.
    """
    survey = np.random.default_rng(0)
    if model.is_large:
        best = max((yield from _merged_scales(model, survey)), key=_score)
        polished = yield from model.improve(best.labels, best.resolution, rng, 1)
        return max(best, _scored(model, polished, best.resolution), key=_score)
    found = yield from _scales(model, survey)
    finest, fitted = found[-1].labels, model.planted(found[-1].labels)[1]
    lasting = fitted > _STEP and _same(found[-2].labels, finest)
    if lasting and _same((yield from model.sketch(_STEP * fitted, survey)), finest):
        # These groups have no parts even beyond their own resolution, so they are the real ones.
        return _scored(model, finest, fitted)
    resolution = _mean_resolution(model, found)
    value = model.level(resolution).value
    start = max((scale.labels for scale in found), key=value)
    return _scored(model, (yield from model.improve(start, resolution, rng, 4)), resolution)


def _score(scale: Scale) -> float:
    return scale.score


def _scored(model: Model, labels: Ints, resolution: float) -> Scale:
    if not labels.any():
        return Scale(labels, resolution, -np.inf)
    gain = model.planted(labels)[0] - _NOISE * model.label_cost(labels)
    return Scale(labels, resolution, gain / (model.entropy(labels) + 1e-9) ** _PARSIMONY)


def _scales(model: Model, rng: np.random.Generator) -> Generator[Progress, None, list[Scale]]:
    """A partition at each resolution, until that passes the one which its own groups imply."""
    found = []
    for resolution in _LOWEST * _STEP ** np.arange(_MOST_RAISES):
        labels = yield from model.sketch(resolution, rng)
        found.append(_scored(model, labels, resolution))
        if resolution > max(model.planted(labels)[1], 1.0):
            break
    return found


def _merged_scales(
    model: Model, rng: np.random.Generator
) -> Generator[Progress, None, list[Scale]]:
    """A large graph is solved at a few resolutions. The lower ones only merge the best groups."""
    found = [_scored(model, (yield from model.sketch(1.0, rng)), 1.0)]
    # Modularity merges the small groups of a large graph; the fitted resolution parts them again.
    while (fitted := model.planted(found[-1].labels)[1]) > _STEP * found[-1].resolution:
        found.append(_scored(model, (yield from model.sketch(fitted, rng)), fitted))
        if found[-1].score < found[-2].score:
            break
    lower = _LOWEST * _STEP ** np.arange(np.log(found[-1].resolution / _LOWEST) / np.log(_STEP))
    merged = yield from model.coarsen(max(found, key=_score).labels, lower, rng)
    return found + [_scored(model, *pair) for pair in zip(merged, lower, strict=True)]


def _mean_resolution(model: Model, found: list[Scale]) -> float:
    best = max(found, key=_score)
    unit = model.planted(best.labels)[0] / (model.entropy(best.labels) + 1e-9) ** _PARSIMONY
    if unit == 0 or not best.labels.any():  # there are no groups at any scale
        return _LOWEST
    weights = np.exp([(scale.score - best.score) / (_DOUBT * unit) for scale in found])
    return float(np.exp(np.average(np.log([scale.resolution for scale in found]), weights=weights)))


def _same(labels: Ints, others: Ints) -> bool:
    return labels.max() == others.max() == len(np.unique(labels * len(labels) + others)) - 1


def exactly(
    model: Model, count: int, rng: np.random.Generator, *, join_parts: bool = False
) -> Search:
    """The likeliest `count` groups. Unless `join_parts`, parts are joined only if they must be."""
    n_parts, parts = connected_components(model.matrix, connection="strong")
    join_parts = join_parts or n_parts > count
    if count == 1 or (count == n_parts and not join_parts):
        return parts * (count > 1)
    found, resolution, enough = [], 1.0 if model.is_large else 0.5, 0
    for _ in range(_MOST_RAISES):
        labels = yield from model.sketch(resolution, rng)
        number = labels.max() + 1
        if number >= count:
            found.append(merged_down(model.level(1.0), labels, count, join_parts))
            enough += 1
        if enough == (1 if model.is_large else 4):
            break
        resolution *= float(np.clip((count / number) ** 1.5, _STEP, 8))
    else:
        found.append(merged_down(model.level(1.0), model.singletons, count, join_parts))
    if count * (model.matrix.nnz + count * model.size) < _MOST_SPECTRAL_WORK:
        labels = compact(spectral_labels(model.matrix, count, rng))
        apart = len(np.unique(labels * n_parts + parts)) == count
        if labels.max() + 1 == count and (apart or join_parts):
            found.append(labels)
    options = []
    for labels in found:
        fitted = max(model.planted(labels)[1], 1.0)
        options.append((yield from settle(model.level(fitted), labels, 0, rng, closed=True)))
        # At a high resolution, moving whole pieces evens out groups that truly differ in size.
        resolution, cycles = (fitted, 1) if model.is_large else (1.0, 2)
        better = yield from model.improve(labels, resolution, rng, cycles, closed=True)
        if better.max() + 1 == count:
            options.append(better)
    # One rate within all groups, as in the planted partition, would favour even sizes too.
    return max(options, key=lambda option: model.blocks(option) - model.label_cost(option))


def merged_down(level: Level, labels: Ints, count: int, join_parts: bool) -> Ints:
    """Merge the pair that loses the least modularity, until `count` groups are left.

    Groups without an edge between them merge only if `join_parts`.
    """
    starts, others, weights, shares = level.merged(labels)
    sizes, owner = shares.tolist(), np.arange(len(shares))
    links = [
        dict(zip(others[a:b].tolist(), weights[a:b].tolist(), strict=True))
        for a, b in pairwise(starts)
    ]
    pairs = [
        (sizes[a] * sizes[b] - w, a, b)
        for a, row in enumerate(links)
        for b, w in row.items()
        if a < b
    ]
    smallest = [(size, group) for group, size in enumerate(sizes)]
    heapq.heapify(pairs)
    heapq.heapify(smallest)

    def loss(a: int, b: int) -> float:
        return sizes[a] * sizes[b] - links[a].get(b, 0.0)

    def pop_smallest() -> int:
        while True:
            size, group = heapq.heappop(smallest)
            if owner[group] == group and sizes[group] == size:
                return group

    for _ in range(len(sizes) - count):
        # An entry is stale once either group has grown; it goes back at its present loss.
        while pairs:
            noted, a, b = pairs[0]
            if owner[a] != a or owner[b] != b:
                heapq.heappop(pairs)
            elif loss(a, b) != noted:
                heapq.heapreplace(pairs, (loss(a, b), a, b))
            else:
                break
        if join_parts:
            tiny = pop_smallest(), pop_smallest()
            for group in tiny:
                heapq.heappush(smallest, (sizes[group], group))
            if not pairs or loss(*tiny) < pairs[0][0]:
                a, b = tiny
        if len(links[a]) < len(links[b]):
            a, b = b, a
        owner[b], sizes[a] = a, sizes[a] + sizes[b]
        heapq.heappush(smallest, (sizes[a], a))
        for other, weight in links[b].items():
            del links[other][b]
            if other != a:
                links[a][other] = links[other][a] = links[a].get(other, 0.0) + weight
                heapq.heappush(pairs, (loss(a, other), a, other))
    while np.any(owner[owner] != owner):
        owner = owner[owner]
    return compact(owner[labels])
