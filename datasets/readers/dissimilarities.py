"""Read dissimilarities: a square, one triangle of it, or a list of pairs."""

import math
from collections.abc import Sequence

import numpy as np
from scipy import sparse
from scipy.spatial.distance import squareform

from ..files import Contents, File, load
from ..formats.arrays import read_array
from ..formats.phylip import read_phylip_distances
from ..formats.signatures import ARRAYS, TABLE, TABLES, recognise
from ..limits import MAX_ITEMS
from ..names import distinct, number_labels, numbered
from ..records import Dissimilarities, Floats, Ints
from ..report import Assumptions, counted, reporting
from ..tabular import numerals
from ..tabular.codes import without_codes
from ..tabular.grids import Grid, as_grid, is_textual, label_column
from ..tabular.layouts import is_list, list_evidence
from ..tabular.roles import ENDS, Choices, Kind, Role, assign, describe, known_titles, taken, titled
from ..tabular.squares import named_square, names_column
from ..tabular.table import Table, parse_table
from .similarities import REMEDY, check_title, check_values, without_false_zeros

_ROLES = (*ENDS, Role("value", Kind.SIZE, "dissimilarity distance dist", "value d"))
_EXAMPLE = "Paris,Rome,1476"
# A diagonal or an asymmetry under this share of the largest value is only rounding.
_ROUNDING = 1e-3
_WIDEST_LIST = 15


def read_dissimilarities(
    file: File, *, columns: Choices | None = None, assume: Assumptions | None = None
) -> Dissimilarities:
    """Read a square table, one triangle of it, PHYLIP, or rows of from, to and value.

    Parameters
    ----------
    file : a path or a binary file, which may be compressed; or a DataFrame or an array.
    columns : for rows, the columns of "from", "to" and "value", by title or number from 0.
    assume : answers in place of the reader's guesses, as in the result's `alternatives`.

    Returns
    -------
    `Dissimilarities`, whose `matrix` is as `embed` takes it. A missing pair is NaN.

    Examples
    --------
    >>> import io
    >>> read = read_dissimilarities(io.BytesIO(b"from,to,value\\na,b,3\\nb,c,4"))
    >>> read.matrix[0].tolist()
    [0.0, 3.0, nan]
    """
    with reporting(assume) as report:
        contents = load(file, report)
        format = recognise(contents, TABLES + ARRAYS, "a square table or a list of distances")
        chosen = {role: column for role, column in (columns or {}).items() if column is not None}
        names: Sequence[str] = ()
        if format == TABLE and not chosen and (phylip := read_phylip_distances(contents)):
            (matrix, names), source = phylip, "a PHYLIP matrix"
        elif format in ARRAYS and (array := _from_array(contents, format)) is not None:
            matrix, source = array, "an array"
        else:
            table = parse_table(contents, format, known_titles(_ROLES), ragged=True)
            if chosen or _lists_pairs(table):
                matrix, names, source = _from_pairs(table, chosen)
            else:
                (matrix, names), source = _from_grid(table), "a grid"
        names = distinct(contents, names) or numbered(len(matrix))
        matrix = _symmetric(contents, matrix, names)
    pairs = (np.count_nonzero(~np.isnan(matrix)) - len(matrix)) // 2
    summary = (
        f"{counted(len(names), 'item')} and {counted(int(pairs), 'pair')}, read from {source}."
    )
    return Dissimilarities(matrix=matrix, names=names, **report.fields(summary))


def _check_size(contents: Contents, count: int) -> None:
    if count > MAX_ITEMS:
        raise contents.error(f"it has {count:,} items; the limit is {MAX_ITEMS:,}. Use a sample.")


def _from_array(contents: Contents, format: str) -> Floats | None:
    """None for an array that may be a list of pairs."""
    array = read_array(contents, format)
    if array.ndim == 1 or (1 in array.shape and not sparse.issparse(array)):
        count = (1 + math.isqrt(1 + 8 * array.size)) // 2  # as SciPy's `pdist` condenses a square
        if count * (count - 1) // 2 != array.size or sparse.issparse(array):
            raise contents.error(f"its {array.size:,} values are not one triangle of a square.")
        _check_size(contents, count)
        return squareform(array.ravel(), checks=False)
    if array.shape[0] != array.shape[1]:
        if array.shape[1] == 3 and format != "market":
            return None
        raise contents.error(f"its array has the shape {array.shape}, but must be square.")
    _check_size(contents, array.shape[0])
    return (
        _spread(contents, np.column_stack(array.coords), array.data, array.shape[0])
        if sparse.issparse(array)
        else array
    )


