"""A semidefinite program in SDPA's sparse or dense format."""

import re
from array import array
from collections.abc import Iterator
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from ..files import Contents
from ..limits import MAX_CELLS, MAX_SIDE
from ..records import Floats, Ints, ReadError
from ..report import counted

_PUNCTUATION = str.maketrans(dict.fromkeys(",;(){}[]", " "))
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eEdD][-+]?\d+)?", re.ASCII)
_COMMENTS = ('"', "*", "#", "%")
# SCIP-SDP states further constraints in what other solvers take for comments.
_EXTENSION = re.compile(r"^\*(INTEGER|RANK1)\*?[ \t]*$", re.MULTILINE)


class Matrices(NamedTuple):
    """A program that minimises, in the terms of `Program`."""

    cost: sparse.csr_array
    constraints: sparse.csr_array
    targets: Floats
    blocks: tuple[int, ...]
    maximises: bool = False


def read_sdpa(contents: Contents) -> Matrices:
    try:
        return _read(contents, by_line=False)
    except ReadError:
        # A remark may begin with a number, as in "1 (1 block)".
        with suppress(ReadError):
            return _read(contents, by_line=True)
        raise


def _read(contents: Contents, by_line: bool) -> Matrices:
    lines = (
        (number, line.translate(_PUNCTUATION))
        for number, line in contents.lines()
        if not line.startswith(_COMMENTS)
    )
    header = _Header(contents, lines, by_line)
    count = header.size("the number of constraints", 0, MAX_CELLS)
    blocks = header.blocks(header.size("the number of blocks", 1, MAX_SIDE))
    targets = np.array(header.take(count, "the constraints' targets"))
    numbers, widths, flat = _body(contents, lines)
    entries = _dense_entries(flat, count, blocks)
    if entries is None:
        if np.any(widths != 5):
            raise _error(
                contents, numbers[np.argmax(widths != 5)],
                "an entry needs five numbers: its matrix, block, row, column and value. A dense "
                "file needs every matrix in full, and symmetric.",
            )  # fmt: skip
        entries = _sparse_entries(contents, numbers, flat.reshape(-1, 5), count, blocks)
    owners, rows, cols, values = entries
    size, cost = int(np.abs(blocks).sum()), owners == 0
    if empty := count - len(np.unique(owners[~cost])):
        contents.warn(
            f"it gives no entries for {counted(empty, 'constraint')}, and may be cut short. "
            "Check its end."
        )
    for section in _EXTENSION.findall(contents.text):
        contents.warn(
            f"its {'integer' if section == 'INTEGER' else 'rank-one'} constraints (*{section}) "
            "were left out, so the optimum is only a bound. SCIP-SDP solves such programs."
        )
    contents.note("it maximises, so the cost here is its matrix F0 with the sign changed.")
    places = owners[~cost] - 1, (rows * size + cols)[~cost]
    return Matrices(
        sparse.csr_array((-values[cost], (rows[cost], cols[cost])), shape=(size, size)),
        sparse.csr_array((values[~cost], places), shape=(count, size * size)),
        targets,
        tuple(blocks.tolist()),
        maximises=True,
    )


class _Header:
    """Numbers may run over several lines, and the rest of a line after them is a remark.

    If `by_line`, each item begins on a line of its own, as SDPA itself demands.
    """

    def __init__(self, contents: Contents, lines: Iterator[tuple[int, str]], by_line: bool) -> None:
        self._contents, self._lines, self._by_line = contents, lines, by_line
        self._waiting: list[float] = []
        self._line = 0

    def take(self, count: int, what: str) -> list[float]:
        line = ""
        while len(self._waiting) < count:
            self._line, line = next(self._lines, (0, ""))
            if not self._line:
                raise self._contents.error(f"it ends before {what}. It may be cut short.")
            found = _leading_numbers(line)
            if not found and line.strip():
                raise _error(
                    self._contents, self._line,
                    f"expected {what}, but found {line.split()[0][:40]!r}. Give a file in SDPA's "
                    "sparse format.",
                )  # fmt: skip
            self._waiting += found
        taken, self._waiting = self._waiting[:count], self._waiting[count:]
        if not np.all(np.isfinite(taken)):
            raise _error(self._contents, self._line, f"a number among {what} is too large.")
        # Further numbers beside the targets are a remark only if a word follows them.
        worded = len(_leading_numbers(line)) < len(line.split())
        if self._by_line and (worded or not what.endswith("targets")):
            self._waiting = []
        if self._waiting and what.endswith("targets"):
            raise _error(
                self._contents, self._line,
                f"there are not {count:,} targets, as the header says, before the entries begin.",
            )  # fmt: skip
        return taken

    def size(self, what: str, least: int, most: int) -> int:
        (value,) = self.take(1, what)
        if value != int(value) or not least <= value <= most:
            problem = f"{what} is {value:g}. It must be a whole number from {least} to {most:,}."
            raise _error(self._contents, self._line, problem)
        return int(value)

    def blocks(self, count: int) -> Ints:
        sizes = np.array(self.take(count, "the blocks' sizes"))
        if np.any(sizes != sizes.round()) or not sizes.all():
            raise _error(
                self._contents, self._line, "block sizes must be whole numbers, and not 0."
            )
        if (order := np.abs(sizes).sum()) > MAX_SIDE:
            problem = f"the blocks have {order:,.0f} rows; the limit is {MAX_SIDE:,}."
            raise _error(self._contents, self._line, problem)
        return sizes.astype(np.int64)


