"""Regions, by correlation clustering of the picture's pieces:

    maximise the sum of W_ij over the pairs in one region,   W_ij = a_i a_j exp(-c d_ij) (p_ij - t)

The pieces have the areas a, and lie d apart. p is the chance that a person would put two of them
in one region, the threshold t rises with the granularity, and c with the weight of position.
"""

from collections.abc import Iterator

import numpy as np
from scipy import sparse
from scipy.special import expit

from ...core.arrays import Floats, Ints
from ...core.constraints import unit_rows
from ...core.costs import Cost
from ...core.links import component_labels
from ...core.loop import Steps, relay
from ...core.method import Method
from ...core.results import Iterate, Outcome, Status
from ...methods.general.mixing import NONNEGATIVE, mixing
from ...methods.nonconvex_admm.method import NonconvexADMM
from ..cuts.bipartition import Bipartition
from ..cuts.results import PartitionIterate
from . import odds
from .features import Features
from .graph import PatchGraph, agreement
from .results import SegmentationIterate

# The log odds of t at granularity 1. Those that cover people's regions best are a little under 0.
_THRESHOLD = -0.55
# Regions that are far apart can share a column of the relaxation, so there may be more of them.
_COLUMNS, _MOST_SWEEPS = 24, 60
# Each round may double the number of regions.
_MOST_ROUNDS = 6
_ON_PIECES = NonconvexADMM(penalty=0.03, growth=1.15, tolerance=1e-2, max_iterations=200)
_SPECK = 0.003  # of the picture, at granularity 1
# A fringe is at most this many superpixels thick, or pixels. Its colour is this near, in Lab units,
# to a blend of two neighbours'.
_FRINGE, _LEAST_FRINGE, _BLEND = 1.5, 6.0, 4.0
_FRAMES = 12  # of the merging


