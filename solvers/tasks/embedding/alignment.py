"""Dissimilarities between protein sequences, from global alignments."""

import re
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from ...core.arrays import Floats
from ...core.checks import InputError, one_of
from ...core.loop import Run, Steps, Work, paused
from ...core.results import WORKING, Iterate, Outcome, Progress, Status
from .aligners import aligner_for

MAX_SEQUENCES = 5000
MAX_RESIDUES = 40_000

# About a tenth of a second, so that a solve can be stopped whatever the sequences' lengths.
_CELLS_PER_STEP = 3e8
# The sequences that a query is aligned to between two pauses.
_STRETCH = 64


def sequence_dissimilarities(
    sequences: Iterable[str],
    *,
    queries: Iterable[str] | None = None,
    method: str = "auto",
    seed: int = 0,
    time_limit: float | None = None,
    callback: Callable[[Iterate], object] | None = None,
) -> Floats:
    """Align all pairs of protein sequences, and turn the scores into dissimilarities.

    Alignments are global, by BLOSUM62. A gap costs 11, then 1 for each further residue, at the ends
    too. The highest score becomes 0 and the lowest 1, with self-scores counted, and the diagonal is
    zero. Pairs that a stopped run did not reach are NaN.

    Parameters
    ----------
    sequences : at most 5,000, in any case. Gaps and stop signs are dropped, and unknown residues
        count as X.
    queries : if given, return their dissimilarities to `sequences`, on the scale of `sequences`
        alone, as `Embedding.place` needs them.
    method, seed : accepted like any solver's. The only method is "auto", and it draws nothing.
    time_limit, callback : as for every solver. Iterates have the metric "progress", from 0 to 1.

    Returns
    -------
    An (n, n) array from 0 to 1; or with `queries`, an array with a row for each of those.

    Examples
    --------
    >>> matrix = sequence_dissimilarities(["MKWVFL", "MKWVYL", "GDEPHR"])
    >>> bool(matrix[0, 1] < matrix[0, 2])
    True
    """
    one_of("method", method, ["auto"])
    aligned = Alignments(sequences)
    run = Run(time_limit, callback)
    if queries is None:
        run.follow(aligned.steps())
        return aligned.matrix()
    asked = _cleaned("queries", queries)
    scores = np.full((len(asked), len(aligned)), np.nan)

    def steps() -> Steps[Iterate]:
        outcome = yield from aligned.steps()
        waiting = Iterate(stage=WORKING, iteration=0, metrics={"progress": 1.0})
        yield from paused(aligned.score(asked, scores), waiting)
        return outcome

    run.follow(steps())
    return aligned.scaled(scores).clip(0)


class Alignments:
    def __init__(self, sequences: Iterable[str]) -> None:
        self._sequences = _cleaned("sequences", sequences)
        self._align = aligner_for(self._sequences)
        self._scores = np.full((len(self._sequences),) * 2, np.nan)

    def __len__(self) -> int:
        return len(self._sequences)

    def steps(self) -> Steps[Iterate]:
        count = len(self._sequences)

        def fill(row: int) -> None:
            scores = self._align(self._sequences[row], row, count)
            self._scores[row, row:] = self._scores[row:, row] = scores

        lengths = np.array([len(sequence) for sequence in self._sequences])
        work, done = np.cumsum(lengths * np.cumsum(lengths[::-1])[::-1]), 0
        with ThreadPoolExecutor(2) as pool:
            while done < count:
                start = done
                within = int(np.searchsorted(work, work[start] + _CELLS_PER_STEP))
                done = min(max(within, start + 2), count)
                list(pool.map(fill, range(start, done)))
                shares = dict.fromkeys(("progress", "done"), float(work[done - 1] / work[-1]))
                doing = "Aligning the sequences"
                yield Iterate(stage="alignment", iteration=done, metrics=shares, doing=doing)
        return Outcome(Status.CONVERGED, "All pairs are aligned.")

    def matrix(self) -> Floats:
        matrix = self.scaled(self._scores)
        np.fill_diagonal(matrix, 0)
        return matrix

    def to(self, queries: Iterable[str], pause: Callable[[], object] = lambda: None) -> Floats:
        """`pause` is called between short stretches of the work, and may raise to end it."""
        asked = _cleaned("queries", queries)
        scores = np.empty((len(asked), len(self)))
        for _ in self.score(asked, scores):
            pause()
        return self.scaled(scores).clip(0)

    def score(self, queries: list[str], scores: Floats) -> Work[None]:
        """Fill in a row of `scores` for each query."""
        for row, query in enumerate(queries):
            for start in range(0, len(self), _STRETCH):
                yield Progress("Aligning the queries", (row + start / len(self)) / len(queries))
                end = min(start + _STRETCH, len(self))
                scores[row, start:end] = self._align(query, start, end)

    def scaled(self, scores: Floats) -> Floats:
        highest, lowest = np.nanmax(self._scores), np.nanmin(self._scores)
        return (highest - scores) / (highest - lowest or 1)


def _cleaned(name: str, sequences: Iterable[str]) -> list[str]:
    if isinstance(sequences, str) or not isinstance(sequences, Iterable):
        raise InputError(f"{name} must be a list of strings, one for each protein.")
    cleaned = []
    for index, sequence in enumerate(sequences):
        letters = re.sub(r"[\s\d*.~-]", "", sequence).upper() if isinstance(sequence, str) else ""
        if not re.fullmatch(f"[A-Z]{{1,{MAX_RESIDUES}}}", letters):
            raise InputError(
                f"{name}[{index}] is {str(sequence)[:20]!r}: give 1 to {MAX_RESIDUES:,} "
                "one-letter amino acid codes."
            )
        cleaned.append(re.sub("[JOU]", "X", letters))
    if not 1 <= len(cleaned) <= MAX_SEQUENCES:
        raise InputError(f"{name} holds {len(cleaned):,} sequences: give 1 to {MAX_SEQUENCES:,}.")
    joined = "".join(cleaned)
    if (
        len(joined) >= 20
        and sum(map(joined.count, "ACGTNX")) > 0.95 * len(joined) > joined.count("X") * 2
    ):
        raise InputError(f"{name} look like nucleotides: translate them to amino acids first.")
    return cleaned
