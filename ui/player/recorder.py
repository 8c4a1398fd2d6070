"""Where a view sends its scene and its frames. It knows nothing of threads or servers."""

import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, TypeVar

import solvers
from solvers.internal import WORKING
from ui.player.glossary import Glossary
from ui.player.mechanism import Mechanism
from ui.player.scenes import Message
from ui.player.wire import encode

Check = Callable[[Any], None]
# The share done, if it is known, and what is being done.
Doing = tuple[float | None, str]
IterateT = TypeVar("IterateT", bound=solvers.Iterate)

# Past each multiple of this many bytes, only half as many of a solve's minor frames are kept.
_THINNING_BYTES = 4 * 2**20
# Past this many, only the frames that a page sends by itself are, such as the answer.
_MOST_BYTES = 32 * 2**20
_MANY_FRAMES = 200
# An iteration that takes longer than this shows its inner steps, asked for or not.
_QUIET_SECONDS = 1.0
# The stages of a page's last frame, and what replaces that frame's claims after Stop.
_LAST_STAGES = "The answer", ""
_UNFINISHED = {
    "stage": "Stopped",
    "caption": "Stopped early. This is where the solver stood, and not a finished answer.",
}


class Stopped(Exception):
    """The visitor has pressed Stop during work that has no answer to keep."""


@dataclass(frozen=True)
class Lens:
    """What to show of a run: a method's `mechanism`, `inner` steps, and the stages' `titles`."""

    mechanism: Mechanism | None = None
    inner: bool = True
    titles: Mapping[str, str] = field(default_factory=dict)
    variables: frozenset[str] = frozenset()  # those that the mechanism draws
    draft: bool = False  # in mid-drag only the answer is seen, so few frames will do
    glossary: Glossary = field(default_factory=Glossary)


class Recorder:
    """`pause` is a solver callback that takes turns, and may raise. `deliver` gets each message.

    Once it is `stopping`, the solve that gives the answer ends with its best so far, and any other
    raises `Stopped`.
    """

    def __init__(
        self, pause: Check = lambda _: None, deliver: Callable[[str], None] = lambda _: None
    ) -> None:
        self.pause, self._deliver = pause, deliver
        self.stopping = False
        self._cut_short = False  # Stop may come too late for that
        self.messages: list[str] = []
        self.size = 0
        self._doing: Doing = None, ""
        self._latest: solvers.Iterate | None = None
        self.lens = Lens()
        self._step = 0  # iterations, and frames that the page made itself
        self._sent_at = time.monotonic()
        # Sends a method's latest iterate, if thinning has passed it over.
        self._withheld: Callable[[], None] | None = None

    @property
    def progress(self) -> Doing:
        """What the view last said that it is doing, and the solver's stage in that."""
        (share, words), step = self._doing, self._latest
        if step is None:
            return share, words or "Solving…"
        stage = step.doing
        if step.stage != WORKING:
            stage = f"{self._title(step)}, iteration {step.iteration:,}"
        said = ": ".join(part for part in (words.removesuffix("…"), stage) if part)
        return step.metrics.get("done", share), said or "Solving…"

    @progress.setter
    def progress(self, doing: Doing) -> None:
        self._doing, self._latest = doing, None

    def check(self, iterate: solvers.Iterate | None) -> None:
        """The callback for work that is not the answer, such as a fit to compare with."""
        self._note(iterate)
        if self.stopping:
            raise Stopped

    def unwatched(self, iterate: solvers.Iterate) -> None:
        """The callback for a solve that gives the answer, but no frames."""
        self._note(iterate)
        if self.stopping:
            self._cut_short = True
            raise StopIteration

    def _note(self, iterate: solvers.Iterate | None) -> None:
        self.pause(iterate)
        # A nameless pause belongs to the stage before it, unless that was a step with a name.
        if iterate and (iterate.stage != WORKING or iterate.doing or _is_named(self._latest)):
            self._latest = iterate

    def send(self, message: Message) -> None:
        """A scene, or a frame that is no step of a solver."""
        self.pause(None)
        if "panels" in message:
            mechanism = self.lens.mechanism
            scene = mechanism.beside(message) if mechanism else message
            self.keep(encode(self.lens.glossary.explain(scene)))
            return
        self.flush()
        self._step += 1
        if self._cut_short and message.get("stage") in _LAST_STAGES:
            message = message | _UNFINISHED
        self.keep(encode(message | {"step": self._step}))

    def keep(self, encoded: str) -> None:
        self.messages.append(encoded)
        self.size += len(encoded)
        self._sent_at = time.monotonic()
        self._deliver(encoded)

    def flush(self) -> None:
        withheld, self._withheld = self._withheld, None
        if withheld is not None:
            withheld()

    def streaming(
        self, frame: Callable[[IterateT], Message], thin: bool = False
    ) -> Callable[[IterateT], None]:
        """A solver callback that sends `frame` of each iterate worth showing.

        Inner steps are thinned once a run gets heavy. With `thin`, all steps are, and ever more
        within each stage, since a long stage changes little towards its end.
        """
        stage, iteration, count, due = "", 0, 0, 0

        def callback(iterate: IterateT) -> None:
            try:
                self.unwatched(iterate)
            except StopIteration:
                # A page with no frame for its answer must end on the iterate that is kept.
                show(iterate)
                raise
            show(iterate)

        def show(iterate: IterateT) -> None:
            nonlocal stage, iteration, count, due
            if iterate.stage == WORKING or self.size > _MOST_BYTES:
                return
            if iterate.stage != stage or iterate.iteration < iteration:
                self.flush()
                # A new start is worth as many frames as the first, unless there are very many.
                if iterate.stage != stage or len(self.messages) < _MANY_FRAMES:
                    stage, count, due = iterate.stage, 0, 0
            iteration, step = iterate.iteration, self._step + 1
            self._step += not iterate.inner

            def send() -> None:
                self.keep(encode(frame(iterate) | {"step": step} | self._about(iterate)))

            if iterate.inner and not self.lens.inner:
                if time.monotonic() - self._sent_at > _QUIET_SECONDS:
                    self._withheld = None
                    send()
                return
            # An iteration is shown with all of its inner steps, or not at all.
            thinned = thin or self.size > _THINNING_BYTES and iterate.inner
            if count >= due or self._cut_short or not thinned:
                self._withheld = None
                send()
                if not iterate.inner:
                    stride = 2 + 2 * count if self.lens.draft else 1 + thin * count // 12
                    due = count + stride * 2 ** (self.size // _THINNING_BYTES)
            elif iterate.variables and not iterate.inner:
                self._withheld = send
            count += not iterate.inner

        return callback

    def _about(self, iterate: solvers.Iterate) -> Message:
        state = iterate.header() | {"title": self._title(iterate)}
        del state["variables"]
        variables, mechanism = iterate.variables, self.lens.mechanism
        # A later stage may run another method, whose variables these panels cannot draw.
        own = variables and variables.keys() >= self.lens.variables
        shown = {"mechanism": mechanism.arrays(iterate)} if mechanism and own else {}
        return {"state": state} | shown

    def _title(self, iterate: solvers.Iterate) -> str:
        return self.lens.titles.get(iterate.stage, iterate.stage.capitalize())


def _is_named(iterate: solvers.Iterate | None) -> bool:
    return iterate is not None and bool(iterate.doing)
