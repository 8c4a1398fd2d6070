"""Distance matrices as PHYLIP and mothur write them: a count, then a name and a row for each."""

import re

import numpy as np

from ..files import Contents
from ..limits import MAX_ITEMS
from ..records import Floats

_COUNT = re.compile(r"\s*([1-9]\d{0,8})[ \t]*\n", re.ASCII)
_NAME_WIDTH = 10


def read_phylip_distances(contents: Contents) -> tuple[Floats, list[str]] | None:
    """The matrix, with NaN in a triangle that is not given. None if it is no such file."""
    if not (match := _COUNT.match(contents.text)):
        return None
    count = int(match[1])
    lines = [line for line in contents.text[match.end() :].split("\n") if line.strip()]
    if count > MAX_ITEMS and len(lines) >= count:
        raise contents.error(f"it has {count:,} items; the limit is {MAX_ITEMS:,}. Use a sample.")
    if len(lines) < count:
        return None
    items, readings = np.arange(count), []
    # Each row's first and last column: a square, then each triangle with and without its diagonal.
    for first, last in ((0, count), (0, items), (0, items + 1), (items + 1, count), (items, count)):
        first, last = np.broadcast_arrays(first, last, items)[:2]
        for strict in (False, True):
            if (found := _rows(lines, last - first, strict)) is not None:
                matrix = np.full((count, count), np.nan)
                for item, row in enumerate(found[1]):
                    matrix[item, first[item] : last[item]] = row
                readings.append((matrix, found[0], found[2]))
                break
    if not readings:
        return None
    # A name of ten characters can swallow a number, so a reading with an even diagonal comes first.
    matrix, names, used = max(readings, key=lambda reading: np.ptp(reading[0].diagonal()) == 0)
    if len(lines) > used:
        contents.warn("read the first matrix, and left out the lines that follow it.")
    return matrix, names


def _rows(
    lines: list[str], lengths: Floats, strict: bool
) -> tuple[list[str], list[Floats], int] | None:
    """Names, rows and the lines used, if the rows have these lengths. A row may be wrapped."""
    names, rows, used = [], [], 0
    for length in lengths:
        if used == len(lines):
            return None
        line, used = lines[used], used + 1
        if strict:
            name, rest = line[:_NAME_WIDTH], line[_NAME_WIDTH:]
            if "\t" in name.strip():
                return None
        else:
            tabbed = re.match(r"([^\t]*[^\t\d. ][^\t]*)\t", line)
            name = tabbed[1] if tabbed else line.split()[0]
            rest = line[line.index(name) + len(name) :]
        words = rest.split()
        while len(words) < length and used < len(lines):
            words, used = words + lines[used].split(), used + 1
        if len(words) != length or not name.strip():
            return None
        try:
            rows.append(np.array(words, dtype=float))
        except ValueError:
            return None
        names.append(name.strip())
    # Only another matrix, such as a bootstrap replicate, may follow.
    return (
        (names, rows, used)
        if used == len(lines) or lines[used].strip() == str(len(names))
        else None
    )
