"""Change some cells of a text file, and leave its other bytes as they are."""

import codecs
import re
from collections.abc import Iterator, Mapping

from ..encodings import find_encoding
from ..records import Origin
from . import numerals
from .separators import COLONS, SPACES, WIDE_SPACES

_LINE_END = re.compile(r"\r\n|\r|\n")
_QUOTED = r'"(?:[^"]|"")*+"'
_WORDS = re.compile(r'"(?:[^"\r\n]|"")*+"|\d{4}-\d\d-\d\d \d\d:\d\d\S*|\S+')
_PHRASES = re.compile(r"\S+(?:[^\S\t]\S+)*")
# Signs alone, such as a dash for a gap, make no formula. Nor does a number with its unit.
_FORMULA = re.compile(r"(?!-[\d.,]+ ?[a-z]{1,2}$)[=+\-@].*\w", re.DOTALL)

Span = tuple[int, int]


def edit_text(data: bytes, origin: Origin, changes: Mapping[int, Mapping[int, str]]) -> bytes:
    """`changes` holds new cells by row from 1 and column from 0.

    Text that a spreadsheet would run as a formula gets a leading apostrophe.
    """
    encoding = _exact_encoding(data)
    text = data.decode(encoding, "surrogateescape")
    pieces, done = [], 0
    for line, spans in _rows(text, origin):
        new = changes.get(line, {})
        for column, (start, end) in enumerate(spans):
            old = text[start:end]
            cell = _replaced(old, new[column], origin) if column in new else _guarded(old)
            if cell != old:
                pieces += [text[done:start], cell]
                done = end
        if added := range(len(spans), max(new, default=-1) + 1):  # the row ended early
            cells = (origin.delimiter + _replaced("", new.get(c, ""), origin) for c in added)
            pieces += [text[done : spans[-1][1]], *cells]
            done = spans[-1][1]
    return "".join([*pieces, text[done:]]).encode(encoding, "surrogateescape")


def _exact_encoding(data: bytes) -> str:
    """One that keeps the order of the bytes, and leaves a byte-order mark in the text."""
    encoding = find_encoding(data)[0].removesuffix("-sig")
    if encoding in ("utf-16", "utf-32"):
        return encoding + ("-le" if data.startswith(codecs.BOM_UTF16_LE) else "-be")
    return encoding


def _rows(text: str, origin: Origin) -> Iterator[tuple[int, list[Span]]]:
    """Each row's first line, and where its cells lie: as `split_rows` parts them."""
    delimiter, mark = origin.delimiter, re.escape(origin.delimiter)
    plain = re.compile(rf"(?:(?!{mark})[^\r\n])*+" if delimiter == COLONS else rf"[^{mark}\r\n]*+")
    quoted = plain if delimiter == COLONS else re.compile(rf"(?: *{_QUOTED})?{plain.pattern}")
    line, start = 1, len(text) - len(text.lstrip("\ufeff"))
    while start < len(text):
        end = _line_end(text, start)[0]
        if origin.ending and (whole := text[start:end].rstrip()).endswith(origin.ending):
            end = start + len(whole) - 1
        if delimiter in (SPACES, WIDE_SPACES):
            wide = delimiter == WIDE_SPACES and '"' not in text[start:end]
            spans = [
                cell.span() for cell in (_PHRASES if wide else _WORDS).finditer(text, start, end)
            ]
        else:
            bordered = delimiter == "|" and re.fullmatch(r"\|.*\|\s*", text[start:end])
            cell = plain if text.startswith("# ", start) else quoted
            limit = end if origin.ending else len(text)
            spans = list(_cells(text, start + bool(bordered), limit, cell, delimiter))
            end = spans[-1][1]
        yield line, spans
        line += 1 + len(_LINE_END.findall(text, start, end))
        start = _line_end(text, end)[1]


def _line_end(text: str, start: int) -> Span:
    found = _LINE_END.search(text, start)
    return found.span() if found else (len(text), len(text))


def _cells(text: str, start: int, limit: int, cell: re.Pattern[str], mark: str) -> Iterator[Span]:
    while found := cell.match(text, start, limit):
        yield found.span()
        if not text.startswith(mark, found.end(), limit):
            return
        start = found.end() + len(mark)


def _replaced(old: str, new: str, origin: Origin) -> str:
    """With the old cell's padding, and in quotation marks if it had them or now needs them."""
    core, new = old.strip(), _guarded(new)
    if core.startswith('"') or any(mark in new for mark in (origin.delimiter, '"', "\n", "\r")):
        new = '"' + new.replace('"', '""') + '"'
    return old.replace(core, new, 1) if core else old[:1] + new + old[1:]


def _guarded(cell: str) -> str:
    core = cell.lstrip(' \t"')
    bare = core.rstrip(' \t"\0\x1a')  # as the readers see it, without padding
    if not _FORMULA.match(bare) or not numerals.is_text(bare):
        return cell
    return f"{cell[: len(cell) - len(core)]}'{core}"
