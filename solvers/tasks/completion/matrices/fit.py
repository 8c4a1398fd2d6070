"""The one fit: sweeps under a Cauchy loss come near, and variational Bayes does the rest.

Its steps yield the names of their stages, and return whether the fit settled.
"""

from collections.abc import Generator
from typing import TypeAlias

import numpy as np

from ....core.arrays import Floats, Ints
from ....methods.entries.row_sweeps import cauchy, plain
from .factor_model import FIRST_RANK, FactorModel
from .new_rows import narrowing
from .noise import LEAST_NOISE, find_piles, first_mixture, refit
from .spectrum import leading_factors

Fitting: TypeAlias = Generator[str, None, bool]

# An error is too large for noise at this many deviations, and gross at this many spreads of the
# data. If this share lies between the two, the data is only roughly of low rank.
FAR, GROSS, _ROUGH = 3.5, 2.5, 0.005
_MOST_SWEEPS = 150
# A sweep that moves the fit by less than this share of the noise has converged. Rough data has no
# sharp optimum to home in on.
_TOLERANCE, _ROUGH_TOLERANCE = 0.01, 0.04
# Pure noise supports a factor up to a share of one half; see Nakajima and others on empirical VB.
_SIGNAL, _FADED = 0.6, 0.1
# Errors of this share of the data's spread end the descent, or spare factors would interpolate.
_FINE = 0.1
# For this many sweeps, stuck rows are freed, and all columns share one noise. A column's own would
# soak up the signal that is yet to be found.
_EARLY = 10


def descend(model: FactorModel, floor: float, sharp: bool = False) -> Generator[str, None, None]:
    """Sweeps under a Cauchy loss that narrows with the errors, but not below a sinking `floor`.

    A `sharp` descent ends narrower. That is safe only if there are no spare factors.
    """
    # Piles of equal values are either corrupt or easy to fit, and would mislead the width.
    usual = ~np.isin(model.sample.values, find_piles(model.sample.values).values)
    # Errors are smaller than the noise by what the fit absorbs.
    shrinkage = max(0.3, 1 - 2 * model.unknowns / len(model.entries.values))
    # A ridge as large as the first errors would leave nothing of a sparse matrix.
    ceiling = 0.04 * model.degree / np.sqrt(model.rank)

    def size(errors: Floats) -> float:
        typical = np.median(np.abs(errors)) if model.robust else 0.7 * errors.std()
        return max(float(typical), LEAST_NOISE)

    errors, calm = model.errors()[usual], 0
    width = size(errors)
    for _ in range(_MOST_SWEEPS):
        ridge = min(max(width**2, 0.1 * floor**2), ceiling)
        loss = cauchy(ridge, max((0.4 if sharp else 0.7) * width, floor))
        model.law = loss if model.robust else plain(ridge)
        model.sweep(model.law, relaxation=1.3)
        before, errors = errors, model.errors()[usual]
        previous, width, floor = width, size(errors) / shrinkage, 0.75 * floor
        yield "cauchy" if model.robust else "least squares"
        still = width > 0.985 * previous and np.median(np.abs(errors - before)) < 0.15 * width
        calm = calm + 1 if still and floor < width else 0
        if calm == 2 or max(width, floor) < _FINE:
            break
    # Variances are kept factor by factor, which makes sense only on the principal axes.
    model.state.variances[:] = 0
    model.learn_priors()
    model.reset_scales()
    errors = model.errors() / np.sqrt(model.scales[model.sample.col_nodes])
    model.law = first_mixture(model.sample.values, errors, 1 if sharp else shrinkage)


def fit(model: FactorModel, grow: bool = False) -> Fitting:
    """Settle, and double the room for factors for as long as nearly all of it is used."""
    room = model.rank
    while True:
        if grow:
            room = min(max(2 * room, FIRST_RANK), model.most)
            _add_factors(model, room - model.rank)
        settled = yield from settle(model)
        grow = model.rank > 0.75 * room and room < model.most
        if not grow:
            return settled


