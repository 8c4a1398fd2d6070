"""The accuracy limit: least squares started at the true positions, with the true noise model.

It shares no code with the solvers.
"""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import LinearOperator, cg, splu

from datasets.generators.networks import Network
from datasets.records import Floats

# Proportional noise is weighted as if no range were below this share of the radio range.
_SHORTEST = 0.1


def limit_positions(network: Network, noise: float, proportional: bool) -> Floats:
    pairs, ranges = network.pairs[~network.obstructed], network.distances[~network.obstructed]
    weights = np.full(len(ranges), 1 / noise)
    if proportional:
        weights /= np.maximum(ranges, _SHORTEST * np.quantile(ranges, 0.95))
        ranges = ranges * (1 + 2 * noise**2)
    positions, dimension = network.truth.copy(), network.truth.shape[1]
    n_anchors = len(network.anchors)

    def residuals(points: Floats) -> Floats:
        return weights * (
            np.linalg.norm(points[pairs[:, 0]] - points[pairs[:, 1]], axis=1) - ranges
        )

    rows = np.repeat(np.arange(len(pairs)), 2 * dimension)
    cols = (dimension * pairs[:, :, None] + np.arange(dimension)).ravel()
    damping, errors, factors = 1e-4, residuals(positions), None
    for _ in range(40):
        offsets = positions[pairs[:, 0]] - positions[pairs[:, 1]]
        slopes = offsets * (weights / np.linalg.norm(offsets, axis=1))[:, None]
        data = np.hstack([slopes, -slopes]).ravel()
        jacobian = sparse.csc_array((data, (rows, cols)), shape=(len(pairs), positions.size))
        jacobian = jacobian[:, n_anchors * dimension :]
        normal = jacobian.T @ jacobian
        ridge = damping * np.median(normal.diagonal()) * sparse.eye_array(normal.shape[0])
        # In a large network, one factorization preconditions all later steps.
        if factors is None or len(positions) < 5000:
            options = {"diag_pivot_thresh": 0, "options": {"SymmetricMode": True}}
            factors = splu(sparse.csc_array(normal + ridge), "MMD_AT_PLUS_A", **options)
        inverse = LinearOperator(normal.shape, factors.solve, dtype=float)
        move, _ = cg(normal + ridge, jacobian.T @ errors, rtol=0.01, maxiter=10, M=inverse)
        trial = positions.copy()
        trial[n_anchors:] -= move.reshape(-1, dimension)
        trial_errors = residuals(trial)
        gain = errors @ errors - trial_errors @ trial_errors
        if gain > 0:
            positions, errors, damping = trial, trial_errors, max(damping / 5, 1e-9)
            if gain < 1e-6 * (errors @ errors):
                break
        else:
            damping *= 10
    return positions


def rmse(positions: Floats, truth: Floats) -> float:
    return float(np.sqrt(np.mean(np.sum((positions - truth) ** 2, axis=1))))
