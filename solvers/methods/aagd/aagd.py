"""Alternating accelerated gradient descent (AAGD), from Hu, "Low-Rank Semidefinite Programs via
Bilinear Factorization". With Z = (XY' + YX')/2 it minimises f(Z) + gamma/2 |X - Y|^2, which is
quadratic in X and in Y, so that each step's length has a closed form. For gamma large enough,
X = Y at every stationary point.
"""

from dataclasses import dataclass
from itertools import islice

import numpy as np

from ...core.arrays import Floats
from ...core.factored import FactoredProblem, FactorIterate, Plateau, out_of_iterations
from ...core.loop import Steps
from ...core.method import Line, Method, parameter
from ...core.results import Outcome, Status
from ..general.descent import lbfgs_points

BOUNDS = ("spectral", "paper")
_REFRESH_EVERY = 50
# The factors have not met if they differ by this share of their size.
_APART = 0.05
# A run has stopped short if another method lowers its objective by this share.
_SHORTFALL = 0.05


@dataclass(frozen=True, repr=False)
class AAGD(Method):
    """Hu's method, which alternates exact gradient steps on two factors.

    Examples
    --------
    >>> AAGD(penalty=0.5)
    AAGD(penalty=0.5)
    """

    penalty: float | None = parameter(
        "γ",
        "Penalty",
        "It draws the two factors together, but a larger one shortens every step.",
        (0.001, 1000.0),
        settles=True,
    )

    name, title, stages = "aagd", "AAGD", ("aagd",)
    lines = (
        Line(
            "γ",
            "γ ← ‖∇f(XX′)‖₂, unless it is set",
            "Our estimate of what makes the factors meet.",
            printed="γ ← the bound (21), unless it is set",
        ),
        Line(
            "X",
            "X̂ ← X + ω(X − X₀);  X ← X̂ − τ∇F(X̂, Y)",
            "Look ahead, then descend. F is quadratic in X, so the best length τ has a formula.",
        ),
        Line("Y", "Ŷ ← Y + ω(Y − Y₀);  Y ← Ŷ − τ∇F(X, Ŷ)", "The same for Y, with X held still."),
    )
    symbols = (
        "The matrix is XY′, made symmetric. f is its objective, and F adds the penalty ½γ‖X − Y‖². "
        "X₀ and Y₀ are the last factors, and ω is the momentum. γ must be large enough for X = Y "
        "at the end, but a larger one shortens every step."
    )
    reports = {"penalty": "penalty γ", "distance": "‖X − Y‖ / ‖X‖", "objective": "objective"}
    variables = {"X": "the first factor", "Y": "the second factor"}
    departures = (
        "γ comes from the far larger bound (21), which is still estimated only now and then.",
        "The momentum never restarts.",
        "The answer is Y, not the mean of X and Y.",
    )

    def steps(
        self,
        problem: FactoredProblem,
        factor: Floats,
        rng: np.random.Generator,
        bound: str = "spectral",
    ) -> Steps[FactorIterate]:
        """Unless it is set, gamma is the "paper"'s `bound`, or the gradient's "spectral" norm."""
        bound = "paper" if self.printed else bound
        blocks, previous = [factor, factor], [factor, factor]
        residuals, objective = problem.residuals(factor), problem.objective(factor)
        plateau = Plateau(self.tolerance or 1e-5, 10)
        penalty, streak, before, t = self.penalty or 1.0, 0, np.inf, 1.0
        pulls = [problem.pull(factor)] * 2  # of each block, since the cost is the dearest product
        runaway = 1e3 * np.linalg.norm(factor)

        def shown(update: str) -> FactorIterate:
            distance = np.linalg.norm(blocks[0] - blocks[1]) / (np.linalg.norm(factor) or 1)
            return FactorIterate(
                stage="aagd",
                iteration=iteration,
                inner=update != "Y",
                metrics={"objective": objective, "distance": float(distance), "penalty": penalty},
                update=update,
                variables={"X": blocks[0], "Y": blocks[1]},
                factor=factor,
            )

        most = self.max_iterations or 3000
        outcome = out_of_iterations(most)
        for iteration in range(1, most + 1):
            early = iteration < _REFRESH_EVERY and iteration.bit_count() == 1
            if self.penalty is None and (early or iteration % _REFRESH_EVERY == 0):
                penalty, before = _least_penalty(problem, residuals, rng), np.inf
                if bound == "paper":  # its sigma, estimated by (19), is zero
                    penalty = 4 * (3 * float(np.linalg.norm(blocks[0], 2)) + penalty)
            last_t, t = t, (1 + np.sqrt(1 + 4 * t**2)) / 2
            momentum = (last_t - 1) / t if self.printed else streak / (streak + 3)
            for side in (0, 1):
                if self.substeps:
                    yield shown("X" if side else "γ")
                ahead = blocks[side] + momentum * (blocks[side] - previous[side])
                other = blocks[1 - side]
                errors = problem.measure.on_factors(ahead, other) / 2 - problem.targets
                gradient = problem.measure.adjoint_times(errors, other) + pulls[1 - side] / 2
                gradient += penalty * (ahead - other)
                change = problem.measure.on_factors(gradient, other) / 2
                size = np.vdot(gradient, gradient)
                step = size / (change @ change + penalty * size or 1)
                previous[side], blocks[side] = blocks[side], ahead - step * gradient
                pulls[side] = problem.pull(blocks[side])
            errors = errors - step * change
            apart = np.linalg.norm(blocks[0] - blocks[1])
            cost = np.vdot(blocks[0], pulls[1])
            value = (errors @ errors + cost + penalty * apart**2) / 2
            streak, before = (streak + 1 if value <= before else 0), value
            factor = blocks[1] if self.printed else (blocks[0] + blocks[1]) / 2
            residuals = problem.residuals(factor)
            pull = pulls[1] if self.printed else (pulls[0] + pulls[1]) / 2
            objective = float(residuals @ residuals + np.vdot(factor, pull)) / 2
            if not np.isfinite(objective):
                raise FloatingPointError("the objective is no longer finite")
            yield (last := shown("Y"))
            if self.penalty and apart > runaway:
                message = f"γ = {penalty:.3g} is too small: X and Y have flown apart. Raise γ."
                return Outcome(Status.NUMERICAL_FAILURE, message, doubtful=True)
            if plateau.reached(objective):
                outcome = plateau.REACHED
                break
        if (self.penalty or bound == "paper") and (doubt := _doubt(problem, last, rng)):
            return Outcome(outcome.status, doubt, doubtful=True)
        return outcome


