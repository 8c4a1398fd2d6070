"""The error of an estimate, and the Cramér-Rao limit for Gaussian noise of the same deviations.

Under that noise, no unbiased estimate has a lower mean square error. A single run may. Laplace
noise has a limit that is lower by the root of 2, and uniform noise has none.
"""

import numpy as np

import datasets
from datasets.internal import Floats, Network
from solvers.internal import least_variances

LIMIT = "Gaussian Cramér–Rao limit"


class Yardstick:
    """`limit` and `noise` are NaN unless the ranges were simulated with a known noise."""

    def __init__(self, network: datasets.Ranges) -> None:
        count, dimension = len(network.names), network.anchors.shape[1]
        self.truth = np.full((count, dimension), np.nan) if network.truth is None else network.truth
        sensors = np.arange(count) >= len(network.anchors)
        self._sensors = sensors
        self.scored = sensors & np.isfinite(self.truth[:, 0])
        self.limit = self.noise = np.nan
        if isinstance(network, Network) and len(network.pairs):
            self.noise = float(np.sqrt(np.mean(network.deviations**2)))
            variances = least_variances(
                network.pairs, sensors, network.truth, _in_the_plane(network), ~network.obstructed
            )
            # The bound is infinite for a sensor that can flex, and would hide all the others.
            bounded = sensors & (variances < np.var(self.truth, axis=0).sum())
            if bounded.any():
                self.scored = bounded
                self.limit = float(np.sqrt(variances[bounded].mean()))
                self.limit *= self.noise > 0

    def error(self, positions: Floats, axes: int | None = None) -> float:
        return _root_mean_square((positions - self.truth)[self.scored, :axes])

    def dist(self, positions: Floats) -> float:
        """Yuan and Ghanem's measure, which also counts the sensors that can flex."""
        return _root_mean_square((positions - self.truth)[self._sensors])


def _in_the_plane(network: Network) -> Floats:
    """The ranges' deviations as seen from above. A steep range says less about the position."""
    if not network.height:
        return network.deviations
    flat = np.linalg.norm(np.subtract(*network.truth[network.pairs.T]), axis=1)
    rise = network.height * (network.pairs.min(axis=1) < len(network.anchors))
    return network.deviations * np.hypot(flat, rise) / flat


def _root_mean_square(errors: Floats) -> float:
    squares = np.sum(errors**2, axis=1)
    squares = squares[np.isfinite(squares)]
    return float(np.sqrt(squares.mean())) if len(squares) else np.nan
