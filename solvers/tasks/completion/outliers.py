"""Fit the mixture of clean entries and outliers to the residuals of a fit."""

import numpy as np

from ...core.arrays import Bools, Floats
from ...methods.row_sweeps import Mixture, clean_chances, products
from .entries import Entries, robust_scale

# In units of the data's own scale. Exact data still needs a finite precision.
LEAST_NOISE = 1e-9
# The outliers' density is the lower of those in two bands, at these multiples of the noise.
# Corruption is about as dense in both, while the natural tails of real data thin out.
_BANDS = np.array([3.5, 7.0, 14.0])
_LEAST_FLAT = 1e-5
# A value is a possible pile of outliers if it holds this share of the entries.
_PILE = 0.002
_MOST_PILED = 0.8
_FURTHEST = 0.9
_GAUSSIAN_QUANTILE = 0.319  # a quarter of errors are within this many deviations


def find_piles(values: Floats) -> Mixture:
    """A mixture that knows only which of the lowest value, zero and the highest recur often."""
    piles, steps = np.array([values.min(), 0.0, values.max()]), np.zeros(3)
    for index, pile in enumerate(piles.tolist()):
        gaps = np.abs(values - pile)
        count, inside = np.count_nonzero(gaps == 0), index != 1 or values.min() < 0 < values.max()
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
    return law._replace(variance=noise**2, flat=1e-3 / noise)


def refit(
    law: Mixture,
    values: Floats,
    errors: Floats,
    doubts: Floats,
    steps: int,
    density: float | None = None,
    broad: bool = False,
) -> Mixture:
    """Expectation-maximization. `doubts` is the fit's own variance at each entry.

    The outliers' `density`, per deviation, is measured unless it is given. If they are `broad`,
    it is at least that of spreading them evenly over the errors' range.
    """
    at_piles = [values == pile for pile in law.values]
    elsewhere = ~np.any(at_piles, axis=0)
    ceilings = [
        _pile_ceiling(at, np.abs(values - errors - pile))
        for at, pile in zip(at_piles, law.values, strict=True)
    ]
    for _ in range(steps):
        clean = clean_chances(law, values, errors, doubts)
        total, usual = clean.sum() + 1e-9, clean * elsewhere + 1e-100
        variance = max(usual @ (errors**2 + doubts) / usual.sum(), LEAST_NOISE**2)
        scores = (errors**2 / (variance + doubts))[elsewhere]
        beyond = [np.count_nonzero(scores > edge**2) for edge in _BANDS]
        measured = np.min(-np.diff(beyond) / (2 * np.diff(_BANDS))) / total
        masses = np.minimum([np.sum(1 - clean[pile]) / total for pile in at_piles], ceilings)
        flat = (density or max(measured, _LEAST_FLAT)) / np.sqrt(variance)
        if broad:
            reach = 2 * max(np.quantile(np.abs(errors), 0.995), 5 * np.sqrt(variance))
            flat = max(flat, np.sum((1 - clean)[elsewhere]) / total / reach)
        law = Mixture(float(variance), float(flat), law.values, masses, law.steps)
    return law


def _pile_ceiling(at_pile: Bools, distances: Floats) -> float:
    """Corruption strikes also where the fit is furthest from its value. Real zeros do not."""
    if not at_pile.any():
        return 0.0
    share = np.mean(at_pile[distances >= np.quantile(distances, _FURTHEST)])
    return float(1.5 * share / (1.01 - share))


def judge_entries(
    entries: Entries, left: Floats, right: Floats, offset: float = 0.0
) -> tuple[Floats, float]:
    """Outlier probabilities and the noise, from the residuals of a method that gives neither."""
    unit = robust_scale(entries.values) or 1.0
    values = entries.values / unit
    errors = values - (offset + products(left, right, entries.rows, entries.cols)) / unit
    sample = slice(None, None, len(values) // 20_000 + 1)
    # An l1 fit passes through as many entries as it has unknowns; those tell nothing of the noise.
    unknowns = min(left.shape[1] * entries.n_nodes / len(values), 0.5)
    law = first_mixture(values[sample], errors[sample])
    law = law._replace(
        variance=max(law.variance, np.quantile(errors[sample] ** 2, 0.4 + unknowns / 2))
    )
    law = refit(law, values[sample], errors[sample], np.zeros(len(values[sample])), 20)
    return 1 - clean_chances(law, values, errors, np.zeros(len(values))), unit * law.variance**0.5
