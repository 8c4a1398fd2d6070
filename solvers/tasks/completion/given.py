"""A whole table, in any of the forms that a caller may hold it, as a list of entries."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from scipy import sparse

from ...core.arrays import Floats
from ...core.checks import InputError, as_floats, listed
from ...core.frames import Names, in_row_order, is_frame
from ...core.notices import Notice, warning, with_names
from ...core.records import inherited, is_record, parts

_NO_CATEGORIES = (
    "These columns of categories were left out, since a named method, a rank, psd or a very wide "
    "table needs numbers"
)
_NOT_DATA = "These columns hold identifiers, free text or dates, so they were left out"


@dataclass(frozen=True, kw_only=True)
class Given:
    """`levels` decode the categories. The `unused` columns keep their places, without entries."""

    rows: Any
    cols: Any
    values: Any
    shape: Any
    names: Names = None
    columns: Names = None
    levels: Mapping[int, tuple[Any, ...]] = field(default_factory=dict)
    unused: tuple[int, ...] = ()
    notices: tuple[str, ...] = ()
    is_grid: bool = False

    def without_categories(self) -> "Given":
        if not self.levels:
            return self
        kept = ~np.isin(self.cols, list(self.levels))
        return replace(
            self,
            values=np.ma.array(self.values, mask=~kept),
            levels={},
            unused=(*self.unused, *self.levels),
            notices=(*self.notices, warning(self._about(_NO_CATEGORIES, list(self.levels)))),
        )

    def like_values(self, each: Floats) -> Floats:
        """A number for each entry, laid out as the entries were given. A gap has NaN."""
        if not self.is_grid:
            return each
        grid = np.full(self.shape, np.nan)
        grid[self.rows, self.cols] = each
        return grid

    def told(self, notices: list[str]) -> list[str]:
        """Our notices and the solver's, which now call rows and columns by their names."""
        kinds = {"row": self.names, "column": self.columns}
        names = {kind: list(map(str, own)) for kind, own in kinds.items() if own is not None}
        named = (
            Notice(with_names(notice, names), notice.is_warning)
            if isinstance(notice, Notice) and notice.kind in names
            else notice
            for notice in notices
        )
        return [*self.notices, *named]

    def _about(self, words: str, cols: list[int]) -> str:
        titles = range(self.shape[1]) if self.columns is None else list(self.columns)
        return f"{words}: {listed([str(titles[col]) for col in cols])}."


def as_given(table: Any, cols: Any, values: Any, shape: Any, symmetric: bool = False) -> Given:
    """`table` is the entries' rows if the other three are given, and else the whole table."""
    if is_record(table) or any(other is not None for other in (cols, values, shape)):
        rows, cols, values, shape = parts(
            table, "rows", "read_matrix", cols=cols, values=values, shape=shape
        )
        given = Given(rows=rows, cols=cols, values=values, shape=shape)
        return _described(given, table) if is_record(table) else given
    if sparse.issparse(table):
        stored = sparse.coo_array(table, copy=True)
        stored.sum_duplicates()
        return Given(rows=stored.row, cols=stored.col, values=stored.data, shape=stored.shape)
    if hasattr(table, "to_pandas"):
        table = table.to_pandas()
    if is_frame(table):
        return _from_frame(in_row_order(table) if symmetric else table)
    return _from_grid(as_floats("The table", table, gaps=True))


def _described(given: Given, record: Any) -> Given:
    notices = inherited(record)
    if record._categories:
        notices.append("The table's categories were not used. Pass its with_categories() for that.")
    return replace(
        given,
        names=record.row_names or None,
        columns=record.col_names or None,
        levels=record.levels,
        notices=tuple(notices),
    )


def _from_grid(grid: Floats) -> Given:
    if grid.ndim != 2:
        raise InputError(
            f"The table has shape {grid.shape}: give rows and columns, with NaN for a gap. For a "
            "list of entries, give rows, cols, values and shape."
        )
    rows, cols = np.nonzero(~np.isnan(grid))
    if not len(rows):
        raise InputError("The table holds no number and no category: give at least one.")
    if len(infinite := np.argwhere(np.isinf(grid))):
        row, col = infinite[0]
        raise InputError(f"The table is infinite at [{row}, {col}]. Make that NaN if it is a gap.")
    return Given(rows=rows, cols=cols, values=grid[rows, cols], shape=grid.shape, is_grid=True)


def _from_frame(frame: Any) -> Given:
    from .columns import learn, stray_words  # it imports pandas, which is slow

    kinds = [learn(cells) for _, cells in frame.items()]
    grid = np.empty(frame.shape)
    for col, kind in enumerate(kinds):
        grid[:, col] = kind.encode(frame.iloc[:, col])
    other = [col for col, kind in enumerate(kinds) if kind.kind == "other"]
    given = replace(
        _from_grid(grid),
        names=frame.index,
        columns=frame.columns,
        levels={col: kind.levels for col, kind in enumerate(kinds) if kind.kind == "category"},
        unused=tuple(other),
    )
    strays = {col: words for col in other if (words := stray_words(frame.iloc[:, col]))}
    notices = [
        warning(
            f"Column {frame.columns[col]} was left out, since it has text among its numbers "
            f"({listed([repr(word) for word in words])}). Make that NaN if it is a gap."
        )
        for col, words in strays.items()
    ]
    if other := [col for col in other if col not in strays]:
        notice = f"{given._about(_NOT_DATA, other)} Give one the type category to have it filled."
        notices.append(Notice(notice, is_warning=bool(frame.iloc[:, other].isna().any(axis=None))))
    return replace(given, notices=tuple(notices))
