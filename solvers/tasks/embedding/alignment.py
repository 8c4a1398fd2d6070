"""Dissimilarities between protein sequences, from their alignments."""

import re
import warnings
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...core.arrays import Floats
from ...core.cached import cached_property
from ...core.checks import InputError, one_of
from ...core.loop import Run, Steps, Work, paused
from ...core.notices import Notice, SolverWarning, warning, with_names
from ...core.records import is_record, part
from ...core.results import WORKING, Iterate, Outcome, Progress, Status
from .aligners import LocalAlignment, Scores, encoded, fill_scores, local_alignment, self_scores
from .significance import SIGNIFICANT, e_values, residue_counts

MAX_SEQUENCES = 5000
MAX_RESIDUES = 40_000
SCALINGS = ("pair", "range")

# A sequence's length is compared with the median of this many of its best-scoring relatives.
_RELATIVES = 15
# An exact fragment of this share lies 0.18 from its whole, as far as a relative of 80% identity.
_PARTIAL = 2 / 3


def sequence_dissimilarities(
    sequences: Any,
    *,
    queries: Any = None,
    scaling: str = "pair",
    method: str = "auto",
    seed: int = 0,
    time_limit: float | None = None,
    callback: Callable[[Iterate], object] | None = None,
) -> Any:
    """Align all pairs of protein sequences, and turn the scores into dissimilarities.

    Alignments are exact, by BLOSUM62. A gap costs 11, then 1 for each further residue. Pairs that
    a stopped run did not reach are NaN. A `SolverWarning` names any sequences that are related to
    no other, that are far shorter or longer than their relatives, or that look like nucleotides.

    Parameters
    ----------
    sequences : at most 5,000, in any case. Gaps and stop signs are dropped, and unknown residues
        count as X. They may be a list, a dictionary by name, or what `read_sequences` returns.
    queries : if given, return their dissimilarities to `sequences`, on the scale of `sequences`
        alone, as `Embedding.place` needs them.
    scaling : "pair" gives 1 − S(a, b) / √(S(a, a) S(b, b)) for local scores S, which does not
        depend on the other sequences. "range" takes global scores, with gaps charged at the ends
        too, and maps the highest of all to 0 and the lowest to 1, with self-scores counted.
    method, seed : accepted like any solver's. The only method is "auto", and it draws nothing.
    time_limit, callback : as for every solver. Iterates have the metric "progress", from 0 to 1.

    Returns
    -------
    An (n, n) array from 0 to 1 with a zero diagonal; or with `queries`, a row for each of those.
    If the `sequences` came with names, it is a DataFrame with those, which `embed` keeps.

    Examples
    --------
    >>> sequence_dissimilarities(["MKWVFLHCY", "MKWVYLHCY", "MRWIFMHCF"]).round(2)[0].tolist()
    [0.0, 0.06, 0.17]
    """
    one_of("method", method, ["auto"])
    run = Run(time_limit, callback)
    (sequences, names), (queries, asked) = _with_names(sequences), _with_names(queries)
    aligned = Alignments(sequences, scaling)
    if queries is None:
        run.follow(aligned.steps())
        matrix, doubts = aligned.matrix(), aligned.warnings
    else:
        matches, work = aligned.searching(queries)

        def steps() -> Steps[Iterate]:
            if scaling == "range":
                yield from aligned.steps()
            yield from paused(work, Iterate(stage=WORKING, iteration=0, metrics={"progress": 1.0}))
            return Outcome(Status.CONVERGED, "All queries are aligned.")

        run.follow(steps())
        matrix, doubts = matches.dissimilarities, matches.warnings
    for doubt in doubts:
        called = {"sequence": [str(name) for name in names], "query": [str(n) for n in asked]}
        warnings.warn(with_names(doubt, called), SolverWarning, stacklevel=2)
    if not names:
        return matrix
    import pandas as pd  # slow to import

    return pd.DataFrame(matrix, names if queries is None else asked or None, names, copy=False)


def _with_names(sequences: Any) -> tuple[Any, list[Any]]:
    if isinstance(sequences, Mapping):
        return list(sequences.values()), list(sequences)
    plain = part(sequences, "sequences", "read_sequences")
    return plain, list(sequences.names) if is_record(sequences) else []


