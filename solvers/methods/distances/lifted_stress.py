"""Unfold a layout by giving it spare dimensions, then pressing them flat.

A fold in d dimensions is a local minimum of the stress, sum (|x_i - x_j| - r_ij)^2. With one
dimension more it can swing open. This is rank reduction on a factor of the Gram matrix.
"""

from collections.abc import Generator

import numpy as np

from ...core.arrays import Bools, Floats, Ints
from ...core.compiled import kernel
from ...core.links import Links

# The share of each spare coordinate that a sweep removes, round by round.
_PRESSURES = (0.0, 0.001, 0.003, 0.01, 0.03, 0.1, 0.3, 1.0)
_OVER_RELAXATION = 1.7


def flatten(
    links: Links, layout: Floats, free: Bools, dimension: int, sweeps: int
) -> Generator[Floats, None, None]:
    """Yield `layout`, changed in place, after each round. It ends with no spare coordinate."""
    starts, nodes, numbers = links.neighbours
    lengths = links.lengths[numbers]
    for pressure in _PRESSURES:
        # Wide at first, since every link fits badly; then narrow enough to ignore outliers.
        misfit = np.median(np.abs(links.spans(layout) - links.lengths))
        width = max(4 * misfit, 0.1 * links.typical_length)
        _sweep(starts, nodes, lengths, free, layout, dimension, pressure, width, sweeps)
        yield layout


@kernel
def _sweep(
    starts: Ints,
    nodes: Ints,
    lengths: Floats,
    free: Bools,
    layout: Floats,
    dimension: int,
    pressure: float,
    width: float,
    sweeps: int,
) -> None:
    """Stress majorization, one node at a time. Links that read long lose weight."""
    columns = layout.shape[1]
    pull = np.empty(columns)
    for _ in range(sweeps):
        for node in range(len(layout)):
            if not free[node]:
                continue
            pull[:] = 0.0
            total = 1e-300
            for slot in range(starts[node], starts[node + 1]):
                other = nodes[slot]
                squared = 1e-300
                for axis in range(columns):
                    squared += (layout[node, axis] - layout[other, axis]) ** 2
                span = np.sqrt(squared)
                excess = lengths[slot] - span
                weight = 1 / (1 + (max(excess, 0.0) / width) ** 2)
                total += weight
                force = weight * excess / span
                for axis in range(columns):
                    pull[axis] += force * (layout[node, axis] - layout[other, axis])
            for axis in range(columns):
                layout[node, axis] += _OVER_RELAXATION * pull[axis] / total
                if axis >= dimension:
                    layout[node, axis] *= 1 - pressure
