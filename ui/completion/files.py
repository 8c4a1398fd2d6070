"""The completion page's exports and sample file."""

import numpy as np

import datasets
from ui.completion.trial import Outcome
from ui.exports import csv_bytes, table_csv

MOST_CELLS = 5_000_000


def names(data: datasets.Entries) -> tuple[list[str], list[str]]:
    rows, cols = (
        list(given or map(str, range(1, count + 1)))
        for given, count in zip((data.row_names, data.col_names), data.shape, strict=True)
    )
    return rows, cols


def completed(data: datasets.Entries, outcome: Outcome, keep_clean: bool) -> bytes:
    """The fit; with `keep_clean`, only in place of blanks and suspects."""
    table = outcome.final.predict(*np.indices(data.shape, sparse=True))
    if keep_clean:
        clean = outcome.robust.outliers <= 0.5
        table[data.rows[clean], data.cols[clean]] = data.values[clean]
    return table_csv(*names(data), table)


def suspects(data: datasets.Entries, outcome: Outcome) -> dict[str, list[object]]:
    """The entries that are more likely corrupt than clean, the furthest from the fit first."""
    found = np.flatnonzero(outcome.robust.outliers > 0.5)
    fitted = outcome.final.predict(data.rows[found], data.cols[found])
    order = np.argsort(-np.abs(fitted - data.values[found]))
    found, (rows, cols) = found[order], names(data)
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
