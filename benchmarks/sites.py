"""Simulated sites on which a localizer's confidence is hard to get right."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np
from scipy.spatial.distance import pdist
from scipy.stats import chi2

import datasets
import solvers
from datasets.generators.networks import measure
from datasets.records import Bools, Floats, Ranges


def radio(truth: Floats, n_anchors: int, degree: float, rng: np.random.Generator) -> Ranges:
    """Links between near nodes, `degree` to a node on average, with 5% noise."""
    reach = float(np.quantile(pdist(truth), degree / (len(truth) - 1)))
    names = tuple(map(str, range(len(truth))))
    return measure(
        truth,
        n_anchors,
        names,
        rng,
        radio_range=reach,
        noise=0.05,
        noise_type="proportional",
        obstructed=0,
    )


def box(seed: int, sides: tuple[float, ...], sensors: int, anchors: int, degree: int) -> Ranges:
    rng = np.random.default_rng(seed)
    return radio(rng.random((sensors + anchors, len(sides))) * sides, anchors, degree, rng)


def ring(seed: int) -> Ranges:
    rng = np.random.default_rng(seed)
    angles, radii = rng.uniform(0, 2 * np.pi, 160), rng.uniform(4, 5, 160)
    return radio(radii[:, None] * np.column_stack([np.cos(angles), np.sin(angles)]), 10, 12, rng)


def tags(
    anchors: Floats,
    places: Floats,
    rng: np.random.Generator,
    obstructed: float,
    offset: float = 0,
    *,
    noise: float = 0.1,
    readings: int = 1,
    height: float = 0,
) -> Ranges:
    """Tags that hear every anchor, `height` below it. Obstruction adds 0.3 to 3 m."""
    truth = np.vstack([anchors, places])
    pairs = np.array([(a, t) for t in range(len(anchors), len(truth)) for a in range(len(anchors))])
    spans = np.hypot(np.linalg.norm(truth[pairs[:, 0]] - truth[pairs[:, 1]], axis=1), height)
    detours = (rng.random(len(spans)) < obstructed) * rng.uniform(0.3, 3, len(spans))
    pairs, spans, detours = (np.repeat(each, readings, axis=0) for each in (pairs, spans, detours))
    distances = np.abs(spans + rng.normal(0, noise, len(spans))) + detours + offset
    names = tuple(map(str, range(len(truth))))
    return Ranges(anchors=anchors, pairs=pairs, distances=distances, names=names, truth=truth)


def hall(seed: int, obstructed: float, count: int = 40, offset: float = 0) -> Ranges:
    rng = np.random.default_rng(seed)
    corners = np.array([[0.0, 0], [20, 0], [20, 12], [0, 12]])
    return tags(corners, rng.random((count, 2)) * corners[2], rng, obstructed, offset)


def ceiling(seed: int, count: int = 1) -> Ranges:
    rng = np.random.default_rng(seed)
    anchors = np.array([[0, 0, 3.0], [10, 0, 2.6], [10, 8, 3.0], [0, 8, 2.8]])
    return tags(anchors, rng.uniform([1, 1, 0.2], [9, 7, 1.5], (count, 3)), rng, 0)


def stretched(seed: int) -> Ranges:
    network = box(seed, (1, 1), 100, 8, 14)
    return replace(network, distances=1.1 * network.distances)


def verdicts(network: Ranges, result: solvers.Localization) -> Bools:
    """Three rows over the placed sensors: confirmed, grossly wrong, and in the 95% region.

    A tag is grossly wrong when over 1 m off. Another sensor is when over five deviations and
    half the longest link off.
    """
    assert network.truth is not None
    errors, n_anchors = result.positions - network.truth, len(network.anchors)
    placed = np.isfinite(errors[:, 0]) & (np.arange(len(errors)) >= n_anchors)
    errors = errors[placed]
    squares = np.einsum("ij,ijk,ik->i", errors, np.linalg.inv(result.covariances[placed]), errors)
    sizes = np.linalg.norm(errors, axis=1)
    if np.all(network.pairs.min(axis=1) < n_anchors):
        gross = sizes > (1000 if network.unit == "mm" else 1)
    else:
        longest = np.linalg.norm(np.subtract(*network.truth[network.pairs.T]), axis=1).max()
        gross = (squares > 25) & (sizes > longest / 2)
    return np.array([result.confirmed[placed], gross, squares < chi2.ppf(0.95, errors.shape[1])])


SITES: dict[str, Callable[[int], Ranges]] = {
    "Square, 100 sensors": partial(box, sides=(1, 1), sensors=100, anchors=8, degree=12),
    "Square, ranges 10% long": stretched,
    "Square, random pairs": lambda seed: datasets.sensor_network(seed=seed),
    "Corridor, 20 by 1": partial(box, sides=(20, 1), sensors=100, anchors=8, degree=12),
    "Corridor, 60 by 1": partial(box, sides=(60, 1), sensors=400, anchors=30, degree=14),
    "Ring": ring,
    "Slab, 10 by 10 by 1": partial(box, sides=(10, 10, 1), sensors=150, anchors=12, degree=18),
    "Hall, clear": partial(hall, obstructed=0),
    "Hall, 10% obstructed": partial(hall, obstructed=0.1),
    "Hall, 20% obstructed": partial(hall, obstructed=0.2),
    "Hall, 5 tags, 20% obstructed": partial(hall, obstructed=0.2, count=5),
    "Hall, ranges 0.3 m long": partial(hall, obstructed=0.1, offset=0.3),
    "Ceiling, one tag": ceiling,
    "Ceiling, 30 tags": partial(ceiling, count=30),
}
