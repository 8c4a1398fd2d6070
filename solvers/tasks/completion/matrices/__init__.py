"""`method="auto"` for a matrix of low rank: one fit from a few starts, and a held-out choice."""

from collections.abc import Generator, Sequence
from dataclasses import replace
from itertools import count
from typing import NamedTuple

import numpy as np

from ....core.arrays import Floats
from ....core.loop import Steps, relay
from ....core.notices import warning
from ....core.results import WORKING, Iterate, working
from ....methods.entries.row_sweeps import RowSweeps
from ..entries import Entries
from ..results import MOVING, SETTLED, Factors, RowModel
from ..verdict import BETTER, LEAST_TESTED, verdict
from . import starts
from .factor_model import FactorModel
from .new_rows import Shrunk

# Up to this many entries are tested, in folds of at most a tenth of all.
_TESTED, _FOLD, _MOST_FOLDS = 1000, 0.1, 6
_MOST_TRIES = 4
# With this share of outliers, a row can settle on the wrong entries if the rest barely determine
# it: that is, if the fit's own variance is over this share of the noise's.
_MANY_OUTLIERS, _LOOSE = 0.2, 0.5
# Near one half, the outliers could as well be the data.
_MOST_OUTLIERS = 0.45
# Noise further from a Gaussian than the uniform or Laplace's law may be outliers in disguise.
_DISGUISED = 0.07
_WORKING = Iterate(stage=WORKING, iteration=0, inner=True)


class _Test(NamedTuple):
    """A fit's errors and stated variances at the held-out entries."""

    errors: Floats
    variances: Floats


class MatrixChoice:
    """`fit` is the leading model at any moment. `units` are those of the columns, if they differ.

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
        self._entries, total = entries, len(entries.values)
        self.fit = FactorModel(entries, rank, robust, rng, units)
        size = max(int(min(_TESTED, _FOLD * total)), 1)
        self.held = self.fit.rng.choice(total, min(_TESTED, _MOST_FOLDS * size, total), False)
        self._folds = np.array_split(self.held, -(-len(self.held) // size))
        self.errors = np.zeros(0)
        self.notices: list[str] = []
        self._widening = self._trust = 1.0
        self._means = np.zeros(entries.shape[1])

    def steps(self, rivals: Sequence[starts.Start] = starts.RIVALS) -> Steps[Iterate]:
        counter, trying = count(1), working(_WORKING, "Trying another start")
        settled = yield from relay(
            starts.random(self.fit), lambda stage: Iterate(stage=stage, iteration=next(counter))
        )
        test = yield from self._test(self.fit)
        for start in rivals if self.fit.robust else ():
            for _ in range(_MOST_TRIES):
                yield trying
                if (steps := start(rival := self.fit.copy())) is None:
                    break
                ended = yield from relay(steps, lambda _: trying)
                other = yield from self._test(rival)
                gain = self._gain(test, other)
                # A rival mends a fault, so it wins a tie. Spare factors flatter a fit in the test.
                if gain > (-2 if rival.rank < self.fit.rank else -1):
                    self.fit, test, settled = rival, other, ended
                    yield Iterate(stage="bayes", iteration=next(counter))
                if gain < 2:
                    break
        self.errors = test.errors
        self._judge(test)
        if self.fit.robust:
            self._doubt_outliers(test)
        yield Iterate(stage="held out", iteration=1)
        return SETTLED if settled else MOVING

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

    def _test(self, model: FactorModel) -> Generator[Iterate, None, _Test]:
        """Predict each fold after its rows and columns were solved again without it."""
        entries, found = model.entries, []
        for index, fold in enumerate(self._folds):
            held, blind = entries.subset(fold), model.copy()
            touched = held.counts > 0
            near = touched[entries.rows] | touched[entries.col_nodes]
            near[fold] = False
            rest = entries.subset(near)
            blind.sweeps = RowSweeps(rest.n_nodes, rest.rows, rest.col_nodes, rest.values)
            for _ in range(3):
                blind.sweep(blind.law, touched, bayesian=True)
                yield working(_WORKING, "Testing on held-out entries", index / len(self._folds))
            parts = blind.factors(), blind.variances()
            found.append([part.predict(held.rows, held.cols) for part in parts])
        predictions, variances = np.hstack(found)
        return _Test(predictions - self._entries.values[self.held], variances)

    def _gain(self, leader: _Test, rival: _Test) -> float:
        """The fall in the mean absolute error, in standard errors.

        All held-out entries count. Squares would reward a fit for leaning towards the outliers.
        """
        gains = np.abs(leader.errors) - np.abs(rival.errors)
        gains /= self.fit.spreads[self._entries.cols[self.held]]
        return float(gains.sum() / (np.linalg.norm(gains) + 1e-300))

    def _judge(self, test: _Test) -> None:
        """Make the deviations cover the clean held-out entries, and compare with column means."""
        entries, clean = self._entries, self.outliers() <= 0.5
        kept, held = entries.subset(clean), entries.subset(self.held)
        sizes, sums = (
            np.bincount(kept.cols, part, entries.shape[1]) for part in (None, kept.values)
        )
        self._means = sums / sizes.clip(1)
        scored = clean[self.held] & (sizes[held.cols] > 1)
        if scored.sum() < LEAST_TESTED:
            self.notices.append(verdict(int(scored.sum()), 1.0))
            return
        cols, values, errors = held.cols[scored], held.values[scored], test.errors[scored]
        # The stated variances count for as much as 30 tests.
        # A refit from the full fit is a little too good, hence 1.85 in place of 1.96.
        needed = np.quantile(errors**2 / test.variances[scored], 0.95) / 1.85**2 + 1e-12
        self._widening = float(needed ** (len(errors) / (len(errors) + 30)))
        means, units = (sums[cols] - values) / (sizes[cols] - 1), self.fit.spreads[cols]
        misses, errors = (means - values) / units, errors / units
        if (baseline := np.linalg.norm(misses)) > 1e-9 * np.linalg.norm(means / units):
            ratio, gaps = float(np.linalg.norm(errors) / baseline), misses - errors
            self.notices.append(verdict(len(errors), ratio))
            if ratio > BETTER and not entries.psd:  # whose columns have no means of their own
                self._trust = float(np.clip(gaps @ misses / (gaps @ gaps + 1e-300), 0, 1))

    def _doubt_outliers(self, test: _Test) -> None:
        noise = self.column_noise()[self._entries.cols[self.held]]
        loose = np.mean(test.variances / noise**2) > 1 + _LOOSE and not self.fit.law.gap
        share = np.mean(self.outliers() > 0.5)
        if share > (_MANY_OUTLIERS if loose else _MOST_OUTLIERS):
            self.notices.append(
                warning(
                    f"{share:.0%} of the entries were set aside as corrupt. The rest are too few "
                    "to be sure which, so some rows may be far off. Give more entries, or use "
                    'loss="square" if none is corrupt.'
                )
            )
        elif share < 0.01 and starts.misshape(self.fit) > _DISGUISED:
            self.notices.append(
                warning(
                    "The errors are far from Gaussian, yet hardly any stands out. Many small "
                    "outliers may have passed for noise, and shifted the fit. Give more entries."
                )
            )
