"""A semidefinite program in standard form, and the same program in units that suit a solver.

    min <C, X>   over X >= 0   with <A_k, X> = b_k, or <= or >=.

Its dual is max b'y over S = C - sum y_k A_k >= 0.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy import sparse

from ...core.arrays import Floats, Ints
from ...core.cached import cached_property
from ...core.maps import MeasurementMap
from ...core.results import Iterate


@dataclass(frozen=True, eq=False)
class Program:
    """The matrices share one list of positions `rows` <= `cols`, which lie within the blocks.

    Row k of `entries` holds A_k at those positions. `blocks` are sizes, negative for a diagonal
    block. `senses` are 0 for =, -1 for <= and 1 for >=, which is also the sign of y_k.
    """

    blocks: tuple[int, ...]
    rows: Ints
    cols: Ints
    entries: sparse.csr_array
    cost: Floats
    targets: Floats
    senses: Ints

    def __len__(self) -> int:
        return len(self.targets)

    @cached_property
    def size(self) -> int:
        return sum(map(abs, self.blocks))

    @cached_property
    def orders(self) -> Ints:
        """The blocks' sizes, with each entry of a diagonal block as a block of its own."""
        blocks = np.array(self.blocks)
        return np.repeat(np.maximum(blocks, 1), np.maximum(-blocks, 1))

    @cached_property
    def weights(self) -> Floats:
        """How often each position occurs in a symmetric matrix."""
        return 2.0 - (self.rows == self.cols)

    def evaluate(self, factor: Floats) -> tuple[float, Floats]:
        """<C, X> and A(X), for X = `factor` `factor`'."""
        found = MeasurementMap.entries(self.size, self.rows, self.cols).on_factors(factor)
        return float(self.cost @ (self.weights * found)), self.entries @ (self.weights * found)

    def violation(self, residuals: Floats) -> Floats:
        """The part of A(X) - b that the senses do not allow."""
        return np.where(self.senses * residuals > 0, 0.0, residuals)

    def symmetric(self, values: Floats) -> sparse.csr_array:
        half = sparse.csr_array(
            (values * self.weights / 2, (self.rows, self.cols)), shape=(self.size, self.size)
        )
        return sparse.csr_array(half + half.T)

    def with_slacks(self) -> Self:
        """Equalities only, with a last diagonal block for the inequalities' slacks."""
        loose = np.flatnonzero(self.senses)
        if len(loose) == 0:
            return self
        added = self.size + np.arange(len(loose))
        slacks = (-1.0 * self.senses[loose], (loose, np.arange(len(loose))))
        columns = sparse.csr_array(slacks, shape=(len(self), len(loose)))
        return replace(
            self,
            blocks=(*self.blocks, -len(loose)),
            rows=np.append(self.rows, added),
            cols=np.append(self.cols, added),
            entries=sparse.hstack([self.entries, columns], format="csr"),
            cost=np.append(self.cost, np.zeros(len(loose))),
            senses=0 * self.senses,
        )


@dataclass(frozen=True, kw_only=True, eq=False)
class ProgramIterate(Iterate):
    """One step of `solve_sdp`, with `factor` and `duals` as in its `Solution`."""

    factor: Floats
    duals: Floats


class Scaled:
    """`program` has C, b and each A_k of norm one, for X divided by `lengths` on both sides."""

    def __init__(self, given: Program, lengths: Floats) -> None:
        self.given, stretch = given, lengths[given.rows] * lengths[given.cols]
        entries = given.entries.copy()
        entries.data *= stretch[entries.indices]
        self._norms = _row_norms(entries, given.weights)
        entries.data /= np.repeat(self._norms, np.diff(entries.indptr))
        cost, targets = stretch * given.cost, given.targets / self._norms
        self._unit = _norm(targets)
        self._price = _norm(np.sqrt(given.weights) * cost)
        self._lengths = np.sqrt(self._unit) * lengths[:, None]
        self._shortest = float(lengths.min())
        self.program = replace(
            given, entries=entries, cost=cost / self._price, targets=targets / self._unit
        )
        self._most_target = 1 + np.abs(given.targets).max(initial=0)
        self._most_cost = 1 + np.abs(given.cost).max(initial=0)

    def primal_error(self, residuals: Floats) -> float:
        """The errors here are the larger of those in the caller's units and in ours."""
        theirs = self._unit * np.linalg.norm(self._norms * residuals) / self._most_target
        return float(max(theirs, np.linalg.norm(residuals)))

    def dual_error(self, negativity: float) -> float:
        return negativity * max(self._price / self._shortest**2 / self._most_cost, 1)

    def gap(self, difference: float, primal: float, dual: float) -> float:
        one = min(1 / (self._unit * self._price), 1)
        return abs(difference) / (one + abs(primal) + abs(dual))

    def iterate(
        self, stage: str, iteration: int, factor: Floats, duals: Floats, **metrics: float
    ) -> ProgramIterate:
        """In the caller's units. The `metrics` must hold both objectives."""
        for name in ("objective", "dual_objective"):
            metrics[name] *= self._unit * self._price
        return ProgramIterate(
            stage=stage,
            iteration=iteration,
            metrics=metrics,
            factor=self._lengths * factor,
            duals=self._price * duals / self._norms,
        )


def _norm(values: Floats) -> float:
    """Safe from overflow, and never zero."""
    largest = np.abs(values).max(initial=0)
    return float(largest * np.linalg.norm(values / largest)) if largest else 1.0


def _row_norms(entries: sparse.csr_array, weights: Floats) -> Floats:
    owners = np.repeat(np.arange(entries.shape[0]), np.diff(entries.indptr))
    largest = np.zeros(entries.shape[0])
    np.maximum.at(largest, owners, np.abs(entries.data))
    squares = weights[entries.indices] * (entries.data / largest[owners]) ** 2
    norms = largest * np.sqrt(np.bincount(owners, squares, len(largest)))
    return np.where(norms > 0, norms, 1.0)
