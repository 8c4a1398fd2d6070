"""Turning a factor into the nonnegative orthant."""

import numpy as np

from ...core.arrays import Floats
from ...core.constraints import orthant

_ROTATIONS, _ROTATION_STARTS = 300, 4


def turned(factor: Floats, rng: np.random.Generator) -> Floats:
    """The rotation with the least below zero. Clipping without it would ruin the fit."""
    rank, found = factor.shape[1], []
    sample = factor[:: len(factor) // 2000 + 1]
    for _ in range(_ROTATION_STARTS):
        turn = np.linalg.qr(rng.standard_normal((rank, rank)))[0]
        turn *= np.copysign(1, sample.sum(axis=0) @ turn)
        for _ in range(_ROTATIONS):
            left, _, right = np.linalg.svd(sample.T @ orthant(sample @ turn))
            turn = left @ right
        found.append((np.linalg.norm(orthant(-sample @ turn)), turn))
    return factor @ min(found, key=lambda pair: pair[0])[1]
