"""`unfold`, for samples on a curved sheet."""

from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import (
    ClassNamePrefixFeaturesOutMixin,
    TransformerMixin,
)
from sklearn.utils.validation import check_is_fitted

from ..core.arrays import Floats
from ..core.checks import InputError, whole_number
from ..core.losses import Loss
from ..methods.catalogue import AnyMethod
from ..tasks.samples.new_samples import Neighbours
from ..tasks.unfolding import MAX_AXES, unfold
from .base import RandomState, SolverEstimator, pass_on_warnings


class MaximumVarianceUnfolding(ClassNamePrefixFeaturesOutMixin, TransformerMixin, SolverEstimator):
    """Flatten a curved sheet of samples, while neighbours keep their distances.

    A new sample is placed among its nearest fitted ones.

    Parameters
    ----------
    n_components : the number of axes, up to 10.
    n_neighbors, loss, method : as for `unfold`.
    label_weight : above 0, `y` holds classes, and this share of the pull acts between them only.
    time_limit : seconds after which the fit ends with what it has.
    random_state : the seed, a NumPy `RandomState`, or None for a fresh seed.

    Attributes
    ----------
    embedding_ : (n_samples, n_components) the places of the fitted samples.
    result_ : the `Unfolding`.

    Examples
    --------
    >>> import numpy as np
    >>> turns = np.linspace(0, 5, 60)
    >>> arc = np.column_stack([np.cos(turns), np.sin(turns)])
    >>> line = MaximumVarianceUnfolding(1, n_neighbors=4).fit_transform(arc)
    >>> bool(abs(np.corrcoef(line[:, 0], turns)[0, 1]) > 0.999)
    True
    """

    def __init__(
        self,
        n_components: int = 2,
        *,
        n_neighbors: int = 8,
        label_weight: float = 0.0,
        loss: str | Loss = "auto",
        method: AnyMethod = "auto",
        time_limit: float | None = None,
        random_state: RandomState = 0,
    ) -> None:
        self.n_components = n_components
        self.n_neighbors = n_neighbors
        self.label_weight = label_weight
        self.loss = loss
        self.method = method
        self.time_limit = time_limit
        self.random_state = random_state

    def fit(self, X: ArrayLike, y: ArrayLike | None = None) -> Self:
        points = self._validated(X, ensure_min_samples=3)
        width = whole_number("n_components", self.n_components, 1, MAX_AXES)
        if self.label_weight and y is None:
            raise InputError("label_weight is above 0, so give the classes as y.")
        self.result_ = unfold(
            points,
            y if self.label_weight else None,
            n_neighbors=self.n_neighbors,
            label_weight=self.label_weight,
            loss=self.loss,
            method=self.method,
            **self._run_options(),
        )
        axes = self.result_.coordinates[:, :width]
        self.embedding_ = np.pad(axes, ((0, 0), (0, width - axes.shape[1])))
        self._neighbours = Neighbours(points, self.n_neighbors)
        self._n_features_out = width
        pass_on_warnings(self.result_)
        return self

    def transform(self, X: ArrayLike) -> Floats:
        """The places of new samples. Fitted ones keep theirs."""
        check_is_fitted(self)
        points = self._validated(X, reset=False)
        return self._neighbours.interpolate(self.embedding_, points)
