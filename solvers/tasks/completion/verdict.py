"""What to say of a fit's error on held-out entries."""

from ...core.notices import warning

# A fit must get under this share of the column means' error to be trusted.
BETTER = 0.95
LEAST_TESTED = 12


def verdict(count: int, ratio: float) -> str:
    """`ratio` is the error on `count` entries over that of column means."""
    if count < LEAST_TESTED:
        return warning(
            "There are too few entries to test the fit on some that are held out. Give more, or "
            "treat its values and deviations as guesses."
        )
    notice = f"On {count:,} held-out entries the error is {ratio:.0%} of that of column means."
    if ratio <= BETTER:
        return notice
    return warning(
        f"{notice} The data shows no structure to use, so the filled cells say little. Give more "
        "rows, or related columns."
    )
