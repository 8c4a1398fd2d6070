"""Takes rounding dust and infinite bounds out of a cone program's data."""

import numpy as np
from scipy import sparse

from ....core.arrays import Floats
from ....core.checks import InputError, counted
from ....methods.general.cones import ConeProgram, Cones

# A number this small beside its neighbours is what rounding left of a zero. A row that holds
# nothing else, such as an imaginary part or a test of symmetry, may have gathered more.
_DUST, _GATHERED = 1e-14, 1e-11
# Beside one huge number everything looks like dust, so dust must also be below these sizes: the
# first in a row that holds nothing else, and the second elsewhere.
_MOST_ALONE, _MOST = 1e-7, 1e-10
# The difference of two nearly equal numbers has few binary digits, which tells it from a number
# in small units. Data of size 1e11 leaves dust of 1e-5, so such a number may be dust up to the
# second size, above which people write them.
_FEW_BITS, _MOST_CANCELLED = 26, 0.1


def cleaned(
    quadratic: sparse.sparray | None, cost: Floats, matrix: sparse.sparray, right: Floats,
    cones: Cones,
) -> tuple[ConeProgram, list[str]]:  # fmt: skip
    """The program has the same rows and columns, and comes with notices of what was changed."""
    found, width, rows = sparse.coo_array(matrix), len(cost), np.arange(len(right))
    square = sparse.csr_array((width, width) if quadratic is None else quadratic, dtype=float)
    finite = all(np.isfinite(values).all() for values in (cost, found.data, square.data))
    if not finite or np.isnan(right).any():
        raise InputError("The model's data holds NaN or infinity. Only a bound may be infinite.")
    infinite, bounds = (
        np.isinf(right),
        (rows >= cones.zero) & (rows < cones.zero + cones.nonnegative),
    )
    if infinite[cones.zero + cones.nonnegative :].any():
        raise InputError("A norm or a semidefinite constraint holds infinity. Leave it out.")
    # An infinite row is left empty, with a right side that is met or not as that one was.
    right = np.where(infinite, np.where(bounds & (right > 0), 0.0, -1.0), right)

    sizes = np.where(infinite[found.row], 0, np.abs(found.data))
    across, down = np.zeros(len(right)), np.zeros(width)
    np.maximum.at(across, found.row, sizes)
    np.maximum.at(down, found.col, sizes)
    shares = np.where(rows < cones.zero, _GATHERED, _DUST)
    real = sizes > np.maximum(shares[found.row] * down[found.col], _DUST * min(down.max(), 0.1))
    faint = sizes <= _DUST * np.maximum(down[found.col], min(down.max(), 0.1))

    def somewhere(holds: np.ndarray) -> np.ndarray:
        return np.bincount(found.row, holds, len(right)) > 0

    # Dust that has gathered shows some cancellation, and an equation in small units shows none.
    cancelled = (rows < cones.zero) & somewhere(_short(sizes) & (sizes > 0))
    whole = np.where(
        cancelled,
        ~somewhere(real) & (across < _MOST_CANCELLED),
        ~somewhere(~faint) & (across < _MOST_ALONE),
    )
    # A bound with a tiny right side of its own is more probably written in tiny units.
    whole &= ~bounds | (right == 0) | (across == 0)
    beside = np.minimum(across[found.row], np.maximum(down[found.col], 1))
    kept = ~whole[found.row] & (sizes > np.minimum(_DUST * beside, _MOST_ALONE))

    largest = np.abs(right).max(initial=0)
    alone = np.clip(_GATHERED * largest, _DUST, _MOST_ALONE)
    share = np.where(cancelled, _GATHERED, _DUST * ((rows < cones.zero) & _short(right)))
    alone = np.maximum(alone, np.minimum(share * largest, _MOST_CANCELLED))
    dust = np.where(whole, alone, np.minimum(_DUST * largest * np.minimum(across, 1), _MOST))
    program = ConeProgram(
        sparse.csr_array((square + square.T) / 2),
        np.where(np.abs(cost) > min(_DUST * np.abs(cost).max(), _MOST), cost, 0.0),
        sparse.csr_array((found.data[kept], (found.row[kept], found.col[kept])), found.shape),
        np.where(np.abs(right) > dust, right, 0.0),
        cones,
    )
    emptied = int(np.count_nonzero(whole & (across > 0)))
    notice = (
        f"The coefficients of {counted(emptied, 'row')} were as small as rounding errors, and were "
        "taken as zero. If they are meant, write those constraints in larger units."
    )
    return program, [notice] if emptied else []


def _short(values: Floats) -> np.ndarray:
    """Whether each value has few binary digits."""
    return np.asarray(np.ldexp(np.frexp(values)[0], _FEW_BITS) % 1 == 0)
