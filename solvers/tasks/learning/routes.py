"""One factorized problem, by any of the methods that fit its loss."""

from collections.abc import Collection, Generator
from dataclasses import dataclass, replace

import numpy as np

from ...core.arrays import Floats
from ...core.checks import InputError, one_of
from ...core.factored import FactoredProblem, FactorIterate
from ...core.linear import Operator
from ...core.loop import Steps, relay
from ...core.losses import SHAPES, RobustLoss
from ...core.results import Outcome
from ...methods.aagd.aagd import BOUNDS, aagd
from ...methods.general import descent
from ...methods.sdp_rl.sdp_rl import sdp_rl

METHODS = ("auto", "aagd", "sdp_rl", "lbfgs", "accelerated", "frank_wolfe")
_MOST_ITERATIONS = 3000


@dataclass(frozen=True)
class Route:
    method: str
    loss: str
    bound: str
    rng: np.random.Generator

    @classmethod
    def checked(
        cls, method: str, loss: str, robust: Collection[str], bound: str, rng: np.random.Generator
    ) -> "Route":
        one_of("method", method, METHODS)
        one_of("loss", loss, ["auto", "square", *robust])
        one_of("penalty_bound", bound, BOUNDS)
        if loss == "auto":
            loss = "l1" if method == "sdp_rl" else "square"
        if method != "auto" and (method == "sdp_rl") == (loss == "square"):
            raise InputError(
                f'method={method!r} cannot minimise loss={loss!r}: "sdp_rl" takes the robust '
                'losses, and the others "square".'
            )
        return cls(method, loss, bound, rng)

    def smooth(self) -> "Route":
        """The square loss, as a start for a robust one."""
        return self if self.loss == "square" else replace(self, method="auto", loss="square")

    def solve(
        self,
        problem: FactoredProblem,
        factor: Floats,
        tolerance: float = 1e-5,
        precondition: Operator | None = None,
        stage: str = "",
    ) -> Generator[FactorIterate, None, tuple[Floats, Outcome]]:
        def note(step: FactorIterate) -> FactorIterate:
            nonlocal factor
            factor = step.factor
            return replace(step, stage=stage or step.stage)

        outcome = yield from relay(self._steps(problem, factor, tolerance, precondition), note)
        return factor, outcome

    def _steps(
        self,
        problem: FactoredProblem,
        factor: Floats,
        tolerance: float,
        precondition: Operator | None,
    ) -> Steps[FactorIterate]:
        if self.loss != "square":
            return sdp_rl(
                problem,
                RobustLoss(SHAPES[self.loss], 2.0),
                factor,
                tolerance=tolerance,
                max_iterations=500,
            )
        if self.method == "aagd":
            return aagd(problem, factor, self.rng, bound=self.bound, tolerance=tolerance)
        if self.method == "frank_wolfe":
            return descent.frank_wolfe(problem, factor.shape[1], self.rng, tolerance)
        if self.method == "auto":
            return descent.follow(
                descent.lbfgs_points(problem, factor, precondition, 1),
                "conjugate gradients",
                tolerance,
                _MOST_ITERATIONS,
            )
        points = descent.lbfgs_points if self.method == "lbfgs" else descent.accelerated_points
        return descent.follow(points(problem, factor), self.method, tolerance, _MOST_ITERATIONS)
