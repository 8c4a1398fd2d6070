"""`sparse_pca`, for components that can be read."""

import math
from collections.abc import Sequence
from typing import Self

from numpy.typing import ArrayLike
from sklearn.base import (
    ClassNamePrefixFeaturesOutMixin,
    TransformerMixin,
)
from sklearn.utils.validation import check_is_fitted

from ..core.arrays import Floats
from ..core.method import Method
from ..tasks.components import sparse_pca
from .base import RandomState, SolverEstimator, pass_on_warnings


class SparsePCA(ClassNamePrefixFeaturesOutMixin, TransformerMixin, SolverEstimator):
    """Find directions of large variance that each use only a few columns.

    Columns are centred but not scaled, so standardize them first if their units differ.

    Parameters
    ----------
    n_components : the number of components. By default it is 2, or 1 for a single column.
    n_nonzero : the most columns that a component may use; one count, or one for each. By default
        it is the square root of the number of columns, rounded up.
    nonnegative, method : as for `sparse_pca`.
    time_limit : seconds after which the fit ends with what it has.
    random_state : the seed, a NumPy `RandomState`, or None for a fresh seed.

    Attributes
    ----------
    components_ : (n_components, n_features), with rows of length one.
    explained_variance_ratio_ : (n_components,) each one's share of the variance.
    mean_ : (n_features,) the columns' means.
    result_ : the `SparseComponents`.

    Examples
    --------
    >>> table = [[1, 0.1, 9], [2, 0.3, 0], [1, 0.2, -9]]
    >>> SparsePCA(1, n_nonzero=1).fit(table).components_.tolist()
    [[0.0, 0.0, 1.0]]
    """

    def __init__(
        self,
        n_components: int | None = None,
        *,
        n_nonzero: int | Sequence[int] | None = None,
        nonnegative: bool = False,
        method: str | Method = "auto",
        time_limit: float | None = None,
        random_state: RandomState = 0,
    ) -> None:
        self.n_components = n_components
        self.n_nonzero = n_nonzero
        self.nonnegative = nonnegative
        self.method = method
        self.time_limit = time_limit
        self.random_state = random_state

    def fit(self, X: ArrayLike, y: object = None) -> Self:
        values = self._validated(X, ensure_min_samples=2)
        width = values.shape[1]
        count = min(2, width) if self.n_components is None else self.n_components
        nonzero = math.ceil(width**0.5) if self.n_nonzero is None else self.n_nonzero
        self.result_ = sparse_pca(
            values,
            count,
            nonzero,
            nonnegative=self.nonnegative,
            covariance=False,
            method=self.method,
            **self._run_options(),
        )
        self.components_ = self.result_.components.copy()
        self.explained_variance_ratio_ = self.result_.explained_variance_ratio.copy()
        self.mean_, self._n_features_out = values.mean(axis=0), count
        pass_on_warnings(self.result_, {"column": self._column_names()})
        return self

    def transform(self, X: ArrayLike) -> Floats:
        """Each sample's score on each component."""
        check_is_fitted(self)
        values = self._validated(X, reset=False)
        return (values - self.mean_) @ self.components_.T
