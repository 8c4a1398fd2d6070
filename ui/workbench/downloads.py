"""The Export tab: the link, the view's own files, the figure, a video, a replay and a script."""

import sys
from functools import partial
from urllib.parse import urlencode, urlsplit

import streamlit as st

from ui.player import component, replay
from ui.server import jobs
from ui.workbench import components, lessons, replays, scripts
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
    picked: dict[str, list[int]] = {}
    for download in view.downloads(run.result):
        offer(download, picked)
    with st.container(horizontal=True, vertical_alignment="center"):
        component.save_button(f"{page}-picture", "Figure (PNG)", "frame")
        st.caption("The frame that the player shows now. Each panel has a button of its own.")
    with st.container(horizontal=True, vertical_alignment="center"):
        component.save_button(f"{page}-video", "Video", "video")
        st.caption("The whole run, as MP4 or WebM. Your browser makes it.")

    local = urlsplit(address).hostname in ("localhost", "127.0.0.1", "::1")

    def script() -> str:
        steps, uploaded = view.script(run.result), bool(run.settings.reads)
        return scripts.program(steps, view.answer, uploaded, local)

    about = "One file that plays this run offline, for slides."
    offer(Download("Replay (HTML)", f"{page}-replay.html", partial(_replay, run), about))
    name = f"rankscope_{page}.py"
    python = sys.executable if local else "python"
    about = f"Repeats this solve with the library. Run it as `{python} {name}`."
    offer(Download("Script (Python)", name, script, about))
    _own_lesson(run, address)


def _replay(run: Run) -> str:
    shown, panels = run.shown, run.view.panels()
    pinned = jobs.find(shown.pinned["token"]) if shown.pinned else None
    setting = replays.setting(
        run.entry.address,
        run.settings,
        run.lesson,
        shown.warnings(run.result),
        shows_algorithm=shown.algorithm,
        pinned=pinned.messages if pinned and pinned.result is not None else (),
        pin_label=shown.pinned["label"] if shown.pinned else "",
        panels=panels,
        overlay=shown.added | run.view.overlay(run.result) | {"card": None} if panels else {},
    )
    return replay.page(run.question, run.job.messages, setting)


def _own_lesson(run: Run, address: str) -> None:
    """The browser makes the link and the file, so they hold whatever has just been typed."""
    data = {
        "page": run.entry.address,
        "address": address,
        "settings": run.settings.link({}),
        "own": lessons.OWN,
        "version": lessons.VERSION,
        "most": lessons.MOST_CHARACTERS,
        "about": f"Share the link, or put the file in the {lessons.FOLDER_VARIABLE} folder.",
    }
    components.mount("lesson")(key=f"{run.entry.address}/own", data=data, width=860)


def offer(download: Download, picked: dict[str, list[int]] | None = None) -> None:
    """Downloads whose options have one label share one box, whose choice is kept in `picked`."""
    make, picked = download.make, {} if picked is None else picked
    if download.options is not None:
        label, options, default = download.options
        if label not in picked:
            picked[label] = st.multiselect(label, options, default, options.__getitem__, width=420)
        make = partial(make, picked[label])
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
