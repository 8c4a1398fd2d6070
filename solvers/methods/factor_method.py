"""Methods that need only an objective and its gradient, such as a caller's own.

They run on every task that can state itself as a function of a factor.
"""

import inspect
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import minimize

from ..core.arrays import Floats
from ..core.checks import InputError
from ..core.factored import FactorIterate
from ..core.loop import Steps
from ..core.method import Line, Method, parameters
from ..core.results import Outcome, Status

STAGE = "own"
_MOST_ITERATIONS = 2000
# The gradient's size, as a share of its first, at which an endless method has converged.
_TOLERANCE = 1e-7
# A method has stopped short if another goes on by this share of the objective, and by this share
# of its whole fall.
_SHORTFALL, _NEGLIGIBLE = 0.1, 1e-3
_NUDGE = 0.05


@dataclass(frozen=True)
class Problem:
    """What a method sees of a task. Both functions take a factor."""

    objective: Callable[[Floats], float]
    gradient: Callable[[Floats], Floats]


@dataclass(frozen=True, repr=False)
class FactorMethod(Method):
    """A subclass writes `factors`. `steps` checks and counts what that yields."""

    stages = (STAGE,)
    lines = (Line("X", "X ← the next factor that the method yields", "It may use f and ∇f."),)
    symbols = "X is the factor, and f the task's objective."
    reports = {"objective": "objective f", "gradient": "‖∇f‖"}

    @property
    def in_use(self) -> dict[str, Any]:
        """The numbers among the parameters, as far as they are set."""
        given = {name: getattr(self, name) for name in parameters(self)}
        return {name: value for name, value in given.items() if isinstance(value, Real)}

    def factors(self, problem: Problem, factor: Floats) -> Iterable[ArrayLike]:
        raise NotImplementedError

    def steps(self, problem: Problem, factor: Floats) -> Steps[FactorIterate]:
        """The start is iteration 0."""
        first = last = self._measured(problem, factor, 0)
        yield first
        start = factor
        most, tolerance = self.max_iterations or _MOST_ITERATIONS, self.tolerance or _TOLERANCE
        said = f"The method “{self.title}”"
        outcome = Outcome(Status.CONVERGED, f"{said} ended by itself.")
        for iteration, yielded in enumerate(self._guarded(problem, factor.copy()), 1):
            last = self._measured(problem, self._checked(yielded, factor.shape), iteration)
            yield last
            if last.metrics["gradient"] <= tolerance * first.metrics["gradient"]:
                outcome = Outcome(Status.CONVERGED, f"{said} has made the gradient vanish.")
                break
            if iteration == most:
                message = f"{said} was still yielding after {most:,} factors, and was stopped."
                outcome = Outcome(Status.ITERATION_LIMIT, message, doubtful=True)
                break
        if last is first:
            raise InputError(f"{said} yielded no factor. Yield one after each step.")
        if last.metrics["objective"] >= first.metrics["objective"]:
            message = f"{outcome.message} It did not lower the objective; check its steps."
            return Outcome(outcome.status, message, doubtful=True)
        began, ended = first.metrics["objective"], last.metrics["objective"]
        further = _further(problem, last.factor, start)
        if ended - further > _SHORTFALL * abs(further) + _NEGLIGIBLE * (began - further):
            message = (
                f"{outcome.message} That is no minimum: from nearby, L-BFGS lowers the objective "
                f"from {ended:.3g} to {further:.3g}. Take more steps, or check them."
            )
            return Outcome(outcome.status, message, doubtful=True)
        return outcome

    def _guarded(self, problem: Problem, factor: Floats) -> Iterator[ArrayLike]:
        try:
            with np.errstate(all="ignore"):  # what overflows is refused when it is yielded
                factors = iter(self.factors(problem, factor))
            while True:
                with np.errstate(all="ignore"):
                    yielded = next(factors)
                yield yielded
        except StopIteration:
            return
        except (Exception, SystemExit) as error:
            raise InputError(
                f"The method “{self.title}” raised {type(error).__name__}: {error}"
            ) from error

    def _checked(self, yielded: ArrayLike, shape: tuple[int, ...]) -> Floats:
        said = f"The method “{self.title}” yielded"
        try:
            factor = np.asarray(yielded).astype(float, order="C", casting="same_kind")
        except (TypeError, ValueError):
            raise InputError(f"{said} a {type(yielded).__name__}, not real numbers.") from None
        if factor.shape != shape:
            raise InputError(f"{said} the shape {factor.shape}, but the factor has {shape}.")
        if not np.isfinite(factor).all():
            raise InputError(f"{said} NaN or infinity. Its steps may be too long.")
        return factor

    def _measured(self, problem: Problem, factor: Floats, iteration: int) -> FactorIterate:
        with np.errstate(all="ignore"):
            metrics = {
                "objective": problem.objective(factor),
                "gradient": float(np.linalg.norm(problem.gradient(factor))),
            }
        if not np.isfinite(list(metrics.values())).all():
            raise InputError(f"The method “{self.title}” diverged. Its steps may be too long.")
        header: dict[str, Any] = {
            "stage": STAGE,
            "iteration": iteration,
            "metrics": metrics | self.in_use,
        }
        return FactorIterate(**header, update="X", variables={"X": factor}, factor=factor)


@dataclass(frozen=True, repr=False)
class OwnMethod(FactorMethod):
    """A caller's generator `function(problem, factor)`."""

    name: str
    function: Callable[[Problem, Floats], Iterable[ArrayLike]]

    @property
    def title(self) -> str:  # type: ignore[override]
        return self.name

    def factors(self, problem: Problem, factor: Floats) -> Iterable[ArrayLike]:
        factors = self.function(problem, factor)
        if not isinstance(factors, Iterator):
            raise TypeError("it must yield its factors, not return one")
        return factors

    def __repr__(self) -> str:
        return f"OwnMethod({self.name!r})"


def _further(problem: Problem, factor: Floats, start: Floats) -> float:
    """The objective after some L-BFGS steps. A nudge towards the start leaves any saddle."""

    def evaluate(flat: Floats) -> tuple[float, Floats]:
        point = flat.reshape(factor.shape)
        return problem.objective(point), problem.gradient(point).ravel()

    nudged = (factor + _NUDGE * (start - factor)).ravel()
    with np.errstate(all="ignore"):
        found = minimize(evaluate, nudged, jac=True, method="L-BFGS-B", options={"maxfun": 60})
    return float(found.fun)


def own_method(function: Callable[..., Iterable[ArrayLike]], name: str = "") -> OwnMethod:
    named = inspect.unwrap(getattr(function, "func", function))
    return OwnMethod(name or getattr(named, "__name__", type(named).__name__), function)
