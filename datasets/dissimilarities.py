"""Read a table of dissimilarities, or thin one out."""

import re
from dataclasses import dataclass, replace

import numpy as np

from .columns import (
    Choices,
    Role,
    assign,
    by_title,
    collecting_layouts,
    known_titles,
    layout,
    required,
)
from .entries import looks_like_triples, number_labels
from .files import File, load
from .grids import as_grid
from .ranges import ENDS
from .records import Dataset, Floats
from .tables import Table, parse_table

MAX_ITEMS = 5000
_PAIR_ROLES = (*ENDS, Role("value", "dissimilarity distance dist value d", numeric=True))


@dataclass(frozen=True, kw_only=True, eq=False)
class Dissimilarities(Dataset):
    """`matrix` is symmetric, with NaN for a missing pair."""

    matrix: Floats
    names: tuple[str, ...]


def read_dissimilarities(file: File, *, columns: Choices | None = None) -> Dissimilarities:
    """A square table, one triangle of it, or rows of from, to, value. A blank is missing.

    Parameters
    ----------
    columns : for rows, the columns of "from", "to" and "value", by title or number from 0.
    """
    contents = load(file)
    if phylip := re.match(rb"\s*([1-9]\d*)\s*\n(?=\s*[A-Za-z])", contents.data):
        contents = replace(contents, data=b"\n" + contents.data[phylip.end() :])
    table = parse_table(contents, known_titles(_PAIR_ROLES), ragged=True)
    with collecting_layouts() as layouts:
        chosen = {role: column for role, column in (columns or {}).items() if column is not None}
        if chosen or _lists_pairs(table):
            found = assign(table, _PAIR_ROLES, chosen)
            layouts.append(layout(table, found))
            matrix, names = _from_pairs(table, *required(table, found, "from", "to", "value"))
        else:
            # If it is no square after all, its columns can be assigned by hand.
            layouts.append(layout(table, {role.name: None for role in _PAIR_ROLES}))
            matrix, names = _from_grid(table)
            layouts[0] = layout(table, {})
        matrix = _symmetric(table, matrix, names)
    return Dissimilarities(
        matrix=matrix, names=names, notices=tuple(table.notices), layouts=tuple(layouts)
    )


def _lists_pairs(table: Table) -> bool:
    if table.width == 3:
        return len(table.cells) > 3 or looks_like_triples(table)
    # A square's items could be called u, v and d, like the columns of a list.
    square = table.width - len(table.cells) in (0, 1) and table.is_numeric(table.width // 2)
    return len(by_title(table, _PAIR_ROLES)) == len(_PAIR_ROLES) and not square


def _symmetric(table: Table, matrix: Floats, names: tuple[str, ...]) -> Floats:
    if np.any(matrix < 0):
        row, col = np.argwhere(matrix < 0)[0]
        raise table.error(f"the dissimilarity of {names[row]} and {names[col]} is negative.")
    if np.any(matrix.diagonal() > 0):
        raise table.error(
            "its diagonal is not zero, so these look like similarities. Subtract them from "
            "their largest."
        )
    for half in (np.tri(len(matrix), k=-1, dtype=bool), np.tri(len(matrix), k=-1, dtype=bool).T):
        if len(matrix) > 2 and np.all(matrix[half] == 0) and np.any(matrix.T[half] > 0):
            matrix[half] = np.nan
            table.note("one triangle is all zeros, and was taken as blank.")
    matrix = np.where(np.isnan(matrix), matrix.T, matrix)
    if not np.allclose(matrix, matrix.T, 1e-9, 0, equal_nan=True):
        table.note("the table is not symmetric, so each pair's two values were averaged.")
    np.fill_diagonal(matrix, 0)
    return (matrix + matrix.T) / 2


def _from_pairs(
    table: Table, first: int, second: int, value: int
) -> tuple[Floats, tuple[str, ...]]:
    labels = table.ends(first, second)
    ends, names = number_labels(labels, 0 if "0" in labels else 1)
    if len(names) > MAX_ITEMS:
        raise table.error(
            f"it names {len(names):,} items; the limit is {MAX_ITEMS:,}. Use a sample."
        )
    values = table.numbers([value])[:, 0]
    keys, owners = np.unique(ends.reshape(-1, 2) @ [len(names), 1], return_inverse=True)
    if len(keys) < len(values):
        table.note("repeated pairs were averaged.")
    matrix = np.full((len(names),) * 2, np.nan)
    matrix.flat[keys] = np.bincount(owners, values) / np.bincount(owners)
    return matrix, names


def _from_grid(table: Table) -> tuple[Floats, tuple[str, ...]]:
    grid = as_grid(table)
    values, names = grid.values, grid.row_names or tuple(filter(None, grid.col_names))
    height, width = values.shape
    lower = np.isnan(values[np.triu_indices(height, 1, width)]).all()
    if width == height - 1 and lower:  # a lower triangle, without its last zero
        values = np.column_stack([values, np.full(height, np.nan)])
    elif width != height:
        raise table.error(
            f"it has {height} rows and {width} columns of numbers, but must be square, or list "
            "from, to, value."
        )
    elif (
        lower and np.any(values.diagonal() > 0) and len(names) in (0, height + 1)
    ):  # and without its diagonal
        values = np.pad(values, ((1, 0), (0, 1)), constant_values=np.nan)
    elif np.all(values[:, 0] == 0) and np.isnan(values[1:, -1]).all():  # an upper one, flush left
        values = np.array([np.roll(row, index) for index, row in enumerate(values)])
    if len(set(names)) == len(names) == len(grid.col_names) and set(names) == set(grid.col_names):
        values = values[:, [grid.col_names.index(name) for name in names]]
    if names and len(names) != len(values):
        raise table.error(
            f"it has {len(names)} names for {len(values)} items. Give the full square table."
        )
    return values, names or tuple(map(str, range(1, len(values) + 1)))


def thin_dissimilarities(
    matrix: Floats, partners: int, noise: float = 0.0, seed: int = 0
) -> Floats:
    """Each item keeps this many random `partners`, or all for 0; the rest become NaN.

    `noise` is the standard deviation of a relative error in each dissimilarity.
    """
    rng, size = np.random.default_rng(seed), len(matrix)
    kept = np.ones((size, size), dtype=bool)
    if 0 < partners < size - 1:
        draws = rng.random((size, size)) + np.eye(size)
        kept = draws <= np.partition(draws, partners - 1, axis=1)[:, partners - 1, None]
    errors = np.triu(rng.standard_normal((size, size)), 1) if noise else np.zeros((1, 1))
    return np.where(kept | kept.T, np.abs(matrix * (1 + noise * (errors + errors.T))), np.nan)
