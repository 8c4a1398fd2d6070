"""`method="auto"`: whether the data is an ordinary table or a matrix of low rank.

Data with few columns is fitted as a table, and then with factors if a few might do. Wider data gets
the factors first, and then the table's model if they leave much unexplained. Where both were
fitted, their errors on the same held-out cells decide.
"""

import numpy as np

from ...core.arrays import Floats, Ints
from ...core.checks import InputError
from ...core.loop import Steps, Work, paused, relay
from ...core.results import WORKING, Iterate, Outcome, Progress
from .entries import Entries
from .matrices import MatrixChoice
from .support import Support
from .tables import TableFit
from .tables.scales import MOSTLY

# A table has up to this many columns. A wide one that is all in one unit must be fuller.
_NARROW, WIDEST = 25, 150
_LEAST_SHARE, _LEAST_SHARE_IF_WIDE = 0.25, 0.6
# Factors are a simple account if there are a third as many as columns, and they leave under this
# share of the variance. A difference of this share in the outliers counts too.
_LITTLE_NOISE, _FEW_OUTLIERS = 0.15, 0.01
# With fewer columns, a row cannot have many outliers and still fix its factors.
_ROOM_FOR_OUTLIERS = 8
# A held-out error counts for at most this many of its column's deviations.
_WORST = 3.0
_FOLD = 0.1
_WORKING = Iterate(stage=WORKING, iteration=0, inner=True)


class AutoFit:
    """`fit` is the model to report at any moment."""

    def __init__(
        self,
        entries: Entries,
        rank: int | None,
        robust: bool,
        rng: np.random.Generator,
        categories: Ints,
    ) -> None:
        self._entries, self._rank, self._robust, self._rng = entries, rank, robust, rng
        self._has_categories = len(categories) > 0
        if self._has_categories and entries.shape[1] > WIDEST:
            raise InputError(
                f"The table has {entries.shape[1]:,} columns, but one with categories may have "
                f"{WIDEST}. Leave some columns out."
            )
        self._is_table, self._narrow = is_table(entries), _extent(entries)[0] <= _NARROW
        self._units = entries.column_spreads[1] if self._is_table else None
        self._categories, self._seed = categories, rng.integers(2**63)
        self.fit: TableFit | MatrixChoice = (
            self._table()
            if self._has_categories or (self._is_table and self._narrow and not rank)
            else self._factors(self._units)
        )

    def steps(self) -> Steps[Iterate]:
        outcome = yield from self.fit.steps()
        first = self.fit
        if not self._has_categories:
            outcome = yield from paused(self._contest(outcome), _WORKING)
        if isinstance(first, TableFit) or self.fit is not first:
            yield Iterate(stage="held out", iteration=1)
        return outcome

    def support(self) -> Support:
        """The values that the fills keep to, which are those of the clean entries."""
        kept, width = self._entries.subset(self.fit.outliers() <= 0.5), self._entries.shape[1]
        if isinstance(self.fit, TableFit) or self._is_table:
            return Support.of(kept.cols, kept.values, width)
        return Support.of_matrix(kept.values, width)

    def _table(self) -> TableFit:
        return TableFit(self._entries, self._categories, self._robust, self._rng)

    def _factors(self, units: Floats | None) -> MatrixChoice:
        rng = np.random.default_rng(self._seed)  # so that all hold out the same entries
        return MatrixChoice(self._entries, self._rank, self._robust, rng, units)

    def _contest(self, outcome: Outcome) -> Work[Outcome]:
        """Fit the other model too, if it might be better, and keep the better one."""
        first, entries = self.fit, self._entries
        if isinstance(first, TableFit):
            # Very many outliers hide from the table's model, and then hide the factors from it.
            hidden = first.rank >= _ROOM_FOR_OUTLIERS and first.has_long_tails()
            if first.unexplained() > _LITTLE_NOISE + 4 * _flagged(first) and not hidden:
                return outcome
            factors = self._factors(self._units)
            ended = yield from _unseen(factors, "Trying a few factors")
        else:
            factors, ended = first, outcome
        if self._is_table and (self._rank or self._is_simple(factors)):
            # The first fit has found each column's noise. In those units the task may be easier.
            second = self._factors(factors.column_noise())
            also = yield from _unseen(second, "Trying a few factors")
            if _miss(second, entries) < _miss(factors, entries):
                factors, ended = second, also
        if isinstance(first, TableFit):
            table, rival = first, self._is_simple(factors)
        else:
            self.fit, plain = (
                factors,
                self._is_simple(factors) and _flagged(factors) < _FEW_OUTLIERS,
            )
            if self._rank or not (_may_be_table(entries) or (self._is_table and not plain)):
                return ended
            table, rival = self._table(), True
            outcome = yield from _unseen(table, "Trying the model for tables")
        self.fit = factors if rival and _factors_win(factors, table, entries) else table
        return ended if self.fit is factors else outcome

    def _is_simple(self, factors: MatrixChoice) -> bool:
        seen = self._entries.counts[self._entries.shift :] > 0
        noise = np.median((factors.column_noise() / self._entries.column_spreads[1])[seen]) ** 2
        most = min(np.count_nonzero(seen), np.count_nonzero(self._entries.counts) - seen.sum())
        return bool(3 * factors.rank <= most + 1 and noise < _LITTLE_NOISE)


