"""The cell that was clicked, and values that were typed into cells. The link holds both."""

from dataclasses import replace
from typing import Any

import numpy as np

import datasets
from datasets.internal import Corrupted
from ui.outputs.completion import Outcome
from ui.player import scenes
from ui.workbench import tables
from ui.workbench.controls import (
    Button,
    Changes,
    Mark,
)
from ui.workbench.settings import Settings
from ui.workbench.view import (
    Gesture,
)

Cell = tuple[int, int]
Edits = dict[Cell, float]
_LARGEST = 1e100
_LISTED_LEVELS = 4


class Cells:
    def __init__(self, s: Settings, data: datasets.Entries) -> None:
        """`data` holds the numbers. Its categories' cells can be clicked, but not typed in."""

        def inside(cell: Cell, further: int = 0) -> bool:
            return cell[0] < data.shape[0] and cell[1] < data.shape[1] + further

        self.edits = {cell: value for cell, value in s[TYPED].items() if inside(cell)}
        self.cell = cell if (cell := s[CELL]) and inside(cell, len(data._categories)) else None
        self.data = _edited(data, self.edits)
        if self.edits:
            s.add(Button(f"Undo my typing ({len(self.edits)})", {TYPED.name: None}))

    def on_gesture(self, gesture: Gesture) -> Changes:
        if "row" in gesture:
            return {CELL.name: f"{int(gesture['row'])}_{int(gesture['col'])}"}
        if "value" not in gesture or self.cell is None:
            return {CELL.name: None}
        edits = self.edits | {self.cell: float(np.clip(gesture["value"], -_LARGEST, _LARGEST))}
        return {TYPED.name: "~".join(f"{i}_{j}_{value!r}" for (i, j), value in edits.items())}


def card(data: datasets.Entries, cell: Cell, outcome: Outcome) -> dict[str, Any]:
    (row, col), (rows, cols) = cell, tables.entry_names(data)
    title = f"Row {rows[row]}, column {cols[col]}"
    given = np.flatnonzero((data.rows == row) & (data.cols == col))
    fit, levels = float(outcome.final.predict(row, col)), data.levels.get(col)
    words = "Missing."
    if len(given):
        value = data.values[given[0]]
        words = f"Given as {levels[int(value)] if levels else format(value, 'g')}."
    if np.isnan(fit):
        words += " Its row or its column has no entry to go by."
    elif levels:
        chances = outcome.robust.probabilities(row, col)
        words += " The rest of its row points to" if len(given) else " It is filled with"
        words += f" {levels[int(fit)]}, with a probability of {_percent(chances[int(fit)])}."
        order = np.argsort(-chances, kind="stable")[:_LISTED_LEVELS]
        likeliest = {"Level": [levels[k] for k in order]}
        return scenes.card(
            title, words, likeliest | {"Probability": [*map(_percent, chances[order])]}
        )
    else:
        lower, upper = map(float, outcome.interval(row, col))
        places = int(np.clip(1 - np.floor(np.log10((upper - lower) / 2 or 1)), 0, 8))
        places *= any(x % 1 for x in (lower, fit, upper))
        low, middle, high = (f"{x:.{places}f}" for x in (lower, fit, upper))
        words += f" The fit is {middle}, with a 95% interval from {low} to {high}."
    if levels:
        return scenes.card(title, words)
    if len(given):
        words += f" Its chance of being wrong is {_percent(outcome.robust.outliers[given[0]])}."
    return scenes.card(title, words) | {"entry": "Type a new value"}


def _percent(chance: float) -> str:
    return "over 99%" if chance > 0.995 else "under 1%" if chance < 0.005 else f"{chance:.0%}"


def script(edits: Edits) -> list[str]:
    """Lines of Python that make the same changes to `data`."""
    if not edits:
        return []
    return [
        "import dataclasses",
        f"for (row, col), value in {edits!r}.items():",
        "    kept = (data.rows != row) | (data.cols != col)",
        "    data = dataclasses.replace(",
        "        data,",
        "        rows=np.append(data.rows[kept], row),",
        "        cols=np.append(data.cols[kept], col),",
        "        values=np.append(data.values[kept], value),",
        "    )",
    ]


def _parse(raw: str) -> Edits:
    parts = (edit.split("_") for edit in raw.split("~"))
    edits = {(abs(int(row)), abs(int(col))): float(value) for row, col, value in parts}
    if not all(abs(value) <= _LARGEST and max(cell) < 2**31 for cell, value in edits.items()):
        raise ValueError
    return edits


def _edited(data: datasets.Entries, edits: Edits) -> datasets.Entries:
    for (row, col), value in edits.items():
        kept = (data.rows != row) | (data.cols != col)
        added: dict[str, Any] = {"rows": row, "cols": col, "values": value}
        if isinstance(data, Corrupted):
            added["planted"] = True
        added = {name: np.append(getattr(data, name)[kept], new) for name, new in added.items()}
        data = replace(data, **added)
    return data


TYPED: Mark[Edits] = Mark("typed", "Typed values", {}, _parse)
CELL: Mark[Cell | None] = Mark("cell", "", None, lambda raw: min(_parse(f"{raw}_0")), solves=False)
