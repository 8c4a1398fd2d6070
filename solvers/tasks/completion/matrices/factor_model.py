"""The factor model: its unknowns, their updates by variational Bayes, and what it predicts.

    entry = offset + row offset + column offset + u_i . v_j + noise,   or else it is an outlier.

Each factor has a Gaussian prior whose variance is learned, which sets the ridge and lets a
needless factor fade. The noise is Gaussian, with a level for each column.
"""

import copy
from dataclasses import replace

import numpy as np

from ....core.arrays import Bools, Floats, Ints
from ....methods.entries.row_sweeps import (
    Mixture,
    Posterior,
    Prior,
    RowSweeps,
    clean_chances,
    plain,
    products,
)
from ..entries import Entries, group_quantiles, robust_scale
from ..results import Factors
from .new_rows import FactorRows
from .noise import first_mixture, refit

MAX_CHOSEN_RANK, FIRST_RANK = 64, 8
# The noise is learned from this many entries.
_SAMPLE = 10_000
# The prior precision that holds a column at one, opposite the other side's offsets.
_HELD = 1e40
_TINY = 1e-30


class FactorModel:
    """The first `rank` columns of the state are the factors. Two more hold the offsets.

    Its `entries` are standardised by `centres` and `spreads`. `units` are the columns' scales, up
    to one factor, if the caller knows them.
    """

    def __init__(
        self,
        entries: Entries,
        rank: int | None,
        robust: bool,
        rng: np.random.Generator,
        units: Floats | None = None,
    ) -> None:
        self.given_rank, self.robust = rank, robust
        # A stream of its own, since data drawn from the same seed would start at its true factors.
        self.rng = np.random.default_rng(rng.integers(2**63))
        self.centres, self.spreads = _column_units(entries, units)
        values = (entries.values - self.centres[entries.cols]) / self.spreads[entries.cols]
        self.entries, count = replace(entries, values=values), len(values)
        self.sweeps = RowSweeps(entries.n_nodes, entries.rows, entries.col_nodes, values)
        self.sample = self.entries.subset(
            np.arange(count) if count <= _SAMPLE else self.rng.integers(count, size=_SAMPLE)
        )
        seen = np.flatnonzero(entries.counts)
        self.sides = (
            [seen] if entries.psd else np.split(seen, [int(np.searchsorted(seen, entries.shift))])
        )
        self.degree, shorter = 2 * count / len(seen), min(map(len, self.sides))
        self.most = rank or int(np.clip(min(self.degree / 2, shorter - 1), 1, MAX_CHOSEN_RANK))
        # Spare factors in a small matrix would soak up its outliers.
        self.randomise(rank or max(int(min(self.most / 2, shorter / 5, FIRST_RANK)), 1))
        self._judged: tuple[Mixture, Floats] | None = None

    def randomise(self, rank: int) -> None:
        """Forget all that was learned, and draw this many factors."""
        entries, seen = self.entries, np.concatenate(self.sides)
        self.rank, self.offset, self.law = rank, 0.0, plain(1.0)
        means = np.zeros((entries.n_nodes, rank if entries.psd else rank + 2))
        means[seen, :rank] = 0.5 * self.rng.standard_normal((len(seen), rank)) / np.sqrt(rank)
        if not entries.psd:
            means[: entries.shift, -1] = means[entries.shift :, -2] = 1
        self.state = Posterior(means, np.zeros_like(means), np.zeros(len(means)))
        self.scales = np.ones(len(means))  # each column's noise variance over the common one
        self.priors = np.full((len(self.sides), means.shape[1]), 1 / np.sqrt(rank))  # variances

    def copy(self) -> "FactorModel":
        other = copy.copy(self)
        other.state = Posterior(*(part.copy() for part in self.state))
        other.scales, other.priors = self.scales.copy(), self.priors.copy()
        return other

    @property
    def unknowns(self) -> float:
        nodes = sum(map(len, self.sides))
        return (
            nodes * self.rank - self.rank**2 / 2
            if self.entries.psd
            else (nodes - self.rank) * (self.rank + 1)
        )

    def errors(self, entries: Entries | None = None) -> Floats:
        """At the sample, unless other `entries` are given."""
        entries, means = entries or self.sample, self.state.means
        errors = products(means, means, entries.rows, entries.col_nodes)
        errors += self.offset
        return np.subtract(entries.values, errors, out=errors)

    def doubts(self, entries: Entries) -> Floats:
        return self.state.doubts[entries.rows] + self.state.doubts[entries.col_nodes]

    def scatter(self, entries: Entries) -> Floats:
        """The variances of the errors at these entries, if they are clean."""
        return self.law.variance * self.scales[entries.col_nodes] + self.doubts(entries)

    def prior(self, side: int) -> Prior:
        """Side 0 is the rows, and side 1 the columns."""
        prior = Prior(np.zeros(self.priors.shape[1]), 1 / self.priors[side])
        if not self.entries.psd:
            prior.means[-1 - side], prior.precisions[-1 - side] = 1, _HELD
        return prior

    def sweep(
        self,
        law: Mixture,
        only: Bools | None = None,
        *,
        bayesian: bool = False,
        relaxation: float = 1.0,
    ) -> Floats:
        """Returns each node's weighted sum of squared errors, and its sum of weights."""
        sums = np.zeros((len(self.scales), 2))
        for index, side in enumerate(self.sides):
            nodes = side if only is None else side[only[side]]
            sums += self.sweeps.sweep(
                nodes,
                self.state,
                self.prior(index),
                law,
                offset=self.offset,
                scales=self.scales,
                bayesian=bayesian,
                relaxation=relaxation,
            )
        return sums

    def learn_scales(self, sums: Floats) -> None:
        """Pool the columns' noise towards a common one, as far as their differences are chance."""
        cols = self.sides[-1]
        counts = sums[cols, 1] + _TINY
        ratios = (sums[cols, 0] + _TINY) / (sums[cols, 0].sum() + _TINY) * counts.sum() / counts
        excess = np.average(np.log(ratios.clip(1e-3)) ** 2 - 3 / counts.clip(1), weights=counts)
        further = 3 / max(excess, 1e-9)
        self.scales[cols] = (further + counts * ratios) / (further + counts)

    def reset_scales(self) -> None:
        """Columns in shared units start with one noise, and others with that of their errors."""
        entries, self.scales[:] = self.entries, 1
        if np.ptp(self.spreads) > 0:
            squares = self.errors(entries) ** 2
            medians = group_quantiles(entries.col_nodes, squares, entries.n_nodes, 0.5)
            # A median is worth about a third as many entries.
            self.learn_scales(np.column_stack([medians * entries.counts, entries.counts]) / 3)
            # Small errors may only mean that a spare factor has gone to that column.
            cols = self.sides[1]
            self.scales[cols] = (self.scales[cols] / np.median(self.scales[cols])).clip(1)

    def learn_priors(self) -> None:
        """Turn the factors to their principal axes, then match each prior to its column."""
        means, variances = self.state.means[:, : self.rank], self.state.variances[:, : self.rank]
        moments = [
            means[side].T @ means[side] + np.diag(variances[side].sum(axis=0) + _TINY)
            for side in self.sides
        ]
        for side, turn in zip(self.sides, _principal_turns(moments), strict=True):
            means[side], variances[side] = means[side] @ turn, variances[side] @ turn**2
        for index in range(0 if self.entries.psd else 2):
            self._absorb_offsets(index)
        for index, side in enumerate(self.sides):
            energies = self.state.means[side] ** 2 + self.state.variances[side]
            self.priors[index] = np.maximum(energies.mean(axis=0), _TINY)

    def _absorb_offsets(self, index: int) -> None:
        """What offsets share with their side's factors is a shift of the other side's factors."""
        means, side, other = self.state.means, self.sides[index], self.sides[1 - index]
        own, partners = means[side, : self.rank], means[other, : self.rank]
        offsets = means[side, self.rank + index]
        ratios = self.priors[index, self.rank + index] / (np.mean(partners**2, axis=0) + _TINY)
        normal = own.T @ own + np.diag(len(other) * ratios + _TINY)
        shift = np.linalg.lstsq(normal, own.T @ offsets - ratios * partners.sum(axis=0))[0]
        offsets -= own @ shift
        means[other, : self.rank] += shift
        means[side, self.rank + index] = offsets - offsets.mean()
        self.offset += offsets.mean()

    def signal_shares(self, strict: bool) -> Floats:
        """How much of each factor is signal and not uncertainty, on the side that knows it better.

        A factor that is tiny, or weak and lives on a few rows whose noise it fits, has none.
        """
        shares = np.zeros(self.rank)
        real = np.prod(self.priors[[0, -1], : self.rank], axis=0) > 1e-9
        for side, prior in zip(self.sides, self.priors, strict=True):
            energies = self.state.means[side, : self.rank] ** 2
            totals = energies.sum(axis=0)
            shares = np.maximum(shares, totals / len(side) / prior[: self.rank])
            if strict and len(side) >= 8:
                count, share = (3, 0.3) if len(side) >= 100 else (1, 0.5)
                few = np.partition(energies, -count, axis=0)[-count:].sum(axis=0)
                real &= (few < share * totals) | (totals > 0.3 * totals.max())
        return shares * real

    def resize(self, kept: Ints, added: Floats | None = None) -> None:
        """Keep these factors, and append the columns of `added`."""
        added = self.state.means[:, :0] if added is None else added

        def joined(old: Floats, new: Floats) -> Floats:
            return np.hstack([old[:, kept], new, old[:, self.rank :]]).copy(order="C")

        means, variances, doubts = self.state
        self.state = Posterior(joined(means, added), joined(variances, 0 * added), doubts)
        self.priors = joined(
            self.priors, np.array([np.mean(added[s] ** 2, axis=0) + _TINY for s in self.sides])
        )
        self.rank = len(kept) + added.shape[1]

    def outliers(self) -> Floats:
        """The probability that each entry is corrupt."""
        if self._judged is None or self._judged[0] is not self.law:  # each step makes a new law
            self._judged = self.law, self._judge()
        return self._judged[1]

    def _judge(self) -> Floats:
        entries, law = self.entries, self.law
        if law.flat == 0:  # the fit ignored outliers, or was stopped before it looked for them
            sample, errors = self.sample, self.errors()
            law, scales = first_mixture(sample.values, errors), self.scales[sample.col_nodes]
            law = refit(law, sample.values, errors, self.doubts(sample), scales, 20)
        variances = law.variance * self.scales[entries.col_nodes] + self.doubts(entries)
        return 1 - clean_chances(law, entries.values, self.errors(entries), variances)

    def column_noise(self) -> Floats:
        return self.spreads * np.sqrt(self.law.variance * self.scales[self.entries.shift :])

    @property
    def noise(self) -> float:
        return float(np.median(self.column_noise()[self.sides[-1] - self.entries.shift]))

    def factors(self) -> Factors:
        means, (height, _) = self.state.means, self.entries.shape
        left, right = means[:height], means[self.entries.shift :]
        levels = self.centres + self.spreads * self.offset
        if np.ptp(self.spreads) == np.ptp(levels) == 0:
            root = np.sqrt(self.spreads[0])
            return Factors(left=root * left, right=root * right, offset=float(levels[0]))
        right = np.column_stack([right * self.spreads[:, None], levels])
        return Factors(left=np.column_stack([left, np.ones(height)]), right=right)

    def variances(self) -> Factors:
        """Var(u . v) = Var(u) . E(v²) + E(u)² . Var(v), and then the column's noise."""
        means, variances, _ = self.state
        rows, cols = slice(self.entries.shape[0]), slice(self.entries.shift, None)
        left = np.column_stack([variances[rows], means[rows] ** 2, np.ones(len(means[rows]))])
        noise = self.law.variance * self.scales[cols]
        right = np.column_stack([means[cols] ** 2 + variances[cols], variances[cols], noise])
        return Factors(left=left, right=right * self.spreads[:, None] ** 2)

    def row_model(self) -> FactorRows:
        cols = slice(self.entries.shift, None)
        columns = Posterior(*(part[cols].copy() for part in self.state))
        scales, prior = self.scales[cols].copy(), self.prior(0)
        return FactorRows(self.centres, self.spreads, columns, scales, prior, self.law, self.offset)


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


def _principal_turns(moments: list[Floats]) -> list[Floats]:
    """For each side, a change of basis that keeps the product and makes its moments diagonal."""
    if len(moments) == 1:
        return [np.linalg.eigh(moments[0])[1][:, ::-1]]
    roots = []
    for moment in moments:
        values, vectors = np.linalg.eigh(moment)
        roots.append((np.sqrt(np.maximum(values, 1e-15 * values[-1])), vectors))
    (first, left), (second, right) = roots
    inner, sizes, outer = np.linalg.svd((left * first).T @ (right * second))
    return [left / first @ inner * np.sqrt(sizes), right / second @ outer.T * np.sqrt(sizes)]
