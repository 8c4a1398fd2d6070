"""The conformation page."""

from functools import partial
from typing import Any

import numpy as np

import solvers
from datasets.internal import Ints, has_gemmi
from ui.calls import Call
from ui.player import figures, scenes
from ui.player.recorder import Check, Recorder
from ui.player.scenes import Panel
from ui.player.text import number
from ui.views.conformation import files, scene, settings
from ui.workbench import repeats, scripts
from ui.workbench.exports import columns_csv
from ui.workbench.scores import largest, touching
from ui.workbench.settings import Settings
from ui.workbench.view import (
    Download,
    Measure,
    Table,
    View,
)


class Conformation(View[solvers.Conformation]):
    answer = "coordinates"
    measures = {
        "rmsd": Measure("RMSD (Å)", log=True),
        "unrefined": Measure("RMSD before the refinement (Å)", log=True),
        "met": Measure("Share of bounds met"),
        "outer": Measure("PPA's iterations after its warm-up"),
    }
    tracks = {"met": measures["met"]}

    def __init__(self, s: Settings) -> None:
        self.source = settings.bounds(s)
        self.data = s.load(self.source)
        self.solver = Call(solvers.conform, method=settings.METHODS.chosen(s))
        self.names, self._asked = (
            {"atom": self.data.names},
            s.find("Ask about an atom", self.data.names),
        )

    def solve(self, **changes: Any) -> solvers.Conformation:
        data = self.data
        return self.solver(
            len(data.names), data.pairs, data.lower, data.upper, names=data.names, **changes
        )

    def preview(self) -> Panel | None:
        return scene.given_panel(self.data)

    def watch(self, recorder: Recorder) -> solvers.Conformation:
        return scene.watch(recorder, self.data, self.solve)

    def _violated(self, result: solvers.Conformation, rows: Ints) -> dict[str, Any]:
        data = self.data
        first, second = np.array(data.names, dtype=object)[data.pairs[rows]].T
        return {
            "From": first,
            "To": second,
            "Lower": data.lower[rows],
            "Upper": data.upper[rows],
            "Found": scene.spans(data, result.coordinates)[rows],
            "Violation": result.violations[rows],
        }

    def overlay(self, result: solvers.Conformation) -> dict[str, Any]:
        if (atom := self._asked) is None:
            return {}
        lengths, excess = scene.spans(self.data, result.coordinates), result.violations
        (own, ends) = touching(self.data.pairs, atom)
        order = np.argsort(-np.abs(excess[own]), kind="stable")
        own, ends = own[order], ends[order]
        table = {
            "Bound to": [self.data.names[end] for end in ends],
            "Found": lengths[own],
            "Off by": excess[own],
        }
        words = f"{len(own)} bounds hold it, to within about {number(result.spread[atom])}."
        if np.isnan(result.coordinates[atom, 0]):
            words = "It has no place, since no bounds join it to the largest part."
        return figures.spokes(atom, ends) | {
            "card": scenes.card(self.data.names[atom], words, table, ends)
        }

    def worst(self, result: solvers.Conformation) -> Table:
        rows = largest(np.where(result.violations == 0, np.nan, result.violations))
        table = self._violated(result, rows)
        return Table("**The bounds that are violated most**", table, "Every bound is met.")

    def score(self, result: solvers.Conformation, check: Check) -> dict[str, float]:
        scores = {
            "rmsd": scene.rmsd(result.coordinates, self.data.truth),
            "unrefined": scene.rmsd(result.unrefined, self.data.truth),
            "met": scene.share_met(self.data, result.coordinates),
        }
        if outer := [record.iteration for record in result.history if record.stage == "ppa"]:
            scores["outer"] = outer[-1]
        return scores

    def tracked(self, iterate: solvers.EmbeddingIterate) -> dict[str, float]:
        return {"met": scene.share_met(self.data, iterate.coordinates)}

    def describe(self) -> Table:
        return Table(f"{len(self.data.names):,} atoms and {len(self.data.pairs):,} distances.", {})

    def downloads(self, result: solvers.Conformation) -> list[Download]:
        model = self.data.names, result.coordinates, result.spread
        about = "For a molecular viewer. The B-factor is 8π²/3 times the squared spread."
        structure = Download("Structure (PDB)", "model.pdb", partial(files.pdb, *model), about)
        if not files.fits_pdb(*model[:2]):
            about += " The names or sizes do not fit a PDB file's columns."
            structure = Download(
                "Structure (mmCIF)", "model.cif", partial(files.mmcif, *model), about
            )
        table = partial(files.coordinates, self.data.names, result)
        about = "Every atom by name, and how loosely the bounds hold it."
        about += "" if has_gemmi() else " A PDB file needs the package gemmi, which is missing."
        coordinates = Download("Coordinates (CSV)", "coordinates.csv", table, about)
        about = "Every bound with the distance found, the most violated first."
        violations = Download(
            "Violations (CSV)", "violations.csv", partial(self._report, result), about
        )
        return [structure, coordinates, violations] if has_gemmi() else [coordinates, violations]

    def _report(self, result: solvers.Conformation) -> bytes:
        table = self._violated(result, np.argsort(-np.abs(result.violations), kind="stable"))
        return columns_csv({title.lower(): column for title, column in table.items()})

    def script(self, result: solvers.Conformation) -> list[str]:
        arguments = "len(data.names)", "data.pairs", "data.lower", "data.upper"
        solve = scripts.source(self.solver, *arguments, names="data.names")
        steps = [f"data = {scripts.source(self.source)}", f"result = {solve}"]
        if self.data.truth is None:
            return steps
        return repeats.amended(
            steps,
            "Lay the answer over the true structure, mirrored if that fits better.",
            "placed = np.isfinite(result.coordinates[:, 0])",
            "centred = result.coordinates - result.coordinates[placed].mean(axis=0)",
            "left, _, right = np.linalg.svd(centred[placed].T @ data.truth[placed])",
            coordinates="centred @ left @ right + data.truth[placed].mean(axis=0)",
        )
