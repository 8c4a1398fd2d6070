"""The Gauss-Newton matrix J'WJ of a distance fit, and how to solve systems with it."""

from itertools import combinations

import numpy as np
from scipy import sparse
from scipy.linalg import solveh_banded

from .arrays import Bools, Floats, Ints
from .cached import cached_property
from .compiled import kernel
from .linear import Operator, conjugate_gradients, factorize
from .links import Links

# Up to this many unknowns times the squared bandwidth, Cholesky beats conjugate gradients.
_BANDED_WORK = 450**3
_CELL_WIDTH = 3.2  # in median link lengths
_MAX_STEPS = 300


class Stiffness:
    """The links as springs of the given `weights`, linearised at `positions`.

    Nodes that are not `free` keep a row, with one on the diagonal, so that numbering is shared.
    """

    def __init__(self, links: Links, free: Bools, positions: Floats, weights: Floats) -> None:
        self.links, self.free, self.positions = links, free, positions
        count, dimension = positions.shape
        offsets = positions.take(links.first, axis=0) - positions.take(links.second, axis=0)
        self.spans = np.sqrt(np.einsum("ij,ij->i", offsets, offsets))
        self.directions = offsets / np.maximum(self.spans, 1e-300)[:, None]
        starts = np.concatenate([[0], np.cumsum(np.repeat(links.degrees + 1, dimension))])
        starts *= dimension
        data, columns = np.empty(starts[-1]), np.empty(starts[-1], dtype=np.int32)
        self.blocks = np.zeros((count, dimension, dimension))
        _assemble(*links.neighbours, free, self.directions, weights, self.blocks, data, columns)
        self.blocks[~free] = np.eye(dimension)
        self._diagonal_slots = starts[:-1, None] + np.arange(dimension)
        size = count * dimension
        self.matrix = sparse.csr_array((data, columns, starts.astype(np.int32)), shape=(size, size))
        self.damp(0.0)

    def damp(self, amounts: Floats | float) -> None:
        """Tie each node to where it stands by a further spring of this stiffness."""
        dimension = self.positions.shape[1]
        self.blocks += np.reshape(amounts, (-1, 1, 1)) * np.eye(dimension)
        self.matrix.data[self._diagonal_slots] = self.blocks.reshape(-1, dimension)
        vars(self).pop("compliance", None)

    @cached_property
    def compliance(self) -> Floats:
        """The inverse of each diagonal block: a node's covariance if its neighbours were exact."""
        inverse = np.empty_like(self.blocks)
        _invert(self.blocks, inverse)
        return inverse

    def gather(self, forces: Floats) -> Floats:
        """J' forces, with one row per node."""
        links, total = self.links, np.empty_like(self.positions)
        for axis in range(total.shape[1]):
            part = forces * self.directions[:, axis]
            total[:, axis] = np.bincount(links.first, part, links.n_nodes)
            total[:, axis] -= np.bincount(links.second, part, links.n_nodes)
        return total * self.free[:, None]

    def stretch(self, move: Floats) -> Floats:
        """J move: how much each link lengthens, to first order."""
        apart = move.take(self.links.first, axis=0) - move.take(self.links.second, axis=0)
        return np.einsum("ij,ij->i", self.directions, apart)

    def block_jacobi(self) -> sparse.csr_array:
        count = len(self.blocks)
        return sparse.bsr_array((self.compliance, np.arange(count), np.arange(count + 1))).tocsr()

    @cached_property
    def _band(self) -> int | None:
        """The bandwidth, if it is narrow enough for a direct solve."""
        links, dimension = self.links, self.positions.shape[1]
        coupled = self.free[links.first] & self.free[links.second]
        band = dimension * (int(np.abs(links.first - links.second)[coupled].max(initial=0)) + 1)
        return band if self.positions.size * band**2 <= _BANDED_WORK else None

    def coarse_correction(self, *, always: bool = False) -> Operator | None:
        """An exact solve over rigid motions of small cells, which block Jacobi is slow to find.

        None where it would not help: where links span the whole network, and, unless `always`,
        where `solve` is direct.
        """
        count, dimension = self.positions.shape
        if self._band is not None and not always or not self.links.is_local(self.positions):
            return None
        cells = _cells(self.positions, _CELL_WIDTH * self.links.typical_length)
        sums = np.column_stack([np.bincount(cells, column) for column in self.positions.T])
        arms = self.positions - (sums / np.bincount(cells)[:, None])[cells]
        arms /= self.links.typical_length
        motions = [np.broadcast_to(unit, arms.shape) for unit in np.eye(dimension)]
        for first, second in combinations(range(dimension), 2):
            turn = np.zeros_like(arms)
            turn[:, first], turn[:, second] = -arms[:, second], arms[:, first]
            motions.append(turn)
        blocks = np.stack(motions, axis=2) * self.free[:, None, None]
        basis = sparse.bsr_array((blocks, cells, np.arange(count + 1))).tocsr()
        basis.eliminate_zeros()
        restrict = basis.T.tocsr()
        coarse = restrict @ (self.matrix @ basis)
        diagonal = coarse.diagonal()
        solve = factorize(coarse + sparse.diags_array(1e-9 * diagonal + (diagonal == 0)))
        return lambda residual: basis @ solve(restrict @ residual)

    def preconditioner(self, coarse: Operator | None) -> Operator:
        local = self.block_jacobi()
        if coarse is None:
            return lambda residual: local @ residual
        return lambda residual: local @ residual + coarse(residual)

    def solve(self, right: Floats, coarse: Operator | None, tolerance: float) -> Floats:
        """`right` and the answer have one row per node."""
        if self._band is not None:
            bands, matrix = np.zeros((right.size, self._band)), self.matrix
            _fill_bands(matrix.indptr, matrix.indices, matrix.data, bands)
            solution = solveh_banded(
                bands.T, right.ravel(), overwrite_ab=True, lower=True, check_finite=False
            )
            return solution.reshape(right.shape)
        precondition = self.preconditioner(coarse)
        solution = conjugate_gradients(
            self.matrix.dot, right.ravel(), precondition, tolerance, _MAX_STEPS
        )
        return solution.reshape(right.shape)


