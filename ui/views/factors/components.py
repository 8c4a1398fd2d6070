"""The sparse PCA view."""

from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

import datasets
import solvers
from datasets.internal import Floats, Ints
from solvers.internal import COMPONENT_METHODS, Baseline
from ui.calls import Call
from ui.player import figures, scenes, text
from ui.player.figures import bars, curves, lines
from ui.player.recorder import Check, Recorder, Stopped
from ui.player.scenes import Message, Panel, live
from ui.views.factors import drawing
from ui.workbench import exports, scripts, tables
from ui.workbench.controls import (
    Changes,
    Slider,
    Toggle,
)
from ui.workbench.settings import Settings
from ui.workbench.tuning import Methods
from ui.workbench.view import (
    Download,
    Gesture,
    Measure,
    Table,
    View,
)

SAMPLES = {
    "digits": ("Digits", None),
    "wine": ("Wines", None),
    "breast_cancer": ("Breast cancer cells", None),
    "a1a": ("Census answers (a1a)", None),
}
_MOST_BARS = 18
_STEPS = {
    "auto": "Truncated power steps: multiply by the covariance, then keep the largest loadings.",
    "admm": "An ADMM step, which projects the loadings on the sparse unit vectors.",
    "sdp_rl": "An SDP-RL step, in which an l1 charge on the matrix thins the loadings.",
    "polish": "Truncated power steps polish the best loadings found.",
    "component": "This component is done, and its variance is taken out of the data.",
}

METHODS = Methods(COMPONENT_METHODS, "Power steps polish the answers of SDP-RL and ADMM.")
COUNT = Slider("components", "Components", (1, 5, 1), 3, "Found one after another.")
NONZERO = Slider("nonzero", "Nonzeros in each", (1, 2, 1), 1, "The columns that it may use.")
NONNEGATIVE = Toggle("nonnegative", "No negative loadings", False, "Through the nonconvex ADMM.")
# The curve of variance against sparsity stays the same while the sparsity slider moves.
_curves: WeakKeyDictionary[datasets.Samples, dict[Any, list[float]]] = WeakKeyDictionary()


