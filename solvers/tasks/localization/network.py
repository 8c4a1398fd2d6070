"""From the caller's readings to one link per pair, in units of the network's own size."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse
from scipy.sparse.csgraph import reverse_cuthill_mckee

from ...core.arrays import Bools, Floats, Ints
from ...core.cached import cached_property
from ...core.checks import (
    InputError,
    as_floats,
    as_indices,
    as_readings,
    counted,
    require,
    whole_number,
)
from ...core.links import Links, component_labels, runs
from .readings import Repeats, combine

MAX_NODES = 2_000_000
# Points whose `extent` is under this many median links stand close together.
CLOSE = 0.3


@dataclass(frozen=True, eq=False)
class Network:
    """The nodes that can be placed, anchors first. A link's second node is always a sensor.

    Node i here is the caller's node `nodes[i]`, and a point x here is `origin + unit * x` there.
    `stated` holds each link's deviation if the caller gave the noise. `reading_links` maps each
    reading to its link, or to -1. `baselines` are the ranges between anchors.

    `readings` hold the links' and the baselines' ranges as they were measured. The lengths are
    those less `offset`, over `scale`, and brought down from the anchors' `heights`. A misplaced
    one of the `anchors` stands where the ranges put it, and a `faulty` one has lost links.
    """

    anchors: Floats
    links: Links
    repeats: Repeats
    stated: Floats | None
    nodes: Ints
    reading_links: Ints
    given_anchors: Floats
    n_given: int
    origin: Floats
    unit: float
    notices: tuple[str, ...]
    baselines: Links
    readings: tuple[Floats, Floats]
    heights: Floats
    height_given: bool
    faulty: tuple[int, ...] = ()
    offset: float = 0.0
    scale: float = 1.0

    @property
    def dimension(self) -> int:
        return self.anchors.shape[1]

    @property
    def n_sensors(self) -> int:
        return self.links.n_nodes - len(self.anchors)

    @property
    def surveyed(self) -> Floats:
        """The anchors' places as they were given."""
        return (self.given_anchors - self.origin) / self.unit

    @cached_property
    def free(self) -> Bools:
        return np.arange(self.links.n_nodes) >= len(self.anchors)

    @cached_property
    def tags(self) -> Bools:
        """The sensors that hear anchors only, and so are independent of all others."""
        return self.free & (self.links.node_sums(self.free[self.links.first]) == 0)

    @cached_property
    def groups(self) -> list[Ints]:
        """Each connected group of two or more sensors, with the anchors that it hears."""
        links = self.links
        labels = links.components(self.free)
        shared = np.flatnonzero(np.bincount(labels)[labels[links.second]] > 1)
        groups = (shared[run] for run in runs(labels[links.second[shared]]))
        return [np.union1d(links.first[group], links.second[group]) for group in groups]

    @cached_property
    def rises(self) -> Floats:
        """How far each link's first node stands above its second."""
        return np.append(self.heights, np.zeros(self.n_sensors))[self.links.first]

    def corrected(self, offset: float, scale: float, heights: Floats | None = None) -> "Network":
        """With the lengths that the readings give under this calibration."""
        heights = self.heights if heights is None else heights

        def level(links: Links, readings: Floats) -> Links:
            above = np.append(heights, np.zeros(self.n_sensors))
            slants = np.maximum(readings - offset, 0) / scale
            squares = slants**2 - (above[links.first] - above[links.second]) ** 2
            return replace(links, lengths=np.sqrt(np.maximum(squares, 0)))

        return replace(
            self,
            links=level(self.links, self.readings[0]),
            baselines=level(self.baselines, self.readings[1]),
            stated=None if self.stated is None else self.stated * self.scale / scale,
            heights=heights,
            offset=offset,
            scale=scale,
        )

    def keeping(self, kept: Bools) -> "Network":
        """With only the `kept` links, and the sensors that still have one."""
        links = self.links
        stays = ~self.free | (links.node_sums(kept) > 0)
        number = np.cumsum(stays) - 1
        ends = number[links.first[kept]], number[links.second[kept]]
        renumbered = np.append(np.where(kept, np.cumsum(kept) - 1, -1), -1)
        return replace(
            self,
            links=Links(int(stays.sum()), *ends, links.lengths[kept]),
            repeats=Repeats(*(values[kept] for values in self.repeats)),
            stated=None if self.stated is None else self.stated[kept],
            nodes=self.nodes[stays],
            reading_links=renumbered[self.reading_links],
            readings=(self.readings[0][kept], self.readings[1]),
        )

    def thinned(self, count: int) -> "Network":
        """About `count` of the sensors, evenly spread. They must all be tags."""
        return self.keeping(
            (self.links.second - len(self.anchors)) % (self.n_sensors // count) == 0
        )

    def restore(self, positions: Floats) -> Floats:
        """Positions in the caller's numbering and units, NaN for nodes that were left out."""
        restored = np.full((self.n_given, self.dimension), np.nan)
        restored[self.nodes] = self.origin + self.unit * positions
        restored[: len(self.anchors)] = self.given_anchors
        return restored


def extent(points: Floats) -> float:
    """The root mean square distance from the centre."""
    return float(np.sqrt(points.var(axis=0).sum()))


def build_network(
    anchors: ArrayLike,
    pairs: ArrayLike,
    distances: ArrayLike,
    noise: ArrayLike | None,
    n_nodes: int | None,
    height: ArrayLike | None = None,
) -> Network:
    points, ends, ranges, deviations = _checked(anchors, pairs, distances, noise)
    count = max(len(points), int(ends.max()) + 1)
    if n_nodes is not None:
        count = whole_number("n_nodes", n_nodes, count, MAX_NODES)
    ends.sort(axis=1)
    notices = []
    given = ~np.isnan(ranges)
    loops = given & (ends[:, 0] == ends[:, 1])
    between_anchors = given & (ends[:, 1] < len(points)) & ~loops
    if not given.all():
        notices.append(f"Left out {counted(np.sum(~given), 'masked reading')}.")
    if loops.any():
        notices.append(f"Ignored {counted(loops.sum(), 'reading')} from a node to itself.")
    if between_anchors.any():
        readings = counted(between_anchors.sum(), "reading")
        notices.append(f"Used {readings} between two anchors only to check the ranges for bias.")
    labels = component_labels(count, ends[given, 0], ends[given, 1])
    reachable = np.isin(labels, labels[: len(points)])
    used = given & ~loops & ~between_anchors & reachable[ends[:, 0]]
    nodes = _numbering(reachable, ends[used], len(points))
    renumbered = np.zeros(count, dtype=np.int64)
    renumbered[nodes] = np.arange(len(nodes))
    local = np.sort(renumbered[ends[used]], axis=1)
    keys, owners = np.unique(local[:, 0] * len(nodes) + local[:, 1], return_inverse=True)
    first, second = np.divmod(keys, len(nodes))
    positive = ranges[used & (ranges > 0)]
    unit = float(np.median(positive)) if len(positive) else 1.0
    lengths, stated, repeats = combine(
        owners, ranges[used] / unit, None if deviations is None else deviations[used] / unit
    )
    if len(keys) < used.sum():
        notices.append(f"Combined {used.sum():,} readings into {counted(len(keys), 'link')}.")
    if dropped := used.sum() - int(repeats.counts.sum()):
        notices.append(
            f"Left out {counted(dropped, 'reading')} far from the others of the same link."
        )
    reading_links = np.full(len(ranges), -1)
    reading_links[used] = owners
    origin = points.mean(axis=0)
    baselines = _baselines(len(points), ends[between_anchors], ranges[between_anchors] / unit)
    network = Network(
        anchors=(points - origin) / unit,
        links=Links(len(nodes), first, second, lengths),
        repeats=repeats,
        stated=stated,
        nodes=nodes,
        reading_links=reading_links,
        given_anchors=points,
        n_given=count,
        origin=origin,
        unit=unit,
        notices=tuple(notices),
        baselines=baselines,
        readings=(lengths, baselines.lengths),
        heights=np.zeros(len(points)),
        height_given=height is not None,
    )
    if height is None:
        return network
    return network.corrected(0.0, 1.0, _checked_heights(height, points) / unit)


def _checked_heights(height: ArrayLike, anchors: Floats) -> Floats:
    heights = as_floats("height", height)
    if anchors.shape[1] > 2:
        raise InputError(
            f"height is for anchors given in 2D, but these have {anchors.shape[1]} coordinates: "
            "leave out either the height or the anchors' third coordinate."
        )
    if heights.shape not in ((), (len(anchors),)):
        raise InputError(
            f"height has shape {heights.shape}: give one number, "
            f"or one for each of the {len(anchors)} anchors."
        )
    require("height", heights, np.isfinite(heights), "a height must be a finite number")
    return np.broadcast_to(heights, len(anchors))


def _baselines(n_anchors: int, ends: Ints, ranges: Floats) -> Links:
    keys, owners = np.unique(ends[:, 0] * n_anchors + ends[:, 1], return_inverse=True)
    first, second = np.divmod(keys, n_anchors)
    return Links(n_anchors, first, second, combine(owners, ranges, None)[0])


def _checked(
    anchors: ArrayLike, pairs: ArrayLike, distances: ArrayLike, noise: ArrayLike | None
) -> tuple[Floats, Ints, Floats, Floats | None]:
    points = as_floats("anchors", anchors, 2)
    if points.size == 0:
        raise InputError(
            "anchors is empty: give at least one known position. "
            "If none is known, make node 0 an anchor at the origin."
        )
    require("anchors", points, np.isfinite(points), "every coordinate must be a finite number")
    ranges, given = as_readings("distances", distances)
    if not given.any():
        state = "all masked" if len(given) else "empty"
        raise InputError(f"distances is {state}: give at least one range.")
    ends = as_indices("pairs", pairs, 2, gaps=~given)
    if ends.shape != (len(ranges), 2):
        raise InputError(
            f"pairs has shape {ends.shape}, but there are {len(ranges)} distances: "
            "give one row of two node numbers for each."
        )
    require(
        "pairs", ends, ends < MAX_NODES, f"number the nodes from 0, below {MAX_NODES:,}, the limit"
    )
    valid = np.isfinite(ranges) & (ranges >= 0) | ~given
    require(
        "distances",
        ranges,
        valid,
        "a range must be finite and not negative; correct or drop that row",
    )
    if noise is None:
        return points, ends, ranges, None
    deviations = as_floats("noise", noise, gaps=~given)
    if deviations.shape not in ((), ranges.shape):
        raise InputError(
            f"noise has shape {deviations.shape}: give one number, "
            f"or one for each of the {len(ranges)} distances."
        )
    valid = np.isfinite(deviations) & (deviations >= 0) | (~given if deviations.ndim else False)
    require("noise", deviations, valid, "a standard deviation must be finite and not negative")
    return points, ends, ranges, np.broadcast_to(deviations, ranges.shape)


def _numbering(reachable: Bools, ends: Ints, n_anchors: int) -> Ints:
    """Anchors, then sensors in an order that keeps neighbours close in memory."""
    graph = sparse.csr_array((np.ones(len(ends)), tuple(ends.T)), shape=(len(reachable),) * 2)
    order = reverse_cuthill_mckee(graph + graph.T, symmetric_mode=True)
    return np.concatenate([np.arange(n_anchors), order[reachable[order] & (order >= n_anchors)]])
