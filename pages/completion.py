import streamlit as st

import solvers
from ui.calls import Call
from ui.completion import inputs, show, tabs
from ui.completion.cells import Cells
from ui.completion.trial import names
from ui.sweeps import tab as sweeps
from ui.workbench import Workbench

bench = Workbench(
    "completion", "What are the missing entries, when some of the given ones are wrong?"
)
controls = bench.controls

with st.sidebar:
    source = controls.choice("data", "Data", inputs.SOURCES, "Simulated, or your own.")
    help = "SDP-RL is the paper's method. Those marked square are not robust."
    method = controls.choice("method", "Method", inputs.METHODS, help)
    main, advanced = st.container(), st.expander("Advanced")
with main:
    if source == "upload":
        data = inputs.uploaded(controls) or bench.stop(
            "Upload a table in the sidebar. The box has a sample to start from."
        )
    elif source == "wine":
        data = inputs.wines(controls, advanced)
    else:
        data = inputs.simulated(controls, source, advanced) or bench.stop(
            "Upload a picture in the sidebar."
        )
cells = Cells(bench, bench.load(data, ["matrix"]))
table = cells.data
with advanced:
    solver = Call(solvers.complete, **inputs.solver_options(controls, method, table))
    holding, held = inputs.held_entries(controls, table)

outcome = bench.play(
    solver,
    lambda job: show.watch(job, table, solver, held),
    cells.pick,
    also=f"{holding} {cells.edits}",
)
cells.draw(outcome)
rows, columns = names(table)
bench.report(outcome.final if outcome else None, table, row=rows, column=columns)
bench.tabs(
    outcome,
    compare=lambda: tabs.compare(bench, table, solver),
    data=lambda: tabs.data(table, outcome),
    export=lambda finished: tabs.export(table, finished),
    script=lambda finished: tabs.script(data, cells.edits, solver, held, finished),
    answer="predict(data.rows, data.cols)",
    sweep=lambda: sweeps.draw("completion", data, solver),
)
