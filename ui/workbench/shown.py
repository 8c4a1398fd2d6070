"""The view that a visitor is looking at, its solve, and what the player is told about them."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from solvers import Record, Status
from solvers.internal import cached_property
from ui.player import scenes
from ui.player.wire import encode
from ui.server.jobs import Job
from ui.workbench import tuning, wording
from ui.workbench.settings import Settings
from ui.workbench.view import Figure, View

_STOPPED = (
    "You stopped this solve, so the answer is unfinished. The files hold what you see, but the "
    "link and the script solve it to the end."
)


@dataclass
class Shown:
    """One view and its solve. `moved` says where the sliders stand that were moved last.

    `pin` is the pinned run's job, and how its settings differ from these, if they do.
    """

    settings: Settings
    view: Figure[Any]
    job: Job[Any]
    cue: dict[str, Any]
    algorithm: bool
    moved: str
    pin: tuple[Job[Any], str] | None
    # While the reader is to guess the outcome, a warning would give it away.
    predicting: bool = False
    # The outcome of the view's `later`.
    added: dict[str, Any] = field(default_factory=dict)

    @property
    def error(self) -> str:
        return wording.for_page(self.job.error or "", self.settings)

    @property
    def pinned(self) -> dict[str, str] | None:
        if self.pin is None:
            return None
        job, label = self.pin
        if job.recorder.stopping:
            label = f"stopped early, {label or 'this run'}"
        elif not label:
            label = "solved to the end" if self.stopped else "this run; now change something"
        return {"token": job.token, "label": label}

    def warnings(self, result: Any) -> list[str]:
        found = [] if result is None or self.predicting else self.view.warnings(result)
        found = [*found, *self.added.get("warnings", ())]
        stopped = [_STOPPED] if result is not None and self.stopped else []
        return stopped + [wording.for_page(warning, self.settings) for warning in found]

    @property
    def stopped(self) -> bool:
        """A solve may reach its end just as it is asked to stop."""
        job, view = self.job, self.view
        if job.result is None or not isinstance(view, View):
            return job.recorder.stopping
        return job.recorder.stopping and view.solved(job.result).status == Status.STOPPED

    def progress(self, done: bool) -> dict[str, Any] | None:
        """How far the solve is, and what the visitor can do about it."""
        job = self.job
        if not done:
            action = "stop" if job.can_stop and isinstance(self.view, View) else None
            share = job.recorder.progress[0]
            return {"words": job.status, "seconds": job.seconds, "share": share, "action": action}
        if job.lost or self.stopped:
            return {"action": "retry" if job.lost else "finish"}
        return None

    @property
    def history(self) -> Sequence[Record]:
        if self.job.result is None or not isinstance(self.view, View):
            return ()
        return self.view.solved(self.job.result).history

    def in_use(self) -> dict[str, float]:
        """The value of each knob in the finished solve."""
        return tuning.in_use(self.settings, self.history)

    def preview(self) -> str | None:
        """Not of an upload, which may be too large to draw outside a solve's limits."""
        panel = None if self.settings.reads else self.view.preview()
        return encode(scenes.gallery([panel], 1)) if panel else None

    @cached_property
    def _panels(self) -> str:
        return encode([vars(panel) for panel in self.view.panels()])

    def notes(self, done: bool) -> dict[str, Any]:
        result = self.job.result if done else None
        overlay = {} if result is None else self.added | self.view.overlay(result)
        substeps = self.settings.used.get(tuning.SUBSTEPS.name)
        return {
            "tool": self.view.tool,
            "cue": self.cue,
            "algorithm": self.algorithm,
            "substeps": substeps.value if substeps else None,
            "moved": self.moved,
            "solve": hashlib.sha256(self.settings.key.encode()).hexdigest()[:12],
            "pinned": self.pinned,
            "panels": self._panels,
            "overlay": encode(overlay),
            "warnings": self.warnings(result),
            "status": self.error,
            "progress": self.progress(done),
        }
