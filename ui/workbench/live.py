"""A visitor's open page: the settings chosen, and the solve that follows from them.

Two things drive it. The page's script does when a widget changes. The live route does for
sliders and gestures, which cannot wait for a run of the script.
"""

import math
from dataclasses import dataclass
from functools import partial
from typing import Any
from urllib.parse import parse_qsl, urlencode

import datasets
from ui.server.jobs import Job
from ui.server.sessions import PINNED, PLAYER, Session
from ui.workbench import apart, challenge, lessons, tuning
from ui.workbench.apart import Derive, Solve
from ui.workbench.controls import PRIVATE, Changes, Hidden, Knob, Sheet, Slider, Toggle
from ui.workbench.lessons import Lesson
from ui.workbench.settings import Incomplete, Inputs, Settings, Unread
from ui.workbench.shown import Shown
from ui.workbench.study import design
from ui.workbench.view import Figure

PRESENT = Toggle(
    "present",
    "Present",
    False,
    "Large type and no sidebar. On any page, Space plays, ← and → step, [ and ] jump between "
    "stages, and Home and End go to either end. Here, Page Down and Page Up step through "
    "a lesson.",
    solves=False,
)
# The settings of the pinned run, as a query string of their own.
PIN: Hidden[str | None] = Hidden("pin", "Pinned run", None, str, solves=False)
ALGORITHM = Hidden("algorithm", "", False, PRESENT.parse, solves=False)
_DEFAULTS = "defaults"
_MOST_DIFFERENCES = 3


@dataclass
class Pin:
    raw: str
    settings: Settings
    solve: Solve


