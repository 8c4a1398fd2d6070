"""A dense primal-dual interior-point method, from an infeasible start.

The direction is that of Helmberg, Rendl, Vanderbei and Wolkowicz, An Interior-Point Method for
Semidefinite Programming, with Mehrotra's corrector. With Z = S^-1, R = C - S - A*y, and K zero in
the predictor and sigma mu I - dX dS in the corrector:

    M dy = b - A((K - X R) Z),   dS = R - A*dy,   dX = sym((K - X dS) Z) - X.

X and y then go most of the way to the cone's boundary, each by its own step.
"""

from collections.abc import Callable, Iterator

import numpy as np
from scipy import sparse
from scipy.linalg import lapack

from ...core.arrays import Floats
from ...core.linear import Operator
from ...core.loop import Steps
from ...core.results import Outcome, Status
from .program import Program, ProgramIterate, Scaled
from .schur import Schur

SOLVED = Outcome(Status.CONVERGED, "The errors are within the tolerance.")
STALLED = Outcome(Status.ITERATION_LIMIT, "The steps no longer reduce the errors.")

_MOST_ITERATIONS = 120
# So many iterations without a better iterate end the run.
_PATIENCE = 12
# One more step usually gains a digit, so the method aims this far below the tolerance.
_MARGIN = 0.2
# SciPy's Cholesky is the faster, but holds Python's global lock, so that no stop is noticed.
_LOCKED_ORDER = 4000
# A ray counts once its objective exceeds its residual by this factor.
_RAY = 1e8
_REFINEMENTS = 4


class _Cone:
    """Block-diagonal matrices as flat vectors, in which blocks of one order lie together."""

    def __init__(self, program: Program) -> None:
        self.orders = orders = program.orders
        by_order = np.argsort(orders, kind="stable")
        self.offsets = np.empty_like(orders)
        self.offsets[by_order] = np.cumsum(orders[by_order] ** 2) - orders[by_order] ** 2
        self.length, self._firsts = int(orders @ orders), np.cumsum(orders) - orders
        self._groups = [np.flatnonzero(orders == order) for order in np.unique(orders)]
        block = np.searchsorted(self._firsts, program.rows, side="right") - 1
        ends = np.stack([program.rows, program.cols]) - self._firsts[block]
        places = self.offsets[block] + ends * orders[block] + ends[::-1]
        spread = (
            np.tile(program.weights / 2, 2),
            (np.tile(np.arange(len(block)), 2), places.ravel()),
        )
        unfold = sparse.csr_array(spread, shape=(len(block), self.length))
        self.measure, self.cost = program.entries @ unfold, program.cost @ unfold
        self.identity = self.each(lambda stack: stack + np.eye(stack.shape[1]), 0 * self.cost)

    def stacks(self, flat: Floats) -> Iterator[Floats]:
        for members in self._groups:
            start, order = self.offsets[members[0]], self.orders[members[0]]
            yield flat[start : start + len(members) * order**2].reshape(-1, order, order)

    def each(self, function: Callable[..., Floats], *flats: Floats) -> Floats:
        parts = zip(*map(self.stacks, flats), strict=True)
        return np.concatenate([function(*stacks).ravel() for stacks in parts])

    def reach(self, root: Floats, change: Floats) -> float:
        """The longest step along `change`, from the matrix whose inverse is root' root."""
        pairs = zip(self.stacks(root), self.stacks(change), strict=True)
        least = min(np.linalg.eigvalsh(r @ c @ r.mT)[:, 0].min() for r, c in pairs)
        return -1 / least if least < -1e-12 else np.inf

    def factor(self, lower: Floats) -> Floats:
        """Each block's Cholesky factor, in that block's rows."""
        factor = np.zeros((self.orders.sum(), self.orders.max()))
        for members, stack in zip(self._groups, self.stacks(lower), strict=True):
            order = stack.shape[1]
            factor[self._firsts[members, None] + np.arange(order), :order] = stack
        return factor


