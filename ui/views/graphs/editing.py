"""Clicks on the graph: ask about a node, edit edges, or flip nodes to try to beat the solver."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy import sparse

import datasets
from datasets.internal import Ints
from ui.workbench.controls import (
    Button,
    Changes,
    Choice,
    Mark,
)
from ui.workbench.settings import Settings
from ui.workbench.view import (
    Gesture,
)


def _parse(raw: str) -> list[tuple[int, ...]]:
    return sorted({tuple(sorted(abs(int(n)) for n in item.split("_"))) for item in raw.split("~")})


_MODES = {"ask": "Asks", "flip": "Flips", "edge": "Edits edges"}
_TOOLS = {"ask": "none", "flip": "tap", "edge": "pair"}
CLICK = Choice(
    "click",
    "A click on a node",
    _MODES,
    "Flip nodes to try to beat the solver's cut. Two clicks add or remove the edge between them.",
    solves=False,
)
EDGES: Mark[list[tuple[int, ...]]] = Mark("edges", "Edited edges", [], _parse)
FLIPPED = replace(EDGES, name="flipped", solves=False)


class Editing:
    """`graph` is the given one with the visitor's edits."""

    def __init__(self, s: Settings, given: datasets.Graph, cutting: bool) -> None:
        size = len(given.names)
        modes = {k: v for k, v in _MODES.items() if cutting or k != "flip"}
        self.tool = {"kind": _TOOLS[s[replace(CLICK, options=modes)]]}
        self.edges = [e for e in s[EDGES] if len(set(e)) == len(e) == 2 and max(e) < size]
        self.flipped = [node for node, *_ in s[FLIPPED] if node < size] if cutting else []
        self.graph = _with_toggled(given, self.edges)
        if self.edges:
            s.add(Button("Put the edges back", {EDGES.name: None, FLIPPED.name: None}))
        if self.flipped:
            s.add(Button("Undo my flips", {FLIPPED.name: None}))

    def on_gesture(self, gesture: Gesture) -> Changes:
        if "first" in gesture:
            edge = tuple(sorted((int(gesture["first"]), int(gesture["second"]))))
            edges = "~".join(f"{i}_{j}" for i, j in sorted(set(self.edges) ^ {edge}))
            return {EDGES.name: edges or None, FLIPPED.name: None}
        nodes = sorted(set(self.flipped) ^ {int(gesture["index"])})
        return {FLIPPED.name: "~".join(map(str, nodes)) or None}

    def labels(self, found: Ints) -> Ints:
        labels = found.copy()
        labels[self.flipped] ^= 1
        return labels


def _with_toggled(graph: datasets.Graph, edges: Sequence[tuple[int, ...]]) -> datasets.Graph:
    """An added edge has the median size of the weights."""
    if not edges:
        return graph
    adjacency, (first, second) = graph.adjacency, np.transpose(edges)
    usual = np.median(np.abs(adjacency.data)) if adjacency.nnz else 1.0
    changes = []
    for ends in (first, second), (second, first):
        present = adjacency[first, second] != 0
        values = np.where(present | (adjacency[second, first] != 0), -adjacency[ends], usual)
        changes.append(sparse.csr_array((values, ends), shape=adjacency.shape))
    return replace(graph, adjacency=sparse.csr_array(adjacency + changes[0] + changes[1]))
