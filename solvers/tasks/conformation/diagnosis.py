"""Warnings about a structure: bounds that contradict each other, or that leave the fold open."""

from math import comb

import numpy as np
from scipy.sparse.csgraph import dijkstra

from ...core.arrays import Floats, Ints
from ...core.checks import counted
from ...core.notices import warning
from .bounds import Restraints

# A cycle is impossible if it fails to close by this share, which rounding does not explain.
_ROUNDING = 0.005
# The long side of such a cycle falls short in a fit, so only the shortest-falling are examined.
_SUSPECTS = 64
# In ångströms, the violation that NMR structures are commonly required to stay under.
BROKEN = 0.5
# The fold is open if its typical atom can move by this share of the radius of gyration.
_OPEN = 0.38


def contradictions(bounds: Restraints, points: Floats, atoms: Ints) -> list[str]:
    """A lower bound above a chain of upper bounds is a proof. `atoms` are the caller's numbers."""
    shortfalls = 1 - bounds.spans(points) / np.maximum(bounds.lower, 1e-9 * bounds.upper.max())
    rows = np.argsort(-shortfalls, kind="stable")[:_SUSPECTS]
    rows = rows[bounds.lower[rows] > 0]
    if not len(rows):
        return []
    first, second = bounds.pairs[rows].T
    graph = bounds.matrix(np.maximum(bounds.upper, 1e-12 * bounds.upper.max()))
    limit = bounds.lower[rows].max()
    lengths, before = dijkstra(graph, indices=first, limit=limit, return_predecessors=True)
    shares = lengths[np.arange(len(rows)), second] / bounds.lower[rows]
    if not (count := int(np.sum(shares < 1 - _ROUNDING))):
        return []
    worst = int(shares.argmin())
    chain = [second[worst]]
    while chain[-1] != first[worst]:
        chain.append(before[worst, chain[-1]])
    cycle = np.sort([(chain[0], chain[-1]), *zip(chain[1:], chain, strict=False)], axis=1)
    floor = bounds.lower[rows[worst]]
    others = f" Such chains contradict at least {counted(count, 'pair')}." if count > 1 else ""
    notice = (
        f"No structure can meet the bounds of these {len(cycle)} pairs ({{items}}). The first must "
        f"be at least {floor:.4g} apart, but the others join its atoms by a chain of at most "
        f"{shares[worst] * floor:.4g}.{others} Correct or remove the wrong bound."
    )
    return [warning(notice, "atom", atoms[cycle])]


def worst_rows(violations: Floats, tolerance: float) -> Ints:
    sizes = np.abs(violations)
    return np.argsort(-sizes, kind="stable")[: np.sum(sizes > tolerance)]


def broken_bounds(bounds: Restraints, points: Floats, atoms: Ints, tolerance: float) -> list[str]:
    spans = bounds.spans(points)
    excess = np.abs(spans - spans.clip(bounds.lower, bounds.upper))
    rows = worst_rows(excess, tolerance)
    if not len(rows):
        return []
    notice = (
        f"The best structure found breaks {counted(len(rows), 'bound')} by over {tolerance:.2g} "
        f"({{items}}). The worst is off by {excess.max():.3g}, and seems to contradict the other "
        "bounds or the room that atoms take. Check it, and correct or remove it."
    )
    return [warning(notice, "atom", atoms[bounds.pairs[rows]])]


def beyond(proofs: list[str], doubts: list[str]) -> list[str]:
    """Leave out a doubt that names only pairs which a proof names already."""

    def pairs(notice: str) -> set[frozenset[int]]:
        return set(map(frozenset, getattr(notice, "items", ())))

    named = {pair for proof in proofs for pair in pairs(proof)}
    return [doubt for doubt in doubts if not pairs(doubt) or pairs(doubt) - named]


def is_complete(bounds: Restraints) -> bool:
    """Exact distances between all atoms leave nothing open, and no bound to add."""
    return int(np.sum(bounds.lower == bounds.upper)) == comb(bounds.size, 2)


def open_fold(points: Floats, typical: float) -> list[str]:
    """`typical` is how far the typical atom can move."""
    radius = np.sqrt(points.var(axis=0).sum())
    if not typical > _OPEN * radius:
        return []
    notice = (
        f"The bounds hardly determine the fold: a typical atom can move by {typical:.2g}, in a "
        f"structure whose radius of gyration is {radius:.2g}. Add bounds between distant parts."
    )
    return [warning(notice)]
