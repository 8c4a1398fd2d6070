"""`method="auto"`: lay out, unfold and polish, in memory proportional to the links."""

from collections.abc import Generator
from dataclasses import replace

import numpy as np

from ...core.arrays import Floats
from .calibration import calibrate, surveyed, transfer
from .layout import Sketch, first_layout, waiting
from .network import Network
from .refine import Fit, refine, settle_tags
from .rivals import find_rivals

# Small networks are solved from several starts, until two agree on the best fit.
_MOST_ATTEMPTS = 4
_ATTEMPT_BUDGET = 12_000  # links, over all attempts
_AGREEMENT = 1.0  # in log-likelihood
_PILOT_TAGS = 1000


def solve_sparse(network: Network, rng: np.random.Generator) -> Generator[Sketch, None, Fit]:
    if network.tags.sum() == network.n_sensors > 2 * _PILOT_TAGS:
        return (yield from _many_tags(network, rng))
    fit, others = yield from _attempts(network, rng)
    fit = yield from _best_of_rivals(fit, others)

    def restart(corrected: Network) -> Generator[Sketch, None, Fit]:
        return (yield from _attempts(corrected, rng))[0]

    fit = yield from waiting(calibrate(fit, restart), fit.positions)
    if fit.network is network:
        return fit
    yield Sketch("polish", fit.positions)
    return replace((yield from _best_of_rivals(fit, [])), survey=fit.survey)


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
    return (yield from refine(network, positions))


def _cost(fit: Fit) -> float:
    loss = fit.noise.loss(fit.network)
    costs = loss.terms(fit.network.links.spans(fit.positions)).costs
    return float(costs.sum() + np.log(loss.deviations * fit.network.scale).sum())


def _best_of_rivals(fit: Fit, others: list[Floats]) -> Generator[Sketch, None, Fit]:
    """A fold passes for noise, so once it is mended the noise is estimated again."""
    for adopt in (True, True, False):
        loss = fit.noise.loss(fit.network)
        search = find_rivals(fit.network, loss, fit.positions, others, adopt=adopt)
        positions, rivals = yield from waiting(search, fit.positions)
        if positions is fit.positions:
            break
        before = fit.noise
        fit = yield from refine(fit.network, positions, fit.noise)
        if fit.noise.resembles(before):
            break
    return replace(fit, rivals=rivals)


def _many_tags(network: Network, rng: np.random.Generator) -> Generator[Sketch, None, Fit]:
    """Tags share nothing but the noise and the bias, and a sample of them shows those."""
    positions = yield from first_layout(network, rng, 0)
    pilot = yield from waiting(solve_sparse(network.thinned(_PILOT_TAGS), rng), positions)
    network = transfer(pilot, network)
    if pilot.survey is not None and pilot.survey.suspects:
        positions = yield from first_layout(network, rng, 0)
    fit = yield from settle_tags(network, positions, pilot.noise)
    return (yield from waiting(surveyed(fit, pilot), fit.positions))
