import streamlit as st

import solvers
from ui.calls import Call
from ui.conformation import inputs, show, tabs
from ui.workbench import Workbench

bench = Workbench(
    "conformation", "What shape has a protein, given a few noisy distances between its atoms?"
)
controls = bench.controls

with st.sidebar:
    source = controls.choice("data", "Data", inputs.SOURCES, "Real structures, or your own.")
    method = controls.choice("method", "Method", inputs.METHODS, "PPA is the paper's dense method.")
    chosen = inputs.bounds(controls, source)
data = chosen or bench.stop("Upload a file in the sidebar. The box has a sample to start from.")
bounds = bench.load(data, ["bounds"])

solver = Call(solvers.conform, method=method)
result = bench.play(solver, lambda job: show.watch(job, bounds, solver))
bench.report(result, bounds, atom=bounds.names)
bench.tabs(
    result,
    compare=lambda: tabs.compare(bench, bounds, solver),
    data=lambda: tabs.data(bounds),
    export=lambda finished: tabs.export(bounds, finished),
    script=lambda _: tabs.script(data, solver),
    answer="coordinates",
)
