"""The Compare tab: every method on the same data, with their convergence on one chart."""

import time
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import streamlit as st

import solvers
from solvers.internal import WORKING
from ui.player import component, figures, scenes, text
from ui.player.recorder import Check, Recorder
from ui.player.scenes import Panel
from ui.server.jobs import recording
from ui.workbench import waiting, wording
from ui.workbench.run import Run
from ui.workbench.view import Race, Row

# After this many, a long run is measured at ever fewer of its iterates.
_EVERY_ITERATE = 30


def draw(run: Run) -> None:
    if run.result is None:
        st.caption("The comparison starts once the solve has finished.")
        return
    race, page = run.view.race(run.result), run.entry.address
    key, shared = f"{page} {run.settings.key}", not run.settings.private
    if not (found := waiting.compute("compare", key, recording(partial(_run_all, race)), shared)):
        return
    if rows := [row for row in found if "refusal" not in row]:
        component.still(f"{page}-convergence", _convergence(race, rows), 330)
        if panels := [row["panel"] for row in rows if "panel" in row]:
            gallery = scenes.gallery(panels, 3 if len(panels) in (5, 6) else 4)
            component.still(f"{page}-compare", gallery, 250 * len(gallery["grid"]["areas"]))
        shown = [{name: cell for name, cell in row.items() if name[0].isupper()} for row in rows]
        st.dataframe(pd.DataFrame(shown), hide_index=True, height="content")
    for row in found:
        if "refusal" in row:
            refusal = wording.for_page(row["refusal"], run.settings)
            st.caption(text.markdown(f"{row['Method']} did not run: {refusal}"))
    if race.remark:
        st.caption(race.remark)


class _Recorder:
    """A callback that notes an iteration's number, time and measure. Its own time is left out.

    `own` counts the points up to the last of the method's own stages. A polish follows those.
    """

    def __init__(self, race: Race, check: Check, method: str) -> None:
        self._measure, self._check, self._method = race.measure, check, method
        self._started = time.perf_counter()
        self._count = self._due = 0
        self._waiting: tuple[float, Any] | None = None
        self._stage = ""
        self.points: list[tuple[int, float, float]] = []
        self.own: int | None = None
        self.spent = 0.0

    def __call__(self, iterate: solvers.Iterate) -> None:
        entered = time.perf_counter()
        self._check(iterate)
        if iterate.stage != WORKING and not iterate.inner:
            if iterate.stage != self._stage:
                self.flush()
            self._count, self._stage = self._count + 1, iterate.stage
            self._waiting = entered - self._started - self.spent, iterate
            if self._count >= self._due:
                self.flush()
        self.spent += time.perf_counter() - entered

    def flush(self) -> None:
        if self._waiting is not None:
            seconds, iterate = self._waiting
            self.points.append((self._count, seconds, self._measure(iterate)))
            self._waiting, self._due = None, self._count + self._count // _EVERY_ITERATE
            if iterate.stage == self._method or (iterate.update and self._method != "auto"):
                self.own = len(self.points)


def _run_all(race: Race, sink: Recorder) -> list[Row]:
    rows: list[Row] = []
    for index, (method, label) in enumerate(race.methods.items()):
        sink.progress = index / len(race.methods), f"Running {label}…"
        recorder = _Recorder(race, sink.check, method)
        try:
            row = race.run(method, recorder)
        except solvers.InputError as error:
            rows.append({"Method": label, "refusal": str(error)})
            continue
        recorder.flush()
        result = row["result"]
        ending = {"Seconds": round(max(result.seconds - recorder.spent, 0), 2)}
        ending |= {"Ended": result.status.value.replace("_", " ")}
        points, own = np.reshape(recorder.points, (-1, 3)), recorder.own
        curve = {"points": points[:own], "polished": points[own or len(points) :][-1:]}
        rows.append({"Method": label, **row, **ending, **curve})
    return rows


def _convergence(race: Race, rows: list[Row]) -> scenes.Message:
    panels = []
    for column, across in enumerate(("iterations", "seconds")):
        data = []
        for order, row in enumerate(rows):
            rounds, place = divmod(order, len(figures.PALETTE))
            known = row["points"][np.isfinite(row["points"][:, 2])]
            if len(known):
                style = figures.PALETTE[place], 2, "dot" if rounds else "solid"
                data.append(
                    figures.lines([known[:, column], known[:, 2]], *style, name=row["Method"])
                )
                ends = [row["polished"][:, column], row["polished"][:, 2]]
                data.append(figures.dots(ends, 8, style[0], "circle-open"))
        layout = {"xaxis": {"type": "log", "title": {"text": across.capitalize()}}}
        layout |= {"yaxis": {"type": "log" if race.track.log else "linear"}}
        rings = "; a ring is after the polish" * any(len(row["polished"]) for row in rows)
        panels.append(Panel(across, f"{race.track.label}; by {across}{rings}", data, layout))
    return scenes.gallery(panels, 2)