def settle(model: FactorModel) -> Fitting:
    """Variational Bayes: update the noise, the factors and their priors in turn."""
    sample, errors, calm = model.sample, model.errors(), 0
    for sweep in range(_MOST_SWEEPS):
        noise = np.sqrt(model.law.variance)
        doubts, scales = model.doubts(sample), model.scales[sample.col_nodes]
        if model.robust:
            model.law = refit(model.law, sample.values, errors, doubts, scales, 3)
        else:
            model.law = plain(max(float(np.mean((errors**2 + doubts) / scales)), LEAST_NOISE**2))
        if sweep < _EARLY and sweep % 4 == 0:
            _free_stuck_rows(model)
        sums = model.sweep(model.law, bayesian=True)
        if not model.entries.psd and (sweep >= _EARLY or calm):
            model.learn_scales(sums)
        model.learn_priors()
        before, errors = errors, model.errors()
        change = np.mean(np.abs(errors - before)) + abs(np.sqrt(model.law.variance) - noise) / 2
        if not np.isfinite(change):
            raise FloatingPointError("the fit is no longer finite")
        rough = model.law.gap or (model.robust and sweep > _EARLY and is_rough(model, errors))
        tolerance = (_ROUGH_TOLERANCE if rough else _TOLERANCE) * noise + LEAST_NOISE
        calm = calm + 1 if change < tolerance else 0
        if sweep > 1 and not model.given_rank and _prune(model, calm > 0 or sweep % 20 == 19):
            errors, calm = model.errors(), 0
        yield "bayes"
        # The second calm sweep learns the columns' noise, and only the third uses it.
        if sweep > 1 and calm >= (1 if model.entries.psd else 3):
            return True
    return False


def deviations(model: FactorModel, errors: Floats) -> Floats:
    """The sample's `errors` over their clean size, or zero at a pile of equal values."""
    scores = errors / np.sqrt(model.scatter(model.sample) + 1e-8)
    return np.where(np.isin(model.sample.values, model.law.values), 0, scores)


def is_rough(model: FactorModel, errors: Floats) -> bool:
    """Whether many errors are too large for noise, yet small beside the data's own spread."""
    between = (np.abs(deviations(model, errors)) > FAR) & (np.abs(errors) < GROSS)
    return bool(between.mean() > _ROUGH)


def _prune(model: FactorModel, settled: bool) -> bool:
    """Drop faded factors; and, once a close fit has settled, those that noise could give."""
    close = settled and not model.law.gap and model.law.variance < 0.3
    kept = np.flatnonzero(model.signal_shares(close) >= (_SIGNAL if close else _FADED))
    if max(len(kept), 1) == model.rank:
        return False
    model.resize(kept if len(kept) else np.arange(1))
    if close:
        _free_stuck_rows(model)
    return True


def _add_factors(model: FactorModel, count: int) -> None:
    """The leading factors of the clean entries' errors."""
    model.reset_scales()
    if count > 0:
        errors = model.errors(model.entries) * (1 - model.outliers() * model.robust)
        factors, sizes = leading_factors(model.entries, errors, count, model.rng)
        density = len(errors) / np.prod(model.entries.shape)
        model.resize(np.arange(model.rank), factors * np.sqrt(sizes.clip(0) / density))


def _free_stuck_rows(model: FactorModel) -> None:
    """Solve again, from a wide loss, the rows that may have locked on to their outliers."""
    if not model.robust or model.law.gap:
        return
    counts, missed = model.entries.counts, _misses(model)
    expected = counts * missed.sum() / counts.sum()
    # A tenth of all rows pass the first bound by chance. The second spares that work if few miss.
    stuck = missed > expected + 1.3 * np.sqrt(expected) + 1
    stuck &= missed > np.minimum(counts / 3, 2 * expected + 3)
    if stuck.any():
        kept = [part[stuck] for part in model.state]
        for loss in narrowing(model.law)[::3]:
            model.sweep(loss, stuck)
        worse = stuck & (_misses(model) >= missed)
        for part, old in zip(model.state, kept, strict=True):
            part[worse] = old[worse[stuck]]


def _misses(model: FactorModel) -> Ints:
    """For each node, its entries that lie over three deviations from the fit."""
    errors, scales = model.errors(model.entries), model.scales[model.entries.col_nodes]
    far = np.abs(errors, out=errors) > 3 * np.sqrt(model.law.variance * scales)
    return model.entries.subset(far).counts
