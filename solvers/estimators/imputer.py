"""`complete`, for tables with gaps."""

import warnings
from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import (
    OneToOneFeatureMixin,
    TransformerMixin,
)
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted, validate_data

from ..core.arrays import Floats
from ..core.checks import InputError, listed
from ..tasks.completion import complete
from ..tasks.completion.results import Rows
from .base import RandomState, SolverEstimator, SolverWarning, pass_on_warnings


class RobustImputer(OneToOneFeatureMixin, TransformerMixin, SolverEstimator):
    """Fill the gaps of a table, without being misled by its corrupt cells.

    A gap is NaN. Columns may be in different units. New rows are filled from the fitted model, each
    on its own. A column that had no value at all is filled with 0, with a warning.

    Parameters
    ----------
    rank : the number of factors. By default the model is chosen from the data.
    replace_outliers : also replace each given cell that is more likely corrupt than clean.
    time_limit : seconds after which the fit ends with what it has.
    random_state : the seed, a NumPy `RandomState`, or None for a fresh seed.

    Attributes
    ----------
    result_ : the `Completion` of those rows and columns that had values.

    Examples
    --------
    >>> import numpy as np
    >>> lengths = np.arange(1.0, 41)
    >>> imputer = RobustImputer().fit(np.column_stack([lengths, 2 * lengths, 3 * lengths]))
    >>> imputer.transform([[10, np.nan, 30]]).round().tolist()
    [[10.0, 20.0, 30.0]]
    """

    def __init__(
        self,
        rank: int | None = None,
        *,
        replace_outliers: bool = False,
        time_limit: float | None = None,
        random_state: RandomState = 0,
    ) -> None:
        self.rank = rank
        self.replace_outliers = replace_outliers
        self.time_limit = time_limit
        self.random_state = random_state

    def fit(self, X: ArrayLike, y: object = None) -> Self:
        table = self._checked(X, reset=True)
        given = ~np.isnan(table)
        if not given.any():
            raise InputError("X holds only NaN: give at least one value.")
        self._seen = given.any(axis=0)
        names = np.array(self._column_names())
        if not self._seen.all():
            blank = listed(names[~self._seen].tolist())
            notice = f"These columns have no value, so their gaps are filled with 0: {blank}."
            warnings.warn(notice, SolverWarning, stacklevel=2)
        table = table[np.ix_(given.any(axis=1), self._seen)]
        rows, cols = np.nonzero(~np.isnan(table))
        self.result_ = complete(
            rows, cols, table[rows, cols], table.shape, rank=self.rank, **self._run_options()
        )
        pass_on_warnings(self.result_, {"column": names[self._seen].tolist()})
        return self

    def transform(self, X: ArrayLike) -> Floats:
        """The table with its gaps filled. Given cells stay, unless `replace_outliers` is set."""
        table, found = self._predict(X)
        replaced = np.isnan(table)
        if self.replace_outliers:
            replaced |= found.outliers > 0.5
        return np.where(replaced, found.predictions, table)

    def outlier_probabilities(self, X: ArrayLike) -> Floats:
        """For each cell, the probability that it is corrupt. It is 0 in a gap."""
        return self._predict(X)[1].outliers

    def _predict(self, X: ArrayLike) -> tuple[Floats, Rows]:
        check_is_fitted(self)
        table, model = self._checked(X, reset=False), self.result_._row_model
        assert model is not None
        whole = Rows(np.zeros(table.shape), np.zeros(table.shape))
        found = model.predict(table[:, self._seen])
        whole.predictions[:, self._seen], whole.outliers[:, self._seen] = found[:2]
        return table, whole

    def _checked(self, X: ArrayLike, reset: bool) -> Floats:
        return validate_data(self, X, reset=reset, dtype=np.float64, ensure_all_finite="allow-nan")

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = True
        return tags
