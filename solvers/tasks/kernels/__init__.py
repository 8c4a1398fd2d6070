"""Nonparametric kernel learning from must-link and cannot-link pairs, then clustering."""

from collections.abc import Callable, Generator
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from ...core.arrays import Floats, Ints
from ...core.checks import InputError, as_indices, as_readings, counted, positive, whole_number
from ...core.constraints import unit_rows
from ...core.factored import FactoredProblem, FactorIterate, LinearCost
from ...core.frames import row_names
from ...core.links import component_labels
from ...core.loop import Run, Steps
from ...core.losses import Loss, scaled
from ...core.maps import MeasurementMap
from ...core.memo import Memo
from ...core.notices import warning
from ...core.records import inherited, part
from ...core.results import Outcome, Status, opening
from ...core.threads import single_threaded_blas
from ...methods.catalogue import AnyMethod
from ..cuts.bipartition import principal
from ..cuts.partition import by_size
from ..factor_methods import method_and_loss
from ..samples.features import check_table, laplacian, search_neighbours
from ..samples.routes import METHODS, WIDTH, Route, prepared, preparing
from .labelled import class_metric, classes_from_links
from .prior import broken_links, choose_prior, k_means
from .results import LearnedKernel

MAX_CLUSTERS = 100
# At the rank of the answer itself the search gets stuck.
_SPARE_RANK = 8
# The weight of smoothness: slight if the links can all hold, and more if some must be wrong.
_SMOOTHNESS = {False: 0.04, True: 0.6}
_BROKEN_SHARE = 0.004
# The weight of the prior beside that of smoothness, and the least share of it that links leave.
_PULL, _LEAST_TRUST = 0.12, 0.1
# Smoothness wears down borders that cut many neighbours, so those need a stronger prior. It must
# stay weaker than a link.
_PULL_PER_CUT, _MOST_PULL = 4.0, 1.5
# As a share of an even split.
_NEARLY_EMPTY = 0.05


