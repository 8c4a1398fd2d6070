"""The proximal step of the nuclear norm and of the semidefinite cone, with its derivative."""

from typing import Protocol

import numpy as np

from .arrays import Floats


class Thresholded(Protocol):
    """The proximal point `matrix` = `left` `right`' of some W. `values` is its spectrum.

    `spectrum` is that of W, largest first. What lies above `threshold` is kept, less the threshold.
    """

    spectrum: Floats
    threshold: float
    matrix: Floats
    values: Floats
    left: Floats
    right: Floats

    def derivative(self, change: Floats) -> Floats:
        """An element of the generalized Jacobian at W, applied to `change`."""

    def sensitivity(self) -> Floats | float:
        """Roughly the Jacobian's diagonal, as a matrix like W."""


class PsdProjection:
    """The nearest positive semidefinite matrix to W."""

    def __init__(self, matrix: Floats) -> None:
        values, vectors = np.linalg.eigh(matrix)
        values, self.vectors = values[::-1], np.ascontiguousarray(vectors[:, ::-1])
        self.spectrum, self.threshold = values, 0.0
        rank = int(np.sum(values > 0))
        self.values = values[:rank]
        self.kept = np.ascontiguousarray(self.vectors[:, :rank])
        self.left = self.right = self.kept * np.sqrt(self.values)
        self.matrix = self.left @ self.left.T
        # Divided differences of max(., 0) for the kept rows, halved where both sides add them.
        self.ratios = np.full((rank, len(values)), 0.5)
        self.ratios[:, rank:] = self.values[:, None] / (self.values[:, None] - values[rank:])

    def derivative(self, change: Floats) -> Floats:
        half = self.kept @ ((self.ratios * (self.kept.T @ change @ self.vectors)) @ self.vectors.T)
        return half + half.T

    def sensitivity(self) -> Floats:
        half = self.kept**2 @ (self.ratios @ (self.vectors**2).T)
        return half + half.T


class SoftThreshold:
    """W with its singular values lowered by `level`, down to zero. W is no taller than wide.

    Works from the eigenvectors of WW', which is about three times as fast as an SVD.
    """

    def __init__(self, matrix: Floats, level: float) -> None:
        squares, vectors = np.linalg.eigh(matrix @ matrix.T)
        self._source, self._vectors = matrix, np.ascontiguousarray(vectors[:, ::-1])
        self.spectrum, self.threshold = np.sqrt(squares[::-1].clip(0)), level
        rank = int(np.sum(self.spectrum > level))
        self.values = self.spectrum[:rank] - level
        self._kept = self._vectors[:, :rank].copy()
        self._partners = matrix.T @ self._kept / self.spectrum[:rank]
        self.left = self._kept * np.sqrt(self.values)
        self.right = self._partners * np.sqrt(self.values)
        self.matrix = self.left @ self.right.T

    def derivative(self, change: Floats) -> Floats:
        # Written with s_j v_j = W'u_j, so that it needs no right vector of a small s_j.
        rank, shrunk = len(self.values), self.values[:, None]
        large, small = self.spectrum[:rank, None], self.spectrum[rank:]
        rest = self._vectors[:, rank:]
        rows = self._kept.T @ change
        inside = rows @ self._partners
        skew = (shrunk + shrunk.T) / (large + large.T) * (inside - inside.T) / 2
        core = (inside + inside.T) / 2 + skew - shrunk / large * inside
        forward, backward = rows @ self._source.T @ rest, (change @ self._partners).T @ rest
        mixed = shrunk / (large**2 - small**2) * (forward + large * backward)
        rows = (
            shrunk / large * rows
            + core @ self._partners.T
            + (mixed / large) @ rest.T @ self._source
        )
        return self._kept @ rows + (rest @ mixed.T) @ self._partners.T

    def sensitivity(self) -> float:
        rank = len(self.values)
        return rank * (sum(self.matrix.shape) - rank) / self.matrix.size
