"""The tabs under the player. Only the open one is computed."""

import pandas as pd
import streamlit as st

from solvers.internal import with_names
from ui.player import text
from ui.workbench import algorithms, downloads, uploads, wording
from ui.workbench.run import Run
from ui.workbench.study import design
from ui.workbench.study import tab as study
from ui.workbench.view import Table

_STUDY = "Compare and sweep"


def draw(run: Run) -> None:
    contents = {
        "This run": _report,
        "How it works": _explain,
        _STUDY: study.draw,
        "Data": _data,
        "Export": downloads.draw,
    }
    key = f"{run.entry.address}/tab"
    if key not in st.session_state and any(c.name in run.link for c in design.CONTROLS):
        st.session_state[key] = _STUDY
    opened = st.tabs(list(contents), key=key, on_change="rerun")
    for tab, fill in zip(opened, contents.values(), strict=True):
        if tab.open:
            with tab:
                fill(run)


def _report(run: Run) -> None:
    """How the solve ended, the notices that are no warnings, and the worst fits."""
    lines = [n for data in run.settings.loaded for n in data.notices if n not in data.warnings]
    if run.result is not None:
        result = run.view.solved(run.result)
        ending = result.status.value.replace("_", " ").capitalize()
        lines = [
            f"{ending} after {result.seconds:.2f} s. {result.message}",
            *(with_names(n, run.view.names) for n in result.notices if n not in result.warnings),
            *lines,
        ]
    with st.container(key="notices", gap=None):
        for line in dict.fromkeys(lines):
            st.caption(text.markdown(wording.for_page(line, run.settings)))
    if run.result is None:
        st.caption("There is no answer yet.")
    elif worst := run.view.worst(run.result):
        _table(worst)


def _explain(run: Run) -> None:
    if run.result is not None:
        stages = (step.stage for step in run.view.solved(run.result).history)
        st.markdown(algorithms.explain(run.entry.address, run.settings.method, stages), width=860)
    st.markdown(f"#### The problem and the paper\n\n{run.entry.explanation}", width=860)


def _data(run: Run) -> None:
    _table(run.view.describe())
    uploads.review(run.settings)


def _table(table: Table) -> None:
    rows = pd.DataFrame(table.columns)
    if rows.empty:
        st.markdown(table.otherwise or table.title)
    else:
        st.markdown(table.title)
        height = 280 if len(rows) > 7 else "content"
        st.dataframe(rows, hide_index=True, height=height, placeholder="")  # type: ignore[arg-type]