def learn_kernel(
    features: Any,
    must_link: ArrayLike,
    cannot_link: ArrayLike,
    n_clusters: int,
    *,
    n_neighbors: int = 8,
    smoothness: float | None = None,
    sharpen: bool = True,
    loss: str | Loss = "auto",
    method: AnyMethod = "auto",
    penalty_bound: str = "spectral",
    seed: int = 0,
    time_limit: float | None = None,
    callback: Callable[[FactorIterate], object] | None = None,
) -> LearnedKernel:
    """Learn a kernel that agrees with the links and is smooth between neighbours, and cluster it.

    Where no link says otherwise, it follows a clustering of the features alone. Links that
    amount to a few labels of every class also set the columns' scales, and guide that clustering.

    Parameters
    ----------
    features : (n_samples, n_features), an array or a DataFrame of at most 200,000 rows.
        It may also be what `read_table` returns.
    must_link, cannot_link : (m, 2) pairs of samples, numbered from 0. Either may be empty.
    n_clusters : the number of clusters, from 2.
    n_neighbors : how many nearest samples count as each one's neighbours.
    smoothness : the weight of the neighbour graph's Laplacian. Chosen by how well the links fit.
    sharpen : finish at the rank of a clustering, n_clusters - 1.
    loss : "square", or "l1", "geman", "laplace", "log_sum" or "leaky_mcp" through SDP-RL.
        A `Loss` sets the width, on the scale where a must-link is 1, or is your own.
    method : "auto", Hu's "aagd", "sdp_rl", "lbfgs", "accelerated" or "frank_wolfe". It may also
        be an `AAGD`, an `SDPRL`, or your own generator `function(problem, factor)`.
    penalty_bound : for "aagd"; the "paper"'s, or the smaller "spectral" one. An `AAGD`'s own
        penalty comes first.
    seed, time_limit, callback : as for every solver. A run that ends during its preparation
        clusters the features alone.

    Returns
    -------
    A `LearnedKernel`, with each sample's cluster in `labels`. A warning lists any broken links.

    Examples
    --------
    >>> points = [[0, 0], [0, 1], [1, 0], [8, 8], [8, 9]]
    >>> learn_kernel(points, [(0, 1)], [(0, 4)], 2, n_neighbors=2).labels.tolist()
    [0, 0, 0, 1, 1]
    """
    run = Run(time_limit, callback)
    rng = np.random.default_rng(whole_number("seed", seed, 0))
    solver, robust = method_and_loss(method, loss, METHODS)
    charge = scaled(robust, 1.0, WIDTH).normalised() if robust else None
    route = Route(solver, charge, penalty_bound, rng)
    points, notices = check_table("features", part(features, "values", "read_table"), 2)
    size = len(points)
    count = whole_number("n_clusters", n_clusters, 2, min(len(points), MAX_CLUSTERS))
    together, apart = _pairs("must_link", must_link, size), _pairs("cannot_link", cannot_link, size)
    weight = None if smoothness is None else positive("smoothness", smoothness)
    nearest = whole_number("n_neighbors", n_neighbors, 1, 200)
    contradictions = _contradictions(size, together, apart)
    classes = classes_from_links(size, together, apart, count)
    metric = None if classes is None else class_metric(points, classes)
    points = metric(points) if metric else points
    links = np.vstack([together, apart])
    ends = np.vstack([links, np.arange(size)[:, None].repeat(2, axis=1)])
    # The corners of a simplex, which need one dimension less than a 0/1 coding and have no centre
    # to drift to.
    targets = np.concatenate(
        [np.ones(len(together)), np.full(len(apart), -1 / (count - 1)), np.ones(size)]
    )
    plain = FactoredProblem(
        MeasurementMap.entries(size, ends[:, 0].copy(), ends[:, 1].copy()), targets
    )

    corners = unit_rows(principal(np.eye(count) - 1 / count)[:, :-1])

    believed: Ints | None = None

    def is_late() -> bool:
        return run.past(0.3)

    def steps() -> Steps[FactorIterate]:
        nonlocal believed
        start = unit_rows(rng.standard_normal((size, min(count + _SPARE_RANK, size))))
        waiting = FactorIterate(**opening("objective"), factor=start)
        search = search_neighbours(points, nearest)
        neighbours, found = yield from preparing(search, points, waiting)
        notices.extend(found)
        graph = laplacian(size, neighbours)
        graph = graph / graph.diagonal().mean()
        memo = Memo(rng, points, neighbours, together, apart, count)
        if memo.value is None:
            choice = choose_prior(points, graph, together, apart, classes, count, rng, is_late)
            memo.keep((yield from preparing(choice, points, waiting)))
        prior = memo.value
        believed = prior.labels
        pull = _PULL * max(prior.trust**2, _LEAST_TRUST) + _PULL_PER_CUT * prior.cut * prior.trust
        pull = min(pull, _MOST_PULL)

        def problem(weight: float) -> FactoredProblem:
            return replace(plain, cost=_smoothness(graph, weight, prior.labels, pull))

        def solve(
            way: Route, factor: Floats, stage: str = ""
        ) -> Generator[FactorIterate, None, tuple[Floats, Outcome]]:
            factor, outcome = yield from way.solve(problem(chosen), factor, 1e-4, stage=stage)
            # A method that doubts its answer, and is worse off than at random, has diverged.
            if outcome.doubtful and not plain.objective(factor) <= plain.objective(start):
                outcome = outcome._replace(status=Status.NUMERICAL_FAILURE)
            return factor, outcome

        chosen = weight or _SMOOTHNESS[False]
        yield prepared(problem(chosen), start)
        first = "" if route.loss is None else "square start"
        factor, outcome = yield from solve(route.smooth(), start, first)
        if outcome.status == Status.NUMERICAL_FAILURE:
            return outcome
        broken = np.sum(np.abs(plain.residuals(factor)[: len(links)]) > 0.5)
        if weight is None and broken > _BROKEN_SHARE * len(links):
            chosen = _SMOOTHNESS[True]
            factor, outcome = yield from solve(route.smooth(), factor, first)
        if route.loss is not None:
            factor, outcome = yield from solve(route, factor)
        if sharpen and factor.shape[1] >= count and outcome.status != Status.NUMERICAL_FAILURE:
            labels = _clusters(factor, count, rng)
            finisher = route.by("lbfgs") if route.own or solver.name == "frank_wolfe" else route
            _, ending = yield from solve(finisher, corners[labels], "sharpening")
            if ending.status == Status.NUMERICAL_FAILURE:
                return ending
        return outcome

    with single_threaded_blas():
        factor = run.follow(steps()).factor
        notices += contradictions
        if not run.unstarted:
            labels = by_size(_clusters(factor, count, rng))
        else:  # the factor is still random
            labels = by_size(k_means(points, count, rng, 1) if believed is None else believed)
            factor = corners[labels]
    if not run.outcome.doubtful:  # or else the method is at fault, and not the links
        notices += _doubts(labels, count, together, apart)
    factor = np.column_stack([np.full(size, count**-0.5), np.sqrt(1 - 1 / count) * factor])
    return LearnedKernel(
        labels=labels,
        factor=factor,
        _metric=metric,
        _names=row_names(features),
        **run.summary([*inherited(features), *notices]),
    )


