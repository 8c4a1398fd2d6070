"""Weigh whether a table's first row is a header or data.

Each observation adds points for a header, or takes some away. A total within `MARGIN` of zero
leaves both readings plausible.
"""

import re
from collections import Counter
from collections.abc import Collection

import numpy as np

from ..records import Floats
from . import numerals, titles

MARGIN = 2.0
# A column whose words come this often has shown nearly all of them.
_ROWS_PER_LEVEL = 5


def header_evidence(
    first: list[str],
    below: list[list[str]],
    height: int,
    numeric: list[bool],
    known: Collection[str],
) -> float:
    """`below` is a sample of the `height` rows that follow. `known` holds keys of usual titles."""
    width = len(numeric)
    cells, below = _padded(first, width), [_padded(row, width) for row in below]
    points = 3.0 * min(sum(titles.key(titles.without_unit(cell)) in known for cell in cells), 2)
    # A name that comes again further down is no title.
    worded = [
        column
        for column in range(width)
        if not numeric[column] and any(row[column] for row in below)
    ]
    names = {row[column] for row in below for column in worded} - {""}
    recurring = sum(cells[column] in names for column in worded)
    points -= 7 * min(recurring, 2)
    if not any(numeric):
        return points if recurring else points + _among_names(cells, below)
    measured = [
        cell for cell, is_numeric in zip(cells, numeric, strict=True) if is_numeric and cell
    ]
    if 2 * (texts := sum(map(numerals.is_text, measured))) > len(measured):
        return points + 3 + 3 * min(texts, 5)
    with np.errstate(all="ignore"):
        return points + _among_numbers(cells, below, height - len(first), numeric)


def _padded(cells: list[str], width: int) -> list[str]:
    return cells[:width] + [""] * (width - len(cells))


def _among_names(cells: list[str], below: list[list[str]]) -> float:
    """The more the other rows share their names, the stranger a row that shares none."""
    counts = Counter(cell for row in below for cell in row)
    linked = [any(counts[cell] > 1 for cell in row if cell) for row in below]
    points = -1.5 + 3 * float(np.mean(linked or [False])) + 3 * (cells[0] == "")
    # In two columns of a few levels, a row of new words is hardly data.
    levels = [len(set(column) - {""}) for column in zip(*below, strict=True)]
    points += 4 * (sum(0 < _ROWS_PER_LEVEL * count <= len(below) for count in levels) >= 2)
    shapes = {_shape(cell) for row in below for cell in row[:2]}
    if {_shape(cell) for cell in cells[:2]} <= shapes:
        return points - (5 if any("9" in _shape(cell) for cell in cells[:2]) else 1.6)
    twins = len(cells) > 1 and titles.are_twins(cells[0], cells[1])
    return points + 3 * (twins or (len(shapes) <= 2 and len(below) > 4))


def _shape(cell: str) -> str:
    """P017 and P3 have one shape, and so have Ash and Elm."""
    if re.search(r"\d", cell):
        return re.sub(r"\d+", "9", cell)
    return re.sub(r"[A-Z]+", "A", re.sub(r"[^\WA-Z]+", "a", cell))


def _among_numbers(
    cells: list[str], below: list[list[str]], excess: int, numeric: list[bool]
) -> float:
    """Titles that are numbers, such as years, wavelengths or 0, 1, 2, look like a row of data.

    `excess` is the number of rows below, less the number of cells in this one.
    """
    corner = cells[0]
    labelled = not numerals.is_number(corner)
    # Text above a column of numbers is a title, or a fault.
    points = -4.0 + sum(
        5
        for cell, is_numeric in zip(cells, numeric, strict=True)
        if is_numeric and numerals.is_text(cell)
    )
    places = [c for c in range(labelled, len(cells)) if numeric[c] and numerals.is_number(cells[c])]
    values = _values([cells], places)[0]
    gapped = "" in cells[1 : max(places, default=0)]
    if not below or gapped or not 0 < len(set(values)) == len(values):
        return points
    labels = [row[0] for row in below]
    # With this row, the numbers make a square, perhaps beside a column of names.
    beside = -1 - excess
    if beside in range(labelled, min(len(cells), 2)) and _is_square(
        [row[beside:] for row in [cells, *below]]
    ):
        return -10
    if not labelled and excess == 0 and len(cells) > 2 and _is_square(below):
        points += 7
    if labelled and len(cells) > 2 and set(labels[: len(cells) - 1]) == set(cells[1:]):
        points += 8  # a square whose rows and columns are the same items
    if corner == "" and all(labels) and len(set(labels)) == len(labels):
        if not numeric[0]:
            points += 8
        elif not any("." in label for label in labels):
            points += 5
    points += 5 * (corner != "" and titles.key(corner) in titles.CORNERS)
    others = _values(below[:200], places)
    points += _order_points(values, others) + _distance_points(values, others)
    if labelled and len(places) > 1 and _are_years(values) and not any(map(_are_years, others)):
        points += 7
    written = [[row[column] for row in below if row[column]] for column in places]
    if all(cells[c].isdecimal() for c in places) and all(map(_mostly_decimals, written)):
        points += min(1.2 * len(places), 6)
    if not labelled and np.array_equal(values, np.arange(len(cells))):
        points += 2 * (len(values) > 3 or points > -3)  # as pandas titles the columns of an array
    return points


def _values(rows: list[list[str]], columns: list[int]) -> Floats:
    return np.array([[numerals.value(row[c]) for c in columns] for row in rows], dtype=float)


def _are_years(row: Floats) -> bool:
    steps = np.diff(row)
    dated = np.all((row >= 1900) & (row <= 2100) & (row % 1 == 0))
    return bool(dated and (np.all(steps > 0) or np.all(steps < 0)) and np.all(np.abs(steps) <= 10))


def _mostly_decimals(cells: list[str]) -> bool:
    return sum(not cell.lstrip("-").isdecimal() for cell in cells) >= 0.9 * len(cells)


def _order(row: Floats) -> int:
    """0, or 1 if a row only rises or only falls, or 2 if it does so in even steps."""
    steps = np.diff(row[~np.isnan(row)])
    if len(steps) < 2 or not (np.all(steps > 0) or np.all(steps < 0)):
        return 0
    return 2 if np.ptp(steps) <= 0.01 * abs(steps[0]) else 1


def _order_points(values: Floats, others: Floats) -> float:
    usual = [_order(row) for row in others[:10] if np.sum(~np.isnan(row)) > 2]
    if _order(values) <= np.median(usual or [0]):
        return 0.0
    return min((1.5 if _order(values) == 2 else 0.7) * (len(values) - 2), 7)


def _distance_points(values: Floats, others: Floats) -> float:
    """Points for a row that lies far outside its columns."""
    low, high = np.fmin.reduce(others, axis=0), np.fmax.reduce(others, axis=0)
    apart = (np.maximum(low - values, values - high) > 5 * (high - low))[high > low]
    if len(apart) < 2 or apart.mean() < 0.8:
        return 0.0
    return 4.5 if _order(values) else 2.5 * (len(others) > 4)


def _is_square(rows: list[list[str]]) -> bool:
    """Whether the top left corner is symmetric, or has a zero diagonal."""
    size = min(len(rows), len(rows[0]), 20)
    corner = _values(rows[:size], list(range(size)))
    return bool(np.all(corner.diagonal() == 0) or np.array_equal(corner, corner.T, equal_nan=True))