def _unseen(fit: TableFit | MatrixChoice, doing: str) -> Work[Outcome]:
    return relay(fit.steps(), lambda step: Progress(doing, step.metrics.get("done")))


def _miss(factors: MatrixChoice, entries: Entries) -> float:
    errors = factors.errors / entries.column_spreads[1][entries.cols[factors.held]]
    return float(np.mean(np.abs(errors).clip(max=_WORST)))


def _flagged(fit: TableFit | MatrixChoice) -> float:
    return float(np.mean(fit.outliers() > 0.5))


def _factors_win(factors: MatrixChoice, table: TableFit, entries: Entries) -> bool:
    """The simpler account wins a tie on linear data, unless it needs more outliers."""
    held = entries.subset(factors.held)
    units = table.deviations[held.cols]
    errors: Floats = np.array([table.expected(factors.held) - held.values, factors.errors]) / units
    counts = np.bincount(entries.cols)
    # The test would hardly notice if the factors failed in a column that has few entries.
    may_tie = table.is_linear and 4 * counts[counts > 0].min() >= counts.max()
    # The factors were tested without a whole fold of entries, and the table without only one.
    errors[1] *= 1 - may_tie * min(len(held.values) / len(entries.values), _FOLD)
    outliers = table.outliers() > 0.5, factors.outliers() > 0.5
    # Flags that gather in a few columns mark a second group there, rather than corruption.
    shares = np.bincount(entries.cols, outliers[1])[counts > 0] / counts[counts > 0]
    suspect = outliers[0] | (outliers[1] & (3 * np.median(shares) >= shares.mean()))
    # A cell that one calls corrupt still counts against it if the other predicts it.
    counted = ~suspect[factors.held] | (np.abs(errors).min(axis=0) < 0.5)
    gains = np.subtract(*errors[:, counted].clip(-_WORST, _WORST) ** 2)
    more = outliers[1].mean() > outliers[0].mean() + _FEW_OUTLIERS
    standard_errors = 3 if more else -1 if may_tie else 1
    return bool(gains.sum() >= standard_errors * np.linalg.norm(gains))


def is_table(entries: Entries) -> bool:
    """Whether its columns are few, or in different units."""
    width, share = _extent(entries)
    if entries.psd or width > WIDEST or share < _LEAST_SHARE:
        return False
    return width <= _NARROW or entries.has_mixed_units()


def _may_be_table(entries: Entries) -> bool:
    """Amounts and counts in one unit are often too skewed for factors."""
    width, share = _extent(entries)
    if entries.psd or width > WIDEST or share < _LEAST_SHARE_IF_WIDE:
        return False
    return bool(np.mean(entries.values >= 0) >= MOSTLY)


def _extent(entries: Entries) -> tuple[int, float]:
    """The columns that have entries, and the share of their cells that is given."""
    rows, cols = np.split(entries.counts, [entries.shift])
    height, width = int(np.count_nonzero(rows)), int(np.count_nonzero(cols))
    return width, len(entries.values) / max(height * width, 1)
