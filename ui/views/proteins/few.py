"""A small sample of the globins."""

from dataclasses import replace

import datasets
from ui.outputs.items import Items, as_items

# Most lessons take every fourth globin, so that a run lasts a second or two.
STRIDE = 4


def few_globins() -> Items:
    whole = datasets.globins()
    fields = {name: getattr(whole, name)[::STRIDE] for name in ("names", "sequences", "labels")}
    return as_items(replace(whole, **fields), None)
