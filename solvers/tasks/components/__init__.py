"""Sparse principal components, one after another, each of what the earlier ones leave."""

from collections.abc import Callable, Generator, Sequence
from typing import Any

import numpy as np
from scipy import sparse

from ...core.arrays import Floats
from ...core.background import LONG_ORDER, stoppable
from ...core.checks import InputError, whole_number
from ...core.constraints import Projection, orthant, sphere
from ...core.costs import Cost
from ...core.factored import FactoredProblem, FactorIterate, LinearCost
from ...core.frames import column_names
from ...core.loop import Run, Steps
from ...core.losses import RobustLoss
from ...core.maps import MeasurementMap
from ...core.method import Baseline, Method, choose, menu
from ...core.records import inherited, part
from ...core.results import Iterate, Outcome, Status
from ...core.threads import single_threaded_blas
from ...methods.nonconvex_admm.method import NonconvexADMM
from ...methods.nonconvex_admm.split import SplitProblem
from ...methods.sdp_rl.sdp_rl import SDPRL
from ..samples.features import check_table
from .results import SparseComponents

METHODS = menu(Baseline("auto", "Auto: truncated power"), SDPRL(), admm=NonconvexADMM("low_rank"))
# SDP-RL has one measurement per pair of columns, so it works on the most promising ones.
_SDP_SPARE_COLUMNS, MAX_SDP_COLUMNS = 60, 600
_EXTRA_STARTS = 20
# Beyond this many multiplications, QR is far slower than one product of the table with itself.
_QR_WORK = 10**8
# From a larger penalty, the support would never leave that of the start.
_ADMM = NonconvexADMM("low_rank", 0.1, 1.05, tolerance=1e-4, max_iterations=400)


def sparse_pca(
    data: Any,
    n_components: int,
    n_nonzero: int | Sequence[int],
    *,
    nonnegative: bool = False,
    covariance: bool | None = None,
    method: str | Method = "auto",
    seed: int = 0,
    time_limit: float | None = None,
    callback: Callable[[FactorIterate], object] | None = None,
) -> SparseComponents:
    """Find directions of large variance that each use few columns.

    Parameters
    ----------
    data : (n_samples, n_columns), or a covariance or correlation matrix; an array or a DataFrame
        of at most 200,000 rows.
        It may also be what `read_table` returns.
    n_components : the number of components.
    n_nonzero : the most columns that a component may use; one count, or one for each.
    nonnegative : no loading is negative. This goes through the nonconvex ADMM.
    covariance : whether `data` is a covariance matrix; by default, if it looks like one.
    method : "auto" is the truncated power method from several starts; "sdp_rl" and "admm", or an
        `SDPRL` or a `NonconvexADMM`, are the papers'. They start from the leading component and
        from the column of most variance, and power steps polish their answer.
    seed, time_limit, callback : as for every solver. An iterate's `factor` holds the components as
        columns.

    Returns
    -------
    `SparseComponents`, with a row of `components` for each, and the share of variance that it
    explains.

    Examples
    --------
    >>> table = [[1, 0.1, 9], [2, 0.3, 0], [1, 0.2, -9]]
    >>> sparse_pca(table, 1, 1).components.tolist()
    [[0.0, 0.0, 1.0]]
    """
    run = Run(time_limit, callback)
    method = choose(method, METHODS)
    values, notices = check_table("data", part(data, "values", "read_table"), 2)
    root, notes = _root(values, covariance)
    width = root.shape[1]
    count = whole_number("n_components", n_components, 1, min(values.shape))
    sizes = [n_nonzero] * count if np.ndim(n_nonzero) == 0 else list(np.ravel(n_nonzero))
    if len(sizes) != count:
        raise InputError(
            f"n_nonzero has {len(sizes)} counts: give one, or one for each of the {count} "
            "components."
        )
    budgets = [whole_number("n_nonzero", size, 1, width) for size in sizes]
    if isinstance(method, SDPRL) and (nonnegative or max(budgets) > MAX_SDP_COLUMNS):
        raise InputError(
            f'method="sdp_rl" takes up to {MAX_SDP_COLUMNS} nonzeros and cannot keep them '
            'nonnegative. Use "auto".'
        )
    whole_number("seed", seed, 0)
    if nonnegative and method.name == "auto":
        method = METHODS["admm"]
    with single_threaded_blas():
        steps = _steps(root, budgets, nonnegative, method)
        loadings = run.follow(stoppable(steps, len(root) >= LONG_ORDER)).factor
    shares = np.linalg.qr(root @ loadings).R.diagonal() ** 2
    signs = np.where(loadings.max(axis=0) < -loadings.min(axis=0), -1, 1)
    return SparseComponents(
        components=(loadings * signs).T + 0.0,
        explained_variance_ratio=np.pad(shares, (0, count - len(shares))),
        _names=column_names(data),
        **run.summary([*inherited(data), *(notes or notices)]),
    )


