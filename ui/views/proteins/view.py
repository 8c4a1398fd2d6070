"""The protein page."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from scipy.sparse.csgraph import csgraph_from_dense, shortest_path

import datasets
import solvers
from datasets.internal import Floats
from solvers.internal import WORKING
from ui.calls import Call
from ui.player import figures
from ui.player.figures import dots
from ui.player.recorder import Check, Recorder
from ui.player.scenes import Panel, columns
from ui.views.proteins import lookup, scene, settings
from ui.views.proteins.scene import Outcome
from ui.workbench import exports, repeats, scripts
from ui.workbench.controls import (
    Changes,
)
from ui.workbench.scores import largest, neighbour_vote
from ui.workbench.settings import Settings
from ui.workbench.view import (
    Download,
    Gesture,
    Measure,
    Table,
    View,
)


class Proteins(View[Outcome]):
    answer = "coordinates"
    measures = {
        "right": Measure("Share of labels right", yardstick="mds"),
        "mds": Measure("Labels right by classical MDS"),
        "rank": Measure("Rank of the kernel"),
        "objective": Measure("Objective", digits=7),
        "gap": Measure("Duality gap", log=True, digits=2),
        "trace": Measure("Trace of the kernel"),
        "rho": Measure("Charge on the trace, ρ"),
        "outer": Measure("PPA's iterations after its warm-up"),
    }
    tracks = {"objective": Measure("Objective", excess=True)}

    def __init__(self, s: Settings) -> None:
        self.source = settings.items(s)
        self.data, self.solver = s.load(self.source), settings.solver(s)
        self._damage, self._sample = settings.damage(s), not self.source.uploaded
        self.names, self._asked = {"item": self.data.names}, s.find("Find", self.data.names)
        self._pasted = s[settings.PASTED].strip() if self.data.sequences else ""

    def preview(self) -> Panel | None:
        return scene.given_panel(self.data) if self.data.sequences else None

    def watch(self, recorder: Recorder) -> Outcome:
        return scene.watch(recorder, self.data, self._sample, self._damage, self.solver)

    def solved(self, result: Outcome) -> solvers.Result:
        return result.result

    def on_gesture(self, gesture: Gesture) -> Changes:
        closed = gesture["ask"] is None and self._asked is None
        return {settings.PASTED.name: None} if closed else super().on_gesture(gesture)

    def overlay(self, result: Outcome) -> dict[str, Any]:
        return {} if self._asked is None else lookup.neighbours(self.data, result, self._asked)

    def later(self, result: Outcome) -> Callable[[Recorder], dict[str, Any]] | None:
        return partial(lookup.place, self.data, result, self._pasted) if self._pasted else None

    def worst(self, result: Outcome) -> Table:
        kernel = result.result.factor @ result.result.factor.T
        names = np.array(self.data.names)
        fitted = np.sqrt((np.add.outer(kernel.diagonal(), kernel.diagonal()) - 2 * kernel).clip(0))
        above = np.triu_indices(len(names), 1)
        first, second = np.array(above)[:, largest((fitted - result.matrix)[above])]
        table = {"From": names[first], "To": names[second], "Given": result.matrix[first, second]}
        return Table("**The pairs that fit worst**", table | {"Fitted": fitted[first, second]})

    def score(self, result: Outcome, check: Check) -> dict[str, float]:
        found, labels = result.result, self.data.labels
        scores = {"rank": found.factor.shape[1], "objective": found.objective, "gap": found.gap}
        scores |= {"trace": np.nansum(found.factor**2), "rho": found.rho}
        if outer := [record.iteration for record in found.history if record.stage == "ppa"]:
            scores["outer"] = outer[-1]
        if labels:
            scores["right"] = neighbour_vote(found.coordinates, labels)
            scores["mds"] = neighbour_vote(_classical(result.matrix), labels)
        return scores

    def solve(self, callback: Check = lambda _: None, **changes: Any) -> Outcome:
        def aligning(step: solvers.Iterate) -> None:
            callback(replace(step, stage=WORKING))

        full, aligned = scene.dissimilarities(self.data, aligning, self._sample)
        matrix = self._damage(full) + 0 * full
        return Outcome(self.solver(matrix, callback=callback, **changes), matrix, aligned)

    def picture(self, result: Outcome, own: Any) -> Panel:
        groups = np.unique(self.data.labels or [""] * len(result.matrix), return_inverse=True)[1]
        colours = figures.by_group(groups % len(figures.PALETTE))
        trace = dots(list(result.result.coordinates.T[:2]), 4, colours)
        return Panel("", "", [trace], figures.geometry(2, None, ticks=False))

    def describe(self) -> Table:
        items = self.data
        listed = {"Name": items.names, "Label": items.labels or None, "Sequence": items.sequences}
        return Table(f"{len(items.names):,} items.", listed if items.sequences else {})

    def _placed(self) -> datasets.Sequences | None:
        """The pasted sequences that are on the map. The sidebar says why any text is not."""
        try:
            return lookup.read_pasted(self._pasted) if self._pasted else None
        except datasets.ReadError:
            return None

    def _coordinates(self, result: Outcome) -> bytes:
        names, points = self.data.names, result.result.coordinates
        new = pasted.names if (pasted := self._placed()) else ()
        if pasted:
            points = np.vstack([points, lookup.places(result, pasted)])
        table: dict[str, Any] = {"name": [*names, *new], **columns(points)}
        if self.data.labels:
            table["label"] = [*self.data.labels, *[""] * len(new)]
        if new:
            table["pasted"] = ["no"] * len(names) + ["yes"] * len(new)
        return exports.columns_csv(table)

    def downloads(self, result: Outcome) -> list[Download]:
        names, factor = self.data.names, result.result.factor

        def kernel() -> bytes:
            return exports.table_csv(names, names, factor @ factor.T)

        places = partial(self._coordinates, result)
        about = "The first three axes, as on the map. Pasted sequences come last."
        return [
            Download("Coordinates (CSV)", "coordinates.csv", places, about),
            Download("Kernel (CSV)", "kernel.csv", kernel, "The whole fitted kernel."),
        ]

    def script(self, result: Outcome) -> list[str]:
        steps = [f"data = {scripts.source(self.source.args[0] or Call(datasets.globins))}"]
        aligned = "solvers.sequence_dissimilarities(data.sequences)"
        steps.append(f"matrix = {aligned if self.data.sequences else 'data.matrix'}")
        if self._damage.keywords["partners"] or self._damage.keywords["noise"]:
            steps.append(f"matrix = {scripts.source(self._damage, 'matrix')}")
        steps = repeats.amended(
            [*steps, f"result = {scripts.source(self.solver, 'matrix')}"],
            repeats.SIGNS,
            *repeats.axis_signs(result.result.coordinates, "max(result.factor.shape[1], 3)"),
            coordinates="result.coordinates * signs[:3]",
            factor="result.factor * signs[: result.factor.shape[1]]",
        )
        if not (pasted := self._placed()):
            return steps
        return [
            *steps,
            f"pasted = {scripts.literal(dict(zip(pasted.names, pasted.sequences, strict=True)))}",
            "new = solvers.sequence_dissimilarities(data.sequences, queries=pasted.values())",
            "placed = result.place(new)",
            "print(dict(zip(pasted, placed.tolist())))",
        ]


def _classical(matrix: Floats) -> Floats:
    """Classical MDS, with missing pairs filled in by shortest paths."""
    if np.isnan(matrix).any():
        paths = shortest_path(csgraph_from_dense(matrix, null_value=np.nan), directed=False)
        matrix = np.where(np.isfinite(paths), paths, paths[np.isfinite(paths)].max())
    return scene.classical_mds(matrix)
