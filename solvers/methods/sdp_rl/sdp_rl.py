"""SDP-RL: a robust loss on a factorized semidefinite program, by majorization-minimization.

Yao, Yang, Hu and Kwok, "Efficient Low-Rank Semidefinite Programming with Robust Loss
Functions", Algorithms 2 and 4. Each iteration minimises the convex bound of `surrogate.py`
until its duality gap is under R(X_0) / k^b_0, and adds the step to X.

The tangent is no bound on a loss that is not concave, so then the step is halved until the
objective does not rise. X = 0 is stationary, so the printed start never moves: pass a random one.
"""

from collections.abc import Generator
from dataclasses import KW_ONLY, dataclass, replace

import numpy as np

from ...core.arrays import Floats
from ...core.factored import FactoredProblem, FactorIterate, Plateau, out_of_iterations
from ...core.loop import Steps
from ...core.losses import RobustLoss
from ...core.method import Line, Method, parameter
from ...core.results import Outcome
from . import doubts
from .surrogate import INNER_SOLVERS, Surrogate

_MOST_INNER_STEPS = 1000
_STEPS_PER_PAUSE = 20
_MOST_HALVINGS = 30


@dataclass(frozen=True, repr=False)
class SDPRL(Method):
    """Yao, Yang, Hu and Kwok's method, which fits a thin factor under a robust loss.

    Examples
    --------
    >>> SDPRL(ridge=0.5, inner="admm")
    SDPRL(ridge=0.5, inner='admm')
    """

    ridge: float | None = parameter(
        "λ",
        "Ridge",
        "The charge on the factor's size. Too large a one shrinks the fit to zero.",
        (0.001, 100.0),
    )
    inner: str | None = parameter(
        "",
        "Inner solver",
        "It minimises the bound. ADMM is the paper's.",
        options={"coordinate": "Coordinate", "admm": "ADMM"},
    )
    _: KW_ONLY
    decay: float = parameter(
        "b₀",
        "Decay of the inner gap",
        "Iteration k may leave a duality gap of the first objective over k to this power.",
        (1.1, 5.0),
        above=1.0,
        most=10.0,
        default=1.5,
    )

    name, title, stages = "sdp_rl", "SDP-RL", ("sdp_rl", "l1 start")
    lines = (
        Line("q", "q ← φ′(|e|)", "Weigh each residual by the loss's slope there."),
        Line(
            "D",
            "D ← argmin Σ q|e + JD| + Σ b(q)‖d‖² + ⟨G, D⟩",
            "Minimise a convex bound that touches the objective.",
            printed="D ← argmin Σ q|e + JD| + Σ b(1)‖d‖² + ⟨G, D⟩",
        ),
        Line("X", "X ← X + D", "The bound falls, and the objective with it."),
    )
    symbols = (
        "X is the factor of the matrix XX′, and D a step with rows d. e holds the residuals, JD is "
        "their change to first order, and φ is the loss, of width θ. The numbers b bound what the "
        "first order leaves out. G is the gradient of the other terms, such as the ridge ½λ‖X‖². "
        "Under a loss that is not concave, D is halved until the objective does not rise. "
        "Starting with the l1 loss is our addition."
    )
    reports = {"objective": "objective", "gap": "the bound's duality gap"}
    variables = {
        "X": "the factor",
        "e": "each measurement's residual at X",
        "q": "each measurement's weight at X",
        "rows": "the row of the matrix that each measurement reads",
        "cols": "the column that it reads",
        "loss": "the loss φ, with `value(e)` and `slope(e)`",
    }
    departures = (
        "The bound's quadratic term omits the weights q.",
        "A loss that levels off is used from the first step, without our start from the l1 loss.",
        "The inner solver is always ADMM, with the two signs mended that would break it.",
        "The printed start X = 0 never moves, so X still starts at random.",
    )

    def steps(
        self,
        problem: FactoredProblem,
        loss: RobustLoss,
        factor: Floats,
        first_gap: float | None = None,
    ) -> Steps[FactorIterate]:
        """`first_gap` is the paper's c_0, by default the objective at the start."""
        usual_ridge, problem = problem.ridge, replace(problem, ridge=self.ridge or problem.ridge)
        minimise = INNER_SOLVERS["admm" if self.printed else self.inner or "coordinate"]
        in_use = {"ridge": problem.ridge, "decay": self.decay, **loss.in_use}
        # A distance's last term is the one off the diagonal.
        terms = problem.measure.starts[1:] - 1
        fixed = {"rows": problem.measure.rows[terms], "cols": problem.measure.cols[terms]}
        bound = Surrogate(problem, loss, factor, self.printed)
        first_gap = abs(bound.objective) if first_gap is None else first_gap
        duals, plateau = np.zeros(len(problem.targets)), Plateau(self.tolerance or 1e-5)
        gap = first_gap

        def shown(update: str) -> FactorIterate:
            arrays = {"X": factor, "e": bound.residuals, "q": bound.weights}
            return FactorIterate(
                stage="sdp_rl",
                iteration=iteration,
                inner=update != "X",
                metrics={"objective": bound.objective, "gap": gap, **in_use},
                update=update,
                variables={**arrays, **fixed, "loss": loss},
                factor=factor,
            )

        most = self.max_iterations or 2000
        outcome = out_of_iterations(most)
        for iteration in range(1, most + 1):
            if self.substeps:
                yield shown("q")
            allowed = first_gap / iteration**self.decay
            for count, (move, gap) in enumerate(minimise(bound, duals), 1):
                # Halving helps only a step that points downhill, as one that lowers the bound does.
                near = gap <= allowed and (
                    loss.shape.concave or bound.value(move) <= bound.objective
                )
                if near or count == _MOST_INNER_STEPS:
                    break
                if count % _STEPS_PER_PAUSE == 0:
                    yield shown("D")
            if not loss.shape.concave:
                move = _shortened(problem, loss, bound, move)
            if self.substeps:
                yield shown("D")
            factor = factor + move
            bound = Surrogate(problem, loss, factor, self.printed)
            yield shown("X")
            if plateau.reached(bound.objective):
                outcome = plateau.REACHED
                break

        fit = problem.targets, bound.residuals
        doubt = doubts.about_ridge(problem.ridge, *fit) if problem.ridge > usual_ridge else ""
        doubt = doubt or doubts.about_width(loss, *fit)
        return Outcome(outcome.status, doubt, doubtful=True) if doubt else outcome

    def l1_start(
        self, problem: FactoredProblem, factor: Floats
    ) -> Generator[FactorIterate, None, Floats]:
        """From a random start every residual is large, and a loss that levels off ignores all."""
        if not self.printed:
            for step in replace(self, tolerance=1e-3).steps(problem, RobustLoss(), factor):
                factor = step.factor
                yield replace(step, stage="l1 start")
        return factor


def _shortened(
    problem: FactoredProblem, loss: RobustLoss, bound: Surrogate, move: Floats
) -> Floats:
    for _ in range(_MOST_HALVINGS):
        if problem.objective(bound.factor + move, loss) <= bound.objective:
            return move
        move = move / 2
    return np.zeros_like(move)
