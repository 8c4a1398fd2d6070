"""Numbers such as −999 that stand for a missing value."""

import numpy as np

from ..files import Contents
from ..records import Floats
from ..report import counted, listed

_NINES = (99, 99.9, 99.99, 999, 999.9, 999.99, 999.25, 9999, 9999.9, 99999, 999999, 9999999)
_CODES = np.array(
    [*_NINES, *(-code for code in _NINES), -9, -32768, -32767, 65535, 1e20, 1e30, -1e30]
)
# A code lies this many widths of the other values away from them; a lone one, three times as far.
_APART = 2.0


def without_codes(contents: Contents, values: Floats) -> Floats:
    """NaN in place of each code that stands far from all else in some column of `values`."""
    coded = np.isin(values, _CODES)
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
                (code < -9) & (low >= 0)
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
