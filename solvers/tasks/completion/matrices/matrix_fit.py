"""`method="auto"` for a wide, sparse or semidefinite matrix: Bayesian factors with outliers.

    entry = offset + row offset + column offset + u_i . v_j + noise,   or else it is an outlier.

Each factor has a Gaussian prior whose variance is learned, which sets the ridge and lets a
needless factor fade. The noise is Gaussian, with a level for each column. Sweeps under
a Cauchy loss give the start, and variational Bayes then learns everything else.
"""

import copy
from collections.abc import Generator
from dataclasses import replace

import numpy as np

from ....core.arrays import Floats, Ints
from ....core.loop import Steps
from ....core.results import Iterate
from ....methods.entries.row_sweeps import Posterior, RowSweeps, cauchy, clean_chances, plain
from ..entries import Entries, group_quantiles, robust_scale
from ..results import MOVING, SETTLED, Factors
from .factor_model import FactorModel
from .new_rows import FactorRows
from .noise import LEAST_NOISE, find_piles, first_mixture, refit
from .spectrum import chance_size, leading_factors

MAX_CHOSEN_RANK, _FIRST_RANK = 64, 8
_MOST_CAUCHY_SWEEPS, _MOST_BAYES_SWEEPS = 60, 150
# A sweep that moves the fit by less than this share of the noise has converged.
_TOLERANCE, _ROUGH_TOLERANCE = 0.01, 0.04
# Pure noise supports a factor up to a share of one half; see Nakajima and others on empirical VB.
_SIGNAL, _FADED = 0.6, 0.1
# In spreads of the data: the first width of the loss, the width at which its work is done, and
# the least error that counts as gross.
_FIRST_WIDTH, _FINE, _GROSS = 0.5, 0.1, 2.5
# The share of errors between noise and gross ones above which data is only roughly of low rank.
_ROUGH = 0.005


