"""Tags placed with SciPy alone, as a careful user would. It shares no code with the solvers.

Each function takes ranges that all join a tag to an anchor, and returns the tags' positions.
"""

from collections.abc import Callable, Sequence

import numpy as np
from scipy import sparse
from scipy.optimize import least_squares

from datasets.records import Floats, Ranges


def plain(site: Ranges) -> Floats:
    """Least squares for each tag, from the anchors' centre and from the linearised equations."""
    stations, tags = np.sort(site.pairs, axis=1).T
    places = []
    for tag in range(len(site.anchors), len(site.names)):
        anchors, ranges = site.anchors[stations[tags == tag]], site.distances[tags == tag]
        centre = anchors.mean(axis=0)
        squares = np.sum((anchors - centre) ** 2, axis=1) - ranges**2
        linear = np.linalg.lstsq(2 * (anchors - centre), squares - squares.mean())[0]
        fits = [
            least_squares(
                lambda x, a, r: np.linalg.norm(x - a, axis=1) - r,
                start,
                lambda x, a, r: _directions(x - a),
                args=(anchors, ranges),
            )
            for start in (centre, centre + linear)
        ]
        places.append(min(fits, key=lambda fit: fit.cost).x)
    return np.array(places)


def centroids(site: Ranges) -> Floats:
    """The mean of each tag's anchors, weighted by the inverse square of its ranges."""
    stations, tags = np.sort(site.pairs, axis=1).T
    weights = sparse.csr_array(
        (site.distances.clip(1e-6) ** -2, (tags - len(site.anchors), stations))
    )
    return weights @ site.anchors[: weights.shape[1]] / weights.sum(axis=1)[:, None]


def robust(site: Ranges, start: Floats, scale: float, offset: bool) -> Floats:
    """All tags at once under Cauchy's loss, with or without a common offset."""
    stations, tags = np.sort(site.pairs, axis=1).T
    tags, (count, dimension) = tags - len(site.anchors), start.shape
    rows = np.repeat(np.arange(len(tags)), dimension + 1)
    own = dimension * tags[:, None] + np.arange(dimension)
    cols = np.column_stack([own, np.full(len(tags), start.size)]).ravel()

    def spans(x: Floats) -> Floats:
        return x[:-1].reshape(count, dimension)[tags] - site.anchors[stations]

    def residuals(x: Floats) -> Floats:
        return np.linalg.norm(spans(x), axis=1) + offset * x[-1] - site.distances

    def jacobian(x: Floats) -> sparse.csr_matrix:
        slopes = np.column_stack([_directions(spans(x)), np.full(len(tags), float(offset))])
        return sparse.csr_matrix((slopes.ravel(), (rows, cols)))

    fit = least_squares(
        residuals, np.append(start, 0.0), jacobian, loss="cauchy", f_scale=scale, max_nfev=300
    )
    return fit.x[:-1].reshape(count, dimension)


def best_robust(
    site: Ranges,
    start: Floats,
    scales: Sequence[float],
    error: Callable[[Floats], float],
    offset: bool,
) -> float:
    """The least error over the scales, from `start` and from the centroids.

    The truth chooses, which favours the peer. Indoors, least squares is by far the worse start.
    """
    starts = start, centroids(site)
    return min(error(robust(site, x, scale, offset)) for x in starts for scale in scales)


def _directions(spans: Floats) -> Floats:
    return spans / np.linalg.norm(spans, axis=1, keepdims=True).clip(1e-12)
