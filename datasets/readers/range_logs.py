"""The readings in a table of ranges: one in each row, or a column for each anchor or link."""

from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from ..names import numbered
from ..records import Bools, Floats, Ints
from ..report import counted
from ..tabular import titles
from ..tabular.codes import without_codes
from ..tabular.grids import is_textual
from ..tabular.roles import Choices, Kind, Role, assign, describe, taken, title_points, titled
from ..tabular.table import Table, note_unused
from ..tabular.times import seconds, time_column
from .positions import Points
from .range_columns import NO_ANSWER, ROLES, Link, is_bookkeeping, link_columns, naming

_TAG = Role("tag", Kind.END, "tag node sensor name point device from")
_EXAMPLE = "T1,A1,5.2"
# A greatest range that repeats, this many times beyond all others, is a logger's ceiling.
_CEILING = 5


@dataclass(frozen=True, eq=False)
class Readings:
    """`ends` has two names in each row. `rows` are the table's that the readings stand in.

    `times` are in seconds, and NaN if the table has none.
    """

    ends: NDArray[np.object_]
    distances: Floats
    rows: Ints
    times: Floats
    unit: str
    source: str

    def only(self, kept: Bools) -> "Readings":
        return replace(
            self,
            ends=self.ends[kept],
            distances=self.distances[kept],
            rows=self.rows[kept],
            times=self.times[kept],
        )

    def renamed(self, ends: NDArray[np.object_]) -> "Readings":
        return replace(self, ends=ends)


def read_log(table: Table, anchors: Points, choices: Choices | None) -> Readings:
    by_hand = any(column is not None for column in (choices or {}).values())
    columns = {} if by_hand else link_columns(table, anchors)
    readings = _from_columns(table, columns) if columns else _from_rows(table, anchors, choices)
    return _without_dropouts(table, readings)


def _from_rows(table: Table, anchors: Points, choices: Choices | None) -> Readings:
    # The anchors' names help to find the two ends only where there are columns to spare.
    marks = anchors.names if table.width > len(ROLES) else ()
    roles = [replace(role, values=marks) if role.kind == Kind.END else role for role in ROLES]
    lone = _lone_end(table, anchors, choices)
    if lone is not None:
        roles = [replace(roles[1], barred=set(range(table.width)) - {lone}), roles[2]]
        choices = {role: column for role, column in (choices or {}).items() if role != "from"}
    found = assign(table, roles, choices, _EXAMPLE, [time_column(table)])
    *ends, column = taken(found, *found)
    _blank_silences(table, [column])
    table.drop_nameless(ends)
    sides = [table.labels(end) for end in ends]
    if lone is not None:
        sides.insert(0, ["tag"] * table.height)
    values, text = table.parse([column])
    blank = np.isnan(values) & ~text
    faulty = text | np.isinf(values) | (blank & table.short[:, None])
    table.tolerate(faulty[:, 0], table.fault([column], faulty))
    if absent := int(np.sum(blank & ~faulty)):
        table.contents.note(f"skipped {counted(absent, 'row')} without a range.")
    rows, source = np.arange(table.height), describe(table, found)
    readings = Readings(
        np.array(sides, object).T,
        values[:, 0],
        rows,
        _times(table, found.values()),
        table.unit(column),
        source,
    )
    return readings.only(np.isfinite(values[:, 0]))


def _lone_end(table: Table, anchors: Points, choices: Choices | None) -> int | None:
    """The column of anchors in a log of one tag, which need not name it."""
    chosen = {**table.contents.assumed("columns", {}), **(choices or {})}
    if table.width < 2 or "from" in titled(table, ROLES) or chosen.get("from") is not None:
        return None
    columns = [c for c in naming(table) if not title_points(table, ROLES[2], c)]
    known = [c for c in columns if table.profile(c).names <= set(anchors.names)]
    ends = [c for c in columns if not is_bookkeeping(table, c)] or known
    others = [c for c in ends if c not in known]
    if len(ends) == 2 and len(others) == 1 and _counts_rounds(table, others[0], len(anchors.names)):
        ends.remove(others[0])
    if len(ends) == 1 and (ends[0] in known or "anchor" in titles.words(table.heading(ends[0]))):
        return ends[0]
    return None


def _counts_rounds(table: Table, column: int, anchors: int) -> bool:
    """Whole numbers that only rise with the clock may number rounds of readings, or tags."""
    cells, title = table.profile(column), table.heading(column)
    if time_column(table) is None or not cells.rising or len(cells.names) < 3:
        return False
    if title_points(table, _TAG, column) or (title and titles.is_identifier(title)):
        return False
    if max(Counter(table.cells[:, column]).values()) > anchors:  # some anchor would answer twice
        return False
    warning = f"took {table.title(column)} to count the rounds of one tag, but it could name tags."
    return table.contents.guess(
        "one_tag", likely=True, other=False, warning=warning, label="Take it to name tags"
    )


