"""A table of named points: the anchors, or the true positions."""

from collections.abc import Collection
from dataclasses import dataclass, replace

import numpy as np

from ..files import Contents
from ..formats.signatures import TABLES, recognise
from ..names import numbered
from ..records import Floats
from ..tabular import titles
from ..tabular.roles import Choices, Kind, Role, assign, known_titles, taken, titled
from ..tabular.table import Table, parse_table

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
    """`names` is empty if the table has none. `unit` is empty if it states none."""

    table: Table
    names: tuple[str, ...]
    coordinates: Floats
    unit: str

    def numbered_from(self, base: int) -> "Points":
        if self.names:
            return self
        names = numbered(len(self.coordinates), base)
        self.table.contents.note(
            f"there are no names, so the rows are nodes {base} to {names[-1]}."
        )
        return replace(self, names=names)


def read_points(contents: Contents, mentioned: Collection[str], choices: Choices | None) -> Points:
    """`mentioned` are cells of the ranges, which tell a column of numbered names from x."""
    format = recognise(contents, TABLES, "a table of name, x, y")
    table = parse_table(contents, format, known_titles((_NAME, *_AXES)) | _DEGREES)
    angles = any(titles.key(table.heading(column)) in _DEGREES for column in range(table.width))
    if angles and not choices and "x" not in titled(table, _AXES):
        table.show({role.name: None for role in (_NAME, *_AXES)})
        raise table.error(
            "latitude and longitude are angles, not lengths. Project them to x and y in the "
            "ranges' units, for instance with UTM."
        )
    found = assign(table, (replace(_NAME, values=mentioned), *_AXES), choices, "A1,0.5,2")
    axes = taken(found, "x", "y", "z")
    if found["name"] is None:
        # Skipping a row would renumber those below it.
        coordinates = table.parse(axes)[0]
        if (bad := ~np.isfinite(coordinates)).any():
            raise table.error(f"{table.fault(axes, bad)}.", int(bad.any(axis=1).argmax()))
        return Points(table, (), coordinates, table.unit(axes[0]))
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
