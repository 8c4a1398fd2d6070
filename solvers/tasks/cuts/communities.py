"""Community detection: a multilevel method on a sparse relaxation of modularity.

With a `resolution`, modularity is maximized. Otherwise the graph is taken as a planted partition,
whose likelihood modularity maximizes at a resolution that is fitted too.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from ...core.arrays import Floats, Ints
from ...core.checks import InputError, counted, positive, whole_number
from ...core.constraints import unit_rows
from ...core.costs import Cost
from ...core.loop import Run, Steps, paused, relay
from ...core.method import Method, choose
from ...core.notices import warning
from ...core.records import inherited, part
from ...core.results import Outcome, Status, working
from ...core.threads import single_threaded_blas
from ...methods.graphs.low_cardinality import Progress, compact, settle
from .bipartition import Bipartition, methods, with_keywords
from .chance import chance_modularity
from .graph import check_graph, node_names
from .partition import Model, by_size, modularity
from .results import Communities, PartitionIterate
from .selection import best_scale, exactly

METHODS = methods("Auto: multilevel relaxation")

# Each group's axis is shown as one of these many directions, in fewer dimensions if need be.
_DIRECTIONS, _SHOWN_WIDTH, _SHOWN_CELLS = 1021, 16, 200_000
# Steps are shown singly at first; later, once in this share of those so far.
_SHOWN_SHARE, _SHOWN_SHARE_IF_LARGE = 0.15, 1.0
# A part under this share of an even group is hardly one of the groups that were asked for.
_SMALL_PART = 0.2


def find_communities(
    adjacency: Any,
    n_communities: int | None = None,
    *,
    resolution: float | None = None,
    degree_corrected: bool = True,
    method: str | Method = "auto",
    penalty: float | None = None,
    growth: float | None = None,
    seed: int = 0,
    time_limit: float | None = None,
    callback: Callable[[PartitionIterate], object] | None = None,
) -> Communities:
    """Find groups of nodes that are linked more among themselves than with the rest.

    Parameters
    ----------
    adjacency : a NetworkX graph, with any weights in the attribute "weight"; or an (n, n) array,
        DataFrame or SciPy sparse matrix. Weights must not be negative.
        It may also be what `read_graph` returns.
    n_communities : chosen from the graph if not given.
    resolution : instead, find the highest modularity at this resolution. At 1 it is Newman's; a
        higher one gives more and smaller groups.
    degree_corrected : expect more edges at nodes of high degree. False is the paper's model, which
        splits a graph with hubs into hubs and the rest.
    method, penalty, growth : as for `max_cut`, but no generator. A named method finds two groups.
    seed, time_limit, callback : as for every solver. It stops promptly up to 200,000 nodes.

    Returns
    -------
    `Communities`, with each node's group in `labels`, and their `modularity`. There is a warning if
    a random graph would split about as well.

    Examples
    --------
    >>> import networkx as nx
    >>> found = find_communities(nx.barbell_graph(5, 0))
    >>> found.to_frame()["community"].value_counts().tolist()
    [5, 5]
    """
    run = Run(time_limit, callback)
    method = with_keywords(choose(method, METHODS), penalty, growth)
    matrix, notices = check_graph(part(adjacency, "adjacency", "read_graph"))
    size = matrix.shape[0]
    rng = np.random.default_rng(whole_number("seed", seed, 0))
    if np.any(matrix.data < 0):
        edges, at = matrix.tocoo(), matrix.data.argmin()
        raise InputError(
            f"adjacency: the edge ({edges.row[at]}, {edges.col[at]}) has weight "
            f"{edges.data[at]:g}, but communities need weights that are not negative. Drop such "
            "edges, or use max_cut."
        )
    if n_communities is not None:
        n_communities = whole_number("n_communities", n_communities, 1, size)
    if method.name != "auto" and n_communities not in (None, 2):
        raise InputError(
            f'method={method.name!r} finds two groups, not {n_communities}. Use method="auto".'
        )
    if resolution is not None:
        resolution = positive("resolution", resolution)
        if method.name != "auto" or n_communities is not None:
            raise InputError(
                "resolution decides the number of groups. Leave out n_communities, "
                'and use method="auto".'
            )
    labels = np.arange(size) % (n_communities or size or 1)
    if matrix.nnz:
        with single_threaded_blas():
            if method.name == "auto":
                search = _Search(matrix, degree_corrected, rng)
                run.follow(search.steps(n_communities, resolution))
                labels = search.answer(n_communities)
                notices = notices + search.notices
            else:
                split = Bipartition(_cost(matrix, degree_corrected), rng)
                newman = Model(matrix, degree_corrected=True)

                def scored(step: PartitionIterate) -> PartitionIterate:
                    value = newman.modularity(step.labels.astype(np.int64))
                    return replace(step, metrics={**step.metrics, "value": value})

                run.follow(relay(split.steps(method), scored))
                labels = (split.best > 0).astype(np.int64)
    labels = by_size(labels)
    return Communities(
        labels=labels,
        modularity=modularity(matrix, labels),
        _names=node_names(adjacency),
        **run.summary([*inherited(adjacency), *notices]),
    )


def _cost(matrix: sparse.csr_array, degree_corrected: bool) -> Cost:
    matrix = matrix / matrix.data.mean()
    degrees = matrix.sum(axis=1)
    sizes = degrees if degree_corrected else np.full(len(degrees), degrees.mean())
    return Cost(-matrix, sizes[None, :], np.array([1 / sizes.sum()]))


class _Search:
    """`"auto"`. It works on the nodes that have edges."""

    def __init__(
        self, matrix: sparse.csr_array, degree_corrected: bool, rng: np.random.Generator
    ) -> None:
        self._linked, self._rng = np.diff(matrix.indptr) > 0, rng
        if not self._linked.all():
            matrix = matrix[self._linked][:, self._linked]
        self._model = Model(matrix, degree_corrected)
        self._newman = self._model if degree_corrected else Model(matrix, degree_corrected=True)
        width = int(np.clip(_SHOWN_CELLS // len(self._linked), 2, _SHOWN_WIDTH))
        scatter = np.random.default_rng(0).standard_normal((_DIRECTIONS, width))
        scatter[:width] = np.eye(width)
        self._directions = unit_rows(scatter)
        self._labels, self._value = self._model.singletons, -np.inf
        self._shown: PartitionIterate | None = None
        self._count, self._finished = 0, False
        self.notices: list[str] = []

    def steps(self, count: int | None, resolution: float | None) -> Steps[PartitionIterate]:
        model, rng = self._model, self._rng
        scale: float | None
        if count is not None:
            labels = yield from relay(exactly(model, min(count, model.size), rng), self._show)
            scale = None
            self._note_parts(labels, count)
        elif resolution is not None:
            labels = yield from relay(model.maximize(resolution, rng), self._show)
            labels, scale = self._connected(labels), resolution
        else:
            labels, scale, _ = yield from relay(best_scale(model, rng), self._show)
            labels = self._connected(labels)
            groups = counted(labels.max() + 1, "group")
            self.notices.append(f"Chose a resolution of {scale:.2g}, which gives {groups}.")
        self._labels, self._finished = labels, True
        vectors = self._directions[by_size(labels) % _DIRECTIONS]
        if not model.is_large:  # one relaxed sweep shows which nodes lean to another group
            relaxed = next(settle(model.level(scale or 1.0), by_size(labels), 1, rng)).vectors
            vectors = self._projected(*relaxed)
        yield (last := self._iterate("local search", by_size(labels), vectors))
        if count != 1 and (labels.max() or resolution is None):
            waiting = working(last, "Comparing with rewired graphs")
            chance = yield from paused(chance_modularity(model, labels, scale, rng), waiting)
            if chance is not None:
                notice = (
                    "A random graph of the same degrees splits about as well (modularity "
                    f"{chance:.2f} against {model.modularity(labels):.2f}), so these groups may be "
                    "due to chance. More edges would tell."
                )
                self.notices.append(warning(notice))
        return Outcome(Status.CONVERGED, "Moving a node or a piece of a group no longer helps.")

    def answer(self, count: int | None) -> Ints:
        """A node without edges is a group of its own, as far as `count` leaves room."""
        labels = compact(self._labels)
        if not self._finished:
            self.notices.append(
                warning("The search was cut short, so the groups are rough. Allow more time.")
            )
            if count is not None and labels.max() >= count:
                labels = np.minimum(by_size(labels), count - 1)
        full = np.zeros(len(self._linked), dtype=np.int64)
        full[self._linked] = by_size(labels)
        spare = np.arange(labels.max() + 1, count or len(full))[: np.sum(~self._linked)]
        full[np.flatnonzero(~self._linked)[: len(spare)]] = spare
        return full

    def _connected(self, labels: Ints) -> Ints:
        """Parting a group where it is not connected can only raise the modularity."""
        matrix = self._model.matrix
        inside = (
            np.repeat(labels.astype(np.int32), np.diff(matrix.indptr))
            == labels.astype(np.int32)[matrix.indices]
        )
        kept = sparse.csr_array((inside, matrix.indices.copy(), matrix.indptr.copy()), matrix.shape)
        kept.eliminate_zeros()
        return connected_components(kept, connection="strong")[1].astype(np.int64)

    def _note_parts(self, labels: Ints, count: int) -> None:
        n_parts, parts = connected_components(self._model.matrix, connection="strong")
        small = int(np.sum(np.bincount(parts) < _SMALL_PART * len(parts) / count))
        if n_parts <= count and small:
            notice = (
                f"{small} of the {count} groups are small parts that no edge joins to the rest. "
                f"Ask for {count + small} groups, or leave those parts out."
            )
            self.notices.append(warning(notice))

    def _show(self, step: Progress) -> PartitionIterate:
        self._count += 1
        shown, share = self._shown, _SHOWN_SHARE_IF_LARGE if self._model.is_large else _SHOWN_SHARE
        if shown is not None and self._count < (1 + share) * shown.iteration:
            return working(shown, "Moving nodes between groups")
        axes, values = step.vectors
        # By size, so that a group keeps its direction and its colour from step to step.
        counts = np.bincount(axes[step.holders, 0], minlength=axes.max() + 1)
        axes = np.argsort(np.argsort(-counts, kind="stable"))[axes]
        labels = axes[step.holders, 0]
        self._shown = self._iterate(step.stage, labels, self._projected(axes, values)[step.holders])
        if self._shown.metrics["value"] > self._value:
            self._labels, self._value = labels, self._shown.metrics["value"]
        return self._shown

    def _projected(self, axes: Ints, values: Floats) -> Floats:
        return unit_rows(np.einsum("ij,ijk->ik", values, self._directions[axes % _DIRECTIONS]))

    def _iterate(self, stage: str, labels: Ints, vectors: Floats) -> PartitionIterate:
        count = len(self._linked)
        all_labels, all_vectors = np.zeros(count, np.int64), np.zeros((count, vectors.shape[1]))
        all_labels[self._linked], all_vectors[self._linked] = labels, vectors
        value = self._newman.modularity(labels)
        metrics = {"objective": -value, "value": value}
        return PartitionIterate(
            stage=stage,
            iteration=self._count,
            metrics=metrics,
            labels=all_labels,
            vectors=all_vectors,
        )
