"""Community detection under a planted partition model."""

from collections.abc import Callable, Generator
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import sparse

from ...core.arrays import Floats, Ints
from ...core.checks import InputError, one_of, whole_number
from ...core.constraints import unit_rows
from ...core.costs import Cost
from ...core.factored import FactorIterate
from ...core.loop import Run, Steps, finish, relay
from ...core.results import Outcome, Status
from ...core.threads import single_threaded_blas
from ...methods.mixing import AXES, NONNEGATIVE, mixing
from .bipartition import METHODS, SCHEDULES, Bipartition, random_vectors, schedule_for
from .embedding import count_groups, spectral_labels
from .graph import check_graph
from .results import Communities, PartitionIterate

MAX_COMMUNITIES = 500
_RESTART_WORK, _RESTARTS = 2e7, (1, 8)
_RESOLUTION_ROUNDS = 2


def find_communities(
    adjacency: Any,
    n_communities: int | None = None,
    *,
    degree_corrected: bool = True,
    method: str = "auto",
    penalty: float | None = None,
    growth: float | None = None,
    seed: int = 0,
    time_limit: float | None = None,
    callback: Callable[[PartitionIterate], object] | None = None,
) -> Communities:
    """Find groups of nodes that are linked more among themselves than with the rest.

    Parameters
    ----------
    adjacency : (n, n), dense or SciPy sparse, with weights that are not negative.
    n_communities : chosen from the graph if not given.
    degree_corrected : expect more edges at nodes of high degree. False is the paper's model,
        which splits a graph with hubs into hubs and the rest.
    method, penalty, growth : as for `max_cut`. A named method finds two groups.
    seed, time_limit, callback : as for every solver.
    """
    run = Run(time_limit, callback)
    one_of("method", method, METHODS)
    matrix, notices = check_graph(adjacency)
    size, rng = matrix.shape[0], np.random.default_rng(whole_number("seed", seed, 0))
    if np.any(matrix.data < 0):
        edges, at = matrix.tocoo(), matrix.data.argmin()
        raise InputError(
            f"adjacency: the edge ({edges.row[at]}, {edges.col[at]}) has weight "
            f"{edges.data[at]:g}, but communities need weights that are not negative. Drop such "
            "edges, or use max_cut."
        )
    if n_communities is not None:
        n_communities = whole_number("n_communities", n_communities, 1, min(size, MAX_COMMUNITIES))
    if method != "auto" and n_communities not in (None, 2):
        raise InputError(
            f'method={method!r} finds two groups, not {n_communities}. Use method="auto".'
        )
    schedule = schedule_for(SCHEDULES.get(method, SCHEDULES["admm_vector"]), penalty, growth)
    labels = np.arange(size) % (n_communities or 1)
    if matrix.nnz:
        model = _Model(matrix / matrix.data.mean(), degree_corrected, rng)
        with single_threaded_blas():
            if method == "auto":
                count = n_communities or count_groups(matrix)
                notices += [f"The graph's spectrum shows {count} group{'s' * (count > 1)}."] * (
                    n_communities is None
                )
                run.follow(model.search(count))
                labels = model.best
            else:
                split = Bipartition(model.cost(1.0), rng)
                run.follow(relay(split.steps(method, schedule), model.scored))
                labels = (split.best > 0).astype(np.int64)
    labels = by_size(labels)
    return Communities(labels=labels, modularity=modularity(matrix, labels), **run.summary(notices))


def by_size(labels: Ints) -> Ints:
    """The same groups, numbered from the largest."""
    _, first, groups, counts = np.unique(labels, True, True, True)
    return np.argsort(np.lexsort((first, -counts)))[groups]


def _shares(matrix: sparse.csr_array, sizes: Floats, labels: Ints) -> tuple[float, float]:
    """The share of the weight within groups, and the share that chance would put there."""
    inside = np.repeat(labels, np.diff(matrix.indptr)) == labels[matrix.indices]
    return float(matrix.data @ inside / matrix.data.sum()), float(
        np.sum((np.bincount(labels, sizes) / sizes.sum()) ** 2)
    )


def modularity(matrix: sparse.csr_array, labels: Ints) -> float:
    return float(np.subtract(*_shares(matrix, matrix.sum(axis=1), labels))) if matrix.nnz else 0.0


