"""The proximal alternating direction method (PADM) for rank minimization.

Yuan and Ghanem, "A Proximal Alternating Direction Method for Semi-Definite Rank
Minimization", Algorithm 1. Because rank(X) = min tr(I - V) over 0 <= V <= I with <V, X> = 0,
it works on the augmented Lagrangian of that one constraint. From X = 0, V = I, pi = 0:

    X  <- argmin g(A(X) - b) + pi <V, X> + alpha/2 <V, X>^2 + mu/2 |X - X_old|^2
    V  <- V - ((pi + alpha <V, X>) X - lambda I) / (mu + alpha |X|^2), eigenvalues clipped to [0, 1]
    pi <- pi + alpha <V, X>

The printed X step omits the proximal term's -mu X_old, and the paper gives no stopping rule.
While X is still moving far, its step is solved only roughly.
"""

from dataclasses import dataclass, replace

import numpy as np

from ...core.arrays import Floats
from ...core.loop import Steps, relay
from ...core.method import Line, Method, parameter
from ...core.results import Outcome, Status
from ...core.spectral import map_eigenvalues
from .adm import InnerSolver, MatrixIterate, Objective, has_settled, iteration_limit

# <V, X> over the trace of X at which the constraint counts as met.
_TOLERANCE = 1e-3
_MOST_ITERATIONS = 30
# An X step is solved to this share of the distance that the last one moved.
_INEXACTNESS = 0.02


@dataclass(frozen=True, repr=False)
class PADM(Method):
    """Yuan and Ghanem's method, which raises the price of spare dimensions until they vanish.

    Examples
    --------
    >>> PADM(penalty=10)
    PADM(penalty=10)
    """

    rank_weight: float | None = parameter(
        "λ",
        "Price of rank",
        "It pushes V's eigenvalues up to 1, so that more directions of X are charged for.",
        (0.001, 1000.0),
    )
    penalty: float | None = parameter(
        "α",
        "Penalty",
        "It weighs ⟨V, X⟩², and is the step by which the price π rises.",
        (0.001, 1000.0),
    )
    proximal: float | None = parameter(
        "μ",
        "Proximal weight",
        "It holds X and V near their last values, so a large one takes short steps.",
        (0.001, 1000.0),
        address="mu",
    )

    name, title, stages = "padm", "PADM", ("padm",)
    lines = (
        Line(
            "X",
            "X ← argmin g(X) + π⟨V,X⟩ + ½α⟨V,X⟩² + ½μ‖X − X₀‖²  over X ⪰ 0",
            "Fit the measurements, and pay for what X holds along V.",
            printed="X ← argmin g(X) + π⟨V,X⟩ + ½α⟨V,X⟩² + ½μ‖X‖²  over X ⪰ 0",
        ),
        Line(
            "V",
            "V ← clip(V − ((π + α⟨V,X⟩)X − λI) / L)",
            "Turn V away from X's large eigenvalues.",
        ),
        Line("π", "π ← π + α⟨V,X⟩", "Raise the price by what is still held."),
    )
    symbols = (
        "X is the matrix sought, and X₀ its last value. g is the measurements' loss. Where their "
        "misfit is bounded instead, g is 0 within the bound and infinite beyond. V has eigenvalues "
        "from 0 to 1, where clip keeps them, and marks the directions that X should give up. ⟨V,X⟩ "
        "is the sum of their entries' products. The multiplier π is the price. α, μ and λ are "
        "fixed weights, and L = μ + α‖X‖²."
    )
    reports = {
        "multiplier": "multiplier π",
        "complementarity": "⟨V,X⟩",
        "residual": "inner residual",
        "rank": "rank",
    }
    variables = {
        "X": "the matrix",
        "V": "the directions that X should give up",
        "factor": "X's eigenvectors, each times the root of its eigenvalue, the largest first",
    }
    departures = (
        "The X step pulls X towards 0, not towards its last value.",
        "The price π starts at 0, and the first step minimises the trace.",
        "In localization, the ranges are not weighed by their noise, and no polish follows.",
    )

    def why_not(self, outcome: Outcome, rank: int, wanted: int) -> Outcome:
        """An `outcome` at too high a rank, or short of convergence, put down to the parameters."""
        cut_short = (self.max_iterations or _MOST_ITERATIONS) < _MOST_ITERATIONS
        if outcome.status != Status.CONVERGED and cut_short:
            why = "Allow more iterations."
        elif outcome.status != Status.CONVERGED:
            why = "A large μ shortens every step, and under a small α the price rises slowly. "
            why += "Lower μ, or raise α."
        elif rank > wanted:
            why = "V has stopped charging for some spare directions, as its step, about "
            why += "π / (μ + α‖X‖²), was too long, or the first X was folded. Raise α or λ."
        else:
            return outcome
        if self.printed:
            why += " As printed, μ also shrinks X towards 0."
        if rank > wanted:
            why = f"PADM ended at rank {rank}, where {wanted} is sought. {why}"
        return Outcome(outcome.status, f"{outcome.message} {why}", doubtful=True)

    def steps(
        self, inner: InnerSolver, multiplier: float = 0.0, first_cost: Floats | None = None
    ) -> Steps[MatrixIterate]:
        """`multiplier` is the first pi.

        The first iteration is the trace relaxation, unless `first_cost` gives another linear cost.
        """
        rank_weight = self.rank_weight or inner.problem.rank_weight
        penalty, proximal = self.penalty or 1.0, self.proximal or 0.01
        in_use = {"rank_weight": rank_weight, "penalty": penalty, "proximal": proximal}
        identity = np.eye(inner.problem.measure.size)
        matrix, selector, moved = np.zeros_like(identity), identity, 0.04

        def shown(step: MatrixIterate, update: str = "X", inner: bool = True) -> MatrixIterate:
            current = step.matrix
            overlap = max(float(np.vdot(selector, current)), 0.0)
            metrics = {"complementarity": overlap, "multiplier": multiplier, **in_use}
            return replace(
                step,
                inner=inner,
                update=update,
                metrics={**step.metrics, **metrics},
                variables={"X": current, "V": selector, "factor": step.factor},
            )

        most = self.max_iterations or _MOST_ITERATIONS
        for iteration in range(1, most + 1):
            if iteration == 1 and first_cost is not None:
                objective = Objective(first_cost)
            else:
                centre = 0.0 if self.printed else matrix
                objective = Objective(multiplier * selector, centre, proximal, selector, penalty)
            steps = inner.minimize(objective, "padm", iteration, _INEXACTNESS * moved)
            step = yield from relay(steps, shown)
            if self.substeps:
                yield shown(step)
            previous, matrix = matrix, step.matrix
            change = np.linalg.norm(matrix - previous) / (np.linalg.norm(matrix) or 1)
            moved = min(float(change), 0.2)

            pull = multiplier + penalty * np.vdot(selector, matrix)
            gradient = pull * matrix - rank_weight * identity
            lipschitz = proximal + penalty * np.vdot(matrix, matrix)
            selector = map_eigenvalues(
                selector - gradient / lipschitz, lambda values: values.clip(0, 1)
            )
            if self.substeps:
                yield shown(step, "V")

            overlap = max(float(np.vdot(selector, matrix)), 0.0)
            multiplier += penalty * overlap
            yield shown(step, "π", inner=False)
            complementary = overlap <= (self.tolerance or _TOLERANCE) * matrix.trace()
            if complementary and inner.converged and has_settled(previous, matrix):
                return Outcome(Status.CONVERGED, "⟨V, X⟩ is zero to tolerance, and X has settled.")
        return iteration_limit(most)