def _root(values: Floats, covariance: bool | None) -> tuple[Floats, list[str]]:
    """A matrix R of unit norm with R'R proportional to the covariance, and few rows."""
    symmetric = values.shape[0] == values.shape[1] and np.allclose(
        values, values.T, 1e-6, 1e-9 * np.abs(values).max()
    )
    if symmetric and covariance is not False:
        variances, axes = np.linalg.eigh(values)
        if variances[0] >= -0.01 * variances[-1]:
            root = (axes * np.sqrt(variances.clip(0))).T
            return root / np.linalg.norm(root), ["Took the data as a covariance matrix."]
    if covariance:
        raise InputError(
            "data is not a covariance matrix: that is square, symmetric and positive semidefinite."
        )
    root = values - values.mean(axis=0)
    if root.size * root.shape[1] > _QR_WORK and root.shape[0] > root.shape[1]:
        # The correlations, since a covariance in mixed units would lose its small columns.
        root /= np.abs(root).max()
        gram = root.T @ root
        lengths = np.sqrt(gram.diagonal()).clip(1e-150)
        variances, axes = np.linalg.eigh(gram / lengths / lengths[:, None])
        root = (axes * np.sqrt(variances.clip(0))).T * lengths
    elif root.shape[0] > root.shape[1]:
        root = np.linalg.qr(root).R
    return root / np.linalg.norm(root), []


def _steps(
    root: Floats, budgets: list[int], nonnegative: bool, method: Method
) -> Steps[FactorIterate]:
    loadings, explained = np.zeros((root.shape[1], len(budgets))), 0.0
    unpolished, outcome = (
        0.0,
        Outcome(Status.CONVERGED, "A further power step changes no component."),
    )
    for index, budget in enumerate(budgets):

        def project(points: Floats, budget: int = budget) -> Floats:
            if nonnegative:
                points = orthant(points) if points.max() > 0 else np.abs(points)
            kept = np.zeros_like(points)
            top = np.argpartition(-np.abs(points[:, 0]), budget - 1)[:budget]
            kept[top] = points[top] if points.any() else 1.0
            return sphere(kept)

        variances, axes = np.linalg.eigh(root @ root.T)
        unit = root / np.sqrt(max(variances[-1], 1e-200))
        leading = unit.T @ axes[:, -1:]
        best = own = 0.0
        for step, candidate in _search(method, unit, leading, project, budget):
            # Successive ADMM iterates differ little, so one in ten is tried.
            if step.stage != "admm" or (step.iteration % 10 == 1 and not step.inner):
                gained = float(np.sum((root @ candidate) ** 2))
                if gained > best or not loadings[:, index].any():
                    best, loadings[:, index] = gained, candidate[:, 0]
                own = own if step.stage == "polish" else max(own, gained)
            current = loadings.copy()
            current[:, index] = candidate[:, 0]
            header = step.header(explained=explained + best, unpolished=unpolished + own)
            yield FactorIterate(**header, factor=current)
        unpolished += own
        if blame := _blame(method):
            found = _power_search(unit, leading, project)
            usual = max(np.sum((root @ candidate) ** 2) for _, candidate in found)
            if own < 0.95 * usual - 1e-12:
                message = (
                    f"Before the polish, component {index + 1} explains only {own / usual:.0%} of "
                    f"what power steps reach. {blame}"
                )
                outcome = Outcome(Status.CONVERGED, message, doubtful=True)
        loadings[:, index] = _climb(unit, loadings[:, index, None], project)[:, 0]
        scores = root @ loadings[:, index]
        polished = {"explained": explained + float(scores @ scores)}
        yield FactorIterate(
            stage="polish", iteration=1, inner=True, metrics=polished, factor=loadings.copy()
        )
        explained += float(scores @ scores)
        root = root - np.outer(scores, scores @ root) / (scores @ scores + 1e-200)
        yield FactorIterate(
            stage="component",
            iteration=index + 1,
            metrics={"explained": float(explained), "unpolished": unpolished},
            factor=loadings.copy(),
        )
    return outcome


