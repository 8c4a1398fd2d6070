"""What the completion solvers hand to their callback, and what they return."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import ArrayLike

from ...core.arrays import Floats, Ints
from ...core.checks import InputError, as_indices, whole_number
from ...core.frames import Names, as_index
from ...core.results import Iterate, Outcome, Result, Status
from ...methods.entries.row_sweeps import products
from .support import Support

if TYPE_CHECKING:
    import pandas as pd

MAX_FRAME_CELLS = 50_000_000

SETTLED = Outcome(Status.CONVERGED, "A further sweep no longer moves the fit.")
MOVING = Outcome(Status.ITERATION_LIMIT, "The fit was still moving slightly at the last sweep.")


class Rows(NamedTuple):
    """For every cell: its prediction, and the probability that a given value is corrupt.

    Each column of categories has `probabilities`, of shape (rows, levels).
    """

    predictions: Floats
    outliers: Floats
    probabilities: Mapping[int, Floats] = {}


class Labels(NamedTuple):
    """The caller's names for the rows and columns, and the level that each code stands for."""

    rows: Names = None
    columns: Names = None
    levels: Mapping[int, tuple[Any, ...]] = {}


class RowModel(Protocol):
    def predict(self, table: Floats) -> Rows:
        """`table` has NaN in its gaps. No row's answer depends on the other rows."""


class Cells(NamedTuple):
    """What a table's fit knows of each cell in the `rows` and `cols` that have entries."""

    rows: Ints
    cols: Ints
    lower: Floats
    upper: Floats
    deviations: Floats
    probabilities: Mapping[int, Floats]

    def at(self, part: Floats, rows: Ints, cols: Ints) -> Floats:
        """The value at a blank row or column is arbitrary."""
        places = np.searchsorted(self.rows, rows), np.searchsorted(self.cols, cols)
        return part[places[0] % len(self.rows), places[1] % len(self.cols)]


@dataclass(frozen=True, kw_only=True, eq=False)
class Factors:
    """A matrix as `offset` + `left` `right`'. The factors hold any row and column offsets."""

    left: Floats
    right: Floats
    offset: float = field(default=0.0, repr=False)

    def predict(self, rows: ArrayLike, cols: ArrayLike) -> Floats:
        """The entries at `rows`, `cols`, which broadcast together; NaN where undetermined."""
        shape, first, second = self._cells(rows, cols)
        return self._at(first, second).reshape(shape)

    def _cells(self, rows: ArrayLike, cols: ArrayLike) -> tuple[tuple[int, ...], Ints, Ints]:
        first = as_indices("rows", rows, None, len(self.left))
        second = as_indices("cols", cols, None, len(self.right))
        try:
            first, second = np.broadcast_arrays(first, second)
        except ValueError:
            raise InputError(
                f"rows and cols have shapes {first.shape} and {second.shape}: give one of each."
            ) from None
        return first.shape, first.flatten(), second.flatten()

    def _at(self, rows: Ints, cols: Ints) -> Floats:
        return self.offset + products(self.left, self.right, rows, cols)


