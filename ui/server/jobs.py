"""Solves that run off the script thread, and the messages that they leave for a player."""

import logging
import secrets
import threading
import weakref
from collections.abc import Callable
from typing import Any, Generic, TypeVar

import numpy as np

import datasets
import solvers
from solvers.internal import WORKING
from ui.player.wire import encode
from ui.server import warmup
from ui.server.scheduler import SCHEDULER, Ticket

Check = Callable[[Any], None]
ResultT = TypeVar("ResultT")
IterateT = TypeVar("IterateT", bound=solvers.Iterate)

# Past each multiple of this many bytes, only half as many of a solve's minor frames are kept.
_THINNING_BYTES = 4 * 2**20
# Past this many, only the frames that a page sends by itself are, such as the answer.
_MOST_BYTES = 32 * 2**20
# A solve offers its seat after this many seconds. Its first turn is longer, so that a quick
# one ends without queueing twice.
_SLICE, _FIRST_SLICE = 0.2, 0.6

_live: "weakref.WeakValueDictionary[str, Job[Any]]" = weakref.WeakValueDictionary()


class Cancelled(Exception):
    """Nobody is waiting for this solve any more."""


class Job(Generic[ResultT]):
    """`work` gets the job, to send through, and its return value becomes `result`."""

    def __init__(self, work: Callable[["Job[ResultT]"], ResultT]) -> None:
        self.token = secrets.token_urlsafe(16)
        self.messages: list[str] = []
        self.progress = (0.0, "Solving…")
        self.result: ResultT | None = None
        self.error: str | None = None
        self.done = False
        self.size = 0
        self._ticket = Ticket()
        _live[self.token] = self
        threading.Thread(target=self._run, args=(work,), name="solve", daemon=True).start()

    @property
    def cancelled(self) -> bool:
        return self._ticket.cancelled

    @cancelled.setter
    def cancelled(self, value: bool) -> None:
        self._ticket.cancelled = value

    @property
    def status(self) -> str:
        """What to tell a visitor who is waiting, or nothing."""
        if self.done:
            return self.error or ""
        if warmup.compiling():
            return "Compiling the solvers for this computer. This happens once."
        if ahead := SCHEDULER.ahead(self._ticket):
            return f"The server is busy. Waiting for a turn, with {ahead} ahead of you…"
        return self.progress[1]

    def check(self, _: object = None) -> None:
        """A solver callback that ends the work once the job is cancelled, and takes turns."""
        SCHEDULER.offer(self._ticket, _SLICE if self._ticket.turns > 1 else _FIRST_SLICE)
        if self.cancelled:
            raise Cancelled

    def leave_seat(self) -> None:
        """For work that from now on only waits for another machine."""
        SCHEDULER.leave(self._ticket)

    def must_yield(self) -> bool:
        """Whether `check` would now wait for another turn, or end the work."""
        return self.cancelled or SCHEDULER.is_over(self._ticket, _FIRST_SLICE)

    def send(self, message: dict[str, Any]) -> None:
        self.check()
        self.keep(encode(message))

    def keep(self, encoded: str) -> None:
        self.messages.append(encoded)
        self.size += len(encoded)

    def streaming(
        self, frame: Callable[[IterateT], dict[str, Any]], thin: bool = False
    ) -> Callable[[IterateT], None]:
        """A solver callback that sends `frame` of each iterate worth showing.

        Inner steps are thinned once a run gets heavy. With `thin`, all steps are, and ever more
        within each stage, since a long stage changes little towards its end.
        """
        stage, count, due, step = "", 0, 0, 0

        def callback(iterate: IterateT) -> None:
            nonlocal stage, count, due, step
            self.check()
            if iterate.stage == WORKING or self.size > _MOST_BYTES:
                return
            if iterate.stage != stage:
                stage, count, due = iterate.stage, 0, 0
            if count >= due or not (thin or iterate.inner):
                self.send(
                    frame(iterate) | {"step": step, "state": iterate.header() | {"variables": None}}
                )
                due = count + (1 + thin * count // 12) * 2 ** (self.size // _THINNING_BYTES)
            count, step = count + 1, step + 1

        return callback

    def _run(self, work: Callable[["Job[ResultT]"], ResultT]) -> None:
        try:
            SCHEDULER.wait(self._ticket)
            self.check()
            self.result = work(self)
            self.size += _array_bytes(self.result)
        except Cancelled:
            self.messages = []
        except (solvers.InputError, datasets.ReadError) as error:
            self.error = str(error)
        except Exception as error:
            logging.getLogger("rankscope").exception("A solve failed")
            self.error = (
                f"The solve failed unexpectedly ({type(error).__name__}). Try other settings."
            )
        finally:
            SCHEDULER.leave(self._ticket)
            self.done = True


def _array_bytes(value: object, depth: int = 4) -> int:
    """Roughly the memory that a result holds."""
    if isinstance(value, np.ndarray) or depth == 0:
        return getattr(value, "nbytes", 100)
    parts = getattr(value, "__dict__", value)
    parts = list(parts.values()) if isinstance(parts, dict) else parts
    if not isinstance(parts, list | tuple):
        return 100
    return sum(_array_bytes(part, depth - 1) for part in parts)


def find(token: str) -> Job[Any] | None:
    return _live.get(token)


def cancel_all() -> None:
    for job in list(_live.values()):
        if not job.done:
            job.cancelled = True
