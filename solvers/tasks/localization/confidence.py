"""How sure each position is.

A sensor is confirmed when the fit around it is plausible for the noise, its links make it rigid,
and the rival explanations together are unlikely: its own mirror image, another of its links
being the long one, or another layout of its region. Its covariance is that of the linearized fit,
widened by those rivals, by the doubt in the noise and the site, and by errors that links share.
"""

from collections.abc import Generator, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from ...core.arrays import Bools, Floats
from ...core.range_loss import RangeLoss
from ...methods.distances.node_posterior import node_posterior
from .bias import shared_variances
from .network import Network
from .refine import Fit
from .rigidity import rigid
from .rivals import Rival
from .uncertainty import FALSE_ALARM, linearize

# The most that rivals may weigh, as a probability. Only some of a region's rivals are found,
# so those are held to less.
_OWN_DOUBT, _REGION_DOUBT = 0.015, 0.002
# Where so many sensors fit badly, the rest lean on them.
_MOSTLY_IMPLAUSIBLE = 0.25
# In deviations of its own ellipse: a rival that moves a sensor less agrees about it.
_AGREEING = 3.0
_COVERAGE = 0.95
_MORE_DETOURS, _LONGER_DETOURS = 2.0, 3.0
_FEW_LINKS = 1000
_USUAL_DETOUR = 0.1  # in median links


@dataclass(frozen=True, eq=False)
class Confidence:
    """
    implausible : the sensors whose links the noise does not explain.
    shared : a usual sensor's deviation from errors that do not average out.
    widening : the factor on variances for the doubt in the noise.
    """

    confirmed: Bools
    covariances: Floats
    implausible: Bools
    shared: float
    widening: float


def assess(fit: Fit, rng: np.random.Generator) -> Generator[None, None, Confidence]:
    network, positions = fit.network, fit.positions
    links, dimension = network.links, network.dimension
    loss = fit.noise.loss(network)
    widening = _widening(fit.noise.freedom, dimension, _COVERAGE)
    wariness = _widening(fit.noise.freedom, dimension, 1 - _REGION_DOUBT)
    weights = loss.information(links.spans(positions), network.n_sensors * dimension) / widening
    linear = yield from linearize(links, network.free, positions, weights, rng)
    covariances, rivals = linear.covariances, list(fit.rivals)
    if fit.survey is not None:
        covariances += widening * fit.survey.moments
        rivals += fit.survey.rivals
    shared = shared_variances(network, loss, positions)
    covariances += shared[:, None, None] * np.eye(dimension)
    implausible = _implausible(network, loss, positions)
    confirmed = rigid(network, _scaled(loss, wariness), positions, ~implausible, rng)
    yield None
    doubt, moments = _weigh(rivals, positions, covariances, wariness)
    confirmed &= doubt < _REGION_DOUBT
    sensors = np.flatnonzero(network.free)
    own = yield from node_posterior(links, _wary(_scaled(loss, widening)), positions, sensors)
    confirmed[sensors] &= own.elsewhere < _OWN_DOUBT
    if wariness > 1.2 * widening:
        widest = yield from node_posterior(links, _scaled(loss, wariness), positions, sensors)
        confirmed[sensors] &= widest.elsewhere < _OWN_DOUBT
    spread = np.where(confirmed[sensors, None, None], own.near, own.whole)
    covariances[sensors] += _positive_part(spread - linear.compliance[sensors])
    if implausible.sum() > _MOSTLY_IMPLAUSIBLE * network.n_sensors:
        confirmed[:] = False
    confirmed |= ~network.free
    return Confidence(
        confirmed,
        covariances + moments,
        implausible,
        float(np.sqrt(np.median(shared[sensors]))),
        widening,
    )


def _widening(freedom: float, dimension: int, coverage: float) -> float:
    """The factor on a variance that makes a chi-square region as wide as the exact F region."""
    if freedom == np.inf:
        return 1.0
    exact = dimension * special.fdtri(dimension, freedom, coverage)
    return float(exact / special.chdtri(dimension, 1 - coverage))


def _scaled(loss: RangeLoss, variance: float) -> RangeLoss:
    return replace(loss, deviations=np.sqrt(variance) * loss.deviations)


def _wary(loss: RangeLoss) -> RangeLoss:
    """The loss with more and longer detours than were fitted, since the worst ones hide best.

    Nor does it rule them out that none of a few links was seen to read long.
    """
    law = loss.law
    if law.obstructed:
        odds = _MORE_DETOURS * law.obstructed / (1 - law.obstructed)
        law = replace(law, obstructed=odds / (1 + odds), detour=_LONGER_DETOURS * law.detour)
    elif len(loss.targets) <= _FEW_LINKS:
        law = replace(law, obstructed=0.5 / (len(loss.targets) + 10), detour=_USUAL_DETOUR)
    return replace(loss, law=law)


def _implausible(network: Network, loss: RangeLoss, positions: Floats) -> Bools:
    """The sensors whose links the noise does not explain, by Fisher's combined test."""
    links = network.links
    tails = loss.law.tail(loss.targets - links.spans(positions), loss.deviations)
    surprise = links.node_sums(-2 * np.log(np.maximum(tails, 1e-300)))
    degrees, which = np.unique(np.maximum(links.degrees, 1), return_inverse=True)
    limits = special.chdtri(2 * degrees, FALSE_ALARM / network.n_sensors)
    return network.free & (surprise > limits[which])


def _weigh(
    rivals: Sequence[Rival], positions: Floats, covariances: Floats, widening: float
) -> tuple[Floats, Floats]:
    """Per node: the probability of the rivals that put it elsewhere, and their second moment."""
    odds, moments = np.zeros(len(positions)), np.zeros_like(covariances)
    for nodes, places, lead in rivals:
        moves = places - positions[nodes]
        scaled = np.linalg.solve(covariances[nodes], moves[:, :, None])[:, :, 0]
        weight = np.exp(min(-lead / widening, 30)) * (np.sum(moves * scaled, 1) > _AGREEING**2)
        odds[nodes] += weight
        moments[nodes] += weight[:, None, None] * moves[:, :, None] * moves[:, None, :]
    return odds / (1 + odds), moments / (1 + odds)[:, None, None]


def _positive_part(matrices: Floats) -> Floats:
    values, vectors = np.linalg.eigh(matrices)
    return (vectors * np.maximum(values, 0)[:, None, :]) @ vectors.transpose(0, 2, 1)
