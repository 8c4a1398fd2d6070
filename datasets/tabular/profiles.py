"""What a column's cells are like: identifiers repeat or count up, and times rise."""

import re
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from . import numerals, titles

SAMPLE = 2000
_CLOCK = re.compile(
    r"\d{4}[-/]\d\d?[-/]\d\d?\b|\d\d?[-/.]\d\d?[-/.]\d{4}\b|\d\d?:\d\d\b|\d{4}-\d\d-\d\dT"
)
# Seconds since 1970, from 1990 to 2040. Loggers also count them in thousandths and finer.
_EPOCHS = (6.3e8, 2.2e9)


@dataclass(frozen=True)
class Profile:
    """Judged on the first rows and on others spread over the table.

    Attributes
    ----------
    names : the different cells that are not missing.
    numeric, whole : most cells are numbers; all those numbers are whole.
    negative, blank : the shares of the cells that are below zero, and that are missing.
    unique : no cell repeats or is missing.
    counter : the cells count up by one, or else are whole numbers that rise and start low.
    time : the cells are dates, clock times or seconds since 1970, or rise as times do.
    """

    names: frozenset[str]
    numeric: bool
    whole: bool
    negative: float
    blank: float
    unique: bool
    rising: bool
    counter: bool
    time: bool


def sample_rows(height: int) -> NDArray[np.int64]:
    return np.union1d(
        np.arange(min(height, SAMPLE // 2)), np.arange(0, height, 2 * height // SAMPLE + 1)
    )


def profile(column: NDArray[np.object_], title: str, position: int) -> Profile:
    rows = sample_rows(len(column))
    cells = [cell for cell in column[rows].tolist() if not numerals.is_missing(cell)]
    parsed = np.array([numerals.value(cell) for cell in cells], dtype=float)
    values = parsed[np.isfinite(parsed) & (np.abs(parsed) < 1e300)]
    numeric = 2 * len(values) > len(cells) or (2 * len(values) == len(cells) > 0)
    whole = numeric and bool(np.all(values == np.round(values)))
    full = len(values) == len(rows) > 2
    rising = full and bool(np.all(np.diff(values) >= 0)) and values[-1] > values[0]
    if numeric:
        stamps = any(
            np.mean((values > _EPOCHS[0] * unit) & (values < _EPOCHS[1] * unit)) > 0.95
            for unit in (1, 1e3, 1e6, 1e9)
        )
        ticking = position == 0 and rising and not whole and len(values) > 4
    else:
        stamps = 2 * sum(bool(_CLOCK.match(cell)) for cell in cells) > len(cells)
        ticking = False
    return Profile(
        names=frozenset(cells),
        numeric=numeric,
        whole=whole,
        negative=float(np.mean(values < 0)) if len(values) else 0.0,
        blank=1 - len(cells) / len(rows),
        unique=len(set(column[rows].tolist())) == len(rows) and "" not in column[rows],
        rising=rising,
        counter=full and whole and values[0] in (0, 1) and np.array_equal(values - values[0], rows),
        time=stamps
        or (titles.is_time(title) and (rising or not numeric))
        or (ticking and not title),
    )
