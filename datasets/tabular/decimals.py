"""Weigh whether a table's decimal mark is the point or the comma.

A cell such as 62,2 or 0.125 tells, and one such as 5.369 or 1,234 reads both ways. A column has
the mark that most of its cells tell. The others have that of the rest of the table, so that one
slip of the hand decides nothing.
"""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum

import numpy as np
from numpy.typing import NDArray

from ..files import Contents
from ..records import Floats, Ints, Stored
from . import numerals

_SAMPLED_CELLS, _SAMPLED_ROWS, _LEAST_ROWS = 200_000, 2000, 20
_PLAIN = re.compile(r"-?(?:([1-9]\d{0,2}\.\d{3})|\d+\.\d+)")
_UNDER_A_THOUSAND = re.compile(r"-?[1-9]\d\d?")


class Sign(Enum):
    """What a cell says of the decimal mark."""

    NOTHING = 0
    POINT = 1
    COMMA = 2
    MAYBE_POINT = 3  # 5.369
    MAYBE_COMMA = 4  # 1,234


def sign(cell: str) -> Sign:
    if "," not in cell and "." not in cell:
        return Sign.NOTHING
    if isinstance(cell, Stored):
        return Sign.POINT
    if plain := _PLAIN.fullmatch(cell):  # most cells, and much quicker than reading both ways
        return Sign.MAYBE_POINT if plain[1] else Sign.POINT
    if len(cell) > 100 or numerals.is_missing(cell):
        return Sign.NOTHING
    as_point, as_comma = numerals.parse(cell, False), numerals.parse(cell, True)
    if as_point is None:
        return Sign.NOTHING if as_comma is None else Sign.COMMA
    if as_comma is None or as_comma == as_point:
        return Sign.POINT
    return Sign.MAYBE_COMMA if "," in cell else Sign.MAYBE_POINT


@dataclass(eq=False)
class Decimals:
    """The decimal marks of a table's `cells`, which came from these `lines` of the file."""

    contents: Contents
    cells: NDArray[np.object_]
    lines: Ints
    delimiter: str

    def __post_init__(self) -> None:
        height, width = self.cells.shape
        wanted = np.clip(_SAMPLED_CELLS // width, _LEAST_ROWS, _SAMPLED_ROWS)
        self._sample = self.cells[:: height // wanted + 1].T.tolist()
        self._signs = [Counter(map(sign, column)) for column in self._sample]
        self._own = [_majority(signs) for signs in self._signs]

    def commas(self, columns: Sequence[int]) -> list[bool]:
        """Whether each of these columns has decimal commas."""
        if (assumed := self.contents.assumed("decimal_comma")) is not None:
            return [bool(assumed)] * len(columns)
        lead = sum(
            signs[Sign.COMMA] if own else -signs[Sign.POINT]
            for signs, own in zip(self._signs, self._own, strict=True)
            if own is not None
        )
        undecided = [column for column in columns if self._own[column] is None]
        usual = lead > 0 if lead or not undecided else self._guess(undecided)
        return [usual if (own := self._own[column]) is None else own for column in columns]

    def _guess(self, columns: list[int]) -> bool:
        """No column tells, so the few cells that do are weighed with the separator."""
        signs: Counter[Sign] = sum(self._signs, Counter())
        lead = signs[Sign.COMMA] - signs[Sign.POINT]
        if signs[Sign.MAYBE_POINT] > signs[Sign.MAYBE_COMMA]:
            return lead >= 0 and self._points_group(columns, seconded=lead > 0)
        if lead or (found := self._first(columns, Sign.MAYBE_COMMA)) is None:
            return lead > 0
        line, cell = found
        if self.delimiter == ";":  # what spreadsheets write where the comma is the decimal mark
            self.contents.note(f"read the comma in numbers such as {cell} as a decimal mark.")
            return True
        if self.delimiter != ",":
            raise self.contents.error(
                f"{cell!r} could have a decimal comma or a thousands separator. "
                "Write the numbers with a decimal point and no grouping.",
                line,
            )
        warning = f"took the comma in {cell} to separate thousands, but it could be a decimal mark."
        return self.contents.guess(
            "decimal_comma", False, True, warning, "Read it as a decimal mark"
        )

    def _points_group(self, columns: list[int], seconded: bool) -> bool:
        """Whether 1.234 is over a thousand, as it is likely to be beside 987."""
        pointed = [self._sample[c] for c in columns if self._signs[c][Sign.MAYBE_POINT]]
        beside = any(_UNDER_A_THOUSAND.fullmatch(cell) for column in pointed for cell in column)
        found = self._first(columns, Sign.MAYBE_POINT) if beside or self.delimiter == ";" else None
        if found is None:
            return False
        likely = beside and (seconded or self.delimiter != ",")
        taken, other = ("a decimal mark", "a thousands separator")[:: -1 if likely else 1]
        warning = f"took the point in {found[1]} as {taken}, but it could be {other}."
        return self.contents.guess(
            "decimal_comma", likely, not likely, warning, f"Read it as {other}"
        )

    def _first(self, columns: list[int], wanted: Sign) -> tuple[int, str] | None:
        mark = "," if wanted == Sign.MAYBE_COMMA else "."
        for line, row in zip(self.lines, self.cells[:, columns], strict=True):
            for cell in row:
                if mark in cell and sign(cell) == wanted:
                    return int(line), cell
        return None


def _majority(signs: Counter[Sign]) -> bool | None:
    marked = signs.total() - signs[Sign.NOTHING]
    # A lone cell with a mark is as likely to be the slip as the rule.
    if marked < min(2, signs.total()) or 2 * max(signs[Sign.COMMA], signs[Sign.POINT]) <= marked:
        return None
    return signs[Sign.COMMA] > signs[Sign.POINT]


def read_column(cells: list[str], comma: bool) -> tuple[Floats, list[int], list[int]]:
    """The numbers, the rows that hold text, and those that were read by the other mark."""
    values, text, odd, grouped = np.empty(len(cells)), [], [], []
    other_mark = "." if comma else ","
    for row, cell in enumerate(cells):
        if (not comma and "_" not in cell) or isinstance(cell, Stored):  # Python reads 1_2 as 12
            try:
                values[row] = float(cell or "nan")
                continue
            except ValueError:
                pass
        number = numerals.parse(cell, comma)
        if other_mark in cell:
            said = sign(cell)
            if said == (Sign.POINT if comma else Sign.COMMA):
                number = numerals.parse(cell, not comma)
                odd.append(row)
            elif said != Sign.NOTHING and ".,"[comma] not in cell:
                grouped.append(row)
        values[row] = np.nan if number is None else number
        if number is None:
            text.append(row)
    if slips := _slips(values, grouped):
        values[slips] /= 1000
    return values, text, sorted(odd + slips)


def _slips(values: Floats, grouped: list[int]) -> list[int]:
    """A rare 5,369 among fractions such as 5.886 is one of them, and not thousands."""
    if not grouped:
        return []
    others = np.abs(np.delete(values, grouped))
    others = others[np.isfinite(others)]
    if len(others) < 4 * len(grouped) or np.mean(others % 1 > 0) < 0.5:
        return []
    low, high = others.min() / 2, others.max() * 2
    return [
        row for row in grouped if low <= abs(values[row]) / 1000 <= high < abs(values[row]) / 10
    ]
