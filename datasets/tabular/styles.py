"""Write a number as the others in its column are written."""

import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Decimal
from typing import Self, TypeVar

T = TypeVar("T")

_PARTS = re.compile(
    r"(?P<before>[^\d.,]*)(?P<digits>[\d.,](?:[\d.,'’\s]*[\d.,])?)(?P<power>[eEdD][-+]?\d+)?"
    r"(?P<after>\D*)"
)
_SIGNS, _LOSS = re.compile(r"[-−+()]"), re.compile(r"[-−(]")
# More digits than these are the noise of binary fractions.
_MOST_DIGITS = 12
# Fewer cells than these may all end in .0 by chance.
_CONVINCING = 5


@dataclass(frozen=True)
class Style:
    """`positive` and `negative` hold what stands before and after the digits, such as $ and %.

    `places` are the decimals that count. `zeros` follow whole numbers, as in 915.0.
    """

    positive: tuple[str, str] = ("", "")
    negative: tuple[str, str] = ("-", "")
    mark: str = "."
    grouping: str = ""
    places: int = _MOST_DIGITS
    zeros: int = 0
    power: str = ""

    @classmethod
    def of(cls, cells: Iterable[str], comma: bool) -> Self:
        """The usual style of these cells, which hold numbers."""
        mark = "," if comma else "."
        parts = [found for cell in cells if (found := _PARTS.fullmatch(cell))]
        if not parts:
            return cls(mark=mark)
        ends = [(found["before"], found["after"]) for found in parts]
        losses = [end for end in ends if _LOSS.search("".join(end))]
        before, after = (_SIGNS.sub("", side) for side in _usual(ends, ("", "")))
        wholes = [found["digits"].partition(mark)[0] for found in parts]
        grouping = _usual((re.sub(r"\d", "", w)[:1] for w in wholes if _is_thousands(w)), "")
        power = _usual(((found["power"] or "")[:1].replace("d", "e") for found in parts), "")
        fractions = [found["digits"].partition(mark)[2] for found in parts]
        lengths = sorted(
            len(fraction) - (0 if power else int((found["power"] or "e0")[1:6]))
            for fraction, found in zip(fractions, parts, strict=True)
        )
        # Trailing zeros may have been dropped, and one cell may be longer than all others.
        places = min(max(lengths[len(lengths) * 9 // 10], 0), 300)
        whole = len(parts) >= _CONVINCING and not any(f.strip("0") for f in fractions)
        padded = whole and places == 1 and not power
        return cls(
            positive=_usual(
                (end for end in ends if not _LOSS.search("".join(end))), (before, after)
            ),
            negative=_usual(losses, (f"-{before}", after)),
            mark=mark,
            grouping=grouping,
            places=0 if padded else places,
            zeros=int(padded),
            power=power.replace("D", "E"),
        )

    def rounded(self, value: float) -> float:
        value = float(f"{value:.{_MOST_DIGITS}g}")
        return (
            float(f"{value:.{self.places}e}") if self.power else round(value, self.places)
        ) + 0.0

    def text(self, value: float) -> str:
        """With the column's decimals, or with more if `value` has not been `rounded`."""
        exact = Decimal(repr(abs(value))).normalize()
        _, figures, exponent = exact.as_tuple()
        if self.power:
            digits = f"{abs(value):.{max(self.places, len(figures) - 1)}{self.power}}"
        else:
            digits = f"{exact:,.{max(self.places + self.zeros, -int(exponent))}f}"
        before, after = self.negative if value < 0 else self.positive
        return before + digits.translate({ord(","): self.grouping, ord("."): self.mark}) + after


def _is_thousands(whole: str) -> bool:
    """Whether a number's whole part shows if digits are grouped. The 62,2 of a slip does not."""
    return len(whole) > 3 and whole[-3:].isdecimal()


def _usual(items: Iterable[T], otherwise: T) -> T:
    return next((item for item, _ in Counter(items).most_common(1)), otherwise)
