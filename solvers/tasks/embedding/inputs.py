"""The tables that `embed` and `place` take: dense, masked or sparse, with or without names."""

from typing import Any

import numpy as np
from scipy import sparse

from ...core.arrays import Floats
from ...core.checks import InputError, as_floats, listed, require
from ...core.frames import Names, in_row_order, is_frame
from ...core.notices import warning

MAX_ITEMS = 5000
# Relative to the largest entry. Single precision leaves errors of this size after a few steps.
_ROUNDING = 1e-5
_BLOCK = 250  # rows that stay in the cache while they meet their transpose


def read_square(name: str, value: Any, names: Names = None) -> tuple[Floats, list[str]]:
    """A symmetric copy with NaN for what is missing, the diagonal included, and the notices.

    A DataFrame that lists the same `names` in another order is put in theirs.
    """
    if names is not None and is_frame(value) and value.index.is_unique:
        value = value.loc[names] if set(value.index) == set(names) else value
    shape = getattr(value, "shape", None) or [len(value) if hasattr(value, "__len__") else 0]
    if max(shape) > MAX_ITEMS and (shape[0] > MAX_ITEMS or sparse.issparse(value)):
        raise InputError(
            f"{name} has over {MAX_ITEMS:,} rows, the limit. Embed a sample, and `place` the rest."
        )
    matrix = as_floats(name, with_gaps(in_row_order(value)), 2, gaps=True)
    if matrix.shape[0] != matrix.shape[1]:
        raise InputError(f"{name} has shape {matrix.shape}: it must be square.")
    rounding = _clear_rounding(name, matrix)
    notices: list[str] = []
    if name == "dissimilarities" and np.any(matrix.diagonal() > rounding):
        notices.append(
            warning("The diagonal is not zero, and was ignored. Are these similarities?")
        )
    np.fill_diagonal(matrix, np.nan)
    for side in (matrix, matrix.T) if len(matrix) > 2 else ():
        blank = not any(side[row, :row].any() for row in range(len(side)))
        if blank and np.any(matrix > 0) and not sparse.issparse(value):
            side[np.tri(len(side), dtype=bool)] = np.nan
            notices.append(f"One triangle of {name} is all zeros, and was taken as blank.")
    differ = False
    for start in range(0, len(matrix), _BLOCK):
        rows = slice(start, start + _BLOCK)
        upper, lower = matrix[rows, start:], matrix[start:, rows].T.copy()
        low, high = np.fmin(upper, lower), np.fmax(upper, lower)
        differ = differ or bool(np.any(high - low > rounding))
        matrix[rows, start:] = mean = (low + high) / 2
        matrix[start:, rows] = mean.T
    if differ:
        notices.append(f"{name.capitalize()} differ between (i, j) and (j, i), and were averaged.")
    return matrix, notices


def read_rows(new: Any, count: int, names: Names) -> Floats:
    """Dissimilarities to `count` old items, (m, count) or (count,), in the order of `names`."""
    given = as_floats("new", with_gaps(new), gaps=True)
    if names is not None and hasattr(new, "iloc"):
        given = _by_name(given, list(new.columns if is_frame(new) else new.index), list(names))
    if given.ndim not in (1, 2) or given.shape[-1] != count:
        raise InputError(
            f"new has shape {given.shape}: give {count} dissimilarities for each new item."
        )
    _clear_rounding("new", given)
    return given


def with_gaps(value: Any) -> Any:
    """A sparse matrix as a dense one, with NaN where it stores nothing. A stored zero is a zero."""
    if not sparse.issparse(value):
        return value
    stored = sparse.coo_array(value, copy=True)
    stored.sum_duplicates()
    if value.format in ("bsr", "dia"):  # these pad their blocks with zeros that nobody gave
        stored.eliminate_zeros()
    dense = np.full(stored.shape, np.nan, dtype=np.result_type(stored.dtype, float))
    dense[stored.coords if hasattr(stored, "coords") else (stored.row, stored.col)] = stored.data
    return dense


def _by_name(given: Floats, labels: list[Any], names: list[Any]) -> Floats:
    """An old item that `labels` leaves out is missing."""
    numbered = labels == list(range(len(names))) and set(labels) != set(names)
    if labels == names or numbered:
        return given
    places = {name: place for place, name in enumerate(names)}
    if len(places) < len(names) or len(set(labels)) < len(labels):
        raise InputError(
            "new cannot be matched by name, since some names repeat. Give it in the order of the "
            "embedded items."
        )
    # A file's header is text even where its first column was read as numbers.
    places = {str(name): place for name, place in places.items()} | places
    if unknown := [label for label in labels if label not in places]:
        raise InputError(
            f"new names items that were not embedded: {listed(unknown)}. Its columns must be among "
            f"{listed(names, 3)}; or give an array in their order."
        )
    ordered = np.full((*given.shape[:-1], len(names)), np.nan)
    ordered[..., [places[label] for label in labels]] = given
    return ordered


def _clear_rounding(name: str, table: Floats) -> float:
    """Raise what is negative only by rounding to zero, and return the size of such an error."""
    least, most = (end.reduce(table, axis=None, initial=0) for end in (np.fmin, np.fmax))
    remedy = "give a finite number from 0, or NaN"
    if np.isinf(most):
        require(name, table, ~np.isinf(table), remedy)
    if least < 0:
        require(name, table, ~(table < -_ROUNDING * most), remedy)
        table[table < 0] = 0
    return float(_ROUNDING * most)
