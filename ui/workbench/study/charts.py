"""A study's charts: a named curve and a band for each method, a phase diagram, or pictures."""

from dataclasses import replace
from typing import Any

import numpy as np

import solvers
from datasets.internal import Floats
from ui.player import figures, text
from ui.player.scenes import Panel, Trace
from ui.workbench.study.findings import Findings
from ui.workbench.study.plan import Case
from ui.workbench.study.report import Report
from ui.workbench.study.trial import Trial
from ui.workbench.view import Measure

_POINTS_PER_CURVE = 120
_LEAST_EXCESS = 1e-9
_SYMBOLS = ("circle", "square", "diamond", "triangle-up", "cross", "x", "triangle-down")


def charts(findings: Findings, report: Report) -> list[Panel]:
    """Those that have something to draw."""
    study, panels = findings.study, []
    for name in report.measures:
        for group in dict.fromkeys(case.group for case in study.cases):
            cases = [case for case in study.cases if case.group == group and case.x is not None]
            if not any(
                len(findings.values(name, m, c.label)) for m in study.methods for c in cases
            ):
                continue
            if cases[0].y is None:
                panels.append(_curves(findings, report, name, cases))
            else:
                panels += [_diagram(findings, report, name, m, cases) for m in study.methods]
    for case in study.cases:
        for name, measure in report.tracks.items():
            panels += [_convergence(findings, case, name, measure, x) for x in report.against]
    return _numbered([panel for panel in panels if panel.data], "chart")


def pictures(findings: Findings) -> list[Panel]:
    """Each cell's answer for the first seed."""
    study, panels = findings.study, []
    for case in study.cases:
        for method in study.methods:
            for run in findings.trials(method, case.label)[:1]:
                if run.picture is not None:
                    named = [method] * (len(study.methods) > 1), [case.label], [run.picture.title]
                    title = "; ".join(filter(None, sum(named, [])))
                    panels.append(replace(run.picture, title=title or method))
    return _numbered(panels, "picture")


def _numbered(panels: list[Panel], name: str) -> list[Panel]:
    return [replace(panel, name=f"{name}{order}") for order, panel in enumerate(panels)]


def _banded(order: int, method: str, x: Floats, runs: list[Floats], marked: bool) -> list[Trace]:
    """The mean of each of `runs` over its seeds, in a band from the least to the greatest."""
    rounds, place = divmod(order, len(figures.PALETTE))
    colour = figures.PALETTE[place]
    low, mean, high = (np.array([f(run) for run in runs]) for f in (np.min, np.mean, np.max))
    name = text.plotly(method)
    hover: dict[str, Any] = {"hoverinfo": "x+y+name", "legendgroup": name}
    line = figures.lines([x, mean], colour, 2, "dot" if rounds else "solid", name=name, **hover)
    if marked or len(x) == 1:
        symbol = _SYMBOLS[order % len(_SYMBOLS)]
        line |= {"mode": "lines+markers", "marker": {"symbol": symbol, "size": 7}}
    if np.array_equal(low, high):
        return [line]
    outline = [np.concatenate([x, x[::-1]]), np.concatenate([low, high[::-1]])]
    band = figures.lines(outline, colour, 0, fill="toself", fillcolor=f"{colour}/15")
    return [band | {"legendgroup": name, "meta": "band"}, line]


def _layout(across: dict[str, Any], measure: Measure) -> dict[str, Any]:
    upward = {"type": "log"} if measure.log else {}
    legend = {"orientation": "v", "x": 1.01, "y": 1, "yanchor": "top", "tracegroupgap": 0}
    upward |= {"title": {"text": text.plotly(measure.label)}}  # type: ignore[dict-item]
    return {"xaxis": across, "yaxis": upward, "legend": legend, "showlegend": True}


def _curves(findings: Findings, report: Report, name: str, cases: list[Case]) -> Panel:
    measure, data, methods = report.measures[name], [], list(findings.study.methods)
    x = np.array([case.x for case in cases], dtype=float)
    for order, method in enumerate(methods):
        runs = [findings.values(name, method, case.label) for case in cases]
        known = np.array([len(run) > 0 for run in runs])
        if known.any():
            data += _banded(order, method, x[known], [run for run in runs if len(run)], True)
    yardstick = np.array([findings.mean(measure.yardstick, methods[0], c.label) for c in cases])
    if np.isfinite(yardstick).any():
        label = text.plotly(findings.measures()[measure.yardstick].label)
        data.append(figures.lines([x, yardstick], "$ink/70", 2, "dash", name=label))
    across = {"title": {"text": text.plotly(report.x)}, "tickvals": x}
    across |= {
        "ticktext": [f"{value:g}" for value in x],
        "type": "log" if report.log_x else "linear",
    }
    remarks = [cases[0].group, "mean and range" * (findings.study.seeds > 1)]
    title = "; ".join(filter(None, [measure.label, *remarks]))
    return Panel("", title, data, _layout(across, measure))


