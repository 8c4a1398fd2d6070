"""The Sweep tab: any one or two of the page's sliders, or a study from a paper."""

import secrets
import threading
from functools import partial
from typing import Any

import numpy as np
import streamlit as st

import solvers
from ui.player import component, text
from ui.server import sessions
from ui.workbench import downloads, exports
from ui.workbench.controls import SEED, Slider
from ui.workbench.run import Run
from ui.workbench.sweep import scene
from ui.workbench.view import Download, Study

_OWN = "Your own"
_VALUES_PER_AXIS = 7


def draw(run: Run) -> None:
    page, session = run.entry.address, sessions.current()
    # The key of the sweep that was asked for last, and its stop signal.
    asked, stop = st.session_state.get("sweep", ("", threading.Event()))
    job = session.find("sweep", asked)
    with st.container(horizontal=True, vertical_alignment="bottom"):
        if (study := _study(run)) is None:
            st.caption("This data has no slider to sweep.")
            return
        seeded = SEED.name in run.settings.used or bool(study.fixed)
        seeds = st.number_input("Seeds", 1, 20, 3, key=f"{page}/seeds", width=120) if seeded else 1
        if st.button("Run the sweep", type="primary"):
            asked, stop = st.session_state["sweep"] = secrets.token_hex(8), threading.Event()
            base = run.settings.changed(study.fixed)
            job = session.job(
                "sweep", asked, partial(scene.watch, run.derive, base, study, seeds, stop)
            )
        done = job is None or job.done
        st.button("Stop", on_click=stop.set, disabled=done)
    generated = " A study needs the truth, so it runs on generated data." if study.fixed else ""
    st.caption(f"All else is as in the sidebar.{generated}")
    if job is None:
        return
    if job.error:
        st.error(text.markdown(job.error))
    elif done and job.result is not None and not job.result.cells:
        st.info("The sweep ended before any run had finished.")
    else:
        component.play("sweep-player", done, token=job.token)
        if done and job.result is not None:
            table = partial(_table, job.result)
            downloads.offer(Download("Sweep (CSV)", f"{page}-sweep.csv", table, "One row per run."))


def _study(run: Run) -> Study | None:
    studies, page = run.view.studies, run.entry.address
    if studies:
        name = st.selectbox("Study", [*studies, _OWN], key=f"{page}/study", width=250)
        if name in studies:
            return studies[name]
    controls = (setting.control for setting in run.settings.used.values())
    sliders = {c.name: c for c in controls if isinstance(c, Slider) and c.solves}
    if not sliders:
        return None
    labels = {"": "Nothing"} | {name: slider.label for name, slider in sliders.items()}
    first = st.selectbox("Vary", list(sliders), format_func=labels.__getitem__, width=200)
    axes = {first: _values(sliders[first])}
    others = [name for name in labels if name != first]
    if second := st.selectbox("And", others, format_func=labels.__getitem__, width=200):
        axes[second] = _values(sliders[second])
    return Study(axes)


def _values(slider: Slider[Any]) -> list[float]:
    stops = slider.stops
    label, ends = f"Range of {slider.label.lower()}", (stops[0], stops[-1])
    low, high = st.select_slider(label, stops, ends, slider.show, width=200)
    places = np.linspace(stops.index(low), stops.index(high), _VALUES_PER_AXIS).round()
    return [stops[int(place)] for place in np.unique(places)]


def _table(result: solvers.Sweep) -> bytes:
    rows = result.rows()
    names = dict.fromkeys(name for row in rows for name in row if name != "error_message")
    header = [*names, "error_message"]
    return exports.csv_bytes(header, ([row.get(name) for name in header] for row in rows))