def _lists_pairs(table: Table) -> bool:
    return table.width >= 3 and is_list(table, _list_evidence(table), "a list of pairs", "a square")


def _list_evidence(table: Table) -> float:
    if names_column(table) is not None:
        return -10
    # A square's items could be called u, v and d, like the columns of a list.
    if table.width - table.height in (0, 1) and not is_textual(table, 1):
        diagonal = map(numerals.value, table.cells[:, -table.height :].diagonal())
        if table.height > 3 or all(
            value is not None and not abs(value) > 1e-6 for value in diagonal
        ):
            return -10
    if len(titled(table, _ROLES)) == len(_ROLES) or (table.width == 3 and table.height > 3):
        return 10
    if table.height > table.width + 1 and table.width < _WIDEST_LIST:  # too tall for a triangle
        return 10 if any(is_textual(table, c) or table.profile(c).whole for c in (1, 2)) else -10
    return list_evidence(table, _ROLES)


def _from_pairs(table: Table, chosen: Choices) -> tuple[Floats, Sequence[str], str]:
    found = assign(table, _ROLES, chosen, _EXAMPLE)
    first, second, value = taken(found, "from", "to", "value")
    check_title(table.contents, table.heading(value), lenient="value" in chosen)
    table.drop_nameless([first, second])
    ends, names = number_labels(table.ends(first, second))
    _check_size(table.contents, len(names))
    matrix = _spread(table.contents, ends.reshape(-1, 2), table.numbers([value])[:, 0], len(names))
    return matrix, names, f"a list ({describe(table, found)})"


def _spread(contents: Contents, pairs: Ints, values: Floats, count: int) -> Floats:
    given = ~np.isnan(values)
    keys, owners = np.unique(
        pairs[given, 0].astype(np.int64) * count + pairs[given, 1], return_inverse=True
    )
    if len(keys) < given.sum():
        contents.note("repeated pairs were averaged.")
    matrix = np.full((count, count), np.nan)
    matrix.flat[keys] = np.bincount(owners, values[given]) / np.bincount(owners)
    return matrix


def _from_grid(table: Table) -> tuple[Floats, Sequence[str]]:
    # If it is no square after all, its columns can be assigned by hand.
    table.show({role.name: None for role in _ROLES})
    # Shortest paths are infinite between parts that nothing joins.
    if (endless := (table.cells == "inf") | (table.cells == "Inf")).any():
        table.contents.note("infinite dissimilarities were taken as missing.")
        table.cells[endless] = ""
    table.short[:] = False  # the rows of a triangle end early
    first = table.profile(0)
    if (labels := names_column(table)) is not None:
        grid = named_square(table, labels)
    elif table.header is None and (unique := _untitled_names(table)) is not None:
        grid = as_grid(table, unique)
    elif first.numeric and table.header is None:  # a column more than a square has must be names
        named = table.width == table.height + 1 and first.whole and first.unique
        grid = as_grid(table, 0 if named else None)
    else:
        grid = as_grid(table, label_column(table))
    if table.heading(0) not in (*grid.row_names, *grid.col_names):
        check_title(table.contents, table.heading(0), lenient=True)
    values, names = _squared(table, grid)
    _check_size(table.contents, len(values))
    if names and len(names) != len(values):
        raise table.error(
            f"it has {len(names)} names for {len(values)} items. Give the full square table."
        )
    table.show({})
    return values, names


def _untitled_names(table: Table) -> int | None:
    """A column of distinct text at either edge, which may stand beside one of groups."""
    edges = (0, min(1, table.width - 1), table.width - 1)
    return next((c for c in edges if is_textual(table, c) and table.profile(c).unique), None)


