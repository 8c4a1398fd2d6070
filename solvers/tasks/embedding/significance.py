"""Whether a local alignment is better than chance: Karlin and Altschul's E-value.

Unrelated sequences of m and n residues reach a score S about K m n exp(-λ S) times. Sequences
that are rich in the same few residues reach it far more often, so λ is lowered for each pair by
the ratio that their compositions give for alignments without gaps.
"""

from functools import cache

import numpy as np

from ...core.arrays import Floats
from .aligners import ALPHABET, UNKNOWN, Codes, substitutions

# An E-value up to this counts as a relationship. It is about the chance of a false one.
SIGNIFICANT = 0.01

# BLAST's values for BLOSUM62 with our gaps, which it writes as 10 for a gap and 1 for each residue.
_LAMBDA, _K = 0.243, 0.024
_UNGAPPED_LAMBDA = 0.3176
# The ratios among which a pair's own is looked up.
_RATIOS = np.linspace(0.01, 1, 100)
# One of each amino acid, or else every short peptide would pass for being rich in its few.
_PSEUDOCOUNTS = np.array([letter not in "BZX" for letter in ALPHABET], dtype=float)


def residue_counts(sequences: list[Codes]) -> Floats:
    """A row for each sequence. X says nothing, and is not counted."""
    counts = np.array([np.bincount(codes, minlength=len(ALPHABET)) for codes in sequences], float)
    counts[:, UNKNOWN] = 0
    return counts


def e_values(scores: Floats, query: Floats, targets: Floats, searched: int) -> Floats:
    """How often chance gives each score among `searched` sequences, from the residues' counts."""
    cells = np.maximum(query.sum() * targets.sum(axis=1), 1)
    own, others = query + _PSEUDOCOUNTS, targets + _PSEUDOCOUNTS
    # Without gaps, λ is where the mean of exp(λ s) over all pairs of residues comes back up to 1.
    ratios = np.mean((_weights() @ own) @ others.T < own.sum() * others.sum(axis=1), axis=0)
    return searched * np.maximum(_K * cells, 1) * np.exp(-_LAMBDA * ratios * scores)


@cache
def _weights() -> Floats:
    return np.exp(_UNGAPPED_LAMBDA * _RATIOS[:, None, None] * substitutions(True))
