"""A semidefinite program as SeDuMi takes it: a MATLAB file of A or At, b, c and K."""

from typing import Any

import numpy as np
from scipy import sparse

from ..files import Contents
from .arrays import matlab_arrays
from .sdpa import Matrices, block_cells

_OTHER_CONES = {
    "K.f": "free variables",
    "K.q": "second-order cones",
    "K.r": "rotated cones",
    **dict.fromkeys(["K.scomplex", "K.xcomplex", "K.ycomplex"], "complex variables"),
}


def read_sedumi(contents: Contents) -> Matrices:
    with contents.library("MATLAB file"):
        found = matlab_arrays(contents)
        found.setdefault("A", found.get("At"))
        found.setdefault("c", found.get("C"))
        if any(found.get(name) is None for name in "Abc") or not {"K.s", "K.l"} & set(found):
            raise contents.error(
                "a MATLAB file needs SeDuMi's variables: A or At, b, c, and K with K.s or K.l. "
                "Convert any other form, such as SDPT3's, to that or to SDPA's format."
            )
        for field, cone in _OTHER_CONES.items():
            if _vector(found.get(field, [])).any():
                raise contents.error(
                    f"this SeDuMi program has {cone} ({field}), but only K.l and K.s are read. "
                    "Rewrite it with those."
                )
        if any(np.iscomplexobj(found[name]) for name in "Abc"):
            raise contents.error("this SeDuMi program is complex. Rewrite it in real numbers.")
        return _matrices(contents, found)


def _vector(array: Any) -> Any:
    return np.ravel(array.toarray() if sparse.issparse(array) else array).astype(float)


def _matrices(contents: Contents, found: dict[str, Any]) -> Matrices:
    linear, orders = _vector(found.get("K.l", [])), _vector(found.get("K.s", []))
    sizes = np.append(linear, orders)
    if not sizes.any() or np.any((sizes < 0) | (sizes != sizes.round())):
        raise contents.error("K.l and K.s must hold whole numbers, not negative and not all 0.")
    cells, targets = int(linear.sum() + np.sum(orders**2)), _vector(found["b"])
    contents.check_cells(cells)
    matrix, cost = sparse.coo_array(found["A"]), _vector(found["c"])
    matrix = matrix.T if "At" in found or matrix.shape[1] != cells else matrix
    if matrix.shape != (len(targets), cells) or len(cost) != cells:
        raise contents.error(
            f"K describes {cells:,} variables and b {len(targets):,} constraints, but A has the "
            f"shape {matrix.shape} and c has {len(cost):,} entries."
        )
    stacked = sparse.vstack([sparse.coo_array(cost[None]), matrix.astype(float)], format="coo")
    if not (np.isfinite(stacked.data).all() and np.isfinite(targets).all()):
        raise contents.error("a number in A, b or c is not finite.")
    blocks = np.append(-linear, orders)[sizes > 0].astype(np.int64)
    size = int(np.abs(blocks).sum())
    contents.check_side(size, "rows")
    rows, cols = (side[stacked.col] for side in block_cells(blocks))
    # Only the symmetric part of a matrix counts, and many files fill one triangle.
    places = np.tile(stacked.row, 2), np.append(rows * size + cols, cols * size + rows)
    both = sparse.csr_array(
        (np.tile(stacked.data / 2, 2), places), shape=(len(targets) + 1, size * size)
    )
    return Matrices(
        sparse.csr_array(both[:1].reshape((size, size))), both[1:], targets, tuple(blocks.tolist())
    )
