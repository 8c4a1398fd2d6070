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
    """630 globins from Swiss-Prot, labelled with the family that their entry's name states."""
    read = read_sequences(BUNDLE / "globins630.fa.gz")
    labels = (
        next((f for f, starts in _FAMILIES.items() if name.startswith(starts)), "Other")
        for name in read.names
    )
    return Sequences(sequences=read.sequences, names=read.names, labels=tuple(labels))


def thin_dissimilarities(
    matrix: Floats, partners: int, noise: float = 0.0, seed: int = 0
) -> Floats:
    """Each item keeps this many random `partners`, or all for 0; the rest become NaN.

    `noise` is the standard deviation of a relative error in each dissimilarity.
    """
    rng, size = np.random.default_rng(seed), len(matrix)
    kept = np.ones((size, size), dtype=bool)
    if 0 < partners < size - 1:
        draws = rng.random((size, size)) + np.eye(size)
        kept = draws <= np.partition(draws, partners - 1, axis=1)[:, partners - 1, None]
    errors = np.triu(rng.standard_normal((size, size)), 1) if noise else np.zeros((1, 1))
    return np.where(kept | kept.T, np.abs(matrix * (1 + noise * (errors + errors.T))), np.nan)
