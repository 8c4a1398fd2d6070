"""What every page offers in its Export tab: the link, the figure, a replay and a script."""

from collections.abc import Callable, Mapping, Sequence
from urllib.parse import urlencode

import streamlit as st

from ui import exports, player, replay


def link(settings: Mapping[str, str], absent: Sequence[str]) -> None:
    """`absent` names what the link cannot hold."""
    address = (st.context.url or "").partition("?")[0]
    st.code(f"{address}?{urlencode(settings)}".rstrip("?"), language=None, wrap_lines=True)
    warning = f" **It does not hold {' or '.join(absent)}.**" * bool(absent)
    st.caption(f"This link restores the settings and the seed.{warning}")


def files(page: str, title: str, messages: Sequence[str], script: Callable[[], str]) -> None:
    with st.container(horizontal=True, vertical_alignment="center"):
        player.picture_button(f"{page}-picture")
        st.caption("The frame that the player shows now.")
    exports.offer(
        "Replay (HTML)",
        f"{page}-replay.html",
        lambda: replay.page(title, messages),
        "One file that plays this run offline, for slides.",
    )
    exports.offer(
        "Script (Python)", f"rankscope_{page}.py", script, "Repeats this solve with the library."
    )
