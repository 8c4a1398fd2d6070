"""Algorithm 1 of Sun's paper: linearised ADMM on min f(Z) with Z = XY' on a pattern, X = Y,
Y in a set given by its projection, and Z's diagonal or trace fixed. With G the gradient of f:

    Y <- argmin |Z - XY' + S/rho|^2 on the pattern + |X - Y + U/rho|^2
    B <- (A*(nu) - G - S) / rho,   X <- BY + (SY - U)/rho + Y,   Z <- XY' + B
    S <- S + rho B,   U <- U + rho (X - Y),   rho <- alpha rho

The Y step keeps to the pattern; the printed dense one gives nearly random cuts. In (20) we drop
a spurious YY', and the trace constraint divides by n + tr(YY').
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ...core.arrays import Floats
from ...core.constraints import Projection
from ...core.costs import Cost
from ...core.factored import out_of_iterations
from ...core.loop import Steps
from ..entries.row_sweeps import products
from .vector_admm import AGREED, Schedule, SplitIterate

_GRADIENT_STEPS = 3


@dataclass(frozen=True, eq=False)
class SplitProblem:
    """f(Z) = <C, Z>, plus a smooth term if its `gradient` is given.

    That maps Z on the pattern to the gradient there, both as sparse matrices. The pattern is
    that of C's sparse part, with the diagonal. `constraint` is "diagonal" for diag(Z) = 1, "trace"
    for tr(Z) = 1, or "none". `rowwise` says that the set constrains each row separately.
    """

    cost: Cost
    project: Projection
    constraint: str = "diagonal"
    gradient: Callable[[sparse.csr_array], sparse.csr_array] | None = None
    rowwise: bool = True


def matrix_admm(
    problem: SplitProblem, start: Floats, schedule: Schedule, stage: str
) -> Steps[SplitIterate]:
    cost, size, given = problem.cost, len(start), problem.cost.matrix.tocoo()
    ends = np.append(given.row, np.arange(size)), np.append(given.col, np.arange(size))
    pattern = sparse.csr_array((np.append(given.data, np.zeros(size)), ends), shape=(size, size))
    rows = np.repeat(np.arange(size), np.diff(pattern.indptr))
    cols = pattern.indices.astype(np.int64)
    diagonal = np.flatnonzero(rows == cols)

    def matrix(values: Floats) -> sparse.csr_array:
        return sparse.csr_array((values, pattern.indices, pattern.indptr), shape=(size, size))

    soft, feasible, duals = start, problem.project(start), np.zeros_like(start)
    slack, pressure, penalty = np.zeros(len(rows)), np.zeros(len(rows)), schedule.penalty  # B, S
    for iteration in range(1, schedule.max_iterations + 1):
        before, old = soft, feasible
        gradient = pattern.data
        if problem.gradient is not None:
            gradient = (
                gradient + problem.gradient(matrix(products(soft, old, rows, cols) + slack)).data
            )
        aim = (
            matrix(slack + pressure / penalty).T @ soft
            + soft
            + (duals - cost.low_rank_times(soft)) / penalty
        )
        lipschitz = 1 + np.bincount(cols, np.sum(soft**2, axis=1)[rows], size)[:, None]
        lipschitz = lipschitz if problem.rowwise else lipschitz.max()
        for step in range(1 if start.shape[1] == 1 and problem.rowwise else _GRADIENT_STEPS):
            bend = matrix(products(soft, feasible - old, rows, cols)).T @ soft if step else 0
            feasible = problem.project(feasible - (bend + feasible - aim) / lipschitz)
        slack = -(gradient + pressure) / penalty
        soft = (
            feasible
            - (matrix(gradient) @ feasible + cost.low_rank_times(feasible) + duals) / penalty
        )
        shortfalls = _shortfalls(
            problem.constraint, np.sum(soft * feasible, axis=1) + slack[diagonal], feasible
        )
        slack[diagonal] += shortfalls
        soft = soft + shortfalls[:, None] * feasible
        pressure, duals = pressure + penalty * slack, duals + penalty * (soft - feasible)
        scale = np.linalg.norm(feasible) or 1.0
        primal = np.hypot(np.linalg.norm(soft - feasible), np.linalg.norm(slack)) / scale
        dual = np.linalg.norm(soft - before) / scale
        if not np.isfinite(primal):
            raise FloatingPointError("the iterates diverged; raise the first penalty")
        metrics = {
            "primal_residual": float(primal),
            "dual_residual": float(dual),
            "penalty": penalty,
        }
        yield SplitIterate(
            stage=stage, iteration=iteration, metrics=metrics, soft=soft, feasible=feasible
        )
        if max(primal, dual) <= schedule.tolerance:
            return AGREED
        penalty *= schedule.growth
    return out_of_iterations(schedule.max_iterations)


def _shortfalls(constraint: str, diagonal: Floats, feasible: Floats) -> Floats:
    """nu / rho, which makes Z meet its constraint. `diagonal` is Z's at nu = 0."""
    lengths = 1 + np.sum(feasible**2, axis=1)
    if constraint == "diagonal":
        return (1 - diagonal) / lengths
    return np.full(len(diagonal), (1 - diagonal.sum()) / lengths.sum() * (constraint == "trace"))
