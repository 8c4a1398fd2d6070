"""Whether the ranges and the anchors can be in one unit, judged by the triangle inequality."""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

from ...core.arrays import Bools, Floats
from .network import Network

# Noise and obstruction break single triangles, but not the median one by such a factor.
_BROKEN = 3.0
# A path may wind, so its length says less.
_LONGEST_DETOUR = 20.0
# Noise and winding alone keep the straighter paths within these multiples of the distance.
_USUAL_PATHS = 0.75, 1.3
# Paths over links between random pairs wind more.
_USUAL_RANDOM_PATHS = 0.75, 1.5
# With fewer spare ranges, some far scale would fit by chance.
_SPARE_FOR_SCALE = 8


def mismatch(network: Network) -> str | None:
    """The ranges are too "long" or too "short" for the anchors' positions, or neither."""
    if network.n_sensors == 0:
        return None
    differences, paths = _differences(network), _paths(network)
    if len(paths) and np.median(paths) < 1 / _BROKEN:
        return "short"
    if len(differences):
        return "long" if np.median(differences) > _BROKEN else None
    return "long" if len(paths) and np.median(paths) > _LONGEST_DETOUR else None


def rough_scale(network: Network, positions: Floats, spare: float) -> float:
    """The factor on the ranges that the straighter paths between anchors suggest, or else 1."""
    if spare <= _SPARE_FOR_SCALE:
        return 1.0
    paths = _paths(network)
    scale = float(np.quantile(paths, 0.25)) if len(paths) else 1.0
    low, high = _USUAL_PATHS if network.links.is_local(positions) else _USUAL_RANDOM_PATHS
    return 1.0 if low < scale < high or scale == 0 else scale


def impossible(network: Network) -> Bools:
    """The links to an anchor that read far longer than the way by the sensor's nearest anchor."""
    links, found = network.links, np.zeros(len(network.links), dtype=bool)
    heard = np.flatnonzero(links.first < len(network.anchors))
    heard = heard[np.lexsort((links.lengths[heard], links.second[heard]))]
    nearest = heard[np.searchsorted(links.second[heard], links.second[heard])]
    gaps = network.anchors[links.first[heard]] - network.anchors[links.first[nearest]]
    way = links.lengths[nearest] + np.linalg.norm(gaps, axis=1)
    found[heard] = links.lengths[heard] > _USUAL_PATHS[1] * way
    return found


def _differences(network: Network) -> Floats:
    """Differences of a sensor's ranges to two anchors, over the anchors' distance: at most 1."""
    links = network.links
    heard = np.flatnonzero(links.first < len(network.anchors))
    heard = heard[np.argsort(links.second[heard], kind="stable")]
    shared = np.diff(links.second[heard]) == 0
    gaps = np.linalg.norm(np.diff(network.anchors[links.first[heard]], axis=0), axis=1)
    usable = shared & (gaps > 0)
    return np.abs(np.diff(links.lengths[heard]))[usable] / gaps[usable]


def _paths(network: Network) -> Floats:
    """Shortest paths from one anchor to the others, over their distances: at least 1."""
    links, anchors = network.links, network.anchors
    graph = sparse.csr_array((links.lengths, (links.first, links.second)), (links.n_nodes,) * 2)
    source = int(np.argmax(links.degrees[: len(anchors)]))
    lengths = dijkstra(graph, directed=False, indices=source)[: len(anchors)]
    gaps = np.linalg.norm(anchors - anchors[source], axis=1)
    usable = np.isfinite(lengths) & (gaps > 0)
    return lengths[usable] / gaps[usable]
