"""Further processes for solves on samples, started once a crowd has to queue.

Most of a small solve holds the interpreter's lock, so threads alone would use one core.
"""

import threading
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import psutil
from loky.backend import get_context

from solvers.internal import single_threaded_blas
from ui.player.recorder import Recorder
from ui.server.jobs import Cancelled, Job, ResultT
from ui.server.scheduler import SCHEDULER

# A worker is started when so many solves are waiting, and ended after so many idle seconds.
_CROWD, _IDLE_SECONDS = 2, 120.0
_MOST_WORKERS = 3
_TICK = 0.02

_lock = threading.Lock()
_workers: list["Worker"] = []


class Worker:
    """A process that runs `serve(pipe)`. Whoever is using it is its `holder`."""

    def __init__(self, serve: Callable[[Any], None]) -> None:
        # Unlike `multiprocessing`, loky does not run the page's script again in the child.
        context = get_context("loky")
        self.pipe, theirs = context.Pipe()
        self._child = context.Process(target=serve, args=(theirs,), daemon=True)
        self._child.start()
        theirs.close()
        self.process = psutil.Process(self._child.pid)
        self.holder: object = None
        self.used_at = time.monotonic()

    def end(self) -> None:
        with suppress(psutil.Error):
            self.process.kill()
        self._child.join()
        self.pipe.close()


def spread(
    here: Callable[[Recorder], ResultT],
    portable: Callable[[Recorder], ResultT],
    job: Job[ResultT],
) -> ResultT:
    """Do the work `here`, or else in an idle worker. `portable` is the same, but can be pickled."""
    if (worker := _take(job, portable)) is None:
        return here(job.recorder)
    try:
        return _follow(worker, portable, job)
    except (EOFError, OSError, psutil.Error):
        _retire(worker)
        raise RuntimeError("a worker process ended") from None
    finally:
        worker.holder, worker.used_at = None, time.monotonic()


def tidy() -> None:
    for worker in list(_workers):
        with _lock:
            stale = worker.holder is None and time.monotonic() - worker.used_at > _IDLE_SECONDS
            if stale:
                worker.holder = "ending"
        if stale:
            _retire(worker)


def _take(job: Job[Any], portable: Callable[..., Any]) -> Worker | None:
    with _lock:
        idle = next((worker for worker in _workers if worker.holder is None), None)
        if idle is not None and SCHEDULER.load() > 1:
            idle.holder = job
            return idle
        if SCHEDULER.load() >= SCHEDULER.seats + _CROWD and len(_workers) < min(
            SCHEDULER.seats - 1, _MOST_WORKERS
        ):
            _workers.append(worker := Worker(_serve))
            worker.holder = "starting"
            threading.Thread(target=_warm, args=(worker, portable), daemon=True).start()
    return None


def _warm(worker: Worker, portable: Callable[..., Any]) -> None:
    """Its first solve loads the libraries and the kernels, so nobody should wait for that one."""
    try:
        worker.pipe.send(portable)
        while worker.pipe.recv()[0] == "message":
            pass
        worker.holder, worker.used_at = None, time.monotonic()
    except (EOFError, OSError):
        _retire(worker)


def _retire(worker: Worker) -> None:
    with _lock:
        _workers.remove(worker)
    worker.end()


def _follow(worker: Worker, portable: Callable[..., Any], job: Job[Any]) -> Any:
    worker.pipe.send(portable)
    while True:
        if job.turn.must_yield():
            worker.process.suspend()
            with suppress(Cancelled):
                job.turn.check()
            worker.process.resume()
        if job.cancelled:
            worker.pipe.send(None)
            while worker.pipe.recv()[0] == "message":
                pass
            raise Cancelled
        if worker.pipe.poll(_TICK):
            kind, content = worker.pipe.recv()
            if kind == "error":
                raise content
            if kind == "result":
                return content
            job.recorder.keep(content)


def _relay(pipe: Any) -> Recorder:
    """Sends each message up the pipe. Anything that comes down it cancels the work."""

    def check(_: object) -> None:
        if pipe.poll():
            raise Cancelled

    return Recorder(check, lambda message: pipe.send(("message", message)))


def _serve(pipe: Any) -> None:
    """The worker's loop. It ends with the server, which holds the other end of the pipe."""
    with suppress(EOFError, OSError, KeyboardInterrupt), single_threaded_blas():
        while True:
            if (work := pipe.recv()) is not None:
                try:
                    answer = "result", work(_relay(pipe))
                except Exception as error:
                    answer = "error", error
                pipe.send(answer)
