"""`method="auto"`: whether the data is an ordinary table or a matrix of low rank.

Data with few columns, and enough of their cells, is fitted as a table. Factors take its place if a
few of them predict its held-out cells as well. Any other data gets the factors alone.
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

# A table has up to this many columns. One that is wide, and all in the same units, must be fuller.
_NARROW, WIDEST = 25, 150
_LEAST_SHARE, _LEAST_SHARE_IF_WIDE = 0.25, 0.6
# Factors are tried if a third as many as there are columns leave under this share of the variance.
_LITTLE_NOISE = 0.15
# A held-out error counts for at most this many of its column's deviations.
_WORST = 3.0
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
        as_table = (
            self._has_categories or is_table(entries) or (not rank and _may_be_table(entries))
        )
        self.fit: TableFit | MatrixChoice = (
            TableFit(entries, categories, robust, rng)
            if as_table
            else MatrixChoice(entries, rank, robust, rng)
        )

    def steps(self) -> Steps[Iterate]:
        outcome = yield from self.fit.steps()
        if isinstance(self.fit, TableFit):
            if not self._has_categories:
                outcome = (yield from paused(self._try_factors(self.fit), _WORKING)) or outcome
            yield Iterate(stage="held out", iteration=1)
        return outcome

    def support(self) -> Support:
        """The values that the fills keep to, which are those of the clean entries."""
        kept, width = self._entries.subset(self.fit.outliers() <= 0.5), self._entries.shape[1]
        if isinstance(self.fit, TableFit) or is_table(self._entries):
            return Support.of(kept.cols, kept.values, width)
        return Support.of_matrix(kept.values, width)

    def _try_factors(self, table: TableFit) -> Work[Outcome | None]:
        entries, rank = self._entries, self._rank
        flagged = np.mean(table.outliers() > 0.5)
        narrow = np.count_nonzero(entries.counts[entries.shift :]) <= _NARROW
        if not rank and narrow and table.unexplained() > _LITTLE_NOISE + 4 * flagged:
            return None
        # The first fit finds each column's noise. In those units the second has an easier task.
        units = entries.column_spreads[1] if is_table(entries) else None
        for _ in range(1 if units is None else 2):
            factors = MatrixChoice(entries, rank, self._robust, self._rng, units)
            outcome = yield from relay(factors.steps(), lambda _: Progress("Trying a few factors"))
            units = factors.column_noise()
            if not rank and 3 * factors.rank > table.rank + 1:
                return None
        if rank or _factors_win(factors, table, entries):
            self.fit = factors
            return outcome
        return None


def _factors_win(factors: MatrixChoice, table: TableFit, entries: Entries) -> bool:
    """The simpler account wins a tie, unless it needs more outliers."""
    held = entries.subset(factors.held)
    units = table.deviations[held.cols]
    errors: Floats = np.array([table.expected(factors.held) - held.values, factors.errors]) / units
    outliers = table.outliers() > 0.5, factors.outliers() > 0.5
    # A cell counts unless both call it corrupt, so that neither is graded only on what it kept.
    counted = ~(outliers[0] & outliers[1])[factors.held] & (np.abs(errors).min(axis=0) < _WORST)
    gains = np.subtract(*errors[:, counted].clip(-_WORST, _WORST) ** 2)
    more = outliers[1].mean() > outliers[0].mean() + 0.01
    return bool(gains.sum() >= (3 if more else -1) * np.linalg.norm(gains))  # standard errors


def is_table(entries: Entries) -> bool:
    """Whether its columns are few, or in different units."""
    width, share = _extent(entries)
    if entries.psd or width > WIDEST or share < _LEAST_SHARE:
        return False
    return width <= _NARROW or entries.has_mixed_units()


def _may_be_table(entries: Entries) -> bool:
    width, share = _extent(entries)
    return not entries.psd and width <= WIDEST and share >= _LEAST_SHARE_IF_WIDE


def _extent(entries: Entries) -> tuple[int, float]:
    """The columns that have entries, and the share of their cells that is given."""
    rows, cols = np.split(entries.counts, [entries.shift])
    height, width = int(np.count_nonzero(rows)), int(np.count_nonzero(cols))
    return width, len(entries.values) / max(height * width, 1)
