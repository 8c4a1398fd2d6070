"""The completion page."""

from functools import partial
from typing import Any

import numpy as np

import solvers
from datasets.internal import Patches, listed
from solvers.internal import cached_property
from ui.calls import Call
from ui.outputs.completion import MOST_CELLS, Outcome, often_blank
from ui.outputs.suspects import suspects
from ui.player.recorder import Check, Recorder
from ui.player.scenes import Panel
from ui.views.completion import cells, files, scene, settings
from ui.views.completion.panels import Grids, Pictures
from ui.views.completion.trial import Trial
from ui.workbench import exports, scripts, tables, tuning
from ui.workbench.controls import (
    Changes,
)
from ui.workbench.settings import Settings
from ui.workbench.view import (
    Download,
    Gesture,
    Measure,
    Table,
    View,
)

_UNFINISHED = (
    "Categories are learned last, so their gaps may hold only the commonest level. Solve to the "
    "end before you rely on them."
)
_WITHOUT_REFIT = (
    "No entries are held here. Each row is the method's own fit, before the nuclear-norm fit "
    "through the held entries that gives the answer above."
)

_FILLED_TABLE = [
    "import pandas as pd",
    "filled = result.predict(*np.indices(data.shape, sparse=True))",
    "filled[data.rows, data.cols] = data.values",
    "table = pd.DataFrame(filled, list(data.row_names) or None, list(data.col_names) or None)",
    "for col, levels in data.levels.items():",
    "    table.isetitem(col, table.iloc[:, col].map(dict(enumerate(levels))))",
    "print(table)  # the columns that were used, with their gaps filled",
]


