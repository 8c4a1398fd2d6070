"""Algorithm 1 of Sun's paper: linearised ADMM on min f(Z) with Z = XY' on a pattern, X = Y,
Y in a set given by its projection, and Z's diagonal or trace fixed. With G the gradient of f:

    Y <- argmin |Z - XY' + S/rho|^2 on the pattern + |X - Y + U/rho|^2
    B <- (A*(nu) - G - S) / rho,   X <- BY + (SY - U)/rho + Y,   Z <- XY' + B
    S <- S + rho B,   U <- U + rho (X - Y),   rho <- alpha rho

The Y step keeps to the pattern; the printed dense one gives nearly random cuts. In (20) we drop
a spurious YY', and the trace constraint divides by n + tr(YY').
"""

from collections.abc import Iterable, Iterator

import numpy as np
from scipy import sparse

from ...core.arrays import Floats
from ..entries.row_sweeps import products
from .split import Copies, SplitProblem

# The paper takes "a few tens" of steps on Y.
_GRADIENT_STEPS, _PRINTED_STEPS = 3, 30


def matrix_updates(
    problem: SplitProblem, start: Floats, penalties: Iterable[float], printed: bool
) -> Iterator[Copies]:
    cost, size, given = problem.cost, len(start), problem.cost.matrix.tocoo()
    ends = np.append(given.row, np.arange(size)), np.append(given.col, np.arange(size))
    pattern = sparse.csr_array((np.append(given.data, np.zeros(size)), ends), shape=(size, size))
    rows = np.repeat(np.arange(size), np.diff(pattern.indptr))
    cols = pattern.indices.astype(np.int64)
    diagonal = np.flatnonzero(rows == cols)

    def matrix(values: Floats) -> sparse.csr_array:
        return sparse.csr_array((values, pattern.indices, pattern.indptr), shape=(size, size))

    soft, feasible, duals = start, problem.project(start), np.zeros_like(start)
    slack, pressure = np.zeros(len(rows)), np.zeros(len(rows))  # B, S
    if printed:
        rng = np.random.default_rng(0)
        duals, pressure = rng.standard_normal(start.shape), rng.standard_normal(len(rows))
    for penalty in penalties:
        old = feasible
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
        if printed:
            # Off the pattern, Z is zero, and XY' is drawn to that.
            aim, gram = aim + matrix(products(soft, old, rows, cols)).T @ soft, soft.T @ soft
            steepest = 1 + np.linalg.norm(gram)
            for _ in range(1 if len(gram) == 1 else _PRINTED_STEPS):
                slope = feasible @ gram + feasible - aim
                feasible = problem.project(feasible - slope / steepest)
        else:
            lipschitz = 1 + np.bincount(cols, np.sum(soft**2, axis=1)[rows], size)[:, None]
            lipschitz = lipschitz if problem.rowwise else lipschitz.max()
            for step in range(1 if start.shape[1] == 1 and problem.rowwise else _GRADIENT_STEPS):
                bend = matrix(products(soft, feasible - old, rows, cols)).T @ soft if step else 0
                feasible = problem.project(feasible - (bend + feasible - aim) / lipschitz)
        yield Copies("Y", soft, feasible, duals, slack)
        slack = -(gradient + pressure) / penalty
        soft = (
            feasible
            - (matrix(gradient) @ feasible + cost.low_rank_times(feasible) + duals) / penalty
        )
        reached = np.sum(soft * feasible, axis=1) + slack[diagonal]
        shortfalls = _shortfalls(problem.constraint, reached, feasible, printed)
        slack[diagonal] += shortfalls
        soft = soft + shortfalls[:, None] * feasible
        yield Copies("X", soft, feasible, duals, slack)
        pressure, duals = pressure + penalty * slack, duals + penalty * (soft - feasible)
        yield Copies("U", soft, feasible, duals, slack)


def _shortfalls(constraint: str, diagonal: Floats, feasible: Floats, printed: bool) -> Floats:
    """nu / rho, which makes Z meet its constraint. `diagonal` is Z's at nu = 0."""
    lengths = 1 + np.sum(feasible**2, axis=1)
    if constraint == "diagonal":
        return (1 - diagonal) / lengths
    divisor = 1 + np.sum(feasible**2) if printed else lengths.sum()
    return np.full(len(diagonal), (1 - diagonal.sum()) / divisor * (constraint == "trace"))
