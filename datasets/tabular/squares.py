"""A square table whose titles name its rows, wherever the column of those names stands."""

from ..report import listed
from .grids import Grid, as_grid
from .table import Table


def names_column(table: Table) -> int | None:
    """The column whose cells are the titles of other columns."""
    if table.header is None or not 1 < table.height < table.width:
        return None
    headings = set(map(str.casefold, table.header))
    for column in range(table.width):
        if table.cells[0, column].casefold() in headings:
            cells, own = set(table.cells[:, column]), table.header[column].casefold()
            if len(cells) == table.height and set(map(str.casefold, cells)) <= headings - {own, ""}:
                return column
    return None


def named_square(table: Table, names: int) -> Grid:
    """Without the further columns of numbers, such as a year, that stand beside the square."""
    grid = as_grid(table, names)
    # A title that differs from a name only in case is that name, unless it is one itself.
    rows = {name.casefold(): name for name in grid.row_names} | {n: n for n in grid.row_names}
    titles = [rows.get(title) or rows.get(title.casefold(), "") for title in grid.col_names]
    kept = [column for column, title in enumerate(titles) if title]
    if others := [grid.col_names[column] for column, title in enumerate(titles) if not title]:
        table.contents.warn(
            f"left out the columns {listed(others)}, which have no row. Add their rows if they "
            "are items."
        )
    return Grid(grid.values[:, kept], grid.row_names, tuple(filter(None, titles)))
