"""Ties a Streamlit widget to a value that the page may also change by itself."""

from collections.abc import Callable
from typing import Any

import streamlit as st


def bind(name: str, value: object, take: Callable[[Any], None]) -> dict[str, Any]:
    """A widget's keywords. It must also get `value` as its default.

    Each request to run again carries all widgets' values, so one that was sent before the browser
    saw a new value would look like a change back. A value that the page has set therefore gets a
    new widget, and what is still reported of the old one is ignored.
    """
    state, counter = st.session_state, f"{name}/count"
    count = state.get(counter, 0)
    if state.get(_key(name, count), value) != value:
        count = state[counter] = count + 1
    key = _key(name, count)

    def changed() -> None:
        if state.get(counter, 0) == count or state[key] != value:
            take(state[key])

    return {"key": key, "on_change": changed}


def _key(name: str, count: int) -> str:
    return f"{name}/{count}" if count else name
