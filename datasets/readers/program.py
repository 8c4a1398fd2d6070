"""A semidefinite program in SDPA's sparse format."""

import re
from array import array
from collections.abc import Iterator

import numpy as np
from scipy import sparse

from ..files import Contents, File, load
from ..limits import MAX_CELLS, MAX_SIDE
from ..records import Floats, Ints, Program, ReadError
from ..report import counted, reporting

_PUNCTUATION = str.maketrans(dict.fromkeys(",;(){}[]", " "))
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eEdD][-+]?\d+)?", re.ASCII)
_COMMENTS = ('"', "*", "#", "%")


def read_sdp(file: File) -> Program:
    """Read a program in SDPA's sparse format, such as those of SDPLIB.

    Such a file maximises <F0, X>. The result minimises, so its `cost` is -F0, and its optimum is
    the negative of the file's.

    Parameters
    ----------
    file : a path or a binary file, which may be compressed.

    Returns
    -------
    A `Program`, whose `cost`, `constraints`, `targets` and `blocks` are as `solve_sdp` takes them.

    Examples
    --------
    >>> import io
    >>> program = read_sdp(io.BytesIO(b"1\\n1\\n2\\n1.0\\n0 1 1 2 -1\\n1 1 1 1 1\\n1 1 2 2 1"))
    >>> program.cost.toarray().tolist(), program.blocks
    ([[0.0, 1.0], [1.0, 0.0]], (2,))
    """
    with reporting() as report:
        contents = load(file, report)
        lines = (
            (number, line.translate(_PUNCTUATION))
            for number, line in contents.lines()
            if not line.startswith(_COMMENTS)
        )
        header = _Header(contents, lines)
        count = header.size("the number of constraints", 0, MAX_CELLS)
        blocks = header.blocks(header.size("the number of blocks", 1, MAX_SIDE))
        targets = np.array(header.take(count, "the constraints' targets"))
        owners, rows, cols, values = _entries(contents, lines, count, blocks)
        size, cost = int(np.abs(blocks).sum()), owners == 0
        if empty := count - len(np.unique(owners[~cost])):
            contents.warn(
                f"it gives no entries for {counted(empty, 'constraint')}, and may be cut short. "
                "Check its end."
            )
        places = owners[~cost] - 1, (rows * size + cols)[~cost]
        parts = f"{counted(len(blocks), 'block')} of order {size:,} in all"
        contents.note("it maximises, so the cost here is its matrix F0 with the sign changed.")
        return Program(
            cost=sparse.csr_array((-values[cost], (rows[cost], cols[cost])), shape=(size, size)),
            constraints=sparse.csr_array((values[~cost], places), shape=(count, size * size)),
            targets=targets,
            blocks=tuple(blocks.tolist()),
            **report.fields(f"{counted(count, 'constraint')}, and {parts}"),
        )


class _Header:
    """Numbers may run over several lines, and the rest of a line after them is a remark."""

    def __init__(self, contents: Contents, lines: Iterator[tuple[int, str]]) -> None:
        self._contents, self._lines = contents, lines
        self._waiting: list[float] = []
        self._line = 0

    def take(self, count: int, what: str) -> list[float]:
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


def _entries(
    contents: Contents, lines: Iterator[tuple[int, str]], count: int, blocks: Ints
) -> tuple[Ints, Ints, Ints, Floats]:
    """Each entry's matrix, row, column and value, in both triangles."""
    numbers, flat = array("q"), array("d")
    for number, line in lines:
        try:
            found = [float(word) for word in line.split()]
        except ValueError:
            found = _leading_numbers(line)
        if len(found) == 5:
            numbers.append(number)
            flat.extend(found)
        elif line.strip():
            problem = "an entry needs five numbers: its matrix, block, row, column and value."
            raise _error(contents, number, problem)
    contents.check_cells(len(numbers))
    table = np.reshape(flat, (-1, 5))

    def check(valid: np.ndarray, problem: str) -> None:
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
