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

from ...core.arrays import Floats, Ints
from ...core.compiled import kernel
from ...core.costs import Cost
from .split import Copies, SplitProblem

# From the last x, these few steps of conjugate gradients are enough.
_LINEAR_STEPS = 10


def vector_updates(
    problem: SplitProblem, soft: Floats, penalties: Iterable[float], printed: bool
) -> Iterator[Copies]:
    """`soft` is one column. The `penalties` are in units of -lambda_min(C)."""
    cost, duals = problem.cost, np.zeros_like(soft)
    unit = max(-cost.lowest[0], 0) or 1.0
    matrix = cost.matrix
    terms = matrix.indptr.astype(np.int64), matrix.indices.astype(np.int64), matrix.data
    for penalty in (unit * share for share in penalties):
        feasible = problem.project(soft + duals / penalty)
        yield Copies("Y", soft, feasible, duals)
        right = (penalty * feasible - duals) / 2
        if printed:
            soft = _solve_indefinite(cost, penalty / 2, right)
        elif matrix.nnz:
            low_rank = np.ascontiguousarray(cost.basis), cost.weights
            soft = soft.copy()
            _improve(*terms, *low_rank, unit + penalty / 2, right[:, 0], soft[:, 0])
        else:
            soft = cost.solve_low_rank(unit + penalty / 2, right)
        yield Copies("X", soft, feasible, duals)
        duals = duals + penalty * (soft - feasible)
        yield Copies("U", soft, feasible, duals)


def _solve_indefinite(cost: Cost, shift: float, right: Floats) -> Floats:
    """Conjugate gradients would break down on it."""
    operator = LinearOperator((len(cost),) * 2, cost.times, dtype=float)
    return minres(operator, right[:, 0], shift=-shift, rtol=1e-8, maxiter=50)[0][:, None]


@kernel
def _improve(
    starts: Ints,
    cols: Ints,
    entries: Floats,
    basis: Floats,
    weights: Floats,
    shift: float,
    right: Floats,
    x: Floats,
) -> None:
    """Conjugate gradients on (C + shift I) x = right. In NumPy, calls would take all the time."""
    direction, residual, image = x.copy(), right.copy(), np.empty_like(x)
    energy = goal = 0.0
    for count in range(_LINEAR_STEPS + 1):
        for row in range(len(x)):
            total = 0.0
            for term in range(starts[row], starts[row + 1]):
                total += entries[term] * direction[cols[term]]
            image[row] = total + shift * direction[row]
        for axis in range(len(weights)):
            image += weights[axis] * np.sum(basis[axis] * direction) * basis[axis]
        step = energy / max(np.sum(direction * image), 1e-300) if count else 1.0
        residual -= step * image
        previous, energy = energy, np.sum(residual * residual)
        if count:
            x += step * direction
            direction = residual + energy / previous * direction
        else:  # the first pass only finds the residual
            direction, goal = residual.copy(), 1e-12 * energy
        if not energy > goal:
            break
