"""Whether a run meets a lesson's challenge."""

import json
import operator
import re
from collections.abc import Sequence
from typing import Any

from solvers import Record
from ui.server.jobs import Job
from ui.workbench.controls import Hidden
from ui.workbench.lessons import CONDITION, Lesson
from ui.workbench.settings import Settings

MET, UNMET = "You have done it.", "Not yet."

_COMPARE = {"<=": operator.le, ">=": operator.ge}
_NUMBER = re.compile(r"-?\d[\d,]*\.?\d*(e[-+]?\d+)?")


def verdict(
    lesson: Lesson, settings: Settings, job: Job[Any] | None, history: Sequence[Record]
) -> str:
    if job is None or not job.done or job.result is None:
        return "There is no answer yet."
    start = Settings(lesson.settings)
    for name, (control, value, raw) in settings.used.items():
        is_draw = isinstance(control, Hidden) and not control.label
        moved = raw != lesson.settings.get(name) and value != start[control]
        if control.solves and moved and not is_draw and name not in lesson.controls:
            return f"That changes {control.label}, which must stay as it was."
    for name, sign, bound in (CONDITION.findall(condition)[0] for condition in lesson.needs):
        if name in settings.used and settings.used[name].value is None:
            return UNMET  # a parameter that the reader has yet to set
        value = _number(name, settings, job, history)
        if not isinstance(value, int | float):
            return f"This run shows no number called {name}."
        if not _COMPARE[sign](value, float(bound)):
            return UNMET
    return MET


def _number(name: str, settings: Settings, job: Job[Any], history: Sequence[Record]) -> object:
    """A control's value, a figure above the player, or the last that the method reported."""
    if name in settings.used:
        return settings.used[name].value
    figure = _figure(json.loads(job.messages[-1])["stats"], name)
    reports = settings.method.reports if settings.method else {}
    metric = next((key for key, label in reports.items() if label == name), None)
    if figure is not None or metric is None:
        return figure
    return next((r.metrics[metric] for r in reversed(history) if metric in r.metrics), None)


def _figure(stats: list[list[str]], name: str) -> float | None:
    """The number above the player whose label starts with `name`."""
    shown = next((value for label, value, _ in stats if label.startswith(name)), "")
    number = _NUMBER.match(shown)
    return float(number[0].replace(",", "")) if number else None
