"""Read a partly observed matrix: a grid with blanks, or row, column, value triples."""

from dataclasses import replace
from typing import Any

import numpy as np
from scipy import sparse

from ..files import Contents, File, load
from ..formats.arrays import read_array
from ..formats.signatures import ARRAYS, TABLES, recognise
from ..names import number_labels
from ..records import Bools, Entries, Floats, Ints, Source, check_option
from ..report import Assumptions, counted, listed, reporting
from ..tabular.categories import find_categories
from ..tabular.codes import without_codes, without_zeros
from ..tabular.grids import as_grid, is_textual, label_column, measurements
from ..tabular.layouts import is_list, list_evidence
from ..tabular.roles import Choices, Kind, Role, assign, describe, known_titles, taken
from ..tabular.table import Table, parse_table

# The text of a table up to this size is kept, so that it can be exported as it came.
_MOST_KEPT = 5_000_000
_ROLES = (
    Role("row", Kind.END, "row rows user userid customer member reviewer source from", "i r uid"),
    Role(
        "column",
        Kind.END,
        "column col cols item itemid movie movieid product book variable target to",
        "j c iid",
    ),
    Role("value", Kind.NUMBER, "value values val rating stars", "v x score entry weight count"),
)


def read_matrix(
    file: File,
    *,
    layout: str = "auto",
    columns: Choices | None = None,
    assume: Assumptions | None = None,
) -> Entries:
    """Read a matrix with gaps, from a grid or from rows of row, column and value.

    A blank is missing, and a zero is a value.

    Parameters
    ----------
    file : a path or a binary file, which may be compressed; or a DataFrame or an array.
    layout : "grid" or "triples", where the reader's own choice is wrong.
    columns : for triples, the columns of "row", "column" and "value", by title or number from 0.
    assume : answers in place of the reader's guesses, as in the result's `alternatives`.

    Returns
    -------
    `Entries`, as `complete` takes them. They hold the numbers, and their `with_categories()` adds a
    grid's text and yes/no columns.

    Examples
    --------
    >>> import io
    >>> read = read_matrix(io.BytesIO(b"name,a,b\\nx,1.5,\\ny,0,2.5"))
    >>> read.shape, read.values.tolist()
    ((2, 2), [1.5, 0.0, 2.5])
    """
    check_option("layout", layout, ("auto", "grid", "triples"))
    with reporting(assume) as report:
        contents = load(file, report)
        format = recognise(contents, TABLES + ARRAYS, "a table or a matrix")
        is_listed = layout == "triples" or (layout == "auto" and bool(columns))
        if format == "market" or (format in ARRAYS and not is_listed):
            found, source = _from_array(contents, format), "an array"
        else:
            table = parse_table(contents, format, known_titles(_ROLES))
            if is_listed or (layout == "auto" and _lists_entries(table)):
                found, source = _from_triples(table, columns)
            else:
                found, source = _from_table(table), "a grid"
        only_categories = found["shape"][1] == 0 and "_categories" in found
        if len(found["values"]) == 0 and not only_categories:
            raise contents.error("it holds no numbers.")
    (height, width), count = found["shape"], len(found["values"])
    summary = (
        f"{counted(height, 'row')} and {counted(width, 'column')} with "
        f"{counted(count, 'entry', 'entries')}, read from {source}."
    )
    categories = counted(len(found.get("_categories", ())), "column")
    if only_categories:
        summary = f"{counted(height, 'row')} and {categories} of categories, with no numbers."
    elif found.get("_categories"):
        summary += f" It also has {categories} of categories."
    return Entries(**found, **report.fields(summary))


def _lists_entries(table: Table) -> bool:
    return is_list(table, list_evidence(table, _ROLES), "a list of row, column, value", "a grid")


def _from_array(contents: Contents, format: str) -> dict[str, Any]:
    array = read_array(contents, format)
    values = array.data if sparse.issparse(array) else array
    if np.isinf(values).any():
        raise contents.error(
            "some of its entries are not finite. Make them NaN if they are missing."
        )
    if not sparse.issparse(array):
        return _entries(without_codes(contents, array.reshape(len(array), -1)))
    given = ~np.isnan(values)
    rows, cols = (side[given] for side in array.coords)
    return {"rows": rows, "cols": cols, "values": values[given], "shape": array.shape}


