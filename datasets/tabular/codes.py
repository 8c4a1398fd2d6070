"""Numbers such as −999 that stand for a missing value."""

import re
from collections.abc import Sequence

import numpy as np

from ..files import Contents
from ..records import Floats
from ..report import counted, listed

_NINES = (99, 99.9, 99.99, 999, 999.9, 999.99, 999.25, 9999, 9999.9, 99999, 999999, 9999999)
_CODES = np.array(
    [
        *_NINES,
        *(-code for code in _NINES),
        888,
        8888,
        9998,
        -9,
        -32768,
        -32767,
        65535,
        1e20,
        1e30,
        -1e30,
    ]
)
# A code lies this many widths of the other values away from them; a lone one, three times as far.
_APART = 2.0
# Instruments that write 0 for "not detected" report intensities of at least this size.
_INTENSE = 1000
_INTENSITY = re.compile(r"intensit|lfq|ibaq|abundance|peak.?area", re.IGNORECASE)


def without_codes(contents: Contents, values: Floats) -> Floats:
    """NaN in place of each code that stands far from all else in some column of `values`."""
    coded = np.isin(values, np.append(_CODES, _lone_negatives(values)))
    if not coded.any():
        return values
    others = np.where(coded, np.nan, values)
    low, high = np.fmin.reduce(others, axis=0), np.fmax.reduce(others, axis=0)
    varied = (np.sum(~np.isnan(others), axis=0) >= 3) & (high > low)
    found, codes = np.zeros_like(coded), []
    with np.errstate(over="ignore"):
        for code in np.unique(values[coded]):
            holds = values == code
            gaps = np.maximum(low - code, code - high)
            width = np.maximum(high - low, 0 if code < 0 else np.abs(high) / 2)
            # A negative code among values that are never negative needs no distance.
            far = (gaps > _APART * width * (3 if holds.sum() == 1 else 1)) | (
                (code < -9) & (low >= 0) if code in _CODES else (code < 0) & (low > 0)
            )
            used = varied & holds.any(axis=0)
            # In real data the same number also turns up among the ordinary values.
            if np.sum(far & used) > np.sum(used & (gaps <= 0)) * (code > 0):
                found |= holds & ~(gaps <= 0)
                codes.append(f"{code:g}")
    if not codes:
        return values
    warning = (
        f"took {listed(codes)} as a code for a missing value, in "
        f"{counted(int(found.sum()), 'cell')}."
    )
    if contents.guess(
        "missing_codes", likely=True, other=False, warning=warning, label="Read it as a value"
    ):
        return np.where(found, np.nan, values)
    return values


def _lone_negatives(values: Floats) -> Floats:
    """A whole number such as −200 or −1 that recurs, and is its column's only one below zero."""
    negative = values < 0
    lowest = np.fmin.reduce(values, axis=0, initial=0)
    lone = (lowest < 0) & (lowest % 1 == 0) & ~np.any(negative & (values != lowest), axis=0)
    # Where other columns go below zero too, it is an ordinary value.
    if 2 * lone.sum() <= negative.any(axis=0).sum():
        return np.empty(0)
    return np.array([code for code in set(lowest[lone]) if np.sum(values == code) > 1])


def without_zeros(contents: Contents, values: Floats, titles: Sequence[str]) -> Floats:
    """NaN in place of zeros that stand for "not detected", far below all else in most columns."""
    zeros = values == 0
    held = zeros.any(axis=0)
    if held.sum() < max(2, 0.75 * len(held)) or np.any(values < 0):
        return values
    others = values[:, held][values[:, held] > 0]
    if len(set(others[:1000])) < 10:
        return values
    low, high = np.quantile(others, [0.01, 0.99])
    if low < min(_INTENSE, high - low):  # their logarithms lie in a band far from zero
        return values
    likely = 2 * sum(bool(_INTENSITY.search(title)) for title in titles) > len(held)
    taken, other = ("values", "missing")[:: -1 if likely else 1]
    warning = (
        f"took {counted(int(zeros.sum()), 'zero')} as {taken}, but they could be {other}. "
        "They lie far below all other numbers, as when an instrument detects nothing."
    )
    if contents.guess("missing_codes", likely, not likely, warning, f"Read them as {other}"):
        return np.where(zeros, np.nan, values)
    return values
