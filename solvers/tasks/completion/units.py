"""The centre and spread by which `method="auto"` standardizes each column."""

from dataclasses import dataclass, replace

import numpy as np

from ...core.arrays import Floats
from .entries import Entries, robust_scale

# Columns whose spreads differ by this factor are in different units, and are each rescaled.
_MIXED_UNITS = 10.0


@dataclass(frozen=True, eq=False)
class Units:
    centres: Floats
    spreads: Floats

    @property
    def scale(self) -> float:
        return float(np.median(self.spreads))

    @property
    def shared(self) -> bool:
        return bool(np.ptp(self.spreads) == 0)

    @property
    def zero(self) -> float:
        """Where zero lies, in case the matrix is of low rank without any offset."""
        return float(-self.centres[0] / self.scale) * self.shared

    def standardize(self, entries: Entries) -> Entries:
        centred = entries.values - self.centres[entries.cols]
        return replace(entries, values=centred / self.spreads[entries.cols])

    def restore(self, left: Floats, right: Floats, offset: float) -> tuple[Floats, Floats, float]:
        """The factors and offset of a standardized matrix, in the caller's units."""
        if self.shared:
            root = np.sqrt(self.scale)
            return root * left, root * right, float(self.centres[0] + self.scale * offset)
        levels = self.centres + self.spreads * offset
        right = np.column_stack([right * self.spreads[:, None], levels])
        return np.column_stack([left, np.ones(len(left))]), right, 0.0


def column_units(entries: Entries) -> Units:
    """A centre and a spread for each column: the same for all, unless their units differ."""
    values, width = entries.values, entries.shape[1]
    centre = 0.0 if entries.psd else float(np.median(values[:: len(values) // 50_000 + 1]))
    # Where most entries are zero, the others set the scale.
    spread = (
        robust_scale(values[values != 0] - centre if values.any() else values) or abs(centre) or 1.0
    )
    counts = entries.counts[entries.shift :]
    if not entries.psd and width <= 1000 and np.quantile(counts, 0.1) >= 20:
        order = np.argsort(entries.cols, kind="stable")
        columns = [
            c if len(c) else np.zeros(1) for c in np.split(values[order], np.cumsum(counts)[:-1])
        ]
        centres = np.array([np.median(column) for column in columns])
        spreads = np.array(
            [1.48 * np.median(np.abs(c - m)) for c, m in zip(columns, centres, strict=True)]
        )
        if np.quantile(spreads, 0.9) > _MIXED_UNITS * np.quantile(spreads, 0.1) > 0:
            fallback = np.array([np.std(column) or spread for column in columns])
            return Units(centres, np.where(spreads > 0, spreads, fallback))
    return Units(np.full(width, centre), np.full(width, spread))
