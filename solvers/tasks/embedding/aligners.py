"""Exact BLOSUM62 alignments, local and global, with affine gaps.

Scores follow Gotoh's recurrence. One query is aligned to many targets side by side, one in each
lane of a vector register, as in Rognes, "Faster Smith-Waterman database searches with
inter-sequence SIMD parallelisation". The one alignment that is shown in full is Biopython's.
"""

from collections import deque
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import cache
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ...core.checks import InputError
from ...core.compiled import kernel
from .lanes import LANES, add, filled, larger, load, store

ALPHABET = "ARNDCQEGHILKMFPSTWYVBZX"
UNKNOWN = ALPHABET.index("X")
# The cost of a gap's first residue, and of each further one.
GAP_OPEN, GAP_EXTEND = 11, 1

# A sequence, as places in the alphabet.
Codes: TypeAlias = NDArray[np.uint8]
# Single precision holds every score exactly, and NaN for a pair that was not reached.
Scores: TypeAlias = NDArray[np.float32]

# The queries of a tile, in residues: enough to repay the table of its targets' scores.
_TILE_RESIDUES = 16_000
# For each thread, a twentieth of a second or so, whatever the sequences' lengths.
_CELLS_PER_STEP = 200_000_000
_THREADS = 2
# Scores within this size fit 16 bits, with room for one more step of the recurrence.
_SHORT = 32_000
# Biopython keeps about two bytes for each cell to trace an alignment back.
_MOST_TRACED = 100_000_000


@cache
def substitutions(local: bool) -> NDArray[np.int8]:
    """BLOSUM62. Locally X scores 0, so no pair beats the geometric mean of its self-scores."""
    from Bio.Align import substitution_matrices  # slow to import

    table = np.array(substitution_matrices.load("BLOSUM62").select(ALPHABET), dtype=np.int8)
    if local:
        table[UNKNOWN] = table[:, UNKNOWN] = 0
    return table


def encoded(sequence: str) -> Codes:
    places = bytes.maketrans(ALPHABET.encode(), bytes(range(len(ALPHABET))))
    return np.frombuffer(sequence.encode().translate(places), dtype=np.uint8)


def self_scores(sequences: list[Codes], local: bool) -> Scores:
    """No alignment of a sequence with itself beats the one without gaps."""
    own = substitutions(local).diagonal()
    return np.array([own[codes].sum() for codes in sequences], dtype=np.float32)


def fill_scores(
    scores: Scores, targets: list[Codes], queries: list[Codes] | None, local: bool
) -> Iterator[float]:
    """Fill a row of `scores` for each query, and yield the share done at short intervals.

    Without `queries`, align the targets to each other and fill both triangles. Targets are padded
    to the longest of their block, so they should come in order of length.
    """
    table, rows = substitutions(local), targets if queries is None else queries
    tiles = deque(_tiles(rows, targets, triangle=queries is None))
    total = sum(tile.cells for tile in tiles)
    if queries is None:
        np.fill_diagonal(scores, self_scores(targets, local))

    def work() -> Iterator[int]:
        cells = 0
        while True:
            try:
                tile = tiles.popleft()
            except IndexError:
                break
            found = np.zeros((len(rows[tile.rows]), LANES), dtype=np.int32)
            for more in _align(rows[tile.rows], targets[tile.columns], table, local, found):
                if cells >= _CELLS_PER_STEP:
                    yield cells
                    cells = 0
                cells += more
            found = found[:, : len(targets[tile.columns])]
            scores[tile.rows, tile.columns] = found
            if queries is None:
                scores[tile.columns, tile.rows] = found.T
        yield cells

    workers, done = [work() for _ in range(_THREADS)], 0
    with ThreadPoolExecutor(_THREADS) as pool:
        while done < total:
            done += sum(pool.map(lambda worker: next(worker, 0), workers))
            yield done / total


@dataclass(frozen=True)
class _Tile:
    rows: slice
    columns: slice
    cells: int


def _tiles(queries: list[Codes], targets: list[Codes], triangle: bool) -> Iterator[_Tile]:
    before = np.cumsum([0, *map(len, queries)])
    for left in range(0, len(targets), LANES):
        top = left + 1 if triangle else 0
        while top < len(queries):
            fitting = int(np.searchsorted(before, before[top] + _TILE_RESIDUES, "right")) - 1
            bottom = max(fitting, top + 1)
            columns = slice(left, min(left + LANES, bottom - 1 if triangle else len(targets)))
            width = max(map(len, targets[columns]))
            yield _Tile(
                slice(top, bottom), columns, int(before[bottom] - before[top]) * width * LANES
            )
            top = bottom


