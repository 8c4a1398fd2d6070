"""A rectangle of text cells under a header, and its columns as names or numbers."""

import re
import unicodedata
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray

from ..files import Contents
from ..names import label
from ..records import Bools, Floats, Ints, Layout, Origin, ReadError
from ..report import counted, listed
from . import numerals, titles
from .cells import split_cells
from .decimals import Decimals, read_column
from .frame import find_frame
from .profiles import Profile, profile

# Faulty rows are skipped if they are at most this share of at least this many; else refused.
_FEW, _LONG = 0.05, 20
_PREVIEW_ROWS, _PREVIEW_COLUMNS = 5, 40
_ABSENT = ("NA", "N/A", "n/a", "#N/A", "NaN", "nan", "NULL", "null", "None", "<NA>")
_WHOLE_FLOAT = re.compile(r"-?\d{1,15}\.0+|-?\d\.\d+e\+(0\d|1[0-4])")
_WITH_UNIT = re.compile(rf"([-+\d.,]+) ?({'|'.join(titles.METRES)})")


@dataclass(eq=False)
class Table:
    """`lines` are the rows of the file that the rows of `cells` came from.

    `bare` are those that hold separators alone, and `short` marks rows that ended early.
    `skipped` has the text of the faulty ones, and `suffixes` the units taken off columns' cells.
    """

    contents: Contents
    header: list[str] | None
    units: list[str]
    cells: NDArray[np.object_]
    lines: Ints
    short: Bools
    bare: list[int]
    origin: Origin
    skipped: dict[int, str] = field(default_factory=dict)
    suffixes: dict[int, str] = field(default_factory=dict)
    _profiles: dict[int, Profile] = field(default_factory=dict)
    _decimals: Decimals | None = None

    @property
    def delimiter(self) -> str:
        return self.origin.delimiter

    @property
    def height(self) -> int:
        return len(self.cells)

    @property
    def width(self) -> int:
        return self.cells.shape[1]

    def title(self, column: int) -> str:
        return self.heading(column) or f"column {column + 1}"

    def heading(self, column: int) -> str:
        """The title as it is written, which may be blank."""
        return label(self.header[column]) if self.header else ""

    def unit(self, column: int) -> str:
        """The column's unit of length, from its title, a row of units or its cells; or nothing."""
        stated = self.units[column] if column < len(self.units) else ""
        title = self.heading(column)
        return titles.length_unit(stated) or titles.length_unit(title) * (len(title) > 2)

    def profile(self, column: int) -> Profile:
        if column not in self._profiles:
            self._profiles[column] = profile(self.cells[:, column], self.heading(column), column)
        return self._profiles[column]

    def error(self, problem: str, row: int | None = None) -> ReadError:
        return self.contents.error(problem, None if row is None else int(self.lines[row]))

    def show(self, roles: Mapping[str, int | None]) -> None:
        """Record how the table was read, so that its columns can be assigned by hand."""
        width = min(self.width, _PREVIEW_COLUMNS)
        self.contents.report.layouts[self.contents.prefix] = Layout(
            self.contents.name,
            tuple(self.title(column) for column in range(width)),
            tuple(map(tuple, self.cells[:_PREVIEW_ROWS, :width])),
            self.height,
            dict(roles),
        )

    def keep(self, rows: Bools) -> None:
        self.cells, self.lines, self.short = self.cells[rows], self.lines[rows], self.short[rows]

    def tolerate(
        self, faulty: Bools, problem: str, remedy: str = "Correct or delete that row."
    ) -> None:
        """Warn of a few `faulty` rows in a long table, which the caller skips; refuse any more.

        `problem` describes the first of them.
        """
        if not faulty.any():
            return
        first = int(faulty.argmax())
        if faulty.size < _LONG or faulty.sum() > _FEW * faulty.size:
            raise self.error(f"{problem}. {remedy}", first)
        self.contents.warn(
            f"skipped {faulty.sum():,} of {counted(self.height, 'row')} as faulty. "
            f"In row {self.lines[first]}, {problem}."
        )

    def labels(self, column: int) -> list[str]:
        """A column's names. Whole numbers that were saved as 7.0 are called 7."""
        cells = self.cells[:, column].tolist()
        tidy = {cell: label(cell) for cell in set(cells)}
        if all(_WHOLE_FLOAT.fullmatch(cell) and float(cell).is_integer() for cell in tidy):
            tidy = {cell: str(int(float(cell))) for cell in tidy}
        return [tidy[cell] for cell in cells]

    def drop_nameless(self, columns: Sequence[int]) -> None:
        """Drop the rows of a list that lack a name in one of these columns."""
        cells = self.cells[:, list(columns)]
        if (blank := cells == "").any():
            title = self.title(columns[int(blank.argmax()) % len(columns)])
            self.tolerate(blank.any(axis=1), f"{title} is empty, but it needs a name")
        dropped = blank.any(axis=1)
        names = set(cells.ravel().tolist())
        if marks := [mark for mark in _ABSENT if mark in names]:
            absent = np.any([cells == mark for mark in marks], axis=(0, 2))
            warning = (
                f"took {marks[0]} to mean a missing name, and skipped "
                f"{counted(int(absent.sum()), 'row')}."
            )
            if not absent.all() and self.contents.guess(
                "missing_names",
                likely=True,
                other=False,
                warning=warning,
                label="Read it as a name",
            ):
                dropped |= absent
        self.keep(~dropped)
        spellings: dict[str, str] = {}
        for name in sorted({label(name) for name in names if not name.isdecimal()}):
            other = spellings.setdefault(
                unicodedata.normalize("NFKC", name).casefold().rstrip("."), name
            )
            if other != name:
                self.contents.warn(
                    f"{other} and {name} look alike, but count as different names. Spell them "
                    "alike if they are the same."
                )
                break

    def ends(self, first: int, second: int) -> list[str]:
        """The names in two columns, row by row: from, to, from, to."""
        pairs = zip(self.labels(first), self.labels(second), strict=True)
        return [name for pair in pairs for name in pair]

    def complete_numbers(self, columns: Sequence[int]) -> Floats:
        """The columns as floats, after dropping the few rows that lack a finite number there."""
        values, _ = self.parse(columns)
        bad = ~np.isfinite(values)
        faulty = bad.sum(axis=1) > 0
        self.tolerate(faulty, self.fault(columns, bad))
        self.keep(~faulty)
        return values[~faulty]

    def numbers(self, columns: Sequence[int]) -> Floats:
        """The columns as floats, NaN where missing. In a long table, text counts as missing."""
        return self.readable(columns)[0]

    def readable(self, columns: Sequence[int]) -> tuple[Floats, Bools]:
        """As `numbers`, and which cells were taken as missing for holding something else."""
        values, text = self.parse(columns)
        bad = text | np.isinf(values)
        if bad.any():
            stray = bad.copy()
            stray[bad] = [not numerals.is_bound(c) for c in self.cells[:, list(columns)][bad]]
            if stray.any() and (self.height < _LONG or 2 * stray.sum() > stray.size):
                row = int(stray.any(axis=1).argmax())
                raise self.error(f"{self.fault(columns, stray)}. Correct that cell.", row)
            self.contents.warn(
                f"took {counted(int(bad.sum()), 'cell')} as missing for holding no number. "
                f"In row {self.lines[bad.any(axis=1).argmax()]}, {self.fault(columns, bad)}."
            )
        return np.where(bad, np.nan, values), bad

    def fault(self, columns: Sequence[int], bad: Bools) -> str:
        row, column = divmod(int(bad.argmax()), len(columns))
        cell = self.cells[row, columns[column]]
        return (
            f"{self.title(columns[column])} is {repr(cell[:60]) if cell else 'empty'}, but a "
            "finite number is needed"
        )

    def parse(self, columns: Sequence[int]) -> tuple[Floats, Bools]:
        """The columns as floats, NaN where there is none, and which cells are text."""
        values = np.empty((self.height, len(columns)))
        text, odd = np.zeros((2, *values.shape), dtype=bool)
        for place, comma in enumerate(self.decimal_commas(columns)):
            cells = self.cells[:, columns[place]].tolist()
            values[:, place], worded, slipped = read_column(cells, comma)
            text[worded, place], odd[slipped, place] = True, True
        if odd.any():
            row, place = np.argwhere(odd)[0]
            more = f" {odd.sum():,} cells are like that." if odd.sum() > 1 else ""
            self.contents.warn(
                f"in row {self.lines[row]}, {self.title(columns[place])} is "
                f"{self.cells[row, columns[place]]!r}, with another decimal mark than the other "
                f"numbers. It was read as {values[row, place]:.12g}; check it.{more}"
            )
        return values, text

    def decimal_commas(self, columns: Sequence[int]) -> list[bool]:
        if self._decimals is None:
            self._decimals = Decimals(self.contents, self.cells, self.lines, self.delimiter)
        return self._decimals.commas(columns)


