"""What the completion solvers hand to their callback, and what they return."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from ...core.arrays import Floats, Ints
from ...core.checks import InputError, as_indices
from ...core.results import Iterate, Result
from ...methods.row_sweeps import products


@dataclass(frozen=True, kw_only=True, eq=False)
class Factors:
    """A matrix as `offset` + `left` `right`'. The factors hold any row and column offsets."""

    left: Floats
    right: Floats
    offset: float = 0.0

    def predict(self, rows: ArrayLike, cols: ArrayLike) -> Floats:
        """The entries at `rows`, `cols`, which broadcast together; NaN where undetermined."""
        first = as_indices("rows", rows, None, len(self.left))
        second = as_indices("cols", cols, None, len(self.right))
        try:
            shape = np.broadcast_shapes(first.shape, second.shape)
        except ValueError:
            raise InputError(
                f"rows and cols have shapes {first.shape} and {second.shape}: give one of each."
            ) from None
        flat = (np.broadcast_to(indices, shape).flatten() for indices in (first, second))
        return self._at(*flat).reshape(shape)

    def _at(self, rows: Ints, cols: Ints) -> Floats:
        return self.offset + products(self.left, self.right, rows, cols)


@dataclass(frozen=True, kw_only=True, eq=False)
class CompletionIterate(Iterate, Factors):
    """An iterate that can `predict`."""


@dataclass(frozen=True, kw_only=True, eq=False)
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

    def _at(self, rows: Ints, cols: Ints) -> Floats:
        known = (self.row_parts[rows] == self.col_parts[cols]) & (self.row_parts[rows] >= 0)
        return np.where(known, super()._at(rows, cols), np.nan)


@dataclass(frozen=True, kw_only=True, eq=False)
class Completion(_Completed):
    """
    Attributes
    ----------
    rank : of the fit, not counting row and column offsets.
    outliers : (n_entries,) the probability that each given entry is corrupt.
    noise : the standard deviation of the clean entries about the fit.
    blank_rows, blank_cols : those that the data cannot determine, where `predict` gives NaN.
    """

    outliers: Floats
    noise: float


@dataclass(frozen=True, kw_only=True, eq=False)
class NuclearFit(_Completed):
    """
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
        values, keys = super()._at(rows, cols), rows * len(self.right) + cols
        if len(self.fixed_keys):
            slots = np.searchsorted(self.fixed_keys, keys) % len(self.fixed_keys)
            values = np.where(self.fixed_keys[slots] == keys, self.fixed_values[slots], values)
        return values
