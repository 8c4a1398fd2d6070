"""How near two atoms may come. No row of the bounds says so, and their unit is unknown.

The bonds give the scale. They come from the atoms' names, or from bounds that spell out a
molecule's covalent geometry. Points of any other kind keep the least distance that was measured.
"""

from collections.abc import Generator
from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import dijkstra, minimum_spanning_tree

from ...core.arrays import Bools, Floats, Ints
from .bounds import Restraints, symmetric
from .chemistry import Protein

# In ångströms, a little under van der Waals's, so that hydrogen bonds and tight turns fit.
# Sulphur's lets a disulphide form that no row mentions. Pseudo-atoms take no room.
_RADII = {"C": 1.6, "N": 1.35, "O": 1.3, "S": 1.0, "H": 1.0, "Q": 0.0, "M": 0.0}
_UNNAMED_RADIUS = 1.4
# The mean bond between a protein's heavy atoms, and a length between it and any bond to hydrogen.
BOND, _LIGHT = 1.43, 1.16
_LONGEST_BOND, _LONGEST_IN_RING = 2.1, 1.6
# Atoms that are three bonds apart are at least this share of the bonds' total length apart.
_COILED = 0.58
# Bounds are exact if they are no wider than this share of the distance.
_EXACT = 0.1
# Bond angles of 100° to 135° put an atom's neighbours this share of the two bonds apart.
_ANGLES = 0.76, 0.93
_SOURCES_AT_ONCE = 256


@dataclass(frozen=True)
class Volume:
    """Two atoms stay the sum of their `radii` apart, unless `nearer` holds less for the pair.

    `angstrom` is that length in the bounds' unit, or 0 if the points are not known to be atoms.
    """

    radii: Floats
    nearer: sparse.csr_array
    angstrom: float
    heavy: Bools


def excluded_volume(
    bounds: Restraints, protein: Protein, spelled: sparse.csr_array, bond: float
) -> Generator[None, None, Volume]:
    """`spelled` and `bond` are from `covalent_bonds`. Yields so that it can be stopped."""
    size, middles = bounds.size, (bounds.lower + bounds.upper) / 2
    elements = np.array(protein.elements(size))
    named = protein.bonds()
    lengths = np.where((elements[named] == "H").any(axis=1), 1.0, BOND)
    measured = bounds.matrix(np.where(bounds.limits, 0, middles))
    angstrom = _scale(measured, named[lengths == BOND], elements) or bond / BOND
    if not angstrom:
        radii = np.full(size, bounds.targets[bounds.targets > 0].min() / 2)
        return Volume(radii, bounds.matrix(np.maximum(middles, 1e-9 * radii[0])), 0.0, radii > 0)

    bonds = symmetric(size, named, angstrom * lengths).maximum(spelled)
    longest = bonds.max(axis=1).toarray().ravel() / angstrom
    guessed = np.where(longest < _LIGHT, _RADII["H"], _UNNAMED_RADIUS)
    radii = np.array([_RADII.get(*atom) for atom in zip(elements, guessed, strict=True)])
    heavy = (radii > _RADII["H"]) | (elements == "S")
    # An atom with no known bond may be bonded to any other.
    radii = angstrom * np.where(longest > 0, radii, 0)
    # Chains of bonds, and of bounds, hold their ends nearer than their radii would.
    steps = bounds.matrix(1 / np.maximum(middles, 1e-9 * angstrom)).maximum(
        _inverse(_COILED * bonds)
    )
    steps, blocks = _inverse(steps), []
    for first in range(0, size, _SOURCES_AT_ONCE):
        rows = np.arange(first, min(first + _SOURCES_AT_ONCE, size))
        paths = dijkstra(steps, indices=rows, limit=2 * radii.max())
        blocks.append(sparse.csr_array(np.where(paths < radii[rows, None] + radii, paths, 0)))
        yield
    return Volume(radii, sparse.csr_array(sparse.vstack(blocks)), angstrom, heavy)


def _scale(measured: sparse.csr_array, bonds: Ints, elements: np.ndarray) -> float:
    """An ångström, from the bounds on bonds that the names imply, or 0 if those are no bonds."""
    bonds = bonds[(elements[bonds] != "S").all(axis=1)]
    lengths = measured[bonds[:, 0], bonds[:, 1]] if len(bonds) else np.empty(0)
    lengths = lengths[lengths > 0]
    if len(lengths) < 5 or lengths.std() > 0.35 * lengths.mean():
        return 0.0
    return float(lengths.mean()) / BOND


def covalent_bonds(bounds: Restraints) -> tuple[sparse.csr_array, float]:
    """The bonds and their usual length, if the exact bounds are those of bonds and bond angles."""
    size, lengths = bounds.size, (bounds.lower + bounds.upper) / 2
    none = sparse.csr_array((size, size)), 0.0
    exact: Bools = (bounds.upper - bounds.lower <= _EXACT * lengths) & (lengths > 0)
    pairs, lengths = bounds.pairs[exact], lengths[exact]
    if not len(pairs):
        return none
    known = symmetric(size, pairs, lengths)
    # The shortest tree of a molecule is made of bonds, and its inner ones join heavy atoms.
    tree = sparse.coo_array(minimum_spanning_tree(known))
    degrees = np.bincount(np.concatenate([tree.row, tree.col]), minlength=size)
    inner = tree.data[np.minimum(degrees[tree.row], degrees[tree.col]) > 1]
    if len(inner) < 5:
        return none
    bond = float(np.quantile(inner, 0.75)) * BOND / 1.52  # the upper quartile joins two carbons
    # Bonds that close rings are not in the tree. Those to sulphur are longer than the others.
    in_tree = (tree + tree.T).tocsr()[pairs[:, 0], pairs[:, 1]] > 0
    short = lengths < np.where(in_tree, _LONGEST_BOND, _LONGEST_IN_RING) * bond / BOND
    bonds = symmetric(size, pairs[short], lengths[short])
    joined = sparse.csr_array(bonds > 0).astype(float)
    if joined.nnz > 6 * size:
        return none
    # For two bonds at an atom: the distance between their far ends, over their total length.
    totals = sparse.coo_array(sparse.triu(bonds @ joined + joined @ bonds, 1))
    if not totals.nnz:
        return none
    shares = known[totals.row, totals.col] / totals.data
    angled = np.mean((shares > _ANGLES[0]) & (shares < _ANGLES[1]))
    branched = np.mean(np.diff(joined.indptr) > 2)
    whole = np.mean(bonds[tree.row, tree.col] > 0) * tree.nnz / (size - 1)
    return (bonds, bond) if angled > 0.5 and branched > 0.1 and whole > 0.9 else none


def _inverse(matrix: sparse.csr_array) -> sparse.csr_array:
    return sparse.csr_array((1 / matrix.data, matrix.indices, matrix.indptr), shape=matrix.shape)
