"""Damaged and held-out data for the experiments on kernel learning and unfolding."""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import minimum_spanning_tree

from ..records import Bools, Floats, Ints


def random_pairs(
    labels: tuple[str, ...], count: int, flipped: float, seed: int
) -> tuple[Ints, Ints]:
    """Must-links and cannot-links, each kind as often as chance gives it."""
    rng, classes = np.random.default_rng(seed), np.array(labels)
    first = rng.integers(len(classes), size=count)
    second = (first + rng.integers(1, len(classes), size=count)) % len(classes)
    must = (classes[first] == classes[second]) ^ (rng.permutation(count) < flipped * count)
    pairs = np.column_stack([first, second])
    return pairs[must], pairs[~must]


def noisy_samples(values: Floats, noise: float, outliers: float, seed: int) -> tuple[Floats, Bools]:
    """The values as in Section 6.3 of Yao, Yang, Hu and Kwok, and which samples are outliers.

    `noise` is a share of each column's deviation. The outliers' noise has a variance of five, where
    each column's largest size is one.
    """
    rng = np.random.default_rng(seed)
    wild = rng.permutation(len(values)) < outliers * len(values)
    large = np.sqrt(5) * np.abs(values).max(axis=0)
    deviations = np.where(wild[:, None], large, noise * values.std(axis=0))
    return values + deviations * rng.standard_normal(values.shape), wild


def held_out(pairs: Ints, share: float, seed: int) -> Bools:
    """A random `share` of the pairs. The rest still connect the samples, even if fewer can go."""
    size, order = pairs.max() + 1, np.random.default_rng(seed).permutation(len(pairs)) + 1
    tree = minimum_spanning_tree(sparse.csr_matrix((order, tuple(pairs.T)), shape=(size, size)))
    spare = np.setdiff1d(order, tree.data)
    return np.isin(order, spare[::-1][: round(share * len(pairs))])
