"""The unknowns of the factor model, and their updates by variational Bayes."""

import copy

import numpy as np

from ....core.arrays import Bools, Floats, Ints
from ....methods.entries.row_sweeps import Mixture, Posterior, Prior, RowSweeps, plain, products
from ..entries import Entries

_SAMPLE = 10_000
# The prior precision that holds a column at one, opposite the other side's offsets.
_HELD = 1e40
_TINY = 1e-30


class FactorModel:
    """The first `rank` columns of the state are the factors. Two more hold the offsets."""

    def __init__(
        self, entries: Entries, sweeps: RowSweeps, rank: int, rng: np.random.Generator
    ) -> None:
        self.entries, self.sweeps, self.rank = entries, sweeps, rank
        self.offset, self.law = 0.0, plain(1.0)
        seen = np.flatnonzero(sweeps.counts)
        self.sides = (
            [seen] if entries.psd else np.split(seen, [int(np.searchsorted(seen, entries.shift))])
        )
        count = len(entries.values)
        self.sample = entries.subset(
            np.arange(count) if count <= _SAMPLE else rng.integers(count, size=_SAMPLE)
        )
        means = np.zeros((entries.n_nodes, rank if entries.psd else rank + 2))
        means[seen, :rank] = 0.5 * rng.standard_normal((len(seen), rank)) / np.sqrt(rank)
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

    def variances(self, entries: Entries) -> Floats:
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

    def resize(self, kept: Ints, added: Floats) -> None:
        """Keep these factors, and append the columns of `added`."""

        def joined(old: Floats, new: Floats) -> Floats:
            return np.hstack([old[:, kept], new, old[:, self.rank :]]).copy(order="C")

        means, variances, doubts = self.state
        self.state = Posterior(joined(means, added), joined(variances, 0 * added), doubts)
        self.priors = joined(
            self.priors, np.array([np.mean(added[s] ** 2, axis=0) + _TINY for s in self.sides])
        )
        self.rank = len(kept) + added.shape[1]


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
