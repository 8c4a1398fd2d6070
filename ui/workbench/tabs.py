"""The tabs under the player. Only the open one is computed."""

import pandas as pd
import streamlit as st

import solvers
from solvers.internal import with_names
from ui.player import component, scenes, text
from ui.server.jobs import Job
from ui.workbench import downloads, uploads, waiting
from ui.workbench.run import Run
from ui.workbench.sweep import tab as sweep
from ui.workbench.view import Row, Table


def draw(run: Run) -> None:
    contents = {
        "This run": _report,
        "How it works": _explain,
        "Compare": _compare,
        "Sweep": sweep.draw,
        "Data": _data,
        "Export": downloads.draw,
    }
    opened = st.tabs(list(contents), key=f"{run.entry.address}/tab", on_change="rerun")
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
            st.caption(text.markdown(line))
    if run.result is None:
        st.caption("There is no answer yet.")
    elif worst := run.view.worst(run.result):
        _table(worst)


def _explain(run: Run) -> None:
    st.markdown(run.entry.explanation, width=860)


def _data(run: Run) -> None:
    _table(run.view.describe())
    uploads.review(run.settings)


def _table(table: Table) -> None:
    rows = pd.DataFrame(table.columns)
    if rows.empty:
        st.markdown(table.otherwise or table.title)
    else:
        st.markdown(table.title)
        st.dataframe(rows, hide_index=True, height=280 if len(rows) > 7 else "content")


def _compare(run: Run) -> None:
    if run.result is None:
        st.caption("The comparison starts once the solve has finished.")
        return
    race = run.view.race(run.result)

    def work(job: Job[list[Row]]) -> list[Row]:
        rows = []
        for index, (method, label) in enumerate(race.methods.items()):
            job.progress = index / len(race.methods), f"Running {label}…"
            try:
                row = {"Method": label, **race.run(method, job.check)}
            except solvers.InputError as error:
                rows.append({"Method": label, "refusal": str(error)})
                continue
            ending = row["result"].status.value.replace("_", " ")
            rows.append(row | {"Seconds": round(row["result"].seconds, 2), "Ended": ending})
        return rows

    key = f"{run.entry.address} {run.settings.key}"
    if rows := waiting.compute("compare", key, work, not run.settings.private):
        refused = [row for row in rows if "refusal" in row]
        rows = [row for row in rows if "refusal" not in row]
        panels = [row["panel"] for row in rows if "panel" in row]
        if race.scene or panels:
            across = 3 if len(panels) in (5, 6) else 4
            scene = race.scene(rows) if race.scene else scenes.gallery(panels, across)
            height = 360 if race.scene else 250 * len(scene["grid"]["areas"])
            component.still(f"{run.entry.address}-compare", scene, height)
        shown = [{name: cell for name, cell in row.items() if name[0].isupper()} for row in rows]
        st.dataframe(pd.DataFrame(shown), hide_index=True, height="content")
        for row in refused:
            st.caption(text.markdown(f"{row['Method']} did not run: {row['refusal']}"))
        if race.remark:
            st.caption(race.remark)
