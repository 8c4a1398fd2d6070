"""Simulated annealing on a cut, by single flips."""

import numpy as np
from scipy import sparse

from ...core.arrays import Floats, Ints
from ...core.compiled import kernel

# In units of the root of a node's summed squared weights.
_HOT, _COLD = 0.45, 0.05
# A few edges heavier than this many times the ninth decile must not set the temperature.
_HEAVY = 4.0
_SPARE_THRESHOLDS = 2**14


class Chain:
    """`best` holds the best signs seen at the end of any sweep, and `best_gain` their lead on the
    start.
    """

    def __init__(
        self, adjacency: sparse.csr_array, start: Floats, rng: np.random.Generator
    ) -> None:
        self._table = (
            adjacency.indptr.astype(np.uint64),
            adjacency.indices.astype(np.uint32),
            adjacency.data,
        )
        sizes = np.abs(adjacency.data)
        clipped = np.minimum(sizes, _HEAVY * np.quantile(sizes, 0.9))
        degree = len(sizes) / np.count_nonzero(np.diff(adjacency.indptr))
        self._unit = np.sqrt(degree * np.mean(clipped**2))
        # Uneven weights freeze at many temperatures, so the light ones need a colder end.
        self._chill = min(np.median(sizes) / np.sqrt(np.mean(clipped**2)), 1.0)
        self._adjacency = adjacency
        self.signs, self.best, self._rng = start.copy(), start.copy(), rng
        self._fields = adjacency @ start
        self._thresholds = -rng.standard_exponential(len(start) + _SPARE_THRESHOLDS)
        self._gains = np.zeros(2)

    @property
    def gain(self) -> float:
        return float(self._gains[0])

    @property
    def best_gain(self) -> float:
        return float(self._gains[1])

    def cool(self, begin: float, end: float, sweeps: int) -> None:
        """Go from `begin` to `end` of the way from hot to cold."""
        way = np.linspace(begin, end, sweeps)
        self._run(self._unit * (_HOT + (_COLD - _HOT) * way) * self._chill**way)

    def settle(self) -> None:
        """Flip greedily, from the last state and from the best, until no single flip helps."""
        self._descend()
        self.signs, self._gains[0] = self.best.copy(), self._gains[1]
        self._descend()
        self.best = self.signs.copy()

    def _descend(self) -> None:
        self._fields = self._adjacency @ self.signs
        rounding = 1e-13 * abs(self._adjacency).sum(axis=1)
        while np.any(self.signs * self._fields > rounding):
            self._run(np.zeros(3))

    def _run(self, temperatures: Floats) -> None:
        offsets = self._rng.integers(_SPARE_THRESHOLDS, size=len(temperatures))
        _anneal(
            *self._table,
            temperatures,
            offsets,
            self._thresholds,
            self.signs,
            self._fields,
            self.best,
            self._gains,
        )


@kernel
def _anneal(
    starts: Ints,
    others: Ints,
    weights: Floats,
    temperatures: Floats,
    offsets: Ints,
    thresholds: Floats,
    signs: Floats,
    fields: Floats,
    best: Floats,
    gains: Floats,
) -> None:
    total = gains[0]
    for sweep in range(len(temperatures)):
        temperature, logs = temperatures[sweep], thresholds[offsets[sweep] :]
        for node in range(len(signs)):
            gain = signs[node] * fields[node]
            if gain > temperature * logs[node]:
                total += gain
                signs[node] = -signs[node]
                change = 2 * signs[node]
                for slot in range(starts[node], starts[node + 1]):
                    fields[others[slot]] += change * weights[slot]
        if total > gains[1]:
            gains[1] = total
            for node in range(len(signs)):
                best[node] = signs[node]
    gains[0] = total
