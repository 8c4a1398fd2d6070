"""One visitor's solves. They end on a changed control, a page switch or a closed tab."""

import secrets
import threading
import time
import weakref
from collections.abc import Callable
from typing import Any, NamedTuple, Protocol

import streamlit as st
from streamlit.runtime.scriptrunner import get_script_run_ctx

from ui.server.cache import CACHE
from ui.server.jobs import Job, ResultT

PLAYER, PINNED = "player", "pinned"

_sessions: "weakref.WeakValueDictionary[str, Session]" = weakref.WeakValueDictionary()


class Shown(Protocol):
    @property
    def job(self) -> Job[Any]: ...

    def preview(self) -> str | None:
        """A scene of the problem alone, for a player that has no frame yet."""

    def notes(self, done: bool) -> dict[str, Any]:
        """What the player needs besides the job's frames."""


class Page(Protocol):
    """The page that a visitor has open, as the route for live changes sees it."""

    address: str

    @property
    def shown(self) -> Shown | None: ...

    def apply(self, changes: list[dict[str, Any]]) -> None: ...


class _Slot(NamedTuple):
    key: str
    job: Job[Any]
    shared: bool


class Session:
    """The page's script and the live route both change it, each while it holds `lock`.

    `visitor` is Streamlit's name for the session. The functions in `on_expiry` drop their data.
    """

    def __init__(self, visitor: str = "") -> None:
        self.visitor = visitor
        self.left_at: float | None = None
        self.on_expiry: list[Callable[[], None]] = []
        self.token = secrets.token_urlsafe(16)
        self.lock = threading.RLock()
        self.page: Page | None = None
        self._slots: dict[str, _Slot] = {}
        _sessions[self.token] = self

    def job(
        self, slot: str, key: str, work: Callable[[Job[ResultT]], ResultT], shared: bool = False
    ) -> Job[ResultT]:
        """The job in `slot` if it was started for `key`; otherwise a new one in its place.

        A `shared` job may be another visitor's with the same key.
        """
        with self.lock:
            if self.find(slot, key) is None:
                if shared:
                    job = CACHE.take(key, work)
                else:
                    job = self.find(PLAYER, key) or self.find(PINNED, key) or Job(work)
                # With the player's solve, whatever the tabs were computing is stale too.
                stale = set(self._slots) - {PINNED} if slot == PLAYER else {slot}
                for other in stale:
                    self.release(other)
                self._slots[slot] = _Slot(key, job, shared)
            return self._slots[slot].job

    def find(self, slot: str, key: str) -> Job[Any] | None:
        held = self._slots.get(slot)
        return held.job if held and held.key == key else None

    def end(self) -> None:
        with self.lock:
            self.page = None
            for slot in list(self._slots):
                self.release(slot)

    def suspend(self) -> None:
        """The connection dropped, and may resume. Only what has finished is kept."""
        with self.lock:
            self.left_at = time.monotonic()
            slots = dict(self._slots)
            self.end()
            for slot, held in slots.items():
                if held.job.done and not held.job.cancelled:
                    self._slots[slot] = held._replace(shared=False)

    def suspend_soon(self) -> None:
        """For the server's event loop, which must not wait while a change holds the lock."""
        if not self.lock.acquire(blocking=False):
            threading.Thread(target=self.suspend, daemon=True).start()
            return
        try:
            self.suspend()
        finally:
            self.lock.release()

    def expire(self) -> None:
        """Drop all that is the visitor's. Streamlit may hold on to the session for much longer."""
        with self.lock:
            self.end()
            while self.on_expiry:
                self.on_expiry.pop()()

    def release(self, slot: str) -> None:
        with self.lock:
            if (held := self._slots.pop(slot, None)) is None:
                return
            if held.shared:
                CACHE.release(held.key)
            elif not held.job.done and all(o.job is not held.job for o in self._slots.values()):
                held.job.cancelled = True


def find_page(token: str) -> Page | None:
    session = _sessions.get(token)
    return session.page if session else None


def expire_absent(is_connected: Callable[[str], bool], seconds: float) -> None:
    """Expire the sessions whose visitors have been away for so many `seconds`."""
    now = time.monotonic()
    for session in [s for ref in _sessions.valuerefs() if (s := ref()) and s.visitor]:
        if is_connected(session.visitor):
            session.left_at = None
        elif session.left_at is None:
            session.left_at = now
        elif now - session.left_at >= seconds:
            session.expire()


@st.cache_resource(scope="session", on_release=Session.suspend_soon, show_spinner=False)
def current() -> Session:
    # The cache tells us of a dropped connection, but only Streamlit's state outlives one.
    context = get_script_run_ctx()
    return st.session_state.setdefault("session", Session(context.session_id if context else ""))
