"""Regularized kernel estimation: a Euclidean picture of dissimilarities."""

from collections.abc import Callable
from contextlib import nullcontext
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from ...core.arrays import Floats
from ...core.background import LONG_ORDER, stoppable
from ...core.checks import InputError, positive, whole_number
from ...core.factored import FactorIterate
from ...core.frames import row_names
from ...core.least_squares import DualIterate
from ...core.loop import Run, Steps, relay
from ...core.method import Baseline, Method, choose, menu
from ...core.results import Iterate, Outcome, Status, opening
from ...core.threads import single_threaded_blas
from ...methods.general import descent
from ...methods.ppa.dual_admm import dual_admm
from ...methods.ppa.ppa import PPA
from ...methods.ppa.reduced_newton import reduced_newton
from ..gram.distances import DistanceFit, largest_part, on_principal_axes, spread_out
from ..gram.factorized import factorized
from ..gram.iterate import EmbeddingIterate
from .inputs import MAX_ITEMS, read_square
from .layout import Table
from .results import Embedding

METHODS = menu(Baseline("auto", "Auto: Newton or factors"), PPA(), Baseline("admm", "ADMM"))
RHO_SHARE = 1e-3

_PREVIEW_RANK, _PREVIEW_STEPS = 20, 60
_ADMM_BEFORE_NEWTON = 400
# Below this share of n squared, steps on a factor are faster than eigendecompositions.
_FEW_PAIRS = 0.05
_MOST_RANK, _THINNEST = 200, 3e-4
_THREADED_ITEMS = 400
_LANDMARKS = 100


@dataclass(frozen=True, kw_only=True, eq=False)
class _Turned(Iterate):
    """A `factor` on its principal axes, with the kernel's eigenvalues and any multipliers."""

    factor: Floats
    values: Floats
    duals: Floats | None


