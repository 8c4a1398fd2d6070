"""A semidefinite program in standard form: choose a method, and check what it returns."""

from collections.abc import Callable, Sequence
from contextlib import nullcontext
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ...core.arrays import Floats
from ...core.background import LONG_COUNT, LONG_ORDER, stoppable
from ...core.checks import InputError, positive, whole_number
from ...core.loop import Run, Steps, paused, relay
from ...core.method import Baseline, Method, choose, menu
from ...core.notices import warning
from ...core.records import inherited, is_record, parts
from ...core.results import Outcome, Status, opening, working
from ...core.threads import single_threaded_blas
from ...methods.general.factored import factored
from ...methods.general.interior import SOLVED, STALLED, interior
from ...methods.general.program import Program, ProgramIterate, Scaled
from ...methods.general.structure import find_spheres, natural_lengths
from ...methods.nonconvex_admm.method import NonconvexADMM
from .judge import Judge
from .matrices import as_program
from .results import Errors, Solution
from .splitting import USUAL, split

METHODS = menu(
    Baseline("auto", "Auto: interior or factored"),
    Baseline("interior", "Interior point"),
    Baseline("factored", "Factored"),
    admm=NonconvexADMM("low_rank"),
)
# The interior method holds two matrices of the first order, and about twenty with the second
# number of cells.
MAX_DENSE_CONSTRAINTS, MAX_DENSE_CELLS = 10_000, 10_000_000

# Factors gain nothing on blocks smaller than this.
_SMALL_BLOCK = 100
# The interior method's multiplications run in BLAS, about this many times faster than the
# factored method's.
_BLAS_GAIN = 8.0
# The share of the interior method's predicted time that factors get first. They seldom fail where
# the constraints bound the trace.
_SHARE_IF_BOUNDED, _SHARE_OTHERWISE = 2.0, 0.15
_LEAST_BUDGET = 1e8
# BLAS threads pay from this order on.
_THREADED = 1000


def solve_sdp(
    cost: Any,
    constraints: Any = None,
    targets: ArrayLike | None = None,
    *,
    blocks: Sequence[int] | None = None,
    senses: str | Sequence[str] | None = None,
    tolerance: float = 1e-5,
    method: str | Method = "auto",
    seed: int = 0,
    time_limit: float | None = None,
    callback: Callable[[ProgramIterate], object] | None = None,
) -> Solution:
    """Minimise <C, X> over positive semidefinite X, subject to <A_k, X> = b_k.

    Parameters
    ----------
    cost : (n, n) the symmetric matrix C, dense or sparse. Or else what `read_sdp` returns, which
        holds `constraints`, `targets` and `blocks` too.
    constraints : a sequence of symmetric (n, n) matrices A_k, or one sparse (m, n * n) matrix
        whose rows are their flattened forms.
    targets : (m,) the numbers b_k.
    blocks : the sizes of X's diagonal blocks, as in an SDPA file. A negative size stands for so
        many nonnegative numbers.
    senses : "=", "<=" or ">=", for all constraints or for each.
    tolerance : for the three relative errors in `Errors`.
    method : "interior" is a dense interior-point method, for small or ill-conditioned programs.
        "factored" works on a thin factor of X, for large programs whose solution has a low rank.
        "auto" chooses, and falls back on "interior" if factors stall. "admm" is Sun's
        `NonconvexADMM`, for constraints that fix the diagonal or the trace.
    seed, time_limit, callback : as for every solver. It stops promptly up to order 200,000.

    Returns
    -------
    A `Solution`. Its status is "converged" only if its errors, computed anew from the given
    matrices, are within the tolerance. "infeasible" and "unbounded" come with a certificate.

    Examples
    --------
    >>> import numpy as np
    >>> found = solve_sdp([[2, 1], [1, 2]], [np.eye(2)], [1])  # the least eigenvalue
    >>> found.status.value, round(found.objective, 4)
    ('converged', 1.0)
    """
    run = Run(time_limit, callback)
    given = cost
    cost, constraints, targets = parts(
        given, "cost", "read_sdp", constraints=constraints, targets=targets
    )
    if is_record(given) and blocks is None:
        blocks = given.blocks
    program = as_program(cost, constraints, targets, blocks, senses)
    found = solve_program(program, run, tolerance, method, seed)
    if not is_record(given):
        return found
    doubts = inherited(given)
    sense = ["The program maximises, so its own optimum is minus this objective."] * given.maximises
    return replace(
        found, notices=(*doubts, *sense, *found.notices), warnings=(*doubts, *found.warnings)
    )


