"""Sun's two splits of a picture, on the complete graph with weights A_ij = |f_i - f_j|^2.

    "max_cut":    min x'Ax               "community":  min x'(A - a11')x,   a the mean of A

over signs x. A pixel's features f are its place, and its colour or its learned description.
With s_i = |f_i|^2, A_ij = s_i + s_j - 2 f_i . f_j has low rank, so it is never formed.
"""

from dataclasses import dataclass

import numpy as np

from ...core.arrays import Floats, Ints
from ...core.costs import Cost
from ...core.loop import Steps, relay
from ...core.method import Method
from ...methods.nonconvex_admm.method import NonconvexADMM
from ..cuts.bipartition import Bipartition
from ..cuts.results import PartitionIterate
from .features import Features
from .graph import cell
from .results import SegmentationIterate

# Pixels are many, and start near their answer, so the penalty rises sooner than in a graph.
_ON_PIXELS = NonconvexADMM(penalty=0.3, growth=1.15, tolerance=1e-2, max_iterations=2000)
# The shares of red, green and blue in brightness, by ITU-R BT.601.
_LUMA = np.array([0.299, 0.587, 0.114], dtype=np.float32)
# A two-way split depends on the leading few principal axes of the learned features.
_AXES = 16


@dataclass(frozen=True, eq=False)
class DistanceGraph:
    """Each pixel is a node, or `nodes` holds its node. `looks` has a row for each node."""

    shape: tuple[int, ...]
    looks: Floats
    nodes: Ints | None
    position_weight: float
    community: bool

    @classmethod
    def of(
        cls, pixels: Floats, found: Features | None, position_weight: float, community: bool
    ) -> "DistanceGraph":
        looks, nodes = pixels.reshape(-1, 3), None
        if found is not None:
            centred = found.learned[-1] - found.learned[-1].mean(axis=0)
            looks = centred @ np.linalg.eigh(centred.T @ centred)[1][:, -_AXES:]
            nodes = found.parts.labels
        return cls(pixels.shape[:2], looks, nodes, position_weight, community)

    def per_pixel(self, values: np.ndarray) -> np.ndarray:
        return values.reshape(self.shape) if self.nodes is None else values[self.nodes]

    def per_node(self, plane: Floats) -> Floats:
        """The sum over each node's pixels."""
        flat = plane.ravel()
        return flat if self.nodes is None else np.bincount(self.nodes.ravel(), flat)

    def factors(self) -> tuple[Floats, Floats]:
        """R and K such that R'KR is the cost between single pixels. The mean of A is 2."""
        areas = self.per_node(np.ones(self.shape))
        shares = areas / areas.sum()
        rows = np.ones((self.looks.shape[1] + 4, len(areas)))
        for row, places in zip(rows[2:4], np.indices(self.shape), strict=True):
            row[:] = self.per_node(places) / areas * (self.position_weight / max(self.shape))
        rows[4:] = self.looks.T
        rows[2:] -= (rows[2:] @ shares)[:, None]
        rows[1] = np.einsum("ij,ij->j", rows[2:], rows[2:])
        spread = rows[1] @ shares or 1.0
        rows[1] /= spread
        rows[2:] /= np.sqrt(spread)
        core = -2 * np.eye(len(rows))
        # The paper's a11' - A would part the mid-tones from the extremes; the sign is reversed.
        core[:2, :2] = [[-2 * self.community, 1], [1, 0]]
        return rows, core

    def cost(self) -> Cost:
        rows, core = self.factors()
        if self.nodes is not None:
            areas = np.bincount(self.nodes.ravel())
            rows *= areas / areas.mean()
        return Cost.low_rank(rows, core)

    def affinities(self, row: float, col: float) -> Floats:
        rows, core = self.factors()
        node = self.per_pixel(np.arange(rows.shape[1]))[cell(self.shape, row, col)]
        return self.per_pixel((-rows[:, node] @ core @ rows).astype(np.float32))


def split(
    graph: DistanceGraph, pixels: Floats, method: Method, rng: np.random.Generator
) -> Steps[SegmentationIterate]:
    halves = Bipartition(graph.cost(), rng)
    count = len(halves.cost)
    brightness = pixels @ _LUMA
    brightness = graph.per_node(brightness - brightness.mean())

    def brighter_positive(field: Floats) -> Floats:
        """Either sign gives the same split."""
        return field if field @ brightness >= 0 else -field

    def rename(step: PartitionIterate) -> SegmentationIterate:
        # As a share of the weight of all pairs, which is 2 n^2.
        value = (not graph.community) / 2 - step.metrics["objective"] / (4 * count**2)
        return SegmentationIterate(
            **step.header(value=value),
            labels=graph.per_pixel(step.labels),
            field=graph.per_pixel(step.vectors[:, 0]),
        )

    # A random start often ends in noise.
    start = brighter_positive(halves.cost.lowest[1] * np.sqrt(count))[:, None]
    outcome = yield from relay(halves.steps(method, start, _ON_PIXELS), rename)
    sides = brighter_positive(halves.best)
    best = PartitionIterate(
        stage="best",
        iteration=1,
        metrics={"objective": halves.value},
        labels=(sides > 0).astype(np.int8),
        vectors=sides[:, None],
    )
    yield rename(best)
    return outcome
