"""The cell that was clicked, and values that were typed into cells. The link holds both."""

from dataclasses import replace
from typing import Any

import numpy as np
import streamlit as st

import datasets
from datasets.generators.matrices import Corrupted
from ui import text
from ui.completion.trial import Outcome, names
from ui.workbench import Workbench

Edits = dict[tuple[int, int], float]
_LARGEST = 1e100


class Cells:
    def __init__(self, bench: Workbench, data: datasets.Entries) -> None:
        self._bench, self._controls, none = bench, bench.controls, Edits()
        typed = self._controls.hidden("typed", none, _parse)
        self.edits = {
            cell: value for cell, value in typed.items() if np.all(np.less(cell, data.shape))
        }
        self._cell = self._controls.hidden("cell", None, lambda raw: next(iter(_parse(f"{raw}_0"))))
        self.data = _edited(data, self.edits)

    def pick(self, gesture: dict[str, Any]) -> None:
        self._controls.set("cell", f"{int(gesture['row'])}_{int(gesture['col'])}")

    def draw(self, outcome: Outcome | None) -> None:
        """A line above the player."""
        cell = self._cell if self._cell and np.all(np.less(self._cell, self.data.shape)) else None
        if cell is None and not self.edits:
            return
        with self._bench.alerts.line("cell"):
            count = f"You typed {len(self.edits)} of these values."
            st.markdown(
                text.markdown(self._describe(cell, outcome) if cell else count), width="stretch"
            )
            if cell is not None:
                key = f"completion/typed/{cell}/{len(self.edits)}"
                st.number_input(
                    "A new value for this cell",
                    -_LARGEST,
                    _LARGEST,
                    None,
                    format="%g",
                    key=key,
                    on_change=lambda: self._type(cell, st.session_state[key]),
                    placeholder="Type a new value",
                    label_visibility="collapsed",
                    width=210,
                )
            if self.edits:
                st.button("Undo typing", on_click=self._controls.set, args=("typed", None))
            if cell is not None:
                st.button("Close", on_click=self._controls.set, args=("cell", None))

    def _type(self, cell: tuple[int, int], value: float | None) -> None:
        if value is not None:
            edits = self.edits | {cell: value}
            self._controls.set("typed", "~".join(f"{i}_{j}_{v!r}" for (i, j), v in edits.items()))

    def _describe(self, cell: tuple[int, int], outcome: Outcome | None) -> str:
        data, (row, col), (rows, cols) = self.data, cell, names(self.data)
        given = np.flatnonzero((data.rows == row) & (data.cols == col))
        words = f"given {data.values[given[0]]:g}" if len(given) else "missing"
        words = f"Row {rows[row]}, column {cols[col]}: {words}."
        if outcome is None:
            return f"{words} Solving…"
        fit, spread = (
            float(outcome.final.predict(row, col)),
            1.96 * float(outcome.robust.deviation(row, col)),
        )
        if np.isnan(fit):
            return f"{words} Its row or its column has no entry to go by."
        places = int(np.clip(1 - np.floor(np.log10(spread or 1)), 0, 8))
        low, middle, high = (f"{value:.{places}f}" for value in (fit - spread, fit, fit + spread))
        words = f"{words} The fit is {middle}, with a 95% interval from {low} to {high}."
        if len(given) == 0:
            return words
        return f"{words} Its chance of being wrong is {outcome.robust.outliers[given[0]]:.0%}."


def script(edits: Edits) -> list[str]:
    """Lines of Python that make the same changes to `data`."""
    if not edits:
        return []
    return [
        f"for (row, col), value in {edits!r}.items():",
        "    kept = (data.rows != row) | (data.cols != col)",
        "    data = datasets.Entries(",
        "        rows=np.append(data.rows[kept], row),",
        "        cols=np.append(data.cols[kept], col),",
        "        values=np.append(data.values[kept], value),",
        "        shape=data.shape,",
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
