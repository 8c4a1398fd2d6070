"""The player as a Streamlit component. Its script and style are in `static/`."""

from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import streamlit as st

from ui.jobs import Job
from ui.wire import encode

STATIC = Path(__file__).parent / "static"
_PARTS = ("wire", "theme", "tools", "panel", "transport", "keys", "snapshot", "player")


@cache
def script() -> str:
    """The parts share one scope, in this order, so that there is no build step."""
    return "\n".join((STATIC / f"{part}.js").read_text("utf-8") for part in _PARTS)


@cache
def style() -> str:
    return (STATIC / "player.css").read_text("utf-8")


def _component() -> Any:
    mount = (STATIC / "mount.js").read_text("utf-8")
    return st.components.v2.component(
        "rankscope_player", js=f"{script()}\n{mount}", css=style(), isolate_styles=False
    )


def play(
    key: str,
    job: Job[Any],
    done: bool,
    on_gesture: Callable[[dict[str, Any]], None] | None,
    extras: dict[str, Any],
) -> None:
    """Show a job's frames as they come. Unless the page saw it `done`, it runs again then."""

    def gesture() -> None:
        if on_gesture is not None and (made := st.session_state[key].get("gesture")):
            on_gesture(made)

    _component()(
        key=key,
        data={"token": job.token, "awaited": not done, **extras},
        on_finished_change=lambda: None,
        on_gesture_change=gesture,
    )


def picture_button(key: str) -> None:
    """Saves what the page's first player shows. Only the browser can draw that."""
    _component()(key=key, data={"save": True}, width=230)


def still(key: str, scene: dict[str, Any], height: int) -> None:
    """Draw a scene that has no frames, in the player's style."""
    _component()(key=key, data={"still": encode(scene), "height": height})
