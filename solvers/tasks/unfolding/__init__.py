"""Maximum variance unfolding: spread the samples out while neighbours keep their distances."""

from collections.abc import Callable, Generator
from dataclasses import replace
from itertools import islice
from typing import Any, cast

import numpy as np
from numpy.typing import ArrayLike
from scipy import linalg, sparse

from ...core.arrays import Floats, Ints
from ...core.checks import (
    InputError,
    as_indices,
    as_readings,
    one_of,
    positive,
    require,
    whole_number,
)
from ...core.factored import FactoredProblem, FactorIterate, LinearCost
from ...core.frames import row_names
from ...core.linear import Operator, conjugate_gradient_steps, factorize
from ...core.links import component_labels
from ...core.loop import Run, Steps, Work, relay
from ...core.losses import Loss, RobustLoss, Shape, scaled
from ...core.maps import MeasurementMap
from ...core.masks import unmasked
from ...core.notices import warning
from ...core.records import inherited, part
from ...core.results import Iterate, Progress, opening
from ...core.threads import single_threaded_blas
from ...methods.catalogue import AnyMethod
from ...methods.general.descent import lbfgs_points
from ...methods.sdp_rl.sdp_rl import SDPRL
from ..factor_methods import method_and_loss
from ..gram.distances import on_principal_axes, spread_out
from ..gram.iterate import EmbeddingIterate
from ..samples.features import check_table, laplacian, search_neighbours
from ..samples.routes import METHODS, WIDTH, Route, prepared, preparing
from .results import Unfolding

MAX_AXES = 10
_LANCZOS_STEPS, _CG_STEPS, _CG_STEPS_PER_PAUSE = 8, 500, 25
# The pull, as a share of the most that an l1 fit can hold; at one the problem is unbounded.
_STRETCH = 0.3
# A neighbour graph this loosely knit is a sheet or a chain, and worth a Laplacian preconditioner.
_LOOSE = 0.005
_REWEIGHTINGS, _STEPS_PER_WEIGHTING = 25, 12


