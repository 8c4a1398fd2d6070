"""The columns of a mixed table as numbers for `complete`, and its fills in their own types."""

import re
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import pandas as pd
from pandas.api import types

from ...core.arrays import Bools, Floats
from ...core.checks import InputError
from .entries import MAX_LEVELS

# Text with more different values than this share of its cells names things, and groups none.
_MOST_DISTINCT = 0.5
# A short table cannot repeat its levels often, so this many are allowed if any repeats.
_FEW_LEVELS = 5
_LONGEST_LEVEL = 60
_IDENTIFIER = re.compile(r"(^|[\W_])(?i:id|uuid|guid)$|[a-z](Id|ID)$")
_REMARK = re.compile(r"(^|[\W_])(note|comment|remark|description)s?$", re.IGNORECASE)
_DATE = re.compile(r"\d{4}[-/]\d\d?[-/]\d\d?|\d\d?[-/.]\d\d?[-/.]\d{2,4}$|\d\d?:\d\d\b")
_NUMBERS = ("integer", "floating", "mixed-integer-float", "decimal", "empty")
_TEXTS = ("string", "bytes", "mixed", "mixed-integer")


@dataclass(frozen=True, eq=False)
class Column:
    """What was learned of a column. One of the kind "other" is passed through."""

    kind: Literal["number", "category", "other"]
    dtype: Any = float
    levels: tuple[Any, ...] = ()

    def encode(self, cells: pd.Series) -> Floats:
        """NaN stands for a gap, and for a level that the fit did not see."""
        if self.kind == "other":
            return np.full(len(cells), np.nan)
        if self.kind == "category":
            codes = {level: code for code, level in enumerate(self.levels)}
            return np.array([codes.get(cell, np.nan) for cell in cells.tolist()], dtype=float)
        try:
            values = _floats(cells)
        except (TypeError, ValueError) as error:
            raise InputError(f"Column {cells.name} held numbers at fit, but: {error}.") from None
        if np.isinf(values).any():
            raise InputError(f"Column {cells.name} contains infinity. Make it NaN if it is a gap.")
        return values

    def filled(self, cells: pd.Series, where: Bools, values: Floats) -> pd.Series:
        """`cells` with the encoded `values` in the places `where`."""
        if not where.any():
            return cells
        new: Any = values[where]
        if self.kind == "category":
            new = [self.levels[int(code)] for code in new]
            if isinstance(cells.dtype, pd.CategoricalDtype):
                absent = [level for level in self.levels if level not in cells.cat.categories]
                cells = cells.cat.add_categories([level for level in absent if level in new])
            elif where.all():  # pandas takes a column of gaps for one of floats
                return pd.Series(new, cells.index, self.dtype, cells.name)
        elif types.is_integer_dtype(cells):
            limits = np.iinfo(getattr(cells.dtype, "numpy_dtype", cells.dtype))
            new = new.round().clip(limits.min, limits.max)
        elif not types.is_float_dtype(cells):
            cells = pd.Series(_floats(cells), cells.index, name=cells.name)
        whole = cells.to_numpy(dtype=object, copy=True)
        whole[where] = new
        return pd.Series(whole, cells.index, object, cells.name).astype(cells.dtype)


def as_frame(table: Any) -> pd.DataFrame | None:
    """A table whose columns may differ in type; or None for a plain array of numbers."""
    if hasattr(table, "to_pandas") and hasattr(table, "columns"):
        table = table.to_pandas()
    if isinstance(table, pd.DataFrame):
        return table if table.size else None
    if not isinstance(table, np.ndarray | list | tuple):
        return None
    if isinstance(table, np.ndarray) and table.dtype.kind not in "OUS":
        return None
    cells = np.array(table, dtype=object)
    if cells.ndim != 2 or not cells.size:
        return None
    if isinstance(table, np.ma.MaskedArray):
        cells[np.ma.getmaskarray(table)] = None
    worded = any(isinstance(cell, str | bool | np.bool_) or cell is pd.NA for cell in cells.flat)
    return pd.DataFrame(cells, dtype=object) if worded else None


def learn(cells: pd.Series) -> Column:
    given, title = cells.dropna(), str(cells.name)
    kind = types.infer_dtype(given) if len(given) else "empty"
    if kind == "complex":
        raise InputError(f"Complex data not supported: column {title} must hold real numbers.")
    if kind in ("categorical", "boolean"):
        return _category(given)
    if kind == "empty" and not (types.is_numeric_dtype(cells) or cells.dtype == object):
        return Column("other")
    if kind in _NUMBERS:
        names_rows = _IDENTIFIER.search(title) and not np.any(_floats(given) % 1)
        return Column("other" if names_rows else "number")
    if kind not in _TEXTS or _IDENTIFIER.search(title) or not all(map(types.is_scalar, given)):
        return Column("other")
    words = [str(cell) for cell in given.unique()]
    if _are_numerals(given) and not any(re.fullmatch(r"0\d+", word) for word in words):
        return Column("number")
    repeats = len(words) <= max(_MOST_DISTINCT * len(given), min(_FEW_LEVELS, len(given) - 1))
    prose = _REMARK.search(title) or np.median([len(word) for word in words]) > _LONGEST_LEVEL
    dates = 2 * sum(bool(_DATE.match(word)) for word in words) > len(words)
    return _category(given) if repeats and not prose and not dates else Column("other")


def stray_words(cells: pd.Series) -> list[str]:
    """The texts that keep a column which is mostly numbers from being read as numbers."""
    if types.infer_dtype(given := cells.dropna()) not in _TEXTS:
        return []
    texts = given.astype(str)
    words = texts[pd.to_numeric(texts, errors="coerce").isna()]
    return words.unique().tolist() if 2 * len(words) < len(texts) else []


def _category(given: pd.Series) -> Column:
    levels = tuple(sorted(given.unique().tolist(), key=str))
    return Column("category", given.dtype, levels) if len(levels) <= MAX_LEVELS else Column("other")


def _floats(cells: pd.Series) -> Floats:
    if not types.is_numeric_dtype(cells):
        cells = cells.astype(object).where(cells.notna(), np.nan)
    return cells.to_numpy(dtype=float, na_value=np.nan)


def _are_numerals(given: pd.Series) -> bool:
    try:
        _floats(given)
    except (TypeError, ValueError):
        return False
    return True
