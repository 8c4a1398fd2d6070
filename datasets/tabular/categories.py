"""Columns of text that sort the rows into a few levels, as a species or a yes and no does."""

import re
import unicodedata
from collections import Counter
from collections.abc import Collection, Sequence

import numpy as np

from ..names import label
from ..records import Category
from ..report import listed
from . import numerals, titles
from .grids import holds_dressed_numbers, is_textual
from .table import Table

# What `complete` takes: the levels of a category, and the columns of a table that has one.
MOST_LEVELS, MOST_COLUMNS = 250, 150
# Text with more different values than this share of its cells names things, and groups none.
_MOST_DISTINCT = 0.5
# A short table cannot repeat its levels often, so this many are allowed if any repeats.
_FEW_LEVELS = 5
_LONGEST_LEVEL = 60
# In a column that is emptier than this, a blank means that there was nothing to say.
_MOST_BLANK = 0.5
_REMARKS = frozenset(["note", "comment", "remark", "description"])
_MONTH = "(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*"
_DATE = re.compile(
    rf"\d{{4}}[-/ ]?(q\d|w\d\d)|\d{{4}}[-/]\d\d?\b|\d\d?[-/.]\d\d?[-/.]\d\d|\d\d?:\d\d\b"
    rf"|(\d\d?[-. ]+)?{_MONTH}[-., ]+\d",
    re.IGNORECASE,
)


def find_categories(table: Table, numeric: Sequence[int]) -> tuple[Category, ...]:
    """Identifiers, dates and free text are not among them."""
    others = [c for c in range(table.width) if c not in numeric and _may_group(table, c)]
    if table.contents.assumed("row_labels") and 0 in others:
        others.remove(0)
    if not others or len(numeric) >= MOST_COLUMNS:
        return ()
    marks = {cell for c in numeric for cell in table.cells[:2000, c] if numerals.is_missing(cell)}
    found = tuple(filter(None, (_category(table, column, marks) for column in others)))
    return found if len(numeric) + len(found) <= MOST_COLUMNS else ()


def _may_group(table: Table, column: int) -> bool:
    title, names = table.heading(column), table.profile(column).names
    last = "".join(titles.words(title)[-1:])
    return (
        is_textual(table, column)
        and len(names) <= 3 * MOST_LEVELS  # before their spellings are merged
        and last != "id"
        and last.removesuffix("s") not in _REMARKS
        and not holds_dressed_numbers(table, column)
        and 2 * sum(bool(_DATE.match(name)) for name in names) <= len(names)
        and np.median([len(name) for name in names]) <= _LONGEST_LEVEL
    )


def _category(table: Table, column: int, marks: Collection[str]) -> Category | None:
    cells = table.cells[:, column].tolist()
    counts = Counter(cells)
    words = {cell for cell in counts if not numerals.is_missing(cell)}
    meant = {cell for cell in counts.keys() - words if cell not in marks and _is_level(cell, words)}
    spellings: dict[str, str] = {}
    for cell, _ in counts.most_common():
        if cell in words or cell in meant:
            spellings.setdefault(_key(cell), label(cell))
    given = sum(counts[cell] for cell in words | meant)
    most = min(max(_MOST_DISTINCT * given, min(_FEW_LEVELS, given - 1)), MOST_LEVELS)
    if not 2 <= len(spellings) <= most or counts[""] > _MOST_BLANK * len(cells):
        return None
    title, keys = table.title(column), sorted(spellings)
    if meant:
        table.contents.note(f"took {listed(sorted(meant))} in {title} for a level, not a gap.")
    if merged := sorted(cell for cell in words if label(cell) != spellings[_key(cell)]):
        table.contents.note(f"took {listed(merged)} in {title} for other spellings of its levels.")
    code = {cell: float(keys.index(_key(cell))) for cell in words | meant}
    codes = np.array([code.get(cell, np.nan) for cell in cells])
    return Category(title, column, tuple(spellings[key] for key in keys), codes)


def _is_level(mark: str, words: Collection[str]) -> bool:
    """Whether what elsewhere marks a gap is an answer here: no garage, Namibia, a negative test."""
    if mark == "NA":
        return len(words) > 2 and all(re.fullmatch("[A-Z]{2}", word) for word in words)
    return mark.lower() in ("none", "nil") or (mark == "-" and "+" in words)


def _key(cell: str) -> str:
    """Case tells short codes apart, such as the genotypes Aa and AA."""
    text = " ".join(unicodedata.normalize("NFKC", label(cell)).split()).removesuffix(".")
    return text.casefold() if len(text) > 2 or text.lower() in ("no", "y", "n") else text