def _from_table(table: Table) -> dict[str, Any]:
    labels = _name_column(table)
    categories = find_categories(table, [c for c in measurements(table) if c != labels])
    grid = as_grid(table, labels, [category.column for category in categories])
    if categories:
        beside = ", beside the numbers" if grid.columns else ""
        table.contents.note(f"found categories in {listed([c.title for c in categories])}{beside}.")
    values = without_zeros(
        table.contents, without_codes(table.contents, grid.values), grid.col_names
    )
    # Without labels, dropping a row of bare separators would renumber the rows below it. Beside
    # a column of text, such a row is only a spacer.
    bare = [line for line in table.bare if table.lines[0] < line < table.lines[-1]]
    if len(grid.columns) < table.width:
        bare = []
    if bare:
        table.contents.note(f"kept {counted(len(bare), 'empty row')} as wholly missing.")
    rows = np.arange(table.height) + np.searchsorted(bare, table.lines)
    matrix = np.insert(values, np.searchsorted(table.lines, bare), np.nan, axis=0)
    places = rows[:, None], np.arange(len(grid.columns))
    return _entries(matrix) | {
        "row_names": grid.row_names,
        "col_names": grid.col_names,
        "_categories": tuple(replace(c, names_rows=c.column == labels) for c in categories),
        "_source": _source(table, grid.columns, values, grid.unreadable, places, is_list=False),
    }


def _name_column(table: Table) -> int | None:
    """The rows' labels; or, where there are none or they repeat, text that tells the rows apart."""
    column = label_column(table)
    if table.contents.assumed("row_labels") is not None or (
        column is not None and (table.profile(column).unique or not is_textual(table, column))
    ):
        return column
    texts = (c for c in range(table.width) if is_textual(table, c))
    return next((c for c in texts if table.profile(c).unique and table.width > 1), column)


def _entries(matrix: Floats) -> dict[str, Any]:
    rows, cols = np.nonzero(~np.isnan(matrix))
    return {"rows": rows, "cols": cols, "values": matrix[rows, cols], "shape": matrix.shape}


def _source(
    table: Table,
    columns: tuple[int, ...],
    values: Floats,
    unreadable: Bools,
    places: tuple[Ints, Ints],
    is_list: bool,
) -> Source | None:
    kept = slice(columns[0], columns[0] + 1) if is_list else slice(0, None)
    if table.cells[:, kept].size > _MOST_KEPT:
        return None
    # A grid without numbers still needs its rows' places, for the categories that join it.
    height, width = values.shape
    return Source(
        data=table.contents.data,
        origin=replace(table.origin, indent=table.origin.indent + kept.start),
        header=tuple(table.header or ())[kept],
        cells=table.cells[:, kept].copy(),
        lines=table.lines,
        columns=tuple(column - kept.start for column in columns),
        commas=tuple(table.decimal_commas(columns)),
        units=tuple(table.suffixes.get(column, "") for column in columns),
        values=values,
        unreadable=unreadable,
        rows=np.broadcast_to(places[0], (height, max(width, 1))),
        cols=np.broadcast_to(places[1], values.shape),
        skipped=table.skipped,
        is_list=is_list,
    )


def _from_triples(table: Table, choices: Choices | None) -> tuple[dict[str, Any], str]:
    found = assign(table, _ROLES, choices, "Ann,Dune,4.5")
    row, column, value = taken(found, "row", "column", "value")
    table.drop_nameless([row, column])
    numbers, unreadable = table.readable([value])
    values = without_codes(table.contents, numbers)[:, 0]
    sides = table.labels(row), table.labels(column)
    base = 0 if any("0" in side for side in sides) else 1
    (rows, row_names), (cols, col_names) = (number_labels(side, base) for side in sides)
    given = ~np.isnan(values)
    if not given.all():
        table.contents.note(
            f"skipped {counted(int(np.sum(~given)), 'row')} whose value is missing."
        )
    places = rows[:, None], cols[:, None]
    entries = {
        "rows": rows[given],
        "cols": cols[given],
        "values": values[given],
        "shape": (len(row_names), len(col_names)),
        "row_names": row_names,
        "col_names": col_names,
        "_source": _source(table, (value,), values[:, None], unreadable, places, is_list=True),
    }
    return entries, f"a list ({describe(table, found)})"
