"""The Bayesian factor model behind `method="auto"`, and its updates.

An entry is offset + u_i . v_j + a row offset + a column offset. Each column of the factors has
a Gaussian prior whose variance is learned, which sets the ridge and lets a needless column fade.
"""

import numpy as np

from ...core.arrays import Bools, Floats, Ints
from ...methods.row_sweeps import Mixture, Posterior, Prior, RowSweeps, products
from .entries import Entries

_SAMPLE = 10_000
_MANY_ROWS = 100
# The prior precision that holds a column at one, opposite the other side's offsets.
_HELD = 1e40
_LEAST_PRIOR = 1e-30


class Model:
    """`entries` are in units of their own scale. The first `rank` columns are the factors."""

    def __init__(
        self, entries: Entries, rank: int, offset: float | None, rng: np.random.Generator
    ) -> None:
        self.entries, self.offset = entries, offset or 0.0
        self.sweeps = RowSweeps(entries.n_nodes, entries.rows, entries.col_nodes, entries.values)
        seen = np.flatnonzero(self.sweeps.counts)
        self.sides = (
            [seen] if entries.psd else [seen[seen < entries.shift], seen[seen >= entries.shift]]
        )
        count = len(entries.values)
        sample = np.arange(count) if count <= _SAMPLE else rng.integers(count, size=_SAMPLE)
        self._sample = entries.rows[sample], entries.col_nodes[sample]
        self.values = entries.values[sample]
        self.rank, self.has_offsets = rank, offset is None
        means = np.zeros((entries.n_nodes, rank + 2 * self.has_offsets))
        size = np.hypot(1, self.offset)
        means[seen, :rank] = 0.5 * np.sqrt(size / rank) * rng.standard_normal((len(seen), rank))
        if self.has_offsets:
            means[: entries.shift, -1] = means[entries.shift :, -2] = 1
        self.state = Posterior(means, np.zeros_like(means), np.zeros(entries.n_nodes))
        self._priors = np.full((len(self.sides), means.shape[1]), size / np.sqrt(rank))  # variances

    @property
    def unknowns(self) -> int:
        free = sum(map(len, self.sides)) * (self.rank + self.has_offsets)
        return free - (self.rank * (self.rank - 1) // 2 if self.entries.psd else self.rank**2)

    def adopt(self, other: "Model") -> None:
        self.state, self._priors, self.offset = other.state, other._priors, other.offset
        self.rank, self.has_offsets = other.rank, other.has_offsets

    def keep(self, factors: Ints, offsets: bool) -> None:
        columns = np.append(factors, [self.rank, self.rank + 1][: 2 * offsets]).astype(int)
        means, variances = (np.ascontiguousarray(part[:, columns]) for part in self.state[:2])
        self.state = Posterior(means, variances, self.state.doubts)
        self._priors, self.rank, self.has_offsets = self._priors[:, columns], len(factors), offsets

    def errors(self) -> Floats:
        """At the sample of entries that `values` holds."""
        return (
            self.values - self.offset - products(self.state.means, self.state.means, *self._sample)
        )

    def doubts(self) -> Floats:
        return self.state.doubts[self._sample[0]] + self.state.doubts[self._sample[1]]

    def sweep(self, law: Mixture, only: Ints | None = None, **options: float) -> None:
        for index, side in enumerate(self.sides):
            means, precisions = np.zeros(self._priors.shape[1]), 1 / self._priors[index]
            if self.has_offsets:
                means[-1 - index], precisions[-1 - index] = 1, _HELD
            nodes = side if only is None else only[(only >= side[0]) & (only <= side[-1])]
            prior = Prior(means, precisions)
            self.sweeps.sweep(nodes, self.state, prior, law, offset=self.offset, **options)  # type: ignore[arg-type]

    def learn_priors(self) -> None:
        """Turn the factors to their principal axes, then match each prior to its column."""
        means, variances = self.state.means[:, : self.rank], self.state.variances[:, : self.rank]
        moments = [
            means[side].T @ means[side] + np.diag(variances[side].sum(axis=0) + _LEAST_PRIOR)
            for side in self.sides
        ]
        for side, turn in zip(self.sides, _principal_turns(moments), strict=True):
            means[side], variances[side] = means[side] @ turn, variances[side] @ turn**2
        for index in range(2 * self.has_offsets):
            self._absorb_offsets(index)
        for index, side in enumerate(self.sides):
            if self.has_offsets:  # a shift common to one side belongs to the overall offset
                shift = self.state.means[side, self.rank + index].mean()
                self.state.means[side, self.rank + index] -= shift
                self.offset += shift
            energies = self.state.means[side] ** 2 + self.state.variances[side]
            self._priors[index] = np.maximum(energies.mean(axis=0), _LEAST_PRIOR)

    def _absorb_offsets(self, index: int) -> None:
        """What offsets share with their side's factors is a shift of the other side's factors."""
        means, side, other = self.state.means, self.sides[index], self.sides[1 - index]
        own, partners = means[side, : self.rank], means[other, : self.rank]
        offsets = means[side, self.rank + index]
        ratios = self._priors[index, self.rank + index] / (
            np.mean(partners**2, axis=0) + _LEAST_PRIOR
        )
        normal = own.T @ own + np.diag(len(other) * ratios + _LEAST_PRIOR)
        shift = np.linalg.lstsq(normal, own.T @ offsets - ratios * partners.sum(axis=0))[0]
        means[side, self.rank + index] -= own @ shift
        means[other, : self.rank] += shift

    def signal_shares(self) -> tuple[Floats, float]:
        """How much of each factor column, and of the offsets, is signal and not uncertainty.

        Taken on the side that knows it better.
        """
        shares = np.array(
            [
                np.mean(self.state.means[side] ** 2, axis=0) / prior
                for side, prior in zip(self.sides, self._priors, strict=True)
            ]
        )
        sizes = np.prod(self._priors[[0, -1], : self.rank], axis=0)
        factors = shares[:, : self.rank].max(axis=0) * (sizes > 1e-14)
        if not self.has_offsets:
            return factors, 0.0
        return factors, float(np.max(shares[:, self.rank :].diagonal()))

    def negligible(self) -> Bools:
        """Tiny columns, and weak ones that live on a few rows and fit those rows' outliers."""
        found = np.prod(self._priors[[0, -1], : self.rank], axis=0) < 1e-7
        for side in self.sides:
            energies = self.state.means[side, : self.rank] ** 2
            if len(side) >= _MANY_ROWS and self.rank:
                totals, few = (
                    energies.sum(axis=0),
                    np.partition(energies, -3, axis=0)[-3:].sum(axis=0),
                )
                found |= (few > 0.3 * totals) & (totals < 0.3 * totals.max())
        return found


def _principal_turns(moments: list[Floats]) -> list[Floats]:
    """For each side, a change of basis that keeps the product and makes its moments diagonal."""
    if len(moments) == 1 or moments[0].size == 0:
        return [np.linalg.eigh(moments[0])[1][:, ::-1]] * len(moments)
    roots = []
    for moment in moments:
        values, vectors = np.linalg.eigh(moment)
        roots.append((np.sqrt(np.maximum(values, 1e-15 * values[-1])), vectors))
    (first, left), (second, right) = roots
    inner, sizes, outer = np.linalg.svd((left * first).T @ (right * second))
    return [left / first @ inner * np.sqrt(sizes), right / second @ outer.T * np.sqrt(sizes)]
