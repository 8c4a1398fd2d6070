"""Runs a study in turn with other visitors, and draws it as it fills in."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import streamlit as st

from ui.player import component, scenes, text
from ui.player.scenes import Panel
from ui.server import isolation, sessions
from ui.server.jobs import Failed, Job, Lost, Refused, explain
from ui.server.workers import Cargo
from ui.workbench.study import charts, table
from ui.workbench.study.findings import Findings, fill
from ui.workbench.study.plan import Study
from ui.workbench.study.report import Report
from ui.workbench.study.trial import Trial

_REFRESH_SECONDS = 0.7
_CHART_HEIGHT, _PICTURE_HEIGHT = 300, 240
_MOST_ERRORS = 4


class Running:
    """One visitor's study. `cargo` holds the uploads that it needs, if any."""

    def __init__(self, slot: str, study: Study, cargo: Cargo | None = None) -> None:
        self.slot, self._cargo = slot, cargo
        self._key = f"{study} {cargo and cargo.key}"
        key, self.findings = st.session_state.get(f"{slot}/findings", ("", None))
        if key != self._key:
            sessions.current().release(slot)
            self.findings = Findings(study)
            st.session_state[f"{slot}/findings"] = self._key, self.findings

    @property
    def job(self) -> Job[Any] | None:
        return sessions.current().find(self.slot, self._key)

    @property
    def busy(self) -> bool:
        return self.job is not None and not self.job.done

    def start(self) -> None:
        sessions.current().release(self.slot)
        self.findings.stop.clear()
        sessions.current().job(self.slot, self._key, partial(_work, self.findings, self._cargo))

    def follow(self, draw: Callable[[], None]) -> None:
        """Draw again and again while it runs. The whole page runs once more at the end."""
        busy = self.busy

        def refresh() -> None:
            if busy and not self.busy:
                st.rerun()
            draw()

        with st.container(key=self.slot.replace("/", "-")):
            st.fragment(refresh, run_every=_REFRESH_SECONDS if busy else None)()

    def buttons(self, label: str) -> None:
        """Run or Stop, and how far it has come. Call it in a horizontal container."""
        findings, job = self.findings, self.job
        count, size = len(findings.runs), findings.study.size
        if job is not None and self.busy:
            st.button("Stop", key=f"{self.slot}/stop", on_click=findings.stop.set)
            status = job.status.removesuffix("Solving…")
            st.progress(count / size, f"{count:,} of {size:,} runs. {status}", width=360)
        elif not findings.whole:
            if st.button("Go on" if count else label, key=f"{self.slot}/run", type="primary"):
                self.start()
                st.rerun()
            if count:
                st.caption(f"Stopped after {count:,} of {size:,} runs.", width="content")
        if job is not None and job.error:
            st.error(text.markdown(job.error))


def _work(findings: Findings, cargo: Cargo | None, job: Job[Any]) -> None:
    def waiting() -> Callable[[], bool]:
        job.turn.leave_seat()
        job.recorder.progress = None, "The cluster is at work."
        return lambda: job.cancelled

    def apart(work: isolation.Work[Trial], check: Callable[[], object]) -> Trial:
        try:
            return isolation.isolated(work, cargo, job, check=check)
        except (Failed, Lost) as error:
            raise Refused(explain(error)) from None

    fill(findings, cargo.value if cargo else None, job.turn.check, waiting, apart)


def draw(running: Running, report: Report, title: str, file: str, linked: bool = True) -> None:
    """The charts, the tables and the downloads. A table that only repeats a chart is folded."""
    findings, slot = running.findings, running.slot
    drawn = charts.charts(findings, report)
    _gallery(f"{slot}/charts", drawn, 2, _CHART_HEIGHT, title)
    shown = charts.pictures(findings)
    across = next((n for n in (5, 4, 3) if len(shown) % n == 0), 4)
    _gallery(f"{slot}/pictures", shown, across, _PICTURE_HEIGHT, title)
    tables = table.tables(findings, report)
    charted = findings.study.cases[0].x is not None and not report.printed
    with st.expander("The numbers, and each run") if charted else st.container():
        st.html("".join(table.as_html(one, linked) for one in tables))
    cells = [cell for one in tables for row in one.rows.values() for cell in row]
    if any(table.CUT_SHORT in cell.ours for cell in cells):
        st.caption(f"{table.CUT_SHORT} Stopped at the limit of {findings.study.time_limit:g} s.")
    errors = {(method, error) for (method, _, _), error in findings.errors().items()}
    for method, error in sorted(errors)[:_MOST_ERRORS]:
        st.caption(text.markdown(f"{method} failed: {error}"))
    if findings.runs and not running.busy:
        with st.container(horizontal=True):
            _offer("Numbers (CSV)", f"{file}.csv", partial(table.as_csv, findings, report), slot)
            _offer("Table (LaTeX)", f"{file}.tex", partial(table.as_latex, tables, title), slot)


def _gallery(key: str, panels: list[Panel], across: int, height: int, title: str) -> None:
    if panels:
        scene = scenes.gallery(panels, across := min(across, len(panels)))
        component.still(key, scene | {"title": title}, height * math.ceil(len(panels) / across))


def _offer(label: str, name: str, make: Callable[[], bytes | str], slot: str) -> None:
    icon = ":material/download:"
    st.download_button(label, make, name, key=f"{slot}/{label}", on_click="ignore", icon=icon)
