"""Read bounds on the distances between atoms."""

import re
from dataclasses import replace

import numpy as np

from ..files import File, load
from ..formats.signatures import TABLES, recognise
from ..names import number_labels
from ..records import Bounds, Floats
from ..report import Assumptions, counted, listed, reporting
from ..tabular import titles
from ..tabular.roles import (
    Assignment,
    Choices,
    Kind,
    Role,
    assign,
    describe,
    known_titles,
    resolved,
    taken,
    title_points,
)
from ..tabular.table import Table, parse_table

_ROLES = (
    Role("from", Kind.END, "from atom1 atoma source", "i first"),
    Role("to", Kind.END, "to atom2 atomb target", "j second"),
    Role(
        "lower",
        Kind.SIZE,
        "lower low lo min minimum lb lol lowerbound dmin",
        "distance dist d",
        optional=True,
        eager=True,
    ),
    Role(
        "upper",
        Kind.SIZE,
        "upper high hi max maximum ub upl upperbound dmax",
        optional=True,
        eager=True,
    ),
)
_EXAMPLE = "N,CA,1.4,1.5"
# NMR limits come in a few classes. Measured distances hardly ever repeat so much.
_MOST_CLASSES = 6
# Titles of the columns that name an atom between them, and the marks of a pair's two sides.
_PART = re.compile(r"(auth|label)?(chain|seg|asym|res|aa|seq|comp|atom|at$|name|group).*")
_SIDES = {"1", "2", "a", "b", "i", "j", "from", "to", "first", "second"}


def read_bounds(
    file: File, *, columns: Choices | None = None, assume: Assumptions | None = None
) -> Bounds:
    """Read bounds on distances, from a table of from, to, lower and upper.

    A single column of numbers holds exact distances, unless its title says upper.

    Parameters
    ----------
    file : a path or a binary file, which may be compressed; or a DataFrame or an array.
    columns : the columns of "from", "to", "lower" and "upper", by title or number from 0. None says
        that there is no such column.
    assume : answers in place of the reader's guesses, as in the result's `alternatives`.

    Returns
    -------
    `Bounds`, as `conform` takes them.

    Examples
    --------
    >>> import io
    >>> bounds = read_bounds(io.BytesIO(b"from,to,lower,upper\\nN,CA,1.4,1.5"))
    >>> bounds.names, bounds.upper.tolist()
    (('N', 'CA'), [1.5])
    """
    with reporting(assume) as report:
        contents = load(file, report)
        format = recognise(contents, TABLES, "a table of from, to, lower, upper")
        table = parse_table(contents, format, known_titles(_ROLES))
        found = _assign(table, columns)
        first, second = taken(found, "from", "to")
        table.drop_nameless([first, second])
        lower, upper, kind = _limits(table, found, bool(columns))
        labels = table.ends(first, second)
        crossed = (lower > upper) | (lower < 0)
        row = int(crossed.argmax())
        table.tolerate(
            crossed,
            f"the pair {labels[2 * row]} – {labels[2 * row + 1]} has bounds {lower[row]:g} and "
            f"{upper[row]:g}, but needs 0 ≤ lower ≤ upper",
        )
        table.keep(~crossed)
        ends, names = number_labels(table.ends(first, second))
    summary = (
        f"{counted(table.height, kind)} between {counted(len(names), 'atom')} "
        f"({describe(table, found)})."
    )
    return Bounds(
        pairs=ends.reshape(-1, 2),
        lower=lower[~crossed],
        upper=upper[~crossed],
        names=names,
        **report.fields(summary),
    )


def _assign(table: Table, choices: Choices | None) -> Assignment:
    """Where several columns name an atom, such as res1 and atom1, they are joined in the last."""
    sides, chosen = _name_parts(table), resolved(table, _ROLES, choices)
    ends = {role: side[-1] for role, side in zip(("from", "to"), sides, strict=False)}
    if not ends or any(chosen.get(role) not in (None, end) for role, end in ends.items()):
        return assign(table, _ROLES, choices, _EXAMPLE)
    parts = [column for side in sides for column in side]
    roles = [replace(role, barred=parts) for role in _ROLES]
    found = assign(table, roles, {**chosen, **ends}, _EXAMPLE, parts)
    for side in sides:
        names = zip(*map(table.labels, side), strict=True)
        table.cells[:, side[-1]] = [name[-1] and " ".join(filter(None, name)) for name in names]
    table.contents.note(f"named each atom by {listed([table.title(c) for c in sides[0]])}.")
    return found


def _name_parts(table: Table) -> list[list[int]]:
    """The columns of each of the two atoms, if each has several."""
    columns = range(min(table.width, 30))
    if table.header is None:  # whole numbers and text in the same order twice, then the bounds
        kinds = "".join(
            "t" if not p.numeric else "wf"[not p.whole] for p in map(table.profile, columns)
        )
        size = len(match[1]) if (match := re.match(r"(t?wt{1,2}|tw)\1[wf]", kinds)) else 0
        return [list(range(size)), list(range(size, 2 * size))] if size else []
    stems: dict[str, list[int]] = {}
    for column in columns:
        stem = "".join(word for word in titles.words(table.heading(column)) if word not in _SIDES)
        if _PART.fullmatch(stem):
            stems.setdefault(stem, []).append(column)
    pairs = [pair for pair in stems.values() if len(pair) == 2]
    return [list(side) for side in zip(*pairs, strict=True)] if len(pairs) > 1 else []


def _limits(table: Table, found: Assignment, by_hand: bool) -> tuple[Floats, Floats, str]:
    used = taken(found, "lower", "upper")
    if not used:
        raise table.error(
            "found no column of distances. It needs rows of from, to, lower, upper, such as "
            f"{_EXAMPLE}."
        )
    if len(used) == 2:
        # A blank lower bound is no bound.
        table.cells[:, used[0]] = [cell or "0" for cell in table.cells[:, used[0]]]
        lower, upper = table.complete_numbers(used).T
        return lower, upper, "bound"
    values = table.complete_numbers(used)[:, 0]
    upper_only = table.contents.assumed("upper_only", found["lower"] is None)
    if found["upper"] is None and not by_hand:
        if title_points(table, Role("", Kind.SIZE, _ROLES[2].titles), used[0]):
            table.contents.warn(
                "it has lower bounds but no upper ones, so they were taken as exact distances. "
                "Add a column titled upper."
            )
        elif len(set(values)) <= _MOST_CLASSES < len(values) / 5 and not table.header:
            warning = "took its distances as exact, but they fall into classes, as upper bounds do."
            upper_only = table.contents.guess(
                "upper_only",
                likely=False,
                other=True,
                warning=warning,
                label="Read them as upper bounds",
            )
    return (
        (np.zeros_like(values), values, "upper bound")
        if upper_only
        else (values, values.copy(), "exact distance")
    )
