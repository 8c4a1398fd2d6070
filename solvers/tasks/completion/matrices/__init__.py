"""`method="auto"` for a matrix of low rank, and how the fit is tested on held-out entries."""

from collections.abc import Generator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ....core.arrays import Floats
from ....core.loop import Steps
from ....core.notices import warning
from ....core.results import WORKING, Iterate, Outcome, working
from ..entries import Entries
from ..results import Factors, RowModel
from .matrix_fit import MatrixFit
from .new_rows import Shrunk

# Up to this many entries are tested, in folds of at most a tenth of all.
_TESTED, _FOLD, _MOST_FOLDS, _LEAST_TESTED = 1000, 0.1, 6, 12
# A fit must get under this share of the column means' error to be trusted.
_BETTER = 0.95
_WORKING = Iterate(stage=WORKING, iteration=0, inner=True)


class _Trial(NamedTuple):
    """How a fit ended, and its errors and stated variances at the held-out entries."""

    outcome: Outcome
    errors: Floats
    variances: Floats


class MatrixChoice:
    """`fit` is the model to report at any moment. `units` are those of the columns, if they differ.

    After `steps`, `errors` are those of the predictions at the `held` entries, made without them.
    """

    def __init__(
        self,
        entries: Entries,
        rank: int | None,
        robust: bool,
        rng: np.random.Generator,
        units: Floats | None = None,
    ) -> None:
        self._entries, self._robust = entries, robust
        self._units = np.ones(entries.shape[1]) if units is None else units
        self.fit = MatrixFit(entries, rank, robust, rng, units)
        self.errors = np.zeros(0)
        count = len(entries.values)
        size = max(int(min(_TESTED, _FOLD * count)), 1)
        self.held = rng.choice(count, min(_TESTED, _MOST_FOLDS * size, count), replace=False)
        self._folds = np.array_split(self.held, -(-len(self.held) // size))
        self.notices: list[str] = []
        self._widening = 1.0
        self._trust = 1.0
        self._means = np.zeros(entries.shape[1])

    def steps(self) -> Steps[Iterate]:
        outcome = yield from self.fit.steps()
        trial = yield from self._test(self.fit, outcome)
        if self._robust and self.fit.is_rough():
            trial = yield from self._try_lenient(self.fit, trial)
        self._judge(trial)
        self.errors = trial.errors * self._units[self._entries.cols[self.held]]
        yield Iterate(stage="held out", iteration=1)
        return trial.outcome

    @property
    def rank(self) -> int:
        return self.fit.rank

    @property
    def noise(self) -> float:
        return self.fit.noise

    def outliers(self) -> Floats:
        return self.fit.outliers()

    def column_noise(self) -> Floats:
        return self.fit.column_noise()

    def _try_lenient(self, strict: MatrixFit, trial: _Trial) -> Generator[Iterate, None, _Trial]:
        self.fit = lenient = strict.lenient()
        outcome = yield from lenient.resume()
        rival = yield from self._test(lenient, outcome)
        spreads = (strict.spreads / self._units)[self._entries.cols[self.held]]
        far = 0.6 * lenient.model.law.gap * spreads
        errors = _capped(trial, rival, far, far)
        # Outliers of one sign reward any fit that leans their way. Only predicting them counts.
        errors -= errors.sum(axis=1, keepdims=True) / max(errors.shape[1], 1)
        gains = np.subtract(*errors**2)
        if gains.sum() < -np.linalg.norm(gains):  # worse by a standard error
            self.fit, rival = strict, trial
        return rival

    def factors(self) -> Factors:
        """The fit, drawn towards the column means if it has not earned full trust."""
        fit, trust = self.fit.factors(), self._trust
        if trust == 1:
            return fit
        left = np.column_stack([trust * fit.left, np.ones(len(fit.left))])
        right = np.column_stack([fit.right, (1 - trust) * self._means])
        return Factors(left=left, right=right, offset=trust * fit.offset)

    def row_model(self) -> RowModel | None:
        """None unless every column has entries, and rows are not also columns."""
        entries = self._entries
        if entries.psd or not entries.counts[entries.shift :].all():
            return None
        return Shrunk(self.fit.row_model(), self._trust, self._means)

    def variances(self) -> Factors:
        stated = self.fit.variances()
        return replace(stated, right=self._widening * stated.right)

    def _test(self, fit: MatrixFit, outcome: Outcome) -> Generator[Iterate, None, _Trial]:
        found = []
        for fold in self._folds:
            found.append(fit.without(fold))
            yield working(_WORKING, "Testing on held-out entries", len(found) / len(self._folds))
        (predictions, variances) = np.hstack(found)
        held = self._entries.subset(self.held)
        units = self._units[held.cols]
        return _Trial(outcome, (predictions - held.values) / units, variances / units**2)

    def _judge(self, test: _Trial) -> None:
        """Make the deviations cover the clean held-out entries, and compare with column means."""
        entries, held, clean = self._entries, self.held, self.fit.outliers() <= 0.5
        kept = entries.subset(clean)
        cols = entries.cols[held]
        values = entries.values[held]
        sizes, sums = (
            np.bincount(kept.cols, part, entries.shape[1]) for part in (None, kept.values)
        )
        self._means, sizes, sums = sums / sizes.clip(1), sizes[cols], sums[cols]
        scored = clean[held] & (sizes > 1)
        if scored.sum() < _LEAST_TESTED:
            self.notices.append(
                warning(
                    "There are too few entries to test the fit on some that are held out. Give "
                    "more, or treat its values and deviations as guesses."
                )
            )
            return
        errors, variances = test.errors[scored], test.variances[scored]
        # The stated variances count for as much as 30 tests.
        # A refit from the full fit is a little too good, hence 1.85 in place of 1.96.
        needed = np.quantile(errors**2 / variances, 0.95) / 1.85**2 + 1e-12
        self._widening = float(needed ** (len(errors) / (len(errors) + 30)))
        means = (sums - values)[scored] / (sizes[scored] - 1)
        misses = (means - values[scored]) / self._units[cols[scored]]
        baseline = np.linalg.norm(misses)
        if baseline <= 1e-9 * np.linalg.norm(means / self._units[cols[scored]]):
            return
        ratio = np.linalg.norm(errors) / baseline
        notice = (
            f"On {len(errors):,} held-out entries the error is {ratio:.0%} of that of column means."
        )
        if ratio > _BETTER:
            gaps = misses - errors
            if not entries.psd:  # whose columns have no means of their own
                self._trust = float(np.clip(gaps @ misses / (gaps @ gaps + 1e-300), 0, 1))
            notice = warning(
                f"{notice} The data shows no structure to use, so the filled cells say little. "
                "Give more rows, or related columns."
            )
        self.notices.append(notice)


def _capped(one: _Trial, other: _Trial, far: Floats | float, cap: Floats | float) -> Floats:
    """Both trials' errors, as shares of `cap`. Outliers, which both miss by `far`, are left out."""
    errors = np.array([one.errors, other.errors])
    return np.clip(errors / cap, -1, 1)[:, np.abs(errors).min(axis=0) < far]
