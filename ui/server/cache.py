"""Solves on samples, shared by everyone who asks for the same, and kept within a budget."""

import os
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from ui.server.jobs import Job

_KEPT_SECONDS = 600.0


@dataclass
class _Held:
    job: Job[Any]
    holders: int = 0
    released_at: float = 0.0


class JobCache:
    """`budget` is the bytes of finished solves to keep while nobody is looking at them."""

    def __init__(self, budget: int) -> None:
        self._budget = budget
        self._lock = threading.Lock()
        self._held: dict[str, _Held] = {}

    def take(self, key: str, work: Callable[[Job[Any]], Any]) -> Job[Any]:
        with self._lock:
            if key not in self._held:
                self._held[key] = _Held(Job(work))
            held = self._held[key]
            if held.job.lost or held.job.recorder.stopping:
                held.job = Job(work)
            held.holders += 1
            held.job.watchers = held.holders
            return held.job

    def release(self, key: str) -> None:
        """When its last holder leaves, an unfinished solve is cancelled."""
        with self._lock:
            held = self._held[key]
            held.holders, held.released_at = held.holders - 1, time.monotonic()
            job = held.job
            job.watchers = held.holders
            whole = job.done and not (job.error or job.cancelled or job.recorder.stopping)
            if held.holders == 0 and not whole:
                job.cancelled = True
                del self._held[key]
        self.tidy()

    def tidy(self) -> None:
        with self._lock:
            idle = [(key, held) for key, held in self._held.items() if held.holders == 0]
            total = 0
            for key, held in sorted(idle, key=lambda item: -item[1].released_at):
                total += held.job.size
                if total > self._budget or time.monotonic() - held.released_at > _KEPT_SECONDS:
                    del self._held[key]


CACHE = JobCache(int(os.environ.get("RANKSCOPE_CACHE_MB", "128")) * 2**20)
