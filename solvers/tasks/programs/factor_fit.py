"""`fit_psd` by a method on a factor, and the check that it reached a minimum."""

from collections.abc import Generator
from dataclasses import replace
from itertools import islice

import numpy as np

from ...core.arrays import Floats
from ...core.factored import FactoredProblem, FactorIterate, LinearCost, Plateau, out_of_iterations
from ...core.loop import Run, Steps, relay
from ...core.losses import Loss, RobustLoss, is_l1, scaled
from ...core.method import Method
from ...core.notices import warning
from ...core.results import Outcome, Status
from ...methods.aagd.aagd import AAGD
from ...methods.factor_method import FactorMethod
from ...methods.general import descent
from ...methods.sdp_rl.sdp_rl import SDPRL
from ..factor_methods import own_steps
from .measurements import Measurements

Fit = Generator[FactorIterate, None, tuple[Floats, Outcome]]

_FIRST_RANK, _TOLERANCE, _MOST_STEPS = 12, 1e-9, 20_000
# Reweighting treats residuals under a floor as if they were that large, and lowers the floor.
_FLOORS = np.geomspace(0.1, 1e-6, 60)
_STEPS_PER_WEIGHTING = 8
_MOST_WEIGHTINGS = 600
# A loss levels off at this many deviations of the l1 fit, but not under a share of the targets.
_DEVIATIONS, _LEAST_WIDTH = 5.0, 0.1
# A minimum is one that further work cannot lower by this share.
_SHORTFALL = 1e-2