def embed(
    dissimilarities: ArrayLike,
    *,
    n_components: int = 3,
    rho: float | None = None,
    rho_share: float = RHO_SHARE,
    weights: ArrayLike | None = None,
    tolerance: float = 1e-6,
    method: str | Method = "auto",
    seed: int = 0,
    time_limit: float | None = None,
    callback: Callable[[EmbeddingIterate], object] | None = None,
) -> Embedding:
    """Place items so that their distances match given dissimilarities.

    It finds the kernel X whose squared distances fit the squared dissimilarities best, with a
    charge of rho times its trace.

    Parameters
    ----------
    dissimilarities : (n, n), unsquared. NaN is missing, and one triangle is enough. n is at most
        5,000.
    n_components : the columns of `coordinates`. The kernel does not depend on it.
    rho, rho_share : the charge on the trace, which lowers the rank. By default `rho` is `rho_share`
        times the largest eigenvalue of the measurements' pull on X, as in Jiang, Sun and Toh.
    weights : (n, n); a pair of weight zero is missing.
    tolerance : for the relative primal and dual residuals, or with few pairs the duality gap.
    method : "ppa" or a `PPA` is the paper's, "admm" its baseline, and "auto" the fastest to the
        same optimum.
    seed, time_limit, callback : as for every solver. From 800 items, a run that is cut short
        skips the check of its `gap`, and gives 1.

    Returns
    -------
    An `Embedding`, with `coordinates`, a verified `gap` to the optimum, and `place` for new items.

    Examples
    --------
    >>> import numpy as np
    >>> found = embed([[0, 3, 4], [3, 0, 5], [4, 5, 0]], n_components=2)
    >>> round(float(np.linalg.norm(found.coordinates[1] - found.coordinates[2])), 1)
    5.0
    """
    run = Run(time_limit, callback)
    chosen = choose(method, METHODS)
    tolerance = positive("tolerance", tolerance)
    width = whole_number("n_components", n_components, 1, MAX_ITEMS)
    matrix, notices = read_square("dissimilarities", dissimilarities)
    trust = np.broadcast_to(1.0, matrix.shape)
    if weights is not None:
        trust = np.nan_to_num(read_square("weights", weights)[0])
        if trust.shape != matrix.shape:
            raise InputError(f"weights has shape {trust.shape}: it must match the dissimilarities.")
        matrix[trust == 0] = np.nan
    known = np.triu(np.isfinite(matrix), 1)
    if not known.any():
        raise InputError("dissimilarities holds no pair: give at least one between two items.")
    size = len(matrix)
    if np.max(known.sum(axis=0) + known.sum(axis=1)) == size - 1:  # one item joins all the others
        kept, lost = np.ones(size, dtype=bool), list[str]()
    else:
        ends = np.nonzero(known)
        kept, lost = largest_part(size, ends[0], ends[1], "item")
    if not kept.all():
        matrix, trust, known = (whole[np.ix_(kept, kept)] for whole in (matrix, trust, known))
    items = np.arange(len(known))
    first, second = items.repeat(known.sum(axis=1)), np.broadcast_to(items, known.shape)[known]
    fit = DistanceFit(len(known), first, second, matrix[known] ** 2, trust[known])
    table = Table(matrix, None if weights is None else trust)
    long = len(known) >= LONG_ORDER
    reached: _Turned
    checked: tuple[float, float] | None = None

    def turn(step: FactorIterate | DualIterate) -> _Turned:
        duals = step.duals if isinstance(step, DualIterate) else None
        factor, values = on_principal_axes(
            step.left if isinstance(step, DualIterate) else step.factor
        )
        header = step.header(objective=step.metrics["objective"] * fit.unit * fit.price_unit)
        return _Turned(**header, factor=factor, values=values, duals=duals)

    def steps() -> Steps[_Turned]:
        nonlocal checked
        outcome = yield from relay(_steps(fit, chosen, tolerance, rng), turn)
        checked = fit.certify(reached.factor, reached.duals)
        return outcome

    best: _Turned | None = None

    def rename(step: _Turned) -> EmbeddingIterate:
        nonlocal reached, best
        reached, shares = step, step.values / (step.values.sum() or 1)
        # The objective of a dual method does not fall steadily, and a stop should not lose ground.
        if step.metrics.get("objective", np.nan) < (best.metrics["objective"] if best else np.inf):
            best = step
        coordinates = spread_out(np.sqrt(fit.unit) * step.factor[:, :width], kept, width)
        return EmbeddingIterate(**step.header(), coordinates=coordinates, spectrum=shares)

    def stages() -> Steps[EmbeddingIterate]:
        outcome = yield from relay(stoppable(steps(), long, reached), rename)
        shown = rename(reached)
        for number, points in enumerate(
            table.search(np.sqrt(fit.unit) * reached.factor, width, rng), 1
        ):
            metrics = {**shown.metrics, "stress": table.stress(points)}
            header = Iterate(stage="layout", iteration=number, metrics=metrics).header()
            yield replace(shown, **header, layout=spread_out(points, kept, width))
        return outcome

    with nullcontext() if kept.sum() >= _THREADED_ITEMS else single_threaded_blas():
        fit.price = (
            positive("rho_share", rho_share) * fit.pull()
            if rho is None
            else positive("rho", rho) / fit.price_unit
        )
        rng = np.random.default_rng(whole_number("seed", seed, 0))
        sketch = _sketch(matrix, fit.unit) if long else np.zeros((len(known), 1))
        reached = turn(FactorIterate(**opening("objective"), factor=sketch))
        last = run.follow(stages())
        if run.interrupted and best is not None and checked is None:
            last = rename(best)
        factor = reached.factor
        if long and checked is None:  # the check takes as long as a step, and zero is a bound too
            objective, gap = reached.metrics["objective"] / (fit.unit * fit.price_unit), 1.0
            objective = fit.objective(factor) if np.isnan(objective) else objective
        else:
            objective, gap = checked or fit.certify(factor, reached.duals)
    points = (
        table.hurried(np.sqrt(fit.unit) * factor, width)
        if last.layout is None
        else last.layout[kept]
    )
    shares = table.neighbours_kept(points, last.coordinates[kept])
    return Embedding(
        layout=spread_out(points, kept, width),
        stress=table.stress(points),
        neighbours_kept=shares[0],
        axes_stress=table.stress(last.coordinates[kept]),
        axes_neighbours_kept=shares[1],
        coordinates=last.coordinates,
        factor=spread_out(np.sqrt(fit.unit) * factor, kept, factor.shape[1]),
        objective=objective * fit.unit * fit.price_unit,
        gap=gap,
        rho=fit.price * fit.price_unit,
        _names=row_names(dissimilarities),
        **run.summary(notices + lost),
    )


