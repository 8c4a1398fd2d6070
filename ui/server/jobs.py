"""Solves that run off the script thread, and the messages that they leave for a player."""

import logging
import secrets
import threading
import time
import weakref
from collections.abc import Callable
from typing import Any, Generic, TypeVar

import numpy as np

import datasets
import solvers
from ui.player.recorder import Recorder, Stopped
from ui.server import warmup
from ui.server.scheduler import SCHEDULER, Ticket

ResultT = TypeVar("ResultT")

# A solve offers its seat after this many seconds. Its first turn is longer, so that a quick
# one ends without queueing twice.
_SLICE, _FIRST_SLICE = 0.2, 0.6

_live: "weakref.WeakValueDictionary[str, Job[Any]]" = weakref.WeakValueDictionary()


class Cancelled(Exception):
    """Nobody is waiting for this solve any more."""


class Refused(Exception):
    """The server has ended the work, for the reason in the message."""


class Lost(Exception):
    """A worker process has ended in the middle of its work."""


class Failed(Exception):
    """An unexpected error in a worker process: the name of its class, and its traceback."""


class Turn:
    """A job's place in the queue, for work that must manage it by itself."""

    def __init__(self) -> None:
        self.ticket = Ticket()

    @property
    def cancelled(self) -> bool:
        return self.ticket.cancelled

    def check(self, _: object = None) -> None:
        """A solver callback that ends the work once the job is cancelled, and takes turns."""
        SCHEDULER.offer(self.ticket, _SLICE if self.ticket.turns > 1 else _FIRST_SLICE)
        if self.cancelled:
            raise Cancelled

    def take_seat(self) -> None:
        SCHEDULER.wait(self.ticket)
        self.check()

    def leave_seat(self) -> None:
        """For work that only waits, as for another machine."""
        SCHEDULER.leave(self.ticket)

    def must_yield(self) -> bool:
        """Whether `check` would now wait for another turn, or end the work."""
        return self.cancelled or SCHEDULER.is_over(self.ticket, _FIRST_SLICE)


class Job(Generic[ResultT]):
    """Runs `work` on a thread of its own, in turn. Its return value becomes `result`.

    One that was `lost` with its worker might well succeed another time.
    """

    def __init__(self, work: Callable[["Job[ResultT]"], ResultT]) -> None:
        self.turn = Turn()
        self.token, self.recorder = _name(self), Recorder(self.turn.check)
        self.result: ResultT | None = None
        self.error: str | None = None
        self.done = self.lost = False
        self.watchers = 1
        self._started = time.monotonic()
        self._result_bytes = 0
        threading.Thread(target=self._run, args=(work,), name="solve", daemon=True).start()

    @property
    def messages(self) -> list[str]:
        return self.recorder.messages

    @property
    def size(self) -> int:
        return self.recorder.size + self._result_bytes

    @property
    def cancelled(self) -> bool:
        return self.turn.cancelled

    @cancelled.setter
    def cancelled(self, value: bool) -> None:
        self.turn.ticket.cancelled = value

    @property
    def status(self) -> str:
        """What to tell a visitor who is waiting, or nothing."""
        if self.done:
            return self.error or ""
        if compiling := warmup.compiling():
            return compiling
        if ahead := SCHEDULER.ahead(self.turn.ticket):
            return f"The server is busy. Waiting for a turn, with {ahead} ahead of you…"
        return "Stopping…" if self.recorder.stopping else self.recorder.progress[1]

    @property
    def seconds(self) -> float:
        return time.monotonic() - self._started

    @property
    def can_stop(self) -> bool:
        """One visitor may not cut short what others are waiting for."""
        return not self.done and not self.recorder.stopping and self.watchers == 1

    def stop(self) -> None:
        """End early, with the best answer so far."""
        if self.can_stop:
            self.recorder.stopping = True

    def start_again(self) -> None:
        """Drop what was recorded. The new token tells a player that its frames are void."""
        del _live[self.token]
        recorder = Recorder(self.turn.check)
        recorder.stopping = self.recorder.stopping
        self.recorder, self.token = recorder, _name(self)

    def _run(self, work: Callable[["Job[ResultT]"], ResultT]) -> None:
        try:
            self.turn.take_seat()
            self.result = work(self)
            self._result_bytes = _array_bytes(self.result)
        except Cancelled:
            self.messages.clear()
        except Exception as error:
            self.error, self.lost = explain(error), isinstance(error, Lost)
        finally:
            self.turn.leave_seat()
            self.done = True


def _name(job: Job[Any]) -> str:
    token = secrets.token_urlsafe(16)
    _live[token] = job
    return token


def recording(work: Callable[[Recorder], ResultT]) -> Callable[[Job[ResultT]], ResultT]:
    """For work that needs only somewhere to send its frames."""
    return lambda job: work(job.recorder)


def explain(error: Exception) -> str:
    """What to tell the visitor. Anything but a refusal is our own fault, and is logged."""
    if isinstance(error, solvers.InputError | datasets.ReadError | Refused):
        return str(error)
    if isinstance(error, Stopped):
        return "The solve was stopped before it had an answer to keep."
    if isinstance(error, MemoryError):
        return "The server has too little memory for this solve. Use a part of the data."
    log(error)
    if isinstance(error, Lost):
        return (
            "The process that ran this solve ended before its answer, twice. The system may have "
            "ended it for want of memory. Try again, or use a part of the data."
        )
    name = error.args[0] if isinstance(error, Failed) else type(error).__name__
    return f"The solve failed unexpectedly ({name}). Try other settings."


def log(error: Exception) -> None:
    if isinstance(error, Failed):
        logging.getLogger("rankscope").error("Work failed in a worker\n%s", error.args[1])
    else:
        logging.getLogger("rankscope").error("A solve failed", exc_info=error)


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
