"""The localization page's tabs."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import streamlit as st

import datasets
import solvers
from datasets.records import Floats
from solvers.tasks.localization.semidefinite import MAX_DENSE_SENSORS
from ui import exports, figures, player, uploads
from ui.calls import Call
from ui.jobs import Job
from ui.localization import files, inputs, picture, show
from ui.localization.yardstick import Yardstick
from ui.text import number
from ui.workbench import Workbench

_SECONDS_PER_METHOD = 15.0


@dataclass(frozen=True)
class _Entry:
    method: str
    unpolished: Floats
    result: solvers.Localization


def compare(bench: Workbench, network: datasets.Ranges, solver: Call[solvers.Localization]) -> None:
    dense = len(network.names) - len(network.anchors) <= MAX_DENSE_SENSORS
    methods = list(show.METHODS) if dense else ["auto"]

    def work(job: Job[tuple[Yardstick, list[_Entry]]]) -> tuple[Yardstick, list[_Entry]]:
        entries = []
        for index, method in enumerate(methods):
            job.progress = index / len(methods), f"Running {show.METHODS[method]}…"
            entries.append(_run(job, network, solver, method))
        return Yardstick(network), entries

    if (outcome := bench.compute("compare", work)) is None:
        return
    yardstick, entries = outcome
    rows = [
        {
            "Method": show.METHODS[entry.method],
            "Error": number(yardstick.error(entry.unpolished), network.unit),
            "Rank": entry.result.rank,
            "Error after the polish": number(yardstick.error(entry.result.positions), network.unit),
            "Seconds": round(entry.result.seconds, 2),
            "Ended": entry.result.status.value.replace("_", " "),
        }
        for entry in entries
    ]
    panels = [
        picture.thumbnail(
            entry.method, f"{row['Method']}; rank {row['Rank']}", network, entry.unpolished
        )
        for entry, row in zip(entries, rows, strict=True)
    ]
    player.still("localization-compare", figures.gallery(panels, 4), 480 if dense else 260)
    st.dataframe(pd.DataFrame(rows), hide_index=True)
    remarks = ["The pictures and the first error are before the polish, which Auto always has."]
    if np.isfinite(yardstick.limit):
        remarks.append(f"The Cramér–Rao limit is {number(yardstick.limit, network.unit)}.")
    if network.anchors.shape[1] == 3:
        remarks.append("The network is seen from above.")
    if not dense:
        remarks.append(f"The other methods take at most {MAX_DENSE_SENSORS} sensors.")
    st.caption(" ".join(remarks))


def _run(
    job: Job, network: datasets.Ranges, solver: Call[solvers.Localization], method: str
) -> _Entry:
    latest: list[Floats] = []

    def keep(iterate: solvers.LocalizationIterate) -> None:
        job.check()
        if iterate.stage == method:
            latest[:] = [iterate.positions]

    result = show.solve(
        network, solver, method=method, polish=True, callback=keep, time_limit=_SECONDS_PER_METHOD
    )
    return _Entry(method, latest[0] if latest else result.positions, result)


def data(network: datasets.Ranges, result: solvers.Localization | None) -> None:
    n_anchors = len(network.anchors)
    st.markdown(
        f"{n_anchors:,} anchors, {len(network.names) - n_anchors:,} sensors "
        f"and {len(network.distances):,} readings."
    )
    uploads.review(inputs.UPLOADS, network.layouts)
    if result is None:
        return
    names = np.array(network.names, dtype=object)
    table = pd.DataFrame(
        {
            "From": names[network.pairs[:, 0]],
            "To": names[network.pairs[:, 1]],
            "Range": network.distances,
            "Too long by": result.residuals,
            "Chance that it is obstructed": result.obstructed,
        }
    )
    worst = table.iloc[np.argsort(-np.abs(result.residuals))].drop_duplicates(["From", "To"])
    st.markdown("**The links that fit worst**")
    st.dataframe(worst.head(200), hide_index=True, height=280)


def export(network: datasets.Ranges, result: solvers.Localization) -> None:
    exports.offer(
        "Positions (CSV)",
        "positions.csv",
        lambda: files.positions(network, result),
        "Every node by name, whether it is confirmed, and its standard deviations and covariances.",
    )
    exports.offer(
        "Ranges (CSV)",
        "ranges.csv",
        lambda: files.ranges(network, result),
        "Every reading with its residual, and the chance that its link is obstructed.",
    )
