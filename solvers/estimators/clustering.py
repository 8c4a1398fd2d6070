"""`learn_kernel`, for clusters that respect a few known links."""

from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import (
    ClusterMixin,
)
from sklearn.utils.validation import check_is_fitted

from ..core.arrays import Floats, Ints
from ..core.checks import InputError
from ..core.frames import row_names
from ..core.losses import Loss
from ..core.masks import unmasked
from ..methods.catalogue import AnyMethod
from ..tasks.kernels import learn_kernel
from ..tasks.kernels.labelled import Metric
from ..tasks.samples.new_samples import Neighbours, links_from_labels
from .base import RandomState, SolverEstimator, pass_on_warnings


class ConstrainedClustering(ClusterMixin, SolverEstimator):
    """Cluster samples, given a few pairs that belong together or apart, or a few labels.

    Parameters
    ----------
    n_clusters : the number of clusters.
    n_neighbors, smoothness, loss, method : as for `learn_kernel`.
    time_limit : seconds after which the fit ends with what it has.
    random_state : the seed, a NumPy `RandomState`, or None for a fresh seed.

    Attributes
    ----------
    labels_ : (n_samples,) each sample's cluster. They count from 0, with the largest first.
    result_ : the `LearnedKernel`, or None for a single cluster.

    Examples
    --------
    >>> points = [[0, 0], [0, 1], [1, 0], [8, 8], [8, 9]]
    >>> ConstrainedClustering(2, n_neighbors=2).fit_predict(points, cannot_link=[(0, 4)]).tolist()
    [0, 0, 0, 1, 1]
    """

    _metric: Metric | None = None

    def __init__(
        self,
        n_clusters: int = 2,
        *,
        n_neighbors: int = 8,
        smoothness: float | None = None,
        loss: str | Loss = "auto",
        method: AnyMethod = "auto",
        time_limit: float | None = None,
        random_state: RandomState = 0,
    ) -> None:
        self.n_clusters = n_clusters
        self.n_neighbors = n_neighbors
        self.smoothness = smoothness
        self.loss = loss
        self.method = method
        self.time_limit = time_limit
        self.random_state = random_state

    def fit(
        self,
        X: ArrayLike,
        y: object = None,
        *,
        must_link: ArrayLike | None = None,
        cannot_link: ArrayLike | None = None,
        partial_labels: ArrayLike | None = None,
    ) -> Self:
        """`y` is ignored. A link is a pair of row numbers, counted from 0.

        `partial_labels` has a whole number for each row, or -1 where the class is unknown. Use it
        in cross-validation, which splits it with the rows but cannot renumber links.
        """
        points = self._validated(X, ensure_min_samples=2)
        links: list[Any] = [[] if given is None else given for given in (must_link, cannot_link)]
        if partial_labels is not None:
            if must_link is not None or cannot_link is not None:
                raise InputError("Give either links or partial_labels, not both.")
            links = list(links_from_labels(_checked_labels(partial_labels, len(points))))
        if self.n_clusters == 1:
            self._neighbours, self._metric = Neighbours(points, 1), None
            self.result_, self.labels_ = None, np.zeros(len(points), dtype=np.int64)
            return self
        self.result_ = learn_kernel(
            points,
            links[0],
            links[1],
            self.n_clusters,
            n_neighbors=self.n_neighbors,
            smoothness=self.smoothness,
            loss=self.loss,
            method=self.method,
            **self._run_options(),
        )
        self.labels_ = self.result_.labels.copy()
        self._metric = self.result_._metric
        self._neighbours = Neighbours(self._measured(points), 1)
        names = row_names(X)
        pass_on_warnings(self.result_, {"sample": [] if names is None else list(map(str, names))})
        return self

    def predict(self, X: ArrayLike) -> Ints:
        """Each new sample gets the cluster of its nearest fitted one, in the fit's own metric."""
        check_is_fitted(self)
        points = self._validated(X, reset=False)
        return self.labels_[self._neighbours.nearest(self._measured(points))]

    def _measured(self, points: Floats) -> Floats:
        return points if self._metric is None else self._metric(points)


def _checked_labels(given: ArrayLike, count: int) -> Ints:
    labels = np.asarray(
        np.asarray(unmasked(given, -1)[0]).tolist()
    )  # nullable types come as objects
    if labels.shape != (count,) or labels.dtype.kind not in "iu":
        raise InputError(f"partial_labels must hold {count:,} whole numbers, with -1 for unknown.")
    return labels
