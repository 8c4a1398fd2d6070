"""Fitting a semidefinite matrix to measurements: the general problems of SDP-RL, AAGD and PPA.

min over X >= 0 of  sum loss(<A_k, X> - b_k) + <C, X>,   with some measurements held exactly.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from ...core.arrays import Bools, Floats
from ...core.checks import InputError, as_indices, positive, whole_number, without_mask
from ...core.factored import FactorIterate
from ...core.least_squares import LeastSquaresProblem, MatrixMap
from ...core.loop import Run, Steps, relay
from ...core.losses import Loss
from ...core.method import Baseline, Method, menu
from ...core.notices import warning
from ...core.results import Status
from ...core.threads import single_threaded_blas
from ...methods.aagd.aagd import AAGD
from ...methods.catalogue import AnyMethod
from ...methods.general.program import Program
from ...methods.ppa.dual_admm import dual_admm
from ...methods.ppa.ppa import PPA
from ...methods.sdp_rl.sdp_rl import SDPRL
from ..factor_methods import method_and_loss
from .factor_fit import FactorFit
from .matrices import as_program, as_targets, flattened, stack_of
from .measurements import Measurements
from .results import LowRankFit

METHODS = menu(
    Baseline("auto", "Auto: L-BFGS or PPA"), SDPRL(), AAGD(), PPA(), Baseline("admm", "ADMM")
)
MAX_DENSE_ORDER = 2000


def fit_psd(
    constraints: Any,
    targets: ArrayLike,
    *,
    cost: Any = None,
    exact: Any = None,
    loss: str | Loss = "auto",
    width: float | None = None,
    rank: int | None = None,
    method: AnyMethod = "auto",
    seed: int = 0,
    time_limit: float | None = None,
    callback: Callable[[FactorIterate], object] | None = None,
) -> LowRankFit:
    """Minimise sum loss(<A_k, X> - b_k) + <C, X> over positive semidefinite X.

    Parameters
    ----------
    constraints, targets : the matrices A_k and the numbers b_k, as for `solve_sdp`. For "ppa"
        and "admm" the order is at most 2,000.
    cost : (n, n) the symmetric matrix C. A multiple of the identity charges for the trace.
    exact : measurements that must hold exactly. Give further ones as a pair (constraints,
        targets), or mark some of those above by a mask or by their numbers. This needs the square
        loss, and no `rank`.
    loss : "square", which is half the square; or the robust "l1", "geman", "laplace", "log_sum" or
        "leaky_mcp". "auto" is "square", except that SDP-RL takes "l1". It may be a `Loss`.
    width : the residual at which a loss after "l1" levels off. By default it follows an l1 fit.
    rank : the most columns of the factor. Without it, "square" and "l1" are convex problems.
        With it there are local minima, so wider factors then look for a deeper one.
    method : "sdp_rl" takes the robust losses, and "aagd", "ppa" and PPA's baseline "admm" take the
        square one. "auto" is PPA if some measurements are exact, and otherwise L-BFGS on a factor.
        For a robust loss it starts with SDP-RL, and goes on with reweighted least squares.
        It may also be an `SDPRL`, an `AAGD`, a `PPA`, or your own `function(problem, factor)`.
    seed, time_limit, callback : as for every solver. It stops promptly up to 800 dense constraints
        of order 200.

    Returns
    -------
    A `LowRankFit`. It has a warning if the method stopped short of a minimum, or if fits of the
    given rank disagree on the best one.

    Examples
    --------
    >>> import numpy as np
    >>> fit = fit_psd([np.diag([1, 0]), np.diag([0, 1])], [4, -1])
    >>> (fit.factor @ fit.factor.T).diagonal().round(3).tolist()
    [4.0, 0.0]
    """
    run = Run(time_limit, callback)
    solver, robust = method_and_loss(method, loss, METHODS)
    rng = np.random.default_rng(whole_number("seed", seed, 0))
    width = None if width is None else positive("width", width)
    robust = robust and replace(robust, width=robust.width or width)
    dense = isinstance(solver, PPA) or solver is METHODS["admm"]
    program, held = _with_exact(as_program(cost, constraints, targets), exact)
    rank = None if rank is None else min(whole_number("rank", rank, 1), program.size)
    given = Measurements(program, program.size)
    with single_threaded_blas():
        if held.any() or dense:
            if robust or rank is not None or not (dense or solver is METHODS["auto"]):
                raise InputError(
                    'Exact measurements need method="ppa" or "admm", and those need the square '
                    "loss and no rank. For a linear cost under exact constraints, use solve_sdp."
                )
            return _dense_fit(run, given, held, solver if dense else PPA())
        fit = FactorFit(given, solver, robust, rank, rng)
        factor = given.follow(run, fit.steps(), "objective")
        notices = fit.check(run, factor)
    return given.result(run, factor, fit.objective(factor), notices)


def _with_exact(program: Program, exact: Any) -> tuple[Program, Bools]:
    """The program with any further measurements, and which of all are exact."""
    count, size = len(program), program.size
    if exact is None:
        return program, np.zeros(count, dtype=bool)
    if isinstance(exact, tuple | list) and len(exact) == 2 and not np.isscalar(exact[0]):
        more = stack_of("exact[0]", exact[0], (size, size))
        targets = np.append(program.targets, as_targets("exact[1]", exact[1], more.number))
        both = sparse.vstack([_rows(program), flattened(more)])
        return as_program(program.symmetric(program.cost), both, targets), np.arange(
            len(targets)
        ) >= count
    exact = without_mask("exact", exact)
    if np.asarray(exact).dtype != bool:
        return program, np.isin(np.arange(count), as_indices("exact", exact, 1, count))
    if np.shape(exact) != (count,):
        raise InputError(
            f"exact has shape {np.shape(exact)}: mark each of the {count:,} constraints."
        )
    return program, np.asarray(exact)


def _rows(program: Program) -> sparse.csr_array:
    """The constraints' flattened forms."""
    return program.entries @ _spread(program, program.weights / 2)


