"""One experiment on the Papers page: the printed numbers, a button, our figures and a verdict."""

import streamlit as st

from ui.player import text
from ui.workbench.study import display
from ui.workbench.study.experiment import Experiment, Paper, Size
from ui.workbench.study.findings import Findings


def draw(paper: Paper, experiment: Experiment) -> None:
    slot = f"papers/{paper.name}/{experiment.name}"
    title = f"{experiment.source}: {experiment.title}"
    st.subheader(text.markdown(title), anchor=experiment.name)
    st.markdown(text.markdown(experiment.about), width=900)
    if experiment.stand_ins:
        st.caption(f"**What stands in.** {text.markdown(experiment.stand_ins)}", width=900)
    size = _size(experiment, slot)
    # Each size keeps its own findings, so a look at the other loses nothing.
    running = display.Running(slot if size is experiment.quick else f"{slot}/printed", size.study)

    def draw_run() -> None:
        with st.container(horizontal=True, vertical_alignment="center"):
            running.buttons(f"Run {experiment.source}")
            if not running.findings.runs and not running.busy:
                st.caption(text.markdown(f"{size.words} It takes about {duration(size.seconds)}."))
            elif running.findings.whole:
                st.caption(text.markdown(size.words))
        file = f"{paper.name}-{experiment.name}"
        display.draw(running, experiment.report, f"{paper.title}, {title}", file)
        _verdicts(experiment, running.findings)

    running.follow(draw_run)


def _size(experiment: Experiment, slot: str) -> Size:
    if experiment.printed is None:
        return experiment.quick
    sizes = {"Quick": experiment.quick, "Printed": experiment.printed}
    chosen = st.segmented_control(
        f"Size of {experiment.source}",
        list(sizes),
        default="Quick",
        required=True,
        format_func=lambda name: f"{name} size, {duration(sizes[name].seconds)}",
        key=f"{slot}/size",
        label_visibility="collapsed",
    )
    return sizes[chosen]


def duration(seconds: float) -> str:
    if seconds < 90:
        return f"{seconds:.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 5400 else f"{seconds / 3600:.0f} h"


def _verdicts(experiment: Experiment, findings: Findings) -> None:
    """A claim is judged only on a whole run in which nothing failed."""
    judged = findings.whole and not findings.errors()
    for order, claim in enumerate(experiment.claims):
        said = f"**The paper:** {text.markdown(claim.words)}"
        kind = "open"
        if judged:
            holds, evidence = claim.test(findings)
            kind = "agrees" if holds else "disagrees"
            said += f"  \n**This run {kind}.** {text.markdown(evidence)}"
            said += "" if holds else f" {text.markdown(claim.why_not)}"
        elif findings.whole:
            said += "  \nSome runs failed, so there is no verdict."
        st.container(key=f"claim-{kind}-{experiment.name}-{order}", width=900).markdown(said)
