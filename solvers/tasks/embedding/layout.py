"""The picture: points in a few dimensions that fit the dissimilarities, and how faithful it is."""

from collections.abc import Generator, Iterator
from dataclasses import dataclass
from itertools import islice
from typing import NamedTuple

import numpy as np
from scipy.spatial.distance import cdist

from ...core.alignment import align
from ...core.arrays import Floats
from ...methods.distances.smacof import smacof, stress_sums

NEIGHBOURS = 10
# Starts are compared when a sweep gains this share of the stress, and the best one goes on.
_ROUGH, _FINE = 1e-4, 2e-6
# Local minima differ most among few items, where starts are cheap too.
_STARTS_TIMES_ITEMS, _STARTS = 2400, (2, 40)
_SPARE_AXES = 2
# After a stop, the layout gets one batch of sweeps if the table has no more cells than this.
_QUICK_CELLS = 5_000_000
_BLOCK = 250


class Faithfulness(NamedTuple):
    """Kruskal's stress-1, and the share of each item's ten nearest that are so in the picture."""

    stress: float
    neighbours_kept: float


@dataclass(frozen=True, eq=False)
class Table:
    """Symmetric `distances`, with NaN on the diagonal and for missing pairs, and any `weights`."""

    distances: Floats
    weights: Floats | None = None

    def stress(self, points: Floats) -> float:
        misfit, size = stress_sums(self.distances, self.weights, points)
        return float(np.sqrt(misfit / (size or 1)))

    def neighbours_kept(self, *pictures: Floats) -> list[float]:
        """A picture's nearest are sought among the items whose dissimilarity is known.

        Ties count as kept. An item with few known partners is judged by the nearer half of them.
        """
        kept, total = np.zeros(len(pictures)), 0
        for start in range(0, len(self.distances), _BLOCK):
            given = self.distances[start : start + _BLOCK]
            missing = np.isnan(given)
            counts = np.clip((~missing).sum(axis=1) // 2, 1, NEIGHBOURS)

            def nearest(rows: Floats, counts: Floats = counts) -> Floats:
                most = int(counts.max())
                least = np.sort(np.partition(rows, most - 1)[:, :most])
                return rows <= least[np.arange(len(rows)), counts - 1, None] * (1 + 1e-9)

            near = nearest(np.where(missing, np.inf, given)) & ~missing
            for number, points in enumerate(pictures):
                drawn = cdist(points[start : start + _BLOCK], points, "sqeuclidean")
                drawn[missing] = np.inf
                kept[number] += np.minimum((near & nearest(drawn)).sum(axis=1), counts).sum()
            total += counts[near.any(axis=1)].sum()
        return (kept / (total or 1)).tolist()

    def search(
        self, factor: Floats, width: int, rng: np.random.Generator, restarts: bool = True
    ) -> Generator[Floats, None, None]:
        """Yield the best layout so far, turned to match the first `width` axes of `factor`."""
        axes = _padded(factor, width)
        best, least = axes, self.stress(axes)

        def descend(start: Floats, tolerance: float) -> Iterator[Floats]:
            nonlocal best, least
            for points in smacof(self.distances, self.weights, start, width, tolerance):
                if (stress := self.stress(points)) < least:
                    best, least = align(points, points, axes), stress
                yield best

        yield from descend(axes, _ROUGH)
        count = int(np.clip(_STARTS_TIMES_ITEMS // len(axes), *_STARTS)) if restarts else 2
        lifted = _padded(factor, width + _SPARE_AXES)
        size = np.sqrt(np.mean(lifted**2))
        for attempt in range(count - 1):
            if least < _FINE:
                return
            # First the kernel's own further axes, then ever less of the kernel.
            noise = size * (0.01 + attempt / 2) * rng.standard_normal(lifted.shape)
            spare = _SPARE_AXES - attempt % 3 if factor.shape[1] > width else attempt % 2
            yield from descend((lifted + noise)[:, : width + spare], _ROUGH)
        yield from descend(best, _FINE)

    def hurried(self, factor: Floats, width: int) -> Floats:
        """A layout for a run that was stopped before it came to this."""
        steps = self.search(factor, width, np.random.default_rng(0))
        quick = self.distances.size <= _QUICK_CELLS
        return next(islice(steps, int(quick)), _padded(factor, width))


def _padded(factor: Floats, width: int) -> Floats:
    return np.pad(factor[:, :width], ((0, 0), (0, max(width - factor.shape[1], 0))))
