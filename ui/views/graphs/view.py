"""The graph page."""

from functools import partial
from typing import Any

import numpy as np
from scipy import sparse

import solvers
from solvers.internal import WORKING, cached_property, principal
from ui.outputs.graphs import labels_csv
from ui.player import scenes
from ui.player.recorder import Check, Recorder
from ui.player.scenes import Panel
from ui.views.graphs import scene, settings
from ui.views.graphs.drawing import Drawing
from ui.views.graphs.editing import Editing
from ui.views.graphs.layout import layout_of
from ui.workbench import repeats, scripts
from ui.workbench.controls import (
    Changes,
)
from ui.workbench.scores import largest, misplaced
from ui.workbench.settings import Settings
from ui.workbench.view import (
    Download,
    Gesture,
    Measure,
    Table,
    View,
)


class Graphs(View[Any]):
    answer = "labels"

    def __init__(self, s: Settings) -> None:
        self._cutting = settings.is_cut(s)
        self._methods = settings.methods(s)
        self._methods.name(s)
        self.source, laid_out = settings.graph(s)
        self._laid_out, given = s.load(laid_out), s.load(self.source)
        self.solver = settings.solver(s, given)
        self._editing = Editing(s, given, self._cutting)
        self.data, self.tool = self._editing.graph, self._editing.tool
        self.names, self._asked = {"node": given.names}, s.find("Ask about a node", given.names)
        self.measures = {"modularity": Measure("Modularity"), "groups": Measure("Groups")}
        if self._cutting:
            self.measures = {
                "cut": Measure("Cut", yardstick="bound"),
                "bound": Measure("Bound", digits=4),
            }
        elif given.groups is not None:
            self.measures |= {"exact": Measure("Share of runs recovered exactly")}
            self.measures["misplaced"] = Measure("Share of nodes misplaced")
        self.tracks = {"value": Measure("Cut" if self._cutting else "Modularity")}

    @cached_property
    def _drawing(self) -> Drawing:
        return Drawing(self.data, layout_of(self._laid_out), self._cutting)

    def preview(self) -> Panel:
        return self._drawing.given_panel()

    def watch(self, recorder: Recorder) -> Any:
        watch = scene.watch_cut if self._cutting else scene.watch_groups
        return watch(recorder, self.data, self._drawing, self.solver)

    def on_gesture(self, gesture: Gesture) -> Changes:
        return (
            super().on_gesture(gesture) if "ask" in gesture else self._editing.on_gesture(gesture)
        )

    def overlay(self, result: Any) -> dict[str, Any]:
        labels, node, shown = self._editing.labels(result.labels), self._asked, {}
        if self._editing.flipped:
            shown = scene.own_cut(self.data, self._drawing, result, labels)
        if node is None:
            return shown
        row = self.data.adjacency[[node]].tocoo()
        ends, apart = row.col, labels[row.col] != labels[node]
        table = {
            "Edge to": [self.data.names[end] for end in ends],
            "Weight": [f"{w:g}" for w in row.data],
        }
        words = f"In group {labels[node]}. {apart.sum()} of its {len(ends)} edges leave the group."
        table["Cut" if self._cutting else "Leaves"] = np.where(apart, "yes", "no").tolist()
        if self._cutting:
            vectors = principal(result.vectors)
            angles = np.degrees(np.arccos((vectors[ends] @ vectors[node]).clip(-1, 1)))
            table["Angle"] = [f"{angle:.0f}°" for angle in angles]
            start = ", ".join(f"{x:.2f}" for x in vectors[node, :3]) + (
                ", …" if vectors.shape[1] > 3 else ""
            )
            words = f"Its vector is ({start}). {apart.sum()} of its {len(ends)} edges are cut."
        card = scenes.card(f"Node {self.data.names[node]}", words, table, ends)
        return shown | self._drawing.selection(node) | {"card": card}

    def worst(self, result: Any) -> Table:
        half = sparse.triu(self.data.adjacency)
        names = np.array(self.data.names, dtype=object)
        labels = self._editing.labels(result.labels)
        apart = labels[half.row] != labels[half.col]
        edges = largest(np.where(apart != ((half.data > 0) == self._cutting), half.data, np.nan))
        table = {
            "From": names[half.row[edges]],
            "To": names[half.col[edges]],
            "Weight": half.data[edges],
        }
        title = "**The heaviest edges that the answer goes against**"
        return Table(title, table, "The answer goes against no edge.")

    def score(self, result: Any, check: Check) -> dict[str, float]:
        if self._cutting:
            return {"cut": result.value, "bound": result.upper_bound} | _pace(result)
        scores = {"modularity": result.modularity, "groups": result.labels.max() + 1}
        if self.data.groups is not None:
            wrong = misplaced(result.labels, self.data.groups)
            scores |= {"exact": float(wrong == 0), "misplaced": wrong / len(result.labels)}
        return scores

    def solve(self, **changes: Any) -> Any:
        return self.solver(self.data.adjacency, **changes)

    def describe(self) -> Table:
        degrees = np.diff(self.data.adjacency.indptr)
        size = f"{len(degrees):,} nodes and {degrees.sum() // 2:,} edges"
        return Table(f"{size}; the highest degree is {degrees.max(initial=0):,}.", {})

    def downloads(self, result: Any) -> list[Download]:
        make = partial(labels_csv, self.data, self._editing.labels(result.labels))
        about = f"Every node's side{', with your flips' if self._editing.flipped else ' or group'}."
        return [Download("Labels (CSV)", "labels.csv", make, about)]

    def script(self, result: Any) -> list[str]:
        if not self._editing.flipped:
            return self._solving_steps()
        adjacency = "adjacency" if self._editing.edges else "data.adjacency"
        return repeats.amended(
            self._solving_steps(),
            "The nodes that you flipped.",
            f"labels = result.labels.copy()\nlabels[{self._editing.flipped}] ^= 1",
            f"value = float(labels @ ({adjacency} @ (1 - labels)))",
            labels="labels",
            value="value",
            optimal="result.optimal and value >= result.value",
        )

    def _solving_steps(self) -> list[str]:
        if not self._editing.edges:
            return scripts.simple(self.source, self.solver, "adjacency")
        edits = [(i, j, float(self.data.adjacency[i, j])) for i, j in self._editing.edges]
        return [
            f"adjacency = {scripts.source(self.source)}.adjacency.tolil()",
            f"for i, j, weight in {edits}:\n    adjacency[i, j] = adjacency[j, i] = weight",
            f"result = {scripts.source(self.solver, 'adjacency')}",
        ]


def _pace(cut: solvers.Cut) -> dict[str, float]:
    """The search's own time. The result's also holds that of the bound, which is found after."""
    search = [record for record in cut.history if record.stage != WORKING]
    steps = [record for record in search if record.stage != "rounding"]
    if not steps:
        return {}
    # Each start counts from 1, and a record may stand for several sweeps.
    counts = list({step.metrics.get("start"): step.iteration for step in steps}.values())
    return {
        "search_seconds": search[-1].seconds,
        "iteration_ms": 1000 * steps[-1].seconds / max(sum(counts), 1),
        "per_start": sum(counts) / len(counts),
    }
