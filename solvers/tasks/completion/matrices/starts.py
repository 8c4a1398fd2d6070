"""The three starts of the fit: random, lenient and lean.

Each of `RIVALS` takes a copy of the leading fit, and looks in its errors for the fault that it
mends. It returns the steps of a new fit, or None if the fault is not there.
"""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np
from scipy.special import ndtr

from .factor_model import FactorModel
from .fit import FAR, GROSS, Fitting, descend, deviations, fit, is_rough, settle
from .spectrum import chance_size, leading_factors

Start: TypeAlias = Callable[[FactorModel], Fitting | None]

# The first width of the loss, in spreads of the data.
_FIRST_WIDTH = 0.5
# Noise is not Gaussian if its distribution function is this far off, beyond chance.
_MISSHAPEN = 0.025
# A factor may be spare if it has under this share of the second one's energy in a typical cell.
_SPARE = 0.1


def random(model: FactorModel, width: float = _FIRST_WIDTH) -> Fitting:
    """From the factors that the model has drawn."""
    yield from descend(model, width)
    return (yield from fit(model))


def wide(model: FactorModel) -> Fitting | None:
    """The random start again, under a loss as wide as outliers that form blocks.

    In a matrix of groups most entries lie between two groups, and a fit to those alone looks
    perfect. Corruption would have struck at random.
    """
    blocks, size = _blocks(model)
    if not blocks or size < max(GROSS / 2, 6 * np.sqrt(model.law.variance)):
        return None
    model.randomise(min(model.rank + blocks + 1, model.most))
    return random(model, size / 2)


def lenient(model: FactorModel) -> Fitting | None:
    """Take only gross errors for outliers, and the rest for detail that more factors can fit.

    If even the gross ones form a pattern, they are signal too.
    """
    if not (_blocks(model)[0] if model.law.gap else is_rough(model, model.errors())):
        return None
    model.law = model.law._replace(gap=max(GROSS, 3 * model.law.gap))
    return fit(model, grow=True)


def lean(model: FactorModel) -> Fitting | None:
    """Keep only the strong factors, and narrow the loss again.

    Spare factors soak up outliers that are many and small. Either they go on fitting some, or they
    fade and leave a noise so wide that the outliers pass for it. They soak up noisy columns too.
    """
    squares = model.state.means[:, : model.rank] ** 2
    energies = np.prod([np.median(squares[model.sides[side]], axis=0) for side in (0, -1)], axis=0)
    least = 0 if model.given_rank else _SPARE * np.sort(energies)[-2:][0]
    strong = np.flatnonzero(energies >= least)
    if model.law.gap or (len(strong) == model.rank and misshape(model) <= _MISSHAPEN):
        return None
    model.resize(strong)
    # The offsets' priors may have faded, and would hold the fit where the outliers drew it.
    model.priors, model.scales[:] = model.priors.clip(1 / np.sqrt(model.rank)), 1
    return _refit(model)


RIVALS = (wide, lenient, lean)


def _refit(model: FactorModel) -> Fitting:
    yield from descend(model, _FIRST_WIDTH / 2, sharp=True)
    return (yield from settle(model))


def misshape(model: FactorModel) -> float:
    """Kolmogorov's distance of the noise from a Gaussian, beyond chance.

    It is zero where no Gaussian is expected: for a lenient fit, and exact, piled or coarse values.
    """
    law, scores = model.law, deviations(model, model.errors())
    near = np.sort(scores[np.abs(scores) < FAR])
    coarse = np.isfinite(law.values).any() or len(np.unique(model.sample.values)) < 20
    if law.gap or law.variance < 1e-8 or coarse or not near.any():
        return 0.0
    gaps = ndtr(near / np.sqrt(np.mean(near**2))) - (np.arange(len(near)) + 0.5) / len(near)
    return float(np.abs(gaps).max() - 1 / np.sqrt(len(near)))


def _blocks(model: FactorModel) -> tuple[int, float]:
    """How many factors the outliers' signs have beyond chance, and the outliers' usual size."""
    missed = model.entries.subset(model.outliers() > 0.5)
    errors = model.errors(missed)
    # Flipped signs and lost values have a pattern too, but one that opposes the fit.
    if len(errors) < 8 or np.mean(errors * (missed.values - errors) < 0) > 0.9:
        return 0, 0.0
    counts = model.entries.counts  # which outliers of one sign follow
    sizes = leading_factors(missed, np.sign(errors), min(8, model.most), model.rng, counts)[1]
    return int(np.sum(np.abs(sizes) > chance_size(missed))), float(np.median(np.abs(errors)))
