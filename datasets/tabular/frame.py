"""Tell a table's header and body from the titles, comments and footers around them."""

import re
from collections import Counter
from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from ..files import Contents
from ..records import Bools, Ints
from ..report import listed
from . import numerals, titles
from .cells import Rows
from .header import MARGIN, header_evidence
from .separators import SPACES, WIDE_SPACES

# A header is looked for in this many rows, and a footer in as many from the end.
_TOP = 60
# The first row is compared with this many cells below it, in at most this many columns.
_SAMPLED_CELLS, _SAMPLED_COLUMNS = 40_000, 200
_SAMPLED_ROWS = 2000
_COMMENTS = ("#", "%", "//", "!")
# The lines about the samples in a series matrix from GEO, which may hold numbers.
_ANNOTATION = re.compile(r"![A-Za-z]+_\w+")
_REMARK = re.compile(r":( |$)|^[\W_]+$")
_SUMMARIES = {"total", "totals", "grandtotal", "sum", "mean", "average", "margin"}
_SUMMARIES |= {"gesamt", "insgesamt", "summe", "somme", "totale", "totaal"}
_SUBTOTAL = re.compile(r"\bsub-?total\b", re.IGNORECASE)
# Such as "North total" or "All stores". Their numbers must bear the name out.
_MAY_SUM = re.compile(r"\b(totals?|sum|overall|gesamt|summe)\b|^all\b", re.IGNORECASE)


class Frame(NamedTuple):
    """`body` holds the numbers of the rows of data. `units` may be empty."""

    header: list[str] | None
    units: list[str]
    body: Ints
    width: int


class _Heading(NamedTuple):
    """The column titles and their units, and the numbers of the rows that gave them."""

    titles: list[str]
    units: list[str]
    rows: list[int]


def find_frame(contents: Contents, rows: Rows, known: Collection[str], ragged: bool) -> Frame:
    """`known` holds the keys of titles that mark a header. `ragged` rows may differ in length."""
    if rows.has_header is not None:
        header = rows[0] if rows.has_header else None
        return Frame(header, [], np.arange(int(rows.has_header), len(rows)), len(rows[0]))
    return _Framer(contents, rows, known, ragged).frame()


