"""Checks an answer or a certificate against the caller's data, whichever method made it."""

import numpy as np

from ...core.arrays import Floats
from ...methods.general.program import Program, ProgramIterate
from .eigenvalues import least_eigenvalue
from .results import Errors

# A certificate may miss its conditions by this share of the terms that cancel in them.
_RAY_TOLERANCE = 1e-6


class Judge:
    """`proved` is false if the last slack was only estimated to be on its side of the level."""

    def __init__(self, program: Program, tolerance: float) -> None:
        self._program, self._tolerance = program, tolerance
        self._most_cost = 1 + np.abs(program.cost).max(initial=0)
        self._last: tuple[Floats, Errors] | None = None
        self.proved = True

    def accept(self, step: ProgramIterate) -> bool:
        return max(self.errors(step, quick=True)) <= self._tolerance

    def errors(self, step: ProgramIterate, quick: bool = False, thorough: bool = True) -> Errors:
        """If `quick`, the costly dual error is skipped once another error is too large."""
        if self._last is not None and self._last[0] is step.factor:
            return self._last[1]
        program, duals = self._program, step.duals
        objective, values = program.evaluate(step.factor)
        violation = np.linalg.norm(program.violation(values - program.targets))
        primal = float(violation / (1 + np.abs(program.targets).max(initial=0)))
        bound = float(program.targets @ duals)
        gap = abs(objective - bound) / (1 + abs(objective) + abs(bound))
        if quick and max(primal, gap) > self._tolerance:
            return Errors(primal, np.inf, gap)
        slack = program.cost - duals @ program.entries
        negativity = self._negativity(slack, duals, self._tolerance * self._most_cost, thorough)
        self._last = step.factor, Errors(primal, float(negativity / self._most_cost), gap)
        return self._last[1]

    def infeasibility(self, duals: Floats) -> tuple[Floats, Errors] | None:
        """y with b'y = 1 and -A*y semidefinite, which no feasible X could meet."""
        program = self._program
        if not (bound := program.targets @ duals) > 0:
            return None
        duals = duals / bound
        allowed = _RAY_TOLERANCE * (np.abs(duals) @ abs(program.entries)).max(initial=0)
        negativity = self._negativity(-duals @ program.entries, duals, allowed, thorough=True)
        return (duals, Errors(0.0, negativity, 0.0)) if negativity <= allowed else None

    def unboundedness(self, factor: Floats) -> tuple[Floats, Errors] | None:
        """X with <C, X> = -1, which can be added to any feasible matrix."""
        program = self._program
        objective, values = program.evaluate(factor)
        if not objective < 0:
            return None
        factor = factor / np.sqrt(-objective)
        violation = program.violation(values / -objective)
        lengths = np.linalg.norm(factor, axis=1)
        sizes = abs(program.entries) @ np.full(len(program.rows), lengths.max() ** 2)
        passed = np.all(np.abs(violation) <= _RAY_TOLERANCE * sizes)
        return (factor, Errors(float(np.linalg.norm(violation)), 0.0, 0.0)) if passed else None

    def _negativity(self, slack: Floats, duals: Floats, allowed: float, thorough: bool) -> float:
        if not np.all(np.isfinite(slack)):
            return np.inf
        least = least_eigenvalue(self._program.symmetric(slack), -allowed, thorough)
        self.proved = least.proved
        wrong_sign = np.max(-self._program.senses * duals, initial=0)
        return float(max(0.0, -least.value, wrong_sign))