def _diagram(
    findings: Findings, report: Report, name: str, method: str, cases: list[Case]
) -> Panel:
    measure = report.measures[name]
    xs, ys = (sorted({getattr(case, axis) for case in cases}) for axis in "xy")
    means = np.full((len(ys), len(xs)), np.nan)
    for case in cases:
        means[ys.index(case.y), xs.index(case.x)] = findings.mean(name, method, case.label)
    # All methods share one scale of colours.
    everyone = np.concatenate([findings.means(name, other) for other in findings.study.methods])
    shades, scale = (np.log10(v.clip(1e-12)) if measure.log else v for v in (means, everyone))
    limits = float(np.nanmin(scale)), float(np.nanmax(scale))
    panel = figures.heatmap("", f"{measure.label}; {method}", shades, limits, "sequential")
    words = [[f"{value:.2g}" if np.isfinite(value) else "" for value in row] for row in means]
    panel.data[0] |= {"text": words, "texttemplate": "%{text}", "hovertemplate": None}
    panel.data[0] |= {"hoverinfo": "skip", "xgap": 1, "ygap": 1, "customdata": means}
    panel.layout, panel.summary = {}, "A grid with a number in each cell. The table lists them."
    for axis, values, title in (("x", xs, report.x), ("y", ys, report.y)):
        panel.data[0][axis] = [f"{value:g}" for value in values]
        named = {"title": {"text": text.plotly(title)}, "type": "category", "showgrid": False}
        panel.layout[f"{axis}axis"] = named
    return panel


def _convergence(
    findings: Findings, case: Case, name: str, measure: Measure, against: str
) -> Panel:
    """A run that has ended keeps its last value, until all seeds have."""
    column, data, rings = int(against == "seconds"), [], False
    for order, method in enumerate(findings.study.methods):
        curves, polished = [], [np.empty((0, 3))]
        for seed in range(findings.study.seeds):
            run = findings.runs.get((method, case.label, seed))
            if isinstance(run, Trial) and len(run.curves[name]):
                curves.append(run.curves[name].copy())
                if measure.excess:
                    best = _best_end(findings, case, seed, name)
                    curves[-1][:, 2] = np.abs(curves[-1][:, 2] / best - 1).clip(_LEAST_EXCESS)
                else:
                    polished.append(run.polished[name])
        if not curves:
            continue
        x = np.unique(np.concatenate([curve[:, column] for curve in curves]))
        x = x[np.unique(np.geomspace(1, len(x), _POINTS_PER_CURVE).round().astype(int)) - 1]
        values = [np.interp(x, curve[:, column], curve[:, 2]) for curve in curves]
        data += _banded(order, method, x, list(np.transpose(values)), False)
        if len(ends := np.vstack(polished)):
            end, rings = ends.mean(axis=0, keepdims=True), True
            colour = data[-1]["line"]["color"]
            ring = figures.dots([end[:, column], end[:, 2]], 9, colour, "circle-open")
            data.append(ring | {"legendgroup": data[-1]["legendgroup"]})
    if measure.excess:
        measure = Measure(f"{measure.label}: relative gap to the best", log=True)
    across = {"type": "log", "title": {"text": against.capitalize()}}
    remarks = [case.label, f"by {against}", "a ring is after the polish" * rings]
    title = "; ".join(filter(None, [measure.label, *remarks]))
    return Panel("", title, data, _layout(across, measure))


def _best_end(findings: Findings, case: Case, seed: int, name: str) -> float:
    """The least last value on one instance, among the runs that converged if any did."""
    found = (findings.runs.get((method, case.label, seed)) for method in findings.study.methods)
    runs = [run for run in found if isinstance(run, Trial) and len(run.curves[name])]
    converged = [run for run in runs if run.status == solvers.Status.CONVERGED]
    return min(run.curves[name][-1, 2] for run in converged or runs) or 1.0