class MatrixFit:
    """`units` are the columns' scales, up to one factor, if the caller knows them."""

    def __init__(
        self,
        entries: Entries,
        rank: int | None,
        robust: bool,
        rng: np.random.Generator,
        units: Floats | None = None,
    ) -> None:
        self._given_rank, self._robust, self._rng = rank, robust, rng
        self._centres, self.spreads = _column_units(entries, units)
        values = (entries.values - self._centres[entries.cols]) / self.spreads[entries.cols]
        self._entries = replace(entries, values=values)
        self._sweeps = RowSweeps(entries.n_nodes, entries.rows, entries.col_nodes, values)
        seen = entries.counts > 0
        self._degree = 2 * len(values) / seen.sum()
        shorter = min(seen[: entries.shape[0]].sum(), seen[entries.shift :].sum())
        self._most = rank or int(np.clip(min(self._degree / 2, shorter - 1), 1, MAX_CHOSEN_RANK))
        # Spare factors in a small matrix would soak up its outliers.
        first = rank or max(int(min(self._most / 2, shorter / 5, _FIRST_RANK)), 1)
        self.model = FactorModel(self._entries, self._sweeps, first, rng)
        self._iteration = 0
        self._chances: Floats | None = None

    def steps(self) -> Steps[Iterate]:
        yield from self._descend(_FIRST_WIDTH)
        outcome = yield from self._climb(self.model.rank)
        if self._robust:
            yield from self._recover_blocks()
        return outcome

    def is_rough(self) -> bool:
        """Whether many errors are too large for noise, yet small beside the data's own spread."""
        model, sizes = self.model, np.abs(self.model.errors())
        between = (sizes > 3.5 * np.sqrt(model.variances(model.sample) + 1e-8)) & (sizes < _GROSS)
        return bool(np.mean(between & ~np.isin(model.sample.values, model.law.values)) > _ROUGH)

    def lenient(self) -> "MatrixFit":
        """A copy that takes only gross errors for outliers, and the rest for detail to fit."""
        other = copy.copy(self)
        other.model, other._chances = self.model.copy(), None
        other.model.law = self.model.law._replace(gap=_GROSS)
        return other

    def resume(self) -> Steps[Iterate]:
        """Fit a lenient copy. While its outliers form a pattern, they are signal too."""
        outcome = yield from self._climb(self.model.rank, grow=True)
        for _ in range(8):
            if not self._blocks()[0]:
                break
            self.model.law = self.model.law._replace(gap=3 * self.model.law.gap)
            self._chances = None
            outcome = yield from self._climb(self.model.rank, grow=True)
        return outcome

    def _climb(self, room: int, grow: bool = False) -> Steps[Iterate]:
        """Refine, and double the room for factors for as long as nearly all of it is used."""
        while True:
            if grow:
                room = min(max(2 * room, _FIRST_RANK), self._most)
                self._grow(room - self.model.rank)
            settled = yield from self._refine(0.03 * grow)
            grow = self.model.rank > 0.75 * room and room < self._most
            if not grow:
                return SETTLED if settled else MOVING

    def _report(self, stage: str) -> Iterate:
        if not np.isfinite(self.model.law.variance):
            raise FloatingPointError("the fit is no longer finite")
        self._iteration, self._chances = self._iteration + 1, None
        return Iterate(stage=stage, iteration=self._iteration)

    def _descend(self, floor: float) -> Generator[Iterate, None, None]:
        """Sweeps under a Cauchy loss as wide as the errors, or as a `floor` that sinks slowly."""
        model, calm = self.model, 0
        # Piles of equal values are either corrupt or easy to fit, and would mislead the width.
        usual = ~np.isin(model.sample.values, find_piles(model.sample.values).values)
        # Errors are smaller than the noise by what the fit absorbs.
        shrinkage = max(0.3, 1 - 2 * model.unknowns / len(self._entries.values))
        # A ridge as large as the first errors would leave nothing of a sparse matrix.
        ceiling = 0.04 * self._degree / np.sqrt(model.rank)

        def size(errors: Floats) -> float:
            return max(
                float(np.median(np.abs(errors)) if self._robust else 0.7 * errors.std()),
                LEAST_NOISE,
            )

        errors = model.errors()[usual]
        width = size(errors)
        for _ in range(_MOST_CAUCHY_SWEEPS):
            ridge = min(max(width**2, 0.1 * floor**2), ceiling)
            model.law = cauchy(ridge, max(0.7 * width, floor)) if self._robust else plain(ridge)
            model.sweep(model.law, relaxation=1.3)
            before, errors = errors, model.errors()[usual]
            previous, width, floor = width, size(errors) / shrinkage, 0.75 * floor
            yield self._report("cauchy" if self._robust else "least squares")
            still = width > 0.985 * previous and np.median(np.abs(errors - before)) < 0.15 * width
            calm = calm + 1 if still and floor < width else 0
            # On exact data, spare factors would go on to interpolate whatever is left.
            if calm == 2 or max(width, floor) < _FINE:
                break
        # Variances are kept factor by factor, which makes sense only on the principal axes.
        model.state.variances[:] = 0
        model.learn_priors()
        self._reset_scales()
        errors = model.errors() / np.sqrt(model.scales[model.sample.col_nodes])
        model.law = first_mixture(model.sample.values, errors, shrinkage)

    def _reset_scales(self) -> None:
        """Columns in shared units start with one noise, and others with that of their errors."""
        entries, self.model.scales[:] = self._entries, 1
        if np.ptp(self.spreads) > 0:
            squares = group_quantiles(
                entries.col_nodes, self.model.errors(entries) ** 2, entries.n_nodes, 0.5
            )
            # A median is worth about a third as many entries.
            self.model.learn_scales(np.column_stack([squares * entries.counts, entries.counts]) / 3)
            # Small errors may only mean that a spare factor has gone to that column.
            self.model.scales = (
                self.model.scales / np.median(self.model.scales[self.model.sides[1]])
            ).clip(1)

    def _refine(self, suspicion: float = 0.0) -> Generator[Iterate, None, bool]:
        """Variational Bayes. Returns whether it settled.

        The outliers' density starts at `suspicion` or more. With new factors the noise falls, and
        must not stay wide enough to swallow outliers that could not be told before.
        """
        model, calm = self.model, 0
        errors = model.errors()
        for sweep in range(_MOST_BAYES_SWEEPS):
            noise = np.sqrt(model.law.variance)
            self._learn_noise(errors, suspicion * 0.5**sweep)
            if sweep in (0, 4) and self._robust and not model.law.gap:
                self._rescue_rows()
            sums = model.sweep(model.law, bayesian=True)
            # Early on, a column's own noise would soak up the signal that is yet to be found.
            if not self._entries.psd and (sweep >= 10 or calm):
                model.learn_scales(sums)
            model.learn_priors()
            before, errors = errors, model.errors()
            change = np.mean(np.abs(errors - before)) + abs(np.sqrt(model.law.variance) - noise) / 2
            # Rough data has no sharp optimum to home in on.
            rough = model.law.gap or (self._robust and sweep > 4 and self.is_rough())
            calm = (
                calm + 1
                if change < (_ROUGH_TOLERANCE if rough else _TOLERANCE) * noise + LEAST_NOISE
                else 0
            )
            if sweep > 1 and not self._given_rank and self._prune(calm > 0 or sweep % 20 == 19):
                errors, calm = model.errors(), 0
            yield self._report("bayes")
            if sweep > 1 and calm >= (1 if self._entries.psd else 2):
                return True
        return False

    def _learn_noise(self, errors: Floats, suspicion: float) -> None:
        model, sample = self.model, self.model.sample
        doubts, scales = model.doubts(sample), model.scales[sample.col_nodes]
        if not self._robust:
            model.law = plain(max(float(np.mean((errors**2 + doubts) / scales)), LEAST_NOISE**2))
            return
        model.law = refit(model.law, sample.values, errors, doubts, scales, 3, suspicion)

    def _prune(self, settled: bool) -> bool:
        """Drop faded factors; and, once a close fit has settled, those that noise could give."""
        model = self.model
        close = settled and not model.law.gap and model.law.variance < 0.3
        kept = np.flatnonzero(model.signal_shares(close) >= (_SIGNAL if close else _FADED))
        if max(len(kept), 1) == model.rank:
            return False
        model.resize(kept if len(kept) else np.arange(1), model.state.means[:, :0])
        if close and self._robust:
            self._rescue_rows()
        return True

    def _grow(self, count: int) -> None:
        """Add the leading factors of the clean entries' errors."""
        self._reset_scales()
        if count <= 0:
            return
        errors = self.model.errors(self._entries) * (1 - self.outliers() * self._robust)
        factors, sizes = leading_factors(self._entries, errors, count, self._rng)
        density = len(errors) / np.prod(self._entries.shape)
        self.model.resize(np.arange(self.model.rank), factors * np.sqrt(sizes.clip(0) / density))

    def _rescue_rows(self) -> None:
        """Solve again, from a wide loss, the rows that have locked on to their outliers."""
        model, counts = self.model, self._entries.counts
        missed = self._misses()
        rate = missed.sum() / counts.sum()
        stuck = missed > rate * counts + 3.5 * np.sqrt(counts * rate * (1 - rate)) + 1
        if not 0 < stuck.mean() < 0.05:  # if many rows miss, that is the data, not bad luck
            return
        kept = [part.copy() for part in model.state]
        noise = np.sqrt(model.law.variance)
        for width in np.geomspace(max(3.0, noise), noise, 25):
            model.sweep(cauchy(model.law.variance, width), stuck)
        worse = stuck & (self._misses() >= missed)
        for part, old in zip(model.state, kept, strict=True):
            part[worse] = old[worse]

    def _misses(self) -> Ints:
        """For each node, its entries that lie over three deviations from the fit."""
        errors = self.model.errors(self._entries)
        far = np.abs(errors, out=errors) > 3 * np.sqrt(self.model.law.variance)
        return self._entries.subset(far).counts

    def _recover_blocks(self) -> Generator[Iterate, None, None]:
        """Corruption strikes at random. Outliers that form blocks are signal that was set aside.

        In a matrix of groups most entries lie between two groups, and a fit to those alone looks
        perfect. So fit again from a wide loss, and keep that fit if it explains the data better.
        """
        for _ in range(3):
            first, (blocks, size) = self.model, self._blocks()
            if not blocks or size < 6 * np.sqrt(first.law.variance):
                return
            rank = self._given_rank or min(first.rank + blocks + 1, self._most)
            self.model = FactorModel(self._entries, self._sweeps, rank, self._rng)
            yield from self._descend(size / 2)
            yield from self._refine()
            if self._cost(self.model) >= self._cost(first):
                self.model = first
                yield self._report("bayes")
                return

    def _blocks(self) -> tuple[int, float]:
        """How many factors the outliers' signs have beyond chance, and the outliers' usual size."""
        missed = self._entries.subset(self.outliers() > 0.5)
        if len(errors := self.model.errors(missed)) < 8:
            return 0, 0.0
        # Flipped signs and lost values have a pattern too, but one that opposes the fit.
        if np.mean(errors * (missed.values - errors) < 0) > 0.9:
            return 0, 0.0
        counts = self._entries.counts  # which outliers of one sign follow
        sizes = leading_factors(missed, np.sign(errors), min(8, self._most), self._rng, counts)[1]
        return int(np.sum(np.abs(sizes) > chance_size(missed))), float(np.median(np.abs(errors)))

    @staticmethod
    def _cost(model: FactorModel) -> float:
        """Minus the mean log-likelihood, with a fifth of outliers, plus Akaike's penalty."""
        errors, variances = model.errors(), model.variances(model.sample).clip(1e-8)
        clean = np.exp(-(errors**2) / (2 * variances)) / np.sqrt(2 * np.pi * variances)
        density = 0.8 * clean + 0.2 / (np.ptp(model.entries.values) or 1)
        return float(model.unknowns / len(model.entries.values) - np.log(density).mean())

    @property
    def rank(self) -> int:
        return self.model.rank

    @property
    def noise(self) -> float:
        return float(np.median(self.column_noise()[self.model.sides[-1] - self._entries.shift]))

    def column_noise(self) -> Floats:
        return self.spreads * np.sqrt(
            self.model.law.variance * self.model.scales[self._entries.shift :]
        )

    def factors(self) -> Factors:
        means, (height, _) = self.model.state.means, self._entries.shape
        left, right = means[:height], means[self._entries.shift :]
        levels = self._centres + self.spreads * self.model.offset
        if np.ptp(self.spreads) == np.ptp(levels) == 0:
            root = np.sqrt(self.spreads[0])
            return Factors(left=root * left, right=root * right, offset=float(levels[0]))
        right = np.column_stack([right * self.spreads[:, None], levels])
        return Factors(left=np.column_stack([left, np.ones(height)]), right=right)

    def row_model(self) -> FactorRows:
        model, cols = self.model, slice(self._entries.shift, None)
        columns = Posterior(*(part[cols].copy() for part in model.state))
        return FactorRows(
            self._centres,
            self.spreads,
            columns,
            model.scales[cols].copy(),
            model.prior(0),
            model.law,
            model.offset,
        )

    def variances(self) -> Factors:
        """Var(u . v) = Var(u) . E(v²) + E(u)² . Var(v), and then the column's noise."""
        means, variances, _ = self.model.state
        rows, cols = slice(self._entries.shape[0]), slice(self._entries.shift, None)
        left = np.column_stack([variances[rows], means[rows] ** 2, np.ones(len(means[rows]))])
        noise = self.model.law.variance * self.model.scales[cols]
        right = np.column_stack([means[cols] ** 2 + variances[cols], variances[cols], noise])
        return Factors(left=left, right=right * self.spreads[:, None] ** 2)

    def outliers(self) -> Floats:
        if self._chances is None:
            self._chances = self._judge()
        return self._chances

    def _judge(self) -> Floats:
        model, entries, law = self.model, self._entries, self.model.law
        if law.flat == 0:  # the fit ignored outliers, or was stopped before it looked for them
            sample, errors = model.sample, model.errors()
            scales = model.scales[sample.col_nodes]
            law = refit(
                first_mixture(sample.values, errors),
                sample.values,
                errors,
                model.doubts(sample),
                scales,
                10,
            )
        variances = law.variance * model.scales[entries.col_nodes] + model.doubts(entries)
        return 1 - clean_chances(law, entries.values, model.errors(entries), variances)

    def without(self, held: Ints) -> tuple[Floats, Floats]:
        """The predictions and their variances at these entries, by a fit that lacks them."""
        entries = self._entries
        test = self._entries.subset(held)
        other = copy.copy(self)
        touched = test.counts > 0
        near = touched[entries.rows] | touched[entries.col_nodes]
        near[held] = False
        rest, other.model = entries.subset(near), self.model.copy()
        other.model.sweeps = RowSweeps(rest.n_nodes, rest.rows, rest.col_nodes, rest.values)
        for _ in range(3):
            other.model.sweep(other.model.law, touched, bayesian=True)
        return other.factors().predict(test.rows, test.cols), other.variances().predict(
            test.rows, test.cols
        )


def _column_units(entries: Entries, units: Floats | None) -> tuple[Floats, Floats]:
    """A centre and a spread for each column: the same for all, unless their units differ."""
    values, width = entries.values, entries.shape[1]
    if units is None and not entries.psd and entries.has_mixed_units():
        units = entries.column_spreads[1]
    if units is not None:
        centres = entries.column_spreads[0]
        gaps = (values - centres[entries.cols]) / units[entries.cols]
        return centres, units * (robust_scale(gaps[gaps != 0]) if gaps.any() else 1.0)
    centre = 0.0 if entries.psd else float(np.median(values[:: len(values) // 50_000 + 1]))
    # Where most entries are zero, the others set the scale.
    spread = robust_scale(values[values != 0] - centre if values.any() else values)
    return np.full(width, centre), np.full(width, spread or abs(centre) or 1.0)