@dataclass(frozen=True, eq=False)
class Matches:
    """New sequences against a file. Both arrays have a row per query and a column per sequence.

    An E-value is the number of the file's sequences that would match so well by chance.
    """

    dissimilarities: Floats
    e_values: Floats

    @property
    def significant(self) -> np.ndarray:
        """For each query and sequence, whether they match better than chance."""
        return self.e_values <= SIGNIFICANT

    @property
    def related(self) -> np.ndarray:
        """For each query, whether it is related to anything. If not, its neighbours are chance."""
        return np.asarray(self.significant.any(axis=1))

    @property
    def warnings(self) -> tuple[Notice, ...]:
        strangers = np.flatnonzero((self.e_values > SIGNIFICANT).all(axis=1))
        words = (
            "Some queries match none of the sequences better than chance ({items}), so their "
            "nearest neighbours mean nothing. Compare them with sequences of their own families."
        )
        return (warning(words, "query", strangers),) if len(strangers) else ()


class Alignments:
    """All pairs of a file's sequences. Run `steps` to its end before asking for anything else.

    `scaling` is as in `sequence_dissimilarities`. E-values, warnings and `alignment` come from
    local alignments under either scaling. Sequences are numbered as they were given.
    """

    def __init__(self, sequences: Iterable[str], scaling: str = "pair") -> None:
        one_of("scaling", scaling, SCALINGS)
        self.scaling = scaling
        self._sequences = _cleaned("sequences", sequences)
        # Copies are aligned once, and sequences of like length side by side.
        distinct = sorted(dict.fromkeys(self._sequences), key=len)
        self._place = {sequence: place for place, sequence in enumerate(distinct)}
        self._places = np.array([self._place[sequence] for sequence in self._sequences])
        self._codes = [encoded(sequence) for sequence in distinct]
        self._counts = residue_counts(self._codes)
        self._passes = [True] if scaling == "pair" else [False, True]
        # By whether they are local.
        self._scores = {local: _unreached(len(distinct), len(distinct)) for local in self._passes}

    def __len__(self) -> int:
        return len(self._sequences)

    def steps(self) -> Steps[Iterate]:
        def step(share: float) -> Iterate:
            shares = dict.fromkeys(("progress", "done"), share)
            count, doing = int(share * len(self)), "Aligning the sequences"
            return Iterate(stage="alignment", iteration=count, metrics=shares, doing=doing)

        for number, local in enumerate(self._passes):
            for share in fill_scores(self._scores[local], self._codes, None, local):
                yield step((number + share) / len(self._passes))
        if len(self._codes) == 1:
            yield step(1.0)
        return Outcome(Status.CONVERGED, "All pairs are aligned.")

    def matrix(self) -> Floats:
        """The (n, n) dissimilarities, with NaN for the pairs that are not aligned yet."""
        scores = self._scores[self._passes[0]]
        own = scores.diagonal()[self._places]
        matrix = self._scaled(scores[self._places], own, self._places)
        np.fill_diagonal(matrix, 0)
        return matrix

    @cached_property
    def unrelated(self) -> list[int]:
        """The sequences that match no other better than chance. An exact copy is no other."""
        alone = np.array([len(found) == 0 for found in self._relatives], dtype=bool)
        return np.flatnonzero(alone[self._places]).tolist() if len(alone) > 1 else []

    @cached_property
    def warnings(self) -> tuple[Notice, ...]:
        """Each names its sequences as items of the kind "sequence", for `with_names`."""
        if np.isnan(self._scores[True]).any():
            return ()
        lengths = self._counts.sum(axis=1)
        usual = [np.median(lengths[found]) if len(found) else np.nan for found in self._relatives]
        shares = (lengths / usual)[self._places]
        bases = [index for index, one in enumerate(self._sequences) if _nucleotides(one, 30)]
        doubts = {
            "Some sequences look like nucleotides ({items}). Translate them to amino acids, or "
            "leave them out.": bases,
            "Some sequences match no other better than chance ({items}), so their nearest "
            "neighbours mean nothing. Leave them out, or add their relatives.": sorted(
                set(self.unrelated) - set(bases)
            ),
            "Some sequences have under two thirds as many known residues as their relatives "
            "({items}). Fragments lie further from their family than the whole protein would: "
            "complete them, or leave them out.": np.flatnonzero(shares < _PARTIAL).tolist(),
            "Some sequences are over one and a half times as long as their relatives ({items}). "
            "Their extra residues set them apart: cut them down to the shared domain.": (
                np.flatnonzero(shares > 1 / _PARTIAL).tolist()
            ),
        }
        return tuple(warning(words, "sequence", items) for words, items in doubts.items() if items)

    def e_values(self, index: int) -> Floats:
        """The E-value of one sequence's match with each of the n."""
        place = self._places[index]
        return self._e_values(self._scores[True][place], self._counts[place])[self._places]

    def alignment(self, first: int | str, second: int | str) -> LocalAlignment:
        """The best local alignment of two sequences, each given by its number or its letters.

        Raises `InputError` if both are so long, some 10,000 residues, that memory would run out.
        """
        letters = [
            _cleaned("queries", [one])[0] if isinstance(one, str) else self._sequences[one]
            for one in (first, second)
        ]
        return local_alignment(*letters)

    def search(self, queries: Iterable[str], pause: Callable[[], object] = lambda: None) -> Matches:
        """Compare new sequences with the file's.

        `pause` is called between short stretches of the work, and may raise to end it.
        """
        matches, work = self.searching(queries)
        for _ in work:
            pause()
        return matches

    def searching(self, queries: Iterable[str]) -> tuple[Matches, Work[None]]:
        """Matches that are all NaN, and the work that fills them in."""
        asked = _cleaned("queries", queries)
        matches = Matches(*np.full((2, len(asked), len(self)), np.nan))
        return matches, self._search(asked, matches)

    def _search(self, queries: list[str], matches: Matches) -> Work[None]:
        doing, size = "Aligning the queries", len(queries) // 100 + 1
        for start in range(0, len(queries), size):
            yield Progress(doing, start / len(queries))
            asked = queries[start : start + size]
            codes = [encoded(query) for query in asked]
            scores = {local: _unreached(len(asked), len(self._codes)) for local in self._passes}
            for local in self._passes:
                for share in fill_scores(scores[local], self._codes, codes, local):
                    if share < 1:
                        yield Progress(doing, start / len(queries))
            copies = np.array([self._place.get(query, -1) for query in asked])
            scaled = self._scaled(scores[self._passes[0]], self_scores(codes, True), copies)
            matches.dissimilarities[start : start + size] = scaled
            for row, counts in enumerate(residue_counts(codes)):
                found = self._e_values(scores[True][row], counts)
                matches.e_values[start + row] = found[self._places]

    def _scaled(self, scores: Scores, own: Scores, copies: np.ndarray) -> Floats:
        """Rows of scores as dissimilarities to all n sequences.

        `own` has each row's self-score, and `copies` the place of the same sequence in the file.
        """
        scaled = scores.take(self._places, axis=1).astype(float)
        if self.scaling == "range":
            known = self._scores[False]
            highest, lowest = float(np.nanmax(known)), float(np.nanmin(known))
            return ((highest - scaled) / (highest - lowest or 1)).clip(0)
        others = self_scores(self._codes, True)[self._places].astype(float)
        for row, score, copy in zip(scaled, own, copies, strict=True):
            row[:] = 1 - row / np.sqrt(np.maximum(float(score) * others, 1))
            row[self._places == copy] = 0  # also if it is all X, and so scores nothing
        return scaled

    def _e_values(
        self, scores: Scores, counts: Floats, among: np.ndarray | slice = slice(None)
    ) -> Floats:
        return e_values(scores[among].astype(float), counts, self._counts[among], len(self._codes))

    @cached_property
    def _relatives(self) -> list[np.ndarray]:
        """For each distinct sequence, those of its best-scoring others that beat chance."""
        relatives = []
        for place, (scores, counts) in enumerate(
            zip(self._scores[True], self._counts, strict=True)
        ):
            best = np.argpartition(-scores, min(_RELATIVES, len(scores) - 1))[: _RELATIVES + 1]
            best = best[best != place]
            relatives.append(best[self._e_values(scores, counts, best) <= SIGNIFICANT])
        return relatives


def _unreached(rows: int, columns: int) -> Scores:
    return np.full((rows, columns), np.nan, dtype=np.float32)


def _nucleotides(letters: str, least: int) -> bool:
    """U has become X by now, as has any unknown residue."""
    bases = sum(map(letters.count, "ACGTNX"))
    return len(letters) >= least and bases > 0.95 * len(letters) > letters.count("X") * 2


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
    if _nucleotides("".join(cleaned), 20):
        raise InputError(f"{name} look like nucleotides: translate them to amino acids first.")
    return cleaned