class _Model:
    def __init__(
        self, matrix: sparse.csr_array, degree_corrected: bool, rng: np.random.Generator
    ) -> None:
        self._matrix, self._rng = matrix, rng
        degrees = matrix.sum(axis=1)
        self._sizes = degrees if degree_corrected else np.full(len(degrees), degrees.mean())
        self.best: Ints = np.zeros(len(degrees), dtype=np.int64)
        self._score = -np.inf

    def cost(self, resolution: float) -> Cost:
        return Cost(-self._matrix, self._sizes[None, :], np.array([resolution / self._sizes.sum()]))

    def scored(self, step: PartitionIterate) -> PartitionIterate:
        return replace(
            step, metrics={**step.metrics, "value": modularity(self._matrix, step.labels)}
        )

    def search(self, count: int) -> Steps[PartitionIterate]:
        size = len(self.best)
        if count == 1:
            yield self._offer(self.best, np.ones((size, 1)), 1)
        elif count == 2:
            split, vectors = (
                Bipartition(self.cost(1.0), self._rng),
                random_vectors(size, 16, self._rng),
            )
            for step in mixing(split.cost, vectors, tolerance=1e-6, max_sweeps=1000):
                shown = self.scored(split.show(step, vectors))
                self.best = shown.labels
                yield shown
            yield self._offer(self._settled(shown.labels, 2), shown.vectors, 1)
        else:
            yield from self._many(count)
        return Outcome(Status.CONVERGED, "Moving any one node would not make the groups likelier.")

    def _many(self, count: int) -> Generator[PartitionIterate, None, None]:
        restarts = int(
            np.clip(
                _RESTART_WORK / (count * (self._matrix.nnz + 4 * len(self.best))) / 20, *_RESTARTS
            )
        )
        labels, vectors = spectral_labels(self._matrix, count, self._rng)
        yield self._offer(self._settled(labels, count), vectors, 1)
        for attempt in range(_RESOLUTION_ROUNDS * restarts):
            vectors = self._rng.random((len(self.best), count))
            if attempt % 2:  # every other start keeps a memory of the best groups
                vectors[np.arange(len(vectors)), self.best] += 0.3 * np.sqrt(count)
            vectors = unit_rows(vectors)

            def rename(step: FactorIterate) -> PartitionIterate:
                shown = PartitionIterate(
                    **step.header(), labels=step.factor.argmax(axis=1), vectors=step.factor.copy()
                )
                return self.scored(replace(shown, inner=True))

            cost = self.cost(self._fit(self.best)[1])
            yield from relay(
                mixing(cost, vectors, rows=NONNEGATIVE, tolerance=1e-5, max_sweeps=200), rename
            )
            yield self._offer(self._settled(vectors.argmax(axis=1), count), vectors, attempt + 2)

    def _fit(self, labels: Ints) -> tuple[float, float]:
        """The planted partition's log-likelihood per edge, and the resolution at which
        modularity maximises it (Newman 2016)."""
        inside, chance = np.clip(_shares(self._matrix, self._sizes, labels), 1e-3, 1 - 1e-3)
        within, between = inside / chance, (1 - inside) / (1 - chance)
        if within <= between:
            return 0.0, 1.0
        likelihood = inside * np.log(within) + (1 - inside) * np.log(between)
        return float(likelihood), float((within - between) / np.log(within / between))

    def _settled(self, labels: Ints, count: int) -> Ints:
        vectors = np.eye(count)[labels]
        finish(
            mixing(self.cost(self._fit(labels)[1]), vectors, rows=AXES, tolerance=0, max_sweeps=50)
        )
        moved = vectors.argmax(axis=1)
        labels = moved if len(np.unique(moved)) >= len(np.unique(labels)) else labels.copy()
        for empty in np.setdiff1d(np.arange(count), labels):
            crowd = np.flatnonzero(labels == np.bincount(labels).argmax())
            labels[crowd[self._sizes[crowd].argmin()]] = empty
        return labels

    def _offer(self, labels: Ints, vectors: Floats, iteration: int) -> PartitionIterate:
        if (score := self._fit(labels)[0]) > self._score:
            self.best, self._score = labels, score
        return self.scored(
            PartitionIterate(
                stage="local search", iteration=iteration, labels=self.best, vectors=vectors
            )
        )
