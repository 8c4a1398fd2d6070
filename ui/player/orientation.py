"""Keep a point cloud from spinning: a kernel fixes it only up to a rotation."""

import numpy as np

from datasets.internal import Floats


class Orientation:
    """Turns each cloud towards `reference`, or without one towards the cloud before it.

    A reference that no slider changes keeps the picture steady from one solve to the next too.
    """

    def __init__(self, dimension: int, reference: Floats | None = None) -> None:
        self.turn: Floats = np.eye(dimension)
        self._fixed = reference is not None
        self._target = None if reference is None else first_axes(reference, dimension)

    def follow(self, points: Floats) -> Floats:
        """The first columns of `points`, turned."""
        points = first_axes(points, len(self.turn))
        if self._target is not None and self._target.any():
            left, _, right = np.linalg.svd(np.nan_to_num(points).T @ self._target)
            self.turn = left @ right
        if not self._fixed:
            self._target = np.nan_to_num(points @ self.turn)
        return points @ self.turn

    def signs(self, points: Floats) -> Floats:
        """One for each column, so that the cloud faces the reference but keeps its own axes.

        An answer is shown so, because its axes mean something in an export.
        """
        assert self._target is not None
        leading = np.nan_to_num(first_axes(points, len(self.turn)))
        signs = np.copysign(1, np.sum(leading * self._target, axis=0))
        return np.append(signs, np.ones(points.shape[1]))[: points.shape[1]]


def first_axes(points: Floats, count: int) -> Floats:
    """Padded with zeros, if there are fewer."""
    return np.pad(points[:, :count], ((0, 0), (0, max(count - points.shape[1], 0))))