class Regions:
    def __init__(self, found: Features, position_weight: float, granularity: float) -> None:
        self._pieces = pieces = found.pieces
        same = expit(odds.log_odds(odds.SAME_REGION, found.kind, pieces.cues))
        threshold = expit(_THRESHOLD + np.log(granularity) / 2)
        nearness = np.exp(-2 * position_weight * pieces.distances)
        self._weights = np.outer(pieces.shares, pieces.shares) * nearness * (same - threshold)
        np.fill_diagonal(self._weights, 0)
        self._found, self._speck = found, _SPECK / granularity
        nodes = pieces.of[found.parts.labels]
        self.graph = PatchGraph(nodes, sparse.csr_array(self._weights))

    def steps(self, method: Method, rng: np.random.Generator) -> Steps[SegmentationIterate]:
        groups = np.zeros(len(self._weights), dtype=np.int64)
        outcome = yield from (
            self._relax(groups, rng) if method.name == "auto" else self._halve(groups, method, rng)
        )
        stages = list(self._merges(self._connected(groups)))
        for index in np.unique(len(stages) - np.geomspace(len(stages), 1, _FRAMES).round()):
            step = Iterate(stage="merging", iteration=int(index) + 1)
            yield self._shown(step, stages[int(index)], np.ones(len(groups)))
        return outcome

    def _relax(self, groups: Ints, rng: np.random.Generator) -> Steps[SegmentationIterate]:
        """Maximise <W, VV'> over nonnegative unit rows. A row's largest entry names its group."""
        vectors = unit_rows(rng.random((len(groups), _COLUMNS)))
        cost = Cost.of(-self.graph.weights)
        for step in mixing(
            cost, vectors, rows=NONNEGATIVE, tolerance=1e-5, max_sweeps=_MOST_SWEEPS
        ):
            groups[:] = vectors.argmax(axis=1)
            yield self._shown(step, groups, vectors.max(axis=1) ** 2)
        return Outcome(Status.CONVERGED, "No two neighbouring regions gain by joining.")

    def _halve(
        self, groups: Ints, method: Method, rng: np.random.Generator
    ) -> Steps[SegmentationIterate]:
        """Cut every group in two at once, by MAX-CUT on -W, for as long as that gains."""

        def rename(step: PartitionIterate) -> SegmentationIterate:
            return self._shown(step, 2 * groups + step.labels, step.vectors[:, 0])

        outcome = Outcome(Status.CONVERGED, "No cut of a region gains.")
        for _ in range(_MOST_ROUNDS):
            within = self._weights * (groups[:, None] == groups)
            # A group that nothing pushes apart needs no cut.
            within *= np.isin(groups, groups[np.any(within < 0, axis=1)])
            if not within.any():
                break
            # Groups do not interact, so each is scaled to count alike.
            sizes = np.bincount(groups, np.abs(within).sum(axis=1)) / np.bincount(groups)
            within /= np.where(sizes > 0, sizes, 1)[groups]
            halves = Bipartition(Cost.of(sparse.csr_array(-within)), rng)
            start = rng.standard_normal((len(groups), 1))
            outcome = yield from relay(halves.steps(method, start, _ON_PIECES), rename)
            sides = halves.best > 0
            gains = np.bincount(groups, -(within * (sides[:, None] != sides)).sum(axis=1))
            halved = 2 * groups + (sides & (gains > 0)[groups])
            groups[:] = np.unique(halved, return_inverse=True)[1]
            if outcome.doubtful or not np.any(gains > 0):
                break
        return outcome

    def _connected(self, groups: Ints) -> Ints:
        joined = (self._pieces.borders > 0) & (groups[:, None] == groups)
        return component_labels(len(groups), *np.nonzero(joined))

    def _merges(self, regions: Ints) -> Iterator[Ints]:
        """Join the neighbours that gain most for their areas. Specks and fringes join at a loss."""
        parts = self._found.parts
        members = np.eye(regions.max() + 1)[regions]
        gains, borders = (members.T @ x @ members for x in (self._weights, self._pieces.borders))
        areas = parts.areas.sum() * self._pieces.shares @ members
        colours = areas.sum() * (members.T * self._pieces.shares) @ self._pieces.colours
        thin = max(_FRINGE * np.sqrt(parts.areas.mean()), _LEAST_FRINGE)
        while True:
            yield regions
            np.fill_diagonal(borders, 0)
            allowed = (borders > 0) & ((gains > 0) | (areas < self._speck * parts.areas.sum()))
            if pair := _fringe(borders, areas, colours / areas[:, None], thin):
                kept, gone = pair
            elif allowed.any():
                rates = np.where(allowed, gains / np.outer(areas, areas), -np.inf)
                kept, gone = divmod(int(rates.argmax()), len(rates))
            else:
                return
            for table in (gains, gains.T, borders, borders.T, areas, colours):
                table[kept] += table[gone]
            borders[gone] = borders[:, gone] = 0
            regions = np.where(regions == gone, kept, regions)

    def _shown(self, step: Iterate, groups: Ints, firmness: Floats) -> SegmentationIterate:
        objective = np.sum(np.where(groups[:, None] == groups, -self._weights, self._weights))
        value = agreement(self.graph.weights, objective)
        return SegmentationIterate(
            **step.header(value=value, regions=len(np.unique(groups))),
            labels=groups.astype(np.int32)[self.graph.nodes],
            field=firmness.astype(np.float32)[self.graph.nodes],
        )


def _fringe(borders: Floats, areas: Floats, colours: Floats, thin: float) -> tuple[int, int] | None:
    """A region and its fringe: a thin strip that holds only the blur of an edge."""
    perimeters = borders.sum(axis=1)
    for strip in np.flatnonzero(2 * areas < thin * perimeters):
        near = np.flatnonzero(borders[strip])
        # The two sides of an edge are wider than its blur.
        near = near[areas[near] / perimeters[near] > areas[strip] / perimeters[strip]]
        if len(near) == 0:
            continue
        sides = near[np.argsort(-borders[strip, near])[:2]]
        one, other = colours[sides[[0, -1]]] - colours[strip]
        share = np.clip(one @ (one - other) / (np.sum((one - other) ** 2) or 1), 0, 1)
        if np.linalg.norm(one + share * (other - one)) < _BLEND:
            return int(sides[-1 if share > 0.5 else 0]), int(strip)
    return None
