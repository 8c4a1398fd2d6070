"""The problem of `nuclear_least_squares` in the form that its methods take, and its duality gap."""

from dataclasses import replace
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import svds

from ....core.arrays import Floats, Ints
from ....core.background import LONG_COUNT, LONG_ORDER, stoppable
from ....core.checks import InputError, positive
from ....core.least_squares import DualIterate, EntryMap, LeastSquaresProblem, MatrixMap
from ....core.loop import Steps, relay
from ....core.method import Method
from ....core.results import Outcome, Status, opening
from ....core.threads import single_threaded_blas
from ....methods.entries.row_sweeps import products
from ....methods.ppa.dual_admm import SOLVED, dual_admm
from ....methods.ppa.nuclear_factors import nuclear_factors
from ....methods.ppa.ppa import PPA
from ....methods.ppa.primal_dual import primal_dual
from ...programs.matrices import Stack, as_targets, flattened, single, stack_of
from ..entries import Entries
from ..results import CompletionIterate

MAX_DENSE_CELLS = 6_000_000

_RHO_SHARE = 1e-3  # of the largest singular value of the observed entries, as in the paper
# Factors pay from this shorter side on, and up to this rank.
_FACTOR_SIDE, _FACTOR_RANK = 150, 30
_ADMM_BEFORE_NEWTON = 300
# Beyond this side, a dense norm would hold up the first iterate.
_DENSE_SIDE_AT_START = 800


class Task:
    """The problem with each entry once, values of unit size, and no more rows than columns."""

    def __init__(self, entries: Entries, keys: Ints, values: Floats, rho: float | None) -> None:
        self.entries, self.fixed_keys, self.fixed_values = entries, keys, values
        seen, owners = np.unique(
            entries.rows * entries.shape[1] + entries.cols, return_inverse=True
        )
        counts = np.bincount(owners)
        means = np.bincount(owners, entries.values) / counts
        free = ~np.isin(seen, keys)
        scales = np.append(np.sqrt(counts[free]), np.ones(len(keys)))
        targets = scales * np.append(means[free], values)
        self._unit = float(np.sqrt(np.mean(targets**2))) or 1.0
        self._order = -1 if entries.shape[0] > entries.shape[1] else 1
        rows, cols = np.divmod(np.append(seen[free], keys), entries.shape[1])[:: self._order]
        self._measure = EntryMap((min(entries.shape), max(entries.shape)), rows, cols, scales)
        if rho is None:
            given = sparse.csr_array((entries.values, (entries.rows, entries.cols)), entries.shape)
            rho = _RHO_SHARE * (_spectral_norm(given, _DENSE_SIDE_AT_START) or self._unit)
        self.rho = positive("rho", rho)
        soft = np.arange(len(targets)) < free.sum()
        self._problem = LeastSquaresProblem(
            self._measure, targets / self._unit, soft, self.rho / self._unit
        )
        self._duals = np.zeros(len(targets))

    def steps(
        self, chosen: Method, tolerance: float, rng: np.random.Generator
    ) -> Steps[DualIterate]:
        shape, count = self._measure.shape, len(self._problem.targets)
        left, right = (np.zeros((side, 0)) for side in shape)
        header = opening("objective")
        header["metrics"] |= dict.fromkeys(("gap", "primal_residual", "dual_residual"), 1.0)
        start = DualIterate(**header, left=left, right=right, duals=np.zeros(count), step=1.0)
        long = shape[0] >= LONG_ORDER or count >= LONG_COUNT
        return stoppable(self._steps(chosen, tolerance, rng), long, start)

    def _steps(
        self, chosen: Method, tolerance: float, rng: np.random.Generator
    ) -> Steps[DualIterate]:
        method, problem, shape = chosen.name, self._problem, self._measure.shape
        dense = shape[0] * shape[1] <= MAX_DENSE_CELLS
        thin = isinstance(problem.measure, EntryMap) and (shape[0] >= _FACTOR_SIDE or not dense)
        if method == "auto" and thin and problem.targets.any():
            most = _FACTOR_RANK if dense else 5 * _FACTOR_RANK
            with single_threaded_blas():
                last, solved = yield from nuclear_factors(problem, most, tolerance, rng)
            if solved:
                return SOLVED
            if not dense:
                return Outcome(
                    Status.ITERATION_LIMIT,
                    "The optimum's rank is too high at this size: raise rho.",
                )
            start = last.left @ last.right.T
        else:
            start = np.zeros(shape)
        if method == "primal_dual":
            norm = self._squared_norm()
            return (yield from primal_dual(problem, start, norm, tolerance=tolerance))
        duals = np.zeros(len(problem.targets))
        # This makes the threshold sigma * rho a few percent of X's own singular values.
        step = max(
            0.02 * np.sqrt(shape[0] * shape[1] / len(duals) * shape[1]) * self._unit / self.rho, 1.0
        )
        if method == "admm":
            return (yield from dual_admm(problem, start, duals, step=step, tolerance=tolerance))
        if isinstance(chosen, PPA):
            return (
                yield from chosen.filled(tolerance=tolerance).steps(problem, start, duals, step)
            )
        ppa = PPA(warm_up=_ADMM_BEFORE_NEWTON, tolerance=tolerance)
        # This route may follow a named method, for whose updates these must not be taken.
        steps = ppa.steps(problem, start, duals, step)
        return (yield from relay(steps, lambda last: replace(last, update="", variables={})))

    def _squared_norm(self) -> float:
        return float(self._measure.scales.max() ** 2)

    def rename(self, step: DualIterate) -> CompletionIterate:
        self._duals = step.duals
        left, right = (np.sqrt(self._unit) * step.left, np.sqrt(self._unit) * step.right)[
            :: self._order
        ]
        header = step.header(objective=step.metrics["objective"] * self._unit**2)
        return CompletionIterate(**header, left=left, right=right)

    def certify(self, last: CompletionIterate, thorough: bool) -> tuple[float, float]:
        """The objective with the fixed entries put in exactly, and its gap to a dual bound."""
        entries, problem, measure = self.entries, self._problem, self._measure
        held = np.divmod(self.fixed_keys, entries.shape[1])
        changes = self.fixed_values - products(last.left, last.right, *held)
        nuclear = np.sum(last.left**2) + np.abs(changes).sum()  # an upper bound
        dense = entries.shape[0] * entries.shape[1] <= (MAX_DENSE_CELLS if thorough else 10**5)
        if len(changes) and dense:
            matrix = last.left @ last.right.T
            matrix[held] = self.fixed_values
            nuclear = np.linalg.svd(matrix, compute_uv=False).sum()

        def misfit(matrix: Floats) -> float:
            keys = entries.rows * entries.shape[1] + entries.cols
            exact = np.isin(keys, self.fixed_keys)
            matrix[exact] = self.fixed_values[np.searchsorted(self.fixed_keys, keys[exact])]
            return float(np.sum((matrix - entries.values) ** 2) / 2)

        fitted = products(last.left, last.right, entries.rows, entries.cols)
        objective = misfit(fitted) + self.rho * float(nuclear)
        # What repeated readings and readings of fixed entries cost, whatever X is.
        left, right = (last.left, last.right)[:: self._order]
        merged = products(left, right, measure.rows, measure.cols)
        errors = problem.soft * (measure.scales * merged - self._unit * problem.targets)
        constant = misfit(fitted) - errors @ errors / 2
        forces = sparse.csr_array(
            (measure.scales * self._duals, (measure.rows, measure.cols)), measure.shape
        )
        norm = _spectral_norm(forces) if dense or thorough else np.linalg.norm(forces.data)
        duals = self._unit * self._duals * min(1, self.rho / (self._unit * norm + 1e-300))
        bound = (
            max(self._unit * problem.targets @ duals - problem.soft @ duals**2 / 2, 0) + constant
        )
        return objective, float(max(objective - bound, 0) / (objective + bound or 1))


