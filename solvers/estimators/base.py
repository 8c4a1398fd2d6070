"""What the estimators share: the seed, the time limit, and the way that they warn."""

import warnings
from collections.abc import Mapping, Sequence
from numbers import Integral
from typing import Any, TypeAlias

import numpy as np
from sklearn.base import BaseEstimator
from sklearn.exceptions import ConvergenceWarning
from sklearn.utils import check_random_state
from sklearn.utils.validation import validate_data

from ..core.arrays import Floats
from ..core.checks import without_mask
from ..core.frames import is_frame
from ..core.masks import unmasked
from ..core.notices import SolverWarning, with_names
from ..core.results import Result, Status

RandomState: TypeAlias = int | np.random.RandomState | None


class SolverEstimator(BaseEstimator):
    random_state: RandomState
    time_limit: float | None

    def _run_options(self) -> dict[str, Any]:
        seed = self.random_state
        if not isinstance(seed, Integral):
            seed = int(check_random_state(seed).randint(2**31 - 1))
        return {"seed": seed, "time_limit": self.time_limit}

    def _validated(self, X: Any, gaps: bool = False, **options: Any) -> Floats:
        """scikit-learn's checks, which alone would read the numbers under a mask."""
        cells = unmasked(X, np.nan)[0] if gaps else without_mask("X", X)
        if is_frame(X) and not is_frame(cells):
            cells = type(X)(cells, index=X.index, columns=X.columns)
        finite = "allow-nan" if gaps else True
        return validate_data(self, cells, dtype=np.float64, ensure_all_finite=finite, **options)

    def _column_names(self) -> list[str]:
        numbers = map(str, range(self.n_features_in_))
        return list(getattr(self, "feature_names_in_", numbers))


def pass_on_warnings(result: Result, names: Mapping[str, Sequence[str]] | None = None) -> None:
    for warning in result.warnings:
        warnings.warn(with_names(warning, names or {}), SolverWarning, stacklevel=3)
    if result.status in (Status.ITERATION_LIMIT, Status.TIME_LIMIT):
        warnings.warn(result.message, ConvergenceWarning, stacklevel=3)
