"""Scores of global BLOSUM62 alignments: by Opal where it is installed, and else by Biopython.

Both give the same scores. Opal uses vector instructions, and is many times as fast.
"""

from collections.abc import Callable
from typing import TypeAlias

GAP_OPEN, GAP_EXTEND = 11, 1

# The scores of a query against the sequences from a start to an end.
Aligner: TypeAlias = Callable[[str, int, int], list[int]]


def aligner_for(sequences: list[str]) -> Aligner:
    try:
        return _opal(sequences)
    except ImportError:
        return _biopython(sequences)


def _opal(sequences: list[str]) -> Aligner:
    import pyopal

    database = pyopal.Database(sequences)
    aligner = pyopal.Aligner("BLOSUM62", gap_open=GAP_OPEN, gap_extend=GAP_EXTEND)

    def scores(query: str, start: int, end: int) -> list[int]:
        hits = aligner.align(query, database, mode="score", algorithm="nw", start=start, end=end)
        return [hit.score for hit in hits]

    return scores


def _biopython(sequences: list[str]) -> Aligner:
    from Bio.Align import PairwiseAligner, substitution_matrices

    aligner = PairwiseAligner(
        mode="global",
        substitution_matrix=substitution_matrices.load("BLOSUM62"),
        open_gap_score=-GAP_OPEN,
        extend_gap_score=-GAP_EXTEND,
    )

    def scores(query: str, start: int, end: int) -> list[int]:
        return [round(aligner.score(query, target)) for target in sequences[start:end]]

    return scores
