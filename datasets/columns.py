"""Decide which column of a table plays which role."""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import TypeAlias

from .files import Contents
from .headers import key
from .records import Layout, ReadError
from .tables import Table, parse_table

# The caller's word on a role: a column's title, its number from 0, or None for no column.
Choices: TypeAlias = Mapping[str, str | int | None]

_PREVIEW_ROWS, _PREVIEW_COLUMNS = 5, 40
_METRES = {"mm": 1e-3, "cm": 1e-2, "m": 1.0, "km": 1e3, "ft": 0.3048}
_UNIT = re.compile(r"[\s_(\[/]+(mm|cm|km|m|ft)[)\]]?$", re.IGNORECASE)


@dataclass(frozen=True)
class Role:
    """`titles` are the usual names of the column, space-separated, the likeliest first."""

    name: str
    titles: str
    numeric: bool = False
    optional: bool = False


def known_titles(roles: Sequence[Role]) -> set[str]:
    titles = {title for role in roles for title in role.titles.split()}
    return titles | {title + unit for title in titles for unit in _METRES}


def unit_of(table: Table, column: int) -> tuple[str, float] | None:
    """The unit of length that a title such as "range_mm" states, and its size in metres."""
    match = _UNIT.search(table.title(column))
    return (match[1].lower(), _METRES[match[1].lower()]) if match else None


def by_title(table: Table, roles: Sequence[Role]) -> dict[str, int]:
    keys = [key(_UNIT.sub("", title)) for title in table.header or []]
    found: dict[str, int] = {}
    for role in roles:
        for title in role.titles.split():
            free = [i for i, k in enumerate(keys) if k == title and i not in found.values()]
            if free:
                found[role.name] = free[0]
                break
    return found


def resolved(table: Table, roles: Sequence[Role], choices: Choices | None) -> dict[str, int | None]:
    return {name: _resolve(table, roles, name, choice) for name, choice in (choices or {}).items()}


def assign(table: Table, roles: Sequence[Role], choices: Choices | None) -> dict[str, int | None]:
    """The caller's choices first, then titles that we know, then the remaining columns in order."""
    chosen = resolved(table, roles, choices)
    titled = by_title(table, roles)
    found = {name: i for name, i in titled.items() if i not in chosen.values()} | chosen
    guessed = []
    for role in roles:
        # Once titles are recognised, an unknown one is an extra column, not an optional role.
        if role.name in found or (role.optional and titled):
            continue
        free = [i for i in range(table.width) if i not in found.values()]
        if table.header and not table.header[0] and table.width > len(roles):
            free = [i for i in free if i]  # the unnamed index that pandas writes
        free = [i for i in free if table.is_numeric(i) or not role.numeric] or free * (
            not role.optional
        )
        if free:
            found[role.name] = free[0]
            guessed.append(f"{table.title(free[0])} as {role.name}")
    unused = [table.title(i) for i in range(table.width) if i not in found.values()]
    if guessed and (table.header or unused):
        table.note(f"going by their order, took {', '.join(guessed)}.")
    if unused:
        table.note(f"did not use {', '.join(unused[:8])}{', …' * (len(unused) > 8)}.")
    return {role.name: found.get(role.name) for role in roles}


def required(table: Table, found: Mapping[str, int | None], *names: str) -> list[int]:
    columns = [column for name in names if (column := found[name]) is not None]
    if len(columns) < len(names):
        missing = next(name for name in names if found[name] is None)
        raise table.error(
            f"found no column for {missing} among its {table.width}. It needs "
            f"{', '.join(names)}, separated by commas, semicolons, tabs or spaces."
        )
    if len(set(columns)) < len(columns):
        raise table.error(f"{', '.join(names)} must be different columns.")
    return columns


def layout(table: Table, found: Mapping[str, int | None]) -> Layout:
    width = min(table.width, _PREVIEW_COLUMNS)
    return Layout(
        table.contents.name,
        tuple(table.title(column) for column in range(width)),
        tuple(map(tuple, table.cells[:_PREVIEW_ROWS, :width])),
        len(table.cells),
        dict(found),
    )


@contextmanager
def collecting_layouts() -> Iterator[list[Layout]]:
    """A list for the layouts read so far, which a `ReadError` then carries out."""
    layouts: list[Layout] = []
    try:
        yield layouts
    except ReadError as error:
        error.layouts = (*layouts, *error.layouts)
        raise


@contextmanager
def assigned_table(
    contents: Contents, roles: Sequence[Role], choices: Choices | None
) -> Iterator[tuple[Table, dict[str, int | None], list[Layout]]]:
    """A table with its columns assigned, inside `collecting_layouts`."""
    with collecting_layouts() as layouts:
        table = parse_table(contents, known_titles(roles))
        found = assign(table, roles, choices)
        layouts.append(layout(table, found))
        yield table, found, layouts


def _resolve(
    table: Table, roles: Sequence[Role], name: str, choice: str | int | None
) -> int | None:
    if name not in [role.name for role in roles]:
        raise table.error(f"{name!r} is no role; they are {', '.join(r.name for r in roles)}.")
    titles = [table.title(column) for column in range(table.width)]
    if choice is None or (isinstance(choice, int) and 0 <= choice < table.width):
        return choice
    if choice in titles:
        return titles.index(choice)
    raise table.error(f"there is no column {choice!r} for {name}; it has {', '.join(titles[:12])}.")
