"""A sweep as a scene that fills in: curves with their spread, or a phase diagram."""

import os
import threading
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Executor, Future
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

import solvers
from datasets.internal import Floats
from solvers.internal import SCHEDULER_VARIABLE
from ui.player import figures, scenes
from ui.player.recorder import Check
from ui.player.scenes import Panel, live
from ui.server.jobs import Cancelled, Job
from ui.workbench import wording
from ui.workbench.controls import Slider
from ui.workbench.settings import Inputs, Settings
from ui.workbench.view import Measure, Study, View

Derive = Callable[[Settings], View[Any]]
Axis = tuple[Slider[Any], Sequence[float]]


class _InTurn(Executor):
    """Runs each cell on the job's own seat, so that a sweep waits its turn like any solve."""

    def submit(self, function: Callable[..., Any], /, *args: Any, **keywords: Any) -> Future[Any]:
        future: Future[Any] = Future()
        future.set_result(function(*args, **keywords))
        return future


def trial(
    derive: Derive, chosen: Mapping[str, str], inputs: Inputs, check: Check | None, **cell: float
) -> dict[str, float]:
    """One cell of a sweep: the page's own view, at other values of its sliders."""
    changes = {name: f"{value:.10g}" for name, value in cell.items()}
    settings = Settings({**chosen, **changes}, inputs)
    view = derive(settings)
    if refused := settings.refused.keys() & changes.keys():
        name = refused.pop()
        raise ValueError(f"{name} must be {settings.refused[name]} here")
    try:
        scores = view.score(check or (lambda _: None))
    except solvers.InputError as error:
        raise ValueError(wording.for_page(str(error), settings)) from error
    if not np.isfinite(list(scores.values())).any():
        raise ValueError("there is nothing to score: that needs labels or a known truth")
    return scores


def watch(
    derive: Derive, base: Settings, study: Study, seeds: int, stop: threading.Event, job: Job[Any]
) -> solvers.Sweep:
    measures, grid = derive(base).measures, study.axes
    axes: list[Any] = [(base.used[name].control, values) for name, values in grid.items()]
    yardsticks = {measure.yardstick for measure in measures.values()}
    charted = [name for name in measures if name not in yardsticks]
    drawn: list[str] = []
    shape = tuple(map(len, grid.values()))
    found: dict[tuple[int, ...], list[dict[str, float]]] = defaultdict(list)
    cells: list[solvers.SweepCell] = []

    def on_cell(cell: solvers.SweepCell) -> None:
        if not (stop.is_set() and cell.error):  # the cell that Stop broke off is no failure
            cells.append(cell)
            if not cell.error:
                found[tuple(grid[n].index(cell.settings[n]) for n in grid)].append(cell.value)
            arrays = _summaries(found, shape, measures)
            # A measure that needs labels which the data lacks gets no chart.
            scored = [name for name in charted if np.isfinite(arrays[name]).any()]
            if drawn != (scored or charted):
                drawn[:] = scored or charted
                draw = _curve if len(axes) == 1 else _diagram
                panels = [draw(axes, name, measures) for name in drawn]
                job.recorder.send(scenes.gallery(panels, len(panels)) | {"follow": True})
            unscored = [measures[name].label for name in charted if name not in drawn]
            job.recorder.send(_frame(cells, seeds, axes, arrays, unscored))
        if stop.is_set():
            raise StopIteration

    def check(_: object) -> None:
        job.turn.check()
        if stop.is_set() and cells:
            raise Cancelled

    local = not os.environ.get(SCHEDULER_VARIABLE)
    one = partial(trial, derive, base.chosen, base.inputs, check if local else None)
    if local:
        swept = solvers.sweep(one, grid, seeds, _InTurn(), callback=on_cell)
    else:
        job.turn.leave_seat()
        job.recorder.progress = 0.0, "Waiting for the cluster's workers…"
        swept = solvers.sweep(
            one, grid, seeds, callback=on_cell, stop=lambda: stop.is_set() or job.cancelled
        )
    return replace(swept, cells=tuple(cell for cell in swept.cells if cell in cells))


def _summaries(
    found: Mapping[tuple[int, ...], list[dict[str, float]]],
    shape: tuple[int, ...],
    measures: Mapping[str, Measure],
) -> dict[str, Floats]:
    """Each measure's mean and range over the seeds."""
    arrays: dict[str, Floats] = {}
    for name, measure in measures.items():
        summary = np.full((*shape, 3), np.nan)
        for place, runs in found.items():
            if values := [run[name] for run in runs if np.isfinite(run[name])]:
                summary[place] = np.mean(values), min(values), max(values)
        mean, low, high = summary.T
        shade = np.log10(mean.clip(1e-12)) if measure.log else mean
        arrays |= {name: mean, f"{name} low": low, f"{name} high": high, f"{name} shade": shade}
    return arrays


def _frame(
    cells: list[solvers.SweepCell],
    seeds: int,
    axes: list[Axis],
    arrays: dict[str, Floats],
    unscored: list[str],
) -> scenes.Message:
    last = cells[-1]
    total = seeds * int(np.prod([len(values) for _, values in axes]))
    failed = sum(cell.error is not None for cell in cells)
    stats = [("Runs", f"{len(cells):,}", f"of {total:,}"), ("Failed", f"{failed:,}", "")]
    stats += [(label, "–", "needs labels or a known truth") for label in unscored]
    where = ", ".join(f"{s.label}: {s.show(last.settings[s.name])}" for s, _ in axes)
    return scenes.frame(f"{where}, seed {last.seed}. {last.error or ''}", stats, arrays, {})


def _curve(axes: list[Axis], name: str, measures: Mapping[str, Measure]) -> Panel:
    (slider, x), measure = axes[0], measures[name]
    data = [
        figures.lines([x, live(f"{name} low")], "$blue", 0),
        figures.lines([x, live(f"{name} high")], "$blue", 0, fill="tonexty", fillcolor="$blue/20"),
        figures.lines([x, live(name)], "$blue", 2, hoverinfo="y") | {"mode": "lines+markers"},
    ]
    title = f"{measure.label}; mean and range"
    if measure.yardstick:
        data.append(figures.lines([x, live(measure.yardstick)], "$ink/70", 2, "dash"))
        title += f"; dashed: {measures[measure.yardstick].label}"
    margin = 0.04 * (x[-1] - x[0]) or 1
    across = {"title": {"text": slider.label}, "range": [x[0] - margin, x[-1] + margin]}
    across |= {"tickvals": x, "ticktext": [slider.show(value) for value in x]}
    upward = {"type": "log"} if measure.log else {"rangemode": "tozero"}
    return Panel(name, title, data, {"xaxis": across, "yaxis": upward})


def _diagram(axes: list[Axis], name: str, measures: Mapping[str, Measure]) -> Panel:
    title = f"{measures[name].label}; mean over seeds"
    panel = figures.heatmap(name, title, live(f"{name} shade"), (0, 1), "sequential")
    trace = panel.data[0]
    trace |= {"text": live(name), "texttemplate": "%{text:.2~g}", "hovertemplate": None}
    trace |= {"hoverinfo": "skip", "xgap": 1, "ygap": 1}
    del trace["zmin"], trace["zmax"]
    panel.layout, panel.summary = {}, "A grid with a number in each cell. The CSV file lists them."
    for letter, (slider, values) in zip("xy", axes, strict=True):
        trace[letter] = [slider.show(value) for value in values]
        axis = {"title": {"text": slider.label}, "type": "category", "showgrid": False}
        panel.layout[f"{letter}axis"] = axis
    return panel
