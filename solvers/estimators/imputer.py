"""`complete`, for tables with gaps."""

import warnings
from collections.abc import Hashable, Iterator
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from sklearn import get_config
from sklearn.base import OneToOneFeatureMixin, TransformerMixin
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted, validate_data

from ..core.arrays import Bools, Floats, Ints
from ..core.checks import InputError, listed
from ..tasks.completion import complete
from ..tasks.completion.auto import WIDEST
from ..tasks.completion.columns import Column, as_frame, learn
from ..tasks.completion.results import Completion, Rows
from .base import RandomState, SolverEstimator, SolverWarning, pass_on_warnings
from .intervals import row_intervals

# Where one fit cannot take all the columns, each further one fills this many categories.
_CATEGORIES_PER_FIT = 100


class _Fit(NamedTuple):
    """A fit of some `columns`, of which it fills those that are its `own`."""

    result: Completion
    columns: Ints
    own: Bools


class RobustImputer(OneToOneFeatureMixin, TransformerMixin, SolverEstimator):
    """Fill the gaps of a table, without being misled by its corrupt cells.

    A gap is NaN, None, `pandas.NA` or a masked cell. Columns may be in different units. Text,
    category and Boolean columns inform the fit, and are filled with their likeliest level.
    Identifiers, free text and dates pass through untouched. With pandas output, every column keeps
    its type.

    New rows are filled from the fitted model, each on its own. A level that the fit did not see is
    kept, and counts as unknown. A column of numbers that had no value at all is filled with 0, with
    a warning.

    Parameters
    ----------
    rank : the number of factors that fill the numbers. Categories are then filled by a fit of their
        own, and do not inform the numbers. By default the model is chosen from the data.
    replace_outliers : also replace each given number that is more likely corrupt than clean.
    time_limit : seconds after which a fit ends with what it has.
    random_state : the seed, a NumPy `RandomState`, or None for a fresh seed.

    Attributes
    ----------
    result_ : the `Completion` of those rows and columns that were used and had values.
    levels_ : the levels of each category, by the column's name, or else its number.
    notices_ : which columns were passed through, or fitted apart.

    Examples
    --------
    >>> import pandas as pd
    >>> table = pd.DataFrame({"kg": [3.0, 4, 5, 30, 35, 40] * 5})
    >>> table["pet"] = (["cat"] * 3 + ["dog"] * 3) * 5
    >>> imputer = RobustImputer().set_output(transform="pandas").fit(table)
    >>> imputer.transform(pd.DataFrame({"kg": [33.0], "pet": [None]}))["pet"].tolist()
    ['dog']
    """

    # A model that was fitted to a plain array has no columns to tell apart.
    _columns: tuple[Column, ...] = ()
    _fits: tuple[_Fit, ...] = ()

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
        frame, table = self._checked(X, reset=True)
        self._seen = ~np.isnan(table).all(axis=0)
        names, other = np.array(self._column_names()), self._are("other")
        if not self._seen.any():
            raise InputError(
                "X holds only NaN, identifiers, free text or dates: give at least one value. Give "
                "a column of text the type category to have it used."
            )
        self.levels_ = {
            self._key(col): self._columns[col].levels
            for col in np.flatnonzero(self._are("category")).tolist()
        }
        self.notices_: list[str] = []
        if (blank := ~self._seen & ~other).any():
            self._tell("These columns have no value, so their gaps are filled with 0", blank, True)
        if frame is not None and other.any():
            self._tell(
                "These columns hold identifiers, free text or dates, so they and their gaps are "
                "left as they are (give one the type category to have it filled)",
                other,
                warn=bool(frame.loc[:, other].isna().any(axis=None)),
            )
        self._fits = tuple(self._fitted(table))
        self.result_ = self._fits[0].result
        if len(self._fits) > 1:
            apart = self._are("category") & ~np.isin(range(len(names)), self._fits[0].columns)
            why = "a rank is given" if self.rank else f"there are over {WIDEST} columns"
            self._tell(f"As {why}, these columns are filled by a fit of their own", apart, False)
        for fit in self._fits:
            pass_on_warnings(fit.result, {"column": names[fit.columns].tolist()})
        return self

    def _fitted(self, table: Floats) -> Iterator[_Fit]:
        coded, wide = self._are("category"), self._seen.sum() > WIDEST
        if wide:  # a yes or no can be a number, which keeps a table of indicators in one fit
            coded &= np.nan_to_num(table).max(axis=0) > 1
        numbers, categories = np.flatnonzero(self._seen & ~coded), np.flatnonzero(coded)

        def fit(columns: Ints, own: Ints, rank: int | None) -> _Fit:
            part = table[:, columns]
            part = part[~np.isnan(part).all(axis=1)]
            rows, cols = np.nonzero(~np.isnan(part))
            options = self._run_options()
            options.update(rank=rank, categories=np.flatnonzero(coded[columns]))
            result = complete(rows, cols, part[rows, cols], part.shape, **options)
            return _Fit(result, columns, np.isin(columns, own))

        if not wide and self.rank is None:
            yield fit(used := np.flatnonzero(self._seen), used, None)
            return
        if len(numbers):
            yield fit(numbers, numbers, self.rank)
        for start in range(0, len(categories), _CATEGORIES_PER_FIT):
            own = categories[start : start + _CATEGORIES_PER_FIT]
            yield fit(np.append(numbers[: WIDEST - len(own)], own), own, None)

    def transform(self, X: ArrayLike) -> Any:
        """The table with its gaps filled. Given cells stay, unless `replace_outliers` is set.

        Without pandas output it is an array of floats, or of objects if the table holds text.
        """
        frame, table, found = self._predict(X)
        replaced = self._gaps(frame, table)
        if self.replace_outliers:
            replaced |= found.outliers > 0.5
        if frame is None:
            return np.where(replaced, found.predictions, table)
        parts = [
            column.filled(frame.iloc[:, col], replaced[:, col], found.predictions[:, col])
            for col, column in enumerate(self._kinds)
        ]
        filled = pd.concat(parts, axis=1).set_axis(frame.columns, axis=1)
        chosen = getattr(self, "_sklearn_output_config", {})
        if chosen.get("transform", get_config()["transform_output"]) == "pandas":
            return filled
        if all(map(_is_numeric, parts, self._kinds)):
            return filled.astype(object).where(filled.notna(), np.nan).to_numpy(dtype=float)
        return filled.to_numpy(dtype=object)

    def outlier_probabilities(self, X: ArrayLike) -> Floats:
        """For each cell, the probability that it is corrupt. It is 0 for a gap, and for text."""
        return self._predict(X)[2].outliers

    def fill_probabilities(self, X: ArrayLike) -> Floats:
        """For each gap in a category, the probability that its fill is right; elsewhere NaN."""
        frame, table, found = self._predict(X)
        chances = np.full(table.shape, np.nan)
        for col, levels in found.probabilities.items():
            chances[:, col] = levels.max(axis=1)
        return np.where(self._gaps(frame, table), chances, np.nan)

    def level_probabilities(self, X: ArrayLike, column: Hashable) -> pd.DataFrame:
        """The probability of each level of one category, with a row for each row of `X`.

        `column` is a key of `levels_`. Each cell is judged by the rest of its row.
        """
        frame, _, found = self._predict(X)
        places = {self._key(col): col for col in found.probabilities}
        if column not in places:
            raise InputError(
                f"column is {column!r}, but the categories are: "
                f"{listed(list(map(str, places))) or 'none'}."
            )
        index = None if frame is None else frame.index
        return pd.DataFrame(found.probabilities[places[column]], index, list(self.levels_[column]))

    def intervals(self, X: ArrayLike) -> tuple[Floats, Floats]:
        """For each gap among the numbers, the two ends of a 95% interval; elsewhere NaN."""
        check_is_fitted(self)
        table = self._checked(X, reset=False)[1]
        ends, fit = np.full((2, *table.shape), np.nan), self._all_fits[0]
        ends[:, :, fit.columns] = row_intervals(fit.result, table[:, fit.columns])
        ends[:, ~(np.isnan(table) & self._are("number"))] = np.nan
        return ends[0], ends[1]

    def _predict(self, X: ArrayLike) -> tuple[pd.DataFrame | None, Floats, Rows]:
        check_is_fitted(self)
        frame, table = self._checked(X, reset=False)
        predictions, outliers = np.zeros((2, *table.shape))
        probabilities: dict[int, Floats] = {}
        for result, columns, own in self._all_fits:
            assert result._row_model is not None
            found = result._row_model.predict(table[:, columns])
            predictions[:, columns[own]] = found.predictions[:, own]
            outliers[:, columns[own]] = found.outliers[:, own]
            probabilities |= {int(columns[c]): p for c, p in found.probabilities.items()}
        for col in np.flatnonzero(self._are("category")).tolist():
            if col not in probabilities:  # a yes or no that was fitted as a number
                last = len(self._columns[col].levels) - 1
                predictions[:, col] = predictions[:, col].round().clip(0, last)
                outliers[:, col] = 0
        return frame, table, Rows(predictions, outliers, probabilities)

    def _checked(self, X: Any, reset: bool) -> tuple[pd.DataFrame | None, Floats]:
        """The table in its own types, if it has any, and as numbers."""
        frame = as_frame(X)
        if frame is None:
            if isinstance(X, np.ma.MaskedArray):
                X = np.where(np.ma.getmaskarray(X), np.nan, X.data)
            table = validate_data(
                self, X, reset=reset, dtype=np.float64, ensure_all_finite="allow-nan"
            )
            if reset:
                self._columns = ()
            if self._are("number").all():
                return None, table
            frame = pd.DataFrame(table)
        else:
            validate_data(self, frame, reset=reset, skip_check_array=True)
            if reset:
                self._columns = tuple(learn(cells) for _, cells in frame.items())
        pairs = zip(self._kinds, frame.items(), strict=True)
        return frame, np.column_stack([column.encode(cells) for column, (_, cells) in pairs])

    def _gaps(self, frame: pd.DataFrame | None, table: Floats) -> Bools:
        if frame is None:
            return np.isnan(table)
        unseen = self._are("category") & frame.notna().to_numpy()
        return np.isnan(table) & ~unseen & ~self._are("other")

    @property
    def _kinds(self) -> tuple[Column, ...]:
        return self._columns or (Column("number"),) * self.n_features_in_

    @property
    def _all_fits(self) -> tuple[_Fit, ...]:
        """A model that an earlier release pickled has only its `result_`."""
        used = np.flatnonzero(self._seen)
        return self._fits or (_Fit(self.result_, used, np.ones(len(used), dtype=bool)),)

    def _are(self, kind: str) -> Bools:
        return np.array([column.kind == kind for column in self._kinds])

    def _key(self, col: int) -> Hashable:
        return self.feature_names_in_[col] if hasattr(self, "feature_names_in_") else col

    def _tell(self, words: str, columns: Bools, warn: bool) -> None:
        names = np.array(self._column_names())[columns].tolist()
        self.notices_.append(f"{words}: {listed(names)}.")
        if warn:
            warnings.warn(self.notices_[-1], SolverWarning, stacklevel=3)

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = True
        return tags


def _is_numeric(cells: pd.Series, column: Column) -> bool:
    if column.kind == "number" or pd.api.types.is_numeric_dtype(cells):
        return True
    values = cells.dropna().unique().tolist()
    return column.kind == "category" and all(map(pd.api.types.is_number, values))
