"""One factorized problem, by any of the methods that fit its loss."""

from collections.abc import Generator
from dataclasses import dataclass, replace

import numpy as np

from ...core.arrays import Floats
from ...core.background import LONG_COUNT, stoppable
from ...core.checks import one_of
from ...core.factored import FactoredProblem, FactorIterate
from ...core.linear import Operator
from ...core.loop import ReturnT, Steps, Work, finish, paused, relay
from ...core.losses import RobustLoss
from ...core.method import Baseline, Method, menu
from ...core.results import WORKING, IterateT, Outcome
from ...methods.aagd.aagd import AAGD, BOUNDS
from ...methods.factor_method import FactorMethod
from ...methods.general import descent
from ...methods.sdp_rl.sdp_rl import SDPRL
from ..factor_methods import own_steps
from .features import is_small

METHODS = menu(
    Baseline("auto", "Auto: conjugate gradients"),
    AAGD(),
    SDPRL(),
    Baseline("lbfgs", "L-BFGS"),
    Baseline("accelerated", "Accelerated gradient"),
    Baseline("frank_wolfe", "Frank–Wolfe"),
)
# Both tasks scale their targets to about one.
WIDTH = 2.0
_MOST_ITERATIONS = 3000


def preparing(
    work: Work[ReturnT], points: Floats, shown: IterateT
) -> Generator[IterateT, None, ReturnT]:
    """A step of the preparation. It yields `shown` as a chance to stop, unless it is short."""
    return finish(work) if is_small(points) else (yield from paused(work, shown))


def prepared(problem: FactoredProblem, factor: Floats) -> FactorIterate:
    """The iterate that ends the preparation, which all methods share."""
    metrics = {"objective": problem.objective(factor)}
    return FactorIterate(stage=WORKING, iteration=0, inner=True, metrics=metrics, factor=factor)


@dataclass(frozen=True)
class Route:
    """Without a `loss`, it is the square one."""

    method: Method
    loss: RobustLoss | None
    bound: str
    rng: np.random.Generator

    def __post_init__(self) -> None:
        one_of("penalty_bound", self.bound, BOUNDS)

    @property
    def own(self) -> bool:
        return isinstance(self.method, FactorMethod)

    def by(self, method: str) -> "Route":
        return replace(self, method=METHODS[method])

    def smooth(self) -> "Route":
        """The square loss, as a start for a robust one."""
        return self if self.loss is None else replace(self.by("auto"), loss=None)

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
            # A stage before or after the method leaves the method's own arrays on show.
            if not stage or step.stage == WORKING:
                return step
            return replace(step, stage=stage, update="", variables={})

        steps = self._steps(problem, factor, tolerance, precondition)
        if len(problem.targets) + factor.size >= LONG_COUNT:
            steps = stoppable(steps, True, prepared(problem, factor))
        outcome = yield from relay(steps, note)
        return factor, outcome

    def _steps(
        self,
        problem: FactoredProblem,
        factor: Floats,
        tolerance: float,
        precondition: Operator | None,
    ) -> Steps[FactorIterate]:
        method = self.method
        if isinstance(method, FactorMethod):
            return own_steps(method, problem, self.loss, factor)
        if self.loss is not None:
            robust = method if isinstance(method, SDPRL) else SDPRL()
            robust = robust.filled(tolerance=tolerance, max_iterations=500)
            return robust.steps(problem, self.loss, factor)
        if isinstance(method, AAGD):
            return method.filled(tolerance=tolerance).steps(problem, factor, self.rng, self.bound)
        if method.name == "frank_wolfe":
            return descent.frank_wolfe(problem, factor.shape[1], self.rng, tolerance)
        if method.name == "auto":
            return descent.follow(
                descent.lbfgs_points(problem, factor, precondition, 1),
                "conjugate gradients",
                tolerance,
                _MOST_ITERATIONS,
            )
        points = descent.lbfgs_points if method.name == "lbfgs" else descent.accelerated_points
        return descent.follow(points(problem, factor), method.name, tolerance, _MOST_ITERATIONS)
