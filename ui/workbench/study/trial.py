"""One run of a study: the page's own view, solved unwatched and measured."""

import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

import solvers
from datasets.internal import Floats
from solvers.internal import WORKING, Method
from ui.player.recorder import Check
from ui.player.scenes import Panel
from ui.workbench import catalogue, wording
from ui.workbench.settings import Inputs, Settings
from ui.workbench.view import Measure, View

# After this many, a long run is measured at ever fewer of its iterations.
_EVERY_ITERATION = 30
# Localization shows its pilot only when that is slow.
_UNCOUNTED = (WORKING, "pilot")
GIVEN = {"iterations": Measure("Iterations", log=True), "seconds": Measure("Seconds", log=True)}


@dataclass(frozen=True)
class Trial:
    """`scores` hold the view's `measures` of the answer, and "seconds" and "iterations".

    What the method's own last iterate measured, before any polish, is there too, as in "own error".
    Each of the `curves` has rows of iteration, seconds and value, up to that iterate. `polished`
    holds the row after the polish.
    """

    scores: dict[str, float]
    measures: Mapping[str, Measure]
    status: solvers.Status
    curves: dict[str, Floats] = field(default_factory=dict)
    polished: dict[str, Floats] = field(default_factory=dict)
    picture: Panel | None = None


def run(
    page: str,
    chosen: Mapping[str, str],
    inputs: Inputs,
    check: Check,
    tracks: Sequence[str] = (),
    picture: bool = False,
    time_limit: float | None = None,
) -> Trial:
    settings = Settings(chosen, inputs)
    view: View[Any] = catalogue.derive(page)(settings)
    for name, allowed in settings.refused.items():
        raise solvers.InputError(f"{name} must be {allowed} here.")
    follower = _Follower(view, settings.method, check, tracks)
    try:
        result = view.solve(callback=follower, time_limit=time_limit)
        prepared = follower.elapsed - view.solved(result).seconds
        follower.flush()
        scores = dict(view.score(result, check))
    except solvers.InputError as error:
        raise solvers.InputError(wording.for_page(str(error), settings)) from error
    solved, own = view.solved(result), follower.own or follower.last
    scores |= {"seconds": max(solved.seconds - follower.spent, 0.0)}
    scores |= {"iterations": follower.own_count or follower.count}
    measures = {**view.measures, **GIVEN}
    if own is not None:
        scores |= {f"own {name}": value for name, value in _measured(view, own).items()}
        alone = {
            name: m._replace(label=f"{m.label}, unpolished") for name, m in view.tracks.items()
        }
        measures |= {f"own {name}": measure for name, measure in alone.items()}
    curves, polished = follower.curves(max(prepared, 0.0))
    drawn = view.picture(result, own) if picture else None
    return Trial(scores, measures, solved.status, curves, polished, drawn)


def _measured(view: View[Any], iterate: solvers.Iterate) -> dict[str, float]:
    return {**iterate.metrics, **view.tracked(iterate)}


class _Follower:
    """A callback that counts whole iterations, and notes the `tracks`. Its own time is left out."""

    def __init__(
        self, view: View[Any], method: Method | None, check: Check, tracks: Sequence[str]
    ) -> None:
        self._view, self._check, self._tracks = view, check, tracks
        named = method is not None and method.name != "auto"
        self._own_stages = {method.name, *method.stages} if method and named else set()
        self._started = time.perf_counter()
        self._rows: list[list[float]] = []
        self._waiting: tuple[float, solvers.Iterate] | None = None
        self._due = 0
        self.own: solvers.Iterate | None = None
        self.last: solvers.Iterate | None = None
        self.count = self.own_count = 0
        self.spent = 0.0

    def __call__(self, iterate: solvers.Iterate) -> None:
        entered = time.perf_counter()
        self._check(iterate)
        if iterate.stage not in _UNCOUNTED and not iterate.inner:
            if self.last is not None and iterate.stage != self.last.stage:
                self.flush()
            self.count, self.last = self.count + 1, iterate
            if iterate.stage in self._own_stages:
                self.own, self.own_count = iterate, self.count
            self._waiting = entered - self._started - self.spent, iterate
            if self.count >= self._due:
                self.flush()
        self.spent += time.perf_counter() - entered

    def flush(self) -> None:
        if self._waiting is not None and self._tracks:
            seconds, iterate = self._waiting
            found = _measured(self._view, iterate)
            self._rows.append([self.count, seconds, *(found.get(t, np.nan) for t in self._tracks)])
        self._waiting, self._due = None, self.count + self.count // _EVERY_ITERATION

    @property
    def elapsed(self) -> float:
        return time.perf_counter() - self._started

    def curves(self, prepared: float) -> tuple[dict[str, Floats], dict[str, Floats]]:
        """The seconds in which the view `prepared` the solver's input do not count."""
        rows = np.reshape(self._rows, (-1, 2 + len(self._tracks)))
        rows[:, 1] = (rows[:, 1] - prepared).clip(1e-4)
        own = rows[:, 0] <= (self.own_count or self.count)
        curves, polished = {}, {}
        for column, name in enumerate(self._tracks, 2):
            known = np.isfinite(rows[:, column])
            curves[name] = rows[own & known][:, [0, 1, column]]
            polished[name] = rows[~own & known][-1:, [0, 1, column]]
        return curves, polished
