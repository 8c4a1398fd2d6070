"""One fit of the factor model: a Cauchy loss finds the clean entries, then Bayes refines."""

from collections.abc import Generator
from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from ...core.arrays import Floats
from ...core.results import Iterate
from ...methods.row_sweeps import Mixture, clean_chances, plain, products
from .entries import Entries, robust_scale
from .model import Model
from .outliers import LEAST_NOISE, find_piles, first_mixture, refit

# At first the errors are as large as the data, and a ridge to match would leave nothing of a
# sparse matrix. So it is at most this share of a row's entries.
_MOST_RIDGE = 0.04
_OVER_RELAXATION = 1.3
_MOST_CAUCHY_SWEEPS = 60
_MOST_BAYES_SWEEPS = 150
# The widths of a gradual start, in deviations of the data.
_NARROWING = np.geomspace(1.5, 0.1, 15)
_FASTEST_NARROWING = 0.7
# A sweep that moves the fit by less than this share of the noise has converged.
_SETTLED = 0.01
# Pure noise supports a column up to a share of one half; see Nakajima and others on empirical VB.
_SIGNAL = 0.6
_FADED = 0.2
_RESCUE_STEPS = 25
_EXACT = 1e-6
_GROSS = 2.2
_EXPLAINED = 0.3  # the share of the variance that a clear-cut fit may leave


class Style(Enum):
    STRICT = auto()  # survives up to half of the entries being outliers
    MODERATE = auto()  # for a few large outliers among errors that have heavy tails anyway
    BROAD = auto()  # for outliers only a few deviations out, which the others take for noise
    LENIENT = auto()  # drops only piles of equal values and very gross errors
    SQUARE = auto()


# In median errors.
_CAUCHY_WIDTHS = {Style.STRICT: 0.7, Style.MODERATE: 3.0, Style.BROAD: 3.0}
# A fixed density of outliers, which puts their edge at 5.2 or 9.5 deviations.
_FLATS = {Style.MODERATE: 5e-7, Style.BROAD: 5e-7, Style.LENIENT: 1e-20}


class Plan(NamedTuple):
    """A fixed `offset` means no row and column offsets. With `prune`, `rank` is a ceiling.

    A `gradual` fit starts near least squares and narrows its loss slowly, so that it finds signal
    that only a minority of the entries carry.
    """

    rank: int
    prune: bool
    style: Style
    offset: float | None
    gradual: bool = False


