"""Numbers as people write them: decimal commas, grouped digits, and spellings of "missing"."""

import re
from functools import lru_cache

import numpy as np

MISSING = frozenset(
    ["", "na", "n/a", "n.a.", "nan", "null", "none", "nil", "missing", "<na>", "\\n", "n.d."]
    + ["-", "--", "---", "–", "—", "?", ":", ".", "..", "...", "…", "-nan", "nat"]
    + ["*" * count for count in range(1, 9)]
    + ["#n/a", "#div/0!", "#value!", "#num!", "#ref!", "#name?", "#null!"]
)

_TIDY = str.maketrans(
    {"−": "-", "．": ".", "\u00a0": None, "\u202f": None, "\u2009": None, "’": None}
)
_SYMBOL = re.compile(r"(?<![^-+])[$€£¥] ?(?=[-+\d.])|(?<=\d) ?[%$€£]$")
_GROUPED_BY_COMMA = re.compile(r"[-+]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?")
_GROUPED_BY_POINT = re.compile(r"[-+]?[1-9]\d{0,2}(\.\d{3})+(,\d*)?")
_GROUPED_BY_SPACE = re.compile(r"[-+]?[1-9]\d{0,2}([ ']\d{3})+([.,]\d*)?")
# Accounts put a loss in brackets, or its sign behind it.
_LOSS = re.compile(r"([$€£¥]?) ?\(([$€£¥]? ?\d[\d.,' ]*[%$€£]?)\)( ?[%$€£])?|()(\d[\d.,]*[.,]\d+)-")
_UNDETECTED = re.compile(r"(< ?)?(lod|l?loq|m?dl)|nd|bdl|bql|trace", re.IGNORECASE)
_FORTRAN = re.compile(r"[-+]?\d*\.\d+[dD][-+]\d+")


def parse(cell: str, decimal_comma: bool) -> float | None:
    """The number in `cell`, NaN if it is missing, or None if it is text."""
    if cell.lower() in MISSING:
        return np.nan
    cell = cell.translate(_TIDY)
    if cell.endswith((")", "-", "%", "$", "€", "£")) and (loss := _LOSS.fullmatch(cell)):
        cell = f"-{loss[2] or loss[5]}"
    cell = _SYMBOL.sub("", cell)
    if _GROUPED_BY_SPACE.fullmatch(cell):
        cell = cell.replace(" ", "").replace("'", "")
    if decimal_comma:
        cell = cell.replace(".", "") if _GROUPED_BY_POINT.fullmatch(cell) else cell
        cell = cell.replace(",", ".")
    elif _GROUPED_BY_COMMA.fullmatch(cell):
        cell = cell.replace(",", "")
    elif _FORTRAN.fullmatch(cell):
        cell = cell.lower().replace("d", "e")
    try:
        return None if "_" in cell else float(cell)
    except ValueError:
        return None


def value(cell: str) -> float | None:
    """As `parse`, by either decimal mark. It is for judging a column, not for reading one."""
    return _short_value(cell) if len(cell) < 100 else None


@lru_cache(2**14)
def _short_value(cell: str) -> float | None:
    if cell[-1:].isdigit() and "_" not in cell:
        try:
            return float(cell)
        except ValueError:
            pass
    number = parse(cell, "," in cell and "." not in cell)
    return (
        parse(cell, decimal_comma=False) or parse(cell, decimal_comma=True)
        if number is None
        else number
    )


def is_missing(cell: str) -> bool:
    return cell.lower() in MISSING


def is_text(cell: str) -> bool:
    return value(cell) is None


def is_number(cell: str) -> bool:
    return not is_missing(cell) and not is_text(cell)


def is_bound(cell: str) -> bool:
    """Such as <0.01 or ND, which a laboratory writes for what it could not measure."""
    if _UNDETECTED.fullmatch(cell):
        return True
    return cell.startswith(("<", ">", "≤", "≥")) and is_number(cell[1:].lstrip("= "))
