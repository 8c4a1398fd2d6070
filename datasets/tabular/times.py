"""The column that says when each row was recorded, in seconds."""

from typing import Any

import numpy as np

from ..records import Floats
from . import titles
from .table import Table

_WIDEST = 50
_PER_SECOND = {"ms": 1e3, "millis": 1e3, "msec": 1e3, "us": 1e6, "micros": 1e6, "ns": 1e9}
_PER_SECOND |= {"min": 1 / 60, "minutes": 1 / 60, "h": 1 / 3600, "hours": 1 / 3600}
_DAY = 86400
# A time of day, or a duration such as 26:00:00 or "1 day, 2:00:00"; else minutes and seconds.
_DURATION = r"^(?:(\d+) days?,? )?(?:(\d+):(?=\d\d:)|(?=\d+:\d\d[.,]))(\d+):(\d\d(?:[.,]\d+)?)$"
_YEAR_LAST = r"^(\d\d?)([-/.])(\d\d?)\2(\d{4}|(?<!-)\d\d)\b,?(.*)"
# Seconds since 1970 are within a factor of ten of this.
_NOW = 1.5e9


def time_column(table: Table) -> int | None:
    """Of several, such as a date and a time of day, the one that tells the most rows apart."""
    columns = [
        column
        for column in range(min(table.width, _WIDEST))
        if table.profile(column).time or titles.is_time(table.heading(column))
    ]
    return max(columns, key=lambda column: len(table.profile(column).names), default=None)


def seconds(table: Table, column: int) -> Floats:
    """NaN where a cell is no time. Dates count from 1970, and times of day from midnight."""
    if not table.profile(column).numeric:
        return _from_text(table.cells[:, column].tolist())
    values = table.parse([column])[0][:, 0]
    values = np.where(np.isfinite(values), values, np.nan)
    for word in titles.words(table.title(column)):
        if word in _PER_SECOND:
            return values / _PER_SECOND[word]
    usual = np.nanmedian(values) if np.isfinite(values).any() else 0.0
    return values / next((n for n in (1e3, 1e6, 1e9) if 0.1 < usual / (n * _NOW) < 10), 1.0)


def _from_text(cells: list[str]) -> Floats:
    import pandas as pd  # slow to import, and seldom needed

    text = pd.Series(cells, dtype=str)
    # A spreadsheet's hours past the 24th fall in January 1900.
    clock = text.str.replace(r"^1900-01-(\d\d) ", r"\1 days ", regex=True)
    clock = clock.str.replace(r"(?<=\d),(?=\d)", ".", regex=True)
    parts = clock.str.extract(_DURATION).astype(float)
    if parts[3].notna().mean() > 0.5:
        parts[[0, 1]] = parts[[0, 1]].fillna(0)
        return _past_midnight(parts.to_numpy() @ [_DAY, 3600, 60, 1])
    parts = text.str.extract(_YEAR_LAST)
    if parts[0].notna().mean() <= 0.5:
        return _dates(text)
    year = parts[3].str.replace(r"^(\d\d)$", r"20\1", regex=True)
    # One order of day and month holds for the whole column: the one that makes most of its cells
    # dates, and then the shorter log. Where nothing tells, dots put the day first.
    orders = [(2, 0), (0, 2)] if (parts[1] == ".").any() else [(0, 2), (2, 0)]
    readings = []
    for month, day in orders:
        written = year + "-" + parts[month].str.zfill(2) + "-" + parts[day].str.zfill(2) + parts[4]
        readings.append(_dates(written.where(parts[month].astype(float) <= 12)))
    return min(readings, key=lambda t: (np.isnan(t).sum(), np.fmax.reduce(t) - np.fmin.reduce(t)))


def _dates(text: Any) -> Floats:
    import pandas as pd

    dates = pd.to_datetime(text, errors="coerce", utc=True, format="ISO8601")
    if dates.isna().mean() > 0.5:
        dates = pd.to_datetime(text, errors="coerce", utc=True, format="mixed")
    return (dates - pd.Timestamp(0, tz="UTC")).dt.total_seconds().to_numpy()


def _past_midnight(times: Floats) -> Floats:
    """Times of day more than twelve hours before the first one belong to the next day."""
    known = times[np.isfinite(times)]
    return times + _DAY * (times < known[0] - _DAY / 2) if known.max() < _DAY else times
