"""The polish: fit the ranges, learn the noise from the fit, mend folds, and repeat."""

from collections.abc import Generator, Sequence
from dataclasses import dataclass

from ...core.arrays import Floats
from ...core.loop import relay
from ...core.range_loss import RangeLoss
from ...methods.distances.gauss_newton import gauss_newton
from .layout import Sketch, waiting
from .network import Network
from .noise import NoiseModel, cautious_model, estimate_noise
from .rivals import Rival, mend_sensors
from .tags import choose_side

_MOST_ROUNDS = 6
# Gains in log-likelihood at which Gauss-Newton stops, per thousand links.
_ROUGH, _FINE = 1.0, 0.002


@dataclass(frozen=True, eq=False)
class Survey:
    """What a fit found out about the site; see `site_model`.

    moments : each node's second moment from the doubt about the site.
    error : that of a usual anchor's place or ranges, if the ranges show one.
    outliers : the probability that each anchor is wrong. The fit takes the `suspects` to be.
    rivals : the layouts of the other accounts of the site.
    """

    moments: Floats
    error: float
    outliers: Floats
    terms: tuple[int, ...]
    suspects: tuple[int, ...]
    rivals: Sequence[Rival]


@dataclass(frozen=True, eq=False)
class Fit:
    """`network` has the ranges and the anchors that were fitted, after any correction."""

    network: Network
    positions: Floats
    noise: NoiseModel
    converged: bool
    rivals: Sequence[Rival] = ()
    survey: Survey | None = None


def refine(
    network: Network, positions: Floats, noise: NoiseModel | None = None
) -> Generator[Sketch, None, Fit]:
    noise = noise or cautious_model(network, positions)
    positions, _ = yield from _descend(network, noise.loss(network), positions, _ROUGH, 6)
    positions = yield from waiting(choose_side(network, noise.loss(network), positions), positions)
    known = ~network.free
    for _ in range(_MOST_ROUNDS):
        previous, noise = noise, estimate_noise(network, positions, noise, known)
        loss = noise.loss(network)
        positions, _ = yield from _descend(network, loss, positions, _ROUGH, 6)
        moved, known = yield from waiting(mend_sensors(network, loss, positions, known), positions)
        if moved is positions and noise.resembles(previous):
            break
        positions = moved
    positions, converged = yield from _descend(network, loss, positions, _FINE, 60)
    return Fit(network, positions, noise, converged)


def settle_tags(
    network: Network, positions: Floats, noise: NoiseModel
) -> Generator[Sketch, None, Fit]:
    """Fit tags whose `noise` is known. They need no mending, since every mode is tried."""
    loss = noise.loss(network)
    positions, _ = yield from _descend(network, loss, positions, _ROUGH, 4)
    positions = yield from waiting(choose_side(network, loss, positions), positions)
    mending = mend_sensors(network, loss, positions, ~network.free)
    positions, _ = yield from waiting(mending, positions)
    positions, converged = yield from _descend(network, loss, positions, _ROUGH / 20, 20)
    return Fit(network, positions, noise, converged)


def _descend(
    network: Network, loss: RangeLoss, positions: Floats, tolerance: float, max_steps: int
) -> Generator[Sketch, None, tuple[Floats, bool]]:
    tolerance *= max(len(network.links) / 1000, 0.5)
    steps = gauss_newton(
        network.links, loss, positions, network.free, tolerance=tolerance, max_steps=max_steps
    )
    return (yield from relay(steps, lambda points: Sketch("polish", points)))
