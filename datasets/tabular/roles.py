"""Decide which column of a list plays which role.

Every assignment of columns to roles gets points for its titles, its contents and its order. The
best is taken. If another comes within `MARGIN`, a warning names it.
"""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from enum import Enum
from itertools import combinations, product
from typing import TypeAlias

from . import titles
from .table import Table, note_unused

# The caller's word on a role: a column's title, its number from 0, or None for no column.
Choices: TypeAlias = Mapping[str, str | int | None]
Assignment: TypeAlias = dict[str, int | None]

MARGIN = 1.5
_RIVALS, _WIDEST = 5, 100
# A title is one of a role's own, or holds one as a word, or is one that other roles have too.
_OWN, _WORD, LOOSE = 9.0, 6.0, 5.0
_UNFIT = -8.0


class Kind(Enum):
    END = "a name or a whole number"  # which comes again and again
    KEY = "a name"  # which comes once
    WORD = "a word"
    NUMBER = "a number"
    SIZE = "a number that is not negative"


@dataclass(frozen=True)
class Role:
    """`titles` and `loose` are the column's usual names, separated by spaces.

    An `optional` role takes a column of an unknown title only if it is `eager`, or if no
    title is known. `values` are cells that mark the column, and `barred` are columns that only
    the caller can give it.
    """

    name: str
    kind: Kind
    titles: str
    loose: str = ""
    optional: bool = False
    eager: bool = False
    values: Collection[str] = ()
    barred: Collection[int] = ()


ENDS = (
    Role(
        "from",
        Kind.END,
        "from source src node1 nodea id1 fromid fromnodeid start",
        "i u a first head",
    ),
    Role(
        "to", Kind.END, "to target dst dest node2 nodeb id2 toid tonodeid end", "j v b second tail"
    ),
)


def known_titles(roles: Sequence[Role]) -> set[str]:
    # A letter of the alphabet is as likely to be a name as a title.
    return {title for role in roles for title in f"{role.titles} {role.loose}".split()} - set(
        "abcd"
    )


def title_points(table: Table, role: Role, column: int) -> float:
    title = titles.without_unit(table.heading(column))
    key, words = titles.key(title), titles.words(title)
    own, loose = role.titles.split(), role.loose.split()
    if key in own:
        return _OWN
    if key in loose:
        return LOOSE
    if role.kind in (Kind.NUMBER, Kind.SIZE) and not titles.QUALIFIERS.isdisjoint(words):
        return 0.0
    if any(word in own for word in words):
        return _WORD
    return 2.5 * any(word in loose and len(word) > 2 for word in words)


def titled(table: Table, roles: Sequence[Role]) -> list[str]:
    """The roles for which some column has a usual title."""
    columns = range(min(table.width, _WIDEST))
    return [r.name for r in roles if any(title_points(table, r, c) >= LOOSE for c in columns)]


def resolved(table: Table, roles: Sequence[Role], choices: Choices | None) -> Assignment:
    """The caller's choices as column numbers."""
    names = [role.name for role in roles]
    headings = [table.title(c) for c in range(table.width)]
    found: Assignment = {}
    for name, choice in {**table.contents.assumed("columns", {}), **(choices or {})}.items():
        if name not in names:
            raise table.error(f"{name!r} is no role; they are {', '.join(names)}.")
        if choice is None or (isinstance(choice, int) and 0 <= choice < table.width):
            found[name] = choice
        elif choice in headings:
            found[name] = headings.index(choice)
        else:
            raise table.error(
                f"there is no column {choice!r} for {name}; it has {', '.join(headings[:12])}."
            )
    used = taken(found, *found)
    if len(set(used)) < len(used):
        raise table.error(f"{', '.join(found)} must be different columns.")
    return found


def ranked(
    table: Table, roles: Sequence[Role], chosen: Assignment
) -> list[tuple[float, Assignment]]:
    """The likeliest assignments that keep the `chosen` columns, best first, with their points."""
    columns = [c for c in range(min(table.width, _WIDEST)) if c not in chosen.values()]
    named = {(r.name, c): title_points(table, r, c) for r in roles for c in columns}
    any_titled = any(points >= LOOSE for points in named.values())
    options: list[dict[int | None, float]] = []
    for role in roles:
        if role.name in chosen:
            options.append({chosen[role.name]: 0.0})
            continue
        points: dict[int | None, float] = {}
        for column in (c for c in columns if c not in role.barred):
            own = named[role.name, column]
            claimed = max(named[other.name, column] for other in roles) >= LOOSE > own
            points[column] = own - 3 * claimed - 0.3 * min(column, 8)
            points[column] += _content_points(table, role, column, bool(own), len(roles))
            if role.optional:
                points[column] += 3 if role.eager or own or not any_titled else 0
        best = sorted(points, key=points.__getitem__, reverse=True)[:_RIVALS]
        options.append({c: points[c] for c in best} | {None: 0.0 if role.optional else -100.0})
    found = []
    for picks in product(*options):
        used = [column for column in picks if column is not None]
        if len(set(used)) == len(used):
            total = sum(option[pick] for option, pick in zip(options, picks, strict=True))
            placed = [(r, c) for r, c in zip(roles, picks, strict=True) if c is not None]
            for (one, first), (other, second) in combinations(placed, 2):
                both_titled = named.get((one.name, first), 1) and named.get((other.name, second), 1)
                total -= 3 * (first > second and not both_titled)
                if one.kind == other.kind == Kind.END:
                    total += _pair_points(table, first, second)
            found.append((total, dict(zip((role.name for role in roles), picks, strict=True))))
    return sorted(found, key=lambda item: -item[0])


