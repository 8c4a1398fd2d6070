"""Keeps a page's settings and the browser's address in step.

Streamlit's own binding writes an option's label into the URL, so rewording a label would break
saved links, and it shares one namespace between all pages.
"""

import time

import streamlit as st

from ui.player import text
from ui.workbench.live import LivePage
from ui.workbench.settings import Settings

# For this many seconds after we change the URL, the browser may still report the old one.
_URL_LAG = 1.5


class Address:
    def __init__(self, page: LivePage) -> None:
        self._page = page
        self._published: dict[str, str] = {}
        self._published_at = -_URL_LAG
        self._refusals: tuple[str, list[str]] = "", []

    def read(self) -> None:
        """Take the settings from the URL, if the visitor came by a link or changed it."""
        page, url = self._page, st.query_params.to_dict()
        if st.session_state.pop("arrived", False):
            followed = bool(url)
        else:
            settled = time.monotonic() - self._published_at > _URL_LAG and not page.touched
            followed = settled and url != self._published
        if followed:
            page.follow_link(url)
        page.touched = False

    def write(self, settings: Settings) -> list[str]:
        """Publish the settings that are not the defaults. Returns what was wrong with the link."""
        url, link = st.query_params.to_dict(), self._page.link(settings)
        refusals = [
            text.markdown(
                f"The link sets {name} to {url[name][:40]}, but it must be {allowed}. "
                "The default is used instead."
            )
            for name, allowed in settings.refused.items()
            if name in url and self._published.get(name) != url[name]
        ]
        refusals += map(text.markdown, self._page.lesson_faults())
        if refusals:
            self._refusals = settings.key, refusals
        if url != link:
            st.query_params.from_dict(link)
            self._published_at = time.monotonic()
        self._published = link
        return self._refusals[1] if self._refusals[0] == settings.key else []
