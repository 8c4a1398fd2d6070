"""Convex functions g of the residual whose proximal step is cheap."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from .arrays import Floats


class Penalty(Protocol):
    def prox(self, point: Floats, step: float) -> Floats:
        """The minimiser of step * g(y) + |y - point|^2 / 2."""


@dataclass(frozen=True)
class SquarePenalty:
    """g(y) = weight * |y|^2 / 2."""

    weight: float = 1.0

    def prox(self, point: Floats, step: float) -> Floats:
        return point / (1 + step * self.weight)


class AbsolutePenalty:
    """g(y) = |y|_1."""

    def prox(self, point: Floats, step: float) -> Floats:
        return soft_threshold(point, step)


@dataclass(frozen=True)
class Ball:
    """The constraint |y| <= radius, in the norm of `order` 1, 2 or infinity."""

    order: float
    radius: float

    def prox(self, point: Floats, step: float) -> Floats:
        if self.order == np.inf:
            return np.clip(point, -self.radius, self.radius)
        norm = np.linalg.norm(point, self.order)
        if norm <= self.radius:
            return point
        if self.order == 2:
            return point * (self.radius / norm)
        falling = np.sort(np.abs(point))[::-1]
        level = np.max((np.cumsum(falling) - self.radius) / np.arange(1, len(point) + 1))
        return soft_threshold(point, level)


def soft_threshold(point: Floats, level: float | Floats) -> Floats:
    return point - np.clip(point, -level, level)
