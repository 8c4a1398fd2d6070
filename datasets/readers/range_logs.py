"""The readings in a table of ranges: one in each row, or a column for each anchor."""

from collections.abc import Collection
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from ..names import numbered
from ..records import Bools, Floats, Ints
from ..report import counted, listed
from ..tabular import titles
from ..tabular.codes import without_codes
from ..tabular.grids import is_textual
from ..tabular.roles import ENDS, Choices, Kind, Role, assign, describe, taken, title_points, titled
from ..tabular.table import Table, note_unused
from ..tabular.times import seconds, time_column
from .positions import Points

ROLES = (
    replace(ENDS[0], titles=f"{ENDS[0].titles} tag tagid sensor tx initiator"),
    replace(ENDS[1], titles=f"{ENDS[1].titles} anchor anchorid beacon rx responder"),
    Role(
        "range", Kind.SIZE, "range distance dist measuredrange measureddistance", "d r length value"
    ),
)
_TAG = Role("tag", Kind.END, "tag node sensor name point device from")
_EXAMPLE = "T1,A1,5.2"
_WIDEST = 50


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
    columns = {} if by_hand else _anchor_columns(table, anchors)
    readings = _from_columns(table, columns) if columns else _from_rows(table, anchors, choices)
    return _without_dropouts(table, readings)


def _from_rows(table: Table, anchors: Points, choices: Choices | None) -> Readings:
    # The anchors' names help to find the two ends only where there are columns to spare.
    marks = anchors.names if table.width > len(ROLES) else ()
    roles = [replace(role, values=marks) if role.kind == Kind.END else role for role in ROLES]
    names = [c for c in _naming(table) if not title_points(table, ROLES[2], c)]
    # A log of one tag need not name it.
    lone = (
        len(names) == 1 and table.width > 1 and "from" not in titled(table, ROLES) and not choices
    )
    lone = lone and table.profile(names[0]).names <= set(anchors.names)
    found = assign(table, roles[1:] if lone else roles, choices, _EXAMPLE, time_column(table))
    *ends, column = taken(found, *found)
    table.drop_nameless(ends)
    sides = [table.labels(end) for end in ends]
    if lone:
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


def _times(table: Table, used: Collection[int | None]) -> Floats:
    clock = time_column(table)
    return (
        np.full(table.height, np.nan) if clock is None or clock in used else seconds(table, clock)
    )


def _naming(table: Table) -> list[int]:
    """The columns that could name nodes: text or whole numbers, but not times or signal levels."""
    profiles = {column: table.profile(column) for column in range(min(table.width, _WIDEST))}
    return [
        column
        for column, cells in profiles.items()
        if cells.names and not (cells.time or cells.negative) and (cells.whole or not cells.numeric)
    ]


def _anchor_columns(table: Table, anchors: Points) -> dict[int, str]:
    """The node that each column holds the ranges to, if the table is laid out so."""
    if len(titled(table, ROLES)) == len(ROLES):
        return {}
    numeric = [column for column in range(table.width) if not is_textual(table, column)]
    headings = {column: table.heading(column) for column in numeric if table.heading(column)}
    # A square has a column for every node, and not only for the anchors.
    nodes = {*anchors.names, *(table.labels(0) if table.width > table.height else ())}
    exact = {column: title for column, title in headings.items() if title in nodes}
    if len(exact) > 1:
        return exact
    return _by_words(headings, anchors.names) or _by_order(table, numeric, anchors)


def _by_words(headings: dict[int, str], names: tuple[str, ...]) -> dict[int, str]:
    """Titles such as range_A1 or d1 hold an anchor's name, or else its number."""
    whole = {tuple(titles.words(name)): name for name in names}
    numbers = {tuple(filter(str.isdecimal, words)): name for words, name in whole.items()}
    for keys, least in ((whole, 2), (numbers, len(names))):
        found = {}
        for column, title in headings.items():
            words = titles.words(titles.without_unit(title))[:8]
            spans = [tuple(words[i:j]) for i in range(len(words)) for j in range(len(words), i, -1)]
            matches = [keys[span] for span in spans if span in keys]
            if matches and (titles.SIDELINES | titles.QUALIFIERS).isdisjoint(words):
                found[column] = matches[0]
        if len(set(found.values())) == len(found) >= max(least, 3):
            return found
    return {}


def _by_order(table: Table, numeric: list[int], anchors: Points) -> dict[int, str]:
    """As many columns of measurements as there are anchors, and none that names them."""
    names = anchors.names or numbered(len(anchors.coordinates))
    if not 3 <= len(names) <= len(numeric) <= len(names) + 2:
        return {}
    naming = _naming(table)
    if any(table.profile(c).names.intersection(names) for c in naming if c > 0 or c not in numeric):
        return {}
    measured = [c for c in numeric if table.profile(c).names and not table.profile(c).time]
    if len(measured) > len(names) and measured[0] in naming:
        measured = measured[1:]
    if len(measured) != len(names):
        return {}
    table.contents.warn(
        f"took its columns of numbers as the ranges to the anchors in order ({listed(names)}). "
        "Title each column with its anchor's name to be sure."
    )
    return dict(zip(measured, names, strict=True))


def _from_columns(table: Table, columns: dict[int, str]) -> Readings:
    table.show({role.name: None for role in ROLES})
    tags, used = _tags(table, [column for column in range(table.width) if column not in columns])
    note_unused(table, {*columns, used, time_column(table)})
    values = table.numbers(list(columns))
    rows, places = np.nonzero(~np.isnan(values))
    targets = np.array(list(columns.values()), dtype=object)
    ends = np.column_stack([np.array(tags, dtype=object)[rows], targets[places]])
    unit = table.unit(next(iter(columns)))
    readings = Readings(
        ends,
        values[rows, places],
        rows,
        _times(table, {*columns, used})[rows],
        unit,
        "a column for each anchor",
    )
    return readings.only((ends[:, 0] != ends[:, 1]) | (readings.distances != 0))


def _tags(table: Table, others: list[int]) -> tuple[list[str], int | None]:
    """The tag of each row, and the column among the `others` that names it, if one does."""
    naming = [c for c in _naming(table) if c in others and c != time_column(table)]
    # A bare count of the rows may number the tags, or the moments at which one tag was heard.
    likely = [c for c in naming if title_points(table, _TAG, c)] or [
        c for c in naming if is_textual(table, c) or (c == 0 and not table.profile(0).rising)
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
    for code, word in ((0, "zero"), (-1, "-1")):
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
