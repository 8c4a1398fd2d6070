"""The groups of a graph: entry (i, j) is a Poisson count whose mean is (XX')_ij.

The model is from Ball, Karrer and Newman, An Efficient and Principled Method for Detecting
Communities in Networks. Under it a rare edge among zeros is ordinary data. With M the given pairs
and Y their values, the likelihood rises by the multiplicative update

    X ← X ∘ sqrt((Y / XX') X / MX)
"""

from collections.abc import Callable, Generator, Iterator
from itertools import islice

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import eigsh

from ...core.arrays import Bools, Floats
from ...core.factored import FactorIterate, Plateau, out_of_iterations
from ...core.loop import Steps
from ...core.maps import MeasurementMap
from ...core.results import working
from ..completion.entries import Entries
from .rotation import turned

_MOST_UPDATES, _TRIAL_UPDATES, _UPDATES_PER_ITERATE, _TOLERANCE = 1000, 40, 5, 1e-4
_DENSE_ORDER = 100
# The start is mostly an even share of every group, since an update cannot revive a zero.
_EVEN_SHARE = 0.75
# A weight is heavy this many deviations above the median, on a log scale. The least deviation lets
# an unweighted graph have edges that were counted up to five times.
_HEAVY, _LEAST_DEVIATION = 4.0, 0.42
# One fold tests enough beyond this many positive entries.
_FOLDS, _AMPLE = 5, 5000
# Within this many standard errors, a contest is a draw.
_MARGIN = 2.0
_TINY = 1e-12


