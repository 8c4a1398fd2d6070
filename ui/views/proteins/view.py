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
from ui.outputs import maps
from ui.player import figures
from ui.player.figures import dots
from ui.player.recorder import Check, Recorder
from ui.player.scenes import Panel
from ui.views.proteins import drawing, look, lookup, scene, settings, takeaway
from ui.views.proteins.outcome import Outcome, Problem
from ui.workbench.controls import (
    Changes,
)
from ui.workbench.scores import largest
from ui.workbench.settings import Settings
from ui.workbench.view import (
    Download,
    Gesture,
    Measure,
    Table,
    View,
)


class Proteins(View[Outcome]):
    measures = {
        "right": Measure("Labels right on the kernel's axes", yardstick="mds"),
        "mds": Measure("Labels right by classical MDS"),
        "stress": Measure("Stress of the best layout in 3D"),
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
        scaling = s[settings.SCALING] if self.data.sequences else ""
        self._problem = Problem(self.data, s[settings.DATA], scaling, settings.damage(s))
        self._look = look.read(s, self.data)
        self.names = dict.fromkeys(("item", "sequence"), self.data.names)
        self.answer = "layout" if self._look.best else "coordinates"
        self._pasted = s[settings.PASTED].strip() if self.data.sequences else ""

    def preview(self) -> Panel | None:
        return scene.given_panel(self.data) if self.data.sequences else None

    def watch(self, recorder: Recorder) -> Outcome:
        return scene.watch(recorder, self._problem, self.solver)

    def solved(self, result: Outcome) -> solvers.Result:
        return result.result

    def warnings(self, result: Outcome) -> list[str]:
        alone = self._problem.left_out(result.aligned)
        own = result.aligned.warnings if result.aligned and self.source.uploaded else ()
        return maps.named_warnings(self.data, [*own, *result.result.warnings], alone)

    def on_gesture(self, gesture: Gesture) -> Changes:
        if look.LASSO in gesture:
            members = look.packed(len(self.data.names), gesture[look.LASSO])
            return {look.LASSO: members, "ask": None} if members else {}
        if look.ISOLATE in gesture:
            return {look.ISOLATE: "1" if gesture[look.ISOLATE] else None}
        if look.AGAINST in gesture:
            return {look.AGAINST: str(int(gesture[look.AGAINST]))}
        if gesture["ask"] is not None or self._look.asked is not None:
            return {**super().on_gesture(gesture), look.AGAINST: None}
        # Closing a card ends what it was about, and uncovers the next one.
        if self._look.lassoed:
            return {look.LASSO: None, look.ISOLATE: None}
        return {settings.PASTED.name: None}

    def panels(self) -> list[Panel]:
        return [drawing.map_panel(self.data, self._look)]

    def overlay(self, result: Outcome) -> dict[str, Any]:
        items, seen = self.data, self._look
        shown = scene.answer(items, result, seen) | {"look": seen.title}
        if seen.asked is not None:
            return shown | lookup.neighbours(items, result, seen, seen.asked)
        return shown | lookup.selection(items, seen) if seen.lassoed else shown

    def later(self, result: Outcome) -> Callable[[Recorder], dict[str, Any]] | None:
        place = partial(lookup.place, self.data, result, self._look, self._pasted)
        return place if self._pasted else None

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
        scores |= {"trace": np.nansum(found.factor**2), "rho": found.rho, "stress": found.stress}
        if outer := [record.iteration for record in found.history if record.stage == "ppa"]:
            scores["outer"] = outer[-1]
        if labels:
            scores["right"] = scene.labels_right(found.coordinates, labels)
            scores["mds"] = scene.labels_right(_classical(result.matrix), labels)
        return scores

    def solve(self, callback: Check = lambda _: None, **changes: Any) -> Outcome:
        def aligning(step: solvers.Iterate) -> None:
            callback(replace(step, stage=WORKING))

        full, aligned = self._problem.dissimilarities(aligning)
        matrix = self._problem.damaged(full)
        return Outcome(self.solver(matrix, callback=callback, **changes), matrix, aligned)

    def picture(self, result: Outcome, own: Any) -> Panel:
        groups = np.unique(self.data.labels or [""] * len(result.matrix), return_inverse=True)[1]
        colours = figures.by_group(groups % len(figures.PALETTE))
        trace = dots(list(result.result.coordinates.T[:2]), 4, colours)
        return Panel("", "", [trace], figures.geometry(2, None, ticks=False))

    def describe(self) -> Table:
        items = self.data
        table = {"Name": items.names} | {f"{t} ": cells for t, cells in items.columns.items()}
        table |= {"Sequence": items.sequences} if items.sequences else {}
        return Table(f"{len(items.names):,} items.", table if items.columns else {})

    def _placed(self) -> datasets.Sequences | None:
        """The pasted sequences that are on the map. The sidebar says why any text is not."""
        try:
            return lookup.read_pasted(self._pasted) if self._pasted else None
        except datasets.ReadError:
            return None

    def downloads(self, result: Outcome) -> list[Download]:
        return takeaway.downloads(self.data, result, self._look, self._placed())

    def script(self, result: Outcome) -> list[str]:
        return takeaway.script(
            self.source, self._problem, self.solver, result, self._look, self._placed()
        )


def _classical(matrix: Floats) -> Floats:
    """Classical MDS, with missing pairs filled in by shortest paths."""
    if np.isnan(matrix).any():
        paths = shortest_path(csgraph_from_dense(matrix, null_value=np.nan), directed=False)
        matrix = np.where(np.isfinite(paths), paths, paths[np.isfinite(paths)].max())
    return maps.classical_mds(matrix)
