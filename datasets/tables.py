"""The one table reader: finds the header and the body among a file's rows."""

import re
import unicodedata
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from . import numerals
from .cells import MAX_CELLS, is_comment, split_cells
from .files import Contents
from .headers import TOP, column_votes, find_body, key
from .records import Floats, ReadError

# Exports put an apostrophe before text that a spreadsheet would run as a formula.
_ESCAPED = re.compile(r"'(?='*[=+\-@])")
_SUMMARIES = {"total", "totals", "grandtotal", "sum", "mean", "average"}


@dataclass(eq=False)
class Table:
    """A rectangle of text `cells`, with the row of the file that each row came from."""

    contents: Contents
    header: list[str] | None
    cells: NDArray[np.object_]
    lines: list[int]
    delimiter: str
    notices: list[str]

    @property
    def width(self) -> int:
        return self.cells.shape[1]

    def title(self, column: int) -> str:
        return self.header and label(self.header[column]) or f"column {column + 1}"

    def error(self, problem: str, row: int | None = None) -> ReadError:
        return self.contents.error(problem, None if row is None else self.lines[row])

    def note(self, notice: str) -> None:
        self.notices.append(f"{self.contents.name}: {notice}")

    def is_numeric(self, column: int) -> bool:
        sample = self.cells[:: len(self.cells) // 200 + 1, column]
        return sum(map(numerals.is_number, sample)) > sum(map(numerals.is_text, sample))

    def labels(self, column: int) -> list[str]:
        cells = self.cells[:, column].tolist()
        if "" in cells:
            raise self.error(f"{self.title(column)} is empty; it needs a name.", cells.index(""))
        tidy = {cell: label(cell) for cell in set(cells)}
        spellings: dict[str, str] = {}
        for name in sorted(tidy.values()):
            other = spellings.setdefault(unicodedata.normalize("NFKC", name).casefold(), name)
            if other != name:
                self.note(f"{other} and {name} look alike, but count as different names.")
                break
        return [tidy[cell] for cell in cells]

    def ends(self, first: int, second: int) -> list[str]:
        """The names in two columns, row by row: from, to, from, to."""
        pairs = zip(self.labels(first), self.labels(second), strict=True)
        return [name for pair in pairs for name in pair]

    def numbers(
        self, columns: Sequence[int], *, required: bool = False, allow_infinite: bool = False
    ) -> Floats:
        """The columns as floats, NaN where a value is missing. Text and infinity are errors."""
        cells = self.cells[:, list(columns)]
        flat = cells.ravel().tolist()
        try:
            if any("_" in cell for cell in flat):  # Python would read 1_2 as 12
                raise ValueError
            values = np.array([float(cell or "nan") for cell in flat])
        except ValueError:
            values = self._parse(flat, columns)
        bad = ~np.isfinite(values) if required else np.isinf(values) & (not allow_infinite)
        if bad.any():
            row, column = divmod(int(bad.argmax()), len(columns))
            found = repr(cells[row, column]) if cells[row, column] else "empty"
            raise self.error(
                f"{self.title(columns[column])} is {found}, but a finite number is needed. "
                "Correct or delete that row.",
                row,
            )
        return values.reshape(cells.shape)

    def _parse(self, flat: list[str], columns: Sequence[int]) -> Floats:
        distinct = dict.fromkeys(flat)
        comma = numerals.uses_decimal_comma(distinct)
        if isinstance(comma, str) and self.delimiter == ";":
            # Semicolons are what spreadsheets write where the comma is the decimal mark.
            self.note(f"read the comma in numbers such as {comma} as a decimal mark.")
        elif isinstance(comma, str):
            doubtful, comma = comma, numerals.uses_decimal_comma(self.cells.ravel().tolist())
            if isinstance(comma, str):
                raise self.error(
                    f"{doubtful!r} could have a decimal comma or a thousands separator. "
                    "Write the numbers with a decimal point and no grouping.",
                    flat.index(doubtful) // len(columns),
                )
        parsed = {cell: numerals.parse(cell, bool(comma)) for cell in distinct}
        for cell, value in parsed.items():
            if value is None:
                row, column = divmod(flat.index(cell), len(columns))
                problem = f"{self.title(columns[column])} is {cell[:60]!r}, which is not a number."
                raise self.error(f"{problem} Correct that cell.", row)
        return np.array([parsed[cell] for cell in flat], dtype=float)


def label(cell: str) -> str:
    """A name as its owner meant it: one spelling of accents, and no guard against formulas."""
    return unicodedata.normalize("NFC", cell[1:] if _ESCAPED.match(cell) else cell)


def parse_table(contents: Contents, known: Collection[str] = (), *, ragged: bool = False) -> Table:
    """`known` holds the `key` of titles that mark a header. `ragged` rows may differ in length."""
    rows, delimiter, notices = split_cells(contents)
    plain = [row for row in rows if not is_comment(row.cells[0])] or rows
    if not plain:
        raise contents.error("the file holds no table.")
    widths = Counter(len(row.cells) for row in plain[-1000:])
    width = max(widths, key=lambda w: w if ragged else (widths[w], w))
    votes = column_votes(plain[min(len(plain) // 2, TOP) :][:TOP], width)
    header, body, skipped = find_body(rows, width, votes, known)
    if not body:
        raise contents.error("there are no rows of data below the header.")
    if header is not None:
        width = max(width, len(header))
    if width * len(body) > MAX_CELLS:
        raise contents.error(f"it has over {MAX_CELLS:,} cells, the limit. Use a part of it.")
    cells = np.full((len(body), width), "", dtype=object)
    for index, (line, row) in enumerate(body):
        if any(row[width:]) or (header and any(row[len(header) :]) and not ragged):
            raise contents.error(
                f"it has {len(row)} cells where {len(header or range(width))} are expected. "
                "Put quotation marks around a cell that holds the separator.",
                line,
            )
        cells[index, : len(row)] = row[:width]
    if header is not None:
        header += [""] * (width - len(header))
    while width > 1 and not (header and header[width - 1]) and not any(cells[:, width - 1]):
        width -= 1
    lines = [row.line for row in body]
    table = Table(contents, header and header[:width], cells[:, :width], lines, delimiter, notices)
    if skipped:
        shown = ", ".join(map(str, skipped[:5])) + ", …" * (len(skipped) > 5)
        table.note(f"skipped titles or comments (row{'s' * (len(skipped) > 1)} {shown}).")
    if len(body) > 1 and key(cells[-1, 0]) in _SUMMARIES:
        table.note(
            f"row {lines[-1]} ({cells[-1, 0]}) was read as data. Delete it if it is a summary."
        )
    return table
