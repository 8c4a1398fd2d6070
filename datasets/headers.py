"""Tell a table's header and body from the titles and comments around them."""

import re
from collections.abc import Collection

import numpy as np

from . import numerals
from .cells import Row, is_comment

# Titles and the header are looked for in this many rows, and column types in as many more.
TOP = 30
_SAMPLED_COLUMNS = 200


def key(title: str) -> str:
    """A column title without case, spacing, punctuation or a unit in brackets."""
    return re.sub(r"[\W_]+", "", re.sub(r"[(\[].*?[)\]]", "", title).casefold())


def column_votes(rows: list[Row], width: int) -> list[int]:
    """Per column, its numbers less its text."""
    votes = np.zeros(min(width, _SAMPLED_COLUMNS))
    for _, cells in rows:
        for column, cell in enumerate(cells[: len(votes)]):
            votes[column] += numerals.is_number(cell) - numerals.is_text(cell)
    return votes.astype(int).tolist()


def find_body(
    rows: list[Row], width: int, votes: list[int], known: Collection[str]
) -> tuple[list[str] | None, list[Row], list[int]]:
    numeric = [column for column, vote in enumerate(votes) if vote > 0]

    def fits(cells: list[str]) -> bool:
        """Whether a row has numbers, and no text, where the table has numbers."""
        present = [cells[column] for column in numeric if column < len(cells)]
        if numeric:
            others = [cell for i, cell in enumerate(cells) if i >= len(votes) or votes[i] >= 0]
            # A row of a grid may have a name and nothing else.
            unobserved = (
                len(cells) == width and cells[-1] != "" and not any(map(numerals.is_text, others))
            )
            found = unobserved or any(map(numerals.is_number, others))
            return found and not any(map(numerals.is_text, present))
        return len(cells) == width and all(cells[:2]) and not is_comment(cells[0])

    def is_remark(cells: list[str]) -> bool:
        """A name may begin with #, but then its row looks like the others."""
        if not is_comment(cells[0]) or cells[0].lower() in numerals.MISSING:
            return False
        bare = cells[0].lstrip("#%/")
        return bare[:1] in ("", " ") or len(cells) != width or bool(numeric and not fits(cells))

    def recognised(cells: list[str]) -> int:
        return sum(key(cell) in known for cell in cells if len(cell) < 40)

    start = next(
        (i for i, row in enumerate(rows) if fits(row.cells) and not is_remark(row.cells)), len(rows)
    )
    if not numeric:  # a table of names has a header only if we know its words
        marked = [i for i, row in enumerate(rows[:TOP]) if recognised(row.cells) >= 2]
        start = marked[0] + 1 if marked else start
    later = {cell for row in rows[start : start + 2000] for cell in row.cells[:3]}
    header_index, header, best = -1, None, -1
    for index, (_, cells) in enumerate(rows[:start]):
        if is_remark(cells):
            first = cells[0].lstrip("#%/ ")
            cells = [first, *cells[1:]] if first or len(cells) <= width else cells[1:]
        elif len(cells) == width - 1 and width > 3 and index == start - 1:
            cells = ["", *cells]  # R leaves out the corner above the row names
        elif recognised(cells) < 2 and _resembles_data(cells, width, votes, later):
            start = index  # so that its fault is reported, instead of the row being dropped
            break
        filled = sum(map(bool, cells))
        whole = filled >= min(2, width) and (len(cells) >= width or 2 * filled > width)
        score = recognised(cells)
        if whole and score >= best and (score or not is_remark(rows[index].cells)):
            header_index, header, best = index, list(cells), score
    if header is not None and best > 1:
        start = header_index + 1
    body = [row for row in rows[start:] if not is_remark(row.cells)]
    kept = {row.line for row in body}
    skipped = [r.line for i, r in enumerate(rows) if r.line not in kept and i != header_index]
    return header, body, skipped


def _resembles_data(cells: list[str], width: int, votes: list[int], later: set[str]) -> bool:
    if len(cells) != width or sum(map(bool, cells)) < 2:
        return False
    voted = list(zip(cells, votes, strict=False))
    values = [cell for cell, vote in voted if vote > 0]
    # Past the first, a column without votes is a blank one of a grid, whose title may name a row.
    names = [c for i, (c, vote) in enumerate(voted[:3]) if vote < (i == 0) and numerals.is_text(c)]
    mostly_numbers = sum(map(numerals.is_number, values)) >= max(
        sum(map(numerals.is_text, values)), 1
    )
    return mostly_numbers or (bool(cells[0]) and any(name in later for name in names))
