"""Algorithm 2 of Sun, "A Customized ADMM Approach for Large-Scale Nonconvex Semidefinite
Programming": min tr(X'CX) with X = Y and Y in a set that is given by its projection.

    Y <- project(X + U / rho),   (2C + rho I) X = rho Y - U,   U <- U + rho (X - Y),
    rho <- alpha rho

As printed, 2C + rho I is indefinite at any useful rho. We add -lambda_min(C) I to C, which
changes nothing on a set of constant norm.
"""

from collections.abc import Iterable, Iterator

import numpy as np
from scipy.sparse.linalg import LinearOperator, minres

from ...core.arrays import Floats
from ...core.costs import Cost
from .split import Copies, SplitProblem


def vector_updates(
    problem: SplitProblem, soft: Floats, penalties: Iterable[float], printed: bool
) -> Iterator[Copies]:
    """The `penalties` are in units of -lambda_min(C)."""
    cost, duals = problem.cost, np.zeros_like(soft)
    unit = max(-cost.lowest[0], 0) or 1.0
    for penalty in (unit * share for share in penalties):
        feasible = problem.project(soft + duals / penalty)
        yield Copies("Y", soft, feasible, duals)
        right = (penalty * feasible - duals) / 2
        if printed:
            soft = _solve_indefinite(cost, penalty / 2, right)
        else:
            soft = cost.solve_shifted(unit + penalty / 2, right, soft)
        yield Copies("X", soft, feasible, duals)
        duals = duals + penalty * (soft - feasible)
        yield Copies("U", soft, feasible, duals)


def _solve_indefinite(cost: Cost, shift: float, right: Floats) -> Floats:
    """Conjugate gradients would break down on it."""
    operator = LinearOperator((len(cost),) * 2, cost.times, dtype=float)
    solved = [minres(operator, b, shift=-shift, rtol=1e-8, maxiter=50)[0] for b in right.T]
    return np.column_stack(solved)
