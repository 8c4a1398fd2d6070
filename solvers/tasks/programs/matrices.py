"""From the caller's matrices to a `Program`, with an error that names whatever is wrong."""

from collections.abc import Sequence
from numbers import Integral
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from ...core.arrays import Floats, Ints
from ...core.checks import InputError, as_floats, require
from ...core.maps import MeasurementMap, MixedEntries
from ...methods.general.program import Program

MAX_ORDER = 2_000_000
_SENSES = {"=": 0, "==": 0, "<=": -1, "<": -1, "≤": -1, ">=": 1, ">": 1, "≥": 1}
# Relative to a matrix's largest entry, this much asymmetry is rounding.
_ROUNDING = 1e-9
# Positions that this many constraints use on average are worth evaluating only once.
_SHARED = 4


class Stack(NamedTuple):
    """A `number` of matrices of one `shape`, as their nonzero entries."""

    number: int
    shape: tuple[int, int]
    owners: Ints
    rows: Ints
    cols: Ints
    values: Floats


def stack_of(name: str, given: Any, shape: tuple[int, int] | None = None) -> Stack:
    """`given` is a sequence of matrices, or one matrix whose rows are their flattened forms."""
    if sparse.issparse(given) or (isinstance(given, np.ndarray) and given.ndim == 2):
        (count, width), owners, places, values = _nonzeros(name, given)
        shape = shape or (round(width**0.5),) * 2
        if width != shape[0] * shape[1]:
            raise InputError(
                f"{name} has {width:,} columns: give a sequence of {shape[0]:,} × {shape[1]:,} "
                f"matrices, or their flattened forms as rows of {shape[0] * shape[1]:,}."
            )
        stack = Stack(count, shape, owners, *np.divmod(places, shape[1]), values)
    else:
        try:
            parts = [_nonzeros(f"{name}[{k}]", matrix) for k, matrix in enumerate(given)]
        except TypeError:
            raise InputError(f"{name} is {given!r}: give a sequence of matrices.") from None
        if shape is None and not parts:
            raise InputError(f"{name} is empty: give at least one matrix.")
        shape = shape or (parts[0][0][0],) * 2
        for k, (found, *_) in enumerate(parts):
            if found != shape:
                raise InputError(f"{name}[{k}] has shape {found}, but must have {shape}.")
        none = np.empty(0, dtype=np.int64)
        rows, cols, values = (np.concatenate([none, *(p[i] for p in parts)]) for i in (1, 2, 3))
        owners = np.repeat(np.arange(len(parts)), np.array([len(p[3]) for p in parts], dtype=int))
        stack = Stack(len(parts), shape, owners, rows, cols, values.astype(float))
    if len(bad := np.flatnonzero(~np.isfinite(stack.values))):
        raise InputError(f"{_entry(name, stack, bad[0])}: give finite numbers.")
    return stack


def single(name: str, matrix: Any, shape: tuple[int, int] | None = None) -> Stack:
    found, rows, cols, values = _nonzeros(name, matrix)
    if found != (shape := shape or (found[0],) * 2) or not found[0]:
        raise InputError(f"{name} has shape {found}, but must have {shape}, and not be empty.")
    stack = Stack(1, shape, np.full(len(rows), -1), rows, cols, values)
    if len(bad := np.flatnonzero(~np.isfinite(values))):
        raise InputError(f"{_entry(name, stack, bad[0])}: give finite numbers.")
    return stack


def flattened(stack: Stack) -> sparse.csr_array:
    places = np.maximum(stack.owners, 0), stack.rows * stack.shape[1] + stack.cols
    return sparse.csr_array((stack.values, places), (stack.number, stack.shape[0] * stack.shape[1]))


def as_targets(name: str, targets: ArrayLike, count: int) -> Floats:
    values = as_floats(name, targets)
    if values.ndim > 1 and values.size == len(values):
        values = values.ravel()
    if np.atleast_1d(values).shape != (count,):
        raise InputError(
            f"{name} has shape {values.shape}: give one for each of the {count:,} constraints."
        )
    require(name, values, np.isfinite(values), "give finite numbers")
    return np.atleast_1d(values)


