"""Any program in standard form: a sample, a typed one or an upload."""

from functools import partial
from typing import Any

import numpy as np

import datasets
import solvers
from datasets.internal import Floats, Planted
from ui.calls import Call
from ui.outputs.programs import duals_csv, maximised
from ui.player import scenes
from ui.player.orientation import Orientation
from ui.player.recorder import Check, Recorder
from ui.player.text import number
from ui.views.programs import files, methods, settings
from ui.views.programs.scene import Scene
from ui.workbench import repeats, scripts
from ui.workbench.controls import Changes, Mark
from ui.workbench.scores import largest
from ui.workbench.settings import Settings
from ui.workbench.view import (
    Download,
    Gesture,
    Measure,
    Table,
    View,
)

_MOST_ROWS, _MOST_SECONDS = 200_000, 600.0


def _parse_cell(raw: str) -> tuple[int, int]:
    row, col = raw.split("_")
    return abs(int(row)), abs(int(col))


CELL: Mark[tuple[int, int] | None] = Mark("cell", "", None, _parse_cell, solves=False)


class General(View[solvers.Solution]):
    answer = "objective"
    measures = {
        "objective": Measure("Objective", digits=7),
        "largest": Measure("Largest error", log=True, digits=1),
        "rank": Measure("Rank of X"),
    }
    tracks = {"minimised": Measure("Objective", excess=True)}
    senses: list[str] | None = None
    # It is −1 for a program that maximises. The solver is then given minus its objective.
    sign = 1

    def __init__(self, s: Settings) -> None:
        self.source = settings.program(s)
        self.data: datasets.Program = s.load(self.source)
        self._cell = s[CELL]
        if (size := self.data.cost.shape[0]) > _MOST_ROWS:
            raise datasets.ReadError(
                f"X has {size:,} rows; this page takes {_MOST_ROWS:,}. Use the library."
            )
        if s[settings.DATA] == "theta" or self.data.maximises:
            self.sign = -1
        if s[settings.DATA] == "typed":
            self.senses = settings.senses(s)
        self.solver = Call(solvers.solve_sdp, method=methods.chosen(s, self.data, self.senses))
        if isinstance(self.data, Planted):
            self.measures = {
                "error": Measure("Mean error of the headings, in degrees"),
                **self.measures,
            }

    def solve(self, **changes: Any) -> solvers.Solution:
        """The objective and the duals are in the program's own sense."""
        data, changes["time_limit"] = self.data, changes.get("time_limit") or _MOST_SECONDS
        found = self.solver(
            data.cost,
            data.constraints,
            data.targets,
            blocks=data.blocks,
            senses=self.senses,
            **changes,
        )
        return found if self.sign > 0 else maximised(found)

    def watch(self, recorder: Recorder) -> solvers.Solution:
        scene = Scene(self.data, self.sign)
        recorder.send(scene.layout())
        found = self.solve(callback=recorder.streaming(scene.frame, thin=True))
        last = scene.last_frame(found)
        if isinstance(self.data, Planted):
            last["stats"].append(
                ("Error of the headings", f"{_heading_error(self.data, found):.1f}°", "")
            )
        recorder.send(last)
        return found

    def on_gesture(self, gesture: Gesture) -> Changes:
        return {
            CELL.name: f"{int(gesture['row'])}_{int(gesture['col'])}" if "row" in gesture else None
        }

    def overlay(self, result: solvers.Solution) -> dict[str, Any]:
        scene = Scene(self.data, self.sign)
        if self._cell is None or max(self._cell) >= scene.size:
            return {}
        (row, col), constraints = self._cell, self.data.constraints.tocoo()
        value = scene.matrix(result.factor, np.array(self._cell))[0, 1]
        own = constraints.col == row * scene.size + col
        weight = self.sign * self.data.cost[row, col]
        words = f"X is {number(value)} here, the objective's matrix is {number(weight)}, "
        words += f"and the slack is {number(scene.slack(result.duals)[row, col])}."
        owners = constraints.row[own]
        table = {
            "Constraint": owners + 1,
            "Its entry": constraints.data[own],
            "Price": result.duals[owners],
        }
        card = scenes.card(f"Row {row + 1}, column {col + 1}", words, table)
        marks = (np.flatnonzero(scene.shown == index) for index in (col, row))
        return {"card": card, **dict(zip(("mark_x", "mark_y"), marks, strict=True))}

    def _values(self, factor: Floats) -> Floats:
        """A(X), a slice of the entries at a time."""
        found = self.data.constraints.tocoo()
        values = np.zeros(len(self.data.targets))
        for start in range(0, found.nnz, step := 2_000_000 // max(factor.shape[1], 1)):
            some = slice(start, start + step)
            rows, cols = np.divmod(found.col[some], len(factor))
            terms = found.data[some] * np.einsum("ij,ij->i", factor[rows], factor[cols])
            values += np.bincount(found.row[some], terms, len(values))
        return values

    def worst(self, result: solvers.Solution) -> Table | None:
        if not np.isfinite(result.objective):
            return None
        values, targets = self._values(result.factor), self.data.targets
        senses = np.array(self.senses or ["="] * len(targets), dtype=str)
        met = np.where(values > targets, senses == ">=", senses == "<=")
        own = largest(np.where(met, 0, values - targets))
        table = {
            "Constraint": own + 1,
            "Value": values[own],
            "Must be": senses[own],
            "Target": targets[own],
        }
        table["Price"] = result.duals[own]
        return Table(
            "**The constraints**, those that are met least well first",
            table,
            "There are no constraints.",
        )

    def _rank(self, found: solvers.Solution) -> int:
        spectrum = Scene(self.data, self.sign).spectra(found.factor, found.duals)[0]
        return int(np.sum(spectrum > 1e-4))

    def score(self, result: solvers.Solution, check: Check) -> dict[str, float]:
        scores = {"objective": result.objective, "largest": max(result.errors)}
        if isinstance(self.data, Planted):
            scores["error"] = _heading_error(self.data, result)
        return scores | {"rank": self._rank(result)}

    def tracked(self, iterate: solvers.Iterate) -> dict[str, float]:
        return {"minimised": iterate.metrics.get("objective", np.nan)}

    def describe(self) -> Table:
        data = self.data
        blocks = ", ".join(map(str, data.blocks[:12])) + (", …" if len(data.blocks) > 12 else "")
        size = f"{len(data.targets):,} constraints with {data.constraints.nnz:,} entries"
        return Table(
            f"{size}. The blocks of X have the sizes {blocks}; a negative one is diagonal.", {}
        )

    def downloads(self, result: solvers.Solution) -> list[Download]:
        slack = "C − Σ yₖAₖ" if self.sign > 0 else "Σ yₖAₖ − C, where ⟨C, X⟩ is maximised"
        about = f"The prices y. The slack is {slack}."
        prices = Download("Duals (CSV)", "duals.csv", partial(duals_csv, result.duals), about)
        return [files.factor(result.factor), prices, files.problem(self.data, self.senses)]

    def script(self, result: solvers.Solution) -> list[str]:
        data = self.data
        if self.source.function.__module__.startswith("datasets"):
            steps = scripts.simple(
                self.source, self.solver, "cost", "constraints", "targets", blocks="data.blocks"
            )
            if self.sign > 0:
                return steps
            why = "The program maximises, and the solver has minimised minus its objective."
            return repeats.amended(steps, why, objective="-result.objective", duals="-result.duals")
        stack = data.constraints.toarray().reshape(-1, *data.cost.shape)
        arrays = {"cost": data.cost.toarray(), "constraints": stack, "targets": data.targets}
        steps = [f"{name} = {scripts.literal(array)}" for name, array in arrays.items()]
        return [
            *steps,
            f"result = {scripts.source(self.solver, *arrays, senses=repr(self.senses))}",
        ]


def _heading_error(program: Planted, found: solvers.Solution) -> float:
    """In degrees, for X's two leading directions turned onto the truth."""
    leading = np.linalg.svd(found.factor, full_matrices=False)[0]
    ours, true = (
        rows.reshape(-1, 2, 2)
        for rows in (Orientation(2, program.truth).follow(leading), program.truth)
    )
    apart = ours @ true.mT
    angles = np.arctan2(apart[:, 1, 0] - apart[:, 0, 1], apart[:, 0, 0] + apart[:, 1, 1])
    return float(np.degrees(np.abs(angles).mean()))
