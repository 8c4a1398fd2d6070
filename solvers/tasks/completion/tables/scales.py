"""How a column's numbers are measured: on a straight scale or a curved one."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Self

import numpy as np

from ....core.arrays import Floats

# A knee this many spreads from the centre leaves the scale straight.
_STRAIGHT = 1e4
# A curved scale turns logarithmic above this quantile of the sizes.
_KNEE = 0.1
# A column is taken to have one sign, some corrupt cells apart, if this share of it has.
MOSTLY = 0.9


@dataclass(frozen=True, eq=False)
class Scale:
    """z = (asinh((x − origin) / knee) − centre) / spread, for each column.

    It is straight near the origin and logarithmic beyond the knee, and allows zero and both signs.
    """

    origins: Floats
    knees: Floats
    centres: Floats
    spreads: Floats

    @classmethod
    def of(cls, table: Floats, origins: Floats, knees: Floats, robust: bool = False) -> Self:
        bent = np.arcsinh((table - origins) / knees)
        if robust:
            return cls(origins, knees, *by_column(centre_and_spread, bent))
        spreads = np.array([column.std() for column in given(bent)])
        centres = np.array([column.mean() for column in given(bent)])
        return cls(origins, knees, centres, np.where(spreads > 1e-14, spreads, 1 / _STRAIGHT))

    @classmethod
    def straight(cls, table: Floats, robust: bool = False) -> Self:
        origins, spreads = by_column(centre_and_spread, table)
        reach = np.array([np.ptp(column) for column in given(table)])
        return cls.of(table, origins, _STRAIGHT * np.maximum(spreads, reach), robust)

    @classmethod
    def curved(cls, table: Floats, robust: bool = False, knee: float = _KNEE) -> Self:
        """Ratios count in a column of one sign. In any other, only the tails are drawn in."""
        origins, knees = by_column(lambda column: _bend(column, knee), table)
        return cls.of(table, origins, knees, robust)

    @classmethod
    def skewed(cls, table: Floats) -> Self:
        """For columns with one long tail, which end on the other side, though not at zero."""
        origins, knees = by_column(_short_end, table)
        return cls.of(table, origins, knees, robust=True)

    def column(self, col: int) -> "Scale":
        return Scale(*(part[[col]] for part in vars(self).values()))

    def forward(self, table: Floats) -> Floats:
        return (np.arcsinh((table - self.origins) / self.knees) - self.centres) / self.spreads

    def back(self, z: Floats) -> Floats:
        bent = np.clip(z * self.spreads + self.centres, -100, 100)
        return self.origins + self.knees * np.sinh(bent)

    def stretch(self, table: Floats) -> Floats:
        """dx / dz, which turns a density of x into one of z."""
        return self.spreads * np.hypot(self.knees, table - self.origins)


def given(table: Floats) -> list[Floats]:
    """Each column's numbers. A column without any holds a zero."""
    columns = (column[~np.isnan(column)] for column in table.T)
    return [column if len(column) else np.zeros(1) for column in columns]


def by_column(pair: Callable[[Floats], tuple[float, float]], table: Floats) -> Floats:
    """Two rows, with the `pair` of each column's numbers."""
    return np.reshape([pair(column) for column in given(table)], (-1, 2)).T


def centre_and_spread(column: Floats) -> tuple[float, float]:
    """A few wild cells move neither. If most cells are equal, the rest give the spread."""
    centre = float(np.median(column))
    gaps = np.abs(column - centre)
    if not gaps.any():
        return centre, abs(centre) / _STRAIGHT or 1.0
    return centre, float(np.median(gaps[gaps > 0]) * np.sqrt(np.mean(gaps > 0)) / 0.675)


def _bend(column: Floats, knee: float) -> tuple[float, float]:
    for sizes in (column, -column):
        if np.mean(sizes >= 0) >= MOSTLY and np.any(sizes > 0):
            return 0.0, float(np.quantile(sizes[sizes > 0], knee))
    return centre_and_spread(column)


def _short_end(column: Floats) -> tuple[float, float]:
    low, middle, high = np.quantile(column, [_KNEE, 0.5, 1 - _KNEE])
    end = low if middle - low <= high - middle else high
    half = float(middle - end) / 2
    return float(end) - half, abs(half) or centre_and_spread(column)[1]
