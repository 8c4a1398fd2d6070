"""A graph with a null model, and the scores of its partitions."""

from collections.abc import Generator, Iterable

import numpy as np
from scipy import sparse
from scipy.special import entr, xlogy

from ...core.arrays import Floats, Ints
from ...core.cached import cached_property
from ...methods.graphs.low_cardinality import Level, Progress, compact, cycle

Search = Generator[Progress, None, Ints]

# Edges visited, over all cycles of a thorough search. A cycle has a cost of its own besides.
_WORK, _OVERHEAD = 1.2e7, 10_000
_MOST_STARTS, _CYCLES = 24, (2, 12)
_SWEEPS, _SWEEPS_IF_LARGE, _LARGE = 4, 2, 200_000
# A cycle that gains less modularity than this ends the search.
_LEAST_GAIN = 1e-6
_LEAST_GAIN_IF_LARGE = 1e-3


def by_size(labels: Ints) -> Ints:
    """The same groups, numbered from the largest."""
    _, first, groups, counts = np.unique(
        labels, return_index=True, return_inverse=True, return_counts=True
    )
    return np.argsort(np.lexsort((first, -counts)))[groups]


def modularity(matrix: sparse.csr_array, labels: Ints) -> float:
    return Model(matrix, degree_corrected=True).modularity(labels) if matrix.nnz else 0.0


class Model:
    """Chance links two nodes in proportion to their `shares`: of the degrees, or all equal."""

    def __init__(self, matrix: sparse.csr_array, degree_corrected: bool) -> None:
        self.matrix, self.degree_corrected = matrix, degree_corrected
        self.size, self.is_large = matrix.shape[0], matrix.nnz > _LARGE
        weights = matrix.data / matrix.data.max()
        weights /= weights.sum()
        self._level = Level.of(matrix, np.empty(0))._replace(weights=weights)
        degrees = sparse.csr_array((weights, matrix.indices, matrix.indptr), matrix.shape).sum(1)
        self._degrees = degrees
        self.shares: Floats = degrees if degree_corrected else np.full(self.size, 1 / self.size)

    @cached_property
    def singletons(self) -> Ints:
        return np.arange(self.size)

    @property
    def sweeps(self) -> int:
        return _SWEEPS_IF_LARGE if self.is_large else _SWEEPS

    def level(self, resolution: float) -> Level:
        """Scaled so that a partition's value is its modularity at this resolution."""
        return self._level._replace(sizes=np.sqrt(resolution) * self.shares)

    def modularity(self, labels: Ints, resolution: float = 1.0) -> float:
        return self.level(resolution).value(labels)

    def entropy(self, labels: Ints) -> float:
        return float(entr(np.bincount(labels, self.shares)).sum())

    def planted(self, labels: Ints) -> tuple[float, float]:
        """The planted partition's log-likelihood per edge, and the resolution at which modularity
        maximizes it (Newman, Equivalence between Modularity Optimization and Maximum Likelihood
        Methods for Community Detection)."""
        chance = np.sum(np.bincount(labels, self.shares) ** 2)
        inside, chance = np.clip([self._level.inside(labels), chance], 1e-9, 1 - 1e-3)
        within, between = inside / chance, (1 - inside) / (1 - chance)
        if within <= 1.0001 * between:
            return 0.0, 1.0
        likelihood = inside * np.log(within) + (1 - inside) * np.log(between)
        return float(likelihood), float((within - between) / np.log(within / between))

    def label_cost(self, labels: Ints) -> float:
        """What it takes to write the labels down, in the units of the log-likelihood per edge."""
        return float(entr(np.bincount(labels) / self.size).sum()) * 2 * self.size / self.matrix.nnz

    def blocks(self, labels: Ints) -> float:
        """The log-likelihood per edge if each pair of groups has a rate of its own (Karrer and
        Newman, Stochastic Blockmodels and Community Structure in Networks)."""
        starts, others, between, shares = self.level(1.0).merged(labels)
        groups = np.repeat(np.arange(len(shares)), np.diff(starts))
        within = np.bincount(labels, self._degrees) - np.bincount(groups, between, len(shares))
        weights = np.concatenate([within.clip(0), between])
        chances = np.concatenate([shares**2, shares[groups] * shares[others]])
        return float(xlogy(weights, weights / np.maximum(chances, 1e-300)).sum())

    def sketch(self, resolution: float, rng: np.random.Generator) -> Search:
        """A quick answer. In a large graph it has no relaxation, which a later cycle adds."""
        if self.is_large:
            return (yield from cycle(self.level(resolution), self.singletons, 0, rng))
        return (yield from self.improve(self.singletons, resolution, rng, 2))

    def improve(
        self,
        labels: Ints,
        resolution: float,
        rng: np.random.Generator,
        cycles: int,
        *,
        closed: bool = False,
    ) -> Search:
        """Up to so many cycles, of which those that lose modularity are dropped."""
        level, idle = self.level(resolution), 0
        best = level.value(labels)
        for _ in range(cycles):
            found = yield from cycle(level, labels, self.sweeps, rng, closed=closed)
            gain = level.value(found) - best
            if gain > 0:
                labels, best = found, best + gain
            idle = idle + 1 if gain < _LEAST_GAIN else 0
            if idle == 2 or (self.is_large and gain < _LEAST_GAIN_IF_LARGE):
                break
        return labels

    def maximize(self, resolution: float, rng: np.random.Generator) -> Search:
        """From several starts; then from the pieces on which all those agree."""
        budget = _WORK / (self.matrix.nnz + _OVERHEAD)
        cycles = int(np.clip(10 * budget, *_CYCLES))
        labels = yield from self.sketch(resolution, rng)
        found = [(yield from self.improve(labels, resolution, rng, cycles))]
        for attempt in range(min(int(budget / _CYCLES[1]), _MOST_STARTS)):
            # The relaxation leads many starts to one answer, so some are scattered and go without.
            labels = self.singletons
            if attempt % 2:
                scattered = compact(rng.integers(found[0].max() + 2, size=self.size))
                labels = yield from cycle(self.level(resolution), scattered, 0, rng)
            found.append((yield from self.improve(labels, resolution, rng, cycles)))
        level = self.level(resolution)
        if len(found) > 1:
            found.sort(key=level.value, reverse=True)
            for count in range(2, len(found) + 1, 2):
                cores = np.unique(found[:count], axis=1, return_inverse=True)[1].ravel()
                (joined,) = yield from self.coarsen(cores, [resolution], rng)
                found.append((yield from self.improve(joined, resolution, rng, cycles)))
        return max(found, key=level.value)

    def coarsen(
        self, labels: Ints, resolutions: Iterable[float], rng: np.random.Generator
    ) -> Generator[Progress, None, list[Ints]]:
        """At each resolution, the best partition that keeps these groups whole."""
        groups, found = self.level(1.0).merged(labels), []
        for resolution in resolutions:
            level = groups._replace(sizes=np.sqrt(resolution) * groups.sizes)
            merged = np.arange(len(groups.sizes))
            for _ in range(1 if self.is_large else 2):
                merged = yield from cycle(
                    level, merged, 0 if self.is_large else _SWEEPS, rng, holders=labels
                )
            found.append(merged[labels])
        return found
