"""The protein page."""

import time
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from scipy.sparse.csgraph import csgraph_from_dense, shortest_path

import datasets
import solvers
from datasets.internal import Floats
from ui.calls import Call
from ui.player import figures, text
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
    Race,
    Row,
    Table,
    View,
)


class Proteins(View[Outcome]):
    answer = "coordinates"
    measures = {"right": Measure("Share of labels right"), "rank": Measure("Rank of the kernel")}

    def __init__(self, s: Settings) -> None:
        self.source = settings.items(s)
        self.data, self.solver = s.load(self.source), settings.solver(s)
        self._damage, self._sample = settings.damage(s), not self.source.uploaded
        self.names, self._asked = {"item": self.data.names}, s.find("Find", self.data.names)
        self._pasted = s[settings.PASTED].strip() if self.data.sequences else ""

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

    def score(self, check: Check) -> dict[str, float]:
        full = scene.dissimilarities(self.data, check, self._sample)[0]
        found = self.solver(self._damage(full) + 0 * full, callback=check)
        right = neighbour_vote(found.coordinates, self.data.labels)
        return {"right": right, "rank": found.factor.shape[1]}

    def race(self, result: Outcome) -> Race:
        methods, labels = settings.METHODS.titles | {"mds": "Classical MDS"}, self.data.labels
        groups = np.unique(labels or [""] * len(result.matrix), return_inverse=True)[1]

        def run(method: str, check: Check) -> Row:
            if method == "mds":
                found, row = _baseline(result.matrix)
            else:
                fit = self.solver(
                    result.matrix, **repeats.entrant(self.solver, method), callback=check
                )
                found, row = fit.coordinates, {"Objective": f"{fit.objective:.7g}", "result": fit}
                row["Gap"] = f"{fit.gap:.0e}"
            trace = dots(list(found.T[:2]), 4, figures.by_group(groups % len(figures.PALETTE)))
            panel = Panel(method, methods[method], [trace], figures.geometry(2, None, ticks=False))
            return row | {
                "Labels right": text.percent(neighbour_vote(found, labels)),
                "panel": panel,
            }

        def excess(step: solvers.Iterate) -> float:
            return abs(step.metrics["objective"] / (result.result.objective or 1) - 1)

        return Race(methods, run, Measure("Relative error of the objective", log=True), excess)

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


def _baseline(matrix: Floats) -> tuple[Floats, Row]:
    """Classical MDS, with missing pairs filled in by shortest paths."""
    started = time.perf_counter()
    if np.isnan(matrix).any():
        paths = shortest_path(csgraph_from_dense(matrix, null_value=np.nan), directed=False)
        matrix = np.where(np.isfinite(paths), paths, paths[np.isfinite(paths)].max())
    found, status = scene.classical_mds(matrix), solvers.Status.CONVERGED
    seconds = time.perf_counter() - started
    result = solvers.Result(status=status, message="", notices=(), history=(), seconds=seconds)
    return found, {"Objective": "", "Gap": "", "result": result}