def _align(
    queries: list[Codes], targets: list[Codes], table: Any, local: bool, found: Any
) -> Iterator[int]:
    """Fill in `found` for one tile, a stretch of columns at a time, and yield the cells of each."""
    residues, bounds = np.concatenate(queries), np.cumsum([0, *map(len, queries)])
    height, width = max(map(len, queries)), max(map(len, targets))
    padded = np.full((width, LANES), UNKNOWN, dtype=np.uint8)
    lengths = np.zeros(LANES, dtype=np.int64)
    for lane, target in enumerate(targets):
        padded[: len(target), lane], lengths[lane] = target, len(target)
    highest, lowest = int(table.max()) * min(height, width), (height + width) * GAP_EXTEND
    kind = np.int16 if max(highest, 0 if local else lowest) < _SHORT else np.int32
    state = np.empty((2 * len(residues), LANES), dtype=kind)
    floor = 0 if local else np.iinfo(kind).min
    stretch = max(_CELLS_PER_STEP // (max(len(residues), _TILE_RESIDUES) * LANES), 1)
    for first in range(0, width, stretch):
        part = padded[first : first + stretch]
        _sweep(residues, bounds, part, first, lengths, table, floor, state, found)
        yield len(residues) * part.size


@kernel
def _sweep(
    residues: Any,
    bounds: Any,
    targets: Any,
    first: int,
    lengths: Any,
    table: Any,
    floor: int,
    state: Any,
    found: Any,
) -> None:
    """Advance every query through the `targets`' residues, which start at column `first`.

    H[i, j] = max(floor, H[i-1, j-1] + table[query i, target j], E[i, j], F[i, j])
    E[i, j+1] = max(E[i, j] - extend, H[i, j] - open), and F likewise down a column.

    `state` holds H and E of the last column, in alternate rows. A `floor` of 0 makes the
    alignment local.
    """
    letters = len(table)
    profile = np.empty((len(targets) * letters, LANES), dtype=state.dtype)
    for j in range(len(targets)):
        for letter in range(letters):
            for lane in range(LANES):
                profile[j * letters + letter, lane] = table[letter, targets[j, lane]]
    least, peak = filled(state, floor), np.empty((1, LANES), dtype=state.dtype)
    opening, extending = filled(state, -GAP_OPEN), filled(state, -GAP_EXTEND)
    for query in range(len(bounds) - 1):
        start, end = bounds[query], bounds[query + 1]
        if first == 0:
            for i in range(start, end):
                edge = filled(state, _edge(i - start + 1, floor))
                store(state, 2 * i, edge)
                store(state, 2 * i + 1, add(edge, opening))
        best = least
        for j in range(len(targets)):
            diagonal = filled(state, _edge(first + j, floor))
            down = filled(state, _edge(first + j + 1, floor) - GAP_OPEN)
            for i in range(start, end):
                across = load(state, 2 * i + 1)
                matched = add(diagonal, load(profile, j * letters + residues[np.uint64(i)]))
                score = larger(larger(larger(matched, least), across), down)
                opened = add(score, opening)
                diagonal = load(state, 2 * i)
                store(state, 2 * i, score)
                store(state, 2 * i + 1, larger(add(across, extending), opened))
                down = larger(add(down, extending), opened)
                best = larger(best, matched)
            if floor < 0:
                for lane in range(LANES):
                    if lengths[lane] == first + j + 1:
                        found[query, lane] = state[2 * (end - 1), lane]
        if floor == 0:
            store(peak, 0, best)
            for lane in range(LANES):
                found[query, lane] = max(found[query, lane], peak[0, lane])


@kernel
def _edge(length: int, floor: int) -> int:
    """The score of so many residues against none."""
    return max(floor, -GAP_OPEN - (length - 1) * GAP_EXTEND) if length else 0


@dataclass(frozen=True)
class LocalAlignment:
    """The best-matching stretches of two sequences. All is empty or 0 if no residues match.

    `first` and `second` are equally long, with "-" in gaps. `marks` goes between them: the letter
    where they agree, "+" where they differ but score above 0, and else a space. Starts count from
    1, and ends are inclusive. `identity` is the share of the columns that agree.
    """

    first: str = ""
    marks: str = ""
    second: str = ""
    first_start: int = 0
    first_end: int = 0
    second_start: int = 0
    second_end: int = 0
    identity: float = 0.0
    score: int = 0


def local_alignment(first: str, second: str) -> LocalAlignment:
    from Bio.Align import PairwiseAligner, substitution_matrices

    if len(first) * len(second) > _MOST_TRACED:
        raise InputError(
            f"Sequences of {len(first):,} and {len(second):,} residues are too long for their "
            "alignment to be shown."
        )
    table = substitution_matrices.Array(ALPHABET, 2, substitutions(True).astype(float))
    aligner = PairwiseAligner(
        mode="local",
        substitution_matrix=table,
        open_gap_score=-GAP_OPEN,
        extend_gap_score=-GAP_EXTEND,
    )
    found = next(iter(aligner.align(first, second)), None)
    if found is None:
        return LocalAlignment()
    upper, lower = found[0], found[1]
    marks = "".join(
        " " if "-" in (a, b) or table[a, b] <= 0 else a if a == b else "+"
        for a, b in zip(upper, lower, strict=True)
    )
    (start, end), (other_start, other_end) = found.coordinates[:, [0, -1]].tolist()
    identity = sum(map(str.isalpha, marks)) / len(marks)
    places = start + 1, end, other_start + 1, other_end
    return LocalAlignment(upper, marks, lower, *places, identity, round(found.score))