def _blame(method: Method) -> str:
    """What a caller has changed that could spoil a component."""
    if isinstance(method, NonconvexADMM):
        return method.based_on(_ADMM).blame(_ADMM)
    if isinstance(method, SDPRL) and method.ridge:
        return "A large ridge shrinks the factor to zero. Lower λ."
    return ""


def _climb(root: Floats, vector: Floats, project: Projection) -> Floats:
    """The truncated power method, which never lowers the variance."""
    for _ in range(300):
        before, vector = vector, project(root.T @ (root @ vector) + 1e-9 * vector)
        if np.abs(vector - before).max() < 1e-7:
            break
    return vector


_Search = Generator[tuple[Iterate, Floats], None, None]


def _search(
    method: Method, root: Floats, leading: Floats, project: Projection, budget: int
) -> _Search:
    """The problem is not convex in the factor, so the column of most variance starts it too."""
    widest = root.T @ root[:, [np.argmax(np.sum(root**2, axis=0))]]
    if isinstance(method, NonconvexADMM):
        for start in (leading, -leading, widest):
            yield from _admm_steps(method, root, start, project)
    elif isinstance(method, SDPRL):
        for start in (leading, sphere(widest)):
            yield from _sdp_steps(method, root, start, project, budget)
    else:
        yield from _power_search(root, leading, project)


def _power_search(root: Floats, leading: Floats, project: Projection) -> _Search:
    """The leading component alone often leads to a poor support, so promising columns start too."""
    promise = np.sum(root * ((root @ root.T) @ root), axis=0)
    columns = np.union1d(
        np.argsort(-promise)[: _EXTRA_STARTS // 2],
        np.argsort(-np.sum(root**2, axis=0))[: _EXTRA_STARTS // 2],
    )
    for count, start in enumerate(np.hstack([leading, root.T @ root[:, columns]]).T, 1):
        step = Iterate(stage="auto", iteration=count, inner=True)
        yield step, _climb(root, project(start[:, None]), project)


def _admm_steps(method: NonconvexADMM, root: Floats, start: Floats, project: Projection) -> _Search:
    """Problem (7) of Sun's paper, with the sparsity in the constraint set."""
    size = root.shape[1]
    problem = SplitProblem(
        Cost(sparse.csr_array((size, size)), root, -np.ones(len(root))),
        project,
        "trace",
        rowwise=False,
    )
    for step in method.based_on(_ADMM).steps(problem, project(start), "admm"):
        yield step, step.feasible
    yield Iterate(stage="polish", iteration=1), _climb(root, step.feasible, project)


def _sdp_steps(
    method: SDPRL, root: Floats, leading: Floats, project: Projection, budget: int
) -> _Search:
    """min -<Z, S> + mu |Z|_1 + M |tr Z - 1|. The paper's (33) drops the trace, and is then zero or
    unbounded.
    """
    columns = np.argsort(-np.abs(leading[:, 0]))[: budget + _SDP_SPARE_COLUMNS]
    part, size = root[:, columns], len(columns)
    guess = project(leading)[columns]
    # The weight at which the best column outside the support is on the point of entering.
    weight = (
        np.sort(np.append(np.abs(part.T @ (part @ guess)), 0))[-budget - 1] / np.abs(guess).sum()
    )
    rows, cols = np.triu_indices(size)
    exact = 2 * (1 + weight)  # above the trace's multiplier, which is at most this half
    starts = np.append(np.arange(len(rows) + 1), len(rows) + size)
    coefficients = np.append(weight * (2 - (rows == cols)), np.full(size, exact))
    measure = MeasurementMap(
        size,
        starts,
        np.append(rows, np.arange(size)),
        np.append(cols, np.arange(size)),
        coefficients,
    )
    cost = LinearCost(lambda x: -2 * part.T @ (part @ x), 0.0)
    problem = FactoredProblem(measure, np.append(np.zeros(len(rows)), exact), cost=cost)
    start = sphere(leading[columns] + 1e-100)
    for step in method.filled(max_iterations=150).steps(
        problem, RobustLoss(), start, first_gap=0.01
    ):
        vector = np.zeros_like(leading)
        vector[columns] = step.factor
        yield step, project(vector)
