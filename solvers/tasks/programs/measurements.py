"""Linear measurements of a semidefinite matrix, in units in which that matrix has a usual size."""

from typing import Any

import numpy as np
from scipy import sparse

from ...core.arrays import Floats
from ...core.background import LONG_COUNT, LONG_ORDER, stoppable
from ...core.factored import FactorIterate
from ...core.loop import Run, Steps, relay
from ...core.results import opening
from ...methods.general.program import Program
from .matrices import as_map
from .results import LowRankFit

# Eigenvalues under the first share of the largest are not counted, and under the second not kept.
_COUNTED, _KEPT = 1e-3, 1e-9


class Measurements:
    """`measure` and `targets` are for X / `unit`, and their residuals are in `residual_unit`s.

    That X has about the Frobenius `norm` that is asked for.
    """

    def __init__(self, program: Program, norm: float) -> None:
        self.program, size, count = program, program.size, max(len(program), 1)
        entries = program.entries
        largest = max(entries.data.max(initial=0), -entries.data.min(initial=0)) or 1.0
        shares = entries.data / largest
        shares *= shares
        squared = sparse.csr_array((shares, entries.indices, entries.indptr), entries.shape)
        squares = squared @ program.weights
        self.gain = float(largest * np.sqrt(squares.sum() / count)) or 1.0
        # Measurements in random directions see 1 / n of the norm each. The median resists outliers.
        sizes = np.abs(program.targets)
        typical = 1.48 * np.median(sizes[sizes > 0]) if sizes.any() else 1.0
        self.unit = float(typical / self.gain * size / norm)
        self.residual_unit = self.gain * self.unit
        self.measure = as_map(program, self.gain)
        self.targets = program.targets / self.residual_unit

    def follow(self, run: Run[FactorIterate], steps: Steps[Any], *metrics: str) -> Floats:
        """The last factor, in the caller's units. It is zero until the first step is taken."""
        program = self.program
        long = program.size >= LONG_ORDER or program.entries.nnz >= LONG_COUNT
        start = FactorIterate(**opening(*metrics), factor=np.zeros((program.size, 1)))
        return run.follow(stoppable(relay(steps, self._rename), long, start)).factor

    def _rename(self, step: Any) -> FactorIterate:
        return FactorIterate(**step.header(), factor=np.sqrt(self.unit) * step.factor)

    def residuals(self, factor: Floats) -> Floats:
        return self.program.evaluate(factor)[1] - self.program.targets

    def result(
        self, run: Run[Any], factor: Floats, objective: float | None, notices: list[str]
    ) -> LowRankFit:
        """An `objective` of None is the rank."""
        values, axes = np.linalg.eigh(factor.T @ factor)
        top = values.max(initial=0)
        rank = int(np.sum(values > _COUNTED * top))
        factor = (factor @ axes[:, values > _KEPT * top])[:, ::-1]
        return LowRankFit(
            factor=factor,
            rank=rank,
            residuals=self.residuals(factor),
            objective=float(rank if objective is None else objective),
            **run.summary(notices),
        )
