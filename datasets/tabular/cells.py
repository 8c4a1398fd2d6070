"""Any file that holds a table, as rows of text cells."""

import csv
import re
from array import array
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from ..files import Contents, split_lines
from ..formats.arrays import read_array
from ..formats.parquet import parquet_rows
from ..formats.signatures import ARRAYS
from ..formats.workbook import workbook_rows
from ..records import Ints, Origin, cell_text
from .separators import SPACES, WIDE_SPACES, sniff, split_rows

_BLOCK = 2**22


@dataclass(frozen=True, eq=False)
class Rows:
    """The rows that are not blank, end to end in one array: a list for each takes gigabytes.

    `bare` are the lines that hold separators alone. `has_header` is None unless the format says.
    """

    cells: NDArray[np.object_]
    starts: Ints
    lines: Ints
    bare: list[int]
    origin: Origin
    has_header: bool | None

    @property
    def delimiter(self) -> str:
        return self.origin.delimiter

    def __len__(self) -> int:
        return len(self.lines)

    def __getitem__(self, row: int) -> list[str]:
        return self.cells[self.starts[row] : self.starts[row + 1]].tolist()

    @property
    def widths(self) -> Ints:
        return np.diff(self.starts)

    def rectangle(self, rows: Ints, width: int) -> NDArray[np.object_]:
        """These `rows`, cut or padded to `width`."""
        offsets = np.arange(width)
        found = self.cells.take(self.starts[rows, None] + offsets, mode="clip")
        found[offsets >= self.widths[rows, None]] = ""
        return found


def split_cells(contents: Contents, format: str) -> Rows:
    if format == "xlsx":
        return _collect(contents, *workbook_rows(contents), None)
    if format == "parquet":
        return _collect(contents, parquet_rows(contents), Origin(format), has_header=True)
    if format in ARRAYS:
        return _collect(contents, _array_rows(contents, format), Origin(format), has_header=False)
    text, ending = contents.text, ""
    if declared := re.match(r'"?sep=([^"\n\w])"?\n', text):
        delimiter, text = declared[1], text[declared.end() - 1 :]
    else:
        delimiter, ending = sniff(text)
    spaced = delimiter in (SPACES, WIDE_SPACES)
    contents.check_cells(_count_words(text) if spaced else text.count(delimiter) + text.count("\n"))
    lines: Iterable[str] = split_lines(text)
    if ending:
        lines = (line.rstrip().removesuffix(ending) for line in lines)
    if delimiter == "|":  # Markdown's borders and rule
        lines = (
            "" if re.fullmatch(r"[|: ]*---[-|: ]*", line) else re.sub(r"^\|(.*)\|\s*$", r"\1", line)
            for line in lines
        )
    return _collect(contents, split_rows(lines, delimiter), Origin(format, delimiter, ending), None)


def _collect(
    contents: Contents,
    rows: Iterable[tuple[int, list[str]]],
    origin: Origin,
    has_header: bool | None,
) -> Rows:
    flat: list[str] = []
    starts, lines, bare = array("q", [0]), array("q"), []
    try:
        for line, cells in rows:
            if any(cells):
                flat += cells
                starts.append(len(flat))
                lines.append(line)
            elif len(cells) > 1:
                bare.append(line)
    except csv.Error as error:
        line = lines[-1] + 1 if lines else 1
        raise contents.error("a quotation mark is opened and never closed.", line) from error
    if not flat:
        raise contents.error("the file holds no table.")
    return Rows(
        np.array(flat, dtype=object), np.array(starts), np.array(lines), bare, origin, has_header
    )


def _count_words(text: str) -> int:
    """Without splitting, so that a table over the limit costs no memory to refuse."""
    count = 0
    for start in range(0, len(text), _BLOCK):
        before = text[start - 1] if start else " "
        filled = np.frombuffer((before + text[start : start + _BLOCK]).encode(), np.uint8) > 32
        count += int(np.count_nonzero(filled[1:] & ~filled[:-1]))
    return count


def _array_rows(contents: Contents, format: str) -> Iterator[tuple[int, list[str]]]:
    stored = read_array(contents, format)
    if sparse.issparse(stored):
        raise contents.error("it holds a sparse matrix, but a full table is needed here.")
    for line, row in enumerate(stored.reshape(len(stored), -1), 1):
        yield line, [_whole(cell_text(value)) for value in row.tolist()]


def _whole(cell: str) -> str:
    return cell[:-2] if cell.endswith(".0") else cell
