"""The nonnegative factorization view."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

import datasets
import solvers
from datasets.internal import Corrupted, Floats, Ints
from solvers.internal import NMF_METHODS
from ui.calls import Call
from ui.player import figures, scenes
from ui.player.figures import SELECTED, curves, lines
from ui.player.recorder import Check, Recorder
from ui.player.scenes import Message, Stat, live
from ui.player.text import number
from ui.views.factors import drawing
from ui.workbench import exports, repeats, scripts, tables
from ui.workbench.controls import (
    SEED,
    Changes,
    Choice,
    Slider,
    UploadBox,
    percent,
)
from ui.workbench.scores import largest, misplaced
from ui.workbench.settings import Settings
from ui.workbench.tuning import Methods
from ui.workbench.view import (
    Download,
    Gesture,
    Measure,
    Table,
    View,
)

_MOST_SHOWN = 120
_STEPS = {
    "rotation": "The factor is turned until almost nothing is negative, and then clipped.",
    "polish": "The clean entries are fitted again, with the factor kept nonnegative.",
    "poisson": "Each entry is taken as a count, so the rare edges of a graph are no outliers.",
    "admm": "An ADMM step on the square loss, with a projection on the nonnegative factors.",
}


def _sample() -> bytes:
    data = datasets.overlapping_groups(40, rank=4)
    grid = np.full(data.shape, np.nan)
    names = [f"Item {number}" for number in range(1, 41)]
    grid[data.rows, data.cols] = data.values.round(2)
    return exports.table_csv(names, names, grid)


METHODS = Methods(NMF_METHODS, "ADMM uses the square loss, and is not robust.")
RANK = Slider("rank", "Groups", (1, 10, 1), 4, "The factor's columns.")
DATA = Choice(
    "matrix",
    "Data",
    {"groups": "Groups", "upload": "Your own", "graph": "Your own graph"},
    "A similarity matrix, or a graph, in which a pair without an edge counts as zero.",
)
OUTLIERS = percent("outliers", "Outliers", (0, 60, 1), 15, "The share of entries that is too high.")
SIZE = Slider(
    "size", "Size of outliers", (0.5, 10.0, 0.5), 4.0, "True entries are at most about 1."
)
SHARE = percent("share", "Observed", (10, 100, 5), 60, "The rest is missing.", resamples=True)
ITEMS = Slider("items", "Items", (20, 1000, 20), 120, "The order of the matrix.", place="advanced")
_GRAPH_BOX = UploadBox(
    "graph",
    "Graph",
    "A list of edges, with or without weights, or a graph file such as GML.",
    ("edges.csv", lambda: "source,target\na,b\nb,c\nc,a\nc,d\nd,e\ne,f\nf,d\n"),
)
_BOX = UploadBox(
    "similarities",
    "Similarities",
    "A square grid with blanks, or rows of row, column, value.",
    ("similarities.csv", _sample),
)


class Nonnegative(View[solvers.Factorization]):
    answer = "factor"
    tracks = {"misfit": Measure("Median misfit", log=True)}
    measures = {
        "error": Measure("RMSE against the truth"),
        "wrong": Measure("Items in the wrong group"),
    }

    def __init__(self, s: Settings) -> None:
        options: dict[str, Any] = {"method": METHODS.chosen(s), "rank": s[RANK]}
        self.source: Call[Any]
        if s[DATA] == "upload":
            self.source = s.required(_BOX, datasets.read_matrix)
            self.measures = {"misfit": Measure("Median misfit")}
        elif s[DATA] == "graph":
            self.source = s.required(_GRAPH_BOX, datasets.read_graph)
            self.measures = {"misfit": Measure("Median misfit")}
            options["unlisted"] = "zero"
        else:
            made = {
                "n_items": s[ITEMS],
                "rank": s[RANK],
                "outliers": s[OUTLIERS] / 100,
                "size": s[SIZE],
                "seed": s[SEED],
            }
            self.source = s.resampled(
                SHARE, lambda x: Call(datasets.overlapping_groups, share=x, **made)
            )
        self.solver = Call(solvers.symmetric_nmf, **options)
        loaded = s.load(self.source)
        self._is_graph = isinstance(loaded, datasets.Graph)
        self.data: datasets.Entries = _edges(loaded) if self._is_graph else loaded
        # Rows and columns are the same items, though a file may list them in different orders.
        rows, cols = tables.entry_names(self.data)
        same = len(rows) == len(cols) and not set(rows) & set(cols)
        self._items = rows if same else list(dict.fromkeys(rows + cols))
        index = {name: place for place, name in enumerate(self._items)}
        self._cols = np.array([index.get(name, at) for at, name in enumerate(cols)])[self.data.cols]
        self.names = {"row": self._items}
        self._asked = s.find("Ask about an item", self._items)

    def _fitted(self, factor: Floats, some: Any = slice(None)) -> Floats:
        return np.sum(factor[self.data.rows[some]] * factor[self._cols[some]], axis=1)

    def _scores(self, factor: Floats) -> dict[str, float]:
        data, factor = self.data, np.nan_to_num(factor)
        some = slice(None, None, len(data.values) // 20_000 + 1)
        scores = {"misfit": np.median(np.abs(data.values[some] - self._fitted(factor, some)))}
        if isinstance(data, Corrupted):
            scores["error"] = np.sqrt(np.mean((factor @ factor.T - data.left @ data.left.T) ** 2))
            scores["wrong"] = misplaced(factor.argmax(axis=1), data.left.argmax(axis=1))
        return scores

    def _stats(self, scores: dict[str, float]) -> list[Stat]:
        known = [name for name in ("error", "wrong") if name in scores]
        stats = [(self.measures[name].label, f"{scores[name]:.3g}", "") for name in known]
        return [*stats, ("Median misfit", number(scores["misfit"]), "")]

    def _order(self, result: solvers.Factorization) -> Ints:
        """The items shown, by their true groups if known, so that sliders do not shuffle them."""
        by = self.data.left if isinstance(self.data, Corrupted) else np.nan_to_num(result.factor)
        return np.lexsort((-by.max(axis=1), by.argmax(axis=1)))[:: (len(by) - 1) // _MOST_SHOWN + 1]

    def solve(self, **changes: Any) -> solvers.Factorization:
        return self.solver(
            self.data.rows, self._cols, self.data.values, len(self._items), **changes
        )

    def watch(self, recorder: Recorder) -> solvers.Factorization:
        # The order and the colours may come from the answer, so it is found before any frame.
        result = self.solve(callback=recorder.unwatched)
        if isinstance(self.data, Corrupted):
            result = replace(result, factor=_matched(result.factor, self.data.left))
        final, order = np.nan_to_num(result.factor), self._order(result)
        by = self.data.left if isinstance(self.data, Corrupted) else final
        recorder.send(self._scene(by, order))
        unpolished: list[Stat] = []

        def frame(caption: str, factor: Floats, stage: str) -> Message:
            negative = np.sum(factor.clip(max=0) ** 2) / (np.sum(factor**2) or 1)
            numbers = self._scores(factor) | {"negative": negative}
            stats = [*self._stats(numbers), *unpolished, ("Negative weight", f"{negative:.1%}", "")]
            shown = factor[order]
            return scenes.frame(
                caption, stats, {"fit": shown @ shown.T, "factor": shown}, numbers, stage
            )

        def from_iterate(step: solvers.FactorIterate) -> Message:
            caption = _STEPS.get(
                step.stage, "A robust fit, in which the factor may still be negative."
            )
            if step.stage == "sdp_rl":
                label, value, _ = self._stats(self._scores(step.factor))[0]
                unpolished[:] = [("Before the polish", value, label)]
            caption = f"Iteration {step.iteration}. {caption}" if step.update else caption
            return frame(caption, _matched(step.factor, by), step.stage)

        self.solve(callback=recorder.streaming(from_iterate, thin=True))
        caption = "The answer. An item belongs to the column in which it is largest."
        recorder.send(frame(caption, final, "The answer"))
        return result

    def _scene(self, factor: Floats, order: Ints) -> Message:
        places, observed = np.full(len(factor), -1), np.full((len(order) + 1,) * 2, np.nan)
        places[order] = np.arange(len(order))
        if self._is_graph:
            observed[:] = 0
        observed[places[self.data.rows], places[self._cols]] = self.data.values
        top = np.quantile(factor[order] @ factor[order].T, 0.995)
        reach = factor.max() or 1.0
        title = "Observed; by group" + (f", {len(order)} rows" if len(order) < len(factor) else "")
        panels = [
            figures.heatmap("observed", title, observed[:-1, :-1], (0, top), "sequential"),
            figures.heatmap("fit", "The fit XX′", live("fit"), (0, top), "sequential"),
            figures.heatmap(
                "factor", "X; blue is negative", live("factor"), (-reach, reach), "diverging"
            ),
        ]
        for panel, width in zip(panels, (len(order), len(order), factor.shape[1]), strict=True):
            panel.tool = {"kind": "pick", "rows": order}
            panel.data.append(lines([[-0.5, width - 0.5], live("own_row")], SELECTED, 2))
        names = [] if isinstance(self.data, Corrupted) else [self._items[i] for i in order]
        groups = [f"Group {k}" for k in range(1, factor.shape[1] + 1)]
        drawing.label(panels[0], names)
        drawing.label(panels[2], names, groups, len(groups))
        panels.append(curves("misfit", "Median misfit of the entries", log=True))
        panels.append(curves("negative", "Share of X's weight that is negative"))
        areas = ["observed fit factor", "misfit negative negative"]
        return scenes.scene(
            panels, areas, "2.2fr 1.8fr 1.4fr", "2.4fr 1fr", main=["observed", "fit"]
        )

    def on_gesture(self, gesture: Gesture) -> Changes:
        return super().on_gesture({"ask": gesture.get("row", gesture.get("ask"))})

    def overlay(self, result: solvers.Factorization) -> dict[str, Any]:
        if (item := self._asked) is None:
            return {}
        own = (self.data.rows == item) | (self._cols == item)
        words = f"{np.sum(result.outliers[own] > 0.5)} of its {own.sum():,} entries are suspect."
        table = {"Group": range(1, result.factor.shape[1] + 1), "Weight": result.factor[item]}
        row = np.repeat(np.flatnonzero(self._order(result) == item), 2)
        return {"card": scenes.card(f"Item {self._items[item]}", words, table), "own_row": row}

    def worst(self, result: solvers.Factorization) -> Table:
        data = self.data
        fitted = self._fitted(result.factor)
        items = np.array(self._items)
        own = largest(data.values - fitted)
        table = {
            "Row": items[data.rows[own]],
            "Column": items[self._cols[own]],
            "Given": data.values[own],
        }
        table |= {"Fitted": fitted[own], "Chance that it is corrupt": result.outliers[own]}
        return Table("**The entries that fit worst**", table)

    def score(self, result: solvers.Factorization, check: Check) -> dict[str, float]:
        misfits = self.data.values - self._fitted(np.nan_to_num(result.factor))
        relative = np.linalg.norm(misfits) / (np.linalg.norm(self.data.values) or 1)
        return self._scores(result.factor) | {"relative": float(relative)}

    def tracked(self, iterate: solvers.FactorIterate) -> dict[str, float]:
        return self._scores(iterate.factor)

    def describe(self) -> Table:
        return Table(f"{len(self._items):,} items and {len(self.data.values):,} entries.", {})

    def downloads(self, result: solvers.Factorization) -> list[Download]:
        table = {"name": self._items, "cluster": np.nan_to_num(result.factor).argmax(axis=1) + 1}
        table |= {f"factor {i}": column for i, column in enumerate(result.factor.T, 1)}
        make = partial(exports.columns_csv, table)
        return [
            Download("Factor (CSV)", "factor.csv", make, "Each item's cluster and its weights.")
        ]

    def script(self, result: solvers.Factorization) -> list[str]:
        if self._is_graph:
            edges = ("edges.row", "edges.col", "edges.data", str(len(self._items)))
            return [
                f"data = {scripts.source(self.source)}",
                "edges = data.adjacency.tocoo()",
                f"result = {scripts.source(self.solver, *edges)}",
            ]
        cols = (
            "data.cols"
            if np.array_equal(self._cols, self.data.cols)
            else scripts.literal(self._cols)
        )
        call = scripts.source(self.solver, "data.rows", cols, "data.values", str(len(self._items)))
        steps = [f"data = {scripts.source(self.source)}", f"result = {call}"]
        if not isinstance(self.data, Corrupted):
            return steps
        return repeats.amended(
            steps,
            "The page numbers the groups as the true ones that they match.",
            "matches = (np.nan_to_num(result.factor).T @ data.left).argmax(axis=1)",
            factor='result.factor[:, np.argsort(matches, kind="stable")]',
        )


def _edges(graph: datasets.Graph) -> datasets.Entries:
    edges = graph.adjacency.tocoo()
    return datasets.Entries(
        rows=edges.row.astype(np.int64),
        cols=edges.col.astype(np.int64),
        values=edges.data,
        shape=edges.shape,
        row_names=graph.names,
        col_names=graph.names,
    )


def _matched(factor: Floats, groups: Floats) -> Floats:
    """The factor's columns, in the order of the `groups` that they match."""
    matches = (np.nan_to_num(factor).T @ groups).argmax(axis=1)
    return factor[:, np.argsort(matches, kind="stable")]