def solve_program(
    program: Program, run: Run[ProgramIterate], tolerance: float, method: str | Method, seed: int
) -> Solution:
    method = choose(method, METHODS)
    tolerance = positive("tolerance", tolerance)
    rng = np.random.default_rng(whole_number("seed", seed, 0))
    if method.name == "interior" and not fits_interior(program):
        raise InputError(
            f'method="interior" takes up to {MAX_DENSE_CONSTRAINTS:,} constraints, and blocks with '
            f'{MAX_DENSE_CELLS:,} cells in all. This program is larger: use method="auto".'
        )
    task = _Task(program, tolerance, rng, run)
    long = max(program.size, len(program) / 3) >= LONG_ORDER or program.entries.nnz >= LONG_COUNT
    factor, duals = np.zeros((program.size, 1)), np.zeros(len(program))
    start = ProgramIterate(**opening("objective", "dual_objective"), factor=factor, duals=duals)
    last = run.follow(stoppable(task.steps(method), long, start))
    return task.verdict(last, method)


def program_steps(
    program: Program, run: Run[ProgramIterate], tolerance: float, method: Method, seed: int
) -> Steps[ProgramIterate]:
    """The iterates alone, for a caller that judges them on data of its own."""
    return _Task(program, tolerance, np.random.default_rng(seed), run).steps(method)


def fits_interior(program: Program) -> bool:
    return fits_dense(program.blocks, len(program), int(np.count_nonzero(program.senses)))


def fits_dense(blocks: Sequence[int], constraints: int, inequalities: int) -> bool:
    """Whether a program of these sizes is within the interior method's limits."""
    sizes = np.array(blocks)
    squares = np.where(sizes > 0, sizes**2, -sizes).sum()
    rows = np.abs(sizes).sum() + inequalities
    cells = max(squares, rows * max(sizes.max(), 1) / 10)
    return bool(constraints <= MAX_DENSE_CONSTRAINTS and cells <= MAX_DENSE_CELLS)


def _interior_work(program: Program) -> float:
    """The multiplications of a usual run, in the factored method's slower ones."""
    count, orders = float(len(program)), program.orders.astype(float)
    dense = count**3 / 6 + 40 * np.sum(orders**3)
    return 15 * (dense / _BLAS_GAIN + count * (program.entries.nnz / 4 + 2 * len(program.rows)))