def interior(
    scaled: Scaled, tolerance: float, accept: Callable[[ProgramIterate], bool]
) -> Steps[ProgramIterate]:
    """The last iterate is the best one, or else a ray that shows why there is no optimum."""
    program = scaled.program.with_slacks()
    cone, b, size = _Cone(program), program.targets, scaled.program.size
    schur, measure, adjoint = Schur(program, cone.offsets), cone.measure, cone.measure.T.tocsr()
    start = max(10.0, np.sqrt(cone.orders.max()))
    x, s, y = start * cone.identity, start * cone.identity, np.zeros(len(b))
    best, least, since, share = None, np.inf, 0, 0.9
    for iteration in range(1, _MOST_ITERATIONS + 1):
        try:
            x_lower, s_lower = (cone.each(np.linalg.cholesky, flat) for flat in (x, s))
        except np.linalg.LinAlgError:
            break
        shortfall, remainder = b - measure @ x, cone.cost - s - adjoint @ y
        primal = float(cone.cost @ x)
        dual = float(b @ y)
        mu = float(x @ s) / program.size
        errors = {
            "primal_error": scaled.primal_error(shortfall),
            "dual_error": scaled.dual_error(float(np.linalg.norm(remainder))),
            "gap": scaled.gap(primal - dual, primal, dual),
        }
        metrics = {"objective": primal, "dual_objective": dual, "barrier": mu, **errors}
        step = scaled.iterate("interior", iteration, cone.factor(x_lower)[:size], y, **metrics)
        yield step
        # Without an interior, the gap can vanish while <X, S> and the objective's error do not.
        overlap = scaled.gap(mu * program.size, primal, dual)
        worst = max(*errors.values(), 0.1 * overlap)
        if worst <= _MARGIN * tolerance and overlap <= tolerance and accept(step):
            return SOLVED
        if dual > _RAY * np.linalg.norm(cone.cost - remainder):
            return Outcome(Status.INFEASIBLE, "")
        if -primal > _RAY * np.linalg.norm(b - shortfall):
            return Outcome(Status.UNBOUNDED, "")
        # While a ray grows the errors do not fall, but the run is not stuck.
        growing = max(dual, -primal) > 1e3 and errors["gap"] > 0.5
        since = 0 if worst < 0.95 * least or growing else since + 1
        if worst < least:
            best, least = step, worst
        if since > (3 if least < tolerance else _PATIENCE):
            break

        x_root, s_root = cone.each(_inverse_lower, x_lower), cone.each(_inverse_lower, s_lower)
        z = cone.each(lambda root: root.mT @ root, s_root)
        try:
            direction = _Newton(cone, adjoint, schur(x, z), x, z, b, remainder)
            dx, dy, ds = direction(None)
            along, across = min(cone.reach(x_root, dx), 1), min(cone.reach(s_root, ds), 1)
            progress = max(float((x + along * dx) @ (s + across * ds)), 0) / (mu * program.size)
            centring = min(progress ** max(1, 3 * min(along, across) ** 2), 1)
            dx, dy, ds = direction(centring * mu * cone.identity - cone.each(np.matmul, dx, ds))
            along = min(share * cone.reach(x_root, dx), 1)
            across = min(share * cone.reach(s_root, ds), 1)
        except np.linalg.LinAlgError:
            break
        share = 0.9 + 0.08 * min(along, across)
        x, y, s = x + along * dx, y + across * dy, s + across * ds
    assert best is not None
    if best is not step:
        yield best
    return SOLVED if least <= 10 * tolerance and accept(best) else STALLED


class _Newton:
    """The directions at one iterate, from one factorization of M."""

    def __init__(
        self, cone: _Cone, adjoint: sparse.csr_array, schur: Floats, x: Floats, z: Floats,
        targets: Floats, remainder: Floats,
    ) -> None:  # fmt: skip
        self._cone, self._adjoint, self._solve = cone, adjoint, _cholesky(schur)
        self._x, self._z, self._targets, self._remainder = x, z, targets, remainder
        self._base = -cone.each(_sandwich, x, remainder, z)

    def __call__(self, aim: Floats | None) -> tuple[Floats, Floats, Floats]:
        cone, reached, dy = self._cone, self._base, np.zeros(len(self._targets))
        if aim is not None:
            reached = reached + cone.each(lambda k, z: _symmetric(k @ z), aim, self._z)
        # M is nearly singular towards the end, so the solve is refined against the operator.
        error = self._targets - cone.measure @ reached
        for count in range(1 if aim is None else _REFINEMENTS):
            change = self._solve(error)
            trial = reached + cone.each(_sandwich, self._x, self._adjoint @ change, self._z)
            left = self._targets - cone.measure @ trial
            if count and np.linalg.norm(left) > 0.9 * np.linalg.norm(error):
                break
            reached, dy, error = trial, dy + change, left
            if np.linalg.norm(error) < 1e-12:
                break
        if not np.all(np.isfinite(reached)):
            raise np.linalg.LinAlgError("the direction is no longer finite")
        return reached - self._x, dy, self._remainder - self._adjoint @ dy


def _cholesky(lower: Floats) -> Operator:
    """Dependent constraints make M singular, so its diagonal is raised until it factorizes."""
    if len(lower) == 0:
        return lambda right: right
    # Where a constraint forces X to be singular, its entry cancels, and may round to below zero.
    diagonal = np.abs(lower.diagonal())
    for ridge in 10.0 ** np.arange(-15, 0):
        np.fill_diagonal(lower, diagonal * (1 + ridge) + 1e-200)
        if (factor := _upper_factor(lower)) is not None:
            return lambda right: lapack.dpotrs(factor, right, lower=0)[0]
    raise np.linalg.LinAlgError("the Schur complement is not positive definite")


def _upper_factor(lower: Floats) -> Floats | None:
    if len(lower) < _LOCKED_ORDER:
        factor, failed = lapack.dpotrf(lower.T, lower=0, clean=0)
        return None if failed else factor
    try:
        return np.linalg.cholesky(lower).T
    except np.linalg.LinAlgError:
        return None


def _inverse_lower(stack: Floats) -> Floats:
    if stack.shape[1] < 16:
        return np.linalg.inv(stack)
    return np.array([lapack.dtrtri(lower.T, lower=0)[0].T for lower in stack])


def _symmetric(stack: Floats) -> Floats:
    return (stack + stack.mT) / 2


def _sandwich(left: Floats, middle: Floats, right: Floats) -> Floats:
    return _symmetric(left @ middle @ right)
