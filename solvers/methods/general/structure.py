"""What the factored method can exploit in a program: spheres, and dense matrices of rank one."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from ...core.arrays import Bools, Floats, Ints
from .program import Program

_BALANCING_ROUNDS = 30


class Layout(NamedTuple):
    """A program as the kernels take it.

    Rows with the same `group` lie on a sphere of squared radius `radii`; -1 is for free rows.
    `starts`, `positions` and `values` hold the other constraints' sparse parts, whose positions
    are the first `measured` ones. `links`, `partners` and `slots` list each row's positions.
    Row t of `vectors` adds `signs[t]` vv' to the constraint `owners[t]`, or for -1 to the cost.
    The factor must be orthogonal to the `nulls`.
    """

    group: Ints
    radii: Floats
    rows: Ints
    cols: Ints
    measured: int
    cost: Floats
    starts: Ints
    positions: Ints
    values: Floats
    targets: Floats
    senses: Ints
    links: Ints
    partners: Ints
    slots: Ints
    vectors: Floats
    signs: Floats
    owners: Ints
    nulls: Floats


def find_spheres(program: Program) -> tuple[Ints, Ints]:
    """Disjoint constraints on positive sums of diagonal entries, and each row's among them."""
    entries = program.entries
    owners = np.repeat(np.arange(len(program)), np.diff(entries.indptr))
    odd = (program.rows != program.cols)[entries.indices] | (
        entries.data * program.targets[owners] <= 0
    )
    fitting = (np.bincount(owners, odd, len(program)) == 0) & (np.diff(entries.indptr) > 0)
    spheres = np.flatnonzero(fitting & (program.senses == 0))
    if np.bincount(entries[spheres].indices, minlength=1).max() > 1:
        taken, chosen = np.zeros(len(program.rows), dtype=bool), []
        for sphere in spheres[np.argsort(np.diff(entries.indptr)[spheres], kind="stable")]:
            own = entries.indices[entries.indptr[sphere] : entries.indptr[sphere + 1]]
            if not taken[own].any():
                taken[own] = True
                chosen.append(sphere)
        spheres = np.array(chosen)
    found, group = entries[spheres].tocoo(), np.full(program.size, -1)
    group[program.rows[found.col]] = found.row
    return spheres, group


def natural_lengths(program: Program) -> Floats:
    """A length for each row of the factor, by which the units of X's rows no longer matter.

    Rows on spheres all get one length. The others get entries of like size in every matrix.
    """
    spheres, group = find_spheres(program)
    lengths = np.ones(program.size) if group.min() >= 0 else _balanced(program)
    if len(spheres):
        found = program.entries[spheres].tocoo()
        rows, sizes = program.rows[found.col], np.bincount(found.row)[found.row]
        own = np.sqrt(program.targets[spheres][found.row] / found.data / sizes)
        lengths[rows] = own * np.exp(np.mean(np.log(lengths[rows] / own)))
    return lengths


def _balanced(program: Program) -> Floats:
    """Scale matrices and rows in turn, until the root mean square of each is one."""
    found = sparse.vstack([program.entries, program.cost[None]], format="csr")
    counts = np.diff(found.indptr).clip(1)
    largest = abs(found).max(axis=1).toarray().ravel() if found.nnz else 0 * counts
    squares = (found / np.where(largest > 0, largest, 1)[:, None]).power(2).tocsr()
    ends, weights = np.append(program.rows, program.cols), np.ones(program.size)
    used = np.bincount(
        ends, np.tile(np.bincount(found.indices, minlength=found.shape[1]), 2), program.size
    )
    for _ in range(_BALANCING_ROUNDS):
        stretch = weights[program.rows] * weights[program.cols]
        shares = stretch * ((counts / (squares @ stretch + 1e-300)) @ squares)
        sums = np.bincount(ends, np.tile(shares, 2), program.size)
        excess = np.where(sums > 0, sums / used.clip(1), 1)
        weights /= np.sqrt(excess)
        if np.abs(np.log(excess)).max() < 0.1:
            break
    return np.sqrt(weights / np.exp(np.log(weights).mean()))


