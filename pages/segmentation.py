from typing import Any

import streamlit as st

import solvers
from ui import schedule
from ui.calls import Call
from ui.segmentation import inputs, show, tabs
from ui.segmentation.strokes import COLOURS, OBJECT, Strokes
from ui.workbench import Workbench

bench = Workbench("segmentation", "Which pixels of a picture belong together?")
controls = bench.controls

with st.sidebar:
    chosen = inputs.picture(controls)
data = chosen or bench.stop("Upload a picture in the sidebar.")
picture = bench.load(data)
with st.sidebar:
    help = "The two splits of the pixels are the paper's. They come close to thresholding colours."
    goal = controls.choice("objective", "Objective", show.OBJECTIVES, help)
    method = controls.choice("method", "Method", schedule.METHODS, "All but Auto find two groups.")
    options: dict[str, Any] = {
        "objective": {"both": "max_cut", "scribbles": "regions"}.get(goal, goal)
    }
    strokes, brush = None, OBJECT
    if goal == "scribbles":
        strokes = Strokes(bench.key)
        bench.private.append("your scribbles")
        brush = inputs.brush(controls, strokes)
    else:
        help = "At 0 only colour counts."
        options["position_weight"] = controls.slider(
            "position", "Weight of position", (0.0, 4.0, 0.1), 0.5, help, "%.1f"
        )
    if goal == "regions" and method == "auto":
        options["granularity"] = controls.slider(
            "granularity", "Granularity", (0.2, 8.0, 0.2), 1.0, "Higher gives more regions.", "%.1f"
        )
    with st.expander("Advanced"):
        options |= schedule.schedule(controls) | {"seed": controls.seed()}

solver = Call(solvers.segment, method=method, **options)
result: Any = bench.play(
    solver,
    lambda job: show.watch(job, picture, solver, strokes, goal == "both"),
    lambda gesture: strokes.add(brush, gesture, picture.pixels.shape) if strokes else None,
    also=goal + (strokes.key if strokes else ""),
    tool={"colour": COLOURS[brush]},
)
bench.report(result, picture)
bench.tabs(
    result,
    compare=lambda: tabs.compare(bench, picture, solver, strokes),
    data=lambda: tabs.data(picture),
    export=lambda finished: tabs.export(picture, finished),
    script=lambda _: tabs.script(data, picture, solver, strokes),
    answer="labels",
)
