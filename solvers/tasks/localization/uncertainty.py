"""The linearized fit: each sensor's covariance, and whether the anchors agree with the ranges.

The covariances are the diagonal blocks of the inverse of J'WJ.
"""

from collections.abc import Generator
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.linalg import cho_solve, lapack

from ...core.arrays import Bools, Floats, Ints
from ...core.linear import conjugate_gradient_steps
from ...core.links import Links
from ...core.loop import finish
from ...core.stiffness import Stiffness

_EXACT_UNKNOWNS = 1200
_PROBES = 32
_PROBE_TOLERANCE = 0.015
_MAX_STEPS = 400
# The pull on the anchors counts once it is this many deviations above what noise gives.
_SIGNIFICANT = 5.0


class Linearized(NamedTuple):
    """`compliance` is a node's covariance if its neighbours were exact."""

    covariances: Floats
    compliance: Floats
    anchor_error: float


def linearize(
    links: Links,
    free: Bools,
    positions: Floats,
    weights: Floats,
    forces: Floats,
    rng: np.random.Generator,
) -> Generator[None, None, Linearized]:
    """Exact for small networks and sampled for large ones; yields so that it can be stopped.

    Anchors come first. `forces` are the links' weighted residuals.
    A direction that the ranges leave free gets a deviation of the network's own size.
    """
    count, dimension = positions.shape
    system = Stiffness(links, free, positions, weights)
    extent = np.sum(np.var(positions, axis=0)) + links.typical_length**2
    system.damp(np.maximum(1 / (count * extent), 1e-13 * np.einsum("ijj->i", system.blocks)))
    heard = np.flatnonzero(~free[links.first])
    right, noise = np.empty((count * dimension, _PROBES)), np.empty((_PROBES, len(heard)))
    for probe in range(_PROBES):
        signs = np.sqrt(weights) * (2.0 * rng.integers(2, size=len(links), dtype=np.int8) - 1)
        right[:, probe], noise[probe] = system.gather(signs).ravel(), signs[heard]
        if count * dimension > _EXACT_UNKNOWNS:
            yield
    if count * dimension <= _EXACT_UNKNOWNS:
        covariances, draws = _exact(system, right)
    else:
        covariances, draws = yield from _sampled(system, right)

    # Row (anchor, axis) of `pull` sums the forces of that anchor's links along that axis.
    shape = dimension * int(np.sum(~free)), len(heard)
    axes, values = np.arange(dimension), system.directions[heard].ravel()
    starts = dimension * np.arange(len(heard) + 1)
    pull = sparse.csc_array(
        (values, (dimension * links.first[heard, None] + axes).ravel(), starts), shape
    )
    stretch = sparse.csr_array(
        (values, (dimension * links.second[heard, None] + axes).ravel(), starts),
        (len(heard), len(draws)),
    )
    simulated = pull @ noise.T + (pull * weights[heard]) @ stretch @ draws
    error = _anchor_error(pull @ forces[heard], simulated.T)
    return Linearized(covariances * free[:, None, None], system.compliance, error)


def least_variances(
    pairs: Ints, free: Bools, truth: Floats, deviations: Floats, usable: Bools
) -> Floats:
    """Each node's Cramér-Rao bound from the `usable` links, and infinity if it has too few."""
    first, second = np.ascontiguousarray(pairs.T, dtype=np.int64)
    links = Links(len(free), first, second, np.linalg.norm(truth[first] - truth[second], axis=1))
    # Exact ranges would have infinite weight.
    floor = max(0.1 * np.sqrt(np.mean(deviations**2)), 1e-4 * links.typical_length)
    weights = usable / np.maximum(deviations, floor) ** 2
    steps = linearize(links, free, truth.copy(), weights, 0 * weights, np.random.default_rng(0))
    variances = np.einsum("ijj->i", finish(steps).covariances)
    return np.where(links.degrees >= truth.shape[1], variances, np.inf)


def _exact(system: Stiffness, right: Floats) -> tuple[Floats, Floats]:
    factor, failed = lapack.dpotrf(system.matrix.toarray(), lower=True)
    if failed:
        raise np.linalg.LinAlgError("the information matrix is not positive definite")
    rows = lapack.dtrtri(factor, lower=True)[0].T.reshape(*system.positions.shape, -1)
    return rows @ rows.transpose(0, 2, 1), cho_solve((factor, True), right)


def _sampled(system: Stiffness, right: Floats) -> Generator[None, None, tuple[Floats, Floats]]:
    count, dimension = system.positions.shape
    precondition = system.preconditioner(system.coarse_correction(always=True))
    steps = conjugate_gradient_steps(system.matrix.dot, right, precondition, _PROBE_TOLERANCE)
    for _, draws in zip(range(_MAX_STEPS), steps, strict=False):  # noqa: B007
        yield
    # Given its neighbours a node's covariance is known, so only their pull is sampled.
    pulled = draws - system.block_jacobi() @ (system.matrix @ draws)
    pulled = pulled.reshape(count, dimension, _PROBES)
    # This divisor makes the inverse unbiased, and so an ellipse covers what it claims to.
    sampled = pulled @ pulled.transpose(0, 2, 1) / max(_PROBES - dimension - 1, _PROBES / 2)
    return system.compliance + sampled, draws


def _anchor_error(pull: Floats, simulated: Floats) -> float:
    """The deviation of the anchors' places that would explain the `pull` of their links.

    Noise alone pulls with a covariance S, of which `simulated` are draws. Anchors that are off
    by t add t^2 S^2. Ranges that misplace the known nodes by t misplace the others as much.
    """
    products = simulated @ simulated.T
    trace = np.trace(products) / _PROBES
    square = (np.sum(products**2) - np.sum(np.diag(products) ** 2)) / (_PROBES * (_PROBES - 1))
    excess = pull @ pull - trace
    if not square > 0 or excess < _SIGNIFICANT * np.sqrt(2 * square):
        return 0.0
    return float(np.sqrt(excess / square))