def as_program(
    cost: Any, constraints: Any, targets: ArrayLike, blocks: Any = None, senses: Any = None
) -> Program:
    """A `cost` of None is zero."""
    if blocks is None and (dense := _from_arrays(cost, constraints)):
        size, keys, entries, prices = dense
        count = entries.shape[0]
        targets, signs = as_targets("targets", targets, count), _senses(senses, count)
        return Program((size,), *np.divmod(keys, size), entries, prices, targets, signs)
    if cost is None:
        stack = stack_of(
            "constraints", constraints, None if blocks is None else (_order(blocks),) * 2
        )
        price = single("cost", sparse.coo_array(stack.shape))
    else:
        price = single("cost", cost)
        stack = stack_of("constraints", constraints, price.shape)
    size, count = stack.shape[0], stack.number
    if size > MAX_ORDER:
        raise InputError(f"The matrices have {size:,} rows; the limit is {MAX_ORDER:,}.")
    if blocks is not None and _order(blocks) != size:
        raise InputError(
            f"blocks add up to {_order(blocks):,}, but the matrices have {size:,} rows."
        )
    sizes = (size,) if blocks is None else tuple(int(block) for block in np.ravel(blocks))
    owners, rows, cols, values = (
        np.append(a, b) for a, b in zip(price[2:], stack[2:], strict=True)
    )
    both = Stack(count + 1, stack.shape, owners, rows, cols, values)
    if sizes != (size,):
        block = np.repeat(np.arange(len(sizes)), np.abs(sizes))
        diagonal = np.array(sizes)[block[rows]] < 0
        if len(bad := np.flatnonzero((block[rows] != block[cols]) | (diagonal & (rows != cols)))):
            raise InputError(f"{_entry('', both, bad[0])}, outside the blocks: check blocks.")
    keys, places = _numbered(np.minimum(rows, cols) * size + np.maximum(rows, cols), size**2)
    shape = (count + 1, len(keys))
    halves = np.where(rows == cols, values, values / 2)
    entries = sparse.csr_array((halves, (owners + 1, places)), shape=shape)
    skew = sparse.csr_array((np.sign(cols - rows) * values, (owners + 1, places)), shape=shape)
    skew.eliminate_zeros()
    if skew.nnz:
        largest, uneven = np.zeros(count + 1), skew.tocoo()
        np.maximum.at(largest, owners + 1, np.abs(values))
        for bad in np.flatnonzero(np.abs(uneven.data) > _ROUNDING * largest[uneven.row])[:1]:
            owner = uneven.row[bad] - 1
            (i, j) = divmod(int(keys[uneven.col[bad]]), size)
            raise InputError(
                f"{_matrix('', owner)} is not symmetric: its entries [{i}, {j}] and [{j}, {i}] "
                f"differ by {abs(uneven.data[bad]):g}. Give both triangles, as in (A + A.T) / 2."
            )
    entries.eliminate_zeros()
    return Program(
        sizes,
        *np.divmod(keys, size),
        entries=entries[1:],
        cost=entries[[0]].toarray()[0],
        targets=as_targets("targets", targets, count),
        senses=_senses(senses, count),
    )


