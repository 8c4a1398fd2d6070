"""The picture: points in a few dimensions that fit the dissimilarities, and how faithful it is."""

from collections.abc import Generator, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.spatial.distance import cdist

from ...core.alignment import align
from ...core.arrays import Floats, Ints
from ...core.checks import counted
from ...core.notices import Notice
from ...methods.distances.smacof import smacof, stress_sums

NEIGHBOURS = 10
# Starts are compared when a sweep gains this share of the stress, and the best one goes on.
_ROUGH, _FINE = 1e-4, 2e-5
# Beyond this many items sweeps are dear, and both tolerances grow in step.
_FINE_ITEMS = 1000
_EXACT = 1e-6
# Local minima differ most among few items, where starts are cheap too.
_STARTS_TIMES_ITEMS, _STARTS = 2400, (2, 40)
_SPARE_AXES = 2
# After a stop, the layout gets one batch of sweeps if the table has no more cells than this.
_QUICK_CELLS = 5_000_000
# A wrong pair misses by this many times its items' mean error, and this share of the map's radius.
_GROSS, _SLIGHT = 6, 0.25
_JUDGED_ITEMS = 1250  # of more, evenly spaced ones tell the share of neighbours to about 0.01
_BLOCK = 250


class Faithfulness(NamedTuple):
    """Kruskal's stress-1, and the share of each item's ten nearest that are so in the picture."""

    stress: float
    neighbours_kept: float


class Layout(NamedTuple):
    points: Floats
    stress: float


