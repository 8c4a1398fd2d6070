"""What the completion solvers hand to their callback, and what they return."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from ...core.arrays import Floats, Ints
from ...core.checks import InputError, as_indices
from ...core.frames import Names, as_index
from ...core.results import Iterate, Outcome, Result, Status
from ...methods.entries.row_sweeps import products
from .new_rows import RowModel

if TYPE_CHECKING:
    import pandas as pd

MAX_FRAME_CELLS = 50_000_000

SETTLED = Outcome(Status.CONVERGED, "A further sweep no longer moves the fit.")
MOVING = Outcome(Status.ITERATION_LIMIT, "The fit was still moving slightly at the last sweep.")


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

    @property
    def blank_rows(self) -> Ints:
        return np.flatnonzero(self.row_parts < 0)

    @property
    def blank_cols(self) -> Ints:
        return np.flatnonzero(self.col_parts < 0)

    def to_frame(self, names: Names = None, columns: Names = None) -> "pd.DataFrame":
        """The prediction for every cell, given ones too, with rows called `names`.

        Rows and `columns` without names are numbered from 0.
        """
        import pandas as pd  # slow to import

        height, width = len(self.left), len(self.right)
        if height * width > MAX_FRAME_CELLS:
            raise InputError(
                f"The matrix has over {MAX_FRAME_CELLS:,} cells. Use predict on those you need."
            )
        index, titles = as_index("names", names, height), as_index("columns", columns, width)
        return pd.DataFrame(
            self.predict(np.arange(height)[:, None], np.arange(width)), index, titles
        )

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
    outliers : (n_entries,) the probability that each given entry is corrupt.
    noise : the standard deviation of the clean entries about the fit, in the typical column.
    blank_rows, blank_cols : those without any entry, where `predict` gives NaN.
    """

    outliers: Floats
    noise: float
    _variances: Factors | None = field(default=None, repr=False)
    _spreads: Floats | None = field(default=None, repr=False)
    _row_model: RowModel | None = field(default=None, repr=False)

    def deviation(self, rows: ArrayLike, cols: ArrayLike) -> Floats:
        """The standard deviation of the error of `predict` against a clean reading of each cell.

        About 95% of such readings lie within two of these of the prediction.
        """
        shape, first, second = self._cells(rows, cols)
        fit = self._at(first, second)
        variances = self._variances._at(first, second) if self._variances else self.noise**2
        if self._spreads is not None:  # nothing ties the factors of one block to another's
            apart = self.row_parts[first] != self.col_parts[second]
            variances = variances + apart * 2 * self._spreads[second] ** 2
        return np.where(np.isnan(fit), np.nan, np.sqrt(variances)).reshape(shape)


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
