from functools import partial
from typing import Any

import streamlit as st

import solvers
from datasets.records import Dataset
from ui import scripts, tables
from ui.calls import Call
from ui.kernels import common, learning, links, unfolding
from ui.workbench import Workbench

bench = Workbench(
    "kernels", "Which kernel agrees with a few links, or with the neighbours' distances?"
)
controls = bench.controls

with st.sidebar:
    view = controls.choice(
        "view",
        "View",
        {"learn": "Learn a kernel", "unfold": "Unfold"},
        "Cluster from links, or flatten a sheet.",
    )
    main, advanced = st.container(), st.expander("Advanced")
with advanced:
    seed = controls.seed()
with main:
    source, chosen = tables.choose(
        controls, learning.SAMPLES if view == "learn" else unfolding.SAMPLES, seed
    )
data = chosen or bench.stop("Upload a table in the sidebar. The box has a sample to start from.")
samples = bench.load(data, ["table"])
with main:
    options = common.method_options(controls)
with main if view == "unfold" else advanced:
    options["n_neighbors"] = controls.slider(
        "neighbours", "Neighbours", (2, 40, 1), 8, "Each sample is tied to this many others."
    )

result: Any
given = Dataset()
if view == "learn":
    given = links.choose(bench, main, samples, source == "upload", seed)
    linked = given.must, given.cannot
    with advanced:
        classes = min(max(len(set(samples.labels)), 2), 20)
        count = controls.slider("clusters", "Clusters", (2, 20, 1), classes, "How many to find.")
    learner = Call(solvers.learn_kernel, n_clusters=count, **options)
    result = bench.play(
        learner,
        lambda job: learning.watch(job, samples, linked, learner),
        partial(links.add, controls),
        also=repr([pairs.tolist() for pairs in linked]),
    )
    solve: Any = partial(learner, samples.values, *linked, sharpen=False)
else:
    roll = source == "swiss_roll"
    with main:
        if samples.labels and not roll:
            options["label_weight"] = controls.slider(
                "label_weight",
                "Weight of the labels",
                (0.0, 1.0, 0.1),
                1.0,
                "At 0 they are not used.",
                "%.1f",
            )
        corrupted = controls.percent(
            "corrupted",
            "Distances corrupted",
            (0, 30, 1),
            0,
            "These read two to six times too long.",
        )
    unfolder = Call(solvers.unfold, **options)
    result = bench.play(
        unfolder,
        lambda job: unfolding.watch(job, samples, unfolder, corrupted, roll),
        also=str(corrupted),
    )
    solve = partial(unfolding.solve, samples, unfolder, corrupted)


def scores(found: Any) -> dict[str, str]:
    if view == "learn":
        return {"Rand index": learning.rand_index(found.labels, samples.labels)}
    return dict([unfolding.score(samples, found.coordinates, roll)[:2]])


def script(_: Any) -> list[str]:
    if view == "learn":
        call = scripts.source(learner, "values", *map(scripts.literal, linked))
    else:
        call = unfolding.source(samples, unfolder, corrupted)
    return [*tables.script(data), f"result = {call}"]


bench.report(result, samples, given, sample=tables.names(samples), column=samples.columns)
bench.tabs(
    result,
    compare=lambda: common.compare(bench, solve, scores),
    data=lambda: common.data(samples, given.layouts),
    export=partial(learning.export if view == "learn" else unfolding.export, samples),
    script=script,
    answer="labels" if view == "learn" else "coordinates",
)
