"""How loosely the bounds hold each atom.

Each bound is a spring whose deviation is that of a uniform law over it. An atom's spread is its
thermal motion in that network, the molecule's rigid motions aside, together with the distance to
any other place, such as a mirror image, that its own bounds allow.
"""

from collections.abc import Generator

import numpy as np

from ...core.arrays import Floats, Ints
from ...core.linear import conjugate_gradient_steps
from ...core.links import Links
from ...core.range_loss import RangeLoss
from ...core.stiffness import Stiffness
from ...methods.distances.node_posterior import node_posterior

_DRAWS, _MOST_STEPS, _TOLERANCE = 24, 150, 0.01
# In median distances: the least deviation of a bound, and how far a free atom moves.
_EXACT, _LEASH = 0.01, 1.5


def looseness(
    points: Floats, pairs: Ints, lower: Floats, upper: Floats, rng: np.random.Generator
) -> Generator[None, None, Floats]:
    """Yields so that it can be stopped."""
    count, (first, second) = len(points), np.ascontiguousarray(pairs.T)
    spans = np.linalg.norm(points[first] - points[second], axis=1)
    links = Links(count, first, second, spans)
    broken = spans - spans.clip(lower, upper)
    deviations = np.sqrt(
        (upper - lower) ** 2 / 12 + broken**2 + (_EXACT * links.typical_length) ** 2
    )
    system = Stiffness(links, np.ones(count, dtype=bool), points, deviations**-2)
    leash = _LEASH * links.typical_length
    system.damp(leash**-2)
    kicks = [
        system.gather(rng.standard_normal(len(links)) / deviations)
        + rng.standard_normal(points.shape) / leash
        for _ in range(_DRAWS)
    ]
    right = np.reshape(kicks, (_DRAWS, -1)).T.copy()
    steps = conjugate_gradient_steps(
        system.matrix.dot, right, system.preconditioner(None), _TOLERANCE
    )
    for _, draws in zip(range(_MOST_STEPS), steps, strict=False):  # noqa: B007
        yield
    own = np.einsum("ijj->i", system.compliance)
    moves = _without_rigid_motion(draws, points, 1 / (own + np.median(own)))
    variances = np.sum(moves.reshape(count, -1) ** 2, axis=1) / _DRAWS
    posterior = yield from node_posterior(
        links, RangeLoss(spans, deviations), points, np.arange(count)
    )
    return np.sqrt(variances + np.einsum("ijj->i", posterior.whole - posterior.near).clip(0))


def _without_rigid_motion(draws: Floats, points: Floats, weights: Floats) -> Floats:
    arms = points - points.mean(axis=0)
    shifts = [np.broadcast_to(axis, arms.shape) for axis in np.eye(3)]
    motions = np.reshape([*shifts, *(np.cross(axis, arms) for axis in np.eye(3))], (6, -1)).T
    roots = np.sqrt(np.repeat(weights, 3))[:, None]
    return draws - motions @ np.linalg.lstsq(roots * motions, roots * draws)[0]
