"""A table of numbers whose rows and columns may carry labels."""

from dataclasses import dataclass, replace

import numpy as np

from ..records import Floats
from ..report import listed
from . import numerals, titles
from .table import Table


@dataclass(frozen=True, eq=False)
class Grid:
    """Names are empty where the table has none. `columns` are the table's that gave `values`."""

    values: Floats
    row_names: tuple[str, ...] = ()
    col_names: tuple[str, ...] = ()
    columns: tuple[int, ...] = ()

    @property
    def is_square(self) -> bool:
        return self.values.shape[0] == self.values.shape[1]

    def aligned(self) -> "Grid":
        """With the columns in the order of the rows, if they name the same items."""
        place = {name: column for column, name in enumerate(self.col_names)}
        if not self.is_square or len(place) < len(self.values) or set(self.row_names) != set(place):
            return self
        order = [place[name] for name in self.row_names]
        return replace(self, values=self.values[:, order], col_names=self.row_names)


def as_grid(table: Table, labels: int | None) -> Grid:
    """The columns of numbers, with the names of the rows from the column `labels`."""
    numeric = [c for c in measurements(table) if c != labels]
    if not numeric:
        raise table.error("it has no column of numbers. Give a grid, such as a,b and then 1.5,2.")
    if aside := sorted(set(range(table.width)) - {labels, *numeric}):
        table.contents.note(
            f"left out the text or identifiers in {listed([table.title(c) for c in aside])}."
        )
    warn_of_short_rows(table, numeric)
    return Grid(
        table.numbers(numeric),
        () if labels is None else tuple(table.labels(labels)),
        tuple(map(table.heading, numeric)) if table.header else (),
        tuple(numeric),
    )


def is_textual(table: Table, column: int) -> bool:
    """Whether a column holds more words than numbers. Most are told by their first cells."""
    if sum(map(numerals.is_number, table.cells[:20, column])) > min(table.height, 20) * 0.7:
        return False
    cells = table.profile(column)
    return bool(cells.names) and not cells.numeric


def measurements(table: Table) -> list[int]:
    """The columns that hold neither text nor identifiers."""
    return [
        column
        for column in range(table.width)
        if not is_textual(table, column) and not (column > 0 and _is_identifier(table, column))
    ]


def _is_identifier(table: Table, column: int) -> bool:
    title = table.heading(column)
    if not title or not titles.is_identifier(title):
        return False
    cells = table.profile(column)
    return cells.whole and (cells.unique or titles.words(title)[-1:] == ["id"])


def label_column(table: Table) -> int | None:
    """The column that names the rows: nearly always the first, if there is one."""
    if table.width == 1:
        return None
    if (assumed := table.contents.assumed("row_labels")) is not None:
        return 0 if assumed else None
    if is_textual(table, 0):
        return 0
    cells, title = table.profile(0), table.heading(0)
    if table.header is not None:
        key = titles.key(title)
        if cells.unique and (
            key in titles.INDEXES - {"index"} or cells.names == set(table.header[1:])
        ):
            return 0
        # Text above numbers, among titles that are numbers, is the corner of a pivoted table.
        pivoted = numerals.is_text(title) and all(map(numerals.is_number, table.header[1:]))
        named = key in titles.LABELS or key in ("no", "row") or titles.is_identifier(title)
        if not cells.blank and (
            pivoted or (named and cells.whole) or (cells.time and cells.rising)
        ):
            return 0
        untitled = (
            c for c in range(1, table.width) if not table.header[c] and is_textual(table, c)
        )
        if (column := next(untitled, None)) is not None:
            return column
    if cells.counter and table.height >= 5:
        warning = f"took {table.title(0)}, which counts the rows, as their labels."
        return (
            0
            if table.contents.guess(
                "row_labels", likely=True, other=False, warning=warning, label="Read it as data"
            )
            else None
        )
    return None


def warn_of_short_rows(table: Table, columns: list[int]) -> None:
    """Where spaces separate, a row with a cell less does not say which one is missing."""
    if table.short.any() and np.any(table.cells[table.short, columns[-1]] == ""):
        lines = table.lines[table.short].tolist()
        table.contents.warn(
            f"some rows end early (rows {listed(lines)}), and their last cells were taken as "
            "missing. Write NA where a value is missing."
        )
