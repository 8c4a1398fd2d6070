"""A table of numbers whose rows and columns may carry labels."""

import re
from collections.abc import Collection, Iterable
from dataclasses import dataclass, field, replace

import numpy as np

from ..records import Bools, Floats
from ..report import listed
from . import numerals, titles
from .profiles import sample_rows
from .table import Table

_DRESSED = re.compile(r"([A-Z]{3} |[~≈] ?)?-?\d+[.,]\d+( ?[^\d.,]{1,5})?|-?\d+ ?(k?g|°[CF]|m[lL])")
_DATE = re.compile(r"(19|20)\d\d(0[1-9]|1[0-2])(0[1-9]|[12]\d|3[01])")
_PADDED = re.compile(r"0\d\d+")


@dataclass(frozen=True, eq=False)
class Grid:
    """Names are empty where the table has none. `columns` are the table's that gave `values`.

    `unreadable` marks the values that are NaN because their cells held words.
    """

    values: Floats
    row_names: tuple[str, ...] = ()
    col_names: tuple[str, ...] = ()
    columns: tuple[int, ...] = ()
    unreadable: Bools = field(default_factory=lambda: np.empty((0, 0), dtype=bool))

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


def as_grid(table: Table, labels: int | None, used: Collection[int] = ()) -> Grid:
    """The columns of numbers, with the names of the rows from the column `labels`.

    The caller has a use for the further columns `used`. Two of those can do without numbers.
    """
    numeric = [c for c in measurements(table) if c != labels]
    if not numeric and len(used) < 2:
        raise table.error("it has no column of numbers. Give a grid, such as a,b and then 1.5,2.")
    if aside := sorted(set(range(table.width)) - {labels, *numeric, *used}):
        table.contents.note(
            f"left out the text or identifiers in {listed([table.title(c) for c in aside])}."
        )
    warn_of_lost_numbers(table, aside)
    warn_of_short_rows(table, numeric)
    values, unreadable = table.readable(numeric)
    return Grid(
        values,
        () if labels is None else tuple(table.labels(labels)),
        tuple(map(table.heading, numeric)) if table.header else (),
        tuple(numeric),
        unreadable,
    )


def is_textual(table: Table, column: int) -> bool:
    """Whether a column holds more words than numbers. Most are told by their first cells."""
    if sum(map(numerals.is_number, table.cells[:20, column])) > min(table.height, 20) * 0.7:
        return False
    cells = table.profile(column)
    if cells.numeric or not cells.names:
        return False
    # A measurement may be below its limit of detection in most rows.
    bounds = sum(map(numerals.is_bound, cells.names))
    numbers = sum(map(numerals.is_number, cells.names))
    return not bounds or len(cells.names) - bounds - numbers >= numbers


def measurements(table: Table) -> list[int]:
    """The columns that hold neither text nor identifiers."""
    return [
        column
        for column in range(table.width)
        if not is_textual(table, column) and not _is_identifier(table, column)
    ]


def _is_identifier(table: Table, column: int) -> bool:
    title = table.heading(column)
    if column == 0 and table.contents.assumed("row_labels") is False:
        return False
    indexes = column > 0 and title != "" and titles.is_identifier(title)
    if not (indexes or titles.is_code(title) or titles.is_serial(title)):
        return _is_padded(table, column) or _holds_dates(table, column)
    cells = table.profile(column)
    if not cells.whole:
        return False
    if indexes:
        return cells.unique or titles.is_code(title)
    lengths = {len(name.removesuffix(".0")) for name in cells.names}
    if titles.is_code(title):  # under "phone", a column of 0 and 1 says who has one
        return titles.words(title)[-1] == "id" or min(lengths) >= 3 or _is_padded(table, column)
    distinct = len(cells.names) >= 0.95 * (1 - cells.blank) * len(sample_rows(table.height))
    lettered = sum(map(numerals.is_text, cells.names)) > 2
    regular = cells.rising or (len(lengths) == 1 and min(lengths) >= 3)
    return lettered or (distinct and regular and table.height >= 5) or _is_padded(table, column)


def _holds_dates(table: Table, column: int) -> bool:
    """Whether a titled column holds only dates such as 20240115."""
    cells = [cell for cell in table.cells[:200, column].tolist() if not numerals.is_missing(cell)]
    return table.header is not None and len(cells) >= 3 and all(map(_DATE.fullmatch, cells))


def _is_padded(table: Table, column: int) -> bool:
    """Whether a titled column holds digits of one length, some with zeros in front, as 05015."""
    cells = table.cells[:200, column].tolist()
    if table.header is None or not any(map(_PADDED.fullmatch, cells)):
        return False
    profile = table.profile(column)
    lengths = {len(name) for name in profile.names if name.isdecimal()}
    return profile.whole and len(lengths) == 1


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
        if cells.unique and (_is_identifier(table, 0) or _is_banded(table)):
            return 0
        untitled = (
            c for c in range(1, table.width) if not table.header[c] and is_textual(table, c)
        )
        if (column := next(untitled, None)) is not None:
            return column
    # Under a title, the count may start anywhere.
    counts = cells.counter or (table.header is not None and _counts_on(table))
    if counts and table.height >= 5:
        warning = f"took {table.title(0)}, which counts the rows, as their labels."
        return (
            0
            if table.contents.guess(
                "row_labels", likely=True, other=False, warning=warning, label="Read it as data"
            )
            else None
        )
    return None


def _counts_on(table: Table) -> bool:
    cells = table.cells[:2000, 0].tolist()
    if not all(cell.isdecimal() and len(cell) < 19 for cell in cells):
        return False
    return bool(np.all(np.diff(list(map(int, cells))) == 1))


def _is_banded(table: Table) -> bool:
    """Whether the first column counts on through cells such as 16-17, 65+ or 2023*."""
    cells = table.cells[:2000, 0].tolist()
    if not table.profile(0).whole or not any(map(numerals.is_text, cells)):
        return False
    starts = [int(found[0]) for cell in cells if (found := re.search(r"\d{1,18}", cell))]
    return len(starts) >= len(cells) - 1 and starts in (sorted(starts), sorted(starts)[::-1])


def holds_dressed_numbers(table: Table, column: int) -> bool:
    names = table.profile(column).names
    count = sum(map(bool, map(_DRESSED.fullmatch, names)))
    return count > 1 and 2 * count >= len(names) and is_textual(table, column)


def warn_of_lost_numbers(table: Table, unused: Iterable[int]) -> None:
    """A column that was left out as text may hold measurements such as 1.5 kg or 2.5*."""
    for column in unused:
        if holds_dressed_numbers(table, column):
            names = table.profile(column).names
            dressed = sorted(filter(_DRESSED.fullmatch, names))
            cell = next(filter(numerals.is_text, [*dressed, *sorted(names)]))
            table.contents.warn(
                f"left out {table.title(column)}, because cells such as {cell[:60]!r} are not "
                "plain numbers. To use it, write only the numbers."
            )


def warn_of_short_rows(table: Table, columns: list[int]) -> None:
    """Where spaces separate, a row with a cell less does not say which one is missing."""
    if np.any(table.cells[table.short][:, columns[-1:]] == ""):
        lines = table.lines[table.short].tolist()
        table.contents.warn(
            f"some rows end early (rows {listed(lines)}), and their last cells were taken as "
            "missing. Write NA where a value is missing."
        )
