"""Files that hold one array, or several by name: .npy, .npz, .mat and Matrix Market."""

import io
import math
from collections.abc import Iterator
from typing import IO, Any

import numpy as np
from numpy.lib import format as npy
from scipy import sparse

from ..files import Contents, open_zip
from ..limits import MAX_PIXELS
from ..report import listed
from .market import read_market


def read_array(contents: Contents, format: str) -> Any:
    """A matrix or a vector of floats, dense or a `coo_array`, in which NaN is missing."""
    array = read_market(contents) if format == "market" else stored_array(contents, format)
    if array.ndim not in (1, 2) or 0 in array.shape:
        raise contents.error(f"its array has the shape {array.shape}. Give a matrix.")
    if sparse.issparse(array):
        contents.check_side(max(array.shape), "rows or columns")
        array = sparse.coo_array(array)
    contents.check_cells(array.size)
    with np.errstate(all="ignore"):
        return array.astype(float, copy=False)


def stored_array(contents: Contents, format: str) -> Any:
    """The array as it was stored. Of several, the largest."""
    with contents.library("MATLAB file" if format == "mat" else "NumPy file"):
        if format == "npy":
            found = {"array": _npy(contents, io.BytesIO(contents.data))}
        else:
            found = _npz(contents) if format == "npz" else matlab_arrays(contents)
    usable = {name: array for name, array in found.items() if array.dtype.kind in "biuf"}
    if not usable:
        kinds = listed([f"{name} is {array.dtype}" for name, array in found.items()] or ["none"])
        raise contents.error(f"it holds no array of real numbers ({kinds}).")
    names = sorted(usable, key=lambda n: (min(usable[n].shape, default=0) < 2, -usable[n].size))
    name = contents.assumed("part", names[0])
    if len(names) > 1 and usable[names[1]].size > 1:
        warning = f"it holds the arrays {listed(names)}; read {names[0]}."
        name = contents.guess("part", names[0], names[1], warning, f"Read {names[1]}")
    if name not in usable:
        raise contents.error(f"it has no array {name!r}, only {listed(names)}.")
    return usable[name]


def _npy(contents: Contents, stream: IO[bytes]) -> Any:
    old = npy.read_magic(stream) == (1, 0)
    shape, _, kind = (npy.read_array_header_1_0 if old else npy.read_array_header_2_0)(stream)
    if kind.hasobject:
        raise contents.error(
            "its array holds pickled Python objects, which could run code and are never loaded. "
            "Save an array of numbers."
        )
    # NumPy allocates whatever the header declares.
    if math.prod(shape) * kind.itemsize > 8 * MAX_PIXELS:
        raise contents.error(f"its array of shape {shape} is over the limit. Use a part of it.")
    stream.seek(0)
    return npy.read_array(stream, allow_pickle=False)


def _npz(contents: Contents) -> dict[str, Any]:
    archive = open_zip(contents)
    found = {
        name.removesuffix(".npy"): _npy(contents, archive.open(name))
        for name in archive.namelist()
        if name.endswith(".npy")
    }
    if not {"format", "shape", "data"} <= set(found):
        return found
    contents.check_side(int(found["shape"].max()), "rows or columns")
    return {"matrix": _checked(sparse.load_npz(io.BytesIO(contents.data)))}


def matlab_arrays(contents: Contents) -> dict[str, Any]:
    from scipy.io import loadmat, whosmat  # slow to import

    for _, shape, kind in whosmat(io.BytesIO(contents.data)):
        contents.check_side(max(shape, default=0) if kind == "sparse" else 0, "rows or columns")
        contents.check_cells(0 if kind == "sparse" else math.prod(shape))
    variables = loadmat(io.BytesIO(contents.data), spmatrix=False)
    return dict(item for name, value in variables.items() for item in _fields(name, value))


def _fields(name: str, value: Any) -> Iterator[tuple[str, Any]]:
    """The arrays in a variable. The SuiteSparse collection keeps its matrices in a struct."""
    if sparse.issparse(value):
        yield name, _checked(value)
    elif isinstance(value, np.ndarray) and value.dtype.names and value.size == 1:
        for field in value.dtype.names:
            yield from _fields(f"{name}.{field}", value[field].item())
    elif isinstance(value, np.ndarray):
        yield name, value


def _checked(matrix: Any) -> Any:
    """SciPy's compiled code trusts a compressed matrix's indices."""
    if hasattr(matrix, "check_format"):
        matrix.check_format(full_check=True)
    return matrix