class _Framer:
    def __init__(
        self, contents: Contents, rows: Rows, known: Collection[str], ragged: bool
    ) -> None:
        self.contents, self.rows, self.known, self.ragged = contents, rows, known, ragged
        self.firsts = rows.cells[rows.starts[:-1]]
        marked = np.array([cell.startswith(_COMMENTS) for cell in self.firsts])
        plain = np.flatnonzero(~marked) if not marked.all() else np.arange(len(rows))
        widths = Counter(rows.widths[plain[-_SAMPLED_ROWS:]].tolist())
        self.width = max(widths, key=lambda width: width if ragged else (widths[width], width))
        skipped = _TOP * (len(plain) > 3 * _TOP)
        self.numeric = _numeric_columns(
            [rows[row] for row in plain[skipped:][: 3 * _TOP]], self.width
        )
        names = set(self.firsts[plain[:_SAMPLED_ROWS]]) if not marked.all() else set()
        for row in np.flatnonzero(marked).tolist():
            marked[row] = self._is_comment(rows[row], names)
        self.comments: Bools = marked

    def frame(self) -> Frame:
        rest = np.flatnonzero(~self.comments)
        start = self._first_of_data(rest)
        if start == len(rest):
            raise self.contents.error("there are no rows of data below its header or comments.")
        body = rest[start:]
        above = [row for row in rest[:start] if self._is_full(self.rows[row])]
        # A faulty row of data, with text in place of a number, must not pass for a header.
        while above and above[-1] == body[0] - 1 and not self._could_be_titles(above, body):
            body = np.append(above.pop(), body)
        heading = self._heading(above) if above else self._commented_heading(body[0])
        if heading and self.contents.assumed("header") is False:
            heading, body = None, np.append(above[-1:], body).astype(np.int64)
        elif not heading and self._starts_with_header(body):
            heading, body = _Heading(self.rows[body[0]], [], [body[0]]), body[1:]
        header = None
        if heading:
            # Logs that were joined end to end repeat their header.
            suspects = body[self.firsts[body] == heading.titles[0]]
            repeats = [row for row in suspects if self.rows[row] == heading.titles]
            if not self._is_data(heading.titles) or self._recognised(heading.titles):
                body = np.setdiff1d(body, repeats, assume_unique=True)
            header = self._aligned(heading.titles, body)
        body = self._without_summaries(self._without_footer(body))
        skipped = np.ones(len(self.rows), dtype=bool)
        skipped[body], skipped[heading.rows if heading else []] = False, False
        if lines := self.rows.lines[skipped].tolist():
            self.contents.note(f"skipped titles, comments or footers (rows {listed(lines)}).")
        units = heading.units if heading else []
        return Frame(header, units, body, max(self.width, len(header or ())))

    def _is_comment(self, cells: list[str], names: set[str]) -> bool:
        """A name may begin with #, but then its row looks like the others."""
        if numerals.is_missing(cells[0]):
            return False
        if cells[0].startswith("!"):
            return cells[0][1:2] in ("", " ") or _ANNOTATION.fullmatch(cells[0]) is not None
        bare = cells[0].lstrip("#%/")
        if bare[:1] in ("", " ") or bare in names or len(cells) != self.width:
            return True
        titled = titles.is_identifier(bare) or self._recognised([bare, *cells[1:]]) > 1
        return titled or not self._is_data(cells)

    def _is_data(self, cells: list[str]) -> bool:
        """Whether a row has numbers, and no text, where the table has numbers."""
        if not any(self.numeric):
            least = min(self.width, 2) if self.ragged else self.width
            return len(cells) >= least and all(cells[:2])
        measured = self._measured(cells)
        if any(map(numerals.is_text, measured)):
            return False
        # A row of a grid may also hold only its name and marks such as NA.
        marked = len(cells) == self.width and cells[0] != "" and all(measured)
        return marked or any(map(numerals.is_number, cells))

    def _measured(self, cells: list[str]) -> list[str]:
        return [cell for cell, numeric in zip(cells, self.numeric, strict=False) if numeric]

    def _is_full(self, cells: list[str]) -> bool:
        """Whether a row has cells enough to be a header, and not a caption."""
        filled = _filled(cells)
        if len(cells) == self.width:
            return filled >= min(2, self.width) or (self.width == 2 and not cells[0])
        return filled >= 2 and 2 * filled > self.width and abs(len(cells) - self.width) <= 1

    def _recognised(self, cells: list[str]) -> int:
        keys = (titles.key(titles.without_unit(cell)) for cell in cells[:_SAMPLED_COLUMNS])
        return sum(key in self.known for key in keys)

    def _is_units(self, cells: list[str]) -> bool:
        units = sum(map(titles.is_unit, cells))
        return 2 * units >= _filled(cells) and self._recognised(cells) < 2

    def _first_of_data(self, rest: Ints) -> int:
        top = [self.rows[row] for row in rest[:_TOP]]
        data = [self._is_data(cells) for cells in top]
        if not any(data):
            later = range(_TOP, min(len(rest), _SAMPLED_ROWS))
            return next((i for i in later if self._is_data(self.rows[rest[i]])), min(len(rest), 1))
        start = data.index(True)
        # A logger's settings, such as "Rate,100", may stand above the header and look like data.
        for index in range(start + 1, len(top)):
            cells = top[index]
            if any(self.numeric):
                is_titles = not data[index] and not any(map(numerals.is_number, cells))
            else:
                is_titles = self._recognised(cells) > 1
            shorter = all(_filled(top[i]) < _filled(cells) for i in range(start, index) if data[i])
            if is_titles and shorter and self._is_full(cells) and True in data[index + 1 :]:
                return data.index(True, index + 1)
        if self.ragged and start > 0 and _filled(top[start - 1]) == 1 and _filled(top[start]) == 2:
            name = top[start - 1][0]  # a triangle without its diagonal begins with a name alone
            return start - (
                start == 1 and " " not in name or any(name in row for row in top[: start - 1])
            )
        return start

    def _evidence(self, row: int, body: Ints) -> float:
        first = self.rows[row]
        count = _SAMPLED_CELLS // min(self.width, _SAMPLED_COLUMNS)
        below = [self.rows[other][:_SAMPLED_COLUMNS] for other in body[:count]]
        if self._recognised(first) or not self._is_data(first):
            below = [cells for cells in below if cells != first[:_SAMPLED_COLUMNS]]
        return header_evidence(
            self._aligned(first, body), below, len(body), self.numeric, self.known
        )

    def _could_be_titles(self, above: list[int], body: Ints) -> bool:
        cells = self.rows[above[-1]]
        if len(cells) != self.width or (len(above) > 1 and self._is_units(cells)):
            return True
        # Below a whole row of titles, a row with some numbers is data, whatever else it holds.
        measured = self._measured(cells)
        numbered = any(numerals.is_number(cell) or numerals.is_bound(cell) for cell in measured)
        if numbered and any(self._is_titles(self.rows[row]) for row in above[:-1]):
            return self._recognised(sorted(set(cells))) > 1
        return self._evidence(above[-1], body) >= MARGIN

    def _is_titles(self, cells: list[str]) -> bool:
        distinct = len(set(cells)) == len(cells) == self.width
        return distinct and all(map(numerals.is_text, cells[1:]))

    def _starts_with_header(self, body: Ints) -> bool:
        if (assumed := self.contents.assumed("header")) is not None:
            return bool(assumed)
        cells = self.rows[body[0]]
        if len(body) == 1 or len(cells) < self.width - 1:
            return self._recognised(cells) > 1 and not any(self.numeric)
        points = self._evidence(body[0], body[1:])
        if len(cells) < self.width and not self.ragged and self._aligned(cells, body[1:]) != cells:
            points += 5
        if abs(points) >= MARGIN:
            return points > 0
        taken, other = ("a header", "data") if points > 0 else ("data", "a header")
        warning = f"took the first row ({listed(cells, 4)}) as {taken}, but it could be {other}."
        return bool(
            self.contents.guess("header", points > 0, points <= 0, warning, f"Read it as {other}")
        )

    def _heading(self, above: list[int]) -> _Heading:
        """Of several rows above the data, those that hold the titles and the units."""
        rows = {row: self.rows[row] for row in above}
        units = [row for row in above[1:] if self._is_units(rows[row])]

        def merit(row: int) -> tuple[bool, bool, int, int]:
            cells = rows[row]
            return (
                self._recognised(cells) > 1,
                len(cells) <= self.width,
                len(set(cells) - {""}),
                row,
            )

        best = max((row for row in above if row not in units), key=merit)
        header = rows[best]
        if units and units[-1] > best:
            below = min(row for row in units if row > best)
            return _Heading(header, rows[below], [best, below])
        beside = [row for row in (best - 1, best + 1) if len(rows.get(row, ())) == len(header)]
        if beside and len(set(header[1:])) < len(header[1:]):  # two levels, as pandas writes them
            upper, lower = sorted([best, beside[0]])
            pairs = zip(rows[upper], rows[lower], strict=True)
            return _Heading([" ".join(filter(None, pair)) for pair in pairs], [], [upper, lower])
        return _Heading(header, [], [best])

    def _commented_heading(self, first: int) -> _Heading | None:
        """Titles behind a comment mark, as NumPy, SNAP and QIIME write them."""
        spaced = self.rows.delimiter in (SPACES, WIDE_SPACES)
        for row in range(first - 1, max(first - _TOP, -1), -1):
            cells = self.rows[row]
            bare = cells[0].lstrip("#%/ ")
            cells = [bare, *cells[1:]] if bare or len(cells) <= self.width else cells[1:]
            if not self.comments[row] or len(cells) != self.width or not self._is_full(cells):
                continue
            # Where spaces separate, any sentence of the right length would fit.
            fits = row == first - 1 and not spaced and self.width > 2 and not self._is_data(cells)
            labelled = row == first - 1 and bare != "" and titles.is_identifier(bare)
            if fits or labelled or self._recognised(cells) > spaced:
                return _Heading(cells, [], [row])
        return None

    def _aligned(self, header: list[str], body: Ints) -> list[str]:
        """R leaves out the corner above the row names."""
        body = body[:_SAMPLED_ROWS]
        if len(header) != self.width - 1 or len(body) == 0:
            return header
        named = len(set(self.firsts[body])) == len(body)
        ended = any(self.rows.cells[self.rows.starts[body + 1] - 1])  # not by a spare separator
        even = self.ragged or np.median(self.rows.widths[body]) == self.width
        return ["", *header] if named and ended and even else header

    def _without_footer(self, body: Ints) -> Ints:
        end = len(body)
        while end > max(len(body) - _TOP, 1) and self._is_footer(self.rows[body[end - 1]]):
            end -= 1
        return body[:end]

    def _is_footer(self, cells: list[str]) -> bool:
        """Words below the table: they fill one cell, or stand where numbers should."""
        first = next(filter(None, cells))
        if not numerals.is_text(first) or titles.key(first) in _SUMMARIES:
            return False
        if _filled(cells) == 1 and self.width > 1:
            # It could also be the name of a row whose cells are all missing.
            names = self.firsts[len(self.firsts) // 4 :: len(self.firsts) // 200 + 1]
            spaces = max([name.count(" ") for name in names[: len(names) // 2]], default=0)
            sentence = first.count(" ") > spaces + 2 or _REMARK.search(first) is not None
            unseparated = len(cells) == 1 and not self.ragged and self.rows.delimiter != SPACES
            return sentence or unseparated or self.numeric[0] or not cells[0]
        measured = self._measured(cells)
        worded = sum(map(numerals.is_text, measured)) > sum(map(numerals.is_number, measured))
        return worded and (len(cells) != self.width or self.numeric[0] or first.endswith(":"))

    def _without_summaries(self, body: Ints) -> Ints:
        end = len(body)
        while end > 2 and titles.key(self.firsts[body[end - 1]]) in _SUMMARIES:
            end -= 1
        if _SUMMARIES & set(map(titles.key, self.firsts[body[:end][:_SAMPLED_ROWS]])):
            end = len(body)
        summary = np.arange(len(body)) >= end
        if not self.numeric[0] and any(self.numeric) and len(body) <= _SAMPLED_ROWS:
            summary |= [_SUBTOTAL.search(first) is not None for first in self.firsts[body]]
            summary |= self._named_sums(body, summary)
        if summary.all() or not summary.any():
            return body
        where = "" if summary[:end].any() else " at the end"
        warning = (
            f"left out {listed(self.firsts[body[summary]].tolist())}{where}, as a summary of the "
            "other rows."
        )
        is_footer = self.contents.guess(
            "footer", likely=True, other=False, warning=warning, label="Read it as data"
        )
        return body[~summary] if is_footer else body

    def _named_sums(self, body: Ints, known: Bools) -> Bools:
        """Rows that are called a sum, and exceed all plain rows in most columns."""
        named = np.array([_MAY_SUM.search(first) is not None for first in self.firsts[body]])
        if not named.any() or (named | known).all():
            return np.zeros(len(body), dtype=bool)
        columns = np.flatnonzero(self.numeric)
        padded = (self.rows[row] + [""] * self.width for row in body)
        numbers = [[numerals.value(cells[column]) for column in columns] for cells in padded]
        sizes = np.abs(np.nan_to_num(np.array(numbers, dtype=float)))
        larger = sizes > sizes[~(named | known)].max(axis=0)
        return named & (2 * larger.sum(axis=1) > np.count_nonzero(sizes, axis=1))


def _filled(cells: list[str]) -> int:
    return len(cells) - cells.count("")


def _numeric_columns(sample: list[list[str]], width: int) -> list[bool]:
    """Whether each column holds more numbers than words, or is a blank one beside numbers."""
    votes = np.zeros(min(width, _SAMPLED_COLUMNS))
    counts = Counter(item for cells in sample for item in enumerate(cells[: len(votes)]))
    for index, cells in enumerate(sample):
        # A row of another width may be a footer, and a word near the top may be a title.
        say = 1.0 if len(cells) == width and 2 * index >= len(sample) - 1 else 0.4
        for column, cell in enumerate(cells[: len(votes)]):
            if numerals.is_text(cell):
                votes[column] -= say * (0.9 if counts[column, cell] == 1 else 2)
            elif not (cell.isdecimal() and cell.startswith("00")):
                votes[column] += say * numerals.is_number(cell)
    blank = (votes == 0) & (np.arange(len(votes)) > 0) & np.any(votes > 0)
    return ((votes > 0) | blank).tolist()
