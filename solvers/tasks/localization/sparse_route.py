"""`method="auto"`: lay out, unfold and polish, in memory proportional to the links."""

from collections.abc import Generator

import numpy as np

from .layout import Sketch, first_layout, waiting
from .network import Network
from .refine import Fit, refine

# Small networks are solved from several starts, until two agree on the best fit.
_MOST_ATTEMPTS = 6
_ATTEMPT_BUDGET = 12_000  # links, over all attempts
_AGREEMENT = 1.0  # in log-likelihood


def solve_sparse(network: Network, rng: np.random.Generator) -> Generator[Sketch, None, Fit]:
    best = yield from _attempt(network, rng, 0)
    for attempt in range(1, min(_MOST_ATTEMPTS, _ATTEMPT_BUDGET // len(network.links))):
        other = yield from waiting(_attempt(network, rng, attempt), best.positions)
        gain = _cost(network, best) - _cost(network, other)
        if gain > _AGREEMENT:
            best = other
            yield Sketch("polish", best.positions)
        elif gain > -_AGREEMENT:
            break
    return best


def _attempt(
    network: Network, rng: np.random.Generator, attempt: int
) -> Generator[Sketch, None, Fit]:
    positions = yield from first_layout(network, rng, attempt)
    return (yield from refine(network, positions, rng))


def _cost(network: Network, fit: Fit) -> float:
    loss = fit.noise.loss(network)
    costs = loss.terms(network.links.spans(fit.positions)).costs
    return float(costs.sum() + np.log(loss.deviations).sum())
