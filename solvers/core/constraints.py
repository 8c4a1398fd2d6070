"""Constraint sets for a factor, each given by its projection."""

from collections.abc import Callable

import numpy as np

from .arrays import Floats

Projection = Callable[[Floats], Floats]


def signs(points: Floats) -> Floats:
    return np.copysign(1.0, points)


def unit_rows(points: Floats) -> Floats:
    lengths = np.sqrt(np.einsum("ij,ij->i", points, points))[:, None]
    return np.where(lengths > 0, points / np.maximum(lengths, 1e-300), points.shape[1] ** -0.5)


def sphere(points: Floats) -> Floats:
    return unit_rows(points.reshape(1, -1)).reshape(points.shape)


def orthant(points: Floats) -> Floats:
    return np.maximum(points, 0)
