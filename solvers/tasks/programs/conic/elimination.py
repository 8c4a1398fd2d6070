"""A cone program with a linear objective, as a semidefinite program in standard form.

Either the program or its dual is taken, whichever has fewer constraints once Gaussian
elimination has removed the free variables. A second-order cone becomes an arrow matrix.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from ....core.arrays import Floats, Ints
from ....core.maps import MeasurementMap
from ....methods.general.cones import ConeProgram, Cones, Point
from ....methods.general.program import Program, ProgramIterate

# A pivot is at least this share of its column's largest entry, unless it is alone in its row.
_PIVOT = 0.1
# A difference this small beside its terms is zero.
_CANCELLED = 1e-11


class Size(NamedTuple):
    """The constraints that elimination leaves of the program and of its dual, and the blocks."""

    primal: int
    dual: int
    orders: list[int]


def standard_size(given: ConeProgram) -> Size:
    cones, width = given.cones, len(given.cost)
    orders = [*cones.second_order, *cones.semidefinite]
    equations = int(np.count_nonzero(np.diff(given.matrix.indptr[: cones.zero + 1])))
    height = equations + cones.nonnegative + sum(k * (k + 1) // 2 for k in orders)
    return Size(max(height - width, 0), max(width - equations, 0), orders)


class StandardForm:
    """`program` is the standard form, and `point` leads back from one of its iterates."""

    def __init__(self, given: ConeProgram) -> None:
        self._lift, zero = _arrows(given.cones), given.cones.zero
        matrix, right = self._lift @ given.matrix, self._lift @ given.right
        (height, self._width), (primal, dual, orders) = matrix.shape, standard_size(given)
        self._primal = primal < dual
        if self._primal:
            equations = sparse.hstack([matrix, sparse.eye_array(height, height - zero, k=-zero)])
            cost = np.append(given.cost, np.zeros(height - zero))
            self._reduced = _Reduced(equations, right, cost, self._width)
        else:
            self._reduced = _Reduced(matrix.T, -given.cost, right, zero)
        nonnegative = given.cones.nonnegative
        rows, cols = _positions(nonnegative, orders)
        self._scales = np.where(rows == cols, 1, np.sqrt(2))
        table, targets = self._reduced.remainder()
        used = np.unique(table.indices)
        table = sparse.csr_array(table[:, used] @ sparse.diags_array(1 / self._scales[used]))
        blocks = (*([-nonnegative] if nonnegative else []), *orders) or (-1,)
        cost, senses = table[[-1]].toarray()[0], np.zeros(len(targets), dtype=np.int64)
        self.program = Program(blocks, rows[used], cols[used], table[:-1], cost, targets, senses)
        self._entries = MeasurementMap.entries(self.program.size, rows, cols)

    def point(self, step: ProgramIterate) -> Point:
        entries, found = self._scales * self._entries.on_factors(step.factor), []
        for constant in (1.0, 0.0):
            variables, multipliers = self._reduced.restore(entries, step.duals, constant)
            if self._primal:
                found += [variables[: self._width], -multipliers @ self._lift]
            else:
                found += [multipliers, variables @ self._lift]
        return Point(*found)


class _Round(NamedTuple):
    """Variable `cols[k]` was taken from equation `rows[k]`, which read `pivots[k]`."""

    rows: Ints
    cols: Ints
    sizes: Floats
    pivots: sparse.csr_array
    others: Ints
    below: sparse.csr_array


class _Reduced:
    """min cost'v with `equations` v = `right`, less the first `free` variables."""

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
        self._table = table

    def remainder(self) -> tuple[sparse.csr_array, Floats]:
        """The equations that are left with the cost below them, and their right sides."""
        return self._table[:, self._free : -1], -self._table[:-1, [-1]].toarray().ravel()

    def restore(self, rest: Floats, duals: Floats, constant: float) -> tuple[Floats, Floats]:
        """All the variables, and all the multipliers. For a ray, the `constant` is zero."""
        variables = np.concatenate([np.zeros(self._free), rest, [constant]])
        multipliers = np.zeros(self._height + 1)
        multipliers[self._rows] = np.append(duals, -constant)
        for step in reversed(self._rounds):
            variables[step.cols] = -(step.pivots @ variables) / step.sizes
            multipliers[step.rows] = -(multipliers[step.others] @ step.below) / step.sizes
        return variables[:-1], multipliers[:-1]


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


def _arrows(cones: Cones) -> sparse.csr_array:
    """Maps each second-order cone's (t, u) to [[t, u'], [u, tI]], and keeps the other rows."""
    parts = [sparse.eye_array(cones.zero + cones.nonnegative)]
    for size in cones.second_order:
        i, j = np.triu_indices(size)
        rows = np.flatnonzero((i == 0) | (i == j))
        cols = (j - i)[rows]
        parts.append(sparse.coo_array((np.where(cols, np.sqrt(2), 1), (rows, cols))))
    parts.append(sparse.eye_array(len(cones.first) - cones.lorentz.stop))
    return sparse.block_diag(parts, format="csr")


def _positions(nonnegative: int, orders: list[int]) -> tuple[Ints, Ints]:
    first, parts = nonnegative, [np.tile(np.arange(nonnegative), (2, 1))]
    for order in orders:
        parts.append(first + np.array(np.triu_indices(order)))
        first += order
    rows, cols = np.hstack(parts)
    return rows, cols