class LivePage:
    """`chosen` holds the settings as they would stand in the URL."""

    def __init__(self, address: str, derive: Derive, session: Session, inputs: Inputs) -> None:
        self.address, self.session, self.inputs, self._derive = address, session, inputs, derive
        self.chosen: dict[str, str] = {}
        self.settings = Settings({})
        self.shown: Shown | None = None
        # The browser stamps its changes in rising order. These are the last that arrived, by the
        # name of their control. A change that comes late, or twice, is ignored.
        self._stamps: dict[str, float] = {}
        # What the last finished solve made of the knobs that were left to it.
        self.in_use: dict[str, float] = {}
        self._dragging = False  # a method's parameter
        self._cues = 0
        self._moved: list[str] = []
        self._pin: Pin | None = None
        # A pin holds its own upload, which the inputs may have dropped long ago.
        session.on_expiry.append(partial(self._pin_current, None))

    @property
    def lesson(self) -> Lesson | None:
        return lessons.named_in(self.address, self.chosen)

    @property
    def step(self) -> str:
        """A link without one opens where the run plays."""
        steps = self.lesson.steps if self.lesson else []
        return self.chosen["step"] if self.chosen.get("step") in steps else "watch"

    def link(self, settings: Settings) -> dict[str, str]:
        if (lesson := self.lesson) is None:
            return settings.link({})
        named = {"lesson": self.chosen["lesson"]}
        if named["lesson"] == lessons.OWN:
            named |= dict(zip(lessons.OWN_TEXTS, (lesson.question, lesson.watch), strict=True))
        if self.step != "watch":
            named["step"] = self.step
        return named | settings.link(lesson.settings)

    def follow_link(self, query: dict[str, str]) -> None:
        public = {name: raw for name, raw in query.items() if not name.startswith(PRIVATE)}
        with self.session.lock:
            self.chosen = self._kept(PRIVATE) | lessons.resolve(self.address, public)

    def open_lesson(self, name: str | None) -> None:
        """Replace all settings with a lesson's, or with the defaults for None."""
        with self.session.lock:
            named = lessons.resolve(self.address, {"lesson": name} if name else {})
            self.chosen = self._kept(PRIVATE, PRESENT.name, PIN.name) | named
            self.go_to(self.lesson.steps[0] if self.lesson else "watch")

    def go_to(self, step: str) -> None:
        self._cues += 1
        self.change({"step": step})

    def lesson_faults(self) -> list[str]:
        """What is wrong with a lesson's settings. That shows only once the page has read them."""
        name = self.chosen.get("lesson")
        lesson = self.lesson
        settings = self.settings
        if lesson is None:
            return [f"This server has no lesson called {name[:40]}."] if name else []
        if self.shown is None or settings.link(lesson.settings):
            return []
        source = f"In the lesson {str(name).removeprefix(f'{lessons.OWN}-')}.toml"
        faults = []
        for setting in lesson.settings:
            if setting in settings.refused:
                allowed = settings.refused[setting]
                faults.append(f"{source}, the field settings.{setting} must be {allowed}.")
            elif setting not in settings.used:
                faults.append(f"{source}, the field settings.{setting} names no control in use.")
        return faults

    def verdict(self) -> str:
        """On the lesson's challenge."""
        assert self.lesson is not None
        job, history = (self.shown.job, self.shown.history) if self.shown else (None, ())
        return challenge.verdict(self.lesson, self.settings, job, history)

    def _advance(self, by: int) -> None:
        if self.lesson is not None:
            steps = self.lesson.steps
            self.go_to(steps[min(max(steps.index(self.step) + by, 0), len(steps) - 1)])

    def _cue(self) -> dict[str, Any]:
        """How the player starts whenever `count` changes, and which panel it points at."""
        lesson, step = self.lesson, self.step
        pause = "start" if step == "predict" else lesson and lesson.pause
        point = lesson.point if lesson and step in ("watch", "why") else ""
        return {
            "count": self._cues,
            "follow": step in ("why", "challenge"),
            "pause": pause,
            "point": point,
        }

    def change(self, changes: Changes) -> None:
        with self.session.lock:
            self._dragging = False
            if changes.get("method", self.chosen.get("method")) != self.chosen.get("method"):
                self._forget_tuning()
            for name, raw in changes.items():
                if raw is None:
                    self.chosen.pop(name, None)
                else:
                    self.chosen[name] = raw

    def _forget_tuning(self) -> None:
        """Another method's parameter of the same name would mean something else."""
        self.in_use = {}
        for name in self.settings.tuned:
            self.chosen.pop(name, None)

    def set(self, change: dict[str, Any]) -> None:
        """Give the slider or the sheet `name` its `value`, as the browser did at `stamp`."""
        with self.session.lock:
            control, old, _ = self.settings.used[change["name"]]
            if not isinstance(control, Slider | Sheet):
                raise ValueError(f"{control.name} is no slider.")
            value = change["value"]
            if isinstance(control, Knob) and value is None:
                self.change({control.name: None} if self._is_new(change) else {})
                return
            raw = str(value) if isinstance(control, Sheet) else f"{float(value):.10g}"
            control.parse(raw)
            if not self._is_new(change):
                return
            if isinstance(control, Slider) and control.resamples:
                self.chosen.setdefault(control.drawn_name, f"{old:.10g}")
            self.change({control.name: raw})

    def _is_new(self, change: dict[str, Any]) -> bool:
        name, stamp = change.get("name", ""), float(change.get("stamp", 0))
        if not math.isfinite(stamp):
            raise ValueError("A stamp must be finite.")
        if 0 < stamp <= self._stamps.get(name, 0):
            return False
        self._stamps[name] = max(stamp, self._stamps.get(name, 0))
        return True

    def apply(self, changes: list[dict[str, Any]]) -> None:
        """Take sliders' values and gestures from the browser."""
        for change in changes:
            # The lock is given up in between, so that a long request holds up nothing else.
            with self.session.lock:
                if self.session.page is not self or self.shown is None:
                    return
                if "name" in change:
                    self.set(change)
                elif self._is_new(change):
                    self._follow_gesture(change, self.shown)
                else:
                    continue
                control = self.settings.used.get(change.get("name", ""), [None])[0]
                self._dragging = isinstance(control, Knob) and bool(change.get("held"))
                self._moved = [c["name"] for c in changes if "name" in c]
                try:
                    self.refresh()
                except (Incomplete, Unread, datasets.ReadError):
                    return  # the script runs next, and says what is wrong

    def _follow_gesture(self, gesture: dict[str, Any], shown: Shown) -> None:
        if "advance" in gesture:
            self._advance(int(gesture["advance"]))
        elif "algorithm" in gesture:
            self.change({ALGORITHM.name: "1" if gesture["algorithm"] else None})
        elif "substeps" in gesture:
            self.change({tuning.SUBSTEPS.name: "1" if gesture["substeps"] else "0"})
        elif "pin" in gesture:
            self._pin_current(shown.view if gesture["pin"] else None)
        elif gesture.get("stop"):
            shown.job.stop()
        elif "stop" in gesture:
            self._solve_again(shown)
        else:
            self.change(shown.view.on_gesture(gesture))

    def _solve_again(self, shown: Shown) -> None:
        """A pin on the same job would hand it straight back."""
        self.session.release(PLAYER)
        if shown.pin and shown.pin[0] is shown.job:
            self.session.release(PINNED)

    def refresh(self) -> Shown:
        """Derive the view from the settings, and solve unless that solve is there already."""
        with self.session.lock:
            self.session.page = self
            stamp = max(self._stamps.values(), default=0.0)
            settings = self.settings = Settings(self.chosen, self.inputs, stamp)
            _, _, pin = settings[PRESENT], settings[ALGORITHM], settings[PIN]
            for control in design.CONTROLS:
                settings[control]
            try:
                view = self._derive(settings)
            except Exception:
                self.shown = None
                raise
            self.chosen = dict(settings.chosen)  # with the marks of this data
            pinned = self._pinned(pin)
            used = (settings.used[name] for name in self._moved if name in settings.used)
            moved = ", ".join(f"{s.control.label} {s.control.show(s.value)}" for s in used)
            solve = apart.solve(self._derive, settings, view, self._dragging)
            job = self._job(PLAYER, settings, solve, self._dragging)
            cue, predicting = self._cue(), self.step == "predict"
            self.shown = Shown(
                settings, view, job, cue, settings[ALGORITHM], moved, pinned, predicting
            )
            return self.shown

    def _job(self, slot: str, settings: Settings, solve: Solve, draft: bool = False) -> Job[Any]:
        key = f"{self.address} {settings.key} {draft}"
        return self.session.job(slot, key, solve, shared=not settings.private)

    def _kept(self, *starts: str) -> dict[str, str]:
        return {name: raw for name, raw in self.chosen.items() if name.startswith(starts)}

    def _pin_current(self, view: Figure[Any] | None) -> None:
        """The work itself is kept, so that it outlasts a change of upload or of scribbles."""
        used = self.settings.used
        link = {name: raw for name, raw in self.settings.link({}).items() if used[name][0].solves}
        raw = urlencode(link) or _DEFAULTS
        self._pin = self._pin_of(raw, self.settings, view) if view else None
        self.change({PIN.name: self._pin.raw if self._pin else None})

    def _pin_of(self, raw: str, settings: Settings, view: Figure[Any]) -> Pin:
        return Pin(raw, settings, apart.solve(self._derive, settings, view))

    def _pinned(self, raw: str | None) -> tuple[Job[Any], str] | None:
        if raw is None:
            self._pin = None
        elif self._pin is None or self._pin.raw != raw:
            settings = Settings(dict(parse_qsl(raw)), self.inputs)
            try:
                self._pin = self._pin_of(raw, settings, self._derive(settings))
            except (Incomplete, Unread, datasets.ReadError):
                self._pin = None
            if self._pin is None or settings.refused:
                self._pin = None
                self.settings.refused[PIN.name] = "a run that needs no upload, with valid settings"
        if self._pin is None:
            self.session.release(PINNED)
            return None
        job = self._job(PINNED, self._pin.settings, self._pin.solve)
        return job, _difference(self._pin.settings, self.settings)


def _difference(pinned: Settings, current: Settings) -> str:
    """How the pinned run differs from the current one, in the sidebar's words."""
    if pinned.key == current.key:
        return ""
    current_reads = {call.key for call in current.reads}
    found = [f"the file {call.name}" for call in pinned.reads if call.key not in current_reads]
    for name, (control, value, raw) in pinned.used.items():
        other = current.used.get(name)
        if other and control.solves and control.label:
            hidden = isinstance(control, Hidden)
            if raw != other.raw if hidden else value != other.value:
                found.append(f"{control.label} {control.show(value)}")
    return ", ".join(found[:_MOST_DIFFERENCES]) or "other data"
