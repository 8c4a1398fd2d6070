"""Tables that add to another data set: links between its samples, and labels for its items."""

from collections.abc import Sequence

import numpy as np

from ..files import File, load
from ..formats.signatures import TABLES, recognise
from ..names import numbered
from ..records import Labels, Links
from ..report import Assumptions, counted, reporting
from ..tabular.roles import ENDS, Choices, Kind, Role, assign, known_titles, taken
from ..tabular.table import parse_table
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
    Role("name", Kind.KEY, "name id protein sequence item"),
    Role("label", Kind.WORD, "label family group class"),
)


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
    """A table of name, label."""
    with reporting(assume) as report:
        contents = load(file, report)
        format = recognise(contents, TABLES, "a table of name, label")
        table = parse_table(contents, format, known_titles(_LABEL_ROLES))
        used = taken(assign(table, _LABEL_ROLES, columns, "MYG_HUMAN,Myoglobin"), "name", "label")
        table.keep(table.cells[:, used[1]] != "")
        table.drop_nameless(used[:1])
        by_name: dict[str, str] = {}
        for row, (name, label) in enumerate(zip(*map(table.labels, used), strict=True)):
            if by_name.setdefault(name, label) != label:
                problem = f"{name} is labelled both {by_name[name]} and {label}. Keep one."
                raise table.error(problem, row)
    summary = f"{counted(len(set(by_name.values())), 'label')} for {counted(len(by_name), 'name')}."
    return Labels(by_name=by_name, **report.fields(summary))
