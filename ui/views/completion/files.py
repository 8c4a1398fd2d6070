"""The completion page's exports and sample file."""

from collections.abc import Callable
from functools import partial

import numpy as np

import datasets
from datasets.internal import (
    Patches,
    extension,
)
from ui.outputs.completion import MOST_CELLS, Outcome, Typed, fills, grid, own_file, table
from ui.player.figures import encoded
from ui.workbench.exports import columns_csv, csv_bytes
from ui.workbench.view import Download

KINDS = {
    "completed": "Your table as you gave it, with its gaps filled in.",
    "mended": "The same, with the suspect entries replaced too.",
    "fitted": "The fit in every cell, which also smooths the noise.",
    "deviation": "In every cell, the standard deviation of the fit's error.",
}
_FILLS = "Each gap's fill, with the 95% interval of a number or the probability of a category."
_SPANNED = "A grid of every row and column in your list, with its gaps filled in."
LISTS = {
    "completed": "Your list as you gave it, with its blank values filled in.",
    "mended": "The same, with the suspect values replaced too.",
}


def tables(data: datasets.Entries, outcome: Outcome, typed: Typed) -> list[Download]:
    """An uploaded grid comes back as its own file. A list does too, beside the grid it spans."""
    source, offered = data._source, []
    own = None if source is None else extension(source)

    def offer(name: str, file: str, ending: str, make: Callable[[], bytes], about: str) -> None:
        offered.append(Download(f"{name} ({ending.upper()})", f"{file}.{ending}", make, about))

    listed = source is not None and source.is_list
    for kind, about in KINDS.items() if np.prod(data.shape) <= MOST_CELLS else ():
        name = f"{kind.capitalize()} table"
        if own and not listed and kind in LISTS:
            offer(name, kind, own, partial(own_file, data, outcome, kind, typed), about)
        else:
            about = _SPANNED if listed and kind == "completed" else about
            offer(name, kind, "csv", partial(table, data, outcome, kind), about)
    if np.prod(data.shape) <= MOST_CELLS:
        offer("Filled cells", "fills", "csv", lambda: columns_csv(fills(data, outcome)), _FILLS)
    if own and listed:
        for kind, about in LISTS.items():
            make = partial(own_file, data, outcome, kind, typed)
            offer(f"{kind.capitalize()} list", f"{kind}_list", own, make, about)
    return offered


def picture(data: Patches, outcome: Outcome) -> bytes:
    return encoded(
        np.round(
            255 * data.picture(np.nan_to_num(grid(data, outcome, "mended")).clip(0, 1))
        ).astype(np.uint8)
    )


def sample_table() -> bytes:
    data = datasets.low_rank_matrix(60, 20, rank=2, share=0.8, noise=0.1, nonnegative=True)
    table = np.full(data.shape, np.nan)
    table[data.rows, data.cols] = data.values.round(2)
    header = ["", *(f"Day {day}" for day in range(1, 21))]
    return csv_bytes(header, ([f"Site {site}", *row] for site, row in enumerate(table, 1)))
