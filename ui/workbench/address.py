"""Keeps a page's settings and the browser's address in step.

Streamlit's own binding writes an option's label into the URL, so rewording a label would break
saved links, and it shares one namespace between all pages.
"""

import streamlit as st
from streamlit.runtime.scriptrunner import get_script_run_ctx

from ui.player import text
from ui.workbench.live import LivePage
from ui.workbench.settings import Settings


class Address:
    def __init__(self, page: LivePage) -> None:
        self._page = page
        # The URL that the browser reported last, and those that we have published since.
        self._known: list[dict[str, str]] = [{}]
        self._linked: dict[str, str] = {}
        self._refusals: tuple[str, list[str]] = "", []

    def read(self) -> None:
        """Take the settings from the URL, if the visitor came by a link, or went back or forward.

        However late a request is, it reports a URL that we know, and that changes nothing.
        """
        url = st.query_params.to_dict()
        if st.session_state.pop("arrived", False):
            followed = bool(url)
        elif url in self._known and not _moved_in_history():
            del self._known[: self._known.index(url)]
            return
        else:
            followed = True
        self._known = [url]
        if followed:
            self._linked = url
            self._page.follow_link(url)

    def write(self, settings: Settings) -> list[str]:
        """Publish the settings that are not the defaults. Returns what was wrong with the link."""
        url, link = self._linked, self._page.link(settings)
        refusals = [
            text.markdown(
                f"The link sets {name} to {url[name][:40]}, but it must be {allowed}. "
                "The default is used instead."
            )
            for name, allowed in settings.refused.items()
            if name in url
        ]
        refusals += map(text.markdown, self._page.lesson_faults())
        if refusals:
            self._refusals = settings.key, refusals
        self._linked = {}
        if link != self._known[-1]:
            self._known.append(link)
        if self._known != [link]:
            st.query_params.from_dict(link)
        return self._refusals[1] if self._refusals[0] == settings.key else []


def _moved_in_history() -> bool:
    """Streamlit has no public name for this, so a browser test pins it."""
    return getattr(get_script_run_ctx(), "is_history_navigation", False)