def _blank_silences(table: Table, columns: list[int]) -> None:
    """Loggers write inf, or a word such as timeout, when nothing is heard."""
    cells = table.cells[:, columns]
    words = sorted(
        cell for cell in set(cells.ravel()) if cell[-1:].isalpha() and titles.key(cell) in NO_ANSWER
    )
    if words:
        silent = np.isin(cells, words)
        table.cells[:, columns] = np.where(silent, "", cells)
        table.contents.warn(
            f"skipped {counted(int(silent.sum()), 'range')} of {words[0]}, which loggers write "
            "when nothing is heard."
        )


def _times(table: Table, used: Collection[int | None]) -> Floats:
    clock = time_column(table)
    return (
        np.full(table.height, np.nan) if clock is None or clock in used else seconds(table, clock)
    )


def _from_columns(table: Table, columns: dict[int, Link]) -> Readings:
    table.show({role.name: None for role in ROLES})
    targets, sources = np.array(list(columns.values()), dtype=object).T
    tags, used = ([], None) if sources[0] else _tags(table, columns)
    note_unused(table, {*columns, used, time_column(table)})
    _blank_silences(table, list(columns))
    values = table.numbers(list(columns))
    rows, places = np.nonzero(~np.isnan(values))
    starts = sources[places] if sources[0] else np.array(tags, dtype=object)[rows]
    ends = np.column_stack([starts, targets[places]])
    unit = table.unit(next(iter(columns)))
    readings = Readings(
        ends,
        values[rows, places],
        rows,
        _times(table, {*columns, used})[rows],
        unit,
        f"a column for each {'link' if sources[0] else 'anchor'}",
    )
    return readings.only((ends[:, 0] != ends[:, 1]) | (readings.distances != 0))


def _tags(table: Table, ranges: Collection[int]) -> tuple[list[str], int | None]:
    """The tag of each row, and the column that names it, if one does."""
    others = [column for column in range(table.width) if column not in ranges]
    names = [c for c in naming(table) if c in others and c != time_column(table)]
    # A bare count of the rows may number the tags, or the moments at which one tag was heard.
    first = min(ranges) if table.header is None else 1
    likely = [c for c in names if title_points(table, _TAG, c)] or [
        c
        for c in names
        if not is_bookkeeping(table, c)
        and (is_textual(table, c) or (c < first and not table.profile(c).rising))
    ]
    if likely:
        table.drop_nameless(likely[:1])
        return table.labels(likely[0]), likely[0]
    if table.height > 1 and time_column(table) not in others:
        warning = "it names no tags, so its rows were taken as readings of one tag."
        if not table.contents.guess(
            "one_tag", likely=True, other=False, warning=warning, label="Take each row as a tag"
        ):
            return [f"tag {row}" for row in numbered(table.height)], None
    return ["tag"] * table.height, None


def _without_dropouts(table: Table, readings: Readings) -> Readings:
    """Loggers write 0, −1 or a code such as 65535 when nothing was heard."""
    contents, distances = table.contents, readings.distances
    dropped = np.isnan(without_codes(contents, distances[:, None])[:, 0])
    apart = readings.ends[:, 0] != readings.ends[:, 1]
    codes, levels = {0.0: "zero", -1.0: "-1"}, np.unique(distances[~dropped & (distances > 0)])
    if (
        len(levels) > 4
        and levels[-1] / _CEILING > levels[-2]
        and np.sum(distances == levels[-1]) > 1
    ):
        codes[levels[-1]] = f"{levels[-1]:.10g}"
    for code, word in codes.items():
        if 0 < np.sum(coded := (distances == code) & apart) < len(distances):
            warning = (
                f"skipped {counted(int(coded.sum()), 'range')} of {word}, which loggers write when "
                "nothing is heard."
            )
            if code < 0:
                contents.warn(warning)
            if code < 0 or contents.guess(
                "missing_codes", likely=True, other=False, warning=warning, label="Keep them"
            ):
                dropped |= coded
    negative = (distances < 0) & ~dropped
    if negative.any():
        faulty = np.isin(np.arange(table.height), readings.rows[negative])
        table.tolerate(faulty, f"the range {distances[negative][0]:g} is negative")
    readings = readings.only(~dropped & ~negative)
    if len(readings.distances) == 0:
        raise table.error(
            f"it holds no range. It needs rows of from, to, range, such as {_EXAMPLE}."
        )
    return readings
