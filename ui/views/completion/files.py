"""The completion page's exports and sample file."""

import re
from collections.abc import Callable, Mapping
from decimal import Decimal
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

import datasets
from datasets.internal import (
    Bools,
    Floats,
    Ints,
    Patches,
    Source,
    extension,
    is_bound,
    label,
    rewritten,
)
from ui.player.figures import encoded
from ui.views.completion.trial import Outcome
from ui.workbench.exports import columns_csv, csv_bytes, table_csv
from ui.workbench.tables import entry_names
from ui.workbench.view import Download

Typed = Mapping[tuple[int, int], float]

MOST_CELLS = 5_000_000
_PLAIN_NUMBER = re.compile(r"-?(0|[1-9][0-9]*)(\.[0-9]+)?([eE][-+]?[0-9]{1,3})?")
KINDS = {
    "completed": "Your table as you gave it, with its gaps filled in.",
    "mended": "The same, with the suspect entries replaced too.",
    "fitted": "The fit in every cell, which also smooths the noise.",
    "deviation": "In every cell, the standard deviation of the fit's error.",
}
_FILLS = "Each gap's fill, with the 95% interval of a number or the probability of a category."
_SPANNED = "A grid of every row and column in your list, with its gaps filled in."
LISTS = {
    "completed": "Your list as you gave it, with its blank values filled in.",
    "mended": "The same, with the suspect values replaced too.",
}


def _matrix(data: datasets.Entries, outcome: Outcome, kind: str) -> Floats:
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
    """One of `KINDS` as plain CSV. An uploaded grid keeps its other columns, and their order."""
    matrix, source = _matrix(data, outcome, kind), data._source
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


def tables(data: datasets.Entries, outcome: Outcome, typed: Typed) -> list[Download]:
    """An uploaded grid comes back as its own file. A list does too, beside the grid it spans."""
    source, offered = data._source, []
    own = None if source is None else extension(source)

    def offer(name: str, file: str, ending: str, make: Callable[[], bytes], about: str) -> None:
        offered.append(Download(f"{name} ({ending.upper()})", f"{file}.{ending}", make, about))

    listed = source is not None and source.is_list
    for kind, about in KINDS.items() if np.prod(data.shape) <= MOST_CELLS else ():
        name = f"{kind.capitalize()} table"
        if own and not listed and kind in LISTS:
            offer(name, kind, own, partial(own_file, data, outcome, kind, typed), about)
        else:
            about = _SPANNED if listed and kind == "completed" else about
            offer(name, kind, "csv", partial(table, data, outcome, kind), about)
    if np.prod(data.shape) <= MOST_CELLS:
        offer("Filled cells", "fills", "csv", lambda: columns_csv(fills(data, outcome)), _FILLS)
    if own and listed:
        for kind, about in LISTS.items():
            make = partial(own_file, data, outcome, kind, typed)
            offer(f"{kind.capitalize()} list", f"{kind}_list", own, make, about)
    return offered


def picture(data: Patches, outcome: Outcome) -> bytes:
    return encoded(
        np.round(
            255 * data.picture(np.nan_to_num(_matrix(data, outcome, "mended")).clip(0, 1))
        ).astype(np.uint8)
    )


def sample_table() -> bytes:
    data = datasets.low_rank_matrix(60, 20, rank=2, share=0.8, noise=0.1, nonnegative=True)
    table = np.full(data.shape, np.nan)
    table[data.rows, data.cols] = data.values.round(2)
    header = ["", *(f"Day {day}" for day in range(1, 21))]
    return csv_bytes(header, ([f"Site {site}", *row] for site, row in enumerate(table, 1)))
