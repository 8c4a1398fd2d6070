"""The projective factorization view: parts made of a table's columns."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

import datasets
import solvers
from datasets.internal import Floats
from solvers.internal import PARTS_METHODS
from ui.calls import Call
from ui.player import figures, scenes, text
from ui.player.figures import curves
from ui.player.recorder import Check, Recorder
from ui.player.scenes import Message, Panel, live
from ui.views.factors import drawing
from ui.workbench import exports, repeats, scripts, tables
from ui.workbench.controls import Changes, Slider
from ui.workbench.scores import largest
from ui.workbench.settings import Settings
from ui.workbench.tuning import Methods
from ui.workbench.view import (
    Download,
    Gesture,
    Measure,
    Table,
    View,
)

SAMPLES = {"digits": ("Digits", None)}
METHODS = Methods(PARTS_METHODS, "ADMM is Sun's. Both start at random.")
COUNT = Slider("parts", "Parts", (1, 12, 1), 8, "Each sample is rebuilt from so many numbers.")
_STEPS = {
    "admm": "An ADMM step, with a projection on the nonnegative factors.",
    "lbfgs": "Quasi-Newton steps that keep X nonnegative.",
}


class Parts(View[solvers.Parts]):
    answer = "factor"
    tracks = {"misfit": Measure("Misfit")}
    measures = {
        "misfit": Measure("Misfit", yardstick="least"),
        "least": Measure("Misfit with any signs"),
    }

    def __init__(self, s: Settings) -> None:
        self.source = tables.choose(s, SAMPLES)
        self.data, self._pictures = s.load(self.source), s.used["data"].value == "digits"
        for row, col in np.argwhere(self.data.values < 0)[:1]:
            raise datasets.ReadError(
                f"{self.data.columns[col]} is negative for sample "
                f"{tables.names(self.data)[row]}. Parts need numbers from 0, so do not standardize."
            )
        most = max(min(COUNT.bounds[1], len(self.data.columns)), 2)
        method = METHODS.chosen(s)
        # As many parts as columns would only copy the table.
        usual = max(min(COUNT.default, len(self.data.columns) // 2), 1)
        self._count = s[replace(COUNT, bounds=(1, most, 1), default=usual)]
        self.solver = Call(solvers.projective_nmf, rank=self._count, method=method)
        self._asked = s.find("Ask about a column", self.data.columns)

    def _least(self) -> float:
        """The misfit of the best projection of the same rank, with any signs."""
        squares = np.linalg.svd(self.data.values, compute_uv=False) ** 2
        return float(np.sqrt(squares[self._count :].sum() / squares.sum()))

    def solve(self, **changes: Any) -> solvers.Parts:
        return self.solver(self.data.values.T, **changes)

    def _weights(self) -> Panel:
        title = "Each column's weight in each part; a part is named after its heaviest"
        panel = figures.heatmap("factor", title, live("factor"), (0, 1), "sequential")
        drawing.label(panel, self.data.columns, live("names"), self._count)
        panel.tool = {"kind": "pick", "rows": np.arange(len(self.data.columns))}
        return panel

    def _arrays(self, factor: Floats) -> dict[str, Any]:
        if not self._pictures:
            heaviest = [text.plotly(self.data.columns[k][:20]) for k in factor.argmax(axis=0)]
            names = [f"Part {k}<br>{name}" for k, name in enumerate(heaviest, 1)]
            return {"factor": factor, "names": names}
        some = self.data.values[np.unique(self.data.labels, return_index=True)[1]]
        some = some / some.max()
        parts = {f"part{k}": part.reshape(8, 8) for k, part in enumerate(factor.T)}
        return parts | {"rebuilt": drawing.mosaic(some, some @ factor @ factor.T)}

    def watch(self, recorder: Recorder) -> solvers.Parts:
        least, names = self._least(), [f"part{k}" for k in range(self._count)]
        if self._pictures:
            panels = [
                figures.heatmap(n, f"Part {k}", live(n), (0, 0.6), "sequential")
                for k, n in enumerate(names, 1)
            ]
            for panel in panels:
                panel.layout |= {
                    "xaxis": {"visible": False, "range": [-0.5, 7.5]},
                    "yaxis": {"visible": False, "range": [7.5, -0.5]},
                }
                panel.tool = {"kind": "pick", "rows": 8 * np.arange(8), "cols": np.arange(8)}
                panel.data += figures.cell_mark()
        else:
            panels = [self._weights()]
        scene = scenes.gallery(panels, min(len(panels), 4))
        if self._pictures:
            title = "Ten digits; below, each as a sum of the parts"
            rebuilt = drawing.digits("rebuilt", title, live("rebuilt"), (0, 1), "sequential")
            scene["panels"].append(vars(rebuilt))
            scene["grid"]["areas"].insert(0, " ".join(["rebuilt"] * min(len(panels), 4)))
            scene["grid"]["rows"] = f"1fr {scene['grid']['rows']}"
        scene["panels"].append(
            vars(curves("misfit", "Misfit", level=("if parts could be negative", least)))
        )
        scene["grid"]["areas"] = [f"{row} misfit" for row in scene["grid"]["areas"]]
        scene["grid"]["columns"] += " 30%"
        recorder.send(scene | {"main": [panel.name for panel in panels[:4]]})

        def frame(caption: str, factor: Floats, misfit: float, stage: str) -> Message:
            shared = np.sum(np.sum(factor > 0.1 * factor.max(), axis=1) > 1)
            stats = [("Misfit", f"{misfit:.1%}", f"{least:.1%} if parts could be negative")]
            stats.append(("Columns in more than one part", str(shared), f"of {len(factor):,}"))
            return scenes.frame(caption, stats, self._arrays(factor), {"misfit": misfit}, stage)

        def from_iterate(step: solvers.FactorIterate) -> Message:
            caption = f"Iteration {step.iteration}. {_STEPS[step.stage]}"
            return frame(caption, _in_order(step.factor), step.metrics["misfit"], step.stage)

        found = self.solve(callback=recorder.streaming(from_iterate, thin=True))
        found = replace(found, factor=_in_order(found.factor))
        recorder.send(
            frame(
                "The answer. Each sample is nearly a sum of these parts.",
                found.factor,
                found.misfit,
                "The answer",
            )
        )
        return found

    def on_gesture(self, gesture: Gesture) -> Changes:
        if "row" in gesture:
            gesture = {"ask": gesture["row"] + (gesture["col"] if self._pictures else 0)}
        return super().on_gesture(gesture)

    def overlay(self, result: solvers.Parts) -> dict[str, Any]:
        if (column := self._asked) is None:
            return {}
        alike = result.factor @ result.factor[column]
        own = largest(
            np.where((alike > 1e-6) & (np.arange(len(alike)) != column), alike, np.nan), 12
        )
        table = {"Column": [self.data.columns[k] for k in own], "Weight": alike[own]}
        words = (
            "It is rebuilt from itself and these."
            if len(own)
            else "It shares no part with another."
        )
        return {
            "card": scenes.card(self.data.columns[column], words, table, own),
            "mark_x": [column % 8],
            "mark_y": [column // 8],
        }

    def worst(self, result: solvers.Parts) -> Table:
        values = self.data.values
        misfits = np.linalg.norm(values - values @ result.factor @ result.factor.T, axis=1)
        own, names = largest(misfits), tables.names(self.data)
        return Table(
            "**The samples that fit worst**",
            {"Sample": [names[k] for k in own], "Misfit": misfits[own]},
        )

    def score(self, result: solvers.Parts, check: Check) -> dict[str, float]:
        return {"misfit": result.misfit, "least": self._least()}

    def describe(self) -> Table:
        return tables.describe(self.data)

    def downloads(self, result: solvers.Parts) -> list[Download]:
        titles = [f"part {k}" for k in range(1, self._count + 1)]
        make = partial(exports.table_csv, self.data.columns, titles, result.factor)
        return [Download("Parts (CSV)", "parts.csv", make, "One row for each column of the table.")]

    def script(self, result: solvers.Parts) -> list[str]:
        return repeats.amended(
            [*tables.script(self.source), f"result = {scripts.source(self.solver, 'values.T')}"],
            "The page numbers the parts in the order of their centres.",
            "weights = result.factor / (result.factor.sum(axis=0) + 1e-12)",
            factor='result.factor[:, np.argsort(np.arange(len(weights)) @ weights, kind="stable")]',
        )


def _in_order(factor: Floats) -> Floats:
    """By their centres, so that parts keep their places from one frame or solve to the next."""
    weights = factor / (factor.sum(axis=0) + 1e-12)
    return factor[:, np.argsort(np.arange(len(weights)) @ weights, kind="stable")]
