"""The partial proximal point algorithm, with semismooth Newton-CG and an ADMM warm start.

Jiang, Sun and Toh, "Solving Nuclear Norm Regularized and Semidefinite Matrix Least Squares
Problems with Linear Equality Constraints". With W(y) = X - sigma (C - A*y), each iteration finds

    y = argmin <y, Ty>/2 + |prox(W(y))|^2 / (2 sigma) - <b, y>

by Newton steps on (T + sigma A prox'(W) A*) d = -gradient, and sets X to prox(W(y)).
"""

from dataclasses import dataclass, replace
from itertools import islice

from ...core.arrays import Floats
from ...core.factored import out_of_iterations
from ...core.least_squares import DualIterate, LeastSquaresProblem
from ...core.loop import Steps, relay
from ...core.method import Line, Method, parameter
from ...core.results import Outcome, Status
from .dual_admm import SOLVED, dual_admm
from .newton_cg import NewtonCG

# The paper's cap on sigma. Beyond it, or under its inverse, rounding swamps one of W's terms.
_MOST_STEP = 1e8


@dataclass(frozen=True, repr=False)
class PPA(Method):
    """Jiang, Sun and Toh's method, which takes Newton steps to a precise convex optimum.

    The columns "it.", "itsub" and "cg" of their tables are the last iterate's `iteration`, and
    its metrics "total_newton_steps" and "cg_per_newton". The warm-up counts in none of them.

    Examples
    --------
    >>> PPA(step=10, warm_up=0)
    PPA(step=10, warm_up=0)
    """

    step: float | None = parameter(
        "σ",
        "First step",
        "A long step needs fewer iterations, but makes each Newton system harder.",
        (0.001, 1e6),
        most=_MOST_STEP,
        address="sigma",
    )
    warm_up: int | None = parameter(
        "",
        "ADMM iterations first",
        "They tune σ, and give Newton's method a start from which it converges quickly.",
        (1, 300),
        most=100_000,
        whole=True,
    )

    name, title, stages = "ppa", "PPA", ("ppa",)
    lines = (
        Line(
            "σ",
            "σ ← 3σ, unless the dual residual fell to 0.3 of itself",
            "Lengthen the step while progress is slow.",
            printed="σ ← 2σ, unless the dual residual halved",
        ),
        Line(
            "y",
            "(T + σ A Π′(W) A*) d = −∇;  y ← y + td",
            "Newton steps on the multipliers, each by conjugate gradients (CG).",
        ),
        Line("X", "X ← Π(W),  W = X − σ(C − A*y)", "Keep what lies above the threshold."),
    )
    symbols = (
        "X is the matrix and C its linear cost. A measures a matrix, and A* spreads the "
        "multipliers y back onto one. Π sets negative eigenvalues to zero, or under a nuclear norm "
        "lowers the singular values by σρ, and Π′ is its derivative. σ is the step, ∇ the gradient "
        "in y, and t comes from a line search. T marks the measurements that need not hold exactly."
    )
    reports = {
        "step": "step σ",
        "primal_residual": "primal residual",
        "dual_residual": "dual residual",
        "rank": "rank",
        "newton_steps": "Newton steps",
        "cg_steps": "CG steps",
        "total_newton_steps": "Newton steps in all",
        "total_cg_steps": "CG steps in all",
        "cg_per_newton": "CG steps per Newton step",
    }
    variables = {
        "X": "the matrix, transposed if it has more rows than columns",
        "y": "the measurements' multipliers",
        "spectrum": "W's eigenvalues, or under a nuclear norm its singular values, largest first",
        "threshold": "the level under which the spectrum is cut: 0, or under a nuclear norm σρ",
    }
    departures = (
        "σ starts at 1, and doubles when the dual residual fails to halve.",
        "The ADMM warm-up keeps σ fixed, and is not accelerated.",
        "The residuals are relative to 1 + ‖b‖ and 1 + ‖A*‖, and Newton and CG stop by the "
        "paper's rules.",
        "Where a molecule is folded, no refinement follows.",
        "A kernel is still centred by a cost, as the printed constraint has no strictly feasible "
        "point.",
    )

    def steps(
        self, problem: LeastSquaresProblem, start: Floats, duals: Floats, usual_step: float = 1.0
    ) -> Steps[DualIterate]:
        """`start` is X, `duals` y, and `usual_step` the first sigma that suits the task."""
        step = max(self.step or (1.0 if self.printed else usual_step), 1 / _MOST_STEP)
        warm_up = 30 if self.warm_up is None else self.warm_up
        tolerance, most = self.tolerance or 1e-6, self.max_iterations or 100
        growth, enough = (2.0, 0.5) if self.printed else (3.0, 0.3)
        problem = problem.as_printed() if self.printed else problem
        newton = NewtonCG(problem, tolerance, self.printed, self.substeps)

        def shown(iterate: DualIterate, **counts: int) -> DualIterate:
            metrics = {**iterate.metrics, **counts, **newton.totals(), "warm_up": warm_up}
            return replace(iterate, metrics=metrics)

        warming = dual_admm(
            problem,
            start,
            duals,
            step=step,
            tolerance=tolerance,
            max_iterations=warm_up,
            plain=self.printed,
        )
        matrix, before = start, float("inf")
        for last in islice(warming, warm_up):
            yield shown(replace(last, update="X"), newton_steps=0, cg_steps=0)
            if last.residual <= tolerance:
                return SOLVED
            matrix, duals, step = last.variables["X"], last.duals, last.step
            before = last.metrics["dual_residual"]

        for iteration in range(1, most + 1):
            # Only the first step is the caller's doing. Later ones have been earned.
            doubted = iteration == 1 and min(step, self.step or 0) > usual_step
            last = yield from relay(newton.solve(matrix, duals, step, iteration, doubted), shown)
            yield shown(last)
            if last.residual <= tolerance:
                return SOLVED
            primal, dual = last.metrics["primal_residual"], last.metrics["dual_residual"]
            if doubted and newton.gave_up and primal > dual:
                return _misjudged(
                    step, "long: Newton's method could not solve for its multipliers", "Lower"
                )
            if dual > enough * before:
                step = min(growth * step, _MOST_STEP)
            matrix, duals, before = last.variables["X"], last.duals, dual
        if self.step and self.step < usual_step and last.step < usual_step:
            return _misjudged(last.step, "short: X was still far from the optimum", "Raise")
        return out_of_iterations(most)


def _misjudged(step: float, why: str, remedy: str) -> Outcome:
    message = f"PPA stopped at σ = {step:.3g}, a step that is too {why}. {remedy} the first step σ."
    return Outcome(Status.ITERATION_LIMIT, message, doubtful=True)