def _leading_numbers(line: str) -> list[float]:
    found = []
    for word in line.replace("=", " = ").split():
        if not _NUMBER.fullmatch(word):
            break
        found.append(float(word.lower().replace("d", "e")))
    return found


def _body(contents: Contents, lines: Iterator[tuple[int, str]]) -> tuple[Ints, Ints, Floats]:
    """The lines below the header, how many numbers each holds, and all those numbers."""
    numbers, widths, flat = array("q"), array("q"), array("d")
    for number, line in lines:
        if words := line.split():
            try:
                found = [float(word) for word in words]
            except ValueError:
                found = _leading_numbers(line)
            numbers.append(number)
            widths.append(len(found))
            flat.extend(found)
    contents.check_cells(len(flat) // 5)
    return np.asarray(numbers), np.asarray(widths), np.asarray(flat)


def _dense_entries(
    flat: Floats, count: int, blocks: Ints
) -> tuple[Ints, Ints, Ints, Floats] | None:
    """None unless the numbers are just enough for every matrix in full, and those are symmetric."""
    cells = int(np.where(blocks > 0, blocks**2, -blocks).sum())
    if len(flat) != (count + 1) * cells or not np.isfinite(flat).all():
        return None
    # Diagonal matrices are always symmetric, so rows that number entries must be told apart.
    if len(flat) % 5 == 0 and np.all(blocks <= 1):
        indices = flat.reshape(-1, 5)[:, 1:4]
        if np.all(indices >= 1) and np.all(indices[:, 1] == indices[:, 2]):
            return None
    rows, cols = block_cells(blocks)
    matrices = flat.reshape(count + 1, cells)
    if not np.allclose(matrices, matrices[:, np.lexsort((rows, cols))], atol=0):
        return None
    owners, places = np.nonzero(matrices)
    return owners, rows[places], cols[places], matrices[owners, places]


def block_cells(blocks: Ints) -> tuple[Ints, Ints]:
    """The row and column of each cell of these blocks in turn. A negative size is a diagonal."""
    starts = np.cumsum(np.abs(blocks)) - np.abs(blocks)
    rows, cols = np.hstack(
        [
            start + (np.indices((n, n)).reshape(2, -1) if n > 0 else np.tile(np.arange(-n), (2, 1)))
            for start, n in zip(starts, blocks, strict=True)
        ]
    )
    return rows, cols


def _sparse_entries(
    contents: Contents, numbers: Ints, table: Floats, count: int, blocks: Ints
) -> tuple[Ints, Ints, Ints, Floats]:
    """Each entry's matrix, row, column and value, in both triangles. `numbers` are their lines."""

    def check(valid: Any, problem: str) -> None:
        if not valid.all():
            raise _error(contents, numbers[int(valid.argmin())], problem)

    check(np.isfinite(table).all(axis=1), "a number is not finite.")
    check(
        (table[:, :4] == table[:, :4].round()).all(axis=1), "the first four numbers must be whole."
    )
    owners, block, first, second = table[:, :4].clip(-1, 2**40).astype(np.int64).T
    check((owners >= 0) & (owners <= count), f"the matrix must be numbered from 0 to {count:,}.")
    check((block >= 1) & (block <= len(blocks)), f"the block must be from 1 to {len(blocks):,}.")
    first, second, sizes = np.minimum(first, second), np.maximum(first, second), blocks[block - 1]
    check(
        (first >= 1) & (second <= np.abs(sizes)),
        "the entry lies outside its block, whose rows count from 1.",
    )
    check((sizes > 0) | (first == second), "a block of negative size has only a diagonal.")
    starts = (np.cumsum(np.abs(blocks)) - np.abs(blocks) - 1)[block - 1]
    rows, cols, values = starts + first, starts + second, table[:, 4]
    order = np.lexsort((cols, rows, owners))
    again = np.zeros(len(order), dtype=bool)
    again[order[1:]] = (np.diff([owners[order], rows[order], cols[order]]) == 0).all(axis=0)
    earlier = values.copy()
    earlier[order[1:]] = values[order[:-1]]
    check(
        ~again | (earlier == values),
        "this entry, or its mirror image, was given another value before.",
    )
    if again.any():
        contents.note(f"kept one of each entry that it gives twice ({again.sum():,} in all).")
    across = ~again & (rows != cols)
    return (
        np.append(owners[~again], owners[across]),
        np.append(rows[~again], cols[across]),
        np.append(cols[~again], rows[across]),
        np.append(values[~again], values[across]),
    )


def _error(contents: Contents, line: int, problem: str) -> ReadError:
    return ReadError(f"{contents.name}, line {line}: {problem}")
