"""The globins, and dissimilarities with pairs left out."""

import numpy as np

from ..files import BUNDLE
from ..readers.sequences import read_sequences
from ..records import Floats, Sequences

_FAMILIES = {
    "Alpha": ("HBA", "HBPI"),
    "Beta": ("HBB", "HBD", "HBE", "HBG", "HBT", "HBRH"),
    "Myoglobin": ("MYG",),
}


def globins() -> Sequences:
    """Load 630 globin sequences from Swiss-Prot.

    Returns
    -------
    `Sequences`, whose `labels` are the families that the entries' names state.

    Examples
    --------
    >>> len(globins().sequences)
    630
    """
    read = read_sequences(BUNDLE / "globins630.fa.gz")
    labels = (
        next((f for f, starts in _FAMILIES.items() if name.startswith(starts)), "Other")
        for name in read.names
    )
    return Sequences(sequences=read.sequences, names=read.names, labels=tuple(labels))


def thin_dissimilarities(
    matrix: Floats, partners: int, noise: float = 0.0, seed: int = 0
) -> Floats:
    """Drop most pairs from a matrix of dissimilarities, and add noise to the rest.

    Parameters
    ----------
    matrix : (n, n) dissimilarities.
    partners : how many random others each item keeps. With 0 it keeps all.
    noise : the standard deviation of a relative error in each dissimilarity.
    seed : the same seed gives the same data.

    Returns
    -------
    A new matrix, with NaN for the pairs that were dropped.

    Examples
    --------
    >>> import numpy as np
    >>> bool(np.isnan(thin_dissimilarities(1 - np.eye(20), 2)).any())
    True
    """
    rng, size = np.random.default_rng(seed), len(matrix)
    kept = np.ones((size, size), dtype=bool)
    if 0 < partners < size - 1:
        draws = rng.random((size, size)) + np.eye(size)
        kept = draws <= np.partition(draws, partners - 1, axis=1)[:, partners - 1, None]
    errors = np.triu(rng.standard_normal((size, size)), 1) if noise else np.zeros((1, 1))
    return np.where(kept | kept.T, np.abs(matrix * (1 + noise * (errors + errors.T))), np.nan)
