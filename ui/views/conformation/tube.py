"""A protein's backbone as a smooth tube through its alpha carbons."""

import re
from itertools import pairwise

import numpy as np
from scipy.interpolate import CubicSpline

from datasets.internal import Floats, Ints

_SIDES = 6
# Rings per residue: enough for a round helix, and fewer in a large protein.
_MOST_RINGS, _RING_BUDGET = 5, 900
# The radius, as a share of the distance between alpha carbons.
_RADIUS = 0.14


class Tube:
    """`triangles` number the rows of `vertices`, and each of those belongs to one of `atoms`."""

    def __init__(self, names: tuple[str, ...]) -> None:
        self._chains = [chain for chain in _chains(names) if len(chain) > 1]
        residues = sum(map(len, self._chains))
        rings = int(np.clip(_RING_BUDGET // max(residues, 1), 2, _MOST_RINGS))
        self._steps = [np.arange((len(chain) - 1) * rings + 1) / rings for chain in self._chains]
        atoms, triangles, first = [np.empty(0, int)], [np.empty((0, 3), int)], 0
        for chain, steps in zip(self._chains, self._steps, strict=True):
            atoms.append(np.repeat(chain[steps.round().astype(int)], _SIDES))
            here = first + np.arange(len(steps) * _SIDES).reshape(-1, _SIDES)
            beside = np.roll(here, 1, axis=1)
            for corners in (here[:-1], beside[:-1], here[1:]), (beside[:-1], beside[1:], here[1:]):
                triangles.append(np.stack(corners, axis=2).reshape(-1, 3))
            first += here.size
        self.atoms, self.triangles = np.concatenate(atoms), np.vstack(triangles)

    def curve(self, points: Floats) -> Floats:
        """The centre line, with a row of NaN after each chain."""
        gap = np.full((1, 3), np.nan)
        return np.vstack([gap, *(np.vstack([line, gap]) for line in self._lines(points))])

    def vertices(self, points: Floats) -> Floats:
        angles = np.linspace(0, 2 * np.pi, _SIDES, endpoint=False)[:, None, None]
        rings = [np.empty((0, 3))]
        for chain, line in zip(self._chains, self._lines(points), strict=True):
            tangents = _unit(np.gradient(line, axis=0))
            normals = _normals(tangents)
            around = np.cos(angles) * normals + np.sin(angles) * np.cross(tangents, normals)
            length = np.linalg.norm(np.diff(line, axis=0), axis=1).sum()
            ring = line + _RADIUS * length / (len(chain) - 1) * around
            rings.append(ring.transpose(1, 0, 2).reshape(-1, 3))
        return np.vstack(rings)

    def _lines(self, points: Floats) -> list[Floats]:
        lines = []
        for chain, steps in zip(self._chains, self._steps, strict=True):
            placed = np.flatnonzero(np.isfinite(points[chain, 0]))
            if len(placed) < 2:
                lines.append(np.zeros((len(steps), 3)))
                continue
            spline = CubicSpline(placed, points[chain[placed]], bc_type="natural")
            lines.append(spline(steps.clip(placed[0], placed[-1])))
        return lines


def _chains(names: tuple[str, ...]) -> list[Ints]:
    """The alpha carbons in order, cut at each break."""
    found = sorted(
        (m[1], int(m[2]), i)
        for i, name in enumerate(names)
        if (m := re.fullmatch(r"(.*):\w+:(-?\d+)\w?:CA", name))
    )
    breaks = [i for i, (a, b) in enumerate(pairwise(found), 1) if a[0] != b[0] or b[1] > a[1] + 1]
    return np.split(np.array([atom for *_, atom in found], dtype=np.int64), breaks)


def _normals(tangents: Floats) -> Floats:
    """Carried along the line without twist, which would pinch the tube."""
    normals, normal = np.empty_like(tangents), np.array([0.6, 0.48, 0.64])
    for index, tangent in enumerate(tangents):
        normal = normal - (normal @ tangent) * tangent
        normals[index] = normal = normal / (np.sqrt(normal @ normal) + 1e-12)
    return normals


def _unit(vectors: Floats) -> Floats:
    return vectors / (np.linalg.norm(vectors, axis=1, keepdims=True) + 1e-12)
