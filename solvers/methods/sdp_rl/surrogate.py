"""SDP-RL's convex bound on the objective, and two ways to minimise it.

For a step D from X, with residuals e, weights q = loss'(|e|) and JD = A(XD' + DX'):

    H(D) = sum q |e + JD| + sum_i b_i |d_i|^2 + <(C + ridge I) X, D> + constant.

The b_i bound the terms of second order, row by row. For entries this is the paper's matrix B,
but weighted by q, without which H is no bound where q > 1. The dual variables u lie in the
box |u| <= q, and give D(u) = -((C + ridge I) X + J'u) / 2b.
"""

from collections.abc import Callable, Iterator

import numpy as np

from ...core.arrays import Floats, Ints
from ...core.compiled import kernel
from ...core.factored import FactoredProblem
from ...core.linear import conjugate_gradients
from ...core.losses import RobustLoss
from ...core.penalties import soft_threshold

_ADMM_PENALTY = 3.0
_ADMM_LINEAR_STEPS = 10


class Surrogate:
    def __init__(
        self, problem: FactoredProblem, loss: RobustLoss, factor: Floats, printed: bool = False
    ) -> None:
        self.measure, self.factor = problem.measure, np.ascontiguousarray(factor)
        self.residuals, self.pull = problem.residuals(factor), problem.pull(factor)
        self.weights = loss.slope(self.residuals)
        self.objective = float(loss.value(self.residuals).sum() + np.vdot(factor, self.pull) / 2)
        if not np.isfinite(self.objective):
            raise FloatingPointError("the objective is no longer finite")
        own = problem.ridge + (0 if problem.cost is None else problem.cost.bound)
        self.curvatures = np.full(len(factor), 1e-9) + np.maximum(own, 0) / 2
        weights = np.ones_like(self.weights) if printed else self.weights
        _add_curvatures(*self.measure.terms, weights, self.curvatures)

    def linearised(self, move: Floats) -> Floats:
        return self.residuals + self.measure.on_factors(self.factor, move)

    def value(self, move: Floats) -> float:
        fit = self.weights @ (np.abs(self.linearised(move)) - np.abs(self.residuals))
        bound = self.curvatures @ np.sum(move**2, axis=1) + np.vdot(self.pull, move)
        return self.objective + float(fit + bound)

    def best_move(self, duals: Floats) -> Floats:
        force = self.pull + 2 * self.measure.adjoint_times(duals, self.factor)
        return force / (-2 * self.curvatures[:, None])

    def gap(self, move: Floats, duals: Floats, best: Floats) -> float:
        """The duality gap of `move` and `duals`, where `best` is `best_move(duals)`."""
        errors = self.linearised(move)
        excess = self.curvatures @ np.sum((move - best) ** 2, axis=1)
        return float(self.weights @ np.abs(errors) - duals @ errors + excess)


def coordinate_ascent(surrogate: Surrogate, duals: Floats) -> Iterator[tuple[Floats, float]]:
    """Maximise the dual over one measurement at a time. Yields the step and its gap."""
    np.clip(duals, -surrogate.weights, surrogate.weights, out=duals)
    move = surrogate.best_move(duals)
    given = surrogate.factor, surrogate.residuals, surrogate.weights, 0.5 / surrogate.curvatures
    while True:
        _ascend(*surrogate.measure.terms, *given, duals, move)
        yield move, surrogate.gap(move, duals, move)


def admm(surrogate: Surrogate, duals: Floats) -> Iterator[tuple[Floats, float]]:
    """The paper's Algorithm 1, which splits off z = e + JD, with its signs corrected."""
    measure, factor, penalty = surrogate.measure, surrogate.factor, _ADMM_PENALTY
    stiffness = 2 * surrogate.curvatures[:, None]

    def normal(flat: Floats) -> Floats:
        move = flat.reshape(factor.shape)
        bent = 2 * measure.adjoint_times(measure.on_factors(factor, move), factor)
        return (stiffness * move + penalty * bent).ravel()

    def precondition(flat: Floats) -> Floats:
        return (flat.reshape(factor.shape) / stiffness).ravel()

    move, errors = np.zeros_like(factor), surrogate.residuals
    split = soft_threshold(errors + duals / penalty, surrogate.weights / penalty)
    while True:
        pressure = duals + penalty * (errors - split)
        descent = -surrogate.pull - stiffness * move - 2 * measure.adjoint_times(pressure, factor)
        change = conjugate_gradients(
            normal, descent.ravel(), precondition, 0.05, _ADMM_LINEAR_STEPS
        )
        move = move + change.reshape(factor.shape)
        errors = surrogate.linearised(move)
        split = soft_threshold(errors + duals / penalty, surrogate.weights / penalty)
        duals += penalty * (errors - split)
        yield move, surrogate.gap(move, duals, surrogate.best_move(duals))


INNER_SOLVERS: dict[str, Callable[[Surrogate, Floats], Iterator[tuple[Floats, float]]]] = {
    "coordinate": coordinate_ascent,
    "admm": admm,
}


@kernel
def _add_curvatures(
    starts: Ints, rows: Ints, cols: Ints, coefficients: Floats, weights: Floats, curvatures: Floats
) -> None:
    """From |d_i . d_j| <= (|d_i|^2 + |d_j|^2) / 2."""
    for index in range(len(weights)):
        for term in range(starts[index], starts[index + 1]):
            share = weights[index] * abs(coefficients[term]) / 2
            curvatures[rows[term]] += share
            curvatures[cols[term]] += share


@kernel
def _ascend(
    starts: Ints,
    rows: Ints,
    cols: Ints,
    coefficients: Floats,
    factor: Floats,
    residuals: Floats,
    weights: Floats,
    give: Floats,
    duals: Floats,
    move: Floats,
) -> None:
    rank = factor.shape[1]
    gradient = np.zeros_like(factor)  # of one measurement, whose terms may share rows
    for index in range(len(duals)):
        first, last = starts[index], starts[index + 1]
        error, curvature = residuals[index], 1e-300
        if last - first == 1 and rows[first] != cols[first]:
            row, col, scale = rows[first], cols[first], coefficients[first]
            for axis in range(rank):
                at_row, at_col = scale * factor[col, axis], scale * factor[row, axis]
                error += at_row * move[row, axis] + at_col * move[col, axis]
                curvature += give[row] * at_row**2 + give[col] * at_col**2
        else:
            for term in range(first, last):
                for axis in range(rank):
                    gradient[rows[term], axis] += coefficients[term] * factor[cols[term], axis]
                    gradient[cols[term], axis] += coefficients[term] * factor[rows[term], axis]
            for term in range(first, last):
                for row in (rows[term], cols[term]):
                    for axis in range(rank):
                        error += gradient[row, axis] * move[row, axis]
                        curvature += give[row] * gradient[row, axis] ** 2
                        gradient[row, axis] = 0.0
        dual = min(max(duals[index] + error / curvature, -weights[index]), weights[index])
        change, duals[index] = dual - duals[index], dual
        if change != 0:
            for term in range(first, last):
                row, col, push = rows[term], cols[term], change * coefficients[term]
                for axis in range(rank):
                    move[row, axis] -= push * give[row] * factor[col, axis]
                    move[col, axis] -= push * give[col] * factor[row, axis]