def _cells(positions: Floats, width: float) -> Ints:
    """Number the nodes by the cell of a grid that they fall in."""
    cells = np.zeros(len(positions), dtype=np.int64)
    for column in (positions - positions.min(axis=0)).T // width:
        cells = np.unique(cells * (column.max() + 1) + column, return_inverse=True)[1]
    return cells


@kernel
def _assemble(
    starts: Ints,
    nodes: Ints,
    numbers: Ints,
    free: Bools,
    directions: Floats,
    weights: Floats,
    blocks: Floats,
    data: Floats,
    columns: Ints,
) -> None:
    """Fill the compressed rows. Each begins with room for its diagonal block."""
    dimension = directions.shape[1]
    cursor = 0
    for node in range(len(free)):
        for row in range(dimension):
            for axis in range(dimension):
                columns[cursor] = node * dimension + axis
                cursor += 1
            for slot in range(starts[node], starts[node + 1]):
                other, link = nodes[slot], numbers[slot]
                coupled = free[node] and free[other]
                for axis in range(dimension):
                    value = weights[link] * directions[link, row] * directions[link, axis]
                    blocks[node, row, axis] += value
                    data[cursor] = -value if coupled else 0.0
                    columns[cursor] = other * dimension + axis
                    cursor += 1


@kernel
def _fill_bands(starts: Ints, columns: Ints, data: Floats, bands: Floats) -> None:
    """Row i of `bands` gets the matrix's row i from the diagonal on."""
    for row in range(len(bands)):
        for slot in range(starts[row], starts[row + 1]):
            if 0 <= columns[slot] - row < bands.shape[1]:
                bands[row, columns[slot] - row] += data[slot]


@kernel
def _invert(blocks: Floats, inverse: Floats) -> None:
    """Gauss-Jordan on each block. NumPy's stacked inverse is slow, and fails on a singular one."""
    dimension = blocks.shape[1]
    for node in range(len(blocks)):
        work = inverse[node]
        floor = 1e-100
        for row in range(dimension):
            floor += 1e-12 * blocks[node, row, row]
            for axis in range(dimension):
                work[row, axis] = blocks[node, row, axis]
        for pivot in range(dimension):
            scale = 1 / max(work[pivot, pivot], floor)
            work[pivot, pivot] = 1.0
            for axis in range(dimension):
                work[pivot, axis] *= scale
            for row in range(dimension):
                if row != pivot:
                    multiple = work[row, pivot]
                    work[row, pivot] = 0.0
                    for axis in range(dimension):
                        work[row, axis] -= multiple * work[pivot, axis]
