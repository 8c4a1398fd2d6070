"""Nuclear-norm completion through factors, which is fast while the optimum has a low rank.

|X|_* is the least (|U|^2 + |V|^2) / 2 over X = UV'. We alternate ridge regressions on U and V,
with an augmented Lagrangian for the exact entries, while rho falls to its value. X is optimal
when the multipliers' matrix has no singular value above rho; one that does becomes a new column.
"""

from collections.abc import Generator

import numpy as np
from scipy import sparse

from ...core.arrays import Floats
from ...core.least_squares import DualIterate, EntryMap, LeastSquaresProblem
from ..entries.row_sweeps import Posterior, Prior, RowSweeps, plain, products

_EXACT_WEIGHT = 30.0
_FALL = 0.3
_SWEEPS_PER_LEVEL = 3
_MOST_ROUNDS = 100
_NEW_COLUMNS = 12
_POWER_STEPS = 8


def largest_singular(
    matrix: sparse.csr_array, left: Floats, right: Floats, rng: np.random.Generator
) -> tuple[Floats, Floats, Floats]:
    """The leading singular triplets of `matrix` outside the orthonormal `left` and `right`."""
    columns = rng.standard_normal((matrix.shape[1], _NEW_COLUMNS))
    for _ in range(_POWER_STEPS):
        rows = matrix @ (columns - right @ (right.T @ columns))
        rows = np.linalg.qr(rows - left @ (left.T @ rows))[0]
        columns = matrix.T @ rows
    columns, values, turn = np.linalg.svd(
        columns - right @ (right.T @ columns), full_matrices=False
    )
    return rows @ turn.T, values, columns


def nuclear_factors(
    problem: LeastSquaresProblem, max_rank: int, tolerance: float, rng: np.random.Generator
) -> Generator[DualIterate, None, tuple[DualIterate, bool]]:
    """Returns the last iterate and whether it is optimal. It gives up beyond `max_rank`."""
    measure, goal = problem.measure, problem.nuclear_weight
    assert isinstance(measure, EntryMap) and goal is not None
    height, width = measure.shape
    values = problem.targets / measure.scales
    weights = np.where(problem.soft, measure.scales**2, _EXACT_WEIGHT)
    sweeps = RowSweeps(
        height + width, measure.rows, height + measure.cols, np.arange(len(values), dtype=float)
    )
    order = sweeps.values.astype(np.int64)
    left, right, sizes = np.zeros((height, 0)), np.zeros((width, 0)), np.zeros(0)
    forces, level = problem.soft * weights * values, np.inf
    for iteration in range(1, _MOST_ROUNDS + 1):
        matrix = sparse.csr_array((forces, (measure.rows, measure.cols)), shape=measure.shape)
        new_left, strengths, new_right = largest_singular(matrix, left, right, rng)
        stationary = np.linalg.norm(matrix @ right - goal * left) + np.linalg.norm(
            matrix.T @ left - goal * right
        )
        errors = values - products(left * sizes, right, measure.rows, measure.cols)
        metrics = {
            "objective": float((problem.soft * weights) @ errors**2 / 2 + goal * sizes.sum()),
            "primal_residual": float(
                np.linalg.norm(errors[~problem.soft]) / np.linalg.norm(values)
            ),
            "dual_residual": float(
                (stationary + max(strengths[0] - goal, 0)) / (goal * np.sqrt(len(sizes) + 1))
            ),
            "rank": len(sizes),
        }
        last = DualIterate(
            stage="factors",
            iteration=iteration,
            metrics=metrics,
            left=left * np.sqrt(sizes),
            right=right * np.sqrt(sizes),
            duals=forces / measure.scales,
            step=1.0,
        )
        yield last
        if last.residual <= tolerance or len(sizes) > max_rank:
            break
        fresh = strengths > level if iteration > 1 else strengths > 0.5 * strengths[0]
        if not fresh.any() or iteration == 1:
            level = max(min(level * _FALL, 0.5 * strengths[0] if iteration == 1 else np.inf), goal)
        starts = np.sqrt(np.maximum(strengths[fresh] - level, 0) * height * width / len(values))
        means = np.hstack(
            [
                np.vstack([last.left, last.right]),
                np.vstack([new_left, new_right])[:, fresh] * starts,
            ]
        )
        state = Posterior(means, np.zeros_like(means), np.zeros(len(means)))
        prior = Prior(np.zeros(means.shape[1]), np.ones(means.shape[1]))
        # Multipliers run away if they chase entries that the rank so far cannot reach.
        settled = level == goal and not fresh.any()
        exact = _EXACT_WEIGHT if level == goal else 1.0
        weights = np.where(problem.soft, measure.scales**2, exact)
        for _ in range(_SWEEPS_PER_LEVEL):
            aims = values + ~problem.soft * forces / _EXACT_WEIGHT * settled
            sweeps.values = aims[order]
            sweeps.sweep(np.arange(len(means)), state, prior, plain(level), weights=weights[order])
            left, sizes, right = _singular_form(means[:height], means[height:])
            means[:] = np.vstack([left, right]) * np.sqrt(sizes)
            forces = weights * (
                aims - products(means[:height], means[height:], measure.rows, measure.cols)
            )
        matrix = sparse.csr_array((forces, (measure.rows, measure.cols)), shape=measure.shape)
        # A column that the multipliers do not hold up would take many sweeps to fade by itself.
        support = np.sum(left * (matrix @ right), axis=0)
        kept = (sizes * len(values) / (height * width) + support > level) & (sizes > 1e-9 * level)
        left, sizes, right = left[:, kept], sizes[kept], right[:, kept]
    return last, last.residual <= tolerance


def _singular_form(left: Floats, right: Floats) -> tuple[Floats, Floats, Floats]:
    (left, first), (right, second) = np.linalg.qr(left), np.linalg.qr(right)
    inner, sizes, outer = np.linalg.svd(first @ second.T)
    return left @ inner, sizes, right @ outer.T
