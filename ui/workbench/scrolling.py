"""Moves the page to where a reader expects it. Call these last, when all is in its place."""

import streamlit as st

_TOP = 'document.querySelector("[data-testid=stMain]")?.scrollTo(0, 0)'
_ANCHOR = "document.getElementById(location.hash.slice(1))?.scrollIntoView()"


def to_top(content: str) -> None:
    """Whenever `content`, a name of ours for what the page shows, changes."""
    _run(f"{_TOP}; // {content}")


def to_anchor() -> None:
    """Streamlit scrolls to the address's anchor before what stands above it has its height."""
    _run(f"setTimeout(() => {_ANCHOR}, 500)")


def _run(code: str) -> None:
    # The browser runs a script again only when its text changes.
    st.html(f"<script>{code}</script>", unsafe_allow_javascript=True)