def _content_points(table: Table, role: Role, column: int, is_titled: bool, n_roles: int) -> float:
    cells, title = table.profile(column), table.heading(column)
    words = titles.words(title)
    if not cells.names:
        return 2 * _UNFIT
    points = 4.0 * (2 * sum(name in role.values for name in cells.names) >= len(cells.names))
    index = (table.header is not None and titles.key(title) in titles.INDEXES and cells.unique) or (
        cells.counter and column == 0 and table.width > n_roles and not is_titled
    )
    sideline = not is_titled and not (titles.SIDELINES | titles.QUALIFIERS).isdisjoint(words)
    if role.kind in (Kind.NUMBER, Kind.SIZE):
        if not cells.numeric:
            return 2 * _UNFIT
        identifier = table.header is not None and title and titles.is_identifier(title)
        if sideline or identifier:
            points -= 5
        points -= 9 * index
        # Large counts can look like seconds since 1970, so an untitled column stays a rival.
        if cells.time and not is_titled:
            points -= 3.2
        return points - 4 * (role.kind == Kind.SIZE and cells.negative > 0.5)
    if cells.numeric and not cells.whole:
        return points + _UNFIT
    points += (0 if cells.numeric else 1) - 4 * cells.blank - 5 * (cells.time and not is_titled)
    points -= 3 * sideline + 4 * (cells.negative > 0.5 and role.kind != Kind.WORD)
    if role.kind == Kind.END:
        points += 2 * (titles.is_identifier(title) and bool(title)) - 10 * index
        # One tag may make a whole log, but a word that never changes names no partner.
        constant = len(cells.names) == 1 < table.height and not is_titled
        return points - constant * (2 if role.name == "from" or cells.numeric else 4)
    if role.kind == Kind.KEY:
        if not cells.unique:
            return points - (6 if cells.numeric else 1)
        return points + (0 if cells.numeric else 2) + 3 * index
    return points - 7 * index


def _pair_points(table: Table, first: int, second: int) -> float:
    """The two ends of a pair are alike in kind, often in title, and may share names."""
    one, other = table.profile(first), table.profile(second)
    shared = len(one.names & other.names) > 0.1 * min(len(one.names), len(other.names))
    twins = titles.are_twins(table.heading(first), table.heading(second))
    return 2.0 * (one.numeric == other.numeric) + 2 * (shared and not one.numeric) + 6 * twins


def assign(
    table: Table,
    roles: Sequence[Role],
    choices: Choices | None,
    example: str,
    used: Collection[int | None] = (),
) -> Assignment:
    """The column of each role. `example` is a row of the kind that is expected.

    `used` are columns that the caller reads besides.
    """
    # None is a choice only for an optional role. For another it means that none was made yet.
    optional = {role.name for role in roles if role.optional}
    chosen = {
        name: c
        for name, c in resolved(table, roles, choices).items()
        if c is not None or name in optional
    }
    (points, found), *others = ranked(table, roles, chosen)
    table.show(found)
    expected = (
        f"It needs rows of {', '.join(role.name for role in roles if not role.optional)}, such as "
        f"{example}"
    )
    for role in roles:
        column = found[role.name]
        if column is None and not role.optional:
            raise table.error(
                f"found no column for {role.name} among its {table.width}. {expected}."
            )
        if column is not None and role.kind == Kind.END and role.name not in chosen:
            cells = table.profile(column)
            if cells.numeric and not cells.whole and not title_points(table, role, column):
                raise table.error(
                    f"{table.title(column)} holds measurements, not names. {expected}."
                )
    ends = [role.name for role in roles if role.kind == Kind.END]
    for rival_points, rival in others:
        if rival_points <= points - MARGIN:
            break
        swapped = {rival[name] for name in ends} == {found[name] for name in ends}
        if differing := [
            name for name in found if rival[name] != found[name] and not (swapped and name in ends)
        ]:
            _doubt(table, found, rival, differing)
            break
    if not chosen and _is_unmarked(table, roles, found):
        columns = " and ".join(table.title(column) for column in taken(found, *ends))
        table.contents.warn(
            f"took {columns} as the names in each pair, but they may be measurements. {expected}."
        )
    note_unused(table, {*found.values(), *used})
    return found


def _is_unmarked(table: Table, roles: Sequence[Role], found: Assignment) -> bool:
    """Whether the ends are only two of many columns of numbers, with titles that do not tell."""
    ends = [(role, c) for role in roles if role.kind == Kind.END for c in taken(found, role.name)]
    if table.header is None or table.width <= len(roles) + 1 or len(ends) != 2:
        return False
    headings = [table.heading(column) for _, column in ends]
    marked = titles.are_twins(*headings) or all(map(titles.is_identifier, headings))
    return not marked and all(
        table.profile(c).numeric and not title_points(table, r, c) for r, c in ends
    )


def _doubt(table: Table, found: Assignment, rival: Assignment, differing: list[str]) -> None:
    def describe(assignment: Assignment) -> str:
        columns = ((name, assignment[name]) for name in differing)
        return " and ".join(
            f"{'no column' if c is None else table.title(c)} as “{name}”" for name, c in columns
        )

    warning = f"took {describe(found)}, but it could be {describe(rival)}."
    table.contents.guess("columns", found, rival, warning, f"Take {describe(rival)}")


def describe(table: Table, found: Assignment) -> str:
    """For a summary: the columns that were used, in the order of their roles."""
    return ", ".join(table.title(column) for column in found.values() if column is not None)


def taken(found: Assignment, *names: str) -> list[int]:
    """The columns of those of these roles that have one."""
    return [column for name in names if (column := found[name]) is not None]