def _smoothness(graph: sparse.csr_array, weight: float, believed: Ints, pull: float) -> LinearCost:
    """A charge for differing from neighbours, which alone is best served by one cluster.

    So each `believed` cluster is rewarded for holding together, and the mean of their centres is
    held near zero. That keeps them apart whatever their sizes.
    """
    size = len(believed)
    members = sparse.csr_array((np.ones(size), (believed, np.arange(size))))
    sizes = members.sum(axis=1)
    means = sparse.diags_array(1 / np.maximum(sizes, 1)) @ members
    shares = 1 / (np.count_nonzero(sizes) * sizes[believed])

    def times(x: Floats) -> Floats:
        prior = size * np.multiply.outer(shares, shares @ x) - (means @ x)[believed]
        return weight * (graph @ x + pull * prior)

    return LinearCost(times, weight * (2 * graph.diagonal() + pull * size * shares))


def _doubts(labels: Ints, count: int, together: Ints, apart: Ints) -> list[str]:
    found: list[str] = []
    if len(broken := broken_links(labels, together, apart)):
        notice = (
            f"The clusters break {len(broken):,} of the "
            f"{counted(len(together) + len(apart), 'link')} ({{items}}). Check those links, and "
            "the number of clusters."
        )
        found.append(warning(notice, "sample", broken))
    sizes = np.bincount(labels, minlength=count)
    if sizes.min() < _NEARLY_EMPTY * len(labels) / count:
        notice = (
            f"The smallest cluster has only {sizes.min():,} of the {len(labels):,} samples. Ask "
            "for fewer clusters, or look for outliers."
        )
        found.append(warning(notice))
    return found


def _pairs(name: str, pairs: ArrayLike, size: int) -> Ints:
    """A link with a masked end was not given."""
    pairs = [] if pairs is None else pairs
    ends, given = as_indices(name, pairs, None, size, True), as_readings(name, pairs, None)[1]
    if ends.size and (ends.ndim != 2 or ends.shape[1] != 2):
        raise InputError(f"{name} has shape {ends.shape}: give two sample numbers in each row.")
    return ends.reshape(-1, 2)[given.reshape(-1, 2).all(axis=1)]


def _contradictions(size: int, together: Ints, apart: Ints) -> list[str]:
    groups = component_labels(size, together[:, 0], together[:, 1])
    torn = apart[groups[apart[:, 0]] == groups[apart[:, 1]]]
    if len(torn) == 0:
        return []
    notice = (
        f"Chains of must-links contradict {counted(len(torn), 'cannot-link')} ({{items}}). "
        "The loss decides between them; remove those that are wrong."
    )
    return [warning(notice, "sample", torn)]


def _clusters(factor: Floats, count: int, rng: np.random.Generator) -> Ints:
    return k_means(unit_rows(principal(factor)[:, : max(count - 1, 1) + (count > 2)]), count, rng)
