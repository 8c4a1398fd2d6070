"""A table of named points: the anchors, or the true positions."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..files import Contents
from ..formats.signatures import TABLES, recognise
from ..names import numbered
from ..records import Floats
from ..report import listed
from ..tabular import numerals, titles
from ..tabular.cells import split_cells
from ..tabular.roles import Choices, Kind, Role, assign, known_titles, taken, titled
from ..tabular.table import Table, parse_table
from ..tabular.times import seconds, time_column

_NAME = Role(
    "name",
    Kind.KEY,
    "name node id anchor anchorid nodeid label tag tagid sensor point city beacon",
    optional=True,
    eager=True,
)
_AXES = (
    Role("x", Kind.NUMBER, "x posx xpos east easting"),
    Role("y", Kind.NUMBER, "y posy ypos north northing"),
    Role("z", Kind.NUMBER, "z posz zpos", "height elevation altitude up", optional=True),
)
_DEGREES = {"lat", "latitude", "lon", "long", "lng", "longitude"}


@dataclass(frozen=True, eq=False)
class Points:
    """`names` is empty if the table has none. `unit` is empty if it states none.

    A path has `times`, and its names repeat.
    """

    table: Table
    names: tuple[str, ...]
    coordinates: Floats
    unit: str
    times: Floats | None = None

    def strangers(self, mentioned: Sequence[str]) -> Exception:
        return self.table.error(
            f"none of its names ({listed(self.names, 3)}) occurs in the ranges, which have "
            f"{listed(mentioned, 3)}. Spell them alike in both files."
        )

    def numbered_from(self, base: int) -> "Points":
        if self.names:
            return self
        names = numbered(len(self.coordinates), base)
        self.table.contents.note(
            f"there are no names, so the rows are nodes {base} to {names[-1]}."
        )
        return replace(self, names=names)


def read_points(
    contents: Contents, mentioned: Collection[str], choices: Choices | None, timed: bool = False
) -> Points:
    """`mentioned` are cells of the ranges, which tell a column of numbered names from x.

    If `timed`, a table with a column of times is read as a path.
    """
    format = recognise(contents, TABLES, "a table of name, x, y")
    table = parse_table(contents, format, known_titles((_NAME, *_AXES)) | _DEGREES)
    clock = time_column(table) if timed else None
    angles = any(titles.key(table.heading(column)) in _DEGREES for column in range(table.width))
    if angles and not choices and "x" not in titled(table, _AXES):
        table.show({role.name: None for role in (_NAME, *_AXES)})
        raise table.error(
            "latitude and longitude are angles, not lengths. Project them to x and y in the "
            "ranges' units, for instance with UTM."
        )
    if clock is not None:
        return _read_path(table, clock, choices)
    found = assign(table, (replace(_NAME, values=mentioned), *_AXES), choices, "A1,0.5,2")
    axes = taken(found, "x", "y", "z")
    if found["name"] is None:
        # Skipping a row would renumber those below it.
        coordinates = table.parse(axes)[0]
        if (bad := ~np.isfinite(coordinates)).any():
            raise table.error(f"{table.fault(axes, bad)}.", int(bad.any(axis=1).argmax()))
        return Points(table, (), coordinates, table.unit(axes[0]))
    _check_margins(table, format, found["name"], mentioned)
    table.drop_nameless([found["name"]])
    coordinates = table.complete_numbers(axes)
    rows: dict[str, int] = {}
    for row, name in enumerate(table.labels(found["name"])):
        earlier = rows.setdefault(name, row)
        if np.any(coordinates[earlier] != coordinates[row]):
            problem = (
                f"{name} already has another position in row {table.lines[earlier]}. Keep one."
            )
            raise table.error(problem, row)
    return Points(table, tuple(rows), coordinates[list(rows.values())], table.unit(axes[0]))


def _check_margins(table: Table, format: str, name: int, mentioned: Collection[str]) -> None:
    """A first or last point with a mistyped coordinate must not pass for a title or a footer."""
    rows, names = split_cells(table.contents, format), set(table.cells[:, name])
    for row in np.flatnonzero((rows.lines < table.lines[0]) | (rows.lines > table.lines[-1])):
        cells = rows[int(row)]
        if len(cells) != table.width or cells[name] not in mentioned or cells[name] in names:
            continue
        others = [cells[c] for c in range(table.width) if c != name and table.profile(c).numeric]
        odd = next(filter(numerals.is_text, others), None)
        if odd and any(map(str.isdigit, "".join([cells[name], *others]))):
            raise table.contents.error(
                f"{cells[name]} has {odd[:60]!r} where a number is needed. Correct that cell.",
                int(rows.lines[row]),
            )


def _read_path(table: Table, clock: int, choices: Choices | None) -> Points:
    named = "name" in titled(table, (_NAME,)) or (choices or {}).get("name") is not None
    roles = (replace(_NAME, kind=Kind.END), *_AXES) if named else _AXES
    choices = choices and {role.name: choices[role.name] for role in roles if role.name in choices}
    found = assign(table, roles, choices, "0.1,0.5,2", [clock])
    axes = taken(found, "x", "y", "z")
    coordinates, times = table.complete_numbers(axes), seconds(table, clock)
    kept = np.isfinite(times)
    name = found.get("name")
    names = () if name is None else tuple(np.array(table.labels(name), dtype=object)[kept])
    return Points(table, names, coordinates[kept], table.unit(axes[0]), times[kept])
