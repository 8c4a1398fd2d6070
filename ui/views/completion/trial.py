"""One table split into what a fit may see and what it is scored on."""

from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

import datasets
import solvers
from datasets.internal import Corrupted, Floats, Ints, Patches
from solvers.internal import Factors
from ui.calls import Call
from ui.outputs.suspects import column_scales
from ui.workbench.tables import entry_names

_TESTED = 20_000
_HELD_OUT = 0.1
# Held-out entries include outliers, so a miss counts for at most this many deviations.
_WORST = 3.0
# A table with fewer entries cannot spare any.
_LEAST_TO_HOLD_OUT = 100
# With more entries than this, an upload does not wait for a square-loss fit to compare with.
_MOST_TO_COMPARE = 100_000
# A table's model learns from a few thousand rows, so a long table is tested on this many.
_SAMPLED_ROWS = 10_000
# The square-loss fits of each table that is in use. No parameter of a method changes them.
_SQUARE_FITS: WeakKeyDictionary[datasets.Entries, dict[Any, solvers.Completion]] = (
    WeakKeyDictionary()
)


class Trial:
    """A simulation is scored on the truth at unobserved entries, an upload on held-out ones.

    In a table, errors and colours are in each column's `units`, about its `centres`. Numbers are
    scored by their error, and categories by the share that is filled wrongly. Of a long table,
    only the `sampled` entries take part in the test.
    """

    def __init__(self, data: datasets.Entries) -> None:
        self.data, self.names, rng = data, entry_names(data), np.random.default_rng(0)
        self.simulated = data if isinstance(data, Corrupted) else None
        self.is_table, self.centres, self.units = column_scales(data)
        self.is_number = ~np.isin(np.arange(data.shape[1]), data.categories)
        self.has_numbers = bool(self.is_number.any())
        self.compares = self.simulated is not None or len(data.values) <= _MOST_TO_COMPARE
        self.seen = np.ones(len(data.values), dtype=bool)
        self.sampled, self.sampled_rows = self.seen.copy(), None
        if self.is_table and not self.compares and data.shape[0] > 2 * _SAMPLED_ROWS:
            self.sampled_rows = np.sort(rng.permutation(data.shape[0])[:_SAMPLED_ROWS])
            self.sampled = np.isin(data.rows, self.sampled_rows)
        if self.simulated is not None:
            unseen = np.ones(data.shape, dtype=bool)
            unseen[data.rows, data.cols] = isinstance(data, Patches)  # every pixel counts
            cells = rng.permutation(np.flatnonzero(unseen))[:_TESTED]
            self._test = np.divmod(cells, data.shape[1])
            self._answers = self.simulated.truth(*self._test)
        else:
            if len(data.values) >= _LEAST_TO_HOLD_OUT:
                share = min(_HELD_OUT, _TESTED / self.sampled.sum())
                self.seen = (rng.random(len(data.values)) > share) | ~self.sampled
                self.seen[_first_of_each_level(data)] = True
            self._test = data.rows[~self.seen], data.cols[~self.seen]
            self._answers = data.values[~self.seen]
        self._worst = (
            np.inf if self.simulated else _WORST * (1 if self.is_table else data.values.std())
        )

    @property
    def measure(self) -> str:
        if not self.has_numbers:
            return "Held-out error"
        name = "Test RMSE" if self.simulated else "Held-out RMSE"
        return f"{name}, in column deviations" if self.is_table else name

    def error(self, fit: Factors) -> float:
        if not self.has_numbers:
            return 1 - self.accuracy(fit)[0]
        squares = self._squares(fit)[self.is_number[self._test[1]]]
        return float(np.sqrt(np.nanmean(squares))) if np.isfinite(squares).any() else np.nan

    def accuracy(self, fit: Factors) -> tuple[float, int]:
        """The share of the categories' test cells that is right, and their number."""
        wrong = self._squares(fit)[~self.is_number[self._test[1]]]
        wrong = wrong[~np.isnan(wrong)]
        return 1 - float(wrong.mean()) if len(wrong) else np.nan, len(wrong)

    def column_errors(self, fit: Factors) -> Floats:
        squares, width = self._squares(fit), self.data.shape[1]
        cols = self._test[1][np.isfinite(squares)]
        squares = squares[np.isfinite(squares)]
        means = np.bincount(cols, squares, width) / np.bincount(cols, minlength=width).clip(1)
        return np.where(self.is_number, np.sqrt(means), means)

    def _squares(self, fit: Factors) -> Floats:
        errors = np.abs(fit.predict(*self._test) - self._answers) / self.units[self._test[1]]
        numbers = self.is_number[self._test[1]]
        return np.where(numbers, np.minimum(errors, self._worst) ** 2, np.sign(errors))

    def column_means(self) -> Factors:
        """For a category, its commonest level."""
        data = self.data
        counts, sums = (
            np.bincount(data.cols[self.seen], weights, data.shape[1])
            for weights in (None, data.values[self.seen])
        )
        means = sums / counts.clip(1)
        for col in data.levels:
            codes = data.values[self.seen & (data.cols == col)].astype(int)
            means[col] = np.bincount(codes, minlength=1).argmax()
        return Factors(left=np.ones((data.shape[0], 1)), right=means[:, None])

    def solve(
        self, solver: Call[solvers.Completion], kept: Any = None, **changes: Any
    ) -> solvers.Completion:
        data, kept = self.data, self.seen if kept is None else kept
        return solver(data.rows[kept], data.cols[kept], data.values[kept], data.shape, **changes)

    def least_squares(
        self, solver: Call[solvers.Completion], clean: bool, callback: Any
    ) -> solvers.Completion:
        """The square-loss fit; with `clean`, it is told where the outliers are, and skips them."""
        kept = self.seen
        changes: dict[str, Any] = {"method": "auto"}
        if self.simulated is not None:
            kept = ~self.simulated.planted if clean and not self.simulated.planted.all() else kept
            if self.simulated.left.shape[1] < min(self.data.shape):  # the rank is known
                changes = {"method": "lbfgs", "rank": self.simulated.left.shape[1]}
        fits = _SQUARE_FITS.setdefault(self.data, {})
        key = clean, solver.keywords["rank"], solver.keywords.get("psd")
        if key not in fits:
            fits[key] = self.solve(solver, kept, loss="square", callback=callback, **changes)
        return fits[key]

    @property
    def yardstick_name(self) -> str:
        if isinstance(self.data, Patches):
            return "square loss"
        if not self.has_numbers:
            return "commonest level"
        return "outlier-free fit" if self.simulated and not self.is_table else "column means"

    def yardstick(
        self, solver: Call[solvers.Completion], check: Any, square: Factors | None = None
    ) -> tuple[str, float]:
        """What to hold the error against. `square` is the square-loss fit, if it is at hand."""
        match name := self.yardstick_name:
            case "square loss":
                fit = square or self.least_squares(solver, clean=False, callback=check)
            case "outlier-free fit":
                fit = self.least_squares(solver, clean=True, callback=check)
            case _:
                fit = self.column_means()
        return name, self.error(fit)


def _first_of_each_level(data: datasets.Entries) -> Ints:
    """A fit that has seen these entries knows every level."""
    coded = np.flatnonzero(np.isin(data.cols, data.categories))
    keys = data.values[coded] * data.shape[1] + data.cols[coded]
    return coded[np.unique(keys, return_index=True)[1]]
