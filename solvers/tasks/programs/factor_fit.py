"""`fit_psd` by a method on a factor, and the check that it reached a minimum."""

from collections.abc import Generator
from dataclasses import replace
from itertools import islice

import numpy as np

from ...core.arrays import Floats
from ...core.factored import FactoredProblem, FactorIterate, LinearCost, Plateau, out_of_iterations
from ...core.loop import Run, Steps, paused, relay
from ...core.losses import Loss, RobustLoss, is_l1, scaled
from ...core.method import Method
from ...core.notices import warning
from ...core.results import Outcome, Status, working
from ...methods.aagd.aagd import AAGD
from ...methods.factor_method import FactorMethod
from ...methods.general import descent
from ...methods.sdp_rl.sdp_rl import SDPRL
from ..factor_methods import own_steps
from .measurements import Measurements
from .widening import SAME, reweighted, search

Fit = Generator[FactorIterate, None, tuple[Floats, Outcome]]

_FIRST_RANK, _TOLERANCE, _MOST_STEPS = 12, 1e-9, 20_000
# Reweighting treats residuals under a floor as if they were that large, and lowers the floor.
_FLOORS = np.geomspace(0.1, 1e-6, 60)
_STEPS_PER_WEIGHTING = 8
_MOST_WEIGHTINGS = 600
# A try for a deeper minimum needs only enough steps to tell whether it has found one.
_SETTLING_STEPS = 500
# A loss levels off at this many deviations of the l1 fit, but not under a share of the targets.
_DEVIATIONS, _LEAST_WIDTH = 5.0, 0.1
# A minimum is one that further work cannot lower by this share.
_SHORTFALL = 1e-2
# An X this many times larger than its measurements suggest has grown where none of them looks.
_UNSEEN = 100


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
        # A ridge changes the problem, and a run that was cut short is not to be improved on.
        altered = getattr(method, "ridge", None) or getattr(method, "max_iterations", None)
        if self._rank and rank < self._most and not (altered or outcome.doubtful):
            outcome = yield from self._widen(factor, outcome)
        return outcome

    def _widen(self, factor: Floats, outcome: Outcome) -> Steps[FactorIterate]:
        """Looks for a deeper minimum of the same rank, and runs the method again from there."""
        if self._fits(factor) or self._runs_away(factor):
            return outcome
        metrics = {"objective": self._value(factor) * self._worth}
        shown = FactorIterate(stage="widening", iteration=0, metrics=metrics, factor=factor)
        waiting = working(shown, "Looking for a deeper minimum with a wider factor")
        settled = factor
        if self._chosen.name != "auto":
            settled = yield from paused(self._settle(factor), waiting)
        tries = search(self._problem, self._loss, settled, self._settle, self._rng)
        best = yield from paused(tries, waiting)
        reached = min(self._value(factor), self._value(settled))
        own = isinstance(self._chosen, FactorMethod) or self._chosen.printed
        if reached - best.value > (_SHORTFALL if own else SAME) * abs(reached):
            if own:
                notice = (
                    f"This is a local minimum. Its objective is {metrics['objective']:.4g}, and "
                    f'another has {best.value * self._worth:.4g}. Use method="auto".'
                )
                self._notices.append(warning(notice))
                return outcome
            self._notices.append(
                "The first fit was a local minimum. A wider factor led to this one."
            )
            yield replace(
                shown, metrics={"objective": best.value * self._worth}, factor=best.factor
            )
            _, outcome = yield from self._solve(self._chosen, best.factor, "")
        if not best.confirmed:
            notice = (
                f"Fits of rank {self._rank} from different starts end at different minima, so this "
                "one may not be the best. Add measurements, or try another rank or seed."
            )
            self._notices.append(warning(notice))
        return outcome

    def _settle(self, factor: Floats) -> Generator[FactorIterate, None, Floats]:
        most = _SETTLING_STEPS if self._loss is None else len(_FLOORS)
        for step in islice(self._method(None, factor), most):
            yield step
        return step.factor

    def _level_off(self, loss: Loss, factor: Floats) -> None:
        spread = 1.48 * np.median(np.abs(self._problem.residuals(factor)))
        usual = max(_DEVIATIONS * spread, _LEAST_WIDTH)
        self._loss = scaled(loss, self._given.residual_unit, usual)
        if not self._loss.given:
            self._notices.append(f"Chose a width of {self._loss.in_use['width']:.3g} for the loss.")

    def _fits(self, factor: Floats) -> bool:
        return self._problem.cost is None and self._value(factor) <= 1e-10 * self._value(0 * factor)

    def _runs_away(self, factor: Floats) -> bool:
        """Measurements in random directions would each see 1 / n of the norm of X."""
        seen = np.sqrt(np.mean(self._problem.measure.on_factors(factor) ** 2))
        return bool(np.linalg.norm(factor.T @ factor) > _UNSEEN * len(factor) * seen)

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
            floor = _FLOORS[min(iteration, len(_FLOORS)) - 1]
            weighted = reweighted(problem, loss, factor, floor)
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
        if self._rank and self._runs_away(factor):
            notice = (
                "X has grown huge in directions that the measurements hardly see. Charge for its "
                "trace with a cost, or use a robust loss if there are outliers."
            )
            self._notices.append(warning(notice))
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
