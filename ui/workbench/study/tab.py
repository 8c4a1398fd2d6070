"""The tab that compares any methods, against any one or two settings, over seeds."""

import numpy as np
import streamlit as st

from ui.player import text
from ui.workbench import apart
from ui.workbench.binding import bind
from ui.workbench.controls import Hidden
from ui.workbench.run import Run
from ui.workbench.study import design, display, trial
from ui.workbench.study.design import Axis, Design
from ui.workbench.study.findings import Findings
from ui.workbench.study.report import Report


def draw(run: Run) -> None:
    plan, page = Design(run.entry.address, run.settings, run.view), run.entry.address
    _controls(run, plan)
    cargo = apart.cargo(run.settings) if run.settings.private else None
    running = display.Running(f"{page}/study", plan.study(), cargo)
    study, findings = running.findings.study, running.findings
    # A plain comparison is short, and starts by itself.
    short = study.size == len(study.methods) and run.result is not None
    if short and running.job is None and not findings.whole and not findings.stop.is_set():
        running.start()

    def draw_study() -> None:
        with st.container(horizontal=True, vertical_alignment="center"):
            running.buttons("Run the study")
        report = _report(plan, findings)
        display.draw(running, report, run.entry.title, f"{page}-study", linked=cargo is None)
        scored = report.measures.keys() | {m.yardstick for m in plan.view.measures.values()}
        for name in plan.view.measures.keys() - scored:
            label = plan.view.measures[name].label
            st.caption(text.markdown(f"{label} is left out: it needs labels or a known truth."))

    running.follow(draw_study)
    st.caption(f"All else is as in the sidebar. {run.view.remark}")


def _report(plan: Design, findings: Findings) -> Report:
    view, study = plan.view, findings.study
    yardsticks = {measure.yardstick for measure in view.measures.values()}

    def means(name: str) -> np.ndarray:
        return np.concatenate([findings.means(name, method) for method in study.methods])

    scored = np.isfinite(means("seconds")).any()
    measures = {}
    for name, measure in view.measures.items():
        # In a chart, a yardstick is a dashed line.
        if (name in yardsticks and plan.axes) or (scored and np.isnan(means(name)).all()):
            continue
        # The polish is shown apart, wherever one has changed the method's answer.
        own = means(f"own {name}") if name in view.tracks else means(name)
        if np.nanmax(np.abs(own - means(name)) - 1e-4 * np.abs(own), initial=0) > 0:
            measures[f"own {name}"] = measure._replace(label=f"{measure.label}, unpolished")
        measures[name] = measure
    measures |= trial.GIVEN
    labels = [plan.sliders[name].label for name, _, _ in plan.axes] + ["", ""]
    tracks = {name: view.tracks[name] for name in study.tracks}
    return Report(measures, tracks, labels[0], labels[1], plan.log_x)


def _controls(run: Run, plan: Design) -> None:
    key, entrants, chosen = f"{plan.page}/study", plan.entrants, plan.methods
    if len(entrants) > 1:
        st.pills(
            "Methods",
            list(entrants),
            selection_mode="multi",
            default=chosen,
            format_func=lambda name: text.markdown(entrants[name][0]),
            **bind(
                f"{key}/methods",
                chosen,
                lambda names: run.change({design.METHODS.name: "~".join(names) or None}),
            ),
        )
    with st.container(horizontal=True, vertical_alignment="bottom"):
        axes: list[Axis | None] = [*plan.axes, None]
        _axis(run, plan, "Vary", design.FIRST, axes[0], "")
        if axes[0] is not None:
            _axis(run, plan, "And", design.SECOND, axes[1], axes[0][0])
        if plan.seeded:
            seeds = run.settings[design.SEEDS]
            bound = bind(f"{key}/seeds", seeds, lambda n: run.change({design.SEEDS.name: str(n)}))
            st.number_input("Seeds", 1, design.MOST_SEEDS, seeds, width=120, **bound)


def _axis(
    run: Run, plan: Design, label: str, control: Hidden[Axis | None], axis: Axis | None, taken: str
) -> None:
    sliders = {name: slider for name, slider in plan.sliders.items() if name != taken}
    options, key = ["", *sliders], f"{plan.page}/{control.name}"

    def choose(name: str, ends: tuple[float, float] | None = None) -> None:
        if not name:
            run.change({control.name: None, design.SECOND.name: None})
            return
        low, high = ends or (sliders[name].stops[0], sliders[name].stops[-1])
        run.change({control.name: f"{name}~{low:.10g}~{high:.10g}"})

    name = axis[0] if axis else ""
    st.selectbox(
        label,
        options,
        options.index(name),
        lambda name: sliders[name].label if name else "Nothing",
        width=200,
        **bind(key, name, choose),
    )
    if axis is not None:
        slider, stops = sliders[name], sliders[name].stops
        ends = tuple(stops[design.nearest(slider, end)] for end in sorted(axis[1:]))
        bound = bind(f"{key}/{name}", ends, lambda moved: choose(name, moved))
        st.select_slider(f"Range of {slider.label}", stops, ends, slider.show, width=220, **bound)