class PoissonFit:
    """If `sparse_graph`, the pairs that are not listed are zeros. Otherwise they are unknown.

    Factors are in the units of the entries.
    """

    def __init__(
        self, entries: Entries, rank: int, sparse_graph: bool, rng: np.random.Generator
    ) -> None:
        self._entries, self._rank, self._sparse, self._rng = entries, rank, sparse_graph, rng
        logs = np.log(entries.values[entries.values > 0])
        middle = np.median(logs)
        deviation = max(1.48 * np.median(np.abs(logs - middle)), _LEAST_DEVIATION)
        self._unit = float(np.exp(middle))
        ceiling = np.exp(min(_HEAVY * deviation, np.ptp(logs) + 1))
        self.heavy = entries.values / self._unit > ceiling
        self._counts = np.clip(entries.values / self._unit, 0, ceiling)
        if sparse_graph:  # an edge counts once, however often and whichever way it is listed
            ends = np.sort([entries.rows, entries.cols], axis=0)
            keys = ends[0] * entries.n_nodes + ends[1]
            _, pairs, repeats = np.unique(keys, return_inverse=True, return_counts=True)
            self._counts *= (ends[0] != ends[1]) / repeats[pairs]
        self.outliers = np.zeros(len(entries.values))

    def beats(
        self, rival: Callable[[Bools], Floats], shown: FactorIterate
    ) -> Generator[FactorIterate, None, bool]:
        """Whether it predicts held-out entries better than `rival`, which fits the kept ones.

        A draw goes to this model if most entries are zeros, and otherwise to the rival.
        """
        folds = self._rng.integers(_FOLDS, size=len(self._counts))
        count = 1 if np.count_nonzero(self._counts) > _AMPLE else _FOLDS
        ours, theirs = np.zeros((2, len(folds)))
        for fold in range(count):
            out = folds == fold
            ours[out] = self._means((yield from self._trial(~out & ~self.heavy, shown)), out)
            theirs[out] = self._means(rival(~out), out) / self._unit
        held = (folds < count) & ~self.heavy
        counts = self._counts[held]
        gains = _scores(counts, ours[held]) - _scores(counts, theirs[held])
        error = np.sqrt(np.sum((gains - gains.sum() / max(len(gains), 1)) ** 2))
        mostly_zeros = 2 * np.count_nonzero(self._counts) < len(self._counts)
        return bool(gains.sum() > (-_MARGIN if mostly_zeros else _MARGIN) * error)

    def steps(self, shown: FactorIterate) -> Steps[FactorIterate]:
        if self.heavy.any():
            self._judge_heavy((yield from self._trial(~self.heavy, shown)))
        plateau, updates = Plateau(_TOLERANCE, 2), self._updates(self.outliers <= 0.5)
        for count, (factor, loss) in enumerate(islice(updates, _MOST_UPDATES)):
            iteration, within = divmod(count, _UPDATES_PER_ITERATE)
            if not within:
                yield FactorIterate(
                    stage="poisson",
                    iteration=iteration + 1,
                    metrics={"objective": loss},
                    factor=np.sqrt(self._unit) * factor,
                )
                if plateau.reached(loss + _TINY):
                    return plateau.REACHED
        return out_of_iterations(_MOST_UPDATES // _UPDATES_PER_ITERATE)

    def _means(self, factor: Floats, some: Bools) -> Floats:
        rows, cols = self._entries.rows[some], self._entries.cols[some]
        return MeasurementMap.entries(len(factor), rows, cols).on_factors(factor)

    def _trial(self, kept: Bools, shown: FactorIterate) -> Generator[FactorIterate, None, Floats]:
        updates = self._updates(kept)
        for _ in range(_TRIAL_UPDATES):
            factor = next(updates)[0]
            yield working(shown, "Testing a Poisson model on held-out entries")
        return factor

    def _judge_heavy(self, factor: Floats) -> None:
        """True weights fall where the other edges predict them, and corrupt ones anywhere."""
        usual = (
            np.sum(factor.mean(axis=0) ** 2)
            if self._sparse
            else self._means(factor, ~self.heavy).mean()
        )
        odds, share = self._means(factor, self.heavy) / (usual + _TINY) + _TINY, 0.5
        for _ in range(100):  # expectation-maximization of the corrupt share
            chances = share / (share + (1 - share) * odds)
            share = chances.mean()
        self.outliers[self.heavy] = chances

    def _updates(self, kept: Bools) -> Iterator[tuple[Floats, float]]:
        """Factors without end, each with half its deviance."""
        entries, size = self._entries, self._entries.n_nodes

        def symmetric(some: Bools, values: Floats) -> sparse.csr_array:
            half = sparse.csr_array((values, (entries.rows[some], entries.cols[some])), (size,) * 2)
            return sparse.csr_array(half + half.T)

        edges = kept & (self._counts > 0)
        counts = self._counts[edges]
        measure = MeasurementMap.entries(size, entries.rows[edges], entries.cols[edges])
        given = None if self._sparse else symmetric(kept, np.ones(kept.sum()))
        factor = _start(symmetric(edges, counts), self._rank, self._rng)
        while True:
            exposure = factor.sum(axis=0) - factor if given is None else given @ factor
            expected = np.vdot(factor, exposure) / 2 + _TINY
            scale = np.sqrt(counts.sum() / expected) + _TINY  # the likeliest multiple
            factor, exposure = scale * factor, scale * exposure
            ratios = counts / (measure.on_factors(factor) + _TINY)
            yield factor, float(counts @ np.log(ratios + _TINY))
            pull = 2 * measure.adjoint_times(ratios, factor)
            factor = factor * np.sqrt(pull / (exposure.clip(0) + _TINY)) + _TINY


def _start(graph: sparse.csr_array, rank: int, rng: np.random.Generator) -> Floats:
    """Spectral groups. Adding the mean degree keeps dangling chains from taking the axes."""
    degrees = graph.sum(axis=1)[:, None]
    scales = sparse.diags_array((degrees[:, 0] + degrees.mean() + _TINY) ** -0.5)
    shifted = scales @ graph @ scales + sparse.eye_array(len(degrees))  # ARPACK fails on zeros
    if len(degrees) <= max(_DENSE_ORDER, 2 * rank):
        axes = np.linalg.eigh(shifted.toarray())[1][:, -rank:]
    else:
        axes = eigsh(shifted, rank, which="LA", v0=rng.random(len(degrees)), tol=1e-4)[1]
    shares = turned(axes, rng).clip(0)
    shares /= shares.sum(axis=1, keepdims=True) + _TINY
    return degrees * ((1 - _EVEN_SHARE) * shares + _EVEN_SHARE / rank)


def _scores(counts: Floats, means: Floats) -> Floats:
    """Each count's Poisson log-likelihood, with the best even background mixed in.

    The background stands for corruption, which would otherwise reward a fit that leans its way.
    """
    if not counts.any():
        return np.zeros(len(counts))
    level, swings = counts.mean(), means - means.mean()
    mixes = (np.maximum(level + share * swings, 1e-3 * level) for share in np.linspace(0, 1, 21))
    return max((counts * np.log(mix) - mix for mix in mixes), key=np.ndarray.sum)
