"""Takes up a visit after a break in the connection, from what the visitor's tab remembers.

The server may have restarted, or the session may have expired. Settings come back. Files cannot,
so they are asked for again.
"""

from contextlib import suppress
from typing import Any

import streamlit as st

from ui.workbench import components
from ui.workbench.controls import UploadBox, as_in_url
from ui.workbench.live import LivePage
from ui.workbench.settings import Settings


def watch(page: LivePage) -> None:
    """Tell the tab what to remember, and take what it hands back."""
    inputs, confirmed = page.inputs, st.session_state.get("resume/confirmed")
    with page.session.lock:
        data = {
            "session": page.session.token,
            "page": page.address,
            "stamp": page.settings.stamp,
            "chosen": dict(page.chosen),
            "files": inputs.lost | {box: file.name for box, file in inputs.uploads.items()},
            "confirmed": confirmed,
        }
    sent = components.mount("resume")(key="resume", data=data, on_resumed_change=lambda: None)
    if (memory := sent.get("resumed")) and memory["id"] != confirmed:
        st.session_state["resume/confirmed"] = memory["id"]
        restore(page, memory)


def restore(page: LivePage, memory: dict[str, Any]) -> None:
    with page.session.lock:
        anew = memory["session"] != page.session.token
        if anew:
            files = memory["files"].items()
            page.inputs.lost |= {b: str(name) for b, name in files if b not in page.inputs.uploads}
        if memory["page"] != page.address:
            return
        if anew:
            # The address has been read already, and it comes first.
            page.chosen = {name: str(raw) for name, raw in memory["chosen"].items()} | page.chosen
        for change in memory["values"]:
            name, value = change["name"], change["value"]
            if name in page.settings.used:
                with suppress(ValueError):
                    page.set(change)
            else:  # the page has yet to read its controls
                page.change({name: None if value is None else as_in_url(value)})


def missing(settings: Settings) -> list[str]:
    """A warning for each of the page's boxes whose file went with an earlier session."""
    lost = settings.inputs.lost
    return [
        f"The server no longer has {lost[item.name]}: it was restarted, or this tab was away for "
        "too long. Upload the file again, and check how it is read. Your settings are kept."
        for item in settings.items
        if isinstance(item, UploadBox) and item.name in lost
    ]
