"""From a relaxation's shadow to a molecule: a fit in three dimensions, and its handedness."""

from collections.abc import Iterator, Sequence

import numpy as np
from scipy import sparse
from scipy.optimize import minimize
from scipy.spatial import KDTree

from ...core.arrays import Floats, Ints

_ROUNDS, _STEPS = 12, 25
_BOUND_WEIGHT = 10.0
# Unmeasured pairs nearer than this many median distances are pushed apart. Measured pairs are
# a sample of the near ones, and a fit to them alone crowds the atoms.
_REACH, _REPULSION = 1.3, 0.012
# The relative width of bounds at which that push has its full weight: 20% noise.
_USUAL_WIDTH = 0.4
# An atom feels all of that push if it has this share of the usual number of bounds.
_FIRM = 0.7
# Neither a ball nor a rod has atoms beyond this many median radii. Those keep part of the excess.
_EDGE, _KEPT = 2.0, 0.15
# Three bonds of length one at a tetrahedral carbon span a volume of 0.77. Noisy distances leave
# many centres flat or inverted, so those under this volume are pushed out.
_VOLUME, _CHIRALITY = 0.5, 0.5


def refine(
    points: Floats, pairs: Ints, lower: Floats, upper: Floats, targets: Floats, centres: Ints
) -> Iterator[tuple[Floats, float]]:
    """Yield the coordinates and the energy after each round.

    The chiral `centres` are all drawn to the hand that most of them have.
    """
    unit = float(np.median(targets))
    points, lower, upper, size = _drawn_in(points / unit), lower / unit, upper / unit, len(points)
    targets = targets / unit
    weights, count = 1 / np.maximum(targets, 0.1) ** 2, len(pairs)
    looseness = min(np.mean((upper - lower) * np.sqrt(weights)) / _USUAL_WIDTH, 1) ** 2

    # An atom with few bounds could not resist the push of its many neighbours.
    degrees = np.bincount(pairs.ravel(), minlength=size)
    firmness = np.minimum(degrees / (_FIRM * np.median(degrees)), 1) ** 2
    hand, bond = 0.0, 1.0

    def energy(flat: Floats, ends: sparse.csr_array, repulsion: Floats) -> tuple[float, Floats]:
        offsets = ends @ flat.reshape(size, 3)
        spans = np.sqrt(np.einsum("ij,ij->i", offsets, offsets)) + 1e-12
        errors = spans[:count] - targets
        outside = spans[:count] - spans[:count].clip(lower, upper)
        crowding = np.minimum(spans[count:] - _REACH, 0)
        total = weights @ (errors**2 + _BOUND_WEIGHT * outside**2) + repulsion @ crowding**2
        forces = np.concatenate(
            [weights * (errors + _BOUND_WEIGHT * outside), repulsion * crowding]
        )
        gradient = ends.T @ (offsets * (forces / spans)[:, None])
        if hand:
            arms = _arms(flat.reshape(size, 3), centres)
            normals = hand * np.cross(arms[:, [1, 2, 0]], arms[:, [2, 0, 1]]) / bond**3
            lacking = np.minimum(np.einsum("ij,ij->i", arms[:, 0], normals[:, 0]) - _VOLUME, 0)
            total += _CHIRALITY * lacking @ lacking
            pulls = _CHIRALITY * lacking[:, None, None] * normals
            gradient[centres[:, :3]] += pulls
            gradient[centres[:, 3]] -= pulls.sum(axis=1)
        return total / 2, gradient.ravel()

    for index in range(_ROUNDS):
        if index == _ROUNDS // 3 and len(centres):  # by now the majority is clear
            hand = float(np.sign(handedness(points, centres)))
            bond = float(np.median(np.linalg.norm(_arms(points, centres), axis=2))) or 1.0
        near = KDTree(points).query_pairs(1.1 * _REACH, output_type="ndarray")
        near = near[~np.isin(near @ [size, 1], pairs @ [size, 1])][: 50 * size]
        columns = np.vstack([pairs, near]).ravel()
        ends = sparse.csr_array(
            (np.tile([1.0, -1.0], len(columns) // 2), columns, np.arange(0, len(columns) + 1, 2)),
            shape=(len(columns) // 2, size),
        )
        repulsion = (
            _REPULSION * (1 if 3 * index < _ROUNDS else looseness) * firmness[near].min(axis=1)
        )
        fit = minimize(
            energy,
            points.ravel(),
            (ends, repulsion),
            "L-BFGS-B",
            jac=True,
            options={"maxiter": _STEPS, "ftol": 1e-14, "gtol": 1e-10},
        )
        points = fit.x.reshape(size, 3)
        yield unit * points, float(fit.fun)


def _drawn_in(points: Floats) -> Floats:
    """The relaxation rewards spread, and so pulls a loose end straight and far out.

    From there a fit would leave it straight. From within, it goes as far as its bounds demand.
    """
    centre = np.median(points, axis=0)
    radii = np.linalg.norm(points - centre, axis=1) + 1e-12
    edge = _EDGE * np.median(radii)
    drawn = np.minimum(radii, edge + _KEPT * (radii - edge))
    return centre + (points - centre) * (drawn / radii)[:, None]


def chiral_centres(names: Sequence[str]) -> Ints:
    """Rows of N, C, CB and CA for each residue, from names that end in ":" and the atom's name."""
    index = {name: number for number, name in enumerate(names)}
    residues = [name[:-2] for name in names if name.endswith(":CA")]
    found = [
        [index.get(residue + atom, -1) for atom in ("N", "C", "CB", "CA")] for residue in residues
    ]
    return np.array([row for row in found if min(row) >= 0], dtype=np.int64).reshape(-1, 4)


def handedness(points: Floats, centres: Ints) -> float:
    """From -1 to 1: how many more residues are L-amino acids than their mirror images."""
    arms = _arms(points, centres)
    arms = arms[np.isfinite(arms).all(axis=(1, 2))]
    return float(np.mean(np.sign(np.linalg.det(arms)))) if len(arms) else 0.0


def _arms(points: Floats, centres: Ints) -> Floats:
    return points[centres[:, :3]] - points[centres[:, 3:]]
