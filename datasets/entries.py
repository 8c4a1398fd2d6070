"""Read a partly observed matrix: a grid with blanks, or row, column, value triples."""

from dataclasses import replace

import numpy as np

from .columns import Choices, Role, assign, by_title, collecting_layouts, known_titles, required
from .columns import layout as layout_of
from .files import File, load
from .grids import as_grid
from .market import is_matrix_market, read_market
from .records import Entries, Ints, check_option
from .tables import Table, parse_table

_ROLES = (
    Role("row", "row rows rowid i r user userid customer source from"),
    Role(
        "column", "column col cols colid columnid j c item itemid movie movieid product target to"
    ),
    Role("value", "value values val v rating score entry weight x", numeric=True),
)


def read_matrix(file: File, *, layout: str = "auto", columns: Choices | None = None) -> Entries:
    """A blank is missing and a zero is a value.

    Parameters
    ----------
    layout : "grid" or "triples", where the reader's own choice is wrong.
    columns : for triples, the columns of "row", "column" and "value", by title or number from 0.
    """
    check_option("layout", layout, ("auto", "grid", "triples"))
    contents = load(file)
    if is_matrix_market(contents):
        matrix = read_market(contents)
        return Entries(rows=matrix.row, cols=matrix.col, values=matrix.data, shape=matrix.shape)
    with collecting_layouts() as layouts:
        table = parse_table(contents, known_titles(_ROLES))
        if layout == "triples" or (layout == "auto" and (columns or looks_like_triples(table))):
            found = assign(table, _ROLES, columns)
            layouts.append(layout_of(table, found))
            entries = _triples(table, *required(table, found, "row", "column", "value"))
        else:
            layouts.append(layout_of(table, {}))
            entries = _grid(table)
        if len(entries.values) == 0:
            raise table.error("it holds no numbers.")
    return replace(entries, notices=tuple(table.notices), layouts=tuple(layouts))


def looks_like_triples(table: Table) -> bool:
    titled = by_title(table, _ROLES)
    if len(titled) == 3 and table.width < 10 and not _is_lettered(table):
        return True
    if table.width not in (3, 4) or (table.header and not table.header[0] and table.width == 3):
        return False
    first, second = table.cells[:5000, 0].tolist(), table.cells[:5000, 1].tolist()
    if not table.is_numeric(1) and all(second):
        return True
    if (
        table.width == 4
        or not all(c.isdecimal() for c in second)
        or any("." in c or not c for c in first)
    ):
        return False
    # Indices recur while their pairs do not.
    recurring = max(len(set(first)), len(set(second))) < len(first)
    if recurring and len(set(zip(first, second, strict=True))) > 0.7 * len(first):
        table.note("read its three columns as row, column and value, not as a grid.")
        return True
    return False


def _is_lettered(table: Table) -> bool:
    """Columns called r, c, x and the like may as well be those of a grid."""
    return table.width > 3 and all(len(title) <= 1 for title in table.header or ())


def _grid(table: Table) -> Entries:
    grid = as_grid(table)
    values = grid.values
    if not grid.row_names and table.delimiter in ",;\t|":
        # Without labels, dropping a row of bare separators would renumber the rows below it.
        lines = table.contents.text()[0].split("\n") if table.contents.data[:2] != b"PK" else []
        span = range(table.lines[0], min(table.lines[-1], len(lines)))
        bare = [
            n
            for n in span
            if table.delimiter in lines[n - 1] and not lines[n - 1].strip(f'{table.delimiter} "')
        ]
        values = np.insert(values, np.searchsorted(table.lines, bare), np.nan, axis=0)
        if bare:
            table.note(f"kept {len(bare)} empty row{'s' * (len(bare) > 1)} as wholly missing.")
    rows, cols = np.nonzero(~np.isnan(values))
    return Entries(
        rows=rows,
        cols=cols,
        values=values[rows, cols],
        shape=values.shape,
        row_names=grid.row_names,
        col_names=grid.col_names,
    )


def _triples(table: Table, row: int, column: int, value: int) -> Entries:
    values, sides = table.numbers([value])[:, 0], [table.labels(row), table.labels(column)]
    base = 0 if any("0" in side for side in sides) else 1
    (rows, row_names), (cols, col_names) = (number_labels(side, base) for side in sides)
    given = ~np.isnan(values)
    if not given.all():
        table.note(f"skipped {np.sum(~given):,} rows whose value is missing.")
    return Entries(
        rows=rows[given],
        cols=cols[given],
        values=values[given],
        shape=(len(row_names), len(col_names)),
        row_names=row_names,
        col_names=col_names,
    )


def number_labels(labels: list[str], base: int) -> tuple[Ints, tuple[str, ...]]:
    """Each label's index, and the name of each index.

    Whole numbers that fill most of their range are indices from `base`. Anything else is a name.
    """
    names = list(dict.fromkeys(labels))
    if all(
        name.isascii() and name.isdecimal() and len(name) < 19 and name == str(int(name))
        for name in names
    ):
        numbers = sorted(map(int, names))
        dense = numbers[-1] < 2 * len(numbers) + 10
        names = [str(n) for n in (range(base, numbers[-1] + 1) if dense else numbers)]
    index = {name: number for number, name in enumerate(names)}
    return np.array([index[name] for name in labels], dtype=np.int64), tuple(names)
