"""Input checks whose errors name the argument, the offending item and the remedy."""

from collections.abc import Collection, Sequence
from numbers import Integral, Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .arrays import Bools, Floats, Ints
from .masks import unmasked


class InputError(ValueError):
    """An argument that no solver can use. The message says which, and what to do."""


def as_floats(
    name: str, value: ArrayLike, ndim: int | None = None, gaps: bool | Bools = False
) -> Floats:
    """Copy `value` to a float array, of `ndim` dimensions if that is given.

    A masked cell becomes NaN where `gaps` allows one, and is refused elsewhere.
    """
    array, given = as_readings(name, value, ndim)
    _refuse_masked(name, ~given, gaps)
    return array


def as_readings(name: str, value: ArrayLike, ndim: int | None = 1) -> tuple[Floats, Bools]:
    """A float copy with NaN in the masked cells, and which cells are given, that is, not masked."""
    try:
        value, mask = unmasked(value, np.nan)
        if np.iscomplexobj(value):
            raise TypeError("complex numbers")
        array = np.array(value, dtype=float, order="C")
    except (TypeError, ValueError) as error:
        raise InputError(
            f"{name} must be a regular array of real numbers{_first_text(name, value)}."
        ) from error
    if ndim is not None and array.ndim != ndim:
        raise InputError(f"{name} must be a {ndim}-dimensional array, but has shape {array.shape}.")
    return array, np.ones(array.shape, dtype=bool) if mask is None else ~mask


def without_mask(name: str, value: Any) -> Any:
    """`value` in its own type, for an argument that can have no gap."""
    value, mask = unmasked(value, 0)
    if mask is not None:
        _refuse_masked(name, mask, False)
    return value


def _refuse_masked(name: str, mask: Bools, gaps: bool | Bools) -> None:
    if np.shape(gaps) == mask.shape[:1]:  # one for each row
        mask = (mask.T & np.logical_not(gaps)).T
    elif gaps is True:
        return
    if mask.any():
        index = [int(i) for i in np.unravel_index(np.argmax(mask), mask.shape)]
        raise InputError(
            f"{_item(name, index)} is masked or NA, but {name} can have no gap there. Fill in "
            "the masked cells, or leave out the items that have them."
        )


def _first_text(name: str, value: ArrayLike) -> str:
    try:
        cells = np.array(value, dtype=object)
    except ValueError:
        return ""
    for index, cell in np.ndenumerate(cells):
        if isinstance(cell, str):
            try:
                float(cell)
            except ValueError:
                return f", but {_item(name, index)} is the text {cell!r}"
    return ""


def _item(name: str, index: Sequence[int]) -> str:
    return f"{name}[{', '.join(map(str, index))}]" if len(index) else name


def require(name: str, array: Floats | Ints, valid: Bools, remedy: str) -> None:
    """Raise for the first item of `array` that is not `valid`."""
    if not np.all(valid):
        index = np.unravel_index(np.argmin(valid), np.shape(valid))
        raise InputError(f"{_item(name, [int(i) for i in index])} is {array[index]:g}: {remedy}.")


def as_indices(
    name: str,
    value: ArrayLike,
    ndim: int | None,
    size: int | None = None,
    gaps: bool | Bools = False,
) -> Ints:
    """Copy `value` to an array of whole numbers from 0, below `size` if that is given.

    A masked index becomes 0 in the rows that `gaps` marks as unused, and is refused elsewhere.
    """
    if type(value) is np.ndarray and value.dtype.kind == "i" and ndim in (None, value.ndim):
        array: Ints = value
        whole = array >= 0
    else:
        array, given = as_readings(name, value, ndim)
        _refuse_masked(name, ~given, gaps)
        array[~given] = 0
        whole = (np.abs(array) < 2.0**53) & (array == np.floor(array)) & (array >= 0)
    require(name, array, whole, "indices must be whole numbers from 0")
    if size is not None:
        require(name, array, array < size, f"indices must be below {size}; they count from 0")
    return array.astype(np.int64, order="C")


def one_of(name: str, value: object, options: Collection[str]) -> None:
    if not isinstance(value, str) or value not in options:
        raise InputError(f"{name} is {value!r}: choose one of {', '.join(map(repr, options))}.")


def whole_number(name: str, value: object, least: int, most: int | None = None) -> int:
    if isinstance(value, Integral) and least <= int(value) <= (
        int(value) if most is None else most
    ):
        return int(value)
    bounds = f"of at least {least}" if most is None else f"from {least} to {most:,}, the limit"
    raise InputError(f"{name} is {value!r}: give a whole number {bounds}.")


def positive(name: str, value: object) -> float:
    if isinstance(value, Real) and 0 < float(value) < np.inf:
        return float(value)
    raise InputError(f"{name} is {value!r}: give a positive, finite number.")


def listed(items: Sequence[object] | Ints, most: int = 8) -> str:
    """Name the first few items, for a notice."""
    shown = ", ".join(str(item) for item in items[:most])
    return shown if len(items) <= most else f"{shown} and {len(items) - most:,} more"


def counted(count: int, noun: str, plural: str | None = None) -> str:
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"
