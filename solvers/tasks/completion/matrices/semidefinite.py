"""Warn of data that is said to be positive semidefinite, and is far from it."""

import numpy as np

from ....core.notices import warning
from ..entries import Entries
from ..results import Factors
from .spectrum import chance_size, leading_factors

# It is far if negative eigenvalues hold this share of its variance.
_INDEFINITE = 0.02


def semidefinite_notices(entries: Entries, fit: Factors, rng: np.random.Generator) -> list[str]:
    """No semidefinite fit can take up negative eigenvalues, so they stay in its errors."""
    entries = entries.subset(entries.rows < 2000) if len(entries.values) > 10**6 else entries
    errors = entries.values - fit.predict(entries.rows, entries.cols)
    edge = 4 * float(np.median(np.abs(errors)))
    errors = errors.clip(-edge, edge)
    sizes = leading_factors(entries, errors, 8, rng)[1]
    negative = sizes[sizes < -1.1 * chance_size(entries) * np.sqrt(np.mean(errors**2))]
    energy = np.sum(negative**2) * entries.shape[0] ** 2 / (2 * len(errors)) ** 2
    usual = np.abs(entries.values - np.median(entries.values))
    variance = np.mean(usual.clip(0, 4 * np.median(usual)) ** 2)
    diagonal = entries.values[entries.rows == entries.cols]
    if energy > _INDEFINITE * variance > 0 or 2 * np.sum(diagonal < 0) > len(diagonal):
        return [
            warning(
                "The data is far from positive semidefinite, so no such fit can match it. "
                "Distances and unsymmetric tables are not: solve without psd."
            )
        ]
    return []