class GeneralTask(Task):
    """The same with general equalities and a linear term: the paper's problem (1)."""

    def __init__(self, task: Task, equalities: Any, cost: Any) -> None:
        vars(self).update(vars(task))
        shape, own, problem = self.entries.shape, self._measure, self._problem
        try:
            matrices, values = ([], []) if equalities is None else equalities
        except (TypeError, ValueError):
            raise InputError("equalities must be a pair: (matrices, values).") from None
        stack = stack_of("equalities[0]", matrices, shape)
        values = as_targets("equalities[1]", values, stack.number)
        rows, self._price = self._turned(stack), np.zeros(own.shape)
        norms = np.sqrt(rows.power(2).sum(axis=1))
        norms[norms == 0] = 1
        if cost is not None:
            self._price = self._turned(single("cost", cost, shape)).toarray().reshape(own.shape)
        seen = Stack(
            len(own.rows), own.shape, np.arange(len(own.rows)), own.rows, own.cols, own.scales
        )
        self._rows = sparse.vstack([flattened(seen), rows / norms[:, None]], format="csr")
        self._problem = replace(
            problem,
            measure=MatrixMap(own.shape, self._rows),
            targets=np.append(problem.targets, values / norms / self._unit),
            soft=np.append(problem.soft, np.zeros(len(values), dtype=bool)),
            cost=self._price / self._unit,
        )

    def _turned(self, stack: Stack) -> sparse.csr_array:
        if self._order < 0:
            stack = stack._replace(shape=stack.shape[::-1], rows=stack.cols, cols=stack.rows)
        return flattened(stack)

    def _squared_norm(self) -> float:
        return float((abs(self._rows) @ abs(self._rows).sum(axis=0)).max())

    def certify(self, last: CompletionIterate, thorough: bool) -> tuple[float, float]:
        """With a linear term no scaling makes the duals feasible, so the gap is the method's."""
        entries, matrix = self.entries, last.left @ last.right.T
        objective = np.sum((matrix[entries.rows, entries.cols] - entries.values) ** 2) / 2
        objective += self.rho * np.sum(last.left**2)
        objective += np.vdot(self._price, matrix.T if self._order < 0 else matrix)
        errors = (last.metrics[name] for name in ("gap", "primal_residual", "dual_residual"))
        return float(objective), max(errors)


def _spectral_norm(matrix: sparse.csr_array, dense_side: int = 2500) -> float:
    if not matrix.data.any():
        return 0.0
    if min(matrix.shape) > dense_side:
        return float(svds(matrix, 1, ncv=60, tol=1e-5, return_singular_vectors=False, rng=0)[0])
    wide = matrix if matrix.shape[0] <= matrix.shape[1] else matrix.T
    if wide.shape[0] * wide.shape[1] <= MAX_DENSE_CELLS:
        dense = wide.toarray()
        return float(np.sqrt(np.linalg.eigvalsh(dense @ dense.T)[-1]))
    return float(np.sqrt(np.linalg.eigvalsh((wide @ wide.T).toarray())[-1]))
