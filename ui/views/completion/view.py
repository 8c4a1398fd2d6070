"""The completion page."""

from functools import partial
from typing import Any

import numpy as np

import solvers
from datasets.internal import Patches
from solvers.internal import MAX_CONVEX_ORDER, cached_property
from ui.calls import Call
from ui.player.recorder import Check, Recorder
from ui.player.text import number
from ui.views.completion import cells, files, scene, settings
from ui.views.completion.panels import Grids
from ui.views.completion.settings import METHODS
from ui.views.completion.suspects import suspects
from ui.views.completion.trial import Outcome, Trial
from ui.workbench import exports, repeats, scripts, tables, tuning
from ui.workbench.controls import (
    Changes,
)
from ui.workbench.settings import Settings
from ui.workbench.view import (
    Download,
    Gesture,
    Measure,
    Race,
    Row,
    Study,
    Table,
    View,
)

_SHARES, _SIZES = {"outliers": (0, 10, 20, 30, 40, 50, 60)}, {"size": (0.5, 1, 2, 5, 10, 20)}
_SHIFTED = {"data": "matrix", "corruption": "shift"}
_WITHOUT_REFIT = (
    "No entries are held here. Each row is the method's own fit, before the nuclear-norm fit "
    "through the held entries that gives the answer above."
)


class Completion(View[Outcome]):
    answer = "predict(data.rows, data.cols)"
    measures = {
        "error": Measure("Test RMSE", log=True, yardstick="yardstick"),
        "yardstick": Measure("the page's yardstick"),
    }
    studies = {
        "Error against outlier share": Study(_SHARES, {"data": "matrix"}),
        "Error against outlier size": Study(_SIZES, _SHIFTED),
        "Error over share and size": Study(_SHARES | _SIZES, _SHIFTED),
    }

    def __init__(self, s: Settings) -> None:
        self.source = settings.table(s)
        self._cells = cells.Cells(s, s.load(self.source))
        self.data = self._cells.data
        self.solver = settings.solver(s, self.data)
        self._entry = METHODS.name(s), s.used["loss"].value if "loss" in s.used else "auto"
        self._held = settings.held_entries(s, self.data)
        self.names = dict(zip(("row", "column"), tables.entry_names(self.data), strict=True))

    @cached_property
    def trial(self) -> Trial:
        return Trial(self.data)

    def watch(self, recorder: Recorder) -> Outcome:
        return scene.watch(recorder, self.trial, self.solver, self._held)

    def solved(self, result: Outcome) -> solvers.Result:
        return result.final

    def on_gesture(self, gesture: Gesture) -> Changes:
        return self._cells.on_gesture(gesture)

    def overlay(self, result: Outcome) -> dict[str, Any]:
        if (cell := self._cells.cell) is None or isinstance(self.data, Patches):
            return {}
        given = self.data.values[(self.data.rows == cell[0]) & (self.data.cols == cell[1])][:1]
        residual = (given - result.final.predict(*cell)) / self.trial.units[cell[1]]
        shown = {"card": self._cells.card(cell, result), "own_residual": np.repeat(residual, 2)}
        return shown | Grids(self.trial).mark(*cell)

    def worst(self, result: Outcome) -> Table:
        found = suspects(self.data, result)
        shown = {name.capitalize(): column[:200] for name, column in found.items()}
        return Table(
            "**Suspect entries**: any unreadable ones, then the furthest from the fit",
            shown,
            "No entry is suspect.",
        )

    def score(self, check: Check) -> dict[str, float]:
        error = self.trial.error(self.trial.solve(self.solver, callback=check))
        return {"error": error, "yardstick": self.trial.yardstick(self.solver, check)[1]}

    def race(self, result: Outcome) -> Race:
        data, trial, solver = self.data, self.trial, self.solver
        entries = {"Auto": ("auto", "auto"), "Auto, square loss": ("auto", "square")}
        entries |= {f"SDP-RL, {label}": ("sdp_rl", loss) for loss, label in tuning.losses().items()}
        for method, title in METHODS.titles.items():
            too_large = method == "convex_admm" and sum(data.shape) > MAX_CONVEX_ORDER
            if method not in ("auto", "sdp_rl") and not too_large:
                entries[title] = self._entry if method == self._entry[0] else (method, "auto")
        ranks: list[int | None] = []

        def run(label: str, check: Check) -> Row:
            method, loss = entries[label]
            if entries[label] == self._entry:
                changes = repeats.entrant(solver, method)
            else:
                named = tuning.loss_named(loss) if loss in tuning.losses() else loss
                changes = repeats.entrant(solver, method, loss=named)
                if method != "auto":  # so that its time does not include choosing a rank
                    changes["rank"] = ranks[0]
            result = trial.solve(solver, callback=check, **changes)
            # The others have no offsets, so real data needs a further factor for those.
            needed = result.rank + (
                not trial.simulated or trial.simulated.left.shape[1] == data.shape[1]
            )
            ranks.append(solver.keywords["rank"] or (needed if needed < min(data.shape) else None))
            return {
                trial.measure: number(trial.error(result)),
                "Rank": result.rank,
                "result": result,
            }

        remark = "" if self._held is None else _WITHOUT_REFIT
        track = Measure(trial.measure, log=True)
        return Race({label: label for label in entries}, run, track, trial.error, remark)

    def describe(self) -> Table:
        (height, width), count = self.data.shape, len(self.data.values)
        return Table(f"{height:,} × {width:,}, with {count / height / width:.1%} observed.", {})

    def downloads(self, result: Outcome) -> list[Download]:
        data, offered = self.data, []
        about = "Row, column, value, expected value, and the chance that it is corrupt."
        if isinstance(data, Patches):
            mended = "The clean pixels, with the fit in place of the others."
            make = partial(files.picture, data, result)
            offered.append(Download("Mended picture (PNG)", "mended.png", make, mended))
        else:
            offered += files.tables(data, result, self._cells.edits)
        if data._source is not None:
            about += " Unreadable cells come first, and each has its row in your file."
        if np.prod(data.shape) > files.MOST_CELLS:
            about += (
                f" The table has over {files.MOST_CELLS:,} cells; use `predict` in the library."
            )

        def listed() -> bytes:
            return exports.columns_csv(suspects(data, result))

        return [*offered, Download("Suspect entries (CSV)", "suspects.csv", listed, about)]

    def script(self, result: Outcome) -> list[str]:
        steps = scripts.simple(self.source, self.solver, "rows", "cols", "values", "shape")
        steps[1:1] = cells.script(self._cells.edits)
        if not isinstance(result.final, solvers.NuclearFit):
            return steps
        refit = Call(solvers.nuclear_least_squares, rho=float(result.final.rho))
        kept = (f"data.{name}[clean]" for name in ("rows", "cols", "values"))
        return [
            *steps,
            "clean = result.outliers <= max(0.5, result.outliers.min())",
            f"held = {', '.join(map(scripts.literal, self._held or ()))}",
            f"result = {scripts.source(refit, *kept, 'data.shape', fixed='held')}",
        ]
