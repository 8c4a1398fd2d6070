"""Links that amount to a few labels of every class. They give a metric, and a guess at the rest."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import cg
from scipy.special import softmax

from ...core.arrays import Floats, Ints
from ...core.links import component_labels
from ...core.loop import Work
from ...core.results import Progress

# A column's spread within the classes starts from its whole spread, which counts as so many labels.
_PRIOR_LABELS = 3
# The share of a sphere in the covariance within classes: from the labels alone, and from all rows.
_SHRINKAGE_OF_FEW, _SHRINKAGE_OF_ALL = 0.8, 0.2
# Only so many of its directions are estimated, which keeps wide tables quick.
_DIRECTIONS = 40
# The share of a label that passes along each edge. It goes near in round classes, and must go far
# to fill long thin ones.
_NEAR, _FAR = 0.8, 0.99
# With more rounds the Gaussians drift from the labels towards the table's own clusters.
_ROUNDS = 2


class Metric(NamedTuple):
    """Centres and scales the columns, then shortens each of `directions` by its share."""

    centre: Floats
    scales: Floats
    directions: Floats
    shares: Floats

    def __call__(self, points: Floats) -> Floats:
        points = (points - self.centre) / self.scales
        return points - (points @ self.directions.T * self.shares) @ self.directions


def classes_from_links(size: int, together: Ints, apart: Ints, count: int) -> Ints | None:
    """Each sample's class or -1, if the links part their samples into just `count` classes."""
    known = np.unique(np.vstack([together, apart]))
    if len(known) < 2 * count:  # too few to show how a class varies
        return None
    groups = component_labels(size, together[:, 0], together[:, 1])
    classes = np.full(size, -1)
    classes[known] = np.unique(groups[known], return_inverse=True)[1]
    parted = np.unique(np.sort(classes[apart], axis=1), axis=0)
    if classes.max() + 1 != count or np.any(parted[:, 0] == parted[:, 1]):
        return None
    return classes if len(parted) == count * (count - 1) // 2 else None


def class_metric(points: Floats, classes: Ints) -> Metric:
    """Distances in which each class is about round, whatever the units of the columns.

    This is a shrunken form of Bar-Hillel, Hertz, Shental and Weinshall's relevant component
    analysis.
    """
    members = _members(classes)[classes >= 0]
    units = np.where(np.ptp(points, axis=0) > 0, points.std(axis=0), np.inf)
    known = (points[classes >= 0] - points.mean(axis=0)) / units
    residuals = known - members @ _means(known, members)
    freedom = len(known) - members.shape[1]
    spreads = np.sqrt((np.sum(residuals**2, axis=0) + _PRIOR_LABELS) / (freedom + _PRIOR_LABELS))
    sphering = _sphering(residuals / spreads, freedom, _SHRINKAGE_OF_FEW)
    return sphering._replace(centre=points.mean(axis=0), scales=sphering.scales * spreads * units)


def guess_classes(
    points: Floats, walk: sparse.csr_array, classes: Ints, is_late: Callable[[], bool]
) -> Work[list[Ints]]:
    """Two guesses: label spreading averaged with a Gaussian mixture, and a wider spreading alone.

    The spreading is that of Zhou and others, Learning with Local and Global Consistency, along the
    normalized adjacency `walk`. The mixture starts from it, and its classes share one covariance.
    """
    members, known = _members(classes), classes[:, None] >= 0
    chances = near = np.where(known, members, (yield from _spread(walk, members, _NEAR)))
    points = points - points.mean(axis=0)
    for done in range(_ROUNDS):
        yield Progress("Fitting the classes", done / _ROUNDS)
        chances = np.where(known, members, _mixture_step(points, chances))
    guesses = [(near + chances).argmax(axis=1)]
    if not is_late():
        far = yield from _spread(walk, members, _FAR)
        guesses.append(np.where(known, members, far).argmax(axis=1))
    return guesses


def _spread(walk: sparse.csr_array, members: Floats, passed: float) -> Work[Floats]:
    """Each sample's chance of each class. All classes spread the same amount."""
    system, spread = sparse.eye_array(len(members)) - passed * walk, np.empty_like(members)
    for index, labelled in enumerate(members.T):
        yield Progress("Spreading the labels", index / members.shape[1])
        spread[:, index] = cg(system, labelled, rtol=1e-6)[0].clip(np.finfo(float).tiny)
    spread /= spread.sum(axis=0)
    return spread / spread.sum(axis=1, keepdims=True)


def _members(classes: Ints) -> Floats:
    return 1.0 * (classes[:, None] == np.arange(classes.max() + 1))


def _means(points: Floats, chances: Floats) -> Floats:
    return chances.T @ points / chances.sum(axis=0)[:, None]


def _mixture_step(points: Floats, chances: Floats) -> Floats:
    means = _means(points, chances)
    # Doubt about a sample's class adds to the scatter, as these few further residuals do.
    doubts, axes = np.linalg.eigh(np.diag(chances.sum(axis=0)) - chances.T @ chances)
    residuals = np.vstack([points - chances @ means, (axes * np.sqrt(doubts.clip(0))).T @ means])
    metric = _sphering(residuals, len(points) - len(means), _SHRINKAGE_OF_ALL)
    centres = metric(means)
    return softmax(metric(points) @ centres.T - np.sum(centres**2, axis=1) / 2, axis=1)


def _sphering(residuals: Floats, freedom: int, shrinkage: float) -> Metric:
    """The inverse root of the residuals' covariance, once that is shrunk towards a sphere."""
    from sklearn.utils.extmath import randomized_svd  # slow to import

    width = residuals.shape[1]
    rank = min(_DIRECTIONS, *residuals.shape)
    _, roots, directions = randomized_svd(residuals, rank, n_iter=1, random_state=0)
    # The columns are near unit size, so this floor matters only if each class is a single point.
    sphere = max(shrinkage * np.sum(residuals**2) / (freedom * width), 1e-12)
    variances = (1 - shrinkage) * roots**2 / freedom + sphere
    scales = np.full(width, np.sqrt(sphere))
    return Metric(np.zeros(width), scales, directions, 1 - np.sqrt(sphere / variances))