@dataclass(frozen=True, eq=False)
class Table:
    """Symmetric `distances`, with NaN on the diagonal and for missing pairs, and any `weights`."""

    distances: Floats
    weights: Floats | None = None

    def stress(self, points: Floats) -> float:
        """Kruskal's stress-1, which does not depend on the points' scale."""
        return self._scaled(points).stress

    def neighbours_kept(self, *pictures: Floats) -> list[float]:
        """A picture's nearest are sought among the items whose dissimilarity is known.

        Ties count as kept. An item with few known partners is judged by the nearer half of them.
        """
        kept, total = np.zeros(len(pictures)), 0
        stride = -(-len(self.distances) // _JUDGED_ITEMS)
        for start in range(0, len(self.distances), _BLOCK * stride):
            block = slice(start, start + _BLOCK * stride, stride)
            given = self.distances[block]
            missing = np.isnan(given)
            counts = np.clip((~missing).sum(axis=1) // 2, 1, NEIGHBOURS)

            def nearest(rows: Floats, counts: Ints = counts) -> Floats:
                most = int(counts.max())
                least = np.sort(np.partition(rows, most - 1)[:, :most])
                return rows <= least[np.arange(len(rows)), counts - 1, None] * (1 + 1e-9)

            near = nearest(np.where(missing, np.inf, given)) & ~missing
            for number, points in enumerate(pictures):
                drawn = cdist(points[block], points, "sqeuclidean")
                drawn[missing] = np.inf
                kept[number] += np.minimum((near & nearest(drawn)).sum(axis=1), counts).sum()
            total += counts[near.any(axis=1)].sum()
        return (kept / (total or 1)).tolist()

    def objective(self, factor: Floats, rho: float) -> float:
        """Of problem (72)."""
        total = 0.0
        for start in range(0, len(factor), _BLOCK):
            block = slice(start, start + _BLOCK), slice(start, None)
            squares = _squares(factor[block[0]], factor[start:])
            errors = np.triu(squares - self.distances[block] ** 2) ** 2
            total += np.nansum(errors if self.weights is None else errors * self.weights[block])
        return float(total / 2 + rho * np.vdot(factor, factor))

    def outliers(self, points: Floats) -> list[str]:
        """Name any pairs that the points miss far more than they do those two items' others."""
        radius = np.sqrt(np.vdot(points, points) / len(points))
        far, worst = np.empty(self.distances.shape, dtype=bool), 0.0
        for start in range(0, len(points), _BLOCK):
            rows = slice(start, start + _BLOCK)
            errors = np.abs(self.distances[rows] - np.sqrt(_squares(points[rows], points)))
            usual = np.nanmean(errors, axis=1, keepdims=True)
            far[rows] = errors > np.maximum(_GROSS * usual, _SLIGHT * radius)
            worst = errors.max(where=far[rows], initial=worst)
        pairs = np.argwhere(far)
        pairs = pairs[(pairs[:, 0] < pairs[:, 1]) & far[pairs[:, 1], pairs[:, 0]]]
        # Metric data may just have more dimensions, but a wrong pair breaks a triangle.
        some = pairs[:: len(pairs) // _BLOCK + 1].T
        first, second, own = self.distances[some[0]], self.distances[some[1]], self.distances[*some]
        breach = np.maximum(own[:, None] - first - second, np.abs(first - second) - own[:, None])
        if not np.any(breach > _SLIGHT * radius):
            return []
        # A detour or two, as in any table of roads, hardly moves the map.
        return [disagreeing(pairs, len(pairs) > 2 or worst > radius)]

    def search(
        self, factor: Floats, width: int, rng: np.random.Generator, unfolded: bool = False
    ) -> Generator[Layout, None, None]:
        """Yield the best layout so far, turned to match the first `width` axes of `factor`.

        The stress of near pairs cannot see a fold. So an `unfolded` factor supplies the far ones,
        and if it has no further axes it is the layout already.
        """
        axes = _padded(factor, width)
        if unfolded and factor.shape[1] <= width:
            yield Layout(axes, self.stress(axes))
            return
        if unfolded:
            completed = np.sqrt(_squares(factor, factor))
            np.fill_diagonal(completed, np.nan)
            for step in Table(completed).search(factor, width, rng):
                yield step._replace(stress=self.stress(step.points))
            return
        best, haste = self._scaled(axes), max(len(axes) / _FINE_ITEMS, 1)

        def descend(start: Floats, tolerance: float) -> Iterator[Layout]:
            nonlocal best
            for points in smacof(self.distances, self.weights, start, width, tolerance * haste):
                if (found := self._scaled(points)).stress < best.stress:
                    best = found._replace(points=align(found.points, found.points, axes))
                yield best

        yield from descend(best.points, _ROUGH)
        count = int(np.clip(_STARTS_TIMES_ITEMS // len(axes), *_STARTS))
        lifted = _padded(factor, width + _SPARE_AXES)
        size = np.sqrt(np.mean(lifted**2))
        for attempt in range(count - 1):
            if best.stress < _EXACT:
                return
            # First the kernel's own further axes, then ever less of the kernel.
            noise = size * (0.01 + attempt / 2) * rng.standard_normal(lifted.shape)
            start = (lifted + noise)[:, : width + _SPARE_AXES - attempt % 3]
            yield from descend(start, _ROUGH)
        yield from descend(best.points, _FINE)

    def hurried(self, factor: Floats, width: int, unfolded: bool) -> Floats:
        """A layout for a run that was stopped before it came to this."""
        if self.distances.size > _QUICK_CELLS:
            return self._scaled(_padded(factor, width)).points
        return next(self.search(factor, width, np.random.default_rng(0), unfolded)).points

    def _scaled(self, points: Floats) -> Layout:
        given, mixed, drawn = stress_sums(self.distances, self.weights, points)
        scale = mixed / drawn if drawn else 1.0
        return Layout(scale * points, float(np.sqrt(max(given - scale * mixed, 0) / (given or 1))))


def disagreeing(pairs: Ints, is_warning: bool = True) -> str:
    return Notice(
        f"The map is far from the dissimilarities of {counted(len(pairs), 'pair')} "
        "({items}). A wrong one can bend the whole map, so check them, and leave out any that is "
        "wrong (a blank cell, or NaN).",
        is_warning,
        "item",
        pairs,
    )


def _squares(some: Floats, others: Floats) -> Floats:
    """Squared distances, by a matrix product since a factor has many columns."""
    norms = np.sum(some**2, axis=1)[:, None] + np.sum(others**2, axis=1)
    return np.maximum(norms - 2 * some @ others.T, 0)


def _padded(factor: Floats, width: int) -> Floats:
    return np.pad(factor[:, :width], ((0, 0), (0, max(width - factor.shape[1], 0))))
