"""Weigh whether a table is a grid of values or a list with one row for each value."""

from collections.abc import Sequence

import numpy as np

from . import titles
from .grids import is_textual
from .profiles import SAMPLE, sample_rows
from .roles import Role, ranked, taken, title_points, titled
from .table import Table

MARGIN = 2.0
_WIDEST_UNTITLED = 6


def list_evidence(table: Table, roles: Sequence[Role]) -> float:
    """Points for a list of two ends and a value. Within `MARGIN` of zero, it could be a grid."""
    if table.width < 3:
        return -10.0
    named = titled(table, roles)
    if table.width > _WIDEST_UNTITLED and len(named) < len(roles):
        return -10.0
    found = ranked(table, roles, {})[0][1]
    first, second, value = taken(found, *(role.name for role in roles))
    ends = table.profile(first), table.profile(second)
    if any((end.numeric and not end.whole) or end.blank > 0.2 for end in ends) or is_textual(
        table, value
    ):
        return -10.0
    # Cells such as <0.01 recur as names do, but their column holds measurements.
    if any(not table.profile(c).numeric and not is_textual(table, c) for c in (first, second)):
        return -10.0
    headings = [table.heading(column) for column in (first, second, value)]
    # Columns called r, c, x and the like may as well be those of a grid.
    lettered = table.width > 3 and all(len(title) <= 1 for title in headings)
    if len(named) == len(roles) and not lettered and table.width < 12:
        return 10.0
    if table.header is not None and titles.key(headings[0]) in titles.INDEXES and ends[0].unique:
        return -10.0
    spare = [table.profile(c) for c in range(table.width) if c not in (first, second, value)]
    if table.header is not None and all(c.counter for c in spare) and _cross(table, first, second):
        return 10.0
    points = -1.0 - 5 * sum(c.numeric and not (c.time or c.counter) for c in spare)
    if any(c.time for c in spare):
        points += 2
    if not lettered:
        points += 1.5 * len(named)
    indices = _index_points(table, first, second)
    for role, column in zip(roles, (first, second), strict=False):
        end, title = table.profile(column), table.heading(column)
        if not end.numeric:
            points += -2 if end.unique and table.height > 3 else 2
        elif titles.is_identifier(title) and title:
            points += 2
        elif not titles.is_automatic(title) and not title_points(table, role, column):
            # Numbers under a title such as "age" are measurements, however they recur.
            points, indices = points - 5, min(indices, 2)
    points += 3 * (not ends[0].numeric and not ends[1].numeric) + 3 * titles.are_twins(
        *headings[:2]
    )
    return points + indices


def _cross(table: Table, first: int, second: int) -> bool:
    """Whether names meet most values of another column once each, as countries meet years."""
    pairs = table.cells[:SAMPLE, [first, second]].tolist()
    counts = [len(set(side)) for side in zip(*pairs, strict=True)]
    named = is_textual(table, first) or is_textual(table, second)
    once = len(set(map(tuple, pairs))) == len(pairs)
    return named and once and min(counts) > 1 and len(pairs) > 0.6 * counts[0] * counts[1]


def _index_points(table: Table, first: int, second: int) -> float:
    """Indices recur, start low, and come in order, while their pairs do not recur."""
    cells = table.cells[sample_rows(table.height)][:, [first, second]].tolist()
    counts = [np.unique(side, return_counts=True)[1] for side in zip(*cells, strict=True)]
    size, repeats = len(cells), len(cells) - len(set(map(tuple, cells)))
    if repeats > 0.3 * size:
        return -4.0
    points = sum(1.0 if len(side) < size else -2.0 for side in counts)
    # Two columns of measurements would give this many equal pairs by chance.
    chance = np.prod([np.sum(side * (side - 1.0)) for side in counts]) / (
        2 * size * max(size - 1, 1)
    )
    points += (
        min(chance - 2 * repeats, 4)
        if chance > 2 * repeats
        else -min(repeats, 3) * (repeats > chance / 2)
    )
    for column in (first, second):
        profile = table.profile(column)
        if profile.numeric:
            points += (
                0.5 * profile.rising
                + (0.5 if profile.names & {"0", "1", "0.0", "1.0"} else -0.5)
                - 4 * (profile.negative > 0)
            )
    return float(points)


def is_list(table: Table, points: float, listing: str, grid: str) -> bool:
    """Decide by the `points` for a list. `listing` and `grid` describe the two readings."""
    if (assumed := table.contents.assumed("layout")) is not None:
        return assumed == "list"
    if abs(points) >= MARGIN:
        return points > 0
    (likely, said), (other, unsaid) = [("grid", grid), ("list", listing)][
        :: -1 if points > 0 else 1
    ]
    warning = f"read it as {said}, but it could be {unsaid}."
    return table.contents.guess("layout", likely, other, warning, f"Read it as {unsaid}") == "list"
