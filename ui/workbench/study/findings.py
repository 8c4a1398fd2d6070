"""A study's runs as they come in, and their means over the seeds."""

import os
import re
import threading
from collections import OrderedDict
from collections.abc import Callable, Sequence
from concurrent.futures import Executor, Future
from functools import partial
from typing import Any

import numpy as np

import solvers
from datasets.internal import Floats
from solvers.internal import SCHEDULER_VARIABLE
from ui.player.recorder import Check, Recorder
from ui.workbench import own
from ui.workbench.settings import Inputs
from ui.workbench.study import trial
from ui.workbench.study.plan import Study
from ui.workbench.study.trial import Trial
from ui.workbench.view import Measure

_KEPT_TRIALS = 4000
_CLASS_NAME = re.compile("^(InputError|Refused): ")
# Does `work(recorder, inputs)` in a worker process, and calls its second argument meanwhile.
Apart = Callable[[Callable[[Recorder, Any], Trial], Callable[[], object]], Trial]

# The tracks, whether to draw a picture, and the time limit.
_Asked = tuple[Sequence[str], bool, float | None]

# Finished runs on samples, so that a study which was stopped, or which another visitor has run,
# goes on from there. They last only as long as the process.
_kept: OrderedDict[str, Trial] = OrderedDict()
_lock = threading.Lock()


class Stopped(Exception):
    """Breaks off the run that is under way."""


class Findings:
    """By a method's title, a case's label and a seed. Another thread may be filling it in."""

    def __init__(self, study: Study) -> None:
        self.study = study
        self.runs: dict[tuple[str, str, int], Trial | str] = {}
        self.stop = threading.Event()

    @property
    def whole(self) -> bool:
        return len(self.runs) == self.study.size

    def trials(self, method: str, case: str = "") -> list[Trial]:
        found = (self.runs.get((method, case, seed)) for seed in range(self.study.seeds))
        return [run for run in found if isinstance(run, Trial)]

    def errors(self) -> dict[tuple[str, str, int], str]:
        return {key: run for key, run in dict(self.runs).items() if isinstance(run, str)}

    def values(self, measure: str, method: str, case: str = "") -> Floats:
        """One for each seed that has it."""
        values = np.array([run.scores.get(measure, np.nan) for run in self.trials(method, case)])
        return values[np.isfinite(values)]

    def mean(self, measure: str, method: str, case: str = "") -> float:
        values = self.values(measure, method, case)
        return float(values.mean()) if len(values) else np.nan

    def means(self, measure: str, method: str, group: str | None = None) -> Floats:
        """For each case, or each of one `group`."""
        cases = (case for case in self.study.cases if group in (None, case.group))
        return np.array([self.mean(measure, method, case.label) for case in cases])

    def measures(self) -> dict[str, Measure]:
        trials = (run for run in list(self.runs.values()) if isinstance(run, Trial))
        return {name: measure for run in trials for name, measure in run.measures.items()}


def fill(
    findings: Findings,
    inputs: Inputs | None = None,
    check: Check = lambda _: None,
    waiting: Callable[[], Callable[[], bool]] | None = None,
    apart: Apart | None = None,
) -> Findings:
    """Do the runs that are missing, seed by seed, until the study is whole or is stopped.

    `inputs` hold any uploads. With a Dask cluster, `waiting` is called first, and gives a function
    that says when to give up. Without one, runs on uploads or of a user's own method go `apart`.
    """
    study = findings.study
    # One store for all runs, so that the data of a case is made once.
    one = partial(_cell, study, inputs or Inputs(), inputs is None, set(findings.runs))

    def unless_stopped() -> None:
        if findings.stop.is_set():
            raise Stopped

    def checked(iterate: Any) -> None:
        check(iterate)
        unless_stopped()

    def run(page: str, chosen: dict[str, str], store: Inputs, asked: _Asked) -> Trial:
        if apart is not None and (inputs is not None or own.named_in(chosen)):
            return apart(partial(_run_apart, page, chosen, asked), unless_stopped)
        return _run(page, chosen, store, asked, checked)

    def keep(cell: solvers.SweepCell) -> None:
        if cell.error:  # perhaps only because the visitor has left
            check(None)
        key = cell.settings["method"], cell.settings["case"], cell.seed
        if cell.value is not None or (cell.error and not findings.stop.is_set()):
            findings.runs[key] = _CLASS_NAME.sub("", cell.error) if cell.error else cell.value
        if findings.stop.is_set():
            raise StopIteration

    grid = {"case": [case.label for case in study.cases], "method": list(study.methods)}
    if os.environ.get(SCHEDULER_VARIABLE):
        gone = waiting() if waiting else lambda: False
        ending = {"callback": keep, "stop": lambda: findings.stop.is_set() or gone()}
        solvers.sweep(partial(one, _run), grid, study.seeds, **ending)  # type: ignore[arg-type]
    else:
        solvers.sweep(partial(one, run), grid, study.seeds, _InTurn(), callback=keep)
    return findings


def _cell(
    study: Study,
    inputs: Inputs,
    shared: bool,
    done: set[Any],
    run: Callable[[str, dict[str, str], Inputs, _Asked], Trial],
    case: str,
    method: str,
    seed: int,
) -> Trial | None:
    if (method, case, seed) in done:
        return None
    chosen = study.chosen(method, next(c for c in study.cases if c.label == case), seed)
    limit = None if method == study.unlimited else study.time_limit
    asked = study.tracks, study.pictures and seed == 0, limit
    key = repr((study.page, sorted(chosen.items()), asked))
    with _lock:
        if shared and key in _kept:
            return _kept[key]
    found = run(study.page, chosen, inputs, asked)
    if shared and found.status != solvers.Status.TIME_LIMIT:
        with _lock:
            _kept[key] = found
            while len(_kept) > _KEPT_TRIALS:
                _kept.popitem(last=False)
    return found


def _run(
    page: str, chosen: dict[str, str], inputs: Inputs, asked: _Asked, check: Check = lambda _: None
) -> Trial:
    return trial.run(page, chosen, inputs, check, *asked)


def _run_apart(
    page: str, chosen: dict[str, str], asked: _Asked, recorder: Recorder, inputs: Inputs | None
) -> Trial:
    return _run(page, chosen, inputs or Inputs(), asked, recorder.check)


class _InTurn(Executor):
    """Runs each cell on the caller's own seat, so that a study waits its turn like any solve."""

    def submit(self, function: Callable[..., Any], /, *args: Any, **keywords: Any) -> Future[Any]:
        future: Future[Any] = Future()
        future.set_result(function(*args, **keywords))
        return future
