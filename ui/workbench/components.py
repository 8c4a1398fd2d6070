"""The workbench's own widgets, each a script and a style in `static/`."""

from functools import cache
from typing import Any

import streamlit as st

from ui.player import assets
from ui.workbench.catalogue import STATIC


def mount(name: str) -> Any:
    """Its script shares one scope with the helpers that all of them use."""
    parts = [_read(f"{part}.js") for part in ("make", "send", name)]
    script = "\n".join([assets.script("stamp", "numbers"), *parts])
    return st.components.v2.component(
        f"rankscope_{name}", js=script, css=_read(f"{name}.css"), isolate_styles=False
    )


@cache
def _read(file: str) -> str:
    return (STATIC / file).read_text("utf-8")
