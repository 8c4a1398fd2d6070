"""The completion page's tabs."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import streamlit as st

import datasets
import solvers
from datasets.generators.matrices import Patches
from solvers.tasks.completion.named import MAX_CONVEX_ORDER
from ui import exports, scripts, uploads
from ui.calls import Call
from ui.completion import cells, files
from ui.completion.inputs import LOSSES, METHODS
from ui.completion.trial import Outcome, Trial
from ui.text import number
from ui.workbench import SECONDS_PER_METHOD, Workbench


def compare(bench: Workbench, data: datasets.Entries, solver: Call[solvers.Completion]) -> None:
    trial = Trial(data)
    entries = {"Auto": ("auto", "auto"), "Auto, square loss": ("auto", "square")}
    entries |= {f"SDP-RL, {label}": ("sdp_rl", loss) for loss, label in LOSSES.items()}
    entries |= {METHODS[method]: (method, "auto") for method in list(METHODS)[2:]}
    if sum(data.shape) > MAX_CONVEX_ORDER:
        del entries[METHODS["convex_admm"]]
    ranks: list[int | None] = []

    def run(label: str, callback: Any) -> dict[str, Any]:
        method, loss = entries[label]
        # The others take Auto's rank, so that their times do not include choosing it.
        rank = {"rank": ranks[0]} if method != "auto" else {}
        result = trial.solve(
            solver,
            method=method,
            loss=loss,
            callback=callback,
            time_limit=SECONDS_PER_METHOD,
            **rank,
        )
        # The others have no offsets, so real data needs a further factor for those.
        needed = result.rank + (
            not trial.simulated or trial.simulated.left.shape[1] == data.shape[1]
        )
        ranks.append(solver.keywords["rank"] or (needed if needed < min(data.shape) else None))
        return {trial.measure: number(trial.error(result)), "Rank": result.rank, "result": result}

    bench.race({label: label for label in entries}, run)


def data(table: datasets.Entries, outcome: Outcome | None) -> None:
    share = len(table.values) / np.prod(table.shape)
    st.markdown(f"{table.shape[0]:,} × {table.shape[1]:,}, with {share:.1%} observed.")
    uploads.review(["matrix"], table.layouts)
    if outcome is not None:
        st.markdown("**Suspect entries**, the furthest from the fit first")
        st.dataframe(
            pd.DataFrame(files.suspects(table, outcome)).head(1000), hide_index=True, height=280
        )


def export(table: datasets.Entries, outcome: Outcome) -> None:
    if isinstance(table, Patches):
        about = "The clean pixels, with the fit in place of the others."
        exports.offer(
            "Mended picture (PNG)", "mended.png", lambda: files.picture(table, outcome), about
        )
    elif np.prod(table.shape) <= files.MOST_CELLS:
        for kind, about in files.KINDS.items():
            make = partial(files.table, table, outcome, kind)
            exports.offer(f"{kind.capitalize()} table (CSV)", f"{kind}.csv", make, about)
    else:
        st.caption(
            f"The whole table has over {files.MOST_CELLS:,} cells; use `predict` in the library."
        )
    about = "Row, column, value, expected value, and the chance that it is corrupt."
    exports.offer(
        "Suspect entries (CSV)",
        "suspects.csv",
        lambda: exports.columns_csv(files.suspects(table, outcome)),
        about,
    )


def script(
    data: Call[Any], edits: cells.Edits, solver: Call[Any], held: Any, outcome: Outcome
) -> list[str]:
    steps = scripts.simple(data, solver, "rows", "cols", "values", "shape")
    steps[1:1] = cells.script(edits)
    if not isinstance(outcome.final, solvers.NuclearFit):
        return steps
    refit = Call(solvers.nuclear_least_squares, rho=float(outcome.final.rho))
    kept = (f"data.{name}[clean]" for name in ("rows", "cols", "values"))
    return [
        *steps,
        "clean = result.outliers <= max(0.5, result.outliers.min())",
        f"held = {', '.join(map(scripts.literal, held))}",
        f"result = {scripts.source(refit, *kept, 'data.shape', fixed='held')}",
    ]