def parse_table(
    contents: Contents, format: str, known: Collection[str] = (), *, ragged: bool = False
) -> Table:
    """`known` holds the keys of titles that mark a header. `ragged` rows may differ in length."""
    rows = split_cells(contents, format)
    header, units, body, width = find_frame(contents, rows, known, ragged)
    if len(body) == 0:
        raise contents.error("there are no rows of data below the header.")
    widths = rows.widths[body]
    width = max(width, int(widths.max())) if ragged else width
    contents.check_cells(width * len(body))
    cells = rows.rectangle(body, width)
    long = np.zeros(len(body), dtype=bool)
    for index in np.flatnonzero(widths > width):
        long[index] = any(rows[body[index]][width:])
    # A stray separator also shifts a row whose last cell is blank, and then nothing spills over.
    spare = (widths > width) & ~long
    if spare.any() and spare.sum() <= _FEW * len(body) and rows.delimiter == ",":
        long |= spare & (cells[:, -1] != "") & np.any(cells[widths == width, -1] == "")
    header = None if header is None else header + [""] * (width - len(header))
    # Separators at the ends of the lines make columns with no title and nothing in them.
    used = [c for c in range(width) if (header and header[c]) or any(cells[:, c])] or [0]
    span = slice(used[0] if header else 0, used[-1] + 1)
    table = Table(
        contents,
        header and header[span],
        units[span],
        cells[:, span],
        rows.lines[body],
        widths < span.stop,
        rows.bare,
        replace(rows.origin, indent=rows.origin.indent + span.start),
        {int(rows.lines[row]): rows.delimiter.join(rows[row]) for row in body[long]},
    )
    table.show({})
    table.tolerate(
        long,
        f"there are {widths[long.argmax()]} cells where {width} are expected",
        "Put quotation marks around a cell that holds the separator.",
    )
    table.keep(~long)
    _check_quotations(table)
    _lift_units(table)
    return table


