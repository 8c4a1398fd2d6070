"""Fit the mixture of clean entries and outliers to the residuals of a fit."""

import numpy as np

from ....core.arrays import Bools, Floats
from ....methods.entries.row_sweeps import Mixture, clean_chances
from ..entries import Entries, robust_scale
from ..results import Factors

# In units of the data's own scale. Exact data still needs a finite precision.
LEAST_NOISE = 1e-9
# The outliers' density is measured as far out as the errors reach, within these numbers of
# deviations. Those further out do not compete with clean entries.
_NARROWEST, _WIDEST = 4.0, 14.0
# Their density in each deviation, at first and at least. From zero it could never grow.
_FIRST_FLAT, _LEAST_FLAT = 1e-2, 1e-5
# A value is a possible pile of outliers if it holds this share of the entries.
_PILE, _MOST_PILED = 0.002, 0.8
_GAUSSIAN_QUANTILE = 0.319  # a quarter of errors are within this many deviations


def find_piles(values: Floats) -> Mixture:
    """A mixture that knows only which of the lowest value, zero and the highest recur often."""
    piles, steps = np.array([values.min(), 0.0, values.max()]), np.zeros(3)
    for index, pile in enumerate(piles.tolist()):
        gaps = np.abs(values - pile)
        count = np.count_nonzero(gaps == 0)
        inside = index != 1 or values.min() < 0 < values.max()
        if max(5, _PILE * len(values)) <= count < len(values) and inside:
            steps[index] = gaps[gaps > 0].min()
        else:
            piles[index] = np.nan
    if np.mean(np.isin(values, piles)) > _MOST_PILED:  # these values are the data
        piles[:] = np.nan
    masses = np.array([0.3 * np.mean(values == pile) for pile in piles])
    return Mixture(1.0, 0.0, piles, masses, steps)


def first_mixture(values: Floats, errors: Floats, shrunk: float = 1.0) -> Mixture:
    """`shrunk` is how much smaller the errors are than the noise, because the fit absorbs some."""
    law = find_piles(values)
    sizes = np.abs(errors[~np.isin(values, law.values)])
    noise = max(np.quantile(sizes, 0.25) / _GAUSSIAN_QUANTILE / shrunk, LEAST_NOISE)
    return law._replace(variance=noise**2, flat=_FIRST_FLAT / noise)


def refit(
    law: Mixture,
    values: Floats,
    errors: Floats,
    doubts: Floats,
    scales: Floats,
    steps: int,
) -> Mixture:
    """Expectation-maximization. An entry has `scales` times the noise, and the fit's `doubts`."""
    at_piles = [values == pile for pile in law.values]
    elsewhere = ~np.any(at_piles, axis=0)
    ceilings = [
        _pile_ceiling(at, np.abs(values - errors - pile))
        for at, pile in zip(at_piles, law.values, strict=True)
    ]
    squares = (errors**2 + doubts) / scales
    for _ in range(steps):
        clean = clean_chances(law, values, errors, law.variance * scales + doubts)
        total, usual = clean.sum() + 1e-9, clean * elsewhere + 1e-100
        variance = max(usual @ squares / usual.sum(), LEAST_NOISE**2)
        scores = np.abs(errors) / np.sqrt(variance * scales + doubts)
        window = np.clip(scores.max(), _NARROWEST, _WIDEST)
        near = np.sum(1 - clean[elsewhere & (scores <= window)])
        flat = max(near / total / (2 * window), _LEAST_FLAT) / np.sqrt(variance)
        masses = np.minimum([np.sum(1 - clean[pile]) / total for pile in at_piles], ceilings)
        law = law._replace(variance=float(variance), flat=float(flat), masses=masses)
    return law


def _pile_ceiling(at_pile: Bools, distances: Floats) -> float:
    """Corruption strikes also where the fit is furthest from its value. Real zeros do not."""
    if not at_pile.any():
        return 0.0
    share = np.mean(at_pile[distances >= np.quantile(distances, 0.9)])
    return float(1.5 * share / (1.01 - share))


def judge_entries(entries: Entries, fit: Factors) -> tuple[Floats, float]:
    """Outlier probabilities and the noise, from the residuals of a method that gives neither."""
    unit = robust_scale(entries.values) or 1.0
    values = entries.values / unit
    errors = values - fit.predict(entries.rows, entries.cols) / unit
    sample = values[:: len(values) // 20_000 + 1], errors[:: len(values) // 20_000 + 1]
    # An l1 fit passes through as many entries as it has unknowns; those tell nothing of the noise.
    unknowns = min(fit.left.shape[1] * entries.n_nodes / len(values), 0.5)
    law = first_mixture(*sample)
    law = law._replace(variance=max(law.variance, np.quantile(sample[1] ** 2, 0.4 + unknowns / 2)))
    law = refit(law, *sample, np.zeros(len(sample[0])), np.ones(len(sample[0])), 20)
    variances = np.full(len(values), law.variance)
    return 1 - clean_chances(law, values, errors, variances), unit * law.variance**0.5
