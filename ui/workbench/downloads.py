"""The Export tab: the link, the view's own files, the figure, a replay and a script."""

import textwrap
from functools import partial
from typing import Any
from urllib.parse import urlencode

import streamlit as st

from ui.player import component, replay
from ui.workbench import lessons, scripts
from ui.workbench.run import Run
from ui.workbench.view import Download


def draw(run: Run) -> None:
    view, page, absent = run.view, run.entry.address, run.settings.private
    address = (st.context.url or "").partition("?")[0]
    st.code(f"{address}?{urlencode(run.link)}".rstrip("?"), language=None, wrap_lines=True)
    warning = f" **It does not hold {' or '.join(absent)}.**" if absent else ""
    st.caption(f"This link restores the settings, the seed and any pinned run.{warning}")
    if run.result is None:
        st.caption("The files can be made once the solve has finished.")
        return
    for download in view.downloads(run.result):
        offer(download)
    with st.container(horizontal=True, vertical_alignment="center"):
        component.picture_button(f"{page}-picture")
        st.caption("The frame that the player shows now.")

    def script() -> str:
        return scripts.program(view.script(run.result), view.answer, bool(run.settings.reads))

    film = partial(replay.page, run.question, run.job.messages)
    about = "One file that plays this run offline, for slides."
    offer(Download("Replay (HTML)", f"{page}-replay.html", film, about))
    about = "Repeats this solve with the library."
    offer(Download("Script (Python)", f"rankscope_{page}.py", script, about))
    _own_lesson(run, address)


def _own_lesson(run: Run, address: str) -> None:
    page, most = run.entry.address, lessons.MOST_CHARACTERS
    kept: dict[str, Any] = {"max_chars": most, "persist_state": "session", "width": 860}
    st.markdown("**Make this view a lesson**")
    question = st.text_input("Your question", key=f"{page}/own question", **kept)
    notes = st.text_area("Your notes, on what to watch and why", key=f"{page}/own notes", **kept)
    if question:
        settings = run.settings.link({})
        texts = {"lesson": lessons.OWN, "question": question, "notes": notes}
        st.code(f"{address}?{urlencode(texts | settings)}", language=None, wrap_lines=True)
        lesson = lessons.Lesson(
            textwrap.shorten(question, 28, placeholder="…"), question, notes, settings
        )
        about = f"Share the link above, or put this file in the {lessons.FOLDER_VARIABLE} folder."
        offer(
            Download(
                "Lesson (TOML)",
                f"{page}-lesson.toml",
                partial(lessons.as_file, page, lesson),
                about,
            )
        )


def offer(download: Download) -> None:
    make = download.make
    if download.options is not None:
        label, options, default = download.options
        chosen = st.multiselect(label, options, default, options.__getitem__, width=420)
        make = partial(make, chosen)
    with st.container(horizontal=True, vertical_alignment="center"):
        st.download_button(
            download.label,
            make,
            download.file,
            on_click="ignore",
            icon=":material/download:",
            width=230,
        )
        st.caption(download.about)
