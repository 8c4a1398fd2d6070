"""Anderson acceleration of a fixed-point iteration, with a safeguard."""

import numpy as np

from .arrays import Floats

# Successive steps are nearly parallel; this keeps their Gram matrix invertible.
_RIDGE = 1e-8


class Anderson:
    """Extrapolates x -> T(x) from its last `memory` steps (type II).

    If an extrapolated point has a larger residual than the point it came from, it is
    dropped for the plain step, so a nonexpansive T still converges.
    """

    def __init__(self, size: int, memory: int) -> None:
        self._image_changes = np.empty((memory, size))
        self._residual_changes = np.empty((memory, size))
        self._gram = np.zeros((memory, memory))
        self.reset()

    def reset(self) -> None:
        self._count = 0
        self._previous: tuple[Floats, Floats, float] | None = None

    def next_point(self, point: Floats, image: Floats) -> Floats:
        """Where to evaluate T next, given `image` = T(`point`)."""
        residual = image - point
        norm = float(residual @ residual)
        previous, self._previous = self._previous, (image, residual, norm)
        if previous is None:
            return image
        if self._count and norm > previous[2]:
            self.reset()
            return previous[0]
        slot = self._count % len(self._gram)
        self._count += 1
        used = min(self._count, len(self._gram))
        np.subtract(image, previous[0], out=self._image_changes[slot])
        np.subtract(residual, previous[1], out=self._residual_changes[slot])
        changes = self._residual_changes[:used]
        self._gram[slot, :used] = self._gram[:used, slot] = changes @ changes[slot]
        gram = self._gram[:used, :used]
        ridge = _RIDGE * (gram.trace() + norm) + np.finfo(float).tiny
        mix = np.linalg.solve(gram + ridge * np.eye(used), changes @ residual)
        return image - mix @ self._image_changes[:used]
