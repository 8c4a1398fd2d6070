"""Tell corruption, which strikes at random, from signal that a robust fit has set aside.

In a matrix of groups most entries lie between two groups. A fit to those alone looks perfect,
and leaves the blocks within the groups as its outliers.
"""

import numpy as np
from scipy import sparse

from ...core.arrays import Floats
from .entries import Entries

_POWER_STEPS = 12
_FEWEST = 8
# In deviations of the noise. The heavy tails of real data are mostly just beyond the edge.
_EDGE, _APART = 3.5, 6.0


def block_size(entries: Entries, errors: Floats, noise: float) -> float | None:
    """The usual size of the outliers, if they stand apart from the noise and form a pattern."""
    sizes = np.abs(errors)
    size = float(np.median(sizes[beyond])) if np.any(beyond := sizes > _EDGE * noise) else 0.0
    return size if size > _APART * noise and has_pattern(entries, errors, _EDGE * noise) else None


def has_pattern(entries: Entries, errors: Floats, edge: float) -> bool:
    """Whether the signs of the `errors` beyond `edge` have a singular value that chance lacks."""
    missed = np.flatnonzero(np.abs(errors) > edge)
    if len(missed) < _FEWEST:
        return False
    ends = entries.rows[missed], entries.cols[missed]
    signs = sparse.coo_array((np.sign(errors[missed]), ends), shape=entries.shape)
    degrees = [np.bincount(side, minlength=n) for side, n in zip(ends, entries.shape, strict=True)]
    counts = entries.counts[: entries.shape[0]], entries.counts[entries.shift :]
    if entries.psd:
        degrees = [degrees[0] + degrees[1]] * 2

    def times(vector: Floats, side: int) -> Floats:
        image = (signs.T if side else signs) @ vector
        if entries.psd:
            image += (signs if side else signs.T) @ vector
        # Outliers that all have one sign give a large singular value along the counts.
        along = counts[side] / np.linalg.norm(counts[side])
        return image - along * (along @ image)

    vector, size = np.random.default_rng(0).standard_normal(entries.shape[1]), 0.0
    for step in range(_POWER_STEPS):
        vector = times(vector, step % 2)
        size = float(np.linalg.norm(vector))
        vector /= size or 1
    usual, most = (np.sqrt([measure(side) for side in degrees]) for measure in (np.mean, np.max))
    return size > float(np.max(usual + most[::-1]))