def _least_penalty(problem: FactoredProblem, residuals: Floats, rng: np.random.Generator) -> float:
    """X - Y grows along the gradient's most positive direction, and X + Y along the other end."""
    ends = [abs(problem.extreme_slack(residuals, end, rng)[0]) for end in ("LA", "SA")]
    return max(*ends, 1e-6)


def _doubt(problem: FactoredProblem, last: FactorIterate, rng: np.random.Generator) -> str:
    """What is wrong with gamma, if anything."""
    penalty, distance, reached = (
        last.metrics[name] for name in ("penalty", "distance", "objective")
    )
    if distance > _APART:
        return (
            f"γ = {penalty:.3g} is too small to make the factors meet: ‖X − Y‖ is still "
            f"{distance:.2g} times ‖X‖, so neither solves the problem. Raise γ."
        )
    *_, further = islice(lbfgs_points(problem, last.factor), 40)
    floor = 1e-4 * problem.objective(0 * last.factor)
    if reached - further.objective <= _SHORTFALL * max(abs(reached), floor):
        return ""
    enough = _least_penalty(problem, further.residuals, rng)
    if penalty < 3 * enough:
        return ""
    return (
        f"γ = {penalty:.3g} ties X and Y so tightly that the steps are tiny, and AAGD stopped "
        f"short of a minimum. Lower γ towards {enough:.2g}."
    )
