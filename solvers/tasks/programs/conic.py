"""A conic program with free variables, as a semidefinite program in standard form.

    min c'x   subject to   Ax + s = b,   s in {0} x R+ x semidefinite cones.

Either this problem or its dual is taken, whichever has fewer constraints once Gaussian
elimination has removed the free variables.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ...core.arrays import Floats, Ints
from ...core.maps import MeasurementMap
from ...core.results import Status
from ...methods.general.program import Program
from .results import Solution

# A pivot is at least this share of its column's largest entry, unless it is alone in its row.
_PIVOT = 0.1
# A difference this small beside its terms is zero.
_CANCELLED = 1e-11


class Cones(NamedTuple):
    """A semidefinite cone's rows are its upper triangle, row by row, times √2 off the diagonal."""

    zero: int
    nonnegative: int
    semidefinite: Sequence[int]


class Conic(NamedTuple):
    """`duals` z lie in the dual cone, and have c + A'z = 0."""

    status: Status
    x: Floats
    duals: Floats
    solution: Solution


def solve_conic(
    cost: Floats, matrix: sparse.csr_array, right: Floats, cones: Cones,
    solve: Callable[[Program], Solution],
) -> Conic:  # fmt: skip
    (height, width), zero = matrix.shape, cones.zero
    if height - width <= width - zero:
        equations = sparse.hstack([matrix, sparse.eye_array(height, height - zero, k=-zero)])
        reduced = _Reduced(equations, right, np.append(cost, np.zeros(height - zero)), width)
        solution, variables, multipliers = reduced.solve(cones, solve)
        x, duals = variables[:width], -multipliers
    else:
        reduced = _Reduced(matrix.T, -cost, right, zero)
        solution, duals, x = reduced.solve(cones, solve)
    status = solution.status
    if reduced.slope or status in (Status.INFEASIBLE, Status.UNBOUNDED):
        # Either side may be the one without a feasible point. With no cost, only ours can be.
        status = Status.INFEASIBLE
        if cost.any():
            status = solve_conic(0 * cost, matrix, right, cones, solve).status
            status = Status.UNBOUNDED if status == Status.CONVERGED else status
    return Conic(status, x, duals, solution)


class _Round(NamedTuple):
    """Variable `cols[k]` was taken from equation `rows[k]`, which read `pivots[k]`."""

    rows: Ints
    cols: Ints
    sizes: Floats
    pivots: sparse.csr_array
    others: Ints
    below: sparse.csr_array


class _Reduced:
    """min cost'v with `equations` v = `right`, less the first `free` variables.

    `slope` says that one of those is in no equation, yet has a cost.
    """

    def __init__(self, equations: sparse.sparray, right: Floats, cost: Floats, free: int) -> None:
        self._free, self._height = free, len(right)
        # The cost is the last row, and the right side the last column.
        table = sparse.vstack(
            [sparse.hstack([equations, -right[:, None]]), np.append(cost, 0)[None]]
        )
        table, self._rows = sparse.csr_array(table), np.arange(len(right) + 1)
        table.eliminate_zeros()
        self._rounds: list[_Round] = []
        while (open_part := table[:-1, :free]).nnz:
            rows, cols, sizes = _pivots(open_part)
            rest = np.ones(table.shape[0], dtype=bool)
            rest[rows] = False
            pivots, table = table[rows], table[rest]
            below = table[:, cols]
            self._rounds.append(
                _Round(self._rows[rows], cols, sizes, pivots, self._rows[rest], below)
            )
            change = below @ sparse.diags_array(1 / sizes) @ pivots
            difference = table - change
            table = sparse.csr_array(difference * (abs(difference) > _CANCELLED * abs(change)))
            table.eliminate_zeros()
            self._rows = self._rows[rest]
        self._table, self.slope = table, bool(table[[-1], :free].nnz)

    def solve(
        self, cones: Cones, solve: Callable[[Program], Solution]
    ) -> tuple[Solution, Floats, Floats]:
        """Also all the variables, and the multipliers of all the equations."""
        blocks = (*([-cones.nonnegative] if cones.nonnegative else []), *cones.semidefinite)
        rows, cols = _positions(cones)
        scales = np.where(rows == cols, 1, np.sqrt(2))
        table = self._table[:, self._free : -1]
        used = np.unique(table.indices)
        table = sparse.csr_array(table[:, used] @ sparse.diags_array(1 / scales[used]))
        targets = -self._table[:-1, [-1]].toarray().ravel()
        cost = table[[-1]].toarray()[0]
        senses = np.zeros(len(targets), dtype=np.int64)
        found = solve(
            Program(blocks or (-1,), rows[used], cols[used], table[:-1], cost, targets, senses)
        )
        entries = MeasurementMap.entries(len(found.factor), rows, cols).on_factors(found.factor)
        variables = np.concatenate([np.zeros(self._free), scales * entries, [1]])
        multipliers = np.zeros(self._height + 1)
        multipliers[self._rows] = np.append(found.duals, -1)
        for step in reversed(self._rounds):
            variables[step.cols] = -(step.pivots @ variables) / step.sizes
            multipliers[step.rows] = -(multipliers[step.others] @ step.below) / step.sizes
        return found, variables[:-1], multipliers[:-1]


def _pivots(matrix: sparse.csr_array) -> tuple[Ints, Ints, Floats]:
    """Pivots in short rows, none of which has an entry in another's column."""
    found, counts = matrix.tocoo(), np.diff(matrix.indptr)
    largest = np.zeros(matrix.shape[1])
    np.maximum.at(largest, found.col, np.abs(found.data))
    safe = np.flatnonzero(
        (np.abs(found.data) >= _PIVOT * largest[found.col]) | (counts[found.row] == 1)
    )
    # Later rows first, which are the semidefinite ones: a variable then stands for X's entry.
    chosen = safe[np.lexsort((-found.row[safe], counts[found.row[safe]]))]
    for ends in (found.col, found.row):
        chosen = chosen[np.sort(np.unique(ends[chosen], return_index=True)[1])]
    clashes = matrix[found.row[chosen]][:, found.col[chosen]].tocoo()
    rank = np.arange(len(chosen))
    rank = np.where(rank == 0, -1, np.random.default_rng(0).permutation(rank))
    losers = np.where(rank[clashes.row] > rank[clashes.col], clashes.row, clashes.col)
    chosen = np.delete(chosen, losers[clashes.row != clashes.col])
    return found.row[chosen], found.col[chosen], found.data[chosen]


def _positions(cones: Cones) -> tuple[Ints, Ints]:
    first = cones.nonnegative
    parts = [np.tile(np.arange(cones.nonnegative), (2, 1))]
    for order in cones.semidefinite:
        parts.append(first + np.array(np.triu_indices(order)))
        first += order
    rows, cols = np.hstack(parts)
    return rows, cols
