"""A square table whose titles name its rows, wherever the column of those names stands."""

from ..report import listed
from .grids import Grid, as_grid
from .table import Table


def names_column(table: Table) -> int | None:
    """The column whose cells are the titles of other columns."""
    if table.header is None or not 1 < table.height < table.width:
        return None
    headings = set(table.header)
    for column in range(table.width):
        if table.cells[0, column] in headings:
            names = set(table.cells[:, column])
            if len(names) == table.height and names <= headings - {table.header[column], ""}:
                return column
    return None


def named_square(table: Table, names: int) -> Grid:
    """Without the further columns of numbers, such as a year, that stand beside the square."""
    grid = as_grid(table, names)
    rows = set(grid.row_names)
    kept = [column for column, name in enumerate(grid.col_names) if name in rows]
    if others := [name for name in grid.col_names if name not in rows]:
        table.contents.warn(
            f"left out the columns {listed(others)}, which have no row. Add their rows if they "
            "are items."
        )
    return Grid(grid.values[:, kept], grid.row_names, tuple(grid.col_names[c] for c in kept))
