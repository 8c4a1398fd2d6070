"""Stress majorization on a full table: min over x of sum w_ij (|x_i - x_j| - d_ij)^2.

This is de Leeuw's SMACOF, taken one point at a time and over-relaxed. Each move still lowers the
stress, and far fewer sweeps are needed.
"""

from collections.abc import Iterator

import numpy as np

from ...core.arrays import Floats
from ...core.compiled import kernel

_OVER_RELAXATION = 1.8
_MOST_SWEEPS = 3000
# Pairs visited between two chances to stop, which is a few hundredths of a second.
_VISITS = 10_000_000
# The share of each spare coordinate that a sweep removes, round by round.
_PRESSURES = (0.0, 0.02, 0.05, 0.1, 0.2, 0.5)
_SWEEPS_PER_PRESSURE = 6


def smacof(
    table: Floats, weights: Floats | None, start: Floats, dimension: int, tolerance: float
) -> Iterator[Floats]:
    """Yield points of `dimension` columns, until a sweep gains under `tolerance` of the stress.

    NaN in `table` is missing. Further columns of `start` are pressed flat first, which lets points
    pass one another and so avoids many local minima.
    """
    axes, trust = np.array(start.T, order="C"), _rows(weights, table)
    batch = max(_VISITS // table.size, 2)
    for pressure in _PRESSURES if len(axes) > dimension else ():
        for done in range(0, _SWEEPS_PER_PRESSURE, batch):
            sweeps = min(batch, _SWEEPS_PER_PRESSURE - done)
            _sweeps(table, trust, axes, axes, dimension, pressure, sweeps, -np.inf, np.inf)
            yield axes[:dimension].T.copy()
    axes, stress = axes[:dimension], np.inf
    for _ in range(0, _MOST_SWEEPS, batch):
        sweeps = min(batch, _MOST_SWEEPS)
        stress, ended = _sweeps(table, trust, axes, axes, dimension, 0.0, sweeps, tolerance, stress)
        yield axes.T.copy()
        if ended:
            return


def settle(table: Floats, start: Floats, fixed: Floats) -> Floats:
    """Move each point of `start` to fit its row of distances to the `fixed` points."""
    axes, others = np.array(start.T, order="C"), np.array(fixed.T, order="C")
    _sweeps(table, _rows(None, table), axes, others, len(axes), 0.0, _MOST_SWEEPS, 1e-9, np.inf)
    return axes.T


def stress_sums(
    table: Floats, weights: Floats | None, points: Floats
) -> tuple[float, float, float]:
    """The weighted sums of d^2, d s and s^2, where s are the distances between the `points`."""
    return _sums(table, _rows(weights, table), np.array(points.T, order="C"))


def _rows(weights: Floats | None, table: Floats) -> Floats:
    return np.ones((1, table.shape[1])) if weights is None else weights


@kernel
def _squares(moving: Floats, item: int, others: Floats, squares: Floats) -> None:
    squares[:] = 0.0
    for axis in range(len(others)):
        own, line = moving[axis, item], others[axis]
        for other in range(len(line)):
            squares[other] += (own - line[other]) ** 2


@kernel
def _sums(table: Floats, weights: Floats, axes: Floats) -> tuple[float, float, float]:
    squares, given, mixed, drawn = np.empty(len(table)), 0.0, 0.0, 0.0
    for item in range(len(table)):
        _squares(axes, item, axes, squares)
        row, trust = table[item], weights[item % len(weights)]
        for other in range(len(row)):
            known = row[other] >= 0
            weight, length = trust[other] if known else 0.0, row[other] if known else 0.0
            given += weight * length**2
            mixed += weight * length * np.sqrt(squares[other])
            drawn += weight * squares[other]
    return given, mixed, drawn


@kernel
def _sweeps(
    table: Floats,
    weights: Floats,
    moving: Floats,
    others: Floats,
    dimension: int,
    pressure: float,
    sweeps: int,
    tolerance: float,
    stress: float,
) -> tuple[float, bool]:
    """Points are columns here, so that the loops over them are vectorised."""
    forces = np.empty(table.shape[1])
    for _ in range(sweeps):
        before, stress = stress, 0.0
        for item in range(len(table)):
            _squares(moving, item, others, forces)
            row, trust, total = table[item], weights[item % len(weights)], 1e-300
            for other in range(len(row)):
                span, known = np.sqrt(forces[other]), row[other] >= 0
                weight = trust[other] if known else 0.0
                excess = row[other] - span if known else 0.0
                total += weight
                stress += weight * excess**2
                forces[other] = weight * excess / span if span > 0 else 0.0
            for axis in range(len(others)):
                own, line, pull = moving[axis, item], others[axis], 0.0
                for other in range(len(line)):
                    pull += forces[other] * (own - line[other])
                own += _OVER_RELAXATION * pull / total
                moving[axis, item] = own * (1 - pressure) if axis >= dimension else own
        if before - stress <= tolerance * stress:
            return stress, True
    return stress, False