class Attempt:
    """`entries` have a spread of about one."""

    def __init__(self, entries: Entries, plan: Plan, rng: np.random.Generator) -> None:
        self.model = Model(entries, plan.rank, plan.offset, rng)
        self.law: Mixture = plain(1.0)
        self.style, self.converged = plan.style, False
        self._plan, self._rng, self._iteration = plan, rng, 0

    def fit(self) -> Generator[Iterate, None, None]:
        yield from self._first_stage()
        model, errors = self.model, self.model.errors()
        # Variances are kept column by column, which makes sense only on the principal axes.
        model.state.variances[:] = 0
        model.learn_priors()
        self.law = first_mixture(model.values, errors, self._shrinkage())
        if self.style in (Style.MODERATE, Style.BROAD):
            self.law = self.law._replace(
                variance=max(float(np.quantile(errors**2, 0.75)), self.law.variance)
            )
        elif self.style is not Style.STRICT:
            self.law = self.law._replace(variance=max(float(np.mean(errors**2)), LEAST_NOISE**2))
        yield from self.refine()

    def moved_to(self, entries: Entries) -> "Attempt":
        """The same fit, to be refined on more entries."""
        other = Attempt(entries, self._plan, self._rng)
        other.model.adopt(self.model)
        other.law = self.law
        return other

    def errors(self, entries: Entries) -> Floats:
        means = self.model.state.means
        errors = products(means, means, entries.rows, entries.col_nodes)
        errors += self.model.offset
        return np.subtract(entries.values, errors, out=errors)

    def is_exact(self) -> bool:
        clean = np.mean(np.abs(self.model.errors()) < _EXACT) * len(self.model.entries.values)
        return self.law.variance < _EXACT**2 and clean > max(
            self.model.unknowns, 0.6 * len(self.model.entries.values)
        )

    def is_clear_cut(self) -> bool:
        """Whether the fit explains most of the data, and leaves Gaussian noise and outliers."""
        errors = self.model.errors()
        clean = errors[np.abs(errors) <= 4.5 * np.sqrt(self.law.variance)]
        if self.is_exact() or len(clean) < max(0.5 * len(errors), 50):
            return self.is_exact()
        kurtosis = np.mean(clean**4) / (np.mean(clean**2) ** 2 + 1e-300)
        return bool(self.law.variance < _EXPLAINED and kurtosis < 3.5 + 10 / np.sqrt(len(clean)))

    def _report(self, stage: str) -> Iterate:
        if not np.isfinite(self.law.variance):
            raise FloatingPointError("the fit is no longer finite")
        self._iteration += 1
        return Iterate(stage=stage, iteration=self._iteration)

    def _shrinkage(self) -> float:
        """Errors are this much smaller than the noise. Without it sparse data is overfitted."""
        return max(0.3, 1 - 2 * self.model.unknowns / len(self.model.entries.values))

    def _first_stage(self) -> Generator[Iterate, None, None]:
        model, calm, strict = self.model, 0, self.style in _CAUCHY_WIDTHS

        def size(errors: Floats) -> float:
            return (
                robust_scale(errors) / 1.48 if strict else 0.7 * float(np.sqrt(np.mean(errors**2)))
            )

        ceiling = (
            _MOST_RIDGE * np.mean(model.sweeps.counts[np.hstack(model.sides)]) / np.sqrt(model.rank)
        )
        # Piles of equal values are either corrupt or easy to fit, and would mislead the width.
        usual = ~np.isin(model.values, find_piles(model.values).values)
        errors = model.errors()[usual]
        width = max(size(errors), LEAST_NOISE)
        if self._plan.gradual and strict:
            narrowest = yield from self._narrow(ceiling)
            errors = model.errors()[usual]
            width = max(size(errors), narrowest)
        for _ in range(_MOST_CAUCHY_SWEEPS):
            self.law = plain(min(width**2, ceiling))
            cauchy = _CAUCHY_WIDTHS.get(self.style, np.inf) * width
            model.sweep(self.law, cauchy=cauchy, relaxation=_OVER_RELAXATION)
            before, errors = errors, model.errors()[usual]
            previous, width = width, max(size(errors) / self._shrinkage(), LEAST_NOISE)
            if self._plan.gradual:  # exact zeros are fitted long before the rest
                width = max(width, _FASTEST_NARROWING * previous)
            yield self._report("cauchy" if strict else "least squares")
            still = np.median(np.abs(errors - before)) < 0.15 * width
            calm = calm + 1 if width > 0.985 * previous and still else 0
            if calm == 2 or width == LEAST_NOISE:
                break

    def _narrow(self, most_ridge: float) -> Generator[Iterate, None, float]:
        model = self.model
        for width in np.std(model.values) * _NARROWING:
            self.law = plain(min(0.1 * width**2, most_ridge))
            model.sweep(self.law, cauchy=width, relaxation=_OVER_RELAXATION)
            yield self._report("cauchy")
            if width < robust_scale(model.errors()):
                break
        return float(width)

    def refine(self) -> Generator[Iterate, None, None]:
        model, errors, style = self.model, self.model.errors(), self.style
        for sweep in range(_MOST_BAYES_SWEEPS):
            doubts = model.doubts()
            if style is Style.SQUARE:
                self.law = plain(max(float(np.mean(errors**2 + doubts)), LEAST_NOISE**2))
            else:
                self.law = refit(
                    self.law,
                    model.values,
                    errors,
                    doubts,
                    2 if sweep else 4,
                    _FLATS.get(style),
                    style is Style.BROAD,
                )
            if style is Style.STRICT and sweep in (0, 4):
                self._rescue_rows()
            model.sweep(self.law, bayesian=True)
            model.learn_priors()
            if self._plan.offset is None and not model.has_offsets:
                model.offset += float(
                    np.mean(
                        np.clip(model.errors(), *np.sqrt(self.law.variance) * np.array([-2, 2]))
                    )
                )
            before, errors = errors, model.errors()
            change = np.mean(np.abs(errors - before))
            self.converged = (
                sweep > 0 and change < _SETTLED * np.sqrt(self.law.variance) + LEAST_NOISE
            )
            sure = (self.converged or sweep % 20 == 19) and self.is_clear_cut()
            if self._prune(_SIGNAL if sure else _FADED):
                if sure and style is Style.STRICT:
                    self._rescue_rows()
                errors, self.converged = model.errors(), False
            yield self._report("bayes")
            if self.converged:
                return

    def _prune(self, least: float) -> bool:
        model = self.model
        factors, offsets = model.signal_shares()
        if least == _SIGNAL:
            factors[model.negligible()] = 0
        kept = np.flatnonzero((factors >= least) | (not self._plan.prune))
        if len(kept) == 0 and not model.has_offsets:
            kept = np.arange(min(model.rank, 1))
        has_offsets = offsets >= least or (model.has_offsets and len(kept) == 0)
        if (len(kept), has_offsets) == (model.rank, model.has_offsets):
            return False
        model.keep(kept, has_offsets)
        return True

    def _rescue_rows(self) -> None:
        """Solve again, from a wide loss, the rows that have locked on to their outliers."""
        model, counts = self.model, self.model.sweeps.counts
        clean = self._clean_counts()
        rate = clean.sum() / counts.sum()
        stuck = np.flatnonzero(
            clean < rate * counts - 3.5 * np.sqrt(counts * rate * (1 - rate)) - 1
        )
        if len(stuck) == 0:
            return
        kept, noise = [part[stuck] for part in model.state], np.sqrt(self.law.variance)
        for width in np.geomspace(max(3.0, noise), noise, _RESCUE_STEPS):
            model.sweep(plain(self.law.variance), stuck, cauchy=width)
        worse = self._clean_counts()[stuck] <= clean[stuck]
        for part, old in zip(model.state, kept, strict=True):
            part[stuck[worse]] = old[worse]

    def _clean_counts(self) -> Floats:
        entries = self.model.entries
        errors = self.errors(entries)
        bad = np.flatnonzero(np.abs(errors, out=errors) > 3 * np.sqrt(self.law.variance))
        ends = np.concatenate([entries.rows[bad], entries.col_nodes[bad]])
        return np.maximum(
            self.model.sweeps.counts - np.bincount(ends, minlength=entries.n_nodes), 0
        )

    def gross_outliers(self, entries: Entries) -> Floats:
        """`outliers`, but zero for a miss that is small beside the data's own spread."""
        return self.outliers(entries) * (np.abs(self.errors(entries)) > _GROSS)

    def outliers(self, entries: Entries) -> Floats:
        errors, doubts, law = self.errors(entries), self.model.state.doubts, self.law
        if law.flat == 0:  # the fit ignored outliers, or was stopped before it looked for them
            sample = self.model.values, self.model.errors()
            law = refit(first_mixture(*sample), *sample, self.model.doubts(), 10)
        return 1 - clean_chances(
            law, entries.values, errors, doubts[entries.rows] + doubts[entries.col_nodes]
        )
