"""One visitor's solves. They end on a changed control, a page switch or a closed tab."""

from collections.abc import Callable
from typing import Any

import streamlit as st

from ui.jobs import Job, ResultT


class Visit:
    def __init__(self) -> None:
        self._slots: dict[str, tuple[str, Job[Any]]] = {}

    def job(self, slot: str, key: str, work: Callable[[Job[ResultT]], ResultT]) -> Job[ResultT]:
        """The job in `slot` if it was started for `key`; otherwise a new one in its place."""
        if slot not in self._slots or self._slots[slot][0] != key:
            if slot == "player":  # whatever the tabs were computing is stale too
                self.end()
            self._release(slot)
            self._slots[slot] = key, Job(work)
        return self._slots[slot][1]

    def end(self) -> None:
        for slot in list(self._slots):
            self._release(slot)

    def _release(self, slot: str) -> None:
        if (held := self._slots.pop(slot, None)) is not None:
            held[1].cancelled = True


@st.cache_resource(scope="session", on_release=Visit.end, show_spinner=False)
def current() -> Visit:
    return Visit()