def _squared(table: Table, grid: Grid) -> tuple[Floats, Sequence[str]]:
    values = grid.values
    rows = grid.row_names
    cols = tuple(filter(None, grid.col_names))
    height, width = values.shape
    names = rows or cols
    if width in (height, height - 1):
        blank = np.isnan(values)
        lower = blank[~np.tri(height, width, dtype=bool)].all()
        upper = blank[np.tri(height, width, -1, dtype=bool)].all()
        if width == height - 1 and lower and blank.diagonal().all():  # without its diagonal
            return np.column_stack([values, np.full(height, np.nan)]), names
        if width == height - 1 and lower and not values.diagonal().any():  # without its last zero
            return np.column_stack([values, np.full(height, np.nan)]), names
        # Without the diagonal, a triangle also lacks one item's row and another's column.
        shifted = width == height and np.all(values.diagonal() > 0)
        if shifted and lower and (not rows or rows[:-1] == cols[1:]):
            return np.pad(values, ((1, 0), (0, 1)), constant_values=np.nan), cols[
                :1
            ] + rows if rows else cols
        if shifted and upper and (not rows or rows[1:] == cols[:-1]):
            return np.pad(values, ((0, 1), (1, 0)), constant_values=np.nan), rows + cols[
                -1:
            ] if rows else cols
    if width != height:
        raise table.error(
            f"it has {height} rows and {width} columns of numbers, but must be square, or list "
            f"from, to, value, such as {_EXAMPLE}."
        )
    if np.all(values[:, 0] == 0) and np.isnan(values[1:, -1]).all():  # an upper one, flush left
        return np.array([np.roll(row, index) for index, row in enumerate(values)]), names
    return grid.aligned().values, names


def _symmetric(contents: Contents, matrix: Floats, names: Sequence[str]) -> Floats:
    matrix = without_codes(contents, matrix.reshape(-1, 1)).reshape(matrix.shape).copy()
    if np.isinf(matrix).any():
        contents.note("infinite dissimilarities were taken as missing.")
        matrix[np.isinf(matrix)] = np.nan
    diagonal = np.nan_to_num(matrix.diagonal())
    np.fill_diagonal(matrix, np.nan)
    if np.isnan(matrix).all():
        raise contents.error(f"it holds no dissimilarity between two items, such as {_EXAMPLE}.")
    if np.nanmax(np.abs(matrix)) > 1e150:
        raise contents.error("its dissimilarities are too large to square. Rescale them.")
    rounding = _ROUNDING * np.nanmax(matrix)
    if np.median(diagonal) > max(np.nanmedian(matrix), rounding):
        raise contents.error(f"its diagonal is not zero, so these look like similarities. {REMEDY}")
    if np.any(np.abs(diagonal) > rounding):
        contents.warn(
            f"its diagonal reaches {np.abs(diagonal).max():g}, and was taken as zero. Check that "
            "these are distances."
        )
    # However large the others are, a whole number below zero is no error of rounding.
    negative = (matrix < -rounding) | ((matrix < 0) & (matrix == matrix.round()))
    if negative.any():
        warning = (
            f"took -1 as a code for a missing pair, in {counted(int(negative.sum()), 'cell')}."
        )
        if np.any(matrix[negative] != -1):
            row, col = np.argwhere(negative)[0]
            raise contents.error(f"the dissimilarity of {names[row]} and {names[col]} is negative.")
        contents.warn(warning)
        matrix[negative] = np.nan
    below = np.tri(len(matrix), k=-1, dtype=bool)
    for half in (below, below.T):
        if len(matrix) > 2 and np.all(matrix[half] == 0) and np.any(matrix.T[half] > 0):
            matrix[half] = np.nan
            contents.note("one triangle is all zeros, and was taken as blank.")
    matrix = np.where(np.isnan(matrix), matrix.T, matrix).clip(0)
    if np.any(np.abs(matrix - matrix.T) > rounding):
        contents.warn(
            "the table is not symmetric, so each pair's two values were averaged. If its "
            "triangles hold different measures, blank one."
        )
    matrix = (matrix + matrix.T) / 2
    if not np.isnan(matrix).all():
        matrix = without_false_zeros(contents, matrix)
        check_values(contents, matrix)
    np.fill_diagonal(matrix, 0)
    return matrix
