"""Checks an answer or a certificate on the model's own rows and columns, whichever route made it.

Each row is measured by its own terms, so a loose bound or one huge row excuses no other.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ....core.arrays import Floats
from ....methods.general.cones import ConeProgram, Point
from ..results import Errors

# Terms that cancel count for this share, and for no more than the data or the objective explains.
# Otherwise an x or z that runs away could excuse its own residuals.
_CANCELLING = 1e-3
# A ray must rule out every point up to this many times the size that the data suggests.
_REACH = 1e7
# It must also be exact for data that differs by this share in each entry.
_RAY_TOLERANCE = 1e-6
# A ray is tried without its entries below each of these shares of the largest, which are noise.
_NOISE = (0.0, 1e-11, 1e-9, 1e-7, 1e-5, 1e-3)
# An objective below this share of its terms may be rounding.
_ROUNDING = 1e-11


class Answer(NamedTuple):
    """The `duals` lie in the dual cone."""

    x: Floats
    duals: Floats
    objective: float
    errors: Errors


class Ray(NamedTuple):
    """Scaled to an objective of -1. Unless it is `firm`, a far-off point may still exist."""

    direction: Floats
    firm: bool


class Judge:
    def __init__(self, program: ConeProgram) -> None:
        self._program, self._sizes = program, abs(program.matrix)
        self._curvatures, self._constant = (
            abs(program.quadratic),
            not program.cost.any() and not program.quadratic.nnz,
        )
        units = program.units
        self._length = max(units.length, (units.rows * program.forced).max(initial=0))
        self._price = max(units.price, np.abs(units.cols * program.cost).max())

    def answer(self, point: Point, within: float = np.inf) -> Answer | None:
        """None if an error is over `within`. The cheap ones are tested first."""
        program, x = self._program, point.x
        cones, units, b, c = program.cones, program.units, program.right, program.cost
        z = np.zeros(len(b)) if self._constant else point.duals
        if not np.isfinite(x.sum() + z.sum()):
            return None
        slack, pull = b - program.matrix @ x, program.quadratic @ x
        objective = float((c + pull / 2) @ x)
        size = min(units.length * units.price, 1) + abs(objective)
        worth = max(self._length * self._price, abs(objective))
        size += _CANCELLING**2 * min(
            np.abs(c) @ np.abs(x) + np.abs(b) @ np.abs(z), worth / _CANCELLING
        )
        if abs((c + pull) @ x + b @ z) > within * size:
            return None
        terms = self._sizes @ np.abs(x)
        rows = _allowed(b, terms, units.length / units.rows, worth / self._price / units.rows)
        # A diagonal entry must bear the rounding of its whole row of the matrix.
        rows = np.maximum(rows, _CANCELLING * cones.gather(rows))
        if (primal := cones.excess(slack, rows)) > within:
            return None
        z = cones.project_dual(z)
        residual = c + pull + program.adjoint @ z
        terms = self._curvatures @ np.abs(x) + self._sizes.T @ cones.spread(z)
        cols = _allowed(c, terms, units.price / units.cols, worth / self._length / units.cols)
        dual = float(np.max(np.abs(residual) / cols))
        if dual > within:
            return None
        # The gap is the sum of the first two. The third is what the violations are worth.
        parts = x @ residual, z @ slack, z @ (cones.project(slack) - slack)
        gap = float(max(*np.abs(parts), abs(parts[0] + parts[1])) / size)
        return None if gap > within else Answer(x, z, objective, Errors(primal, dual, gap))

    def infeasibility(self, duals: Floats | None) -> Ray | None:
        """z in the dual cone with A'z = 0 and b'z = -1, which no feasible x could meet."""
        program, units = self._program, self._program.units
        cones, b = program.cones, program.right
        reach = _REACH * (units.rows * program.forced).max(initial=0)

        def far(z: Floats, margin: float = 1.0) -> bool:
            missed = np.abs(units.cols * (program.adjoint @ z)).max()
            return bool(-b @ z > max(margin * reach * missed, _ROUNDING * np.abs(b) @ np.abs(z)))

        def exact(z: Floats) -> bool:
            terms = self._sizes.T @ cones.spread(z)
            return bool(np.all(np.abs(program.adjoint @ z) <= _RAY_TOLERANCE * terms))

        def without(z: Floats, share: float) -> Floats:
            large = np.abs(z / units.rows) > share * np.abs(z / units.rows).max()
            return z * large[cones.first] * large[cones.second]

        if duals is None or not reach or not far(duals, margin=_CANCELLING):
            return None
        return _ray(cones.project_dual(duals), b, far, exact, without)

    def unboundedness(self, x: Floats | None) -> Ray | None:
        """x with Px = 0, -Ax in K and c'x = -1, which can be added to any feasible point."""
        program, units = self._program, self._program.units
        cones, c = program.cones, program.cost
        reach = _REACH * np.abs(units.cols * c).max()

        def far(x: Floats) -> bool:
            allowed, slack = -c @ x / reach, -(program.matrix @ x)
            bent = np.abs(units.cols * (program.quadratic @ x)).max() * units.length
            return bool(
                -c @ x > _ROUNDING * np.abs(c) @ np.abs(x)
                and bent <= allowed * np.abs(units.cols * c).max()
                and np.min(cones.identity * units.rows * slack, initial=0) >= -allowed
                and cones.excess(slack, 1 / units.rows) <= allowed
            )

        def exact(x: Floats) -> bool:
            bent, terms = np.abs(program.quadratic @ x), cones.gather(self._sizes @ np.abs(x))
            return bool(
                np.all(bent <= _ROUNDING * (self._curvatures @ np.abs(x)))
                and cones.excess(-(program.matrix @ x), terms) <= _RAY_TOLERANCE
            )

        def without(x: Floats, share: float) -> Floats:
            return x * (np.abs(x / units.cols) > share * np.abs(x / units.cols).max())

        return None if x is None or not reach else _ray(x, c, far, exact, without)


def _allowed(constants: Floats, terms: Floats, unit: Floats, most: Floats) -> Floats:
    """The size of each equation. The `unit` counts above one only if the terms are as large."""
    return np.abs(constants) + np.minimum(unit, 1 + terms) + np.minimum(_CANCELLING * terms, most)


def _ray(
    direction: Floats, cost: Floats, far: Callable[[Floats], bool],
    exact: Callable[[Floats], bool], without: Callable[[Floats, float], Floats],
) -> Ray | None:  # fmt: skip
    if not far(direction):
        return None
    for share in _NOISE:
        if exact(tidy := without(direction, share)) and far(tidy):
            return Ray(tidy / -(cost @ tidy), firm=True)
    return Ray(direction / -(cost @ direction), firm=False)
