from typing import Any

import streamlit as st

import solvers
from ui import scripts, tables, uploads
from ui.calls import Call
from ui.factors import components, nonnegative
from ui.kernels.common import data as describe
from ui.workbench import Workbench

bench = Workbench("factors", "Which few columns, or which nonnegative parts, explain the data?")
controls = bench.controls
ADVICE = "Upload a table in the sidebar. The box has a sample to start from."

with st.sidebar:
    views = {"pca": "Sparse PCA", "nmf": "Nonnegative"}
    view = controls.choice(
        "view", "View", views, "Sparse loadings, or a nonnegative factorization."
    )
    main, advanced = st.container(), st.expander("Advanced")
with advanced:
    seed = controls.seed()

result: Any
if view == "pca":
    with main:
        source, chosen = tables.choose(controls, components.SAMPLES, seed)
    data = chosen or bench.stop(ADVICE)
    samples = bench.load(data, ["table"])
    with main:
        method = controls.choice(
            "method", "Method", components.METHODS, "Auto is the truncated power method."
        )
        width = len(samples.columns)
        most = max(min(5, *samples.values.shape), 2)
        count = controls.slider(
            "components", "Components", (1, most, 1), min(3, most), "Found one after another."
        )
        nonzero = controls.slider(
            "nonzero",
            "Nonzeros in each",
            (1, max(width, 2), 1),
            min(max(width // 5, 4), width),
            "The columns that it may use.",
        )
        positive = method != "sdp_rl" and controls.toggle(
            "nonnegative", "No negative loadings", False, "Through the nonconvex ADMM."
        )
    pca = Call(
        solvers.sparse_pca,
        n_components=count,
        n_nonzero=nonzero,
        nonnegative=positive,
        method=method,
    )
    result = bench.play(pca, lambda job: components.watch(job, samples, pca, source == "digits"))
    bench.report(result, samples, column=samples.columns)
    bench.tabs(
        result,
        compare=lambda: components.compare(bench, samples, pca),
        data=lambda: describe(samples),
        export=lambda done: components.export(samples, done),
        script=lambda _: [
            *tables.script(data),
            f"result = {scripts.source(pca, 'values')}",
        ],
        answer="components",
    )
else:
    with main:
        method = controls.choice(
            "method", "Method", nonnegative.METHODS, "ADMM uses the square loss, and is not robust."
        )
        rank = controls.slider("rank", "Groups", (1, 10, 1), 4, "The factor's columns.")
        given = nonnegative.choose(controls, rank, seed)
    entries = given or bench.stop(ADVICE)
    matrix = bench.load(entries, ["similarities"])
    nmf = Call(solvers.symmetric_nmf, rank=rank, method=method)
    result = bench.play(nmf, lambda job: nonnegative.watch(job, matrix, nmf))
    bench.report(result, matrix, row=nonnegative.item_names(matrix))

    def review() -> None:
        st.markdown(f"{matrix.shape[0]:,} items and {len(matrix.values):,} entries.")
        uploads.review(["similarities"], matrix.layouts)

    bench.tabs(
        result,
        compare=lambda: nonnegative.compare(bench, matrix, nmf),
        data=review,
        export=lambda done: nonnegative.export(matrix, done),
        script=lambda _: nonnegative.script(entries, matrix, nmf),
        answer="factor",
    )
