"""The linearized fit: each sensor's covariance, and how the sensors follow a pull.

The covariances are the diagonal blocks of the inverse of J'WJ.
"""

from collections.abc import Generator
from typing import NamedTuple

import numpy as np
from scipy.linalg import lapack

from ...core.arrays import Bools, Floats, Ints
from ...core.linear import conjugate_gradient_steps, factorize
from ...core.links import Links
from ...core.loop import finish
from ...core.stiffness import Stiffness

# The chance that a sound fit is called implausible anywhere.
FALSE_ALARM = 0.002
EXACT_UNKNOWNS = 1200
_PROBES = 32
_PROBE_TOLERANCE = 0.015
_MAX_STEPS = 400


class Linearized(NamedTuple):
    """`compliance` is a node's covariance if its neighbours were exact."""

    covariances: Floats
    compliance: Floats


def linearize(
    links: Links,
    free: Bools,
    positions: Floats,
    weights: Floats,
    rng: np.random.Generator,
) -> Generator[None, None, Linearized]:
    """Exact for small networks and sampled for large ones; yields so that it can be stopped.

    A direction that the ranges leave free gets a deviation of the network's own size.
    """
    count, dimension = positions.shape
    system = Stiffness(links, free, positions, weights)
    extent = np.sum(np.var(positions, axis=0)) + links.typical_length**2
    system.damp(np.maximum(1 / (count * extent), 1e-13 * np.einsum("ijj->i", system.blocks)))
    if count * dimension <= EXACT_UNKNOWNS:
        covariances = _exact(system)
    else:
        covariances = yield from _sampled(system, weights, rng)
    return Linearized(covariances * free[:, None, None], system.compliance)


def responses(system: Stiffness, pulls: Floats) -> Generator[None, None, Floats]:
    """How the nodes move under each column of `pulls`."""
    if len(pulls) <= EXACT_UNKNOWNS:
        return factorize(system.matrix)(pulls)
    precondition = system.preconditioner(system.coarse_correction(always=True))
    steps = conjugate_gradient_steps(system.matrix.dot, pulls, precondition, _PROBE_TOLERANCE)
    for _, moves in zip(range(_MAX_STEPS), steps, strict=False):  # noqa: B007
        yield
    return moves


def least_variances(
    pairs: Ints, free: Bools, truth: Floats, deviations: Floats, usable: Bools
) -> Floats:
    """Each node's Cramér-Rao bound from the `usable` links, and infinity if it has too few."""
    first, second = np.ascontiguousarray(pairs.T, dtype=np.int64)
    links = Links(len(free), first, second, np.linalg.norm(truth[first] - truth[second], axis=1))
    # Exact ranges would have infinite weight.
    floor = max(0.1 * np.sqrt(np.mean(deviations**2)), 1e-4 * links.typical_length)
    weights = usable / np.maximum(deviations, floor) ** 2
    steps = linearize(links, free, truth.copy(), weights, np.random.default_rng(0))
    variances = np.einsum("ijj->i", finish(steps).covariances)
    return np.where(links.degrees >= truth.shape[1], variances, np.inf)


def _exact(system: Stiffness) -> Floats:
    factor, failed = lapack.dpotrf(system.matrix.toarray(), lower=True)
    if failed:
        raise np.linalg.LinAlgError("the information matrix is not positive definite")
    rows = lapack.dtrtri(factor, lower=True)[0].T.reshape(*system.positions.shape, -1)
    return rows @ rows.transpose(0, 2, 1)


def _sampled(
    system: Stiffness, weights: Floats, rng: np.random.Generator
) -> Generator[None, None, Floats]:
    count, dimension = system.positions.shape
    pulls = np.empty((count * dimension, _PROBES))
    for probe in range(_PROBES):
        signs = 2.0 * rng.integers(2, size=len(weights), dtype=np.int8) - 1
        pulls[:, probe] = system.gather(np.sqrt(weights) * signs).ravel()
        yield
    draws = yield from responses(system, pulls)
    # Given its neighbours a node's covariance is known, so only their pull is sampled.
    pulled = draws - system.block_jacobi() @ (system.matrix @ draws)
    pulled = pulled.reshape(count, dimension, _PROBES)
    # This divisor makes the inverse unbiased, and so an ellipse covers what it claims to.
    sampled = pulled @ pulled.transpose(0, 2, 1) / max(_PROBES - dimension - 1, _PROBES / 2)
    return system.compliance + sampled
