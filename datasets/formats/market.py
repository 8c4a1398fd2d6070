"""Matrix Market. SciPy's reader crashes on some short files, and cuts 1.5D+02 down to 1.5."""

import io
import re

import numpy as np
from scipy import sparse

from ..files import Contents
from ..records import Floats

_SIGNS = {"general": 0, "symmetric": 1, "hermitian": 1, "skew-symmetric": -1}
_FORTRAN = str.maketrans("dD,", "ee ")


def read_market(contents: Contents) -> sparse.coo_array | Floats:
    lines = contents.lines()
    banner = next(lines)[1].lower().split()
    if "complex" in banner:
        raise contents.error("its entries are complex. Give the real part or the modulus.")
    sign = next((_SIGNS[word] for word in banner if word in _SIGNS), 0)
    line, sizes = next(((n, text) for n, text in lines if text[0] != "%"), (1, ""))
    dense = "array" in banner
    if not re.fullmatch(r"\s+".join([r"[0-9]{1,18}"] * (2 if dense else 3)), sizes):
        expected = "rows and columns" if dense else "rows, columns and entries"
        raise contents.error(f"a Matrix Market file gives its numbers of {expected} here.", line)
    height, width, *declared = map(int, sizes.split())
    contents.check_side(max(height, width), "rows or columns")
    contents.check_cells(declared[0] if declared else height * width)
    if height == 0 or width == 0:
        raise contents.error(f"its matrix of {height} by {width} is empty.", line)
    if sign and height != width:
        raise contents.error(
            f"a symmetric matrix is square, but this is {height} by {width}.", line
        )
    numbers = _numbers(contents, line, dense)
    if dense:
        return _array(contents, numbers.ravel(), height, width, sign)
    _check_count(contents, len(numbers), declared[0])
    if len(numbers) == 0:
        return sparse.coo_array((height, width))
    if numbers.shape[1] not in (2, 3):
        raise contents.error("each entry must be a row, a column and a value, as in 2 1 0.5.")
    places = numbers[:, :2]
    if np.any(
        outside := ~((places >= 1) & (places <= (height, width)) & (places == places.round()))
    ):
        row, col = places[outside.any(axis=1).argmax()]
        raise contents.error(
            f"the entry ({row:g}, {col:g}) lies outside its {height:,} by {width:,} matrix, whose "
            "rows and columns count from 1."
        )
    rows, cols = places.T.astype(np.int64) - 1
    values = numbers[:, 2] if numbers.shape[1] == 3 else np.ones(len(numbers))
    if sign:
        # Some writers call a matrix symmetric and still list both of its triangles.
        lone = ~np.isin(cols * width + rows, rows * width + cols)
        values = np.append(values, sign * values[lone])
        rows, cols = np.append(rows, cols[lone]), np.append(cols, rows[lone])
    return sparse.coo_array((values, (rows, cols)), shape=(height, width))


def _numbers(contents: Contents, skipped: int, dense: bool) -> Floats:
    body = "".join(contents.text.split("\n", skipped)[skipped:]).translate(_FORTRAN)
    body = re.sub(r"%.*", "", body)
    if not body.strip():
        return np.empty((0, 3))
    try:
        stream = io.BytesIO((body.replace("\n", " ") if dense else body).encode())
        return np.loadtxt(stream, ndmin=2, comments=None, encoding="utf-8")
    except ValueError as error:
        cause = str(error).split(";")[0][:120].rstrip(".")
        raise contents.error(f"its entries are not rows of numbers ({cause}).") from error


def _check_count(contents: Contents, found: int, declared: int) -> None:
    if found != declared:
        advice = "It may be cut short." if found < declared else "Correct the header."
        raise contents.error(
            f"its header calls for {declared:,} entries, but {found:,} follow. {advice}"
        )


def _array(contents: Contents, values: Floats, height: int, width: int, sign: int) -> Floats:
    """The values come column by column; of a symmetric matrix, only the lower triangle does."""
    _check_count(contents, len(values), height * (height + sign) // 2 if sign else height * width)
    if not sign:
        return values.reshape(width, height).T
    matrix = np.zeros((height, height))
    cols, rows = np.triu_indices(height, int(sign < 0))
    matrix[cols, rows], matrix[rows, cols] = sign * values, values
    return matrix
