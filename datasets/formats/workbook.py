"""Excel workbooks, through openpyxl."""

import io
import re
import warnings
from collections.abc import Iterator
from itertools import islice
from typing import Any

from ..files import Contents
from ..records import Origin, cell_text
from ..report import counted, listed

# Cells beyond this many empty columns are stray, and no part of the table.
_WIDEST_GAP = 50
# A sheet with fewer filled cells, or with just one a row, is taken for a cover or a note.
_PEEK_ROWS, _LEAST_CELLS = 30, 4
_PERCENT, _FRACTION = re.compile(r"-?\d+([.,]\d+)? ?%"), re.compile(r"-?0\.\d+")
_UNSAVED_FORMULA = re.compile(rb'<c (?![^>]*t="str")[^>]*><f\b[^<]*(</f>)?(<v ?/>|<v></v>)?</c>')


def workbook_rows(contents: Contents) -> tuple[Iterator[tuple[int, list[str]]], Origin]:
    """The rows of one sheet, as text, without the empty columns to their left."""
    import openpyxl  # slow to import

    with contents.library("workbook"), warnings.catch_warnings(action="ignore"):
        book = openpyxl.load_workbook(io.BytesIO(contents.data), read_only=True, data_only=True)
        sheet = _choose_sheet(contents, book)
        rows, total = [], 0
        for line, cells in _filled_cells(sheet):
            contents.check_cells(total := total + len(cells))
            rows.append((line, cells))
        unsaved = len(_UNSAVED_FORMULA.findall(sheet._get_source().read()))
    if unsaved:
        problem = (
            f"it has {counted(unsaved, 'formula')} without a saved result, which read as blank. "
            "Open the workbook in a spreadsheet program and save it again."
        )
        if unsaved > total:
            raise contents.error(problem)
        contents.warn(problem)
    if not rows:
        raise contents.error("the workbook is empty.")
    _percents_as_fractions(rows)
    used = sorted({column for _, cells in rows for column in cells})
    last = next((a for a, b in zip(used, used[1:], strict=False) if b - a > _WIDEST_GAP), used[-1])
    if stray := sum(column > last for _, cells in rows for column in cells):
        contents.warn(f"left out {counted(stray, 'cell')} far to the right of the table.")
    columns = range(used[0], last + 1)
    contents.check_cells(len(rows) * len(columns))
    return _spread(rows, columns), Origin("xlsx", sheet=sheet._worksheet_path, indent=used[0] - 1)


def _percents_as_fractions(rows: list[tuple[int, dict[int, str]]]) -> None:
    """A workbook stores 43% as 0.43. Among such cells, the text "45%" means 0.45."""
    typed = [(cells, at) for _, cells in rows for at in cells if _PERCENT.fullmatch(cells[at])]
    shares = {
        column: sum(_FRACTION.fullmatch(cells.get(column, "")) is not None for _, cells in rows)
        for column in {at for _, at in typed}
    }
    for cells, column in typed:
        if 2 * shares[column] > len(rows):
            cells[column] = f"{float(cells[column].rstrip(' %').replace(',', '.')) / 100:.12g}"


def _spread(
    rows: list[tuple[int, dict[int, str]]], columns: range
) -> Iterator[tuple[int, list[str]]]:
    previous = rows[0][0]
    for line, cells in rows:
        if min(cells) in columns:
            if line - previous <= _WIDEST_GAP:  # an empty row of a grid is a row all the same
                yield from ((empty, ["", ""]) for empty in range(previous + 1, line))
            yield line, [cells.get(column, "") for column in columns]
            previous = line


def _choose_sheet(contents: Contents, book: Any) -> Any:
    sheets = {sheet.title: sheet for sheet in book.worksheets}
    visible = [name for name in sheets if sheets[name].sheet_state == "visible"] or list(sheets)
    names = [name for name in visible if _holds_table(sheets[name])] or visible[:1]
    name = contents.assumed("part", names[0])
    if len(names) > 1:
        warning = f"it has tables on the sheets {listed(names)}; read {names[0]} only."
        name = contents.guess("part", names[0], names[1], warning, f"Read {names[1]}")
    elif len(sheets) > 1:
        contents.note(f"read the sheet {name}.")
    if name not in sheets:
        raise contents.error(f"it has no sheet {name!r}, only {listed(list(sheets))}.")
    return sheets[name]


def _holds_table(sheet: Any) -> bool:
    widths = [len(cells) for _, cells in islice(_filled_cells(sheet), _PEEK_ROWS)]
    return sum(widths) >= _LEAST_CELLS and max(widths) > 1


def _filled_cells(sheet: Any) -> Iterator[tuple[int, dict[int, str]]]:
    # The public `iter_rows` pads each row out to its last styled cell, which may be the 16,384th.
    from openpyxl.worksheet._reader import WorkSheetParser

    book = sheet.parent
    parser = WorkSheetParser(
        sheet._get_source(),
        sheet._shared_strings,
        data_only=True,
        epoch=book.epoch,
        date_formats=book._date_formats,
    )
    for line, row in parser.parse():
        texts = ((cell["column"], cell_text(cell["value"])) for cell in row)
        if cells := {column: text for column, text in texts if text}:
            yield line, cells
