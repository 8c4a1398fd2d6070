"""`method="auto"`: lay out, unfold and polish, in memory proportional to the links."""

from collections.abc import Generator
from dataclasses import replace

import numpy as np

from ...core.arrays import Floats
from ...core.range_loss import ErrorLaw
from .bias import LEAST_CORRECTION, Correction, baseline_bias, estimate_bias
from .layout import Sketch, first_layout, waiting
from .network import Network
from .refine import Fit, refine, settle_tags
from .rivals import find_rivals
from .units import rough_scale

# Small networks are solved from several starts, until two agree on the best fit.
_MOST_ATTEMPTS = 4
_ATTEMPT_BUDGET = 12_000  # links, over all attempts
_AGREEMENT = 1.0  # in log-likelihood
_PILOT_TAGS = 1000
_BIAS_ROUNDS = 8
# With fewer spare ranges, some far scale would fit by chance.
_SPARE_FOR_SCALE = 8
# A guess that ends nearer to one than this factor was wrong.
_FAR_SCALE = 1.2
_PRICE_OF_BIAS = 5.0  # in log-likelihood
# In deviations of a range: a further correction of the bias that is not worth a new fit.
_SETTLED = 0.1


def solve_sparse(network: Network, rng: np.random.Generator) -> Generator[Sketch, None, Fit]:
    if network.tags.sum() == network.n_sensors > 2 * _PILOT_TAGS:
        return (yield from _many_tags(network, rng))
    fit, others = yield from _attempts(network, rng)
    fit = yield from _best_of_rivals(fit, others, rng)
    corrected = yield from _without_bias(fit, rng)
    if corrected.network is network:
        return corrected
    return (yield from _best_of_rivals(corrected, [], rng))


def _attempts(
    network: Network, rng: np.random.Generator
) -> Generator[Sketch, None, tuple[Fit, list[Floats]]]:
    """The best fit, and the positions of the others."""
    best, others = (yield from _attempt(network, rng, 0)), []
    if network.tags.sum() == network.n_sensors:  # every mode of a tag is tried anyway
        return best, []
    for attempt in range(1, min(_MOST_ATTEMPTS, _ATTEMPT_BUDGET // len(network.links))):
        other = yield from waiting(_attempt(network, rng, attempt), best.positions)
        gain = _cost(best) - _cost(other)
        if gain > _AGREEMENT:
            best, other = other, best
            yield Sketch("polish", best.positions)
        others.append(other.positions)
        if abs(gain) <= _AGREEMENT:
            break
    return best, others


def _attempt(
    network: Network, rng: np.random.Generator, attempt: int
) -> Generator[Sketch, None, Fit]:
    positions = yield from first_layout(network, rng, attempt)
    return (yield from refine(network, positions, rng))


def _cost(fit: Fit) -> float:
    loss = fit.noise.loss(fit.network)
    costs = loss.terms(fit.network.links.spans(fit.positions)).costs
    return float(costs.sum() + np.log(loss.deviations * fit.network.scale).sum())


def _best_of_rivals(
    fit: Fit, others: list[Floats], rng: np.random.Generator
) -> Generator[Sketch, None, Fit]:
    """A fold passes for noise, so once it is mended the noise is estimated again."""
    for adopt in (True, True, False):
        loss = fit.noise.loss(fit.network)
        search = find_rivals(fit.network, loss, fit.positions, others, rng, adopt=adopt)
        positions, rivals = yield from waiting(search, fit.positions)
        if positions is fit.positions:
            break
        before = fit.noise
        fit = yield from refine(fit.network, positions, rng, fit.noise)
        if fit.noise.resembles(before):
            break
    return replace(fit, rivals=rivals)


def _without_bias(fit: Fit, rng: np.random.Generator) -> Generator[Sketch, None, Fit]:
    """The fit with an offset or a scale taken out of the ranges, if it is the likelier for that."""
    if fit.noise.assumed and not fit.noise.stated and not len(fit.network.baselines):
        return fit
    first = baseline_bias(fit.network)
    # A large factor, as of feet to metres, is beyond the reach of linear steps from this fit.
    if (
        first is None
        and fit.noise.freedom > _SPARE_FOR_SCALE
        and (scale := rough_scale(fit.network, fit.positions)) != 1
    ):
        far = yield from _corrected(fit, Correction(0.0, scale - 1, (1,), np.empty(0)), rng)
        if abs(np.log(far.network.scale)) > np.log(_FAR_SCALE):
            return far
    return (yield from _corrected(fit, first, rng))


def _corrected(
    fit: Fit, first: Correction | None, rng: np.random.Generator
) -> Generator[Sketch, None, Fit]:
    """Linear steps, from a new layout if there is a `first` guess. Or `fit`, if it is as good."""
    terms: tuple[int, ...] = ()
    trial, loss = fit, fit.noise.loss(fit.network)
    if first is not None:
        network = fit.network.corrected(first.offset, 1 + first.stretch)
        terms = first.terms
        trial, _ = yield from waiting(_attempts(network, rng), fit.positions)
        loss = trial.noise.loss(network)
    elif loss.law.obstructed:  # which an offset passes for, so the first step is without it
        loss = replace(loss, law=ErrorLaw(4.0))
    for _ in range(_BIAS_ROUNDS):
        found = estimate_bias(trial.network, loss, trial.positions, trial.noise.freedom, terms)
        terms = found.terms
        if abs(found.offset) + abs(found.stretch) < _SETTLED * loss.typical_deviation:
            break
        network = trial.network.corrected(found.offset, np.clip(1 + found.stretch, 0.5, 2))
        trial = yield from waiting(refine(network, trial.positions, rng), fit.positions)
        loss = trial.noise.loss(network)
    if trial is fit or _cost(trial) + _baseline_cost(trial) + _PRICE_OF_BIAS > _cost(
        fit
    ) + _baseline_cost(fit):
        return fit
    size = abs(trial.network.offset) + abs(trial.network.scale - 1)
    if size < 2 * LEAST_CORRECTION * loss.typical_deviation and (fit.noise.law.obstructed or first):
        return fit  # it was obstruction, or winding paths, after all
    yield Sketch("polish", trial.positions)
    return replace(trial, shifts=found.shifts)


def _baseline_cost(fit: Fit) -> float:
    """Under heavy tails, as one such range may be obstructed."""
    base = fit.network.baselines
    errors = base.lengths - base.spans(fit.network.anchors)
    deviation = fit.noise.loss(fit.network).typical_deviation
    costs = ErrorLaw(4.0).terms(errors, np.full(len(base), deviation)).costs
    return float(np.sum(costs + np.log(deviation * fit.network.scale)))


def _many_tags(network: Network, rng: np.random.Generator) -> Generator[Sketch, None, Fit]:
    """Tags share nothing but the noise and the bias, and a sample of them shows those."""
    positions = yield from first_layout(network, rng, 0)
    pilot = yield from waiting(solve_sparse(network.thinned(_PILOT_TAGS), rng), positions)
    network = network.corrected(pilot.network.offset, pilot.network.scale)
    return (yield from settle_tags(network, positions, pilot.noise))
