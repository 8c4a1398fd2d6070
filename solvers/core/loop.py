"""The one run loop: it owns the callback, the clock, the history and the status."""

import time
from collections.abc import Callable, Generator, Iterable
from contextlib import closing
from numbers import Real
from typing import Any, Generic, TypeAlias, TypeVar

import numpy as np

from .checks import InputError
from .notices import Notice, warning
from .results import WORKING, Iterate, IterateT, Outcome, Progress, Record, Status, working

StepT = TypeVar("StepT")
NamedT = TypeVar("NamedT")
ReturnT = TypeVar("ReturnT")
Steps: TypeAlias = Generator[StepT, None, Outcome]
# A long step that can be stopped, and what it returns.
Work: TypeAlias = Generator[Progress, None, ReturnT]


class Run(Generic[IterateT]):
    """One call of a solver. The clock starts when this is made."""

    def __init__(
        self, time_limit: float | None, callback: Callable[[IterateT], object] | None
    ) -> None:
        if time_limit is not None and not (isinstance(time_limit, Real) and time_limit >= 0):
            raise InputError(f"time_limit is {time_limit!r}: give seconds, or None for no limit.")
        if callback is not None and not callable(callback):
            raise InputError(f"callback is {callback!r}: give a function of one argument.")
        self._started = time.perf_counter()
        self._time_limit = np.inf if time_limit is None else time_limit
        self._callback = callback
        self._history: list[Record] = []
        self.outcome = Outcome(Status.CONVERGED, "There was nothing to solve.")

    @property
    def seconds(self) -> float:
        return time.perf_counter() - self._started

    @property
    def interrupted(self) -> bool:
        return self.outcome.status not in (Status.CONVERGED, Status.ITERATION_LIMIT)

    @property
    def unstarted(self) -> bool:
        """Whether it was stopped while all of its iterates were still of the stage "working"."""
        stopped = self.outcome.status in (Status.STOPPED, Status.TIME_LIMIT)
        return stopped and all(record.stage == WORKING for record in self._history)

    def left(self, share: float) -> float:
        """The seconds until this `share` of the time limit is used."""
        return share * self._time_limit - self.seconds

    def past(self, share: float, more: float = 0.0) -> bool:
        return self.left(share) <= more

    def follow(self, steps: Steps[IterateT]) -> IterateT:
        """Drive `steps` until it ends or is stopped, and return its last good iterate."""
        with closing(steps):
            last = next(steps)
            while (outcome := self._report(last)) is None:
                try:
                    last = next(steps)
                except StopIteration as end:
                    outcome = end.value
                    break
                except (np.linalg.LinAlgError, FloatingPointError) as error:
                    outcome = Outcome(
                        Status.NUMERICAL_FAILURE,
                        f"The arithmetic failed ({error}); this is the last good iterate. "
                        "Look for extreme values in the input, or try another method.",
                    )
                    break
        self.outcome = outcome
        return last

    def _report(self, iterate: IterateT) -> Outcome | None:
        header = iterate.header()
        del header["variables"]
        self._history.append(Record(**header, seconds=self.seconds))
        if self._callback is not None:
            try:
                self._callback(iterate)
            except StopIteration:
                return Outcome(Status.STOPPED, "The callback stopped the solver.")
        if self.seconds >= self._time_limit:
            return Outcome(
                Status.TIME_LIMIT,
                f"Stopped at the time limit of {self._time_limit:g} s; raise it to go further.",
            )
        return None

    def summary(self, notices: Iterable[str]) -> dict[str, Any]:
        """The fields that every `Result` has."""
        found = tuple(notices)
        if self.outcome.status == Status.NUMERICAL_FAILURE or self.outcome.doubtful:
            found = (warning(self.outcome.message), *found)
        if self.unstarted:
            notice = "The run ended during its preparation, so this is only a first guess."
            found = (*found, warning(f"{notice} Allow more time."))
        return {
            "status": self.outcome.status,
            "message": self.outcome.message,
            "notices": found,
            "warnings": tuple(n for n in found if isinstance(n, Notice) and n.is_warning),
            "history": tuple(self._history),
            "seconds": self.seconds,
        }


def relay(
    steps: Generator[StepT, None, ReturnT], rename: Callable[[StepT], NamedT]
) -> Generator[NamedT, None, ReturnT]:
    """Pass on a method's steps in a task's terms, and its return value unchanged."""
    with closing(steps):
        while True:
            try:
                step = next(steps)
            except StopIteration as end:
                return end.value
            yield rename(step)


def paused(steps: Generator[Any, None, ReturnT], shown: NamedT) -> Generator[NamedT, None, ReturnT]:
    """Run `steps` out of sight, yielding `shown` for each, so that the run can still be stopped.

    A step that is a `Progress` gives `shown` its words and its share done.
    """

    def rename(step: Any) -> NamedT:
        if isinstance(step, Progress) and isinstance(shown, Iterate):
            return working(shown, *step)
        return shown

    return relay(steps, rename)


def finish(steps: Generator[Any, None, ReturnT]) -> ReturnT:
    """Run a generator to its end unobserved, for its return value."""
    while True:
        try:
            next(steps)
        except StopIteration as end:
            return end.value
