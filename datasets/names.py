"""The names of nodes, rows and items: numbering them, and keeping them apart."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Sequence

import numpy as np

from .files import Contents
from .records import Ints
from .report import listed

_WHOLE = re.compile(r"0|[1-9][0-9]{0,17}")
# Exports put an apostrophe before text that a spreadsheet would run as a formula.
_ESCAPED = re.compile(r"'(?='*[=+\-@])")


def label(cell: str) -> str:
    """A name as its owner meant it: one spelling of accents, and no guard against formulas."""
    return unicodedata.normalize("NFC", cell[1:] if _ESCAPED.match(cell) else cell)


def numbered(count: int, first: int = 1) -> tuple[str, ...]:
    return tuple(map(str, range(first, first + count)))


def number_labels(labels: Sequence[str], base: int | None = None) -> tuple[Ints, tuple[str, ...]]:
    """Each label's index, and the name of each index. Whole numbers are put in order.

    With a `base`, whole numbers that fill most of their range are positions counted from it.
    """
    names: Sequence[str] = list(dict.fromkeys(labels))
    if names and all(map(_WHOLE.fullmatch, names)):
        names = sorted(names, key=int)
        if base is not None and int(names[-1]) < 2 * len(names) + 10:
            names = numbered(int(names[-1]) + 1 - base, base)
    index = {name: number for number, name in enumerate(names)}
    return np.array([index[name] for name in labels], dtype=np.int64), tuple(names)


def distinct(contents: Contents, names: Iterable[str]) -> tuple[str, ...]:
    """Different items that share a name stay different: the repeats get a number."""
    seen: Counter[str] = Counter()
    found = []
    for name in names:
        seen[name] += 1
        found.append(name if seen[name] == 1 else f"{name} ({seen[name]})")
    if repeated := [name for name, count in seen.items() if count > 1]:
        contents.note(f"some names repeat ({listed(repeated)}); the repeats were numbered.")
    return tuple(found)
