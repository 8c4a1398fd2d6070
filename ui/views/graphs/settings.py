"""The graph page's controls, and the calls that follow from them."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

import datasets
import solvers
from solvers.internal import COMMUNITY_METHODS, CUT_METHODS
from ui.calls import Call
from ui.workbench import exports
from ui.workbench.controls import (
    SEED,
    Choice,
    Hidden,
    Note,
    Slider,
    Toggle,
    UploadBox,
    zero_means,
)
from ui.workbench.settings import Settings
from ui.workbench.tuning import PRINTED, Methods

_BENCHMARKS = {
    "g3-8": "g3-8: a torus, Gaussian weights",
    "pm3-8-50": "pm3-8-50: a torus, weights ±1",
    "G1": "G1: random, 800 nodes",
    "G11": "G11: a torus, 800 nodes",
    "G14": "G14: two planar graphs in one",
    "G22": "G22: random, 2,000 nodes",
    "G43": "G43: random, 1,000 nodes",
}
SOURCES = {
    "random": "A random graph",
    "blocks": "A block model",
    "karate": "The karate club",
    "les_miserables": "Les Misérables",
    "petersen": "The Petersen graph",
    "pentagon": "A pentagon",
    "complete": "Seven nodes, all linked",
    "dodecahedron": "A dodecahedron",
    **_BENCHMARKS,
    "upload": "Your own graph",
}
TASKS = {"cut": "Max cut", "communities": "Communities"}


def _sample() -> bytes:
    sample = datasets.sample_graph("les_miserables")
    edges = sample.adjacency.tocoo()
    rows = zip(edges.row, edges.col, edges.data, strict=True)
    return exports.csv_bytes(
        ["from", "to", "weight"],
        ([sample.names[i], sample.names[j], w] for i, j, w in rows if i < j),
    )


DATA = Choice("data", "Data", SOURCES, "Generated, classic, or your own.", place="top")
TASK = Choice("task", "Task", TASKS, "Cut as many edges as can be, or few.", place="top")
_HELP = "The three forms of ADMM are Sun's, and the relaxation is that paper's baseline."
# Older links set a schedule with this switch, under which ρ₀ and α have other defaults.
TUNED = Hidden("tuned", "", False, PRINTED.parse)
NODES = Slider("nodes", "Nodes", (10, 600, 10), 40, "The size of the graph.")
DEGREE = Slider("degree", "Mean degree", (1.0, 20.0, 0.5), 4.0, "Edges per node.", resamples=True)
SIGNED = Toggle("signed", "Signed weights", False, "Half of the edges weigh −1.")
P = Slider(
    "p", "Chance within a group, p", (0.0, 0.6, 0.005), 0.2, "Of an edge.", "{:.3f}", resamples=True
)
Q = replace(P, name="q", label="Chance between groups, q", default=0.02)
BLOCKS = Slider("blocks", "Planted groups", (2, 8, 1), 2, "All of one size.")
GROUPS = Slider(
    "groups",
    "Groups to find",
    (0, 50, 1),
    0,
    "Auto leaves it to the resolution.",
    zero_means("Auto"),
)
RESOLUTION = Slider(
    "resolution",
    "Resolution",
    (0.0, 5.0, 0.1),
    0.0,
    "Higher gives smaller groups; 1 is Newman's modularity. It overrides the number of groups.",
    zero_means("Auto"),
)
CORRECTED = Toggle(
    "corrected",
    "Correct for degrees",
    True,
    "Expect more edges at nodes of high degree. The paper's model does not.",
    place="advanced",
)
_BOX = UploadBox(
    "graph",
    "Graph",
    "Rows of from, to, weight; a matrix; or GraphML, GML, GEXF, Pajek or DIMACS.",
    ("edges.csv", _sample),
)


def is_cut(s: Settings) -> bool:
    grouped = s[DATA] in ("blocks", "karate", "les_miserables")
    task = s[replace(TASK, default="communities" if grouped else "cut")]
    return task == "cut"


def methods(s: Settings) -> Methods:
    return Methods(CUT_METHODS, _HELP, any=True) if is_cut(s) else Methods(COMMUNITY_METHODS, _HELP)


def method(s: Settings) -> Any:
    tuned = methods(s).name(s).startswith("admm") and s[TUNED]
    return methods(s).chosen(s, **({"penalty": 0.1, "growth": 1.05} if tuned else {}))


def graph(s: Settings) -> tuple[Call[datasets.Graph], Call[datasets.Graph]]:
    """The graph, and the one by which it is laid out: the same, before a slider resampled it."""
    source = s[DATA]
    if source == "random":
        size, _, signed = s[NODES], s[DEGREE], s[SIGNED]
        make = partial(Call, datasets.random_graph, size, signed=signed, seed=s[SEED])
        first, whole = make(s.drawn_at(DEGREE)), make(size)
        drawn: Any = min(s.drawn_at(DEGREE) / (size - 1), 1)
        share: Any = min(s[DEGREE] / (size - 1), 1)
    elif source == "blocks":
        size = s[replace(NODES, default=200)]
        share = (s[P], s[Q])
        groups = s[BLOCKS]
        make = partial(Call, datasets.block_model, size, n_groups=groups, seed=s[SEED])
        drawn = s.drawn_at(P), s.drawn_at(Q)
        first, whole = make(*drawn), make(1, 1)
        ratio = (np.sqrt(s[P]) - np.sqrt(s[Q])) / np.sqrt(groups * np.log(size) / size)
        s.add(Note(f"**{ratio:.2f}×** the threshold of exact recovery, √p − √q = √(k ln n / n)."))
    else:
        given = (
            s.required(_BOX, datasets.read_graph)
            if source == "upload"
            else Call(datasets.sample_graph, source)
        )
        return given, given
    return first if share == drawn else Call(datasets.resample, first, whole, drawn, share), first


def solver(s: Settings, graph: datasets.Graph) -> Call[Any]:
    options: dict[str, Any] = {"method": method(s)}
    if s[DATA] in _BENCHMARKS:  # cuts on these are compared over random starts
        options["seed"] = s[SEED]
    if is_cut(s):
        return Call(solvers.max_cut, **options)
    count = 2
    if options["method"] == "auto":
        most = max(min(len(graph.names), GROUPS.bounds[1]), 2)
        known = 0 if graph.groups is None else min(int(graph.groups.max()) + 1, most)
        count = s[replace(GROUPS, bounds=(0, most, 1), default=known)]
        if s[RESOLUTION]:
            count, options["resolution"] = 0, s[RESOLUTION]
    options |= {"n_communities": count or None, "degree_corrected": s[CORRECTED]}
    return Call(solvers.find_communities, **options)