def _spread(program: Program, halves: Floats) -> sparse.csr_array:
    """A flattened matrix for each position: its number in `halves` there, plus the transpose."""
    size, count = program.size, len(program.rows)
    places = np.append(program.rows * size + program.cols, program.cols * size + program.rows)
    spread = np.tile(halves, 2), (np.tile(np.arange(count), 2), places)
    return sparse.csr_array(spread, shape=(count, size**2))


def _dense_fit(
    run: Run[FactorIterate], given: Measurements, held: Bools, method: Method
) -> LowRankFit:
    program, size = given.program, given.program.size
    if size > MAX_DENSE_ORDER:
        raise InputError(
            f"{method.title} works on a dense matrix of order at most {MAX_DENSE_ORDER:,}, but "
            f"this one has {size:,}. Fit without exact measurements, or use solve_sdp."
        )

    def steps() -> Steps[FactorIterate]:
        cost = program.symmetric(program.cost).toarray() / (given.gain * given.residual_unit)
        roots, rows = np.sqrt(program.weights), program.entries.copy()
        rows.data *= (roots / given.gain)[rows.indices]
        measure = MatrixMap((size, size), rows, _spread(program, roots / 2))
        problem = LeastSquaresProblem(measure, given.targets, ~held, None, cost)
        start = np.zeros((size, size)), np.zeros(len(program))
        if isinstance(method, PPA):
            found = method.filled(tolerance=1e-7).steps(problem, *start)
        else:
            found = dual_admm(problem, *start, tolerance=1e-7)
        return (yield from relay(found, lambda s: FactorIterate(**s.header(), factor=s.left)))

    factor = given.follow(run, steps(), "objective")
    notices: list[str] = []
    if run.outcome.status == Status.ITERATION_LIMIT and not run.outcome.doubtful:
        notice = (
            f"{method.title} did not reach an optimum. Check that the exact measurements can "
            "all hold, and that the cost cannot fall without end."
        )
        notices.append(warning(notice))
    objective = np.sum(given.residuals(factor)[~held] ** 2) / 2 + program.evaluate(factor)[0]
    return given.result(run, factor, objective, notices)
