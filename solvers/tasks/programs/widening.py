"""The search for the best fit of a given rank, which has local minima that a wider factor lacks.

Each try fits a wider factor from a random start, drops its least useful columns one at a time, and
fits again. The search ends when several tries agree on the best minimum.
"""

from collections.abc import Callable, Generator
from dataclasses import replace
from itertools import islice
from typing import NamedTuple

import numpy as np

from ...core.arrays import Floats
from ...core.factored import FactoredProblem, Plateau
from ...core.losses import RobustLoss
from ...methods.general.descent import lbfgs_points

# Two minima count as one if their objectives are within the first share, or their matrices within
# the second: a robust loss has many shallow minima around each deep one.
SAME, _NEAR = 2e-3, 0.1
_SPARE_COLUMNS = (2, 1, 3)
# The column to drop is the shortest, or one of so many longest.
_CANDIDATES = 4
_MOST_TRIES = 24
# With this many measurements for each unknown, wrong minima are rare and shallow.
_AMPLE = 6
# Under a robust loss, residuals below a falling floor are weighted as if they were that large.
_WIDE_FLOORS = np.geomspace(1, 0.03, 8)
_STEPS_PER_FLOOR = 8

Settle = Callable[[Floats], Generator[object, None, Floats]]


class Best(NamedTuple):
    """`confirmed` says that it fits exactly, or that enough tries ended at its `value`."""

    factor: Floats
    value: float
    confirmed: bool


def reweighted(
    problem: FactoredProblem, loss: RobustLoss, factor: Floats, floor: float
) -> FactoredProblem:
    """The least-squares problem that touches the robust one at `factor`."""
    sizes = np.abs(problem.residuals(factor))
    roots = np.sqrt(loss.slope(sizes) / np.maximum(sizes, floor))
    return replace(
        problem, measure=problem.measure.weighted(roots), targets=roots * problem.targets
    )


def search(
    problem: FactoredProblem, loss: RobustLoss | None, factor: Floats, settle: Settle,
    rng: np.random.Generator,
) -> Generator[object, None, Best]:  # fmt: skip
    """`factor` is a minimum under `loss`, and `settle` descends to one."""
    size, rank = factor.shape
    unknowns = size * rank - rank * (rank - 1) // 2
    exact = (1e-10 if loss is None else 1e-5) * problem.objective(0 * factor, loss)
    minima = [(problem.objective(factor, loss), factor)]
    while True:
        least, factor = min(minima, key=lambda minimum: minimum[0])
        agreeing = sum(
            value - least <= SAME * abs(least) or _near(other, factor) for value, other in minima
        )
        # Each other minimum that was met is a sign of a rugged objective.
        rugged = agreeing < len(minima)
        needed = (2 if len(problem.targets) >= _AMPLE * unknowns else 3) + rugged
        confirmed = agreeing >= needed or (problem.cost is None and least <= exact)
        if confirmed or len(minima) > _MOST_TRIES:
            return Best(factor, least, confirmed)
        spare = _SPARE_COLUMNS[(len(minima) - 1) % len(_SPARE_COLUMNS)]
        trial = 0.5 * rng.standard_normal((size, min(rank + spare, size))) / (rank + spare) ** 0.25
        while trial.shape[1] > rank:
            trial = yield from _roughly(problem, loss, trial)
            trial = trial @ np.linalg.eigh(trial.T @ trial)[1]
            # A column that only fits a few outliers can be long, and yet worth little.
            narrower = (np.delete(trial, axis, 1) for axis in range(trial.shape[1])[-_CANDIDATES:])
            trial = min(trial[:, 1:].copy(), *narrower, key=lambda f: problem.objective(f, loss))
        trial = yield from settle(trial)
        minima.append((problem.objective(trial, loss), trial))


def _near(other: Floats, factor: Floats) -> bool:
    own, mixed, theirs = (
        np.sum((a.T @ b) ** 2) for a, b in ((factor, factor), (factor, other), (other, other))
    )
    return bool(own - 2 * mixed + theirs <= _NEAR**2 * own)


def _roughly(
    problem: FactoredProblem, loss: RobustLoss | None, factor: Floats
) -> Generator[object, None, Floats]:
    if loss is None:
        plateau = Plateau(1e-4)
        for point in islice(lbfgs_points(problem, factor), 60):
            yield None
            if plateau.reached(point.objective):
                break
        return point.factor
    for floor in _WIDE_FLOORS:
        points = lbfgs_points(reweighted(problem, RobustLoss(), factor, floor), factor)
        *_, point = islice(points, _STEPS_PER_FLOOR)
        factor = point.factor
        yield None
    return factor
