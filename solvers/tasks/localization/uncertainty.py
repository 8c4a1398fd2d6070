"""Each sensor's covariance: the diagonal blocks of the inverse of J'WJ."""

from collections.abc import Generator

import numpy as np
from scipy.linalg import lapack

from ...core.arrays import Bools, Floats
from ...core.linear import conjugate_gradient_steps
from ...core.links import Links
from ...core.stiffness import Stiffness

_EXACT_UNKNOWNS = 1200
_PROBES = 32
_PROBE_TOLERANCE = 0.015
_MAX_STEPS = 400


def covariances(
    links: Links, free: Bools, positions: Floats, weights: Floats, rng: np.random.Generator
) -> Generator[None, None, Floats]:
    """Exact for small networks and sampled for large ones; yields so that it can be stopped.

    A direction that the ranges leave free gets a deviation of the network's own size.
    """
    count, dimension = positions.shape
    system = Stiffness(links, free, positions, weights)
    extent = np.sum(np.var(positions, axis=0)) + links.typical_length**2
    tether = np.maximum(1 / (count * extent), 1e-13 * np.einsum("ijj->i", system.blocks))
    system.damp(tether)
    if count * dimension <= _EXACT_UNKNOWNS:
        factor, failed = lapack.dpotrf(system.matrix.toarray(), lower=True)
        if failed:
            raise np.linalg.LinAlgError("the information matrix is not positive definite")
        rows = lapack.dtrtri(factor, lower=True)[0].T.reshape(count, dimension, -1)
        return rows @ rows.transpose(0, 2, 1) * free[:, None, None]
    right = np.empty((count * dimension, _PROBES))
    for probe in range(_PROBES):
        signs = np.sqrt(weights) * (2.0 * rng.integers(2, size=len(links), dtype=np.int8) - 1)
        right[:, probe] = system.gather(signs).ravel()
        yield
    precondition = system.preconditioner(system.coarse_correction())
    steps = conjugate_gradient_steps(system.matrix.dot, right, precondition, _PROBE_TOLERANCE)
    for _, draws in zip(range(_MAX_STEPS), steps, strict=False):  # noqa: B007
        yield
    # Given its neighbours a node's covariance is known, so only their pull is sampled.
    pulled = draws - system.block_jacobi() @ (system.matrix @ draws)
    pulled = pulled.reshape(count, dimension, _PROBES)
    # This divisor makes the inverse unbiased, and so an ellipse covers what it claims to.
    sampled = pulled @ pulled.transpose(0, 2, 1) / max(_PROBES - dimension - 1, _PROBES / 2)
    return (system.compliance + sampled) * free[:, None, None]