def unfold(
    features: Any,
    labels: ArrayLike | None = None,
    *,
    n_neighbors: int = 8,
    label_weight: float = 1.0,
    pairs: ArrayLike | None = None,
    distances: ArrayLike | None = None,
    loss: str | Loss = "auto",
    method: AnyMethod = "auto",
    penalty_bound: str = "spectral",
    seed: int = 0,
    time_limit: float | None = None,
    callback: Callable[[EmbeddingIterate], object] | None = None,
) -> Unfolding:
    """Flatten a curved sheet of samples, by maximum variance unfolding.

    It maximises the variance, or with labels that between classes, less the misfit of the distances
    between neighbours.

    Parameters
    ----------
    features : (n_samples, n_features), an array or a DataFrame of at most 200,000 rows.
        It may also be what `read_table` returns.
    labels : (n_samples,) of any type, for coloured unfolding. A masked one is a class of its own.
    n_neighbors : how many nearest samples each one keeps its distance to.
    label_weight : from 0 to 1; the share of the pull that acts between classes only.
    pairs, distances : (m, 2) and (m,), in place of the nearest neighbours and their distances.
    loss : "square" or "l1", or a `Loss` on the errors of the squared distances. One that levels off
        would leave the problem unbounded, so it is averaged with l1.
    method, penalty_bound : as for `learn_kernel`. SDP-RL starts from the square loss's answer,
        and your own method from a rough one under the square or the l1 loss.
    seed, time_limit, callback : as for every solver. A run that ends during its preparation
        gives the samples on their principal axes.

    Returns
    -------
    An `Unfolding`, whose `coordinates` start with the axis of most variance. The pull
    stretches the sheet somewhat, so its lengths are a little too long.

    Examples
    --------
    >>> import numpy as np
    >>> turns = np.linspace(0, 5, 60)
    >>> flat = unfold(np.column_stack([np.cos(turns), np.sin(turns)]), n_neighbors=4)
    >>> bool(abs(np.corrcoef(flat.coordinates[:, 0], turns)[0, 1]) > 0.999)
    True
    """
    run = Run(time_limit, callback)
    rng = np.random.default_rng(whole_number("seed", seed, 0))
    if not isinstance(loss, Loss):
        one_of("loss", loss, ["auto", "square", "l1"])
    solver, robust = method_and_loss(method, loss, METHODS)
    points, notices = check_table("features", part(features, "values", "read_table"), 3)
    nearest = whole_number("n_neighbors", n_neighbors, 1, 200)
    size, everyone = len(points), np.ones(len(points), dtype=bool)
    given, lengths = _given_pairs(size, pairs, distances)
    if (label_weight and positive("label_weight", label_weight)) > 1:
        raise InputError(f"label_weight is {label_weight}: give a share from 0 to 1.")
    spread = _spread(size, labels, label_weight)
    route = Route(solver, None, penalty_bound, rng)
    problem: FactoredProblem | None = None
    unit, measured = 1.0, None

    def rename(step: Iterate) -> EmbeddingIterate:
        if isinstance(step, EmbeddingIterate):
            return step
        turned, values = on_principal_axes(cast(FactorIterate, step).factor)
        coordinates = spread_out(np.sqrt(unit) * turned, everyone, min(MAX_AXES, size))
        return EmbeddingIterate(
            **step.header(), coordinates=coordinates, spectrum=values / (values.sum() or 1)
        )

    def steps() -> Steps[Iterate]:
        nonlocal problem, route, unit, measured
        narrow = points
        if points.shape[1] > 500:
            narrow = points @ rng.standard_normal((points.shape[1], 200)) / 200**0.5
        axes, values = on_principal_axes(narrow)
        axes, shares = spread_out(axes, everyone, min(MAX_AXES, size)), values / (values.sum() or 1)
        waiting = EmbeddingIterate(
            **opening("objective"), coordinates=axes, spectrum=shares[:MAX_AXES]
        )
        ends = given
        if ends is None:
            ends, found = yield from preparing(search_neighbours(points, nearest), points, waiting)
            notices.extend(found)
        squared = _squared_distances(points, ends) if lengths is None else lengths**2
        measured = ends, np.sqrt(squared)
        unit = float(np.median(squared)) or float(squared.mean()) or 1.0
        charge = scaled(robust, unit, WIDTH).normalised() if robust else None
        if charge and charge.slope(np.array([1e6 * charge.width]))[0] < 0.5:
            charge = _with_l1(charge)
            notices.append(
                "The loss levels off, so it was averaged with l1 to hold the sheet together."
            )
        route = replace(route, loss=charge)
        weighing = _pull(laplacian(size, ends), spread, rng)
        pull, precondition = yield from preparing(weighing, points, waiting)
        measure = MeasurementMap.squared_distances(size, ends[:, 0].copy(), ends[:, 1].copy())
        problem = FactoredProblem(measure, squared / unit, cost=pull)
        factor = axes / np.sqrt(unit) + 0.05 * rng.standard_normal(axes.shape)
        return (yield from _unfolding(problem, route, factor, precondition))

    with single_threaded_blas():
        # Finding the axes costs nearly as much as a step, so it is done only for a watcher.
        if callback is not None:
            last = run.follow(relay(steps(), rename))
        else:
            last = rename(cast(Run[Iterate], run).follow(steps()))
    factor = last.coordinates / np.sqrt(unit)
    ridge = (solver.ridge or 0.0) if isinstance(solver, SDPRL) else 0.0
    pulled = -np.vdot(factor, problem.pull(factor)) / 2 if problem else 0.0
    if ridge * np.vdot(factor, factor) > pulled > 0:
        notice = f"The ridge λ = {ridge:.3g} cancels the pull that unfolds the sheet. Lower λ."
        notices.append(warning(notice))
    return Unfolding(
        coordinates=last.coordinates,
        objective=problem.objective(factor, route.loss) if problem else np.nan,
        _names=row_names(features),
        _measured=measured,
        **run.summary([*inherited(features), *notices]),
    )


def _unfolding(
    problem: FactoredProblem, route: Route, factor: Floats, precondition: Operator | None
) -> Steps[FactorIterate]:
    yield prepared(problem, factor)
    if route.loss is None and not route.own:
        # Conjugate gradients are nearer the optimum than the others when the objective flattens.
        tolerance = 1e-6 if precondition else 4e-5 if route.method.name == "auto" else 1e-5
        return (yield from route.solve(problem, factor, tolerance, precondition))[1]
    if route.loss is not None and not isinstance(route.method, SDPRL):
        start = yield from _reweighted(problem, factor, precondition)
    else:  # short steps would take thousands to unroll a sheet
        smooth = route.smooth().by("auto")
        start = (yield from smooth.solve(problem, factor, 1e-4, precondition, "square start"))[0]
    return (yield from route.solve(problem, start, 1e-4))[1]


def _with_l1(loss: RobustLoss) -> RobustLoss:
    """Its slope stays above one half, which is more than the pull's `_STRETCH`."""
    title, value, slope, concave = loss.shape
    shape = Shape(title, lambda x: (value(x) + x) / 2, lambda x: (slope(x) + 1) / 2, concave)
    # No width lets an outlier go entirely, so none is to blame.
    return replace(loss, shape=shape, given=False)


