"""Tables that add to another data set: links between its samples, and labels for its items."""

from dataclasses import dataclass

import numpy as np

from .columns import Choices, Role, assigned_table, required
from .files import File, load
from .headers import key
from .ranges import ENDS
from .records import Dataset, Ints
from .samples import Samples

_LINK_ROLES = (*ENDS, Role("kind", "kind type link same mustlink constraint relation"))
_LABEL_ROLES = (
    Role("name", "name id protein sequence item"),
    Role("label", "label family group class"),
)
_MUST = ("must", "mustlink", "ml", "same", "1", "yes", "true")
_CANNOT = ("cannot", "cannotlink", "cl", "different", "0", "no", "false")


@dataclass(frozen=True, kw_only=True, eq=False)
class Links(Dataset):
    must: Ints
    cannot: Ints


@dataclass(frozen=True, kw_only=True, eq=False)
class Labels(Dataset):
    by_name: dict[str, str]


def read_links(file: File, samples: Samples, *, columns: Choices | None = None) -> Links:
    """A table of from, to, kind. Samples go by name, or by row from 1 if they have none."""
    with assigned_table(load(file), _LINK_ROLES, columns) as (table, found, layouts):
        first, second, kind = required(table, found, "from", "to", "kind")
        ends = table.ends(first, second)
        base = 0 if "0" in ends else 1
        names = samples.names or map(str, range(base, base + len(samples.values)))
        rows = {name: row for row, name in enumerate(names)}
        for place, name in enumerate(ends):
            if name not in rows:
                raise table.error(f"{name!r} is not a sample of the table.", place // 2)
        kinds = ["0" if cell == "-1" else key(cell) for cell in table.cells[:, kind]]
        for row, word in enumerate(kinds):
            if word not in _MUST + _CANNOT:
                problem = f"the kind is {table.cells[row, kind]!r}; write must or cannot."
                raise table.error(problem, row)
    pairs, must = np.reshape([rows[name] for name in ends], (-1, 2)), np.isin(kinds, _MUST)
    return Links(
        must=pairs[must], cannot=pairs[~must], notices=tuple(table.notices), layouts=tuple(layouts)
    )


def read_labels(file: File, *, columns: Choices | None = None) -> Labels:
    """A table of name, label."""
    with assigned_table(load(file), _LABEL_ROLES, columns) as (table, found, layouts):
        names, labels = map(table.labels, required(table, found, "name", "label"))
        by_name: dict[str, str] = {}
        for row, (name, label) in enumerate(zip(names, labels, strict=True)):
            if by_name.setdefault(name, label) != label:
                problem = f"{name} is labelled both {by_name[name]} and {label}. Keep one."
                raise table.error(problem, row)
    return Labels(by_name=by_name, notices=tuple(table.notices), layouts=tuple(layouts))