class Structure:
    """The constraints are `spheres`, `nulls` of the form v'Xv = 0, and the `general` rest.

    A null constraint has no finite multiplier, but v'R = 0 is linear in the factor and has one.
    """

    def __init__(self, program: Program) -> None:
        entries, size = program.entries, program.size
        self.spheres, group = find_spheres(program)
        self.coefficients = entries.data[entries.indptr[self.spheres]]
        dense: dict[int, tuple[float, Floats]] = {}
        counts = np.diff(entries.indptr)
        zero = (program.targets == 0) & (program.senses == 0)
        for owner in np.flatnonzero(counts > 4 * size).tolist():
            own = slice(entries.indptr[owner], entries.indptr[owner + 1])
            if found := _rank_one(program, entries.indices[own], entries.data[own]):
                dense[owner] = found
        self.nulls = np.array([owner for owner in dense if zero[owner]], dtype=np.int64)
        self.null_signs = np.array([dense[owner][0] for owner in self.nulls])
        nulls = np.reshape([dense.pop(owner)[1] for owner in self.nulls], (-1, size))
        self.general = np.setdiff1d(np.arange(len(program)), np.append(self.spheres, self.nulls))
        owners = list(np.searchsorted(self.general, list(dense)))
        cost = program.cost
        priced = np.flatnonzero(cost)
        if len(priced) > 4 * size and (found := _rank_one(program, priced, cost[priced])):
            dense[-1], owners, cost = found, [*owners, -1], 0 * cost
        rest = entries[self.general]
        rest.data[np.repeat(np.isin(self.general, list(dense)), np.diff(rest.indptr))] = 0
        rest.eliminate_zeros()

        measured: Bools = np.bincount(rest.indices, minlength=len(cost)) > 0
        kept = np.append(np.flatnonzero(measured), np.flatnonzero(~measured & (cost != 0)))
        rows = program.rows[kept]
        cols = program.cols[kept]
        places = np.cumsum(measured) - 1
        across = np.flatnonzero(rows != cols)
        ends = np.append(rows, cols[across])
        order = np.argsort(ends, kind="stable")
        self.layout = Layout(
            group=group,
            radii=program.targets[self.spheres] / self.coefficients,
            rows=rows,
            cols=cols,
            measured=int(measured.sum()),
            cost=cost[kept],
            starts=rest.indptr.astype(np.int64),
            positions=places[rest.indices],
            values=rest.data,
            targets=program.targets[self.general],
            senses=program.senses[self.general],
            links=np.searchsorted(ends[order], np.arange(size + 1)),
            partners=np.append(cols, rows[across])[order],
            slots=np.append(np.arange(len(kept)), across)[order],
            vectors=np.reshape([vector for _, vector in dense.values()], (-1, size)),
            signs=np.array([sign for sign, _ in dense.values()], dtype=float),
            owners=np.array(owners, dtype=np.int64),
            nulls=nulls,
        )


def _rank_one(program: Program, positions: Ints, values: Floats) -> tuple[float, Floats] | None:
    """The sign and v, if the matrix is plus or minus vv'."""
    rows, cols = program.rows[positions], program.cols[positions]
    diagonal = np.flatnonzero(rows == cols)
    if len(diagonal) * (len(diagonal) + 1) != 2 * len(values):
        return None
    largest = diagonal[np.abs(values[diagonal]).argmax()]
    pivot, sign = rows[largest], float(np.sign(values[largest]))
    own, vector = (rows == pivot) | (cols == pivot), np.zeros(program.size)
    vector[(rows + cols)[own] - pivot] = values[own] / np.sqrt(abs(values[largest]))
    errors = np.abs(sign * vector[rows] * vector[cols] - values)
    return (sign, vector) if errors.max() <= 1e-12 * abs(values[largest]) else None
