"""The protein page's tabs."""

import time
from typing import Any

import numpy as np
import streamlit as st
from scipy.sparse.csgraph import csgraph_from_dense, shortest_path

import datasets
import solvers
from datasets.records import Floats
from solvers.methods.reduced_newton import double_centred
from ui import exports, figures, player, scripts, uploads
from ui.calls import Call
from ui.proteins.inputs import METHODS, Items
from ui.proteins.show import Outcome, family_score
from ui.workbench import SECONDS_PER_METHOD, Workbench


def classical_mds(matrix: Floats) -> Floats:
    """Missing pairs are filled in by shortest paths."""
    if np.isnan(matrix).any():
        paths = shortest_path(csgraph_from_dense(matrix, null_value=np.nan), directed=False)
        matrix = np.where(np.isfinite(paths), paths, paths[np.isfinite(paths)].max())
    values, vectors = np.linalg.eigh(-double_centred(matrix**2) / 2)
    return (vectors * np.sqrt(values.clip(0)))[:, ::-1][:, :3]


def compare(
    bench: Workbench, items: Items, solver: Call[solvers.Embedding], outcome: Outcome | None
) -> None:
    if outcome is None:
        st.caption("The comparison starts once the solve has finished.")
        return
    labels = METHODS | {"mds": "Classical MDS"}

    def run(method: str, callback: Any) -> dict[str, Any]:
        started, row = time.perf_counter(), {"Objective": "", "Gap": ""}
        result: Any
        if method == "mds":
            points = classical_mds(outcome.matrix)
            result = solvers.Result(
                status=solvers.Status.CONVERGED,
                message="",
                notices=(),
                history=(),
                seconds=time.perf_counter() - started,
            )
        else:
            result = solver(
                outcome.matrix, method=method, callback=callback, time_limit=SECONDS_PER_METHOD
            )
            points, row = (
                result.coordinates,
                {"Objective": f"{result.objective:.7g}", "Gap": f"{result.gap:.0e}"},
            )
        groups = np.unique(items.labels or [""] * len(points), return_inverse=True)[1] % len(
            figures.PALETTE
        )
        trace = figures.scatter(
            list(points.T[:2]), mode="markers", marker={"size": 4, **figures.by_group(groups)}
        )
        panel = figures.Panel(
            method, labels[method], [trace], figures.geometry(2, None, ticks=False)
        )
        score = family_score(points, items.labels)
        return row | {
            "Labels right": f"{score:.1%}" if np.isfinite(score) else "–",
            "result": result,
            "panel": panel,
        }

    bench.race(
        labels,
        run,
        lambda rows: player.still(
            "proteins-compare", figures.gallery([r["panel"] for r in rows], 4), 260
        ),
    )


def data(items: Items, upload_keys: list[str]) -> None:
    st.markdown(f"{len(items.names):,} items.")
    uploads.review(upload_keys, items.layouts)
    if items.sequences:
        columns = {
            "Name": items.names,
            "Label": items.labels or [""] * len(items.names),
            "Sequence": items.sequences,
        }
        st.dataframe(columns, hide_index=True, height=280)


def export(items: Items, outcome: Outcome) -> None:
    names, factor = items.names, outcome.result.factor
    columns = {
        "name": names,
        **dict(zip("xyz", outcome.result.coordinates.T, strict=True)),
        **({"label": items.labels} if items.labels else {}),
    }
    exports.offer(
        "Coordinates (CSV)",
        "coordinates.csv",
        lambda: exports.columns_csv(columns),
        "The first three axes.",
    )
    exports.offer(
        "Kernel (CSV)",
        "kernel.csv",
        lambda: exports.table_csv(names, names, factor @ factor.T),
        "The whole fitted kernel.",
    )


def script(data: Call[Any], damage: dict[str, Any], solver: Call[Any]) -> list[str]:
    read = data.args[0] or Call(datasets.globins)
    if read.function is datasets.read_dissimilarities:
        steps = [f"matrix = {scripts.source(read)}.matrix"]
    else:
        steps = [
            f"data = {scripts.source(read)}",
            "matrix = solvers.sequence_dissimilarities(data.sequences)",
        ]
    if damage["partners"] or damage["noise"]:
        thin = Call(datasets.thin_dissimilarities, **damage)
        steps.append(f"matrix = {scripts.source(thin, 'matrix')}")
    return [*steps, f"result = {scripts.source(solver, 'matrix')}"]
