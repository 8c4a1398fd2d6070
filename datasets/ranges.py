"""Read measured ranges, the anchors' positions and, if known, the sensors' true positions."""

from dataclasses import dataclass

import numpy as np

from .columns import (
    Choices,
    Role,
    assign,
    assigned_table,
    by_title,
    known_titles,
    layout,
    required,
    unit_of,
)
from .files import File, load
from .headers import key
from .records import Floats, Layout, Ranges
from .tables import Table, parse_table

ENDS = (
    Role("from", "from source src i node1 nodea id1 start tag tagid sensor tx u first fromid"),
    Role("to", "to target dst dest j node2 nodeb id2 end anchor anchorid rx v second toid"),
)
_RANGE_ROLES = (
    *ENDS,
    Role("range", "range distance dist measuredrange measureddistance d r length value", True),
)
_POINT_ROLES = (
    Role("name", "node name id anchor anchorid nodeid label tag tagid sensor point city"),
    Role("x", "x posx xpos east easting", numeric=True),
    Role("y", "y posy ypos north northing", numeric=True),
    Role("z", "z posz zpos height elevation altitude", numeric=True, optional=True),
)
_DEGREES = {"lat", "latitude", "lon", "long", "lng", "longitude"}


@dataclass(frozen=True, eq=False)
class _Points:
    table: Table
    names: list[str]
    coordinates: Floats
    unit: tuple[str, float] | None


def read_ranges(
    ranges: File,
    anchors: File,
    truth: File | None = None,
    *,
    range_columns: Choices | None = None,
    anchor_columns: Choices | None = None,
    truth_columns: Choices | None = None,
) -> Ranges:
    """Read a network. Anchors are numbered first, then sensors as the ranges mention them.

    Parameters
    ----------
    ranges : a table of from, to, range, with one row per reading.
    anchors, truth : tables of name, x, y and, in three dimensions, z.
    range_columns, anchor_columns, truth_columns : the column of each role, by title or by
        number from 0, where the reader's own choice is wrong.
    """
    contents = load(ranges, "The ranges file")
    with assigned_table(contents, _RANGE_ROLES, range_columns) as (table, found, layouts):
        first, second, column = required(table, found, "from", "to", "range")
        ends = table.ends(first, second)
        distances = table.numbers([column], required=True)[:, 0]
        if np.any(distances < 0):
            row = int(np.argmax(distances < 0))
            problem = f"the range {distances[row]:g} is negative. Correct or delete that row."
            raise table.error(problem, row)
        mentioned = dict.fromkeys(ends)
        known = _read_points(anchors, "The anchors file", mentioned, anchor_columns, layouts)
        unit = unit_of(table, column)
        if unit and known.unit and unit != known.unit:
            distances *= unit[1] / known.unit[1]
            table.note(f"converted the ranges from {unit[0]} to the anchors' {known.unit[0]}.")
        names = list(dict.fromkeys([*known.names, *mentioned]))
        numbers = {name: number for number, name in enumerate(names)}
        notices = table.notices + known.table.notices
        positions = None
        if truth is not None:
            survey = _read_points(truth, "The truth file", mentioned, truth_columns, layouts)
            positions = _true_positions(survey, known, numbers)
            notices += survey.table.notices
    return Ranges(
        anchors=known.coordinates,
        pairs=np.array([numbers[name] for name in ends]).reshape(-1, 2),
        distances=distances,
        names=tuple(names),
        truth=positions,
        unit=(known.unit or unit or ("",))[0],
        notices=tuple(notices),
        layouts=tuple(layouts),
    )


def _read_points(
    file: File,
    default_name: str,
    mentioned: dict[str, None],
    choices: Choices | None,
    layouts: list[Layout],
) -> _Points:
    table = parse_table(load(file, default_name), known_titles(_POINT_ROLES) | _DEGREES)
    nameless = _is_nameless(table, mentioned)
    found = assign(table, _POINT_ROLES, {**({"name": None} if nameless else {}), **(choices or {})})
    layouts.append(layout(table, found))
    axes = required(table, found, "x", "y", *["z"] * (found["z"] is not None))
    if not choices and any(key(table.title(axis)) in _DEGREES for axis in axes):
        raise table.error(
            "latitude and longitude are angles, not lengths. Project them to x and y in the "
            "ranges' units, for instance with UTM."
        )
    coordinates = table.numbers(axes, required=True)
    if found["name"] is None:
        base = 0 if "0" in mentioned else 1
        names = [str(base + row) for row in range(len(coordinates))]
        table.note(f"there are no names, so the rows are nodes {base} to {names[-1]}.")
    else:
        names = table.labels(found["name"])
    rows = _first_rows(table, names, coordinates)
    unheard = [name for name in rows if name not in mentioned]
    if len(unheard) == len(rows):
        raise table.error(
            f"none of its names ({', '.join(unheard[:3])}, …) occurs in the ranges, which have "
            f"{', '.join(list(mentioned)[:3])}, …. Spell them alike in both files."
        )
    if unheard:
        table.note(f"no range mentions {', '.join(unheard[:8])}{', …' * (len(unheard) > 8)}.")
    return _Points(table, list(rows), coordinates[list(rows.values())], unit_of(table, axes[0]))


def _is_nameless(table: Table, mentioned: dict[str, None]) -> bool:
    """Whether the first column is x. Three columns of numbers could be x, y, z or name, x, y."""
    titled, first = by_title(table, _POINT_ROLES), table.cells[:, 0].tolist()
    if "name" in titled or table.width > 3 or not table.is_numeric(0):
        return False
    if table.width == 2 or 0 in titled.values():
        return True
    return len(set(first)) < len(first) or 2 * sum(cell in mentioned for cell in first) <= len(
        first
    )


def _first_rows(table: Table, names: list[str], coordinates: Floats) -> dict[str, int]:
    rows: dict[str, int] = {}
    for row, name in enumerate(names):
        earlier = rows.setdefault(name, row)
        if np.any(coordinates[earlier] != coordinates[row]):
            problem = (
                f"{name} already has another position in row {table.lines[earlier]}. Keep one."
            )
            raise table.error(problem, row)
    return rows


def _true_positions(survey: _Points, anchors: _Points, numbers: dict[str, int]) -> Floats:
    dimension = anchors.coordinates.shape[1]
    if survey.coordinates.shape[1] != dimension:
        raise survey.table.error(
            f"it has {survey.coordinates.shape[1]} coordinates, but the anchors have {dimension}."
        )
    scale = survey.unit[1] / anchors.unit[1] if survey.unit and anchors.unit else 1.0
    positions = np.full((len(numbers), dimension), np.nan)
    for name, point in zip(survey.names, survey.coordinates, strict=True):
        if name in numbers:
            positions[numbers[name]] = scale * point
    positions[: len(anchors.names)] = anchors.coordinates
    return positions
