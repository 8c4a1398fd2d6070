"""Generated sensor networks."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.spatial import KDTree

from ..records import Floats, Ints, Ranges, check_option

NOISE_TYPES = ("gaussian", "laplace", "uniform", "proportional")
PLACEMENTS = ("random", "corners", "clustered", "walls")
REGIONS = ("square", "c_shape", "hall")

# Clustered anchors stay within this distance of the centre, along each axis.
_CLUSTER = 0.15
# The sides of a hall, in metres.
_HALL = (20.0, 12.0)
# An obstructed link reads long by this many radio ranges, or median link lengths.
_DETOUR = (0.2, 1.0)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Network(Ranges):
    """Ranges that were simulated, with each reading's true `deviations` and `obstructed` flag.

    The anchors stand `height` above the sensors' plane.
    """

    truth: Floats
    deviations: Floats
    obstructed: NDArray[np.bool_]
    height: float = 0.0


def sensor_network(
    n_sensors: int = 90,
    n_anchors: int = 5,
    *,
    dimension: int = 2,
    share: float = 0.3,
    radio_range: float | None = None,
    region: str = "square",
    placement: str = "random",
    noise: float = 0.05,
    noise_type: str = "gaussian",
    obstructed: float = 0.0,
    anchors: ArrayLike | None = None,
    tags: bool = False,
    height: float = 0.0,
    seed: int = 0,
) -> Network:
    """Scatter nodes over [-0.5, 0.5]^dimension and measure some of their distances.

    Parameters
    ----------
    n_sensors, n_anchors : the numbers of unknown and of known positions.
    dimension : the number of coordinates.
    share : the share of all pairs that is measured, unless `radio_range` is given.
    radio_range : measure every pair that is closer than this.
    region : "square"; "c_shape", which leaves out x > -0.2, |y| < 0.2; or "hall", which is the
        floor from (0, 0) to (20, 12) in metres instead.
    placement : of the anchors; "random", "corners", "clustered", or in the plane along the "walls".
    noise : the standard deviation; for "proportional", as a share of the distance.
    noise_type : "gaussian", "laplace", "uniform" or "proportional".
    obstructed : the share of links that read long.
    anchors : positions that replace the drawn ones. The sensors stay as they are.
    tags : measure from every sensor to every anchor and nothing else, as a ranging kit does.
    height : how far the anchors stand above the sensors' plane. It lengthens their ranges.
    seed : the same seed gives the same data.

    Returns
    -------
    `Ranges` with the `truth`, which also have each reading's true `deviations`, and whether it is
    `obstructed`.

    Examples
    --------
    >>> network = sensor_network(20, 4)
    >>> network.anchors.shape, network.truth.shape
    ((4, 2), (24, 2))
    """
    check_option("region", region, REGIONS)
    check_option("placement", placement, PLACEMENTS)
    check_option("noise_type", noise_type, NOISE_TYPES)
    if region == "c_shape" and dimension < 2:
        raise ValueError("A C-shaped region needs a dimension of 2 or more.")
    if (region == "hall" or placement == "walls" or height) and dimension != 2:
        raise ValueError("A hall, anchors along the walls and a height need a dimension of 2.")
    sensor_rng, anchor_rng, link_rng = np.random.default_rng(seed).spawn(3)
    sensors = _scatter(sensor_rng, n_sensors, dimension, region)
    drawn = _place_anchors(anchor_rng, n_anchors, dimension, region, placement)
    if region == "hall":
        sensors, drawn = (sensors + 0.5) * _HALL, (drawn + 0.5) * _HALL
    truth = np.vstack([drawn if anchors is None else np.asarray(anchors, dtype=float), sensors])
    count = len(truth) - n_sensors
    names = [f"A{i + 1}" for i in range(count)]
    names += [f"{'T' if tags else 'S'}{i + 1}" for i in range(n_sensors)]
    network = measure(
        truth,
        count,
        tuple(names),
        link_rng,
        share=share,
        radio_range=radio_range,
        noise=noise,
        noise_type=noise_type,
        obstructed=obstructed,
        tags=tags,
        height=height,
    )
    return replace(network, unit="m") if region == "hall" else network


def measure(
    truth: Floats,
    n_anchors: int,
    names: tuple[str, ...],
    rng: np.random.Generator,
    *,
    share: float = 0.3,
    radio_range: float | None,
    noise: float,
    noise_type: str,
    obstructed: float,
    tags: bool = False,
    height: float = 0.0,
) -> Network:
    """Simulate ranges between nodes at `truth`, of which the first are the anchors."""
    if tags:
        pairs = np.mgrid[:n_anchors, n_anchors : len(truth)].T.reshape(-1, 2)
    elif radio_range is None:
        pairs = _random_pairs(rng, len(truth), n_anchors, share)
    else:
        pairs = KDTree(truth).query_pairs(radio_range, output_type="ndarray")
        pairs = pairs[pairs[:, 1] >= n_anchors]
        pairs = pairs[np.lexsort(pairs.T)]
    spans = np.linalg.norm(truth[pairs[:, 0]] - truth[pairs[:, 1]], axis=1)
    spans = np.hypot(spans, height * (pairs[:, 0] < n_anchors))
    deviations = noise * (spans if noise_type == "proportional" else np.ones(len(spans)))
    if noise_type == "laplace":
        errors = rng.laplace(0, np.sqrt(0.5), len(spans))
    elif noise_type == "uniform":
        errors = rng.uniform(-np.sqrt(3), np.sqrt(3), len(spans))
    else:
        errors = rng.standard_normal(len(spans))
    blocked = rng.random(len(spans)) < obstructed
    unit = radio_range or (float(np.median(spans)) if len(spans) else 0.0)
    detours = blocked * unit * rng.uniform(*_DETOUR, len(spans))
    return Network(
        anchors=truth[:n_anchors],
        pairs=pairs,
        distances=np.abs(spans + deviations * errors) + detours,
        names=names,
        truth=truth,
        deviations=deviations,
        obstructed=blocked,
        height=height,
    )


def _random_pairs(rng: np.random.Generator, n_nodes: int, n_anchors: int, share: float) -> Ints:
    # Pairs of anchors have the lowest numbers.
    skipped, total = n_anchors * (n_anchors - 1) // 2, n_nodes * (n_nodes - 1) // 2
    count = round(share * (total - skipped))
    return numbered_pairs(skipped + np.sort(rng.choice(total - skipped, count, replace=False)))


def numbered_pairs(numbers: Ints) -> Ints:
    """The pairs (i, j), i < j, whose numbers j(j - 1)/2 + i these are."""
    second = ((1 + np.sqrt(1 + 8 * numbers)) // 2).astype(np.int64)
    return np.column_stack([numbers - second * (second - 1) // 2, second])


def _scatter(rng: np.random.Generator, count: int, dimension: int, region: str) -> Floats:
    points = np.empty((0, dimension))
    while len(points) < count:
        drawn = rng.uniform(-0.5, 0.5, (count, dimension))
        if region == "c_shape":
            drawn = drawn[(drawn[:, 0] <= -0.2) | (np.abs(drawn[:, 1]) >= 0.2)]
        points = np.vstack([points, drawn])
    return points[:count]


def _place_anchors(
    rng: np.random.Generator, count: int, dimension: int, region: str, placement: str
) -> Floats:
    if placement == "walls":
        return _along_the_walls(count)
    if placement == "clustered":
        points = rng.uniform(-_CLUSTER, _CLUSTER, (count, dimension))
        if region == "c_shape":
            points[:, 0] -= 0.5 - _CLUSTER
        return points
    points = _scatter(rng, count, dimension, region)
    if placement == "corners":
        # Corners of even parity come first, so that the first few are not coplanar.
        numbers = sorted(range(min(2**dimension, 2 * count)), key=lambda n: n.bit_count() % 2)
        for row, number in enumerate(numbers[:count]):
            points[row] = [0.45 if number >> axis & 1 else -0.45 for axis in range(dimension)]
    return points


def _along_the_walls(count: int) -> Floats:
    """Half of them evenly along the lower wall, and the rest back along the upper one."""
    rows = ((count + 1) // 2, -0.5), (count // 2, 0.5)
    points = [(x, y) for n, y in rows for x in (np.linspace(y, -y, n) if n > 1 else [0.0] * n)]
    return np.reshape(points, (-1, 2))
