"""What the features alone say about the clusters: the kernel's starting belief.

Plain k-means is the default. K-means on standardized columns, or spectral clustering, replaces it
if it breaks fewer links or cuts far fewer neighbours. Where the links amount to labels, a guess
from those is the default instead.
"""

import warnings
from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy import sparse
from threadpoolctl import ThreadpoolController

from ...core.arrays import Floats, Ints
from ...core.constraints import unit_rows
from ...core.loop import Work
from ...core.results import Progress
from ...core.spectral import leading_eigenvectors
from .labelled import guess_classes

# In broken links: the lead of the default, and the worth of a normalized cut e times smaller.
_LEAD, _WORTH_OF_CUT = 1.2, 1.0
# Cuts below this are alike.
_CLEAN_CUT = 0.002
# A neighbour is very far at this many usual distances, as a sample of so many pairs gives them.
_FAR, _SAMPLE = 6.0, 2000
_DENSE_SAMPLES = 300
# Numbers that k-means may visit per pass, over all its starts.
_K_MEANS_WORK = 2e7
# Centres are fitted to a random part of the samples, as large as that work allows within these.
_FITTED_SAMPLES = 5000, 30_000
_RESTARTS, _PRODUCTS_PER_PAUSE = 80, 8
_CLUSTERING, _EMBEDDING = "Clustering the features", "Clustering the neighbour graph"


class Prior(NamedTuple):
    """`trust` runs from 0, where the links fit no better than chance, to 1.

    `cut` is the share of a cluster's neighbours that lie outside it.
    """

    labels: Ints
    trust: float
    cut: float


@cache
def _openmp() -> ThreadpoolController:
    """On a busy machine k-means's threads wait for each other, and one is many times faster."""
    return ThreadpoolController().select(user_api="openmp")


def k_means(points: Floats, count: int, rng: np.random.Generator, starts: int = 4) -> Ints:
    from sklearn.cluster import KMeans  # slow to import

    # It warns of fewer distinct points than clusters.
    with warnings.catch_warnings(action="ignore"), _openmp().limit(limits=1):
        fit = KMeans(count, n_init=starts, random_state=int(rng.integers(2**31)))
        most = int(np.clip(_K_MEANS_WORK / (points.shape[1] * count), *_FITTED_SAMPLES))
        if len(points) <= most:
            return fit.fit_predict(points).astype(np.int64)
        some = rng.choice(len(points), most, replace=False)
        return fit.fit(points[some]).predict(points).astype(np.int64)


def broken_links(labels: Ints, together: Ints, apart: Ints) -> Ints:
    parted = labels[together[:, 0]] != labels[together[:, 1]]
    return np.vstack([together[parted], apart[labels[apart[:, 0]] == labels[apart[:, 1]]]])


def choose_prior(
    points: Floats,
    laplacian: sparse.csr_array,
    together: Ints,
    apart: Ints,
    classes: Ints | None,
    count: int,
    rng: np.random.Generator,
    is_late: Callable[[], bool],
) -> Work[Prior]:
    """The alternatives to the default are left out once it `is_late`."""
    starts = int(np.clip(_K_MEANS_WORK / (points.size * count), 1, 10))
    yield Progress(_CLUSTERING, 0.0)
    if classes is not None:
        options = yield from guess_classes(points, _walk(laplacian), classes, is_late)
    else:
        options = [k_means(points, count, rng, starts)]
    if not is_late():
        yield Progress(_CLUSTERING, 0.5)
        deviations = points.std(axis=0) if classes is None else 1.0
        options.append(
            k_means(points / np.where(deviations > 0, deviations, 1), count, rng, starts)
        )
    if (embedded := (yield from _spectral(laplacian, count, rng, is_late))) is not None:
        options.append(k_means(embedded, count, rng, starts))
    broken = [len(broken_links(labels, together, apart)) for labels in options]
    cuts = np.empty(len(options))
    for index, labels in enumerate(options):
        yield Progress("Comparing the first clusterings", index / len(options))
        cuts[index] = _normalized_cut(laplacian, labels, points)
    costs = broken + _WORTH_OF_CUT * np.log(cuts + _CLEAN_CUT)
    best = int(np.argmin(costs + _LEAD * (np.arange(len(options)) > 0)))
    agreeing = np.sum((np.bincount(options[best]) / len(points)) ** 2)
    by_chance = len(together) * (1 - agreeing) + len(apart) * agreeing
    return Prior(
        options[best],
        float(np.clip(1 - broken[best] / (by_chance + 3), 0, 1)),
        _normalized_cut(laplacian, options[best]),
    )


def _normalized_cut(
    laplacian: sparse.csr_array, labels: Ints, points: Floats | None = None
) -> float:
    """The mean over clusters of the share of their neighbours that lie outside.

    Given the `points`, very far neighbours do not count. A tiny cluster cannot help having those.
    """
    first, second = laplacian.nonzero()
    first, second = first[first != second], second[first != second]
    leaving = labels[first] != labels[second]
    if points is not None:
        some = slice(None, None, len(first) // _SAMPLE + 1)
        usual = np.median(np.linalg.norm(points[first[some]] - points[second[some]], axis=1))
        squares = sum(
            (column[first[leaving]] - column[second[leaving]]) ** 2 for column in points.T
        )
        leaving[leaving] = squares <= (_FAR * usual) ** 2
    volumes = np.maximum(np.bincount(labels[first]), 1)
    return float(np.mean(np.bincount(labels[first], leaving) / volumes))


def _walk(laplacian: sparse.csr_array) -> sparse.csr_array:
    scales = sparse.diags_array(laplacian.diagonal() ** -0.5)
    return sparse.csr_array(sparse.eye_array(laplacian.shape[0]) - scales @ laplacian @ scales)


def _spectral(
    laplacian: sparse.csr_array, count: int, rng: np.random.Generator, is_late: Callable[[], bool]
) -> Work[Floats | None]:
    if is_late():
        return None
    size, walk = laplacian.shape[0], _walk(laplacian)
    if size <= max(_DENSE_SAMPLES, 4 * count):
        return unit_rows(np.linalg.eigh(walk.toarray())[1][:, -count:])
    search = leading_eigenvectors(walk.dot, rng.standard_normal(size), count, 1e-6, _RESTARTS)
    products = 0
    while not is_late():
        if products % _PRODUCTS_PER_PAUSE == 0:
            yield Progress(_EMBEDDING)
        products += 1
        try:
            next(search)
        except StopIteration as end:
            return None if end.value is None else unit_rows(end.value)
    return None
