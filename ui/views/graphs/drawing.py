"""A graph as three pictures: itself, its nodes' vectors, and its reordered adjacency matrix."""

from typing import Any

import numpy as np
from scipy import sparse
from scipy.optimize import linear_sum_assignment

import datasets
from datasets.internal import Floats, Ints
from ui.player import figures, text
from ui.player.figures import SELECTED, dots, lines
from ui.player.orientation import Orientation
from ui.player.scenes import Panel, Trace, columns, live, points
from ui.views.graphs.layout import Layout
from ui.workbench.scores import touching

_MOST_EDGES, _MOST_CELLS = 1200, 3000
# Up to this many edges are also drawn between the vectors.
_MOST_CHORDS = 40


class Drawing:
    """Places, turns and colours go by the `layout`, so they stay put when the edges change."""

    def __init__(self, graph: datasets.Graph, layout: Layout, cutting: bool) -> None:
        rng, nodes = np.random.default_rng(0), layout.nodes
        self._nodes = nodes
        self._places = layout.places
        self._size = len(graph.names)
        self._names = [text.plotly(graph.names[node]) for node in nodes]
        self._reference = layout.opposed if cutting else layout.places - layout.places.mean(axis=0)
        self._hues = (self._reference[:, 0] > 0).astype(int) if cutting else graph.groups
        if not cutting and graph.groups is not None:
            self._hues = graph.groups[nodes]
        self._all_edges = np.column_stack(sparse.triu(graph.adjacency[nodes][:, nodes]).coords)
        self._edges = rng.permutation(self._all_edges)[:_MOST_EDGES]
        cells = np.column_stack(sparse.triu(graph.adjacency).coords)
        self._n_edges = len(cells)
        cells = cells[rng.choice(len(cells), min(len(cells), _MOST_CELLS), replace=False)]
        self._cells = np.vstack([cells, cells[:, ::-1]])
        self._ordered = np.unique(cells)

    def _dots(self, coordinates: list[Any]) -> Trace:
        size = float(np.clip(90 / np.sqrt(len(self._nodes)), 5, 16))
        marker = {"line": {"width": 0.7, "color": "$paper"}, **figures.by_group(live("groups"))}
        return dots(coordinates, size, marker, hovertext=self._names, ids=self._nodes)

    def given_panel(self) -> Panel:
        """The graph before any answer has coloured it."""
        ends = np.vstack([self._places, [np.nan, np.nan]])[figures.segments(self._edges)]
        data = [lines(list(ends.T), "$muted/40"), dots(list(self._places.T), 9, "$ink/70")]
        title = f"The graph; {self._size:,} nodes and {self._n_edges:,} edges"
        return Panel(
            "graph", title, data, figures.geometry(2, self._places, ticks=False, grid=False)
        )

    def graph_panel(self, remark: str) -> Panel:
        if len(self._nodes) < self._size:
            remark = f"{len(self._nodes)} of {self._size:,} nodes"
        elif len(self._edges) < self._n_edges:
            remark = f"{len(self._edges):,} of {self._n_edges:,} edges"
        data = [
            lines(points("xy", prefix="within_"), "$muted/40"),
            lines(points("xy", prefix="between_"), "$green/75", 1.3),
            lines([live("", "spokes", column) for column in self._places.T], SELECTED, 2),
            figures.ring([live("", "selected", column) for column in self._places.T]),
            self._dots(list(self._places.T)),
        ]
        layout = figures.geometry(2, self._places, ticks=False, grid=False)
        tool = {"kind": "pair", **columns(self._places), "ids": self._nodes}
        summary = f"{self._size:,} nodes and {self._n_edges:,} edges, coloured by the answer."
        return Panel("graph", f"The graph; {remark}", data, layout, tool=tool, summary=summary)

    def vector_panel(self, turnable: bool) -> Panel:
        circle = np.exp(2j * np.pi * np.linspace(0, 1, 73))
        chords = figures.segments(
            self._edges if len(self._edges) <= _MOST_CHORDS else self._edges[:0]
        )
        data = [
            lines([circle.real, circle.imag], "$muted/50"),
            lines(points("xy", chords), "$muted/45"),
            lines(points("xy", prefix="plane_"), "$ink", 2),
            *figures.selection("xy"),
            self._dots(points("xy")),
        ]
        layout = figures.geometry(2, np.array([[-1.0, -1], [1, 1]]), ticks=False, grid=False)
        title = "Unit vectors; " + ("drag to turn the plane" if turnable else "on two main axes")
        tool, summary = {"kind": "dial"} if turnable else None, "One point in a disc for each node."
        return Panel("vectors", title, data, layout, tool=tool, summary=summary)

    def matrix_panel(self) -> Panel:
        take, count = np.searchsorted(self._ordered, self._cells), len(self._cells)
        size = float(np.clip(130 / self._size, 1.5, 12))
        cells = [live("order", t) for t in take.T]
        own = [live("order", name) for name in ("own_columns", "own_rows")]
        data = [
            dots(cells, size, "$ink/75", "square", count=count),
            dots(own, max(size, 4), SELECTED, "square", count=count),
        ]
        corners = np.array([[0, 0], [self._size - 1.0] * 2])
        layout = figures.geometry(2, corners, ticks=False, grid=False)
        layout["yaxis"]["range"].reverse()
        title = "Adjacency by group" + ("; a sample" if count < 2 * self._n_edges else "")
        return Panel("matrix", title, data, layout, summary="A dot for each edge.")

    def flat(self, vectors: Floats) -> Floats:
        """All nodes' vectors on two axes. Single numbers are spread out sideways."""
        if vectors.shape[1] == 1:
            sign = np.copysign(1, vectors[self._nodes, 0] @ self._reference[:, 0])
            return np.column_stack(
                [sign * vectors.clip(-1, 1), np.linspace(-0.3, 0.3, len(vectors))]
            )
        orientation = Orientation(2, self._reference)
        orientation.follow(vectors[self._nodes])
        return vectors[:, :2] @ orientation.turn

    def arrays(self, labels: Ints, flat: Floats, angle: float | None) -> dict[str, Any]:
        """`angle` is that of the hyperplane, where the labels come from one."""
        groups = self._colours(labels[self._nodes])
        arrays = {"groups": groups % len(figures.PALETTE), **columns(flat[self._nodes])}
        between = groups[self._edges[:, 0]] != groups[self._edges[:, 1]]
        padded = np.vstack([self._places, [np.nan, np.nan]])
        for kind, edges in (("within_", self._edges[~between]), ("between_", self._edges[between])):
            arrays |= columns(padded[figures.segments(edges)], kind)
        if angle is not None:
            arrays |= columns(np.outer([-1.1, 1.1], [np.cos(angle), np.sin(angle)]), "plane_")
        arrays["order"] = np.argsort(np.argsort(labels, kind="stable"))[self._ordered]
        return arrays

    def selection(self, node: int) -> dict[str, Any]:
        own = np.searchsorted(self._ordered, self._cells[touching(self._cells, node)[0]])
        marks: dict[str, Any] = {"own_columns": own[:, 0], "own_rows": own[:, 1]}
        for place in np.flatnonzero(self._nodes == node).tolist():
            marks |= figures.spokes(place, touching(self._all_edges, place)[1])
        return marks

    def _colours(self, labels: Ints) -> Ints:
        """A group's number is arbitrary, so it takes the colour of the hue that it matches."""
        _, firsts, groups = np.unique(labels, return_index=True, return_inverse=True)
        if self._hues is None or len(firsts) > len(figures.PALETTE):
            return np.argsort(np.argsort(firsts))[groups]
        joint = np.zeros((len(firsts), max(len(firsts), self._hues.max() + 1)))
        np.add.at(joint, (groups, self._hues), 1)
        return linear_sum_assignment(-joint)[1][groups]


def nearest_plane(labels: Ints, flat: Floats) -> float:
    """The angle of the plane through the centre that agrees best with a cut."""
    pull = (2.0 * labels - 1) @ flat
    return float(np.arctan2(-pull[0], pull[1]))
