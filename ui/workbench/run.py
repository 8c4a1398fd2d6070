"""All that the tabs know of the solve above them."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from ui.server.jobs import Job
from ui.workbench.catalogue import Entry
from ui.workbench.controls import Changes
from ui.workbench.lessons import Lesson
from ui.workbench.settings import Settings
from ui.workbench.shown import Shown
from ui.workbench.view import View


@dataclass(frozen=True)
class Run:
    """`result` is None until the solve has finished. `link` restores the `settings`."""

    entry: Entry
    question: str
    change: Callable[[Changes], None]
    settings: Settings
    link: dict[str, str]
    view: View[Any]
    job: Job[Any]
    result: Any
    shown: Shown
    lesson: Lesson | None
