"""Bounds on distances: check them, and tell intervals from upper limits."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from ...core.arrays import Bools, Floats, Ints
from ...core.checks import InputError, as_indices, as_readings, counted, require
from ...core.notices import warning

# There is more room far from an atom than near it, so a distance is usually this near its limit.
NEAR_LIMIT = 0.87
# A floor is under this share of the upper bound, and at least this share of the pairs have it.
_LOW, _COMMON = 0.6, 0.01


@dataclass(frozen=True)
class Restraints:
    """Bounds on `size` atoms, with each pair once. A fit aims at the `targets`."""

    size: int
    pairs: Ints
    lower: Floats
    upper: Floats
    limits: Bools
    targets: Floats

    def spans(self, points: Floats) -> Floats:
        return np.linalg.norm(points[self.pairs[:, 0]] - points[self.pairs[:, 1]], axis=1)

    def matrix(self, values: Floats) -> sparse.csr_array:
        return symmetric(self.size, self.pairs, values)


def symmetric(size: int, pairs: Ints, values: Floats) -> sparse.csr_array:
    """A matrix with each pair's value on both sides of its diagonal. Zeros are not stored."""
    half = sparse.csr_array((values, tuple(pairs.T.astype(np.int32))), shape=(size, size))
    return sparse.csr_array(half.maximum(half.T))


def upper_limits(lower: Floats, upper: Floats) -> Bools:
    """The pairs whose lower bound is a common floor, which says nothing of their distance."""
    low = lower < _LOW * upper
    _, which, counts = np.unique(lower[low], return_inverse=True, return_counts=True)
    low[low] = counts[which] >= max(_COMMON * len(lower), 2)
    return low | (lower == 0) & (upper > 0)


def violations(points: Floats, pairs: ArrayLike, lower: ArrayLike, upper: ArrayLike) -> Floats:
    """Each distance's excess over its bounds, in the rows that `checked_bounds` has passed."""
    (low, floored), (high, given) = as_readings("lower", lower), as_readings("upper", upper)
    ends = as_indices("pairs", pairs, 2, len(points), ~given)[given]
    spans = np.full(len(given), np.nan)
    spans[given] = np.linalg.norm(points[ends[:, 0]] - points[ends[:, 1]], axis=1)
    excess = spans - spans.clip(np.where(floored, low, 0), high)
    excess[np.flatnonzero(given)[ends[:, 0] == ends[:, 1]]] = np.nan
    return excess


def checked_bounds(
    size: int, pairs: ArrayLike, lower: ArrayLike, upper: ArrayLike
) -> tuple[Ints, Floats, Floats, list[str]]:
    """Each pair once, with the tightest of its bounds."""
    (low, floored), (high, given) = as_readings("lower", lower), as_readings("upper", upper)
    ends = np.sort(as_indices("pairs", pairs, 2, size, ~given), axis=1)
    if ends.shape != (len(low), 2) or len(low) != len(high):
        raise InputError(
            f"pairs, lower and upper have shapes {ends.shape}, {low.shape} and {high.shape}: "
            "give two atoms and two bounds for each distance."
        )
    # A masked lower bound leaves an upper limit. A lower bound alone cannot be fitted.
    low[~(floored & given)], high[~given] = 0, 0
    for name, bounds in (("lower", low), ("upper", high)):
        require(
            name, bounds, np.isfinite(bounds) & (bounds >= 0), "a bound is a finite number from 0"
        )
    if len(crossed := np.flatnonzero(low > high)):
        at = crossed[0]
        raise InputError(
            f"The pair ({ends[at, 0]}, {ends[at, 1]}) in row {at} has lower bound {low[at]:g} "
            f"above its upper bound {high[at]:g}. Swap or correct them."
        )
    used = given & (ends[:, 0] != ends[:, 1])
    if not np.any(high[used] > 0):
        raise InputError("pairs holds no distance between two different atoms: give at least one.")
    keys, owners = np.unique(ends[used] @ [size, 1], return_inverse=True)
    floors, ceilings = np.zeros(len(keys)), np.full(len(keys), np.inf)
    np.maximum.at(floors, owners, low[used])
    np.minimum.at(ceilings, owners, high[used])
    dropped = int(given.sum()) - len(keys)
    notices = []
    if masked := int(np.sum(~given)):
        notices.append(f"Left out {counted(masked, 'pair')} with a masked upper bound.")
    if dropped:
        notices.append(
            f"Merged or dropped {counted(dropped, 'row')} that repeat a pair or an atom."
        )
    if np.any(clash := floors > ceilings):
        notice = (
            f"The repeated bounds of {counted(int(clash.sum()), 'pair')} exclude each other "
            "({items}), so the gap between them was used. Correct one of them."
        )
        notices.append(warning(notice, "atom", np.column_stack(np.divmod(keys[clash], size))))
    return (
        np.column_stack(np.divmod(keys, size)),
        np.minimum(floors, ceilings),
        np.maximum(floors, ceilings),
        notices,
    )
