"""Signs that numbers given as dissimilarities are something else: similarities, or gaps."""

import numpy as np

from ..files import Contents
from ..records import Floats
from ..report import counted
from ..tabular import titles

REMEDY = "Subtract them from their largest."
_SIMILAR = {"similarity", "similarities", "sim", "identity", "ident", "pident", "ani", "aai"}
_SIMILAR |= {"correlation", "corr", "cor", "affinity", "bitscore", "kinship", "overlap"}
_EITHER = {"score", "cosine", "jaccard", "tanimoto", "dice", "pearson", "spearman", "proximity"}
_DISTANT = {"distance", "dist", "dissimilarity", "divergence", "difference", "minus", "1", "100"}
_SAMPLE = 100
# Two items that coincide cannot differ from a third by this share of the largest dissimilarity.
_UNLIKE = 0.25


def check_title(contents: Contents, title: str, lenient: bool) -> None:
    """Refuse a title that says similarities, or only warn if `lenient`."""
    words = set(titles.words(title))
    if words & _DISTANT:
        return
    if words & _SIMILAR and not lenient:
        raise contents.error(f"the title {title} says that these are similarities. {REMEDY}")
    if words & (_SIMILAR | _EITHER):
        contents.warn(
            f"took {title} as distances, but it could hold similarities. If so, {REMEDY.lower()}"
        )


def check_values(contents: Contents, matrix: Floats) -> None:
    """Near items are about equally far from all others. Warn if it is the far ones that are.

    `matrix` is symmetric, with NaN on its diagonal.
    """
    step = len(matrix) // _SAMPLE + 1
    part = matrix[::step, ::step] / (np.nanmax(matrix) or 1)
    gaps = np.abs(part[:, None] - part)
    shared = np.isfinite(gaps).sum(axis=2)
    pairs = np.triu(np.isfinite(part) & (shared > 0))
    values, unlike = part[pairs], np.nansum(gaps, axis=2)[pairs] / shared[pairs]
    if len(values) < 3 or min(np.ptp(values), np.ptp(unlike)) < 1e-9:
        return
    correlation = np.corrcoef(values, unlike)[0, 1]
    # Identities in percent need less proof. Other values need more than chance would give.
    percent = np.nanmin(matrix) > 60 and 90 < np.nanmax(matrix) <= 100
    if correlation < (0 if percent else -max(0.3, 2.6 / np.sqrt(len(values)))):
        contents.warn(
            "its largest values join the items that are most alike, as similarities or identities "
            f"do, but they were taken as distances. If they are similarities, {REMEDY.lower()}"
        )


def without_false_zeros(contents: Contents, matrix: Floats) -> Floats:
    """NaN in place of zeros between items that differ. `matrix` is as for `check_values`."""
    zeros = np.argwhere(np.triu(matrix == 0))
    first, second = zeros[:: len(zeros) // _SAMPLE + 1].T
    gaps = np.fmax.reduce(np.abs(matrix[first] - matrix[second]), axis=1)
    if len(gaps) == 0 or np.mean(gaps > _UNLIKE * np.nanmax(matrix)) < 0.5:
        return matrix
    warning = f"took 0 as a code for a missing value, in {counted(len(zeros), 'pair')} that differ."
    missing = contents.guess(
        "missing_codes", likely=True, other=False, warning=warning, label="Read it as a value"
    )
    return np.where(matrix == 0, np.nan, matrix) if missing else matrix
