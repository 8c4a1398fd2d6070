"""Uploads are parsed in a worker process, so that a crash there costs one visitor one message."""

import logging
import os
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar

import psutil

import datasets
from ui.calls import Read
from ui.server.workers import Worker

ValueT = TypeVar("ValueT")

MOST_SECONDS = float(os.environ.get("RANKSCOPE_READ_SECONDS", "120"))
MOST_BYTES = int(os.environ.get("RANKSCOPE_READ_MB", "4096")) * 2**20
# A worker that has grown past this is ended, to give its memory back.
_KEPT_BYTES = 400 * 2**20
_TICK = 0.02

_lock = threading.Lock()
_idle: list[Worker] = []


def prepare() -> None:
    """Start a worker ahead of the first upload, since it takes a second to load the readers."""
    with _lock:
        if not _idle:
            _idle.append(Worker(_serve))


def read(call: Read[ValueT], must_yield: Callable[[], bool], wait: Callable[[], None]) -> ValueT:
    """The value of `call`. Whenever it `must_yield`, the worker is halted during a `wait`."""
    name = call.name
    with _lock:
        worker = _idle.pop() if _idle else Worker(_serve)
    reusable = False
    try:
        worker.pipe.send(call)
        used = 0.0
        while True:
            started = time.monotonic()
            if worker.pipe.poll(_TICK):
                break
            used += time.monotonic() - started
            if used > MOST_SECONDS or worker.process.memory_info().rss > MOST_BYTES:
                limit = (
                    f"{MOST_SECONDS:g} s"
                    if used > MOST_SECONDS
                    else f"{MOST_BYTES >> 20:,} MB of memory"
                )
                raise datasets.ReadError(
                    f"{name}: reading it takes over {limit}, the limit. Use a part of it."
                )
            if must_yield():
                worker.process.suspend()
                wait()
                worker.process.resume()
        answer = worker.pipe.recv()
        reusable = worker.process.memory_info().rss < _KEPT_BYTES
    except (EOFError, OSError, psutil.Error):
        answer = None
    finally:
        with _lock:
            if reusable := reusable and not _idle:
                _idle.append(worker)
        if not reusable:
            worker.end()
    if answer is None:
        raise datasets.ReadError(
            f"{name}: the reader broke down on it. It is probably damaged; save it again, or in "
            "another format."
        )
    if isinstance(answer, datasets.ReadError):
        raise answer
    return answer


def _serve(pipe: Any) -> None:
    """The worker's loop. It ends with the server, which holds the other end of the pipe."""
    with suppress(EOFError, OSError, KeyboardInterrupt):
        while True:
            pipe.send(_answer(pipe.recv()))


def _answer(call: Read[Any]) -> Any:
    try:
        return call.read()
    except datasets.ReadError as error:
        return error
    except Exception:
        logging.getLogger("rankscope").exception("A reader failed")
        return None
