"""The polish: fit the ranges, learn the noise from the fit, mend folds, and repeat."""

from collections.abc import Generator
from dataclasses import dataclass

import numpy as np

from ...core.arrays import Floats
from ...core.loop import relay
from ...core.range_loss import RangeLoss
from ...methods.gauss_newton import gauss_newton
from .layout import Sketch, waiting
from .mend import mend
from .network import Network
from .noise import NoiseModel, cautious_model, estimate_noise

_MOST_ROUNDS = 6
# Gains in log-likelihood at which Gauss-Newton stops, per thousand links.
_ROUGH, _FINE = 1.0, 0.002


@dataclass(frozen=True, eq=False)
class Fit:
    positions: Floats
    noise: NoiseModel
    converged: bool


def refine(
    network: Network, positions: Floats, rng: np.random.Generator
) -> Generator[Sketch, None, Fit]:
    noise = cautious_model(network, positions)
    positions, _ = yield from _descend(network, noise.loss(network), positions, _ROUGH, 6)
    known = ~network.free
    for _ in range(_MOST_ROUNDS):
        previous, noise = noise, estimate_noise(network, positions, noise, known)
        loss = noise.loss(network)
        positions, _ = yield from _descend(network, loss, positions, _ROUGH, 6)
        mended, known = yield from waiting(mend(network, loss, positions, known, rng), positions)
        if mended is positions and noise.resembles(previous):
            break
        positions = mended
    positions, converged = yield from _descend(network, loss, positions, _FINE, 60)
    return Fit(positions, noise, converged)


def _descend(
    network: Network, loss: RangeLoss, positions: Floats, tolerance: float, max_steps: int
) -> Generator[Sketch, None, tuple[Floats, bool]]:
    tolerance *= max(len(network.links) / 1000, 0.5)
    steps = gauss_newton(
        network.links, loss, positions, network.free, tolerance=tolerance, max_steps=max_steps
    )
    return (yield from relay(steps, lambda points: Sketch("polish", points)))