class FactorFit:
    """It works in the units of `given`. Without a `rank`, the factor grows until it has room."""

    def __init__(
        self, given: Measurements, method: Method, loss: Loss | None, rank: int | None,
        rng: np.random.Generator,
    ) -> None:  # fmt: skip
        self._given, self._chosen, self._rank, self._rng = given, method, rank, rng
        # The l1 loss comes first, and then any other that is `_wanted`.
        self._loss = None if loss is None else RobustLoss(unit=given.residual_unit)
        self._wanted = None if loss is None or is_l1(loss) else loss
        self._worth = given.residual_unit ** (2 if loss is None else 1)
        program = given.program
        matrix = program.symmetric(2 * program.cost * given.unit / self._worth)
        cost = LinearCost(matrix.dot, abs(matrix).sum(axis=1)) if program.cost.any() else None
        self._problem = FactoredProblem(given.measure, given.targets, cost=cost)
        # Some optimum of a convex problem has no higher rank.
        self._most = min(int(np.sqrt(2 * len(program))) + 1, program.size)
        self._notices: list[str] = []

    def steps(self) -> Steps[FactorIterate]:
        size, method = self._given.program.size, self._chosen
        rank = self._rank or min(_FIRST_RANK, self._most)
        factor = 0.5 * self._rng.standard_normal((size, rank)) / rank**0.25
        # From a random start every residual is large, and a loss that levels off would ignore all.
        stage = "l1 start" if self._wanted else ""
        first = SDPRL() if stage and isinstance(method, FactorMethod) else method
        if self._wanted and method.printed:
            self._level_off(self._wanted, factor)
            stage = ""
        if self._loss is not None and method.name == "auto":
            # Reweighting takes long steps, which from afar can settle a row on its outliers.
            start = SDPRL(tolerance=3e-4, max_iterations=300)
            for step in start.steps(self._problem, self._loss, factor):
                factor = step.factor
                yield FactorIterate(stage="start", iteration=step.iteration, factor=factor)
        while True:
            factor, outcome = yield from self._solve(first, factor, stage)
            values = np.linalg.eigvalsh(factor.T @ factor)
            room = min(factor.shape[1], self._most - factor.shape[1])
            if self._rank or room <= 0 or values[0] < 1e-6 * values[-1] or self._fits(factor):
                break
            added = 0.1 * factor.std() * self._rng.standard_normal((size, room))
            factor = np.hstack([factor, added])
        if self._wanted and stage:
            self._level_off(self._wanted, factor)
            factor, outcome = yield from self._solve(method, factor, "")
        return outcome

    def _level_off(self, loss: Loss, factor: Floats) -> None:
        spread = 1.48 * np.median(np.abs(self._problem.residuals(factor)))
        usual = max(_DEVIATIONS * spread, _LEAST_WIDTH)
        self._loss = scaled(loss, self._given.residual_unit, usual)
        if not self._loss.given:
            self._notices.append(f"Chose a width of {self._loss.in_use['width']:.3g} for the loss.")

    def _fits(self, factor: Floats) -> bool:
        return self._problem.cost is None and self._value(factor) <= 1e-10 * self._value(0 * factor)

    def _solve(self, method: Method, factor: Floats, stage: str) -> Fit:
        def note(step: FactorIterate) -> FactorIterate:
            nonlocal factor
            factor = step.factor
            header = step.header(objective=step.metrics["objective"] * self._worth)
            header["stage"] = stage or step.stage
            return FactorIterate(**header, factor=factor)

        outcome = yield from relay(self._method(method, factor), note)
        return factor, outcome

    def _method(self, method: Method | None, factor: Floats) -> Steps[FactorIterate]:
        problem = self._problem
        if isinstance(method, FactorMethod):
            return own_steps(method, problem, self._loss, factor)
        if isinstance(method, AAGD):
            method = method.filled(tolerance=_TOLERANCE, max_iterations=_MOST_STEPS)
            return method.steps(problem, factor, self._rng)
        if self._loss is None:
            return descent.follow(
                descent.lbfgs_points(problem, factor), "lbfgs", _TOLERANCE, _MOST_STEPS
            )
        if isinstance(method, SDPRL):
            return method.filled(tolerance=1e-7).steps(problem, self._loss, factor)
        return self._reweighted(self._loss, factor)

    def _reweighted(self, loss: RobustLoss, factor: Floats) -> Steps[FactorIterate]:
        problem, plateau = self._problem, Plateau(1e-6)
        for iteration in range(1, _MOST_WEIGHTINGS + 1):
            sizes = np.abs(problem.residuals(factor))
            floor = _FLOORS[min(iteration, len(_FLOORS)) - 1]
            roots = np.sqrt(loss.slope(sizes) / np.maximum(sizes, floor))
            weighted = replace(
                problem, measure=problem.measure.weighted(roots), targets=roots * problem.targets
            )
            *_, point = islice(descent.lbfgs_points(weighted, factor), _STEPS_PER_WEIGHTING)
            factor = point.factor
            metrics = {"objective": self._value(factor)}
            yield FactorIterate(
                stage="reweighting", iteration=iteration, metrics=metrics, factor=factor
            )
            if plateau.reached(metrics["objective"]) and iteration >= len(_FLOORS):
                return plateau.REACHED
        return out_of_iterations(_MOST_WEIGHTINGS)

    def _value(self, factor: Floats) -> float:
        return self._problem.objective(factor, self._loss)

    def objective(self, factor: Floats) -> float:
        """In the caller's units, as `factor` is."""
        return self._worth * self._value(factor / np.sqrt(self._given.unit))

    def check(self, run: Run[FactorIterate], factor: Floats) -> list[str]:
        """A flat objective may only mean short steps, so another method tries to go on."""
        # With a ridge the method has solved another problem, on purpose.
        if run.interrupted or run.outcome.doubtful or getattr(self._chosen, "ridge", None):
            return self._notices
        factor = factor / np.sqrt(self._given.unit)
        reached, floor = self._value(factor), 1e-4 * self._value(0 * factor)
        moved = factor + 1e-3 * factor.std() * self._rng.standard_normal(factor.shape)
        further = min(s.metrics["objective"] for s in islice(self._method(None, moved), 80))
        if reached - further <= _SHORTFALL * max(abs(reached), floor):
            return self._notices
        run.outcome = Outcome(Status.ITERATION_LIMIT, "The steps became too short to go on.")
        notice = (
            f"The objective is {reached * self._worth:.4g}, but can fall to "
            f"{further * self._worth:.4g} or less. "
            'Use method="auto", and check that the cost is bounded.'
        )
        return [*self._notices, warning(notice)]
