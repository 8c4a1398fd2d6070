"""The pool of worker processes: who holds which, when another starts, and when one ends."""

import atexit
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import psutil

from ui.server.jobs import Lost, Turn
from ui.server.process import Process
from ui.server.scheduler import SCHEDULER

# Starting a worker takes seconds, so beyond one for each seat the pool grows only when none has
# come free for this long.
_STUCK_SECONDS = 1.0
_MOST_PER_SEAT = 6
_IDLE_SECONDS = 120.0
# A worker that has grown past this is ended when it is next found idle, to give its memory back.
_KEPT_BYTES = 2**30
_STARTING, _ENDING = "starting", "ending"


@dataclass(frozen=True)
class Cargo:
    """A visitor's data. A worker keeps it between solves, for as long as it is `wanted`."""

    key: str
    value: Any
    wanted: Callable[[], bool] = lambda: True


class Worker(Process):
    """Whoever is using it is its `holder`. It `carries` the cargo of this key."""

    def __init__(self) -> None:
        super().__init__()
        self.holder: Turn | str | None = _STARTING
        self.used_at = time.monotonic()
        self.carries = ""
        self.doomed = False  # it was busy when its cargo was found unwanted
        self.wanted: Callable[[], bool] = lambda: True


_changed = threading.Condition()
_workers: list[Worker] = []
_freed_at = 0.0
_failed_starts = 0


def prepare() -> None:
    """Start a worker ahead of the first upload, since it takes seconds to load the libraries."""
    with _changed:
        if not _workers:
            _start()


def take(turn: Turn, key: str = "") -> Worker:
    """A worker, if possible one that carries `key`. Waiting for one takes no seat."""
    # One that died while idle would use up the work's second try.
    _end_idle(lambda worker: not worker.alive)
    with _changed:
        if worker := _claim(turn, key):
            return worker
    turn.leave_seat()
    failed = _failed_starts
    with _changed:
        while not turn.cancelled and (worker := _claim(turn, key)) is None:
            if _failed_starts > failed:
                raise Lost
            stuck = time.monotonic() - _freed_at > _STUCK_SECONDS
            few = len(_workers) < (_MOST_PER_SEAT if stuck else 1) * SCHEDULER.seats
            if few and not any(w.holder == _STARTING or _coming_free(w) for w in _workers):
                _start()
            _changed.wait(0.05)
    try:
        turn.take_seat()
    except Exception:
        if worker is not None:
            give_back(worker)
        raise
    assert worker is not None
    return worker


def take_idle(turn: Turn) -> Worker | None:
    """One that carries nobody's data, since other work would slow that visitor's next solve."""
    with _changed:
        worker = next((w for w in _workers if w.holder is None and not w.carries), None)
        if worker is not None:
            worker.holder = turn
        return worker


def add(most: int, warm: Callable[[Worker], object]) -> None:
    """Start a worker if there are fewer than `most`. Nobody gets it until it is `warm`."""
    with _changed:
        if sum(not worker.carries for worker in _workers) < most:
            _start(warm)


def give_back(worker: Worker) -> None:
    global _freed_at
    if worker.doomed and not worker.wanted():
        retire(worker)
        return
    with _changed:
        worker.holder = None
        worker.used_at = _freed_at = time.monotonic()
        _changed.notify_all()


def retire(worker: Worker) -> None:
    with _changed:
        if worker in _workers:
            _workers.remove(worker)
    worker.end()


def tidy() -> None:
    """End the idle workers that are dead, surplus or swollen, or hold data that nobody wants."""
    with _changed:
        for worker in _workers:
            worker.doomed = not worker.wanted()
    _end_idle(_is_spent)


def _end_idle(is_spent: Callable[[Worker], bool]) -> None:
    for worker in list(_workers):
        with _changed:
            if spent := worker.holder is None and is_spent(worker):
                worker.holder = _ENDING
        if spent:
            retire(worker)


@atexit.register
def end_all() -> None:
    """A halted worker would ignore a politer signal."""
    with _changed:
        for worker in _workers:
            worker.kill()
        _workers.clear()


def _is_spent(worker: Worker) -> bool:
    try:
        swollen = worker.bytes > _KEPT_BYTES
    except psutil.Error:
        return True
    idle = time.monotonic() - worker.used_at > _IDLE_SECONDS
    return swollen or not (worker.alive and worker.wanted()) or (idle and len(_workers) > 1)


def _coming_free(worker: Worker) -> bool:
    return isinstance(worker.holder, Turn) and worker.holder.cancelled


def _claim(turn: Turn, key: str) -> Worker | None:
    """What a worker has derived from its cargo, such as alignments, is worth a short wait."""
    own = [w for w in _workers if key and w.carries == key]
    idle = [w for w in own if w.holder is None]
    if not idle and not any(map(_coming_free, own)):
        idle = [w for w in _workers if w.holder is None]
    if not idle:
        return None
    worker = min(idle, key=lambda w: (bool(w.carries), w.used_at))
    worker.holder = turn
    return worker


def _start(warm: Callable[[Worker], object] = lambda _: None) -> None:
    def get_ready() -> None:
        global _failed_starts
        try:
            worker.receive(None)
            warm(worker)
        except (EOFError, OSError):
            _failed_starts += 1
            retire(worker)
        else:
            give_back(worker)

    _workers.append(worker := Worker())
    threading.Thread(target=get_ready, name="worker", daemon=True).start()