def _sketch(matrix: Floats, unit: float) -> Floats:
    """A first guess: classical scaling from the distances to a few landmarks, with gaps filled."""
    stride = len(matrix) // _LANDMARKS + 1
    squares = np.nan_to_num(matrix[:, ::stride] ** 2 / unit, nan=1.0)
    np.fill_diagonal(squares[::stride], 0)
    squares -= squares.mean(axis=0)
    products = (squares.mean(axis=1, keepdims=True) - squares) / 2
    axes, values, _ = np.linalg.svd(products, full_matrices=False)
    return (axes * np.sqrt(values * stride**0.5))[:, :_PREVIEW_RANK]


def _steps(
    fit: DistanceFit, chosen: Method, tolerance: float, rng: np.random.Generator
) -> Steps[FactorIterate | DualIterate]:
    method, size, count = chosen.name, fit.measure.size, len(fit.targets)
    start, duals = np.zeros((size, size)), np.zeros(count)
    if method == "auto" and 2 * count == size * (size - 1) and np.ptp(fit.measure.scales) == 0:
        return (
            yield from reduced_newton(
                np.diag(fit.measure.adjoint(fit.targets).diagonal())
                - fit.measure.adjoint(fit.targets),
                fit.price,
                0.1 * tolerance,
            )
        )
    if method == "auto" and count < _FEW_PAIRS * size**2:
        # The optimum's rank is about 0.6 times the root of the number of pairs.
        factor = 0.1 * rng.standard_normal((size, min(int(0.8 * np.sqrt(count)), _MOST_RANK) + 2))
        steps = factorized(fit, factor, rng, stage="factors", gap=tolerance, thinnest=_THINNEST)
        with single_threaded_blas():
            for step in steps:
                yield step
        if step.metrics.get("certified_gap", 1) <= tolerance:
            return Outcome(Status.CONVERGED, "The duality gap is under the tolerance.")
        factor = step.factor - step.factor.mean(axis=0)
        start = factor @ factor.T
        duals = fit.targets - fit.measure.apply(start)
    elif method == "auto":
        # The optimum has a high rank, but a low one already gives the right picture.
        factor = 0.1 * rng.standard_normal((size, min(size, _PREVIEW_RANK)))
        with single_threaded_blas():
            for step in descent.follow(
                descent.lbfgs_points(fit.factored_problem(), factor),
                "preview",
                1e-5,
                _PREVIEW_STEPS,
            ):
                factor = step.factor - step.factor.mean(axis=0)
                yield step
        start = factor @ factor.T
    sigma = size**2 / (2 * count)
    if method == "admm":
        return (
            yield from dual_admm(fit.dense_problem(), start, duals, step=sigma, tolerance=tolerance)
        )
    ppa = chosen if isinstance(chosen, PPA) else PPA(warm_up=_ADMM_BEFORE_NEWTON)
    ppa = ppa.filled(warm_up=20, tolerance=tolerance)
    return (yield from ppa.steps(fit.dense_problem(), start, duals, sigma))
