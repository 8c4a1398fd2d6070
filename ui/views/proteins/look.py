"""How the visitor looks at the map. None of these settings needs a new solve."""

import base64
from collections.abc import Iterable
from dataclasses import dataclass
from functools import partial

import numpy as np

from ui.outputs.items import Items
from ui.workbench.controls import Choice, Column, Mark, Toggle
from ui.workbench.settings import Settings

PICTURE = Choice(
    "picture",
    "Map",
    {"layout": "Best layout", "axes": "Kernel's axes"},
    "The kernel's largest axes are the paper's picture. The best layout starts from them, and "
    "moves the points until their distances fit as well as so few dimensions allow.",
    place="top",
    solves=False,
)
DIMENSIONS = Choice(
    "dimensions",
    "Dimensions",
    {"3": "3D", "2": "Flat"},
    "A flat map suits a figure, but is less faithful.",
    place="top",
    solves=False,
)
LASSO, ISOLATE, AGAINST = "lasso", "isolate", "against"


@dataclass(frozen=True)
class Look:
    """`best` is for the best layout, and `colour` is the title of a column.

    The protein that is `asked` about is aligned `against` another, or else with its nearest.
    """

    best: bool = True
    dimensions: int = 3
    colour: str = ""
    lassoed: tuple[int, ...] = ()
    isolated: bool = False
    asked: int | None = None
    against: int | None = None

    @property
    def title(self) -> str:
        axes = f"the kernel's first {'three' if self.dimensions == 3 else 'two'} axes"
        return f"the best layout in {self.dimensions}D" if self.best else axes


def usual(items: Items) -> Look:
    """Only labels colour the map unasked, or else the one column of a file that has none."""
    first = next(iter(items.columns), "")
    return Look(colour="" if first == "Length" and not items.labels else first)


def read(s: Settings, items: Items) -> Look:
    best, dimensions, colour = s[PICTURE] == "layout", int(s[DIMENSIONS]), usual(items).colour
    if items.columns:
        options = {title: title for title in (colour, *items.columns)} | {"": "Nothing"}
        about = "Any column of the labels' file. The solver sees none of them."
        colour = s[Column("colour", "Colour by", options, about, place="top", solves=False)]
    size = len(items.names)
    lassoed = s[
        Mark[tuple[int, ...]](LASSO, "The lasso", (), partial(unpacked, size), solves=False)
    ]
    hides = Toggle(ISOLATE, "Isolate the selection", False, "Hides all others.", solves=False)
    isolated = bool(lassoed) and s[hides]
    asked, against = s.find("Find", items.names), None
    if asked is not None and items.sequences:
        against = s[Mark(AGAINST, "", None, lambda raw: range(size).index(int(raw)), solves=False)]
    return Look(best, dimensions, colour, lassoed, isolated, asked, against)


def packed(size: int, members: Iterable[int]) -> str:
    """A bit for each item, so that any selection among 5,000 fits an address."""
    chosen = np.zeros(size, dtype=bool)
    chosen[[range(size).index(member) for member in members]] = True
    return base64.urlsafe_b64encode(np.packbits(chosen).tobytes().rstrip(b"\0")).decode().strip("=")


def unpacked(size: int, raw: str) -> tuple[int, ...]:
    data = base64.b64decode(raw + "=" * (-len(raw) % 4), b"-_", validate=True)
    members = np.flatnonzero(np.unpackbits(np.frombuffer(data, np.uint8)))
    if members.max(initial=0) >= size:
        raise ValueError
    return tuple(members.tolist())
