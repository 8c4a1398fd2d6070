"""A completed table: the user's own file, a plain grid, or a list of the fills."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

import numpy as np
from numpy.typing import NDArray

import datasets
import solvers
from datasets.internal import Bools, Floats, Ints, Source, is_bound, label, listed, rewritten
from ui.workbench.exports import csv_bytes, table_csv
from ui.workbench.tables import entry_names

Typed = Mapping[tuple[int, int], float]
MOST_CELLS = 5_000_000
_PLAIN_NUMBER = re.compile(r"-?(0|[1-9][0-9]*)(\.[0-9]+)?([eE][-+]?[0-9]{1,3})?")
# Numbers that fill less of their table need factors, which take no categories.
_LEAST_SHARE_FOR_CATEGORIES = 0.25
# A category that is this often blank may be a list of events, with a blank for "nothing".
_OFTEN_BLANK = 0.25


@dataclass(frozen=True)
class Outcome:
    """`robust` judged the entries. `final` is another fit only if entries are held."""

    robust: solvers.Completion
    final: solvers.Completion | solvers.NuclearFit

    def interval(self, rows: Any, cols: Any) -> tuple[Floats, Floats]:
        """The robust fit's 95% intervals, moved to lie about the final one."""
        lower, upper = self.robust.interval(rows, cols)
        shift = self.final.predict(rows, cols) - self.robust.predict(rows, cols)
        return lower + shift, upper + shift


def suits_categories(data: datasets.Entries) -> bool:
    return len(data.values) >= _LEAST_SHARE_FOR_CATEGORIES * data.shape[0] * data.shape[1]


def often_blank(data: datasets.Entries) -> list[str]:
    """No held-out test can tell that a blank is a level of its own, since it tests given cells."""
    if (source := data._source) is None:
        return []
    titles = entry_names(data)[1]
    blank = {col: np.mean(source.cells[:, source.columns[col]] == "") for col in data.levels}
    often = [f"{titles[col]} ({share:.0%})" for col, share in blank.items() if share > _OFTEN_BLANK]
    if not often:
        return []
    return [
        f"Many cells are blank in {listed(often)}, and each was filled with one of its column's "
        "levels. If a blank there means that there was none, write none in those cells. If it "
        "means unknown, the fills stand."
    ]


def grid(data: datasets.Entries, outcome: Outcome, kind: str) -> Floats:
    cells = np.indices(data.shape, sparse=True)
    matrix = (
        outcome.robust.deviation(*cells) if kind == "deviation" else outcome.final.predict(*cells)
    )
    if kind in ("completed", "mended"):
        kept = (outcome.robust.outliers <= 0.5) | (kind == "completed")
        matrix[data.rows[kept], data.cols[kept]] = data.values[kept]
    return matrix


def own_file(
    data: datasets.Entries, outcome: Outcome, kind: str, typed: Typed | None = None
) -> bytes:
    """The uploaded file, "completed" or "mended", with the values that were `typed` on the page."""
    source = data._source
    assert source is not None
    given, exact = source.values.copy(), np.zeros(source.values.shape, dtype=bool)
    for (row, col), value in (typed or {}).items():
        here = (source.rows == row) & (source.cols == col)
        given[here], exact[here] = value, True
    unread = source.unreadable & ~exact
    replaced = np.isnan(given) & ~unread
    if kind == "mended":
        replaced |= _suspect_cells(data, outcome, source, given)
        # A cell such as <0.01 is no mistake, and says more than the fit does.
        replaced[unread] = [not is_bound(cell) for cell in _written(source)[unread]]
    new = np.where(exact, given, np.nan)
    if replaced.any():
        new[replaced] = outcome.final.predict(source.rows[replaced], source.cols[replaced])
    return rewritten(source, new, exact & ~replaced)


def _suspect_cells(
    data: datasets.Entries, outcome: Outcome, source: Source, given: Floats
) -> Bools:
    """A list may name a cell twice, so a suspect is known by its value too."""
    found = outcome.robust.outliers > 0.5
    wrong = set(zip(data.rows[found], data.cols[found], data.values[found], strict=True))
    cells = np.isin(given, data.values[found])
    near = zip(source.rows[cells], source.cols[cells], given[cells], strict=True)
    cells[cells.copy()] = [entry in wrong for entry in near]
    return cells


def _written(source: Source) -> NDArray[np.object_]:
    return source.cells[:, list(source.columns)]


def table(data: datasets.Entries, outcome: Outcome, kind: str) -> bytes:
    """As plain CSV, "completed", "mended", "fitted" or "deviation".

    An uploaded grid keeps its other columns, and their order.
    """
    matrix, source = grid(data, outcome, kind), data._source
    if source is None or source.is_list:
        return table_csv(*entry_names(data), _worded(data, matrix, np.arange(data.shape[1])))
    cells = np.vectorize(_as_written, otypes=[object])(source.cells)
    for place, column in enumerate(source.columns):
        if place in data.levels and kind == "deviation":
            continue
        values = _worded(data, matrix[source.rows[:, place], place], place)
        pairs = zip(cells[:, column], values.tolist(), strict=True)
        cells[:, column] = [
            old if isinstance(old, Decimal) and float(old) == new else new for old, new in pairs
        ]
    return csv_bytes([label(title) for title in source.header], cells)


def _worded(data: datasets.Entries, values: Floats, cols: Ints | int) -> NDArray[Any]:
    """`values` of the columns `cols`, with its text in place of each level's code."""
    worded = values.astype(object) if data.levels else values
    for col, levels in data.levels.items():
        here = (cols == col) & ~np.isnan(values)
        worded[here] = np.array(levels, dtype=object)[values[here].astype(int)]
    return worded


def fills(data: datasets.Entries, outcome: Outcome) -> dict[str, Any]:
    """Each gap's fill, with the interval of a number or the probability of a level."""
    gaps, source = np.ones(data.shape, dtype=bool), data._source
    gaps[data.rows, data.cols] = False
    rows, cols = np.nonzero(gaps)
    chances, (lower, upper) = np.full(len(rows), np.nan), outcome.interval(rows, cols)
    for col in data.levels:
        chances[cols == col] = outcome.robust.probabilities(rows[cols == col], col).max(axis=1)
    names = [np.array(side, dtype=object) for side in entry_names(data)]
    listed = {
        "row": names[0][rows],
        "column": names[1][cols],
        "value": _worded(data, outcome.final.predict(rows, cols), cols),
        "lower": lower,
        "upper": upper,
        "probability": chances.round(4),
    }
    if source is not None and not source.is_list:
        lines = np.full(data.shape[0], np.nan)
        lines[source.rows[:, 0]] = source.lines
        listed["row in file"] = lines[rows]
    return listed


def _as_written(cell: str) -> object:
    """A number keeps its digits, and is not taken for a formula because of its sign."""
    return Decimal(cell) if _PLAIN_NUMBER.fullmatch(cell) else label(cell)