class _Task:
    """Constraints without entries are left out of `_program`, since no method can scale them."""

    def __init__(
        self, given: Program, tolerance: float, rng: np.random.Generator, run: Run[ProgramIterate]
    ) -> None:
        self._given, self._tolerance, self._rng, self._run = given, tolerance, rng, run
        self._kept = np.diff(given.entries.indptr) > 0
        kept = {name: getattr(given, name)[self._kept] for name in ("entries", "targets", "senses")}
        self._program = given if self._kept.all() else replace(given, **kept)
        self._judge = Judge(self._program, tolerance)
        self._notices: list[str] = []

    def steps(self, method: Method) -> Steps[ProgramIterate]:
        given = self._given
        if len(broken := np.flatnonzero(~self._kept & (given.violation(-given.targets) != 0))):
            duals = np.where(np.arange(len(given)) == broken[0], given.targets, 0.0)
            yield ProgramIterate(
                stage="check", iteration=1, factor=np.zeros((given.size, 1)), duals=duals
            )
            self._notices.append(f"constraints[{broken[0]}] is all zeros, but its target is not.")
            return Outcome(Status.INFEASIBLE, "")
        outcome = yield from relay(self._route(self._program, method, self._judge), self._widened)
        if outcome.status == Status.UNBOUNDED:
            # A ray proves nothing unless some matrix is feasible.
            free = replace(self._program, cost=0 * self._program.cost)
            ray = self._last
            search = self._route(free, method, Judge(free, self._tolerance))
            waiting = working(ray, "Looking for a feasible matrix")
            found = yield from paused(relay(search, self._widened), waiting)
            if found.status != Status.CONVERGED:
                yield self._last
                return found
        return outcome

    def _widened(self, step: ProgramIterate) -> ProgramIterate:
        duals = np.zeros(len(self._given))
        duals[self._kept] = step.duals
        self._last = replace(step, duals=duals)
        return self._last

    def _route(self, program: Program, method: Method, judge: Judge) -> Steps[ProgramIterate]:
        scaled = Scaled(program, natural_lengths(program))
        tolerance = self._tolerance
        if isinstance(method, NonconvexADMM):
            with single_threaded_blas():
                steps = split(scaled, method, tolerance, self._rng)
                outcome = yield from relay(steps, self._widened)
            if outcome.doubtful:
                return outcome
            return SOLVED if judge.accept(self._narrowed(self._last)) else STALLED
        auto = method.name == "auto"
        dense = method.name == "interior" or (auto and fits_interior(program))
        bounded = find_spheres(program)[1].min() >= 0
        factors_first = not dense or (auto and program.orders.max() >= _SMALL_BLOCK)
        if factors_first:
            share = _SHARE_IF_BOUNDED if bounded else _SHARE_OTHERWISE
            budget = share * _interior_work(program) if dense else np.inf
            with single_threaded_blas():
                outcome = yield from factored(scaled, tolerance, judge.accept, self._rng, budget)
            if outcome.status == Status.CONVERGED or not dense:
                return outcome
            self._notices.append("Factors were slow here, so the interior-point method took over.")
        large = max(len(program) / 3, program.orders.max()) >= _THREADED
        with nullcontext() if large else single_threaded_blas():
            outcome = yield from interior(scaled, tolerance, judge.accept)
        if outcome is not STALLED or not auto or not bounded:
            return outcome
        # Some programs, such as a bisection's, have no interior. Factors need none.
        best = self._narrowed(self._last)
        budget = 10 * _interior_work(program) + _LEAST_BUDGET
        with single_threaded_blas():
            outcome = yield from factored(scaled, tolerance, judge.accept, self._rng, budget)
        if outcome.status != Status.CONVERGED:
            yield best
        return outcome

    def _narrowed(self, step: ProgramIterate) -> ProgramIterate:
        return replace(step, duals=step.duals[self._kept])

    def verdict(self, last: ProgramIterate, method: Method) -> Solution:
        run = self._run
        status = self._run.outcome.status
        whole = Judge(self._given, self._tolerance)
        if status == Status.INFEASIBLE and (proof := whole.infeasibility(last.duals)):
            message = "No matrix meets the constraints. The duals are the certificate."
            return self._result(Outcome(status, message), np.inf, 0 * last.factor[:, :1], *proof)
        if status == Status.UNBOUNDED and (proof := whole.unboundedness(last.factor)):
            message = "The objective improves without end, along the ray that the factor holds."
            return self._result(
                Outcome(status, message), -np.inf, proof[0], 0 * last.duals, proof[1]
            )
        outcome = STALLED if status in (Status.INFEASIBLE, Status.UNBOUNDED) else run.outcome
        errors = self._judge.errors(self._narrowed(last), thorough=not run.interrupted)
        if status != Status.CONVERGED:
            remedy = "Allow more time."
            if outcome.status == Status.ITERATION_LIMIT:
                remedy = (
                    "The program may be infeasible, or have no strictly feasible point. Look for "
                    "constraints that force X to be singular, or loosen the tolerance."
                )
            if isinstance(method, NonconvexADMM) and status not in (
                Status.TIME_LIMIT,
                Status.STOPPED,
            ):
                remedy = method.based_on(USUAL).blame(USUAL) or 'Use method="auto".'
            notice = f"This is not a checked optimum: its largest error is {max(errors):.1e}."
            self._notices.append(warning(f"{notice} {remedy}"))
        elif not self._judge.proved:
            self._notices.append(
                "The slack is too large for a Cholesky proof at this tolerance, so its least "
                "eigenvalue is only an estimate."
            )
        objective = self._program.evaluate(last.factor)[0]
        return self._result(outcome, objective, last.factor, last.duals, errors)

    def _result(
        self, outcome: Outcome, objective: float, factor: Floats, duals: Floats, errors: Errors
    ) -> Solution:
        self._run.outcome = outcome
        if outcome.status in (Status.INFEASIBLE, Status.UNBOUNDED):
            self._notices.append(
                warning(f"{outcome.message} Check the constraints' signs and targets.")
            )
        summary = self._run.summary(dict.fromkeys(self._notices))
        return Solution(objective=objective, factor=factor, duals=duals, errors=errors, **summary)
