"""Give a matrix's file back, with new values in some of its cells."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from ..formats.signatures import TABLE
from ..formats.workbook_edits import Value, edit_workbook
from ..records import Bools, Floats, Source
from .styles import Style
from .text_edits import edit_text

_SAMPLED = 2000


def extension(source: Source) -> str | None:
    """Of the file that `rewritten` gives; or None, if it cannot write this format."""
    if source.origin.format == "xlsx":
        return "xlsm" if b"xl/vbaProject.bin" in source.data else "xlsx"
    if source.origin.format != TABLE:
        return None
    return {",": "csv", ";": "csv", "\t": "tsv"}.get(source.origin.delimiter, "txt")


def rewritten(source: Source, new: Floats, exact: Bools) -> bytes:
    """The file with `new` in place of `source.values`, wherever `new` is finite.

    Each number is written as its column's are, and is rounded like them unless it is `exact`. The
    code of a level is written as its text.
    """
    changes: defaultdict[int, dict[int, Value]] = defaultdict(dict)
    for place in np.flatnonzero(np.isfinite(new).any(axis=0)).tolist():
        rows = np.flatnonzero(np.isfinite(new[:, place]))
        values = _values(source, place, new[rows, place], exact[rows, place])
        for line, value in zip(source.lines[rows].tolist(), values, strict=True):
            changes[line][source.origin.indent + source.columns[place]] = value
    if source.origin.format == "xlsx":
        body = range(source.lines[0], source.lines[-1] + 1)
        return edit_workbook(source.data, source.origin, changes, body)
    texts = {line: {c: value.text for c, value in row.items()} for line, row in changes.items()}
    return edit_text(source.data, source.origin, texts)


def _values(source: Source, place: int, numbers: Floats, exact: Bools) -> Iterator[Value]:
    if levels := source.levels.get(place):
        yield from (Value(None, levels[int(code)]) for code in numbers)
        return
    given = source.cells[np.isfinite(source.values[:, place]), source.columns[place]]
    style = Style.of(given[:: len(given) // _SAMPLED + 1], source.commas[place])
    for number, kept in zip(numbers.tolist(), exact.tolist(), strict=True):
        number = number if kept else style.rounded(number)
        yield Value(number, style.text(number) + source.units[place])
