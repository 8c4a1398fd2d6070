"""The frame that every page shares: controls, a question, the player, notices and tabs."""

import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, NoReturn, TypeVar

import numpy as np
import pandas as pd
import streamlit as st

import datasets
import solvers
from datasets.records import Dataset, Floats, Layout
from solvers.core.checks import listed
from ui import player, scripts, takeaway, text, uploads, visit
from ui.calls import Call
from ui.controls import Controls
from ui.jobs import Job, ResultT
from ui.lessons import bar
from ui.wire import encode

DatasetT = TypeVar("DatasetT", bound=Dataset)

SECONDS_PER_METHOD = 10.0
_EXPLANATIONS = Path(__file__).parent / "explanations"


class Workbench:
    def __init__(self, page: str, question: str) -> None:
        self.page = page
        self.controls = Controls(page)
        self._question = bar.draw(page, question, self.controls)
        # One fixed place for messages, so that the player below is never mounted anew.
        self._alerts = st.container(key="alerts")
        self.key = ""
        # What only this visitor has. A solve that uses any of it is never shared.
        self.private: list[str] = []
        self._messages: list[str] = []

    def load(self, call: Call[DatasetT], upload_keys: Sequence[str] = ()) -> DatasetT:
        """The data for these controls, or the end of the page with the reader's message."""
        self.key = f"{self.page} {call.key}"
        self.private += ["your upload"] * call.uploaded
        kept = st.session_state.get("data")
        if kept is None or kept[0] != call.key:
            try:
                kept = st.session_state["data"] = call.key, call()
            except datasets.ReadError as error:
                self.refuse(error, upload_keys)
        return kept[1]

    def refuse(
        self, error: datasets.ReadError, upload_keys: Sequence[str], earlier: Sequence[Layout] = ()
    ) -> NoReturn:
        """End the page with a reader's message, and let the visitor reassign the columns."""
        st.error(text.markdown(str(error)))
        uploads.review(upload_keys, [*earlier, *error.layouts])
        self.stop()

    def stop(self, advice: str = "") -> NoReturn:
        """End the page, with nothing to solve."""
        self._publish()
        visit.current().end()
        if advice:
            self._alerts.info(advice)
        st.stop()

    def play(
        self,
        solver: Call[Any],
        work: Callable[[Job[ResultT]], ResultT],
        on_gesture: Callable[[dict[str, Any]], None] | None = None,
        also: str = "",
        tool: dict[str, str] | None = None,
        overlay: Callable[[ResultT], dict[str, Any]] | None = None,
    ) -> ResultT | None:
        """Run `work` in the player, and return its result once there is one.

        `also` names whatever else, besides the data and the solver, the work depends on. `tool`
        changes the panels' tool, and `overlay` adds arrays to the last frame, with no new solve.
        """
        self._publish()
        self.key += solver.key + also
        job = visit.current().job("player", self.key, work, not self.private)
        done, self._messages = job.done, job.messages
        arrays = overlay(job.result) if overlay and done and job.result is not None else None
        player.play(
            f"{self.page}-player", job, done, on_gesture, {"tool": tool, "overlay": encode(arrays)}
        )
        if done and job.error:
            self._alerts.error(text.markdown(job.error))
        return job.result if done else None

    def report(self, result: solvers.Result | None, notices: Iterable[str] = ()) -> None:
        """How the solve ended, and everything that the reader and the solver noticed."""
        lines = list(notices)
        if result is not None:
            ending = result.status.value.replace("_", " ").capitalize()
            lines = [
                f"{ending} after {result.seconds:.2f} s. {result.message}",
                *result.notices,
                *lines,
            ]
        with st.container(key="notices", gap=None):
            for line in lines:
                st.caption(text.markdown(line))

    @staticmethod
    def named(names: Sequence[str], rows: Floats | None) -> list[str]:
        """A notice that names the items whose row is NaN. The solver could only number them."""
        lost = (
            []
            if rows is None
            else [names[index] for index in np.flatnonzero(np.isnan(rows[:, 0])).tolist()]
        )
        return [f"Left out: {listed(lost, 20)}."] * bool(lost)

    def tabs(
        self,
        result: ResultT | None,
        *,
        compare: Callable[[], None],
        data: Callable[[], None],
        export: Callable[[ResultT], None],
        script: Callable[[ResultT], list[str]],
        answer: str,
        sweep: Callable[[], None] | None = None,
    ) -> None:
        """Only the open tab is computed.

        `script` gives the lines of Python that make a `result`, with `answer` as an attribute.
        """

        def explain() -> None:
            st.markdown((_EXPLANATIONS / f"{self.page}.md").read_text("utf-8"), width=860)

        def offer() -> None:
            takeaway.link(self.controls.settings, self.private)
            if result is None:
                st.caption("The files can be made once the solve has finished.")
                return
            export(result)
            uploaded = "your upload" in self.private
            takeaway.files(
                self.page,
                self._question,
                self._messages,
                lambda: scripts.program(script(result), answer, uploaded),
            )

        contents = {"How it works": explain, "Compare": compare}
        contents |= ({"Sweep": sweep} if sweep else {}) | {"Data": data, "Export": offer}
        opened = st.tabs(list(contents), key=f"{self.page}/tab", on_change="rerun")
        for tab, draw in zip(opened, contents.values(), strict=True):
            if tab.open:
                with tab:
                    draw()

    def compute(self, slot: str, work: Callable[[Job[ResultT]], ResultT]) -> ResultT | None:
        """For a tab: wait for `work`, showing its progress. A changed control cancels it."""
        job = visit.current().job(slot, self.key, work, not self.private)
        bar = st.empty()
        while not job.done:
            bar.progress(job.progress[0], job.status)
            time.sleep(0.1)
        bar.empty()
        if job.error:
            st.error(text.markdown(job.error))
        return job.result

    def race(
        self,
        methods: Mapping[str, str],
        run: Callable[[str, Callable[[Any], None]], dict[str, Any]],
        draw: Callable[[list[dict[str, Any]]], None] | None = None,
    ) -> None:
        """The Compare tab: a table with a row from `run(method, callback)` for each method.

        A row holds its "result". Columns in lower case are only for `draw`, which comes first.
        """

        def work(job: Job[list[dict[str, Any]]]) -> list[dict[str, Any]]:
            rows = []
            for index, (method, label) in enumerate(methods.items()):
                job.progress = index / len(methods), f"Running {label}…"
                row = {"Method": label, "method": method, **run(method, job.check)}
                ending = row["result"].status.value.replace("_", " ")
                rows.append(row | {"Seconds": round(row["result"].seconds, 2), "Ended": ending})
            return rows

        if rows := self.compute("compare", work):
            if draw is not None:
                draw(rows)
            shown = [{k: v for k, v in row.items() if k[0].isupper()} for row in rows]
            st.dataframe(pd.DataFrame(shown), hide_index=True, height="content")

    def _publish(self) -> None:
        self.controls.publish()
        kept = st.session_state.setdefault(f"{self.page}/refusals", {})
        if self.controls.refusals:
            kept.clear()
            kept[self.key] = self.controls.refusals
        for refusal in kept.get(self.key, ()):
            self._alerts.warning(refusal)
