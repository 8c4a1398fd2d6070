"""Work in a process of its own, where it can be halted or killed, under a cap on its memory.

Uploads and users' own methods always run there, since nothing bounds the length of their steps.
Solves on samples do so in a crowd, because threads alone would use one core.
"""

import math
import os
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import psutil

from ui.player.recorder import Recorder
from ui.server import workers
from ui.server.jobs import Cancelled, Job, Lost, Refused, ResultT
from ui.server.process import CANCEL, STOP, Order
from ui.server.scheduler import SCHEDULER
from ui.server.workers import Cargo, Worker

Work = Callable[[Recorder, Any], ResultT]

# Work that nobody wants gets this long to end by itself, which saves starting another worker.
_CANCEL_SECONDS = 1.0
# After Stop, a solver gets this long to hand in its answer.
_STOP_SECONDS = 10.0
# Workers for samples are started when so many solves are waiting.
_CROWD, _MOST_FOR_SAMPLES = 2, 3
_TICK = 0.02
_BROKEN = EOFError, OSError, psutil.Error


@dataclass(frozen=True)
class Limits:
    """`refusal` tells the visitor that the work has passed a "{limit}"."""

    refusal: str
    bytes: int
    seconds: float = math.inf


SOLVING = Limits(
    "The solve takes over {limit}, the limit on this server. Use a part of the data, or another "
    "method.",
    int(os.environ.get("RANKSCOPE_SOLVE_MB", "4096")) * 2**20,
)


def isolated(
    work: Work[ResultT],
    cargo: Cargo | None,
    job: Job[Any],
    limits: Limits | None = None,
    check: Callable[[], object] = lambda: None,
) -> ResultT:
    """`work(recorder, cargo.value)` in a worker, and once more if that dies. `check` may raise."""

    def attempt() -> ResultT:
        shown = job.recorder.progress
        job.recorder.progress = None, "Starting a process for this work…"
        worker = workers.take(job.turn, cargo.key if cargo else "")
        job.recorder.progress = shown
        return _run(worker, work, cargo, job, limits or SOLVING, check)

    try:
        return attempt()
    except Lost:
        job.start_again()
        return attempt()


def spread(
    here: Callable[[Recorder], ResultT], portable: Work[ResultT], job: Job[ResultT]
) -> ResultT:
    """Do the work `here`, or in a crowd in an idle worker. `portable` is the same work."""

    def warm(worker: Worker) -> None:
        # Its first solve loads the kernels, so nobody should wait for that one.
        worker.send(Order(portable))
        while worker.receive(None)[0] not in ("result", "error"):
            pass

    if SCHEDULER.load() > 1 and (worker := workers.take_idle(job.turn)):
        try:
            return _run(worker, portable, None, job, SOLVING, lambda: None)
        except Lost:
            job.start_again()
    elif SCHEDULER.load() >= SCHEDULER.seats + _CROWD:
        workers.add(min(SCHEDULER.seats - 1, _MOST_FOR_SAMPLES), warm)
    return here(job.recorder)


def _run(
    worker: Worker,
    work: Work[ResultT],
    cargo: Cargo | None,
    job: Job[Any],
    limits: Limits,
    check: Callable[[], object],
) -> ResultT:
    reusable = False
    try:
        again = cargo is not None and cargo.key == worker.carries
        if cargo is not None:
            worker.carries, worker.wanted = cargo.key, cargo.wanted
        worker.send(Order(work, cargo.value if cargo and not again else None, again))
        kind, content = _follow(worker, job, limits, check)
        reusable = True
    except _BROKEN:
        raise Lost from None
    except Refused:
        raise
    except Exception:
        if job.cancelled:
            job.turn.leave_seat()
        reusable = _call_off(worker)
        raise
    finally:
        (workers.give_back if reusable else workers.retire)(worker)
    if kind == "error":
        raise content
    return content


def _follow(
    worker: Worker, job: Job[Any], limits: Limits, check: Callable[[], object]
) -> tuple[str, Any]:
    """Pass on what the worker sends until its answer. Out of turn, it stands still."""
    used, stopped_at, measured = 0.0, math.inf, 0.0
    while True:
        check()
        if job.cancelled:
            raise Cancelled
        if job.turn.must_yield():
            worker.system.suspend()
            try:
                job.turn.check()
            finally:
                worker.system.resume()
        if job.recorder.stopping and stopped_at == math.inf:
            worker.send(STOP)
            stopped_at = used
        started = time.monotonic()
        kind, content = worker.receive(_TICK)
        if kind in ("result", "error"):
            return kind, content
        if kind == "message":
            job.recorder.keep(content)
        elif kind == "progress":
            job.recorder.progress = content
        used += time.monotonic() - started
        if used - stopped_at > _STOP_SECONDS:
            raise Refused(
                f"The solver did not pause within {_STOP_SECONDS:g} s of Stop, so it was ended "
                "without an answer."
            )
        if used > limits.seconds:
            raise Refused(limits.refusal.replace("{limit}", f"{limits.seconds:g} s"))
        if used - measured >= _TICK:
            measured = used
            if worker.bytes > limits.bytes:
                most = f"{limits.bytes >> 20:,} MB of memory"
                raise Refused(limits.refusal.replace("{limit}", most))


def _call_off(worker: Worker) -> bool:
    """Whether the worker has given up its work in time."""
    deadline = time.monotonic() + _CANCEL_SECONDS
    with suppress(*_BROKEN):
        worker.send(CANCEL)
        while time.monotonic() < deadline:
            if worker.receive(_TICK)[0] in ("result", "error"):
                return True
    return False