def _check_quotations(table: Table) -> None:
    """A quotation mark that is left open makes one cell of all the rows below it."""
    if (
        any(cell.count("\n") > 0 and table.delimiter in cell for cell in table.cells[-1])
        and table.contents.data.count(b'"') % 2
    ):
        raise table.error("a quotation mark is opened and never closed.", table.height - 1)


def _lift_units(table: Table) -> None:
    """Cells such as "5.2 m" become numbers, and their unit the column's."""
    for column in range(min(table.width, _PREVIEW_COLUMNS)):
        first = _WITH_UNIT.fullmatch(table.cells[0, column])
        if first is None:
            continue
        matches = [_WITH_UNIT.fullmatch(cell) for cell in table.cells[:, column]]
        if all(
            m[2] == first[2] if m else numerals.is_missing(cell)
            for m, cell in zip(matches, table.cells[:, column], strict=True)
        ):
            table.suffixes[column] = first[0].removeprefix(first[1])
            table.cells[:, column] = [match[1] if match else "" for match in matches]
            table.units += [""] * (table.width - len(table.units))
            table.units[column] = first[2]


def note_unused(table: Table, used: Collection[int | None]) -> None:
    if unused := [table.title(c) for c in range(table.width) if c not in used]:
        table.contents.note(f"did not use {listed(unused)}.")