class Components(View[solvers.SparseComponents]):
    answer = "components"
    measures = tracks = {"explained": Measure("Share of the variance explained")}

    def __init__(self, s: Settings) -> None:
        self.source = tables.choose(s, SAMPLES)
        self.data, self._pictures = s.load(self.source), s.used["data"].value == "digits"
        width = len(self.data.columns)
        most = max(min(COUNT.bounds[1], *self.data.values.shape), 2)
        self._count = s[replace(COUNT, bounds=(1, most, 1), default=min(3, most))]
        usual = min(max(width // 5, 4), width)
        options = {"n_nonzero": s[replace(NONZERO, bounds=(1, max(width, 2), 1), default=usual)]}
        options["nonnegative"] = s.chosen.get("method") != "sdp_rl" and s[NONNEGATIVE]
        methods = METHODS
        if options["nonnegative"]:
            methods = replace(
                METHODS, menu={**METHODS.menu, "auto": Baseline("auto", "Auto: ADMM")}
            )
        self._method = methods.name(s)
        if options["nonnegative"]:  # Auto then has the parameters and the panels of what it runs
            methods = replace(METHODS, menu={**METHODS.menu, "auto": METHODS.menu["admm"]})
        method = methods.chosen(s)
        self.solver = Call(solvers.sparse_pca, n_components=self._count, **options, method=method)
        self.names = {"column": self.data.columns}
        self._asked = s.find("Ask about a column", self.data.columns)

    def _shown(self, result: solvers.SparseComponents) -> Ints:
        """The columns in the panels: a grid of pixels, or the rows of a bar chart."""
        if self._pictures:
            return np.arange(64).reshape(8, 8)
        return np.sort(np.argsort(-np.abs(result.components).max(axis=0))[:_MOST_BARS])

    def solve(self, **changes: Any) -> solvers.SparseComponents:
        return self.solver(self.data.values, **changes)

    def watch(self, recorder: Recorder) -> solvers.SparseComponents:
        width = len(self.data.columns)
        auto = partial(self.solve, method="auto", callback=recorder.check)
        result = self.solve(callback=recorder.unwatched)
        plain = auto(n_nonzero=width, nonnegative=False, callback=recorder.pause)
        ceiling = float(plain.explained_variance_ratio.sum())
        shown, unpolished = self._shown(result), 0.0

        def signed(loadings: Floats) -> Floats:
            return loadings * np.copysign(1, np.sum(loadings * result.components.T, axis=0))

        def frame(caption: str, loadings: Floats, explained: float, stage: str) -> Message:
            stats = [
                ("Variance explained", f"{explained:.1%}", f"plain PCA gets {ceiling:.1%}"),
                ("Nonzero loadings", f"{np.count_nonzero(loadings):,}", f"of {loadings.size:,}"),
                ("Columns used", f"{loadings.any(axis=1).sum():,}", f"of {width:,}"),
            ]
            if self._method != "auto" or self.solver.keywords["nonnegative"]:
                stats.insert(1, ("Before the polish", f"{unpolished:.1%}", "of the variance"))
            arrays = {f"sparse{i}": column[shown] for i, column in enumerate(signed(loadings).T)}
            return scenes.frame(caption, stats, arrays, {"explained": explained}, stage)

        def from_iterate(step: solvers.FactorIterate) -> Message:
            nonlocal unpolished
            unpolished = step.metrics.get("unpolished", unpolished)
            stage = f"Component {step.iteration}" if step.stage == "component" else ""
            count = f"Iteration {step.iteration}. " if step.update else ""
            return frame(count + _STEPS[step.stage], step.factor, step.metrics["explained"], stage)

        recorder.send(self._scene(result.components, signed(plain.components.T).T, shown, ceiling))
        self.solve(callback=recorder.streaming(from_iterate, thin=True))
        recorder.progress = None, "Solving at other sparsities…"
        sizes = np.unique(np.geomspace(1, width, 7).round().astype(int))
        known = _curves.setdefault(self.data, {})
        key = (self._count, self.solver.keywords["nonnegative"])
        if key not in known:
            with suppress(Stopped):
                known[key] = [auto(n_nonzero=size).explained_variance_ratio.sum() for size in sizes]
        caption = "The answer. Each component counts only for the variance that earlier ones leave."
        if self._pictures:
            caption = (
                "The answer. A component adds the ink on its orange pixels and subtracts that on "
                "its blue ones. Orange digits score highest, and blue ones lowest."
            )
        last = frame(
            caption, result.components.T, result.explained_variance_ratio.sum(), "The answer"
        )
        last["arrays"] |= {"sizes": sizes, "shares": known.get(key, np.nan * sizes)}
        recorder.send(last)
        return result

    def _scene(self, found: Floats, plain: Floats, shown: Ints, ceiling: float) -> Message:
        count, panels = self._count, []
        for i in range(count):
            panels.append(self._panel(f"sparse{i}", f"Sparse {i + 1}", live(f"sparse{i}"), shown))
            panels.append(self._panel(f"plain{i}", f"Plain PCA {i + 1}", plain[i][shown], shown))
        trade = [
            lines([live("sizes"), live("shares")], "$blue", 2) | {"mode": "lines+markers"},
            lines([[1, len(self.data.columns)], [ceiling] * 2], "$ink/70", 2, "dash"),
        ]
        across = {"type": "log", "title": {"text": "Nonzeros per component"}}
        layout = {"xaxis": across, "yaxis": {"tickformat": ".0%", "rangemode": "tozero"}}
        panels[:0] = [
            Panel("trade", "Variance against sparsity", trade, layout),
            curves("explained", "Variance explained", level=("plain PCA", ceiling)),
        ]
        sparse, dense = ([f"{kind}{i}" for i in range(count)] for kind in ("sparse", "plain"))
        areas = [" ".join([*sparse, "explained"]), " ".join([*dense, "trade"])]
        widths = f"{1 if self._pictures else 1.6}fr {'1fr ' * (count - 1)}{0.45 * count + 0.3}fr"
        if not self._pictures:
            return scenes.scene(panels, areas, widths, main=sparse)
        examples = [self._examples(i, loadings) for i, loadings in enumerate(found)]
        areas.insert(0, " ".join([*(panel.name for panel in examples), "explained"]))
        return scenes.scene(panels + examples, areas, widths, "0.9fr 1fr 1fr", main=sparse)

    def _examples(self, number: int, loadings: Floats) -> Panel:
        """The digits at the two ends of a component, in the colours of its signs."""
        values = self.data.values / self.data.values.max()
        ranked = values[np.argsort(values @ loadings)]
        picture = drawing.mosaic(ranked[::-1][:4], -ranked[:4])
        title = f"Told apart by sparse {number + 1}"
        return drawing.digits(f"examples{number}", title, picture, (-1, 1), "diverging")

    def _panel(self, name: str, title: str, loadings: Any, shown: Ints) -> Panel:
        if self._pictures:
            panel = figures.heatmap(name, title, loadings, (-0.5, 0.5), "diverging")
            panel.layout["xaxis"]["range"] = [-0.5, 7.5]
            panel.layout["yaxis"] = {"visible": False, "range": [7.5, -0.5], "scaleanchor": "x"}
            panel.tool = {"kind": "pick", "rows": 8 * np.arange(8), "cols": np.arange(8)}
        else:
            labels = [text.plotly(self.data.columns[column][:20]) for column in shown]
            places = np.arange(len(shown))
            colour = "$blue" if name[0] == "s" else "$muted"
            trace = bars(
                loadings, places, colour, orientation="h", hovertext=labels, hoverinfo="text+x"
            )
            rows = {"tickvals": places, "ticktext": labels, "showticklabels": name.endswith("0")}
            rows |= {"range": [len(shown) - 0.5, -0.5], "showgrid": False, "tickfont": {"size": 10}}
            layout = {"xaxis": {"range": [-1, 1], "nticks": 3}, "yaxis": rows, "margin": {"l": 6}}
            panel = Panel(name, title, [trace], layout, tool={"kind": "pick", "rows": shown})
        panel.data += figures.cell_mark()
        return panel

    def on_gesture(self, gesture: Gesture) -> Changes:
        if "row" in gesture:
            gesture = {"ask": gesture["row"] + (gesture["col"] if self._pictures else 0)}
        return super().on_gesture(gesture)

    def overlay(self, result: solvers.SparseComponents) -> dict[str, Any]:
        if (column := self._asked) is None:
            return {}
        loadings = result.components[:, column]
        table = {"Component": range(1, len(loadings) + 1), "Loading": loadings}
        words = f"{np.count_nonzero(loadings)} of the {len(loadings)} components use it."
        down, across = np.nonzero(
            self._shown(result).reshape(-1, 8 if self._pictures else 1) == column
        )
        return {
            "card": scenes.card(self.data.columns[column], words, table),
            "mark_x": across,
            "mark_y": down,
        }

    def score(self, result: solvers.SparseComponents, check: Check) -> dict[str, float]:
        return {"explained": result.explained_variance_ratio.sum()}

    def describe(self) -> Table:
        return tables.describe(self.data)

    def downloads(self, result: solvers.SparseComponents) -> list[Download]:
        titles = [f"component {number}" for number in range(1, len(result.components) + 1)]
        make = partial(exports.table_csv, self.data.columns, titles, result.components.T)
        return [
            Download(
                "Loadings (CSV)", "loadings.csv", make, "One row for each column of the table."
            )
        ]

    def script(self, result: solvers.SparseComponents) -> list[str]:
        return [*tables.script(self.source), f"result = {scripts.source(self.solver, 'values')}"]
