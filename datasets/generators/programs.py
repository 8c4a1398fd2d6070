"""Semidefinite programs from three classic problems."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ..records import Floats, Ints, Program
from .graphs import random_graph


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Planted(Program):
    """A program that is meant to give back X = `truth` `truth`'."""

    truth: Floats


def theta_program(n_nodes: int = 40, degree: float = 10.0, *, seed: int = 0) -> Program:
    """State Lovász's theta of a random graph, which bounds its largest independent set.

    The program maximises the sum of X's entries, with a trace of one and a zero for each edge.

    Parameters
    ----------
    n_nodes, degree, seed : as for `random_graph`.

    Returns
    -------
    A `Program`. It minimises, so theta is minus its objective.

    Examples
    --------
    >>> theta_program(10).blocks
    (10,)
    """
    edges = sparse.triu(random_graph(n_nodes, degree, seed=seed).adjacency)
    trace = sparse.eye_array(n_nodes).reshape(1, -1)
    return Program(
        cost=sparse.csr_array(-np.ones((n_nodes, n_nodes))),
        constraints=sparse.vstack([trace, _entries(n_nodes, edges.row, edges.col)], format="csr"),
        targets=np.append(1.0, np.zeros(edges.nnz)),
        blocks=(n_nodes,),
    )


def phase_program(n: int = 20, n_readings: int = 45, *, seed: int = 0) -> Planted:
    """Draw a phase retrieval problem: the squares of a signal's products with random vectors.

    Parameters
    ----------
    n : the length of the signal.
    n_readings : the number of squares that are measured.
    seed : the same seed gives the same data.

    Returns
    -------
    A `Program` whose cost is the trace. It also has the signal as `truth`, which the readings fix
    only up to its sign.

    Examples
    --------
    >>> phase_program(5, 12).constraints.shape
    (12, 25)
    """
    rng, times = np.random.default_rng(seed), np.linspace(0, 1, n)
    signal = np.sin(2 * np.pi * np.outer(times, [1, 2, 3]) + rng.uniform(0, 6, 3)) @ rng.normal(
        size=3
    )
    probes = rng.standard_normal((n_readings, n))
    return Planted(
        cost=sparse.eye_array(n, format="csr"),
        constraints=sparse.csr_array(np.einsum("ki,kj->kij", probes, probes).reshape(-1, n * n)),
        targets=(probes @ signal) ** 2,
        blocks=(n,),
        truth=signal[:, None],
    )


def rotation_program(
    n_cameras: int = 40, *, share: float = 0.3, outliers: float = 0.2, seed: int = 0
) -> Planted:
    """Draw a problem of finding cameras' headings in the plane from the turns between pairs.

    Parameters
    ----------
    n_cameras : the number of cameras.
    share : the share of the pairs whose turn is measured.
    outliers : the share of those turns that is random. The others are off by about 5 degrees.
    seed : the same seed gives the same data.

    Returns
    -------
    A `Program` that holds X's diagonal blocks of 2 by 2 at the identity. It also has the true
    rotations, stacked, as `truth`.

    Examples
    --------
    >>> rotation_program(10).truth.shape
    (20, 2)
    """
    rng, size = np.random.default_rng(seed), 2 * n_cameras
    angles = rng.uniform(0, 2 * np.pi, n_cameras)
    (first, second) = np.triu_indices(n_cameras, 1)
    seen, wrong, wild = rng.random((3, len(first)))
    turns = angles[first] - angles[second] + np.radians(5) * rng.standard_normal(len(first))
    kept = (seen < share) | (second == first + 1)  # a chain keeps all the cameras connected
    cost: Floats = np.zeros((n_cameras, 2, n_cameras, 2))
    cost[first[kept], :, second[kept]] = -_rotations(
        np.where(wrong < outliers, 2 * np.pi * wild, turns)[kept]
    )
    cost, rows = cost.reshape(size, size), np.arange(size)
    return Planted(
        cost=sparse.csr_array((cost + cost.T) / 2),
        constraints=_entries(size, np.append(rows, rows[::2]), np.append(rows, rows[1::2])),
        targets=np.append(np.ones(size), np.zeros(n_cameras)),
        blocks=(size,),
        truth=_rotations(angles).reshape(size, 2),
    )


def _rotations(angles: Floats) -> Floats:
    cosines, sines = np.cos(angles), np.sin(angles)
    return np.stack([cosines, -sines, sines, cosines], axis=1).reshape(-1, 2, 2)


def _entries(size: int, rows: Ints, cols: Ints) -> sparse.csr_array:
    """Constraints on single entries of X."""
    rows, cols = rows.astype(np.int64), cols.astype(np.int64)
    places = np.tile(np.arange(len(rows)), 2), np.append(rows * size + cols, cols * size + rows)
    return sparse.csr_array((np.full(2 * len(rows), 0.5), places), shape=(len(rows), size * size))
