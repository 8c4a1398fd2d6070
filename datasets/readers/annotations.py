"""Tables that add to another data set: links between its samples, and labels for its items."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..files import File, load
from ..formats.signatures import TABLES, recognise
from ..names import distinct, numbered
from ..records import Labels, Links
from ..report import Assumptions, counted, listed, reporting
from ..tabular import numerals
from ..tabular.roles import (
    ENDS,
    Choices,
    Kind,
    Role,
    assign,
    known_titles,
    ranked,
    resolved,
    taken,
    title_points,
)
from ..tabular.table import Table, parse_table
from ..tabular.titles import key

_MUST = ("must", "mustlink", "ml", "same", "1", "yes", "true")
_CANNOT = ("cannot", "cannotlink", "cl", "different", "0", "no", "false")
_LINK_ROLES = (
    *ENDS,
    Role(
        "kind",
        Kind.WORD,
        "kind type link same mustlink constraint relation",
        values=_MUST + _CANNOT,
    ),
)
_LABEL_ROLES = (
    Role("name", Kind.KEY, "name id protein sequence item entry accession"),
    Role("label", Kind.WORD, "label family group class cluster clade"),
)
_MOST_COLUMNS = 100
# Whole numbers with no more values than this are categories, such as a dose of 1, 2 or 3.
_FEW_LEVELS = 9
# A column of numbers may hold this share of text, such as "<0.1", which is then taken as blank.
_STRAY_TEXT = 0.1


def read_links(
    file: File,
    names: Sequence[str],
    count: int,
    *,
    columns: Choices | None = None,
    assume: Assumptions | None = None,
) -> Links:
    """A table of from, to, kind. The `count` samples go by their `names`, or by row from 1."""
    with reporting(assume) as report:
        contents = load(file, report)
        format = recognise(contents, TABLES, "a table of from, to, kind")
        table = parse_table(contents, format, known_titles(_LINK_ROLES))
        first, second, kind = taken(
            assign(table, _LINK_ROLES, columns, "1,2,must"), "from", "to", "kind"
        )
        table.drop_nameless([first, second])
        ends = table.ends(first, second)
        rows = {
            name: row for row, name in enumerate(names or numbered(count, int("0" not in ends)))
        }
        for place, name in enumerate(ends):
            if name not in rows:
                raise table.error(f"{name!r} is not a sample of the table.", place // 2)
        kinds = ["0" if cell == "-1" else key(cell) for cell in table.labels(kind)]
        for row, word in enumerate(kinds):
            if word not in _MUST + _CANNOT:
                problem = f"the kind is {table.cells[row, kind]!r}; write must or cannot."
                raise table.error(problem, row)
    pairs = np.reshape([rows[name] for name in ends], (-1, 2))
    must = np.isin(kinds, _MUST)
    summary = (
        f"{counted(int(must.sum()), 'must-link')} and {counted(int(np.sum(~must)), 'cannot-link')}."
    )
    return Links(must=pairs[must], cannot=pairs[~must], **report.fields(summary))


def read_labels(
    file: File, *, columns: Choices | None = None, assume: Assumptions | None = None
) -> Labels:
    """A table of name, label, and any further columns of categories or numbers."""
    with reporting(assume) as report:
        contents = load(file, report)
        format = recognise(contents, TABLES, "a table of name, label")
        table = parse_table(contents, format, known_titles(_LABEL_ROLES))
        chosen = {r: c for r, c in resolved(table, _LABEL_ROLES, columns).items() if c is not None}
        if table.width > 2:  # all columns are kept, so a rival for the label needs no warning
            chosen["label"] = taken(ranked(table, _LABEL_ROLES, dict(chosen))[0][1], "label")[0]
        every = range(min(table.width, _MOST_COLUMNS))
        roles = assign(table, _LABEL_ROLES, chosen, "MYG_HUMAN,Myoglobin", every)
        name, label = taken(roles, "name", "label")
        others = [c for c in every if c not in (name, label) and not _numbers_rows(table, c)]
        filled = np.asarray(table.cells != "")
        table.keep(filled[:, label] | (filled[:, name] & filled[:, others].any(axis=1)))
        table.drop_nameless([name])
        titles = distinct(contents, map(table.title, [label, *others]))
        found = [_by_name(table, name, column, column == label) for column in (label, *others)]
    by_name = {name: cell for name, cell in found[0].items() if isinstance(cell, str)}
    kinds = counted(len(set(by_name.values())), "label") if by_name else titles[0]
    more = f", and {counted(len(others), 'further column')}" if others else ""
    summary = f"{kinds} for {counted(len(found[0]), 'name')}{more}."
    kept = {title: cells for title, cells in zip(titles, found, strict=True) if cells}
    return Labels(by_name=by_name, columns=kept, **report.fields(summary))


def _numbers_rows(table: Table, column: int) -> bool:
    return not table.heading(column) and table.profile(column).counter


def _by_name(table: Table, names: int, column: int, is_label: bool) -> dict[str, Any]:
    cells = _numbers(table, column) if _measures(table, column) else None
    found: dict[str, Any] = {}
    clashes = []
    values: list[Any] = cells or table.labels(column)
    rows = zip(table.labels(names), values, strict=True)
    for row, (name, cell) in enumerate(rows):
        blank = cell == "" if isinstance(cell, str) else np.isnan(cell)
        if not blank and found.setdefault(name, cell) != cell:
            if is_label:
                problem = f"{name} is labelled both {found[name]} and {cell}. Keep one."
                raise table.error(problem, row)
            clashes.append(name)
    if clashes:
        table.contents.warn(
            f"some names have several values of {table.title(column)} ({listed(clashes)}). "
            "The first of each was taken."
        )
    return found


def _numbers(table: Table, column: int) -> list[float]:
    """A cell that no colour can show is no reason to refuse the file."""
    values, text = table.parse([column])
    if (bad := text | np.isinf(values)).any():
        table.contents.warn(
            f"took {counted(int(bad.sum()), 'cell')} as blank for holding no number. "
            f"In row {table.lines[bad.argmax()]}, {table.fault([column], bad)}."
        )
    return np.where(bad, np.nan, values)[:, 0].tolist()


def _measures(table: Table, column: int) -> bool:
    """Whether the column holds quantities. A few whole numbers, or numbered groups, are labels."""
    profile, cells = table.profile(column), table.cells[:, column]
    if not profile.numeric or sum(map(numerals.is_text, cells)) > _STRAY_TEXT * len(cells):
        return False
    grouping = not table.heading(column) or title_points(table, _LABEL_ROLES[1], column) > 0
    return not (profile.whole and (grouping or len(profile.names) <= _FEW_LEVELS))
