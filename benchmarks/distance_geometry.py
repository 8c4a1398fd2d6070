"""Plain distance geometry, the textbook way from NMR restraints to a structure.

It smooths the bounds by the triangle inequality, draws distances between them, embeds those, and
minimises the violations with a least distance between all atoms. It knows what `conform` knows of
mirror images: the chiral centres are held to the natural hand, and the better image is kept.
"""

import numpy as np
from scipy import sparse
from scipy.optimize import minimize
from scipy.sparse.csgraph import shortest_path
from scipy.sparse.linalg import eigsh
from scipy.spatial import KDTree

import datasets
from datasets.records import Floats, Ints
from solvers.tasks.conformation.chemistry import Protein

_HYDROGEN, _HEAVY = 1.0, 1.45  # radii in ångströms
_PIVOTS = 4  # partial metrization, as Kuszewski, Nilges and Brünger recommend
# The weight of the least distance and of the hand, and the most steps. Atoms pass each other first.
_STAGES = ((0.0, 0.0, 100), (0.01, 1.0, 200), (0.1, 1.0, 200), (1.0, 1.0, 500))


def bonds_apart(bounds: datasets.Bounds) -> Floats:
    """The number of bonds between any two atoms, by their names and by any disulphides."""
    size, names = len(bounds.names), np.array(bounds.names)
    bridges = np.char.endswith(names, ":SG")[bounds.pairs].all(axis=1) & (bounds.upper < 2.3)
    bonds = np.vstack([Protein(bounds.names).bonds(), bounds.pairs[bridges]]).astype(np.int32)
    graph = sparse.csr_array((np.ones(len(bonds)), tuple(bonds.T)), shape=(size, size))
    return shortest_path(graph, directed=False, unweighted=True)


def heavy_atoms(bounds: datasets.Bounds) -> np.ndarray:
    return np.array([name.split(":")[-1][0] != "H" for name in bounds.names])


def distance_geometry(bounds: datasets.Bounds, seed: int, starts: int = 6) -> Floats:
    """The structure of least violation among both mirror images of `starts` embeddings."""
    rng, size = np.random.default_rng(seed), len(bounds.names)
    first, second = bounds.pairs.T.astype(np.int32)
    graph = sparse.csr_array((bounds.upper, (first, second)), shape=(size, size))
    upper = shortest_path(graph, directed=False)
    radii = np.where(heavy_atoms(bounds), _HEAVY, _HYDROGEN)
    least = np.minimum(np.where(bonds_apart(bounds) > 3, radii[:, None] + radii, 0), 0.9 * upper)
    lower = least.copy()
    lower[first, second] = lower[second, first] = np.maximum(bounds.lower, least[first, second])
    for one, other, floor in zip(first, second, bounds.lower, strict=True):
        lower[one] = np.maximum(lower[one], floor - upper[other])
        lower[other] = np.maximum(lower[other], floor - upper[one])
    lower = np.maximum(lower, lower.T)
    centres = Protein(bounds.names).centres(side_chains=True)
    fits = []
    for _ in range(starts):
        points = _embedded(lower.copy(), upper.copy(), rng)
        fits += [_minimised(points * [1, 1, hand], bounds, least, centres) for hand in (1, -1)]
    return min(fits, key=lambda fit: fit[0])[1]


def _embedded(lower: Floats, upper: Floats, rng: np.random.Generator) -> Floats:
    pivots = rng.choice(len(lower), _PIVOTS, replace=False)
    for one, other in pivots[np.column_stack(np.triu_indices(_PIVOTS, 1))]:
        span = rng.uniform(min(lower[one, other], upper[one, other]), upper[one, other])
        through = upper[one][:, None] + upper[other]
        through = np.minimum(through, through.T)
        upper, lower = np.minimum(upper, span + through), np.maximum(lower, span - through)
    drawn = np.triu(lower + rng.random(lower.shape) * (upper - lower), 1)
    squared = (drawn + drawn.T) ** 2
    squared -= squared.mean(axis=0)
    squared -= squared.mean(axis=1)[:, None]
    values, axes = eigsh(-squared / 2, 3, which="LA", v0=rng.standard_normal(len(lower)))
    return axes * np.sqrt(values)


def _minimised(
    points: Floats, bounds: datasets.Bounds, least: Floats, centres: Ints
) -> tuple[float, Floats]:
    size, listed = len(points), np.full_like(points, np.inf)
    ends, floors, ceilings = sparse.csr_array((0, size)), np.empty(0), np.empty(0)

    def violation(flat: Floats, repulsion: float, hand: float) -> tuple[float, Floats]:
        nonlocal listed, ends, floors, ceilings
        at = flat.reshape(size, 3)
        if np.linalg.norm(at - listed, axis=1).max() > 0.75:
            near = KDTree(at).query_pairs(
                2 * _HEAVY + 1.5 if repulsion else 0, output_type="ndarray"
            )
            near, listed = near[least[tuple(near.T)] > 0], at.copy()
            columns = np.vstack([bounds.pairs, near]).ravel()
            rows, signs = np.arange(0, len(columns) + 1, 2), np.tile([1.0, -1], len(columns) // 2)
            ends = sparse.csr_array((signs, columns, rows), shape=(len(rows) - 1, size))
            floors = np.concatenate([bounds.lower, least[tuple(near.T)]])
            ceilings = np.concatenate([bounds.upper, np.full(len(near), np.inf)])
        offsets = ends @ at
        spans = np.sqrt(np.einsum("ij,ij->i", offsets, offsets)) + 1e-12
        excess = spans - spans.clip(floors, ceilings)
        forces = excess.copy()
        forces[len(bounds.pairs) :] *= repulsion
        gradient = ends.T @ (offsets * (forces / spans)[:, None])
        arms = at[centres[:, :3]] - at[centres[:, 3:]]
        normals = np.cross(arms[:, [1, 2, 0]], arms[:, [2, 0, 1]])
        lacking = np.minimum(np.einsum("ij,ij->i", arms[:, 0], normals[:, 0]) - 2, 0)  # Å³
        pulls = 0.2 * hand * lacking[:, None, None] * normals
        np.add.at(gradient, centres[:, :3], pulls)
        np.add.at(gradient, centres[:, 3], -pulls.sum(axis=1))
        return (forces @ excess + 0.2 * hand * lacking @ lacking) / 2, gradient.ravel()

    for repulsion, hand, steps in _STAGES:
        listed = np.full_like(points, np.inf)
        fit = minimize(
            violation,
            points.ravel(),
            (repulsion, hand),
            "L-BFGS-B",
            True,
            options={"maxiter": steps},
        )
        points = fit.x.reshape(size, 3)
    return float(fit.fun), points