class Completion(View[Outcome]):
    answer = "predict(data.rows, data.cols)"

    def __init__(self, s: Settings) -> None:
        self.source = settings.table(s)
        self._cells = cells.Cells(s, s.load(self.source))
        self.data = self._cells.data
        self.solver = settings.solver(s, self.data)
        mixed, self._left_out = settings.categories(s, self.data, self.solver)
        if mixed:
            self.data = self.data.with_categories()
            options = self.solver.keywords | {"categories": self.data.categories}
            self.solver = Call(solvers.complete, **options)
        self._prints_table = (
            self.data._source is not None and np.prod(self.data.shape) <= MOST_CELLS
        )
        if self._prints_table:
            self.answer = "notices"
        self.variants = {
            "sdp_rl" if loss == "leaky_mcp" else f"sdp_rl_{loss}": (
                f"SDP-RL, {title}",
                {"method": "sdp_rl", "loss": loss},
            )
            for loss, title in tuning.losses().items()
        }
        self._held = settings.held_entries(s, self.data)
        self.remark = "Unless you set the rank of the fit, the seconds include choosing it."
        self.remark += "" if self._held is None else f" {_WITHOUT_REFIT}"
        self.names = dict(zip(("row", "column"), tables.entry_names(self.data), strict=True))

    @cached_property
    def trial(self) -> Trial:
        return Trial(self.data)

    def preview(self) -> Panel:
        data = self.data
        return (Pictures(data) if isinstance(data, Patches) else Grids(self.trial)).given_panel()

    def watch(self, recorder: Recorder) -> Outcome:
        return scene.watch(recorder, self.trial, self.solver, self._held)

    def solved(self, result: Outcome) -> solvers.Result:
        return result.final

    def warnings(self, result: Outcome) -> list[str]:
        stopped = self.data.levels and result.robust.status is solvers.Status.STOPPED
        own = self._left_out or (_UNFINISHED if stopped else "")
        return super().warnings(result) + [own] * bool(own) + often_blank(self.data)

    def on_gesture(self, gesture: Gesture) -> Changes:
        return self._cells.on_gesture(gesture)

    def overlay(self, result: Outcome) -> dict[str, Any]:
        cell = self._cells.cell
        if cell is None or cell[1] >= self.data.shape[1] or isinstance(self.data, Patches):
            return {}
        given = self.data.values[(self.data.rows == cell[0]) & (self.data.cols == cell[1])][:1]
        residual = (given - result.final.predict(*cell)) / self.trial.units[cell[1]]
        shown: dict[str, Any] = {"card": cells.card(self.data, cell, result)}
        if cell[1] not in self.data.levels:
            shown["own_residual"] = np.repeat(residual, 2)
        return shown | Grids(self.trial).mark(*cell)

    def worst(self, result: Outcome) -> Table:
        found = suspects(self.data, result, self.trial.units)
        shown = {name.capitalize(): column[:200] for name, column in found.items()}
        return Table(
            "**Suspect entries**: any unreadable ones, then the furthest from the fit",
            shown,
            "No entry is suspect.",
        )

    def score(self, result: Outcome, check: Check) -> dict[str, float]:
        yardstick = self.trial.yardstick(self.solver, check)[1]
        fit = result.final
        return {"error": self.trial.error(fit), "yardstick": yardstick, "rank": fit.rank}

    @property
    def measures(self) -> dict[str, Measure]:  # type: ignore[override]
        return {
            "error": Measure(self.trial.measure, log=True, yardstick="yardstick"),
            "yardstick": Measure(self.trial.yardstick_name.capitalize()),
            "rank": Measure("Rank"),
        }

    @property
    def tracks(self) -> dict[str, Measure]:  # type: ignore[override]
        return {"error": self.measures["error"]}

    def solve(self, **changes: Any) -> Outcome:
        fit = self.trial.solve(self.solver, **changes)
        return Outcome(fit, fit)

    def tracked(self, iterate: solvers.CompletionIterate) -> dict[str, float]:
        return {"error": self.trial.error(iterate)}

    def describe(self) -> Table:
        (height, width), count = self.data.shape, len(self.data.values)
        title = f"{height:,} × {width:,}, with {count / height / width:.1%} observed."
        if not (levels := self.data.levels):
            return Table(title, {})
        names = [self.names["column"][col] for col in levels]
        return Table(title, {"Category": names, "Levels": list(map(listed, levels.values()))})

    def downloads(self, result: Outcome) -> list[Download]:
        data, offered = self.data, []
        about = "Row, column, value, expected value, the chance that it is corrupt, and more."
        if isinstance(data, Patches):
            mended = "The clean pixels, with the fit in place of the others."
            make = partial(files.picture, data, result)
            offered.append(Download("Mended picture (PNG)", "mended.png", make, mended))
        else:
            offered += files.tables(data, result, self._cells.edits)
        if data._source is not None:
            about += " Unreadable cells come first, and each has its row in your file."
        if np.prod(data.shape) > MOST_CELLS:
            about += f" The table has over {MOST_CELLS:,} cells; use `predict` in the library."

        def found() -> bytes:
            return exports.columns_csv(suspects(data, result, self.trial.units))

        return [*offered, Download("Suspect entries (CSV)", "suspects.csv", found, about)]

    def script(self, result: Outcome) -> list[str]:
        steps = scripts.simple(self.source, self.solver, "rows", "cols", "values", "shape")
        widen = ["data = data.with_categories()"] if self.data.levels else []
        steps[1:1] = cells.script(self._cells.edits) + widen
        ending = _FILLED_TABLE if self._prints_table else []
        if not isinstance(result.final, solvers.NuclearFit):
            return steps + ending
        refit = Call(solvers.nuclear_least_squares, rho=float(result.final.rho))
        kept = (f"data.{name}[clean]" for name in ("rows", "cols", "values"))
        return [
            *steps,
            "clean = result.outliers <= max(0.5, result.outliers.min())",
            f"held = {', '.join(map(scripts.literal, self._held or ()))}",
            f"result = {scripts.source(refit, *kept, 'data.shape', fixed='held')}",
            *ending,
        ]
