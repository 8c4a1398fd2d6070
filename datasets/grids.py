"""A table of numbers whose rows and columns may carry labels."""

from dataclasses import dataclass

import numpy as np

from . import numerals
from .headers import key
from .records import Floats
from .tables import Table, label

_LABEL_TITLES = {
    "",
    "id",
    "index",
    "name",
    "names",
    "row",
    "sample",
    "item",
    "user",
    "userid",
    "year",
    "date",
    "unnamed0",
    "no",
}


@dataclass(frozen=True, eq=False)
class Grid:
    """Names are empty where the table has none."""

    values: Floats
    row_names: tuple[str, ...]
    col_names: tuple[str, ...]


def as_grid(table: Table) -> Grid:
    adopt_numbered_header(table)
    _set_text_aside(table)
    labelled = has_row_labels(table)
    if labelled and table.is_numeric(0) and table.header and table.header[0]:
        table.note(f"took {table.title(0)} as row labels.")
    values = table.numbers(range(labelled, table.width))
    return Grid(
        values,
        tuple(table.labels(0)) if labelled else (),
        tuple(map(label, table.header[labelled:])) if table.header else (),
    )


def adopt_numbered_header(table: Table) -> None:
    if table.header is None and _starts_with_numbered_header(table):
        table.header, table.cells = table.cells[0].tolist(), table.cells[1:]
        table.lines = table.lines[1:]
        table.note("took the first row as column labels.")


def has_row_labels(table: Table) -> bool:
    """Whether the first column is text, or has a title such as "id"."""
    first = table.cells[:, 0].tolist()
    titled = table.header is not None and key(table.header[0]) in _LABEL_TITLES
    texts = sum(map(numerals.is_text, first))
    return table.width > 1 and (2 * texts > len(first) or (titled and all(first)))


def _set_text_aside(table: Table) -> None:
    """Drop columns of remarks. One under a blank title is the row labels, and goes first."""
    if table.header is None:
        return
    texts = [
        column
        for column in range(1, table.width)
        if any(map(numerals.is_text, table.cells[:50, column]))
        and not any(map(numerals.is_number, table.cells[:, column]))
    ]
    if not texts or len(texts) >= table.width - 1:
        return
    labels = [c for c in texts if not table.header[c] and table.is_numeric(0)][:1]
    if remarks := [table.title(c) for c in texts if c not in labels]:
        table.note(f"left out the text in {', '.join(remarks[:8])}.")
    kept = labels + [c for c in range(table.width) if c not in texts]
    table.cells, table.header = table.cells[:, kept], [table.header[c] for c in kept]


def _starts_with_numbered_header(table: Table) -> bool:
    """Column labels that are numbers, such as years or 0, 1, 2, look like a row of data."""
    corner, *rest = table.cells[0].tolist()
    if len(table.cells) < 2 or len(rest) < 2 or not all(cell.isdecimal() for cell in rest):
        return False
    steps = np.diff([int(cell) for cell in rest])
    if corner == "0" and rest[0] == "1":  # as pandas writes an unlabelled table
        later = table.cells[1:6].ravel().tolist()
        return bool(np.all(steps == 1)) and (
            len(rest) > 20 or not all(c.isdecimal() for c in later)
        )
    if corner == "":
        names = table.cells[1:, 0].tolist()
        return (
            bool(np.all(steps > 0))
            and all(names)
            and len(set(names)) == len(names)
            and not any("." in n for n in names if numerals.is_number(n))
        )
    years = 1800 < int(rest[0]) < 2200
    return (
        numerals.is_text(corner)
        and bool(np.all(steps > 0))
        and (years or key(corner) in _LABEL_TITLES)
    )
