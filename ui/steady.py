"""Keep a point cloud from spinning between frames: a kernel fixes it only up to a rotation."""

import numpy as np

from datasets.records import Floats


class Steady:
    def __init__(self, dimension: int) -> None:
        self.turn: Floats = np.eye(dimension)
        self._last: Floats | None = None

    def follow(self, points: Floats) -> Floats:
        """The first columns of `points`, turned to lie nearest to the last ones."""
        width = len(self.turn)
        points = np.pad(points[:, :width], ((0, 0), (0, max(width - points.shape[1], 0))))
        if self._last is not None and self._last.any():
            left, _, right = np.linalg.svd(np.nan_to_num(points).T @ self._last)
            self.turn = left @ right
        self._last = np.nan_to_num(points @ self.turn)
        return points @ self.turn
