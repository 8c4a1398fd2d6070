"""What a solver hands to its callback, and what it returns."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from enum import StrEnum
from typing import Any, NamedTuple, TypeVar

import numpy as np

from .checks import counted

# The stage of an iterate that holds nothing new, and is only a chance to stop.
WORKING = "working"


class Status(StrEnum):
    """Why a solver stopped. Only `CONVERGED` means that its stopping test passed."""

    CONVERGED = "converged"
    ITERATION_LIMIT = "iteration_limit"
    TIME_LIMIT = "time_limit"
    STOPPED = "stopped"
    NUMERICAL_FAILURE = "numerical_failure"
    INFEASIBLE = "infeasible"
    UNBOUNDED = "unbounded"


class Outcome(NamedTuple):
    """The return value of a method's generator. A `doubtful` message is also a warning."""

    status: Status
    message: str
    doubtful: bool = False


@dataclass(frozen=True, kw_only=True, eq=False)
class Iterate:
    """One step of a solver. Each task adds its current answer.

    Attributes
    ----------
    stage : the part of the solver that made this step, such as "padm" or "polish".
    iteration : the outer iteration within the stage.
    inner : true for a step inside an outer iteration that is not finished yet.
    metrics : the numbers worth plotting, by name.
    update : which of a method's equations made this step, such as "X" or "V".
    variables : a method's own arrays, under the paper's symbols and in the method's own units.
        The history does not keep them.
    doing : for the stage "working", the long step under way in a few words, such as "Searching
        for neighbours". If its share done is known, that is `metrics["done"]`, from 0 to 1.
    """

    stage: str
    iteration: int
    inner: bool = False
    metrics: Mapping[str, float] = field(default_factory=dict)
    update: str = ""
    variables: Mapping[str, Any] = field(default_factory=dict, repr=False)
    doing: str = ""

    def header(self, **metrics: float) -> dict[str, Any]:
        """These fields, with further `metrics`, for an iterate of another class."""
        merged = {**self.metrics, **metrics}
        return {
            "stage": self.stage,
            "iteration": self.iteration,
            "inner": self.inner,
            "metrics": merged,
            "update": self.update,
            "variables": self.variables,
            "doing": self.doing,
        }


IterateT = TypeVar("IterateT", bound=Iterate)


def opening(*unknown: str) -> dict[str, Any]:
    """The fields of a "working" iterate before the first step, with these metrics still NaN."""
    metrics = dict.fromkeys(unknown, np.nan)
    return {"stage": WORKING, "iteration": 0, "inner": True, "metrics": metrics}


class Progress(NamedTuple):
    """What a long step yields when it has no answer to show: its name, and its share done."""

    doing: str
    done: float | None = None


def working(shown: IterateT, doing: str = "", done: float | None = None) -> IterateT:
    """`shown` again, as a chance to stop during the long step that `doing` names."""
    metrics = {name: value for name, value in shown.metrics.items() if name != "done"}
    if done is not None:
        metrics["done"] = min(float(done), 1.0)
    return replace(shown, stage=WORKING, inner=True, metrics=metrics, doing=doing)


@dataclass(frozen=True, kw_only=True, eq=False)
class Record(Iterate):
    """An iterate without its arrays, and the `seconds` from the start at which it was made."""

    seconds: float


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Result:
    """The fields of every result. Arrays in a result are read-only.

    Attributes
    ----------
    status, message : why the solver stopped, as an enum and in words.
    notices : what was merged, skipped or assumed, and what to be wary of.
    warnings : those notices after which the answer may be wrong. Clean input gives none.
    history : one record per iterate.
    seconds : wall time, the callback's included.
    """

    status: Status
    message: str
    notices: tuple[str, ...]
    warnings: tuple[str, ...] = ()
    history: tuple[Record, ...] = field(repr=False)
    seconds: float

    def __post_init__(self) -> None:
        for item in fields(self):
            value = getattr(self, item.name)
            if isinstance(value, np.ndarray):
                value.setflags(write=False)

    def __repr__(self) -> str:
        """The status, the numbers, the arrays' shapes, and how many warnings there are."""
        parts = [f"{self.status.value} in {self.seconds:.2g} s"]
        for item in fields(self):
            if item.repr and item.name not in Result.__annotations__:
                parts.append(f"{item.name}={_brief(getattr(self, item.name))}")
        if self.warnings:
            parts.append(counted(len(self.warnings), "warning"))
        return f"{type(self).__name__}({', '.join(parts)})"


def _brief(value: object) -> str:
    if isinstance(value, np.ndarray):
        return f"<{' × '.join(map(str, value.shape))} array>"
    if isinstance(value, tuple):
        return f"({', '.join(map(_brief, value))})"
    return f"{value:.6g}" if isinstance(value, float) else str(value)
