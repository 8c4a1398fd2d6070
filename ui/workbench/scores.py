"""How well an answer fits its measurements and known labels. Several pages report these."""

import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.spatial import KDTree

from datasets.internal import Floats, Ints
from solvers.internal import by_size

_MOST_MATCHED = 1000


def misplaced(labels: Ints, truth: Ints) -> int:
    """Nodes in the wrong group, under the best matching of groups."""
    # Early steps have nearly as many groups as nodes, and only the largest can be matched.
    ranks = np.minimum(by_size(labels), _MOST_MATCHED)
    joint = np.zeros((_MOST_MATCHED + 1, truth.max() + 1))
    np.add.at(joint, (ranks, truth), 1)
    joint = joint[: min(ranks.max() + 1, _MOST_MATCHED)]
    return int(len(labels) - joint[linear_sum_assignment(-joint)].sum())


def neighbour_vote(points: Floats, labels: tuple[str, ...]) -> float:
    """The share of items whose five nearest neighbours vote for their own label."""
    placed = np.isfinite(points[:, 0])
    if len(set(labels)) < 2 or placed.sum() < 7:
        return np.nan
    codes = np.unique(labels, return_inverse=True)[1][placed]
    votes = codes[KDTree(points[placed]).query(points[placed], 6)[1][:, 1:]]
    winners = votes[
        np.arange(len(votes)), (votes[:, :, None] == votes[:, None]).sum(axis=2).argmax(axis=1)
    ]
    return float(np.mean(winners == codes))


def touching(pairs: Ints, item: int) -> tuple[Ints, Ints]:
    """The numbers of the pairs that hold `item`, and their other ends."""
    found = np.flatnonzero((pairs == item).any(axis=1))
    return found, pairs[found].sum(axis=1) - item


def largest(misfits: Floats, count: int = 100) -> Ints:
    """The numbers of the largest misfits, of either sign. NaN is never among them."""
    order = np.argsort(-np.abs(misfits), kind="stable")[:count]
    return order[np.isfinite(misfits[order])]
