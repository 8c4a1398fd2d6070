"""The completion page's exports and sample file."""

import re
from decimal import Decimal

import numpy as np

import datasets
from datasets.internal import Floats, Patches, label
from ui.player.figures import encoded
from ui.views.completion.trial import Outcome
from ui.workbench.exports import csv_bytes, table_csv
from ui.workbench.tables import entry_names

MOST_CELLS = 5_000_000
_PLAIN_NUMBER = re.compile(r"-?(0|[1-9][0-9]*)(\.[0-9]+)?([eE][-+]?[0-9]{1,3})?")
KINDS = {
    "completed": "Your table as you gave it, with its gaps filled in.",
    "mended": "The same, with the suspect entries replaced too.",
    "fitted": "The fit in every cell, which also smooths the noise.",
    "deviation": "In every cell, the standard deviation of the fit's error.",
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


def table(data: datasets.Entries, outcome: Outcome, kind: str) -> bytes:
    """One of `KINDS`. An uploaded grid keeps its other columns, and the order of them all."""
    matrix, source = _matrix(data, outcome, kind), data._source
    if source is None:
        return table_csv(*entry_names(data), matrix)
    cells = np.vectorize(_as_written, otypes=[object])(source.cells)
    for place, column in enumerate(source.columns):
        pairs = zip(cells[:, column], matrix[:, place].tolist(), strict=True)
        cells[:, column] = [
            old if isinstance(old, Decimal) and float(old) == new else new for old, new in pairs
        ]
    return csv_bytes([label(title) for title in source.header], cells)


def _as_written(cell: str) -> object:
    """A number keeps its digits, and is not taken for a formula because of its sign."""
    return Decimal(cell) if _PLAIN_NUMBER.fullmatch(cell) else label(cell)


def picture(data: Patches, outcome: Outcome) -> bytes:
    return encoded(
        np.round(
            255 * data.picture(np.nan_to_num(_matrix(data, outcome, "mended")).clip(0, 1))
        ).astype(np.uint8)
    )


def suspects(data: datasets.Entries, outcome: Outcome) -> dict[str, list[object]]:
    """The entries that are more likely corrupt than clean, the furthest from the fit first."""
    found = np.flatnonzero(outcome.robust.outliers > 0.5)
    fitted = outcome.final.predict(data.rows[found], data.cols[found])
    order = np.argsort(-np.abs(fitted - data.values[found]))
    found, (rows, cols) = found[order], entry_names(data)
    return {
        "row": [rows[row] for row in data.rows[found]],
        "column": [cols[col] for col in data.cols[found]],
        "value": data.values[found].tolist(),
        "expected": fitted[order].tolist(),
        "chance": outcome.robust.outliers[found].round(4).tolist(),
    }


def sample_table() -> bytes:
    data = datasets.low_rank_matrix(60, 20, rank=2, share=0.8, noise=0.1, nonnegative=True)
    table = np.full(data.shape, np.nan)
    table[data.rows, data.cols] = data.values.round(2)
    header = ["", *(f"Day {day}" for day in range(1, 21))]
    return csv_bytes(header, ([f"Site {site}", *row] for site, row in enumerate(table, 1)))