@dataclass(frozen=True, kw_only=True, eq=False)
class CompletionIterate(Iterate, Factors):
    """One step of `complete` or `nuclear_least_squares`. It can `predict`, like their results."""


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class _Completed(Result, Factors):
    rank: int
    row_parts: Ints = field(repr=False)
    col_parts: Ints = field(repr=False)
    _labels: Labels = field(default=Labels(), repr=False)

    @property
    def blank_rows(self) -> Ints:
        return np.flatnonzero(self.row_parts < 0)

    @property
    def blank_cols(self) -> Ints:
        return np.flatnonzero(self.col_parts < 0)

    def to_frame(self, names: Names = None, columns: Names = None) -> "pd.DataFrame":
        """The prediction for every cell, given ones too, with rows called `names`.

        Rows and `columns` otherwise keep the names of the table that was solved, or are numbered
        from 0. Categories come back as their levels, so `table.fillna(fit.to_frame())` fills it.
        """
        import pandas as pd  # slow to import

        height, width = len(self.left), len(self.right)
        if height * width > MAX_FRAME_CELLS:
            raise InputError(
                f"The matrix has over {MAX_FRAME_CELLS:,} cells. Use predict on those you need."
            )
        index = as_index("names", self._labels.rows if names is None else names, height)
        titles = as_index("columns", self._labels.columns if columns is None else columns, width)
        cells = self.predict(np.arange(height)[:, None], np.arange(width))
        frame = pd.DataFrame(cells, index, titles)
        for col, levels in self._labels.levels.items():
            decoded = [None if np.isnan(code) else levels[int(code)] for code in cells[:, col]]
            frame.isetitem(col, decoded)
        return frame

    def _at(self, rows: Ints, cols: Ints) -> Floats:
        known = (self.row_parts[rows] >= 0) & (self.col_parts[cols] >= 0)
        return np.where(known, super()._at(rows, cols), np.nan)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Completion(_Completed):
    """A completed matrix, with its outliers and its uncertainty.

    Attributes
    ----------
    rank : of the fit, not counting row and column offsets. A table without a few clear factors
        is fitted at full rank.
    outliers : (n_entries,) the probability that each given entry is corrupt. If a DataFrame or an
        array was given, it has that table's shape, with NaN in the gaps.
    noise : the standard deviation of the clean entries about the fit, in the typical column.
    blank_rows, blank_cols : those without any entry, where `predict` gives NaN.
    """

    outliers: Floats
    noise: float
    _variances: Factors | None = field(default=None, repr=False)
    _spreads: Floats | None = field(default=None, repr=False)
    _row_model: RowModel | None = field(default=None, repr=False)
    _table: Cells | None = field(default=None, repr=False)
    _support: Support | None = field(default=None, repr=False)

    def _at(self, rows: Ints, cols: Ints) -> Floats:
        found = super()._at(rows, cols)
        return found if self._support is None else self._support.of_columns(cols).nearest(found)

    def deviation(self, rows: ArrayLike, cols: ArrayLike) -> Floats:
        """The standard deviation of the error of `predict` against a clean reading of each cell.

        About 95% of such readings lie within two of these of the prediction.
        It is NaN for a category.
        """
        shape, first, second = self._cells(rows, cols)
        fit = self._at(first, second)
        variances = self._variances._at(first, second) if self._variances else self.noise**2
        if self._table is not None:
            variances = self._table.at(self._table.deviations, first, second) ** 2
        if self._spreads is not None:  # nothing ties the factors of one block to another's
            apart = self.row_parts[first] != self.col_parts[second]
            spreads = self._spreads[second] ** 2
            # There the prediction is itself an error, beside the spread of the true value.
            guessed = np.minimum((fit - self.offset) ** 2, 4 * spreads)
            variances = variances + apart * (2 * spreads + guessed)
        return np.where(np.isnan(fit), np.nan, np.sqrt(variances)).reshape(shape)

    def interval(self, rows: ArrayLike, cols: ArrayLike) -> tuple[Floats, Floats]:
        """The lower and upper ends of an interval that holds a clean reading 95% of the time.

        In a skewed column it is lopsided, and it keeps to the column's sign and whole numbers. Both
        ends are NaN for a category, and where `predict` is.
        """
        shape, first, second = self._cells(rows, cols)
        fit, reach = self._at(first, second), 1.96 * self.deviation(first, second)
        lower, upper = fit - reach, fit + reach
        if (table := self._table) is not None:
            joined = (self.row_parts[first] == self.col_parts[second]) & ~np.isnan(fit)
            lower = np.where(joined, table.at(table.lower, first, second), lower)
            upper = np.where(joined, table.at(table.upper, first, second), upper)
        if self._support is not None:
            lower, upper = self._support.of_columns(second).within(lower, upper)
        return np.minimum(lower, fit).reshape(shape), np.maximum(upper, fit).reshape(shape)

    def probabilities(self, rows: ArrayLike, col: int) -> Floats:
        """The probability of each level, along a last axis, in one of the `categories` columns.

        `predict` gives the likeliest level. A given cell is judged by the rest of its row.
        """
        col = whole_number("col", col, 0, len(self.right) - 1)
        if self._table is None or col not in self._table.probabilities:
            raise InputError(f"col is {col}, which is not a column of categories with entries.")
        shape, first, _ = self._cells(rows, col)
        places = np.searchsorted(self._table.rows, first) % len(self._table.rows)
        found = self._table.probabilities[col][places].astype(float)
        found[self.row_parts[first] < 0] = np.nan
        return (found / found.sum(axis=1, keepdims=True)).reshape(*shape, found.shape[1])


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class NuclearFit(_Completed):
    """A completed matrix that minimises a convex objective.

    Attributes
    ----------
    objective : half the squared misfit plus `rho` times the nuclear norm.
    gap : the objective's distance above a verified lower bound, relative to their sum.
    """

    objective: float
    gap: float
    rho: float
    fixed_keys: Ints = field(repr=False)
    fixed_values: Floats = field(repr=False)

    def _at(self, rows: Ints, cols: Ints) -> Floats:
        values = np.where(
            self.row_parts[rows] == self.col_parts[cols], super()._at(rows, cols), np.nan
        )
        keys = rows * len(self.right) + cols
        if len(self.fixed_keys):
            slots = np.searchsorted(self.fixed_keys, keys) % len(self.fixed_keys)
            values = np.where(self.fixed_keys[slots] == keys, self.fixed_values[slots], values)
        return values
