"""`embed`, for samples or their dissimilarities."""

from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import (
    ClassNamePrefixFeaturesOutMixin,
    TransformerMixin,
)
from sklearn.metrics import pairwise_distances
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted

from ..core.arrays import Floats
from ..core.checks import InputError
from ..core.frames import in_row_order, is_frame
from ..core.method import Method
from ..tasks.embedding.embedding import RHO_SHARE, embed
from ..tasks.embedding.inputs import MAX_ITEMS, with_gaps
from .base import RandomState, SolverEstimator, pass_on_warnings


class KernelEmbedding(ClassNamePrefixFeaturesOutMixin, TransformerMixin, SolverEstimator):
    """Place samples in a few dimensions, so that their distances match their dissimilarities.

    Parameters
    ----------
    n_components : the number of axes.
    metric : any of scikit-learn's `pairwise_distances`. With "precomputed", X holds the
        dissimilarities to the fitted samples, and NaN marks a missing one, as does a cell that a
        sparse matrix does not store. "seuclidean" and "mahalanobis" use the fitted spread.
    rho_share, method : as for `embed`.
    time_limit : seconds after which the fit ends with what it has.
    random_state : the seed, a NumPy `RandomState`, or None for a fresh seed.

    Attributes
    ----------
    embedding_ : (n_samples, n_components) the places of the fitted samples.
    result_ : the `Embedding`.

    Examples
    --------
    >>> corners = [[0, 0, 0], [3, 0, 0], [0, 4, 0], [3, 4, 0]]
    >>> abs(KernelEmbedding().fit_transform(corners)[0]).round(1).tolist()
    [2.0, 1.5]
    """

    def __init__(
        self,
        n_components: int = 2,
        *,
        metric: str = "euclidean",
        rho_share: float = RHO_SHARE,
        method: str | Method = "auto",
        time_limit: float | None = None,
        random_state: RandomState = 0,
    ) -> None:
        self.n_components = n_components
        self.metric = metric
        self.rho_share = rho_share
        self.method = method
        self.time_limit = time_limit
        self.random_state = random_state

    def fit(self, X: ArrayLike, y: object = None) -> Self:
        values = self._checked(X, reset=True)
        if len(values) > MAX_ITEMS:
            raise InputError(
                f"X has over {MAX_ITEMS:,} rows. Fit on a sample, and transform the rest."
            )
        self._samples = None if self.metric == "precomputed" else values.copy()
        self._metric_parameters = _metric_parameters(self.metric, values)
        self.result_ = embed(
            self._dissimilarities(values, fitting=True),
            n_components=self.n_components,
            rho_share=self.rho_share,
            method=self.method,
            **self._run_options(),
        )
        self.embedding_ = self.result_.coordinates.copy()
        self._n_features_out = self.n_components
        pass_on_warnings(self.result_)
        return self

    def fit_transform(self, X: ArrayLike, y: object = None) -> Floats:
        return self.fit(X).embedding_.copy()

    def transform(self, X: ArrayLike) -> Floats:
        """The places of new samples among the fitted ones."""
        check_is_fitted(self)
        return self.result_.place(self._dissimilarities(self._checked(X, reset=False)))

    def _dissimilarities(self, values: Floats, fitting: bool = False) -> Floats:
        if self._samples is None:
            return values
        # A model that was saved without these still has its samples.
        parameters = getattr(self, "_metric_parameters", None)
        if parameters is None:
            parameters = _metric_parameters(self.metric, self._samples)
        others = None if fitting else self._samples
        # Without a second argument, the diagonal is exactly zero.
        return pairwise_distances(values, others, metric=self.metric, **parameters)

    def _checked(self, X: ArrayLike, reset: bool) -> Floats:
        gaps = self.metric == "precomputed"
        if gaps:
            X = in_row_order(X) if reset else self._in_fitted_order(X)
            X = with_gaps(X)
        return self._validated(X, gaps, reset=reset, ensure_min_samples=2 if reset else 1)

    def _in_fitted_order(self, X: Any) -> Any:
        names = list(getattr(self, "feature_names_in_", ()))
        same = is_frame(X) and len(X.columns) == len(names) and set(X.columns) == set(names)
        return X[names] if same else X

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.pairwise = tags.input_tags.allow_nan = self.metric == "precomputed"
        tags.input_tags.sparse = tags.input_tags.pairwise
        return tags


def _metric_parameters(metric: str, samples: Floats) -> dict[str, Floats]:
    """Left to itself, SciPy estimates these anew from whatever samples it is given.

    A direction in which the samples do not vary is ignored.
    """
    if metric not in ("seuclidean", "mahalanobis"):
        return {}
    variances = np.where(np.ptp(samples, axis=0) > 0, samples.var(axis=0, ddof=1), np.inf)
    if metric == "seuclidean":
        return {"V": variances}
    # Inverting the correlations keeps columns in small units from passing for constant.
    scales = variances**-0.5
    inverse = np.linalg.pinv(np.atleast_2d(np.cov(samples * scales, rowvar=False)), 1e-10, True)
    return {"VI": scales[:, None] * inverse * scales}
