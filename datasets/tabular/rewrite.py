"""Give a matrix's file back, with new numbers in some of its cells."""

from collections import defaultdict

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

    Each number is written as its column's are, and is rounded like them unless it is `exact`.
    """
    changes: defaultdict[int, dict[int, Value]] = defaultdict(dict)
    for place in np.flatnonzero(np.isfinite(new).any(axis=0)).tolist():
        column = source.columns[place]
        given = source.cells[np.isfinite(source.values[:, place]), column]
        style = Style.of(given[:: len(given) // _SAMPLED + 1], source.commas[place])
        for row in np.flatnonzero(np.isfinite(new[:, place])).tolist():
            number = float(new[row, place])
            number = number if exact[row, place] else style.rounded(number)
            value = Value(number, style.text(number) + source.units[place])
            changes[int(source.lines[row])][source.origin.indent + column] = value
    if source.origin.format == "xlsx":
        body = range(source.lines[0], source.lines[-1] + 1)
        return edit_workbook(source.data, source.origin, changes, body)
    texts = {line: {c: value.text for c, value in row.items()} for line, row in changes.items()}
    return edit_text(source.data, source.origin, texts)
