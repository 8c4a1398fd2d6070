"""A fixed number of seats, which solves take in turns."""

import os
import threading
import time
from dataclasses import dataclass

from loky import cpu_count

# A solve offers its seat after this many seconds, so that a long one cannot block a class.
_SLICE = 0.2
# Begun solves hold their arrays while they wait, so only this many per seat may be unfinished.
_BEGUN_PER_SEAT = 8


@dataclass(eq=False)
class Ticket:
    """`served` is the seconds that a solve has had, and `since` when it last sat down."""

    cancelled: bool = False
    served: float = 0.0
    since: float | None = None


class Turns:
    """The waiting solve that has had the least time goes next; among equals, the earliest."""

    def __init__(self, seats: int) -> None:
        self._seats = seats
        self._changed = threading.Condition()
        self._waiting: list[Ticket] = []
        self._seated: set[Ticket] = set()
        self._begun: set[Ticket] = set()

    def wait(self, ticket: Ticket) -> None:
        """Return once seated, or cancelled."""
        with self._changed:
            self._stand(ticket)
            self._waiting.append(ticket)
            self._changed.notify_all()
            while self._next() is not ticket and not ticket.cancelled:
                self._changed.wait(0.2)
            self._waiting.remove(ticket)
            if not ticket.cancelled:
                ticket.since = time.monotonic()
                self._seated.add(ticket)
                self._begun.add(ticket)
            self._changed.notify_all()

    def offer(self, ticket: Ticket) -> None:
        """Give way, if this solve's slice is used up and another is waiting."""
        if self._waiting and ticket.since is not None and time.monotonic() - ticket.since > _SLICE:
            self.wait(ticket)

    def leave(self, ticket: Ticket) -> None:
        with self._changed:
            self._stand(ticket)
            self._begun.discard(ticket)
            self._changed.notify_all()

    def ahead(self, ticket: Ticket) -> int | None:
        """How many solves go before this one, or None if it is not waiting."""
        with self._changed:
            queue = sorted(self._waiting, key=lambda other: other.served)
            return len(self._seated) + queue.index(ticket) if ticket in queue else None

    def _stand(self, ticket: Ticket) -> None:
        if ticket.since is not None:
            ticket.served += time.monotonic() - ticket.since
        ticket.since = None
        self._seated.discard(ticket)

    def _next(self) -> Ticket | None:
        if len(self._seated) >= self._seats:
            return None
        room = len(self._begun) < _BEGUN_PER_SEAT * self._seats
        eligible = (ticket for ticket in self._waiting if room or ticket in self._begun)
        return min(eligible, key=lambda ticket: ticket.served, default=None)


TURNS = Turns(max(int(os.environ.get("RANKSCOPE_WORKERS", min(cpu_count(), 8))), 1))
