"""A fixed number of seats, which solves take in turns."""

import os
import threading
import time
from dataclasses import dataclass

from loky import cpu_count

# Begun solves hold their arrays while they wait, so only this many per seat may be unfinished.
_BEGUN_PER_SEAT = 8
# Newcomers within this many seconds go first. It is finite, so that no solve starves.
_HANDICAP = 0.5
# A solve that gives way keeps its place in a long queue, less so many seconds for each that it
# has had. At the back, one that needs two turns would wait for the whole queue twice.
_PRICE = 2.0


@dataclass(eq=False)
class Ticket:
    """`due` is a solve's place in the queue, as a time, and `since` when it last sat down."""

    cancelled: bool = False
    due: float = 0.0
    since: float | None = None
    turns: int = 0


class Scheduler:
    """First come, first served, except that a solve which has had a turn lets newcomers by."""

    def __init__(self, seats: int) -> None:
        self.seats = seats
        self._changed = threading.Condition()
        self._waiting: list[Ticket] = []
        self._seated: set[Ticket] = set()
        self._begun: set[Ticket] = set()

    def wait(self, ticket: Ticket) -> None:
        """Return once seated, or cancelled."""
        with self._changed:
            self._seated.discard(ticket)
            now = time.monotonic()
            if ticket.since is None:
                ticket.due = now
            else:
                ticket.due = min(ticket.due + _PRICE * (now - ticket.since), now + _HANDICAP)
            self._waiting.append(ticket)
            self._changed.notify_all()
            while self._next() is not ticket and not ticket.cancelled:
                self._changed.wait(0.2)
            self._waiting.remove(ticket)
            if not ticket.cancelled:
                ticket.since = time.monotonic()
                ticket.turns += 1
                self._seated.add(ticket)
                self._begun.add(ticket)
            self._changed.notify_all()

    def offer(self, ticket: Ticket, seconds: float) -> None:
        """Give way, if this solve has sat for these `seconds` and another is waiting."""
        if self.is_over(ticket, seconds):
            self.wait(ticket)

    def is_over(self, ticket: Ticket, seconds: float) -> bool:
        since = ticket.since
        return bool(self._waiting) and since is not None and time.monotonic() - since > seconds

    def leave(self, ticket: Ticket) -> None:
        with self._changed:
            self._seated.discard(ticket)
            self._begun.discard(ticket)
            ticket.since = None
            self._changed.notify_all()

    def load(self) -> int:
        """How many solves are running or waiting."""
        return len(self._seated) + len(self._waiting)

    def ahead(self, ticket: Ticket) -> int | None:
        """How many solves go before this one, or None if it is not waiting."""
        with self._changed:
            queue = sorted(self._waiting, key=lambda other: other.due)
            return len(self._seated) + queue.index(ticket) if ticket in queue else None

    def _next(self) -> Ticket | None:
        if len(self._seated) >= self.seats:
            return None
        room = len(self._begun) < _BEGUN_PER_SEAT * self.seats
        eligible = (ticket for ticket in self._waiting if room or ticket in self._begun)
        return min(eligible, key=lambda ticket: ticket.due, default=None)


SCHEDULER = Scheduler(max(int(os.environ.get("RANKSCOPE_WORKERS", min(cpu_count(), 8))), 1))
