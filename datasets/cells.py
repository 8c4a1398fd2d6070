"""Split a text file or a workbook into rows of cells."""

import csv
import io
import re
import zipfile
from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

from .files import MAX_BYTES, Contents

MAX_CELLS = 20_000_000

_SNIFFED_LINES = 200
_SPACES, _WIDE_SPACES = " ", "  "
_COMMENT = re.compile(r"\s*(#|%|//)")
_DECIMAL_COMMA = re.compile(r"[-+−]?\d+,\d+([eE][-+]?\d+)?")
_WORD = re.compile(r'"((?:[^"]|"")*)"|(\S+)')


class Row(NamedTuple):
    line: int
    cells: list[str]


class Split(NamedTuple):
    rows: list[Row]
    delimiter: str
    notices: list[str]


def split_cells(contents: Contents) -> Split:
    """Every row that is not blank, with its cells stripped of surrounding space."""
    if contents.data[:4] == b"PK\x03\x04":
        return _workbook(contents)
    if contents.data[:4] == b"\xd0\xcf\x11\xe0":
        raise contents.error("this is an old Excel file. Save it as .xlsx or CSV.")
    text, notices = contents.text()
    if declared := re.match(r'"?sep=(.)"?\n', text):
        delimiter, text = declared[1], text[declared.end() - 1 :]
    else:
        delimiter = _sniff(text)
    if text.count(delimiter) * (delimiter.strip(" ") != "") + text.count("\n") > MAX_CELLS:
        raise _too_many(contents)
    rows, total = [], 0
    try:
        for row in _rows(text, delimiter):
            rows.append(row)
            if (total := total + len(row.cells)) > MAX_CELLS:
                raise _too_many(contents)
    except csv.Error as error:
        line = rows[-1].line + 1 if rows else 1
        raise contents.error("a quotation mark is opened and never closed.", line) from error
    return Split(rows, delimiter, notices)


def is_comment(cell: str) -> bool:
    return _COMMENT.match(cell) is not None


def _too_many(contents: Contents) -> Exception:
    return contents.error(f"it has over {MAX_CELLS:,} cells, the limit. Use a part of it.")


def _rows(text: str, delimiter: str) -> Iterator[Row]:
    if delimiter in (_SPACES, _WIDE_SPACES):
        for number, line in enumerate(io.StringIO(text), 1):
            if '"' in line:
                cells = [quoted.replace('""', '"') or bare for quoted, bare in _WORD.findall(line)]
            else:
                cells = line.split() if delimiter == _SPACES else re.split(r"\s{2,}", line.strip())
            if any(cells):
                yield Row(number, cells)
        return
    # A stray quotation mark in a comment must not swallow the rows below it.
    lines = (line.replace('"', "") if line[:2] == "# " else line for line in io.StringIO(text))
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    number = 1
    for raw in reader:
        cells = [cell.strip() for cell in raw]
        if any(cells):
            yield Row(number, cells)
        number = reader.line_num + 1


def _sniff(text: str) -> str:
    lines = [line for line in text[:1_000_000].split("\n")[: 5 * _SNIFFED_LINES] if line.strip()]
    lines = [line for line in lines if not re.match(r"\s*(#|%|//)+(\s|$)", line)] or lines
    sample = "\n".join(lines[:_SNIFFED_LINES])
    unquoted = re.sub(r'"[^"]*"', "_", sample).split("\n")

    def agreement(delimiter: str) -> int:
        widths = Counter(len(row.cells) for row in _rows("\n".join(unquoted), delimiter))
        return max((count for width, count in widths.items() if width > 1), default=0)

    def common(delimiter: str) -> bool:
        return 2 * sum(delimiter in line for line in unquoted) >= len(unquoted)

    def mostly_decimal(cells: list[str]) -> bool:
        found = [_DECIMAL_COMMA.fullmatch(cell.strip()) for cell in cells if "," in cell]
        return 2 * sum(map(bool, found)) > len(found)

    for delimiter in filter(common, "\t;|"):
        # Between commas, such a mark may only be part of some cells.
        cells = delimiter.join(unquoted).split(delimiter)
        if delimiter == "\t" or agreement(delimiter) >= agreement(",") or mostly_decimal(cells):
            return delimiter
    spaces = _WIDE_SPACES if agreement(_WIDE_SPACES) > agreement(_SPACES) else _SPACES
    if not common(","):
        return spaces
    # Commas that are mostly decimal marks, between columns that spaces separate.
    decimal = mostly_decimal(" ".join(unquoted).split())
    return spaces if decimal and 2 * agreement(spaces) >= len(unquoted) else ","


def _workbook(contents: Contents) -> Split:
    import openpyxl  # slow to import, and rarely needed

    try:
        with zipfile.ZipFile(io.BytesIO(contents.data)) as archive:
            unpacked = sum(item.file_size for item in archive.infolist())
        if unpacked > MAX_BYTES:
            raise OverflowError
        book = openpyxl.load_workbook(io.BytesIO(contents.data), read_only=True, data_only=True)
        for sheet in book.worksheets:
            sheet.reset_dimensions()  # the declared size may be wrong, or huge
            rows, total = [], 0
            for number, values in enumerate(sheet.iter_rows(values_only=True), 1):
                if (total := total + len(values) + 1) > MAX_CELLS:
                    raise OverflowError
                if any(cells := ["" if value is None else str(value).strip() for value in values]):
                    rows.append(Row(number, cells))
            if rows:
                break
    except OverflowError:
        raise contents.error(
            f"the workbook holds over {MAX_BYTES >> 20} MB or {MAX_CELLS:,} cells, the limits. "
            "Use a part of it."
        ) from None
    except Exception as error:  # openpyxl lets through whatever its parsers raise
        raise contents.error(
            "this is a zip archive but not a readable .xlsx workbook. Unpack it, or save it as CSV."
        ) from error
    width = max((len(row.cells) for row in rows), default=0)
    margin = min((next(i for i, cell in enumerate(row.cells) if cell) for row in rows), default=0)
    rows = [Row(line, (cells + [""] * (width - len(cells)))[margin:]) for line, cells in rows]
    notice = f"{contents.name}: read the sheet {sheet.title!r} only."
    return Split(rows, "\t", [notice] * (len(book.worksheets) > 1))