def _from_arrays(cost: Any, constraints: Any) -> tuple[int, Ints, sparse.csr_array, Floats] | None:
    """The order, the flat positions, and the entries and the cost there, for dense constraints.

    It takes one matrix at a time, as a `Stack` needs ten times the memory. It gives None for any
    other input, and for a fault, which the general way then names.
    """
    if isinstance(constraints, np.ndarray) and constraints.ndim == 2:
        size = round(constraints.shape[1] ** 0.5)
        if size**2 != constraints.shape[1]:
            return None
        constraints = [np.reshape(row, (size, size)) for row in constraints]
    if not (isinstance(constraints, list | tuple) or getattr(constraints, "ndim", 0) == 3):
        return None
    if not len(constraints) or not all(type(matrix) is np.ndarray for matrix in constraints):
        return None
    size = len(constraints[0]) if constraints[0].ndim else 0
    if not size or constraints[0].shape != (size, size):
        return None
    if cost is None or (sparse.issparse(cost) and cost.shape == (size, size)):
        cost = np.zeros((size, size)) if cost is None else cost.toarray()
    upper, used = np.tri(size, dtype=bool).T.copy(), np.zeros(size**2, dtype=bool)
    places, values = [], []
    for given in (cost, *constraints):
        if type(given) is not np.ndarray or given.shape != (size, size):
            return None
        if given.dtype.kind not in "biuf":
            return None
        matrix = given.astype(float, copy=False)
        largest = np.abs(matrix).max()
        if not np.isfinite(largest) or (matrix - matrix.T).max() > _ROUNDING * largest:
            return None
        mean = matrix / 2 + matrix.T / 2
        places.append(np.flatnonzero((mean != 0) & upper))
        values.append(mean.take(places[-1]))
        used[places[-1]] = True
    keys, starts = np.flatnonzero(used), np.cumsum([len(part) for part in places]) - len(places[0])
    index: Any = np.int32 if max(len(keys), starts[-1]) < 2**31 else np.int64
    numbers, prices = np.cumsum(used, dtype=index) - 1, np.zeros(len(keys))
    prices[numbers[places[0]]] = values[0]
    columns = np.concatenate([numbers[part] for part in places[1:]])
    parts = np.concatenate(values[1:]), columns, starts.astype(index)
    return size, keys, sparse.csr_array(parts, shape=(len(starts) - 1, len(keys))), prices


def as_map(program: Program, gain: float) -> MeasurementMap:
    """The constraints, divided by `gain`."""
    entries = program.entries
    positions = MeasurementMap.entries(program.size, program.rows, program.cols)
    mixed = MixedEntries(entries, positions.weighted(program.weights / gain))
    if entries.nnz > _SHARED * len(positions):
        return mixed
    return MeasurementMap(program.size, *mixed.terms)


def _nonzeros(name: str, matrix: Any) -> tuple[tuple[int, int], Ints, Ints, Floats]:
    if not sparse.issparse(matrix):
        dense = as_floats(name, matrix, 2)
        rows, cols = np.nonzero(dense)
        return (dense.shape[0], dense.shape[1]), rows, cols, dense[rows, cols]
    if matrix.ndim != 2:
        raise InputError(f"{name} must be a matrix, but has shape {matrix.shape}.")
    found = matrix.tocoo()
    values = as_floats(name, found.data)
    kept = values != 0
    return (
        found.shape,
        found.row[kept].astype(np.int64),
        found.col[kept].astype(np.int64),
        values[kept],
    )


def _numbered(keys: Ints, limit: int) -> tuple[Ints, Ints]:
    """The distinct keys in order, and each key's place among them."""
    if limit > 20 * len(keys):
        return np.unique(keys, return_inverse=True)
    present = np.zeros(limit, dtype=bool)
    present[keys] = True
    return np.flatnonzero(present), (np.cumsum(present) - 1)[keys]


def _matrix(name: str, owner: int) -> str:
    return name or "cost" if owner < 0 else f"{name or 'constraints'}[{owner}]"


def _entry(name: str, stack: Stack, at: int) -> str:
    place = f"[{stack.rows[at]}, {stack.cols[at]}]"
    return f"{_matrix(name, stack.owners[at])} has {stack.values[at]:g} at {place}"


def _order(blocks: Any) -> int:
    sizes = np.ravel(np.array(blocks, dtype=object)).tolist()
    if not sizes or not all(isinstance(size, Integral) and size for size in sizes):
        raise InputError(
            f"blocks is {blocks!r}: give whole sizes other than 0, negative for a diagonal block."
        )
    return sum(abs(int(size)) for size in sizes)


def _senses(senses: str | Sequence[str] | None, count: int) -> Ints:
    if senses is None or (isinstance(senses, str) and senses in _SENSES):
        return np.full(count, _SENSES[senses or "="], dtype=np.int64)
    if not np.iterable(senses) or len(senses) != count:
        raise InputError(
            f"senses must be one for all constraints, or one for each of the {count:,}."
        )
    for k, sense in enumerate(senses):
        if not isinstance(sense, str) or sense not in _SENSES:
            raise InputError(f"senses[{k}] is {sense!r}: choose '=', '<=' or '>='.")
    return np.array([_SENSES[sense] for sense in senses], dtype=np.int64)
