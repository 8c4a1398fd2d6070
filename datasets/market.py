"""Matrix Market files, through SciPy."""

import io

import numpy as np
from scipy import sparse
from scipy.io import mminfo, mmread

from .files import Contents

MAX_SIDE = 2_000_000


def is_matrix_market(contents: Contents) -> bool:
    return b"%%matrixmarket" in contents.data[:80].replace(b"\0", b"").lower()


def read_market(contents: Contents) -> sparse.coo_array:
    data = contents.text()[0].lstrip().encode() + b"\n"
    try:
        height, width, count, _, field, _ = mminfo(io.BytesIO(data))
        # SciPy allocates whatever the header declares.
        if max(height, width) > MAX_SIDE or count > len(data):
            raise OverflowError(
                f"its header declares {height:,} by {width:,} with {count:,} entries; the limit is "
                f"{MAX_SIDE:,} a side, and the entries must be in the file"
            )
        if field == "complex":
            raise ValueError("its entries are complex")
        matrix = mmread(io.BytesIO(data), spmatrix=False)
    except (ValueError, OverflowError, RuntimeError, IndexError) as error:
        raise contents.error(f"this Matrix Market file cannot be used: {error}.") from error
    if isinstance(matrix, np.ndarray):
        matrix = sparse.coo_array(
            (matrix.ravel(), np.indices(matrix.shape).reshape(2, -1)), matrix.shape
        )
    if not np.all(finite := np.isfinite(matrix.data)):
        at = finite.argmin()
        raise contents.error(
            f"the entry ({matrix.row[at] + 1}, {matrix.col[at] + 1}) is not finite."
        )
    return sparse.coo_array((matrix.data.astype(float), matrix.coords), matrix.shape)
