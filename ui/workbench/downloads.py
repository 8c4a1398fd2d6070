"""The Export tab: the link, the view's own files, the figure, a replay and a script."""

from functools import partial
from urllib.parse import urlencode

import streamlit as st

from ui.player import component, replay
from ui.workbench import scripts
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
