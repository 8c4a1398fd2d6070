"""Cells marked as missing by a NumPy mask or by `pd.NA`. A plain conversion loses the marks."""

from itertools import chain
from typing import Any

import numpy as np

from .arrays import Bools


def unmasked(value: Any, fill: float) -> tuple[Any, Bools | None]:
    """`value` with `fill` in its masked cells, and where those are. Without any, it is as given."""
    if isinstance(value, np.ma.MaskedArray):
        cells, mask = value.data, np.ma.getmaskarray(value)
    elif hasattr(value, "isna") and _is_nullable(value):
        mask = np.asarray(value.isna())
        cells = np.asarray(value.astype(object)) if mask.any() else value
    elif isinstance(value, np.ndarray) and value.dtype == object:
        cells, mask = value, np.reshape([_is_mark(cell) for cell in value.flat], value.shape)
    elif isinstance(value, list | tuple) and _may_hold_marks(value):
        parts = [unmasked(part, fill) for part in value]
        if all(own is None for _, own in parts):
            return value, None
        masks = [np.zeros(np.shape(part), bool) if own is None else own for part, own in parts]
        return [part for part, _ in parts], np.array(masks)
    else:
        return (fill, np.array(True)) if _is_mark(value) else (value, None)
    if not mask.any():
        return cells, None
    kind = np.result_type(cells, np.array(fill)) if cells.dtype.kind in "biufc" else object
    return np.where(mask, fill, cells.astype(kind)), mask


def _is_mark(cell: object) -> bool:
    return cell is np.ma.masked or type(cell).__name__ == "NAType"


def _is_nullable(table: Any) -> bool:
    kinds = table.dtypes if hasattr(table, "columns") else [table.dtype]
    return any(not isinstance(kind, np.dtype) or kind.kind == "O" for kind in kinds)


def _may_hold_marks(items: Any) -> bool:
    """By the types at each depth, which is far quicker than a call for each cell."""
    kinds = set(map(type, items))
    if kinds and kinds <= {list, tuple}:
        return _may_hold_marks(list(chain.from_iterable(items)))
    return not all(issubclass(kind, int | float | str | np.generic) for kind in kinds)
