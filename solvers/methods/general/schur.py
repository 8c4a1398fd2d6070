"""The interior-point method's matrix M_kl = <A_k, X A_l Z>, where Z is the inverse of S.

Each A_l is split as H + H', where H has as few nonzero rows as a greedy choice gives. Then
X A_l Z is a product of two thin matrices, and is needed only where some A_k has an entry.
A dense A_l goes to BLAS instead, which is faster, and loses less where X A_l nearly vanishes.
"""

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from ...core.arrays import Floats, Ints
from ...core.compiled import kernel
from .program import Program

# So many columns of M are made together, so that the sums over A_k run on vectors.
_BATCH = 32
# From this order on, a matrix that fills this share of its block is held densely.
_LEAST_ORDER, _FULL = 16, 0.2


class Schur:
    """X and Z are flat: block b, of order `orders[b]`, starts at `offsets[b]`."""

    def __init__(self, program: Program, offsets: Ints) -> None:
        orders = program.orders
        self._count = len(program)
        firsts = np.cumsum(orders) - orders
        self._dense, self._scalars, found = _take_dense(program, firsts, offsets)
        used, position = np.unique(found.col, return_inverse=True)
        by_row = np.argsort(program.rows[used], kind="stable")
        used, position = used[by_row], np.argsort(by_row)[position]
        block_of = np.searchsorted(firsts, program.rows[used], side="right") - 1
        rows, cols = program.rows[used] - firsts[block_of], program.cols[used] - firsts[block_of]
        position_starts = np.searchsorted(block_of, np.arange(len(orders) + 1))

        block, owner = block_of[position], found.row.astype(np.int64)
        ends = np.stack([program.rows[found.col], program.cols[found.col]])
        _, which, degrees = np.unique(
            owner * program.size + ends, return_inverse=True, return_counts=True
        )
        first_leads = np.greater_equal(*degrees[which.reshape(2, -1)])
        lead, other = np.where(first_leads, ends, ends[::-1]) - firsts[block]
        order = np.lexsort((lead, owner, block))
        # A piece is the part of one constraint that lies in one block.
        pieces, starts = np.unique((block * self._count + owner)[order], return_index=True)
        piece_starts = np.searchsorted(pieces // max(self._count, 1), np.arange(len(orders) + 1))
        halves = (found.data * program.weights[found.col] / 2)[order]
        local = (position - position_starts[block])[order]
        self._blocks: tuple[Any, ...] = (
            orders,
            offsets,
            position_starts,
            *_unsigned(rows, cols),
            piece_starts,
        )
        self._pieces = pieces % max(self._count, 1), np.append(starts, len(order))
        self._entries: tuple[Any, ...] = *_unsigned(lead[order], other[order], local), halves

    def __call__(self, primal: Floats, inverse: Floats) -> Floats:
        """M, of which only the lower triangle is complete."""
        matrix = np.zeros((self._count, self._count))
        arguments = (*self._blocks, *self._pieces, *self._entries, primal, inverse, matrix)
        _assemble(*arguments)
        for block in self._dense:
            block.add(primal, inverse, matrix)
        owners, places, rows = self._scalars
        matrix[np.ix_(owners, owners)] += rows * (primal[places] * inverse[places]) @ rows.T
        return matrix


class _DenseBlock(NamedTuple):
    """The dense matrices of one block, and the flattened sparse ones of the `others`."""

    place: slice
    owners: Ints
    stack: Floats
    others: sparse.csr_array

    def add(self, primal: Floats, inverse: Floats, matrix: Floats) -> None:
        x, z = (flat[self.place].reshape(self.stack.shape[1:]) for flat in (primal, inverse))
        images = (x @ self.stack @ z).reshape(len(self.stack), -1)
        matrix[np.ix_(self.owners, self.owners)] += self.stack.reshape(images.shape) @ images.T
        if self.others.nnz:
            across = self.others @ images.T
            matrix[:, self.owners] += across
            matrix[self.owners] += across.T


def _take_dense(
    program: Program, firsts: Ints, offsets: Ints
) -> tuple[list[_DenseBlock], tuple[Ints, Ints, Floats], sparse.coo_array]:
    """The blocks with dense matrices, the dense blocks of order one, and the entries left over."""
    found, count = program.entries.tocoo(), len(program)
    blocks = np.searchsorted(firsts, program.rows[found.col], side="right") - 1
    rows, cols = (ends[found.col] - firsts[blocks] for ends in (program.rows, program.cols))
    orders, dense = program.orders[blocks], []
    _, piece, sizes = np.unique(blocks * count + found.row, return_inverse=True, return_counts=True)
    taken = (orders >= _LEAST_ORDER) & (2 * sizes[piece] >= _FULL * orders**2)
    for block in np.unique(blocks[taken]):
        own, rest, order = (
            taken & (blocks == block),
            ~taken & (blocks == block),
            program.orders[block],
        )
        owners, layer = np.unique(found.row[own], return_inverse=True)
        stack = np.zeros((len(owners), order, order))
        stack[layer, rows[own], cols[own]] = stack[layer, cols[own], rows[own]] = found.data[own]
        halves = np.tile(found.data[rest] * program.weights[found.col[rest]] / 2, 2)
        places = np.append(rows[rest] * order + cols[rest], cols[rest] * order + rows[rest])
        others = sparse.csr_array(
            (halves, (np.tile(found.row[rest], 2), places)), (count, order**2)
        )
        dense.append(
            _DenseBlock(slice(offsets[block], offsets[block] + order**2), owners, stack, others)
        )
    own = (orders == 1) & (np.bincount(blocks)[blocks] >= max(_FULL * count, _LEAST_ORDER))
    (owners, i), (members, j) = (
        np.unique(v[own], return_inverse=True) for v in (found.row, blocks)
    )
    scalars = np.zeros((len(owners), len(members)))
    scalars[i, j], left = found.data[own], ~(taken | own)
    remainder = sparse.coo_array(
        (found.data[left], (found.row[left], found.col[left])), found.shape
    )
    return dense, (owners, offsets[members], scalars), remainder


def _unsigned(*indices: Ints) -> list[Ints]:
    """Numba then need not test each for counting from the end."""
    return [array.astype(np.uint32) for array in indices]


@kernel
def _assemble(
    orders: Ints, offsets: Ints, position_starts: Ints, rows: Ints, cols: Ints, piece_starts: Ints,
    owners: Ints, starts: Ints, lead: Ints, other: Ints, local: Ints, halves: Floats,
    primal: Floats, inverse: Floats, matrix: Floats,
) -> None:  # fmt: skip
    totals = np.empty(_BATCH)
    for block in range(len(orders)):
        size, first, last = orders[block], piece_starts[block], piece_starts[block + 1]
        x = primal[offsets[block] : offsets[block] + size * size].reshape(size, size)
        z = inverse[offsets[block] : offsets[block] + size * size].reshape(size, size)
        here = slice(position_starts[block], position_starts[block + 1])
        own_rows, own_cols = rows[here], cols[here]
        images, turned = np.zeros((_BATCH, len(own_rows))), np.zeros((len(own_rows), _BATCH))
        for batch in range(first, last, _BATCH):
            count = min(_BATCH, last - batch)
            for slot in range(count):
                terms = slice(starts[batch + slot], starts[batch + slot + 1])
                _image(
                    x, z, lead[terms], other[terms], halves[terms], own_rows, own_cols, images[slot]
                )
            for position in range(len(own_rows)):
                for slot in range(count):
                    turned[position, slot] = images[slot, position]
            for piece in range(batch, last):
                totals[:] = 0.0
                for term in range(starts[piece], starts[piece + 1]):
                    value, position = halves[term], local[term]
                    for slot in range(_BATCH):
                        totals[slot] += value * turned[position, slot]
                for slot in range(min(count, piece - batch + 1)):
                    matrix[owners[piece], owners[batch + slot]] += totals[slot]


@kernel
def _image(
    x: Floats, z: Floats, lead: Ints, other: Ints, halves: Floats, rows: Ints, cols: Ints,
    image: Floats,
) -> None:  # fmt: skip
    """G + G' at the positions, for G = X H Z + Z H X."""
    size, count = len(x), 1
    for term in range(1, len(lead)):
        count += lead[term] != lead[term - 1]
    left, right, row = np.empty((2 * count, size)), np.zeros((2 * count, size)), -2
    for term in range(len(lead)):
        if term == 0 or lead[term] != lead[term - 1]:
            row += 2
            for column in range(size):
                left[row, column], left[row + 1, column] = (
                    x[lead[term], column],
                    z[lead[term], column],
                )
        for column in range(size):
            right[row, column] += halves[term] * z[other[term], column]
            right[row + 1, column] += halves[term] * x[other[term], column]
    if size > 8 and count * len(rows) > (0.5 + count / 16) * size * size:
        whole = left.T @ right
        for position in range(len(rows)):
            i, j = rows[position], cols[position]
            image[position] = whole[i, j] + whole[j, i]
        return
    image[:] = 0.0
    for row in range(0, 2 * count, 2):
        x_lead, z_lead, z_sum, x_sum = left[row], left[row + 1], right[row], right[row + 1]
        for position in range(len(rows)):
            i, j = rows[position], cols[position]
            image[position] += (
                x_lead[i] * z_sum[j]
                + x_lead[j] * z_sum[i]
                + z_lead[i] * x_sum[j]
                + z_lead[j] * x_sum[i]
            )
