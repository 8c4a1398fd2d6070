"""Localization as rank minimization: problem (3) of Yuan and Ghanem.

With the sensors as the columns of S, X = [I, S; S', S'S] has rank d, and every squared
distance is linear in X. If the anchors span fewer than d dimensions, the identity block spans
only those and the other coordinates are read from the rest of X. The full block would return
the midpoint between two mirror images.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ...core.alignment import principal_axes
from ...core.arrays import Floats
from ...core.checks import InputError
from ...core.loop import Steps
from ...core.maps import MeasurementMap
from ...core.method import Method
from ...core.penalties import Ball, Penalty, SquarePenalty
from ...methods.padm.adm import InnerSolver, MatrixIterate, RankProblem, Settings
from ...methods.padm.padm import PADM
from ...methods.padm.rank_heuristics import BASELINES
from .network import Network
from .radius import least_radius
from .refine import Fit

# Every inner step is an eigendecomposition of this order.
MAX_DENSE_SENSORS = 500

NORMS = {"l2": 2.0, "l1": 1.0, "linf": np.inf, "square": 2.0}

# Short links constrain X weakly, so their measurements need a stiffer coupling.
_RANDOM_PAIRS = Settings(coupling=1.5, tolerance=2e-4, max_steps=300)
_LOCAL_PAIRS = Settings(coupling=30.0, tolerance=2e-4, max_steps=300)
# Room inside the ball, without which the multipliers would grow for ever.
_SLACK = 1.003
# The chi-square that one unit of rank costs under the square loss; less keeps a spurious rank.
_SQUARE_PRICE = 30.0


@dataclass(frozen=True)
class Options:
    method: Method
    norm: str
    weighted: bool
    spread: bool | None
    head_start: bool
    turned: bool  # whether the caller has changed anything about the method


def check_size(network: Network, method: str) -> None:
    if network.n_sensors > MAX_DENSE_SENSORS:
        raise InputError(
            f"method={method!r} works on a dense matrix and takes at most {MAX_DENSE_SENSORS} "
            f'sensors, but this network has {network.n_sensors:,}. Use method="auto".'
        )


class Relaxation:
    """The rank problem of one network. `pilot` supplies its noise model and overall size only."""

    def __init__(self, network: Network, pilot: Fit, options: Options) -> None:
        self._network, self._pilot, self._options = network, pilot, options
        # The method's constants are meant for nodes that fill a unit square.
        self._scale = np.sqrt(12 * np.mean(np.var(pilot.positions, axis=0))) or 1.0
        self._loss = pilot.noise.loss(network)
        anchors = network.anchors
        heard = anchors[network.links.degrees[: len(anchors)] > 0]
        extents, self._axes = principal_axes(heard)
        self._centre = heard.mean(axis=0)
        self._block = int(np.sum(extents > max(self._loss.typical_deviation, 1e-6)))
        frame = (anchors - self._centre) @ self._axes[:, : self._block] / self._scale
        # Row i is the vector v for which node i stands at F'v, when X = FF'.
        self._nodes = sparse.csr_array(
            sparse.block_diag([sparse.coo_array(frame), sparse.eye_array(network.n_sensors)])
        )

    def steps(self) -> Steps[MatrixIterate]:
        options = self._options
        local = self._network.links.is_local(self._pilot.positions)
        inner = InnerSolver(self._problem(), _LOCAL_PAIRS if local else _RANDOM_PAIRS)
        if not isinstance(options.method, PADM):
            return BASELINES[options.method.name](inner)
        spread = local if options.spread is None else options.spread
        # From pi = 0, V turns towards the null space of X by about a tenth per iteration.
        # A pi as large as the trace of X takes it there in one.
        trace = self._network.n_sensors * self._network.dimension / 12
        first_cost = self._spread() if spread else None
        return options.method.steps(inner, trace * options.head_start, first_cost)

    def layout(self, factor: Floats, spare: int = 0) -> Floats:
        """Positions from X, with `spare` more coordinates along what the block does not explain."""
        network, block = self._network, self._block
        top, rest = factor[:block], factor[block:]
        explained = rest @ top.T
        layout = np.zeros((network.links.n_nodes, network.dimension + spare))
        layout[network.free, :block] = explained
        if layout.shape[1] > block and factor.size:
            unexplained = rest - explained @ np.linalg.pinv(top).T
            left, heights, _ = np.linalg.svd(unexplained, full_matrices=False)
            others = (left * heights)[:, : layout.shape[1] - block]
            others *= np.where(np.sum(others**3, axis=0) < 0, -1, 1)  # steady from step to step
            layout[network.free, block : block + others.shape[1]] = others
        layout *= self._scale
        flat = layout[:, : network.dimension]
        flat[:] = flat @ self._axes.T + self._centre
        flat[~network.free] = network.anchors
        return layout

    def _problem(self) -> RankProblem:
        links, options = self._network.links, self._options
        spans = links.spans(self._pilot.positions) / self._scale
        lengths, deviations = links.lengths / self._scale, self._loss.deviations / self._scale
        clear = self._loss.terms(spans * self._scale).clear > 0.5
        deviations = np.where(clear, deviations, np.maximum(deviations, lengths - spans))
        # Exact ranges would give short links unbounded weight.
        floor = 0.01 * links.typical_length / self._scale
        # The deviation of a squared range.
        spreads = 2 * deviations * np.sqrt(lengths**2 + 4 * deviations**2 + floor**2)
        weights = 1 / spreads if options.weighted else np.ones(len(links))
        weights /= weights.mean()
        targets = weights * (lengths**2 - deviations**2 * options.weighted)
        measure = MeasurementMap.quadratic_forms(
            self._nodes[links.first] - self._nodes[links.second]
        )
        price = _SQUARE_PRICE * np.mean((weights * spreads) ** 2)
        penalty: Penalty = SquarePenalty(1 / price)
        if options.norm != "square":
            order, layout = NORMS[options.norm], self._pilot.positions / self._scale
            radius = least_radius(links, self._network.free, layout, weights, targets, order)
            penalty = Ball(order, _SLACK * radius)
        return RankProblem(measure.weighted(weights), targets, penalty, identity_block=self._block)

    def _spread(self) -> Floats:
        """Minus the nodes' scatter. The trace would crumple a network whose links are all short."""
        nodes = self._nodes.toarray()
        centred = nodes - nodes.mean(axis=0)
        return -centred.T @ centred
