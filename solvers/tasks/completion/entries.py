"""Observed entries, checked, and which others they can determine."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ...core.arrays import Bools, Floats, Ints
from ...core.cached import cached_property
from ...core.checks import InputError, as_indices, as_readings, counted, require, whole_number
from ...core.links import component_labels
from ...core.notices import warning

MAX_SIDE = 2_000_000
# Columns are in different units if one is this many times as wide as most.
_MIXED_UNITS = 8.0
MAX_LEVELS = 250


@dataclass(frozen=True, eq=False)
class Entries:
    """Rows and columns are nodes: row i is node i, and column j is node `shift` + j.

    In a positive semidefinite matrix, row i and column i are one node. `given` says which of the
    caller's entries these are, if some were masked.
    """

    rows: Ints
    cols: Ints
    values: Floats
    shape: tuple[int, int]
    psd: bool = False
    given: Bools | None = None

    @property
    def shift(self) -> int:
        return 0 if self.psd else self.shape[0]

    @property
    def n_nodes(self) -> int:
        return self.shift + self.shape[1]

    @cached_property
    def col_nodes(self) -> Ints:
        return self.cols + self.shift if self.shift else self.cols

    @cached_property
    def counts(self) -> Ints:
        rows, cols = (
            np.bincount(ends, minlength=self.n_nodes) for ends in (self.rows, self.col_nodes)
        )
        return rows + cols

    @cached_property
    def column_spreads(self) -> tuple[Floats, Floats]:
        """A centre and a positive spread for each column, which outliers do not move much."""
        stride = len(self.values) // (1000 * self.shape[1]) + 1
        width = self.shape[1]
        cols, values = self.cols[::stride], self.values[::stride]
        centres = group_quantiles(cols, values, width, 0.5)
        gaps = np.abs(values - centres[cols])
        wide = group_quantiles(cols, gaps, width, 0.8) / 1.28
        narrow = group_quantiles(cols, gaps, width, 0.5) / 0.67
        spreads = np.where(narrow > 0, np.minimum(wide, 2 * narrow), wide)
        # Where most of a column is one value, the others set its spread.
        others = group_quantiles(cols[gaps > 0], gaps[gaps > 0], width, 0.5) / 3
        for fallback in (others, np.abs(centres), 1.0):
            spreads = np.where(spreads > 0, spreads, fallback)
        return centres, spreads

    def has_mixed_units(self) -> bool:
        """Whether some column is far wider than most, both in its bulk and in its range."""
        known = self.counts[self.shift :] >= 10
        if known.sum() < 2:
            return False
        sample = self.subset(np.arange(0, len(self.values), len(self.values) // 200_000 + 1))
        centres, spreads = self.column_spreads
        gaps = np.abs(sample.values - centres[sample.cols])
        ranges = group_quantiles(sample.cols, gaps, self.shape[1], 0.98)
        apart = np.ptp(centres[known]) / 4
        return all(
            max(size[known].max(), apart) > _MIXED_UNITS * np.median(size[known])
            for size in (spreads, ranges)
        )

    def subset(self, kept: Bools | Ints) -> "Entries":
        return Entries(self.rows[kept], self.cols[kept], self.values[kept], self.shape, self.psd)

    def as_listed(self, numbers: Floats) -> Floats:
        """A number for each entry, in the caller's order, with NaN for the masked ones."""
        if self.given is None:
            return numbers
        listed = np.full(len(self.given), np.nan)
        listed[self.given] = numbers
        return listed

    def parts(self) -> Ints:
        """A label per node, -1 where it has no entry. No entry lies between two labels."""
        seen = self.counts > 0
        # A small share of the entries usually shows already that all nodes are joined.
        for stride in (max(len(self.rows) // (8 * self.n_nodes), 1), 1):
            labels = component_labels(self.n_nodes, self.rows[::stride], self.col_nodes[::stride])
            if stride == 1 or np.ptp(labels[seen]) == 0:
                break
        return np.where(seen, labels, -1)

    def notices(self, parts: Ints | None, unused: tuple[int, ...] = ()) -> list[str]:
        found = []
        if self.given is not None and not unused:
            masked = counted(int(np.sum(~self.given)), "masked entry", "masked entries")
            found.append(f"Left out {masked}.")
        keys = np.sort(self.rows * self.shape[1] + self.cols)
        if repeats := int(np.count_nonzero(keys[1:] == keys[:-1])):
            found.append(
                f"{counted(repeats, 'entry', 'entries')} came again; each reading was kept."
            )
        if parts is None:
            return found
        sides = (
            {"row": parts}
            if self.psd
            else {"row": parts[: self.shift], "column": parts[self.shift :]}
        )
        for noun, labels in sides.items():
            blank = np.flatnonzero(labels < 0)
            if len(blank := np.setdiff1d(blank, unused) if noun == "column" else blank):
                found.append(
                    warning(
                        f"Left {counted(len(blank), noun)} blank, for want of entries "
                        "({items}). Give more of them.",
                        noun,
                        blank,
                    )
                )
        if (count := len(np.unique(parts[parts >= 0]))) > 1:
            found.append(
                warning(
                    f"The entries form {count:,} blocks with no row or column in common, "
                    "so nothing is known of the cells between blocks. Add entries that join them."
                )
            )
        return found


def group_quantiles(groups: Ints, values: Floats, count: int, share: float) -> Floats:
    if len(values) == 0:
        return np.zeros(count)
    sizes = np.bincount(groups, minlength=count)
    places = np.cumsum(sizes) - sizes + (share * (sizes - 1) + 0.5).astype(int)
    return values[np.lexsort((values, groups))][places.clip(0, len(values) - 1)] * (sizes > 0)


def check_shape(shape: Any) -> tuple[int, int]:
    try:
        height, width = shape
    except (TypeError, ValueError):
        raise InputError(f"shape is {shape!r}: give the numbers of rows and columns.") from None
    return whole_number("shape[0]", height, 1, MAX_SIDE), whole_number(
        "shape[1]", width, 1, MAX_SIDE
    )


def check_entries(
    rows: ArrayLike,
    cols: ArrayLike,
    values: ArrayLike,
    shape: Any,
    psd: bool = False,
    prefix: str = "",
) -> Entries:
    height, width = check_shape(shape)
    if psd and height != width:
        raise InputError(
            f"shape is {(height, width)}, but a positive semidefinite matrix is square."
        )
    numbers, given = as_readings(f"{prefix}values", values)
    require(
        f"{prefix}values",
        numbers,
        np.isfinite(numbers) | ~given,
        "leave a missing entry out instead",
    )
    first = as_indices(f"{prefix}rows", rows, 1, height, ~given)
    second = as_indices(f"{prefix}cols", cols, 1, width, ~given)
    if not len(first) == len(second) == len(numbers):
        raise InputError(
            f"{prefix}rows, cols and values have lengths {len(first)}, {len(second)} and "
            f"{len(numbers)}: give one of each for every entry."
        )
    if not given.any() and not prefix:
        state = "all masked" if len(given) else "empty"
        raise InputError(f"values is {state}: give at least one entry.")
    entries = Entries(first, second, numbers, (height, width), bool(psd))
    return entries if given.all() else replace(entries.subset(given), given=given)


def robust_scale(values: Floats) -> float:
    """The standard deviation about zero of Gaussian values, unmoved by outliers."""
    sizes = np.abs(values[:: len(values) // 20_000 + 1])
    return 1.48 * float(np.median(sizes)) or float(sizes.mean())