def _given_pairs(
    size: int, pairs: ArrayLike | None, distances: ArrayLike | None
) -> tuple[Ints | None, Floats | None]:
    lengths, given = (None, None) if distances is None else as_readings("distances", distances)
    unused = False if given is None else ~given
    ends = None if pairs is None else as_indices("pairs", pairs, 2, size, unused)
    if lengths is not None:
        if ends is None or len(lengths) != len(ends):
            raise InputError("distances needs pairs, with one row for each distance.")
        valid = np.isfinite(lengths) & (lengths >= 0) | unused
        require("distances", lengths, valid, "give a finite number from 0")
        ends, lengths = ends[given], lengths[given]
    if ends is not None and (ends.shape[1] != 2 or component_labels(size, *ends.T).any()):
        raise InputError(
            "pairs must be rows of two samples that connect all of them, or the parts fly apart."
            + " Those with a masked distance do not count." * bool(np.any(unused))
        )
    return ends, lengths


def _squared_distances(points: Floats, ends: Ints) -> Floats:
    """In blocks, since all the differences together are many times the size of the table."""
    blocks = np.array_split(ends, len(ends) * points.shape[1] // 2**20 + 1)
    return np.concatenate(
        [np.sum((points[block[:, 0]] - points[block[:, 1]]) ** 2, axis=1) for block in blocks]
    )


def _spread(size: int, labels: ArrayLike | None, weight: float) -> Operator:
    """The matrix K for which tr(X'KX) is the variance, wholly or partly that between classes."""
    if labels is None:
        return lambda x: x - x.mean(axis=0)
    labels, unknown = unmasked(labels, 0)
    if np.shape(labels) != (size,):
        raise InputError(
            f"labels has shape {np.shape(labels)}: give one for each of the {size} samples."
        )
    classes = np.unique(np.asarray(labels).astype(str), return_inverse=True)[1]
    if unknown is not None:  # a sample without a label is a class of its own
        classes[unknown] = size + np.arange(unknown.sum())
    _, classes, counts = np.unique(classes, return_inverse=True, return_counts=True)
    means = sparse.csr_array((1 / counts[classes], (classes, np.arange(size))))
    weight *= len(counts) > 1
    return lambda x: weight * (means @ x)[classes] + (1 - weight) * x - x.mean(axis=0)


def _pull(
    graph: sparse.csr_array, spread: Operator, rng: np.random.Generator
) -> Work[tuple[LinearCost, Operator | None]]:
    """The cost -gamma K. Under l1 the problem is bounded iff L - gamma K / 2 is semidefinite."""
    degrees = graph.diagonal()
    size = len(degrees)
    # Lanczos on the inverse, for the least ratio of v'Lv to v'Kv. Plain inverse iteration would
    # leave that ratio, and so the problem, depending on the seed.
    basis, vector = np.full((size, 1), size**-0.5), rng.standard_normal((size, 1))
    for done in range(min(_LANCZOS_STEPS, size - 1)):
        right = spread(vector)
        solving = conjugate_gradient_steps(
            graph.dot, right / np.linalg.norm(right), lambda r: r / degrees[:, None], 1e-3
        )
        for count, solution in enumerate(islice(solving, _CG_STEPS + 1)):
            vector = solution
            if count % _CG_STEPS_PER_PAUSE == 0:
                share = (done + count / _CG_STEPS) / _LANCZOS_STEPS
                yield Progress("Choosing how hard to pull", share)
        fresh = vector - basis @ (basis.T @ vector)
        if np.linalg.norm(fresh) < 1e-3 * np.linalg.norm(vector):
            break
        vector = fresh / np.linalg.norm(fresh)
        basis = np.hstack([basis, vector])
    basis = basis[:, 1:]
    ratios, mixes = linalg.eigh(basis.T @ spread(basis), basis.T @ (graph @ basis))
    limit, vector = 1 / float(ratios[-1]), basis @ mixes[:, -1:]
    gamma = 2 * _STRETCH * limit
    loose = np.vdot(vector, graph @ vector) < _LOOSE * degrees.mean() * np.vdot(vector, vector)
    precondition = (
        factorize(graph + limit * sparse.eye_array(len(degrees)))
        if loose and len(degrees) <= 20_000
        else None
    )
    return LinearCost(lambda x: -gamma * spread(x), 0.0), precondition


def _reweighted(
    problem: FactoredProblem, factor: Floats, precondition: Operator | None
) -> Generator[FactorIterate, None, Floats]:
    """Near the l1 optimum by reweighted least squares, since SDP-RL's short steps unroll slowly."""
    for iteration, floor in enumerate(np.geomspace(1, 0.02, _REWEIGHTINGS), 1):
        weights = np.maximum(np.abs(problem.residuals(factor)), floor) ** -0.5
        weighted = replace(
            problem, measure=problem.measure.weighted(weights), targets=weights * problem.targets
        )
        *_, point = islice(lbfgs_points(weighted, factor, precondition, 3), _STEPS_PER_WEIGHTING)
        factor = point.factor
        metrics = {"objective": problem.objective(factor, RobustLoss())}
        yield FactorIterate(
            stage="reweighting", iteration=iteration, metrics=metrics, factor=factor
        )
    return factor
