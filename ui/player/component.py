"""The player as a Streamlit component."""

from typing import Any, Literal

import streamlit as st

from ui.player import assets
from ui.player.wire import encode


def _component() -> Any:
    script = assets.script(*assets.PLAYER, "stamp", "link", "downloads", "mount")
    return st.components.v2.component(
        "rankscope_player", js=script, css=assets.style(), isolate_styles=False
    )


def _path() -> str:
    """The open page's part of the address. Home has none."""
    return st.session_state.get("page", "")


def play(key: str, done: bool, **source: Any) -> None:
    """Show frames as they come. Unless the page saw the solve `done`, it runs again then.

    The `source` names the `session` and the `page` whose solve the player follows.
    """
    data = {"awaited": not done, "path": _path(), **source}
    _component()(key=key, data=data, on_rerun_change=lambda: None)


def save_button(key: str, label: str, what: Literal["frame", "video"]) -> None:
    """Saves from the page's first player. Only the browser can draw that."""
    _component()(key=key, data={"save": what, "label": label}, width=230)


def still(key: str, scene: dict[str, Any], height: int) -> None:
    """Draw a scene that has no frames, in the player's style."""
    _component()(key=key, data={"still": encode(scene), "height": height, "path": _path()})
