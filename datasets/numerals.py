"""Numbers as people write them: decimal commas, grouped digits, and spellings of "missing"."""

import re
from collections.abc import Iterable

import numpy as np

MISSING = frozenset(
    ["", "na", "n/a", "n.a.", "nan", "null", "none", "nil", "missing", "#n/a", "<na>", "\\n"]
    + ["-", "--", "–", "—", "?", "."]
)

_TIDY = str.maketrans({"−": "-", "\u00a0": None, "\u202f": None, "\u2009": None, "’": None})
_GROUPED_BY_COMMA = re.compile(r"[-+]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?")
_GROUPED_BY_POINT = re.compile(r"[-+]?[1-9]\d{0,2}(\.\d{3})+(,\d*)?")
_GROUPED_BY_SPACE = re.compile(r"[-+]?[1-9]\d{0,2}([ ']\d{3})+([.,]\d*)?")


def parse(cell: str, decimal_comma: bool) -> float | None:
    """The number in `cell`, NaN if it is missing, or None if it is text."""
    if cell.lower() in MISSING:
        return np.nan
    cell = cell.translate(_TIDY)
    if _GROUPED_BY_SPACE.fullmatch(cell):
        cell = cell.replace(" ", "").replace("'", "")
    if decimal_comma:
        cell = (cell.replace(".", "") if _GROUPED_BY_POINT.fullmatch(cell) else cell).replace(
            ",", "."
        )
    elif _GROUPED_BY_COMMA.fullmatch(cell):
        cell = cell.replace(",", "")
    try:
        return None if "_" in cell else float(cell)
    except ValueError:
        return None


def is_text(cell: str) -> bool:
    return parse(cell, False) is None and parse(cell, True) is None


def is_number(cell: str) -> bool:
    return cell.lower() not in MISSING and not is_text(cell)


def uses_decimal_comma(cells: Iterable[str]) -> bool | str:
    """Whether commas mark decimals. If nothing tells, a cell that reads both ways, as 1,234."""
    doubtful, points = "", False
    for cell in cells:
        if "," in cell:
            as_point, as_comma = parse(cell, False), parse(cell, True)
            if (as_point is None) != (as_comma is None):
                return as_point is None
            doubtful = doubtful or cell * (as_point is not None)
        elif "." in cell and not points:
            points = is_number(cell) and not _GROUPED_BY_POINT.fullmatch(cell)
    return doubtful if doubtful and not points else False
