"""Notices that are warnings, or that are about particular items."""

from collections.abc import Mapping, Sequence
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from .checks import listed


class SolverWarning(UserWarning):
    """One of a result's `warnings`: the answer may be wrong, and the message says what to do."""


class Notice(str):
    """A string like any other notice. A caller who has names for the items can put them in.

    `template` holds "{items}" where they are listed. `items` are numbers of one `kind`, such as
    "row" or "node", or pairs of such numbers. It holds "{unit}" after each length.
    """

    template: str
    is_warning: bool
    kind: str
    items: list[list[int]]

    def __new__(
        cls, template: str, is_warning: bool = False, kind: str = "", items: ArrayLike = ()
    ) -> Self:
        groups = np.asarray(items, dtype=np.int64)
        numbers = (groups[:, None] if groups.ndim == 1 else groups).tolist()
        shown = listed([" – ".join(map(str, group)) for group in numbers])
        words = _without_unit(template).replace("{items}", f"numbered from 0: {shown}")
        notice = super().__new__(cls, words)
        notice.template, notice.is_warning = template, is_warning
        notice.kind, notice.items = kind, numbers
        return notice


def warning(template: str, kind: str = "", items: ArrayLike = ()) -> Notice:
    """A notice after which the answer may be wrong. It should name the remedy."""
    return Notice(template, is_warning=True, kind=kind, items=items)


def with_names(notice: str, names: Mapping[str, Sequence[str]]) -> str:
    """The notice with its items called by the `names` of their kind, if those are given."""
    if not isinstance(notice, Notice) or not names.get(notice.kind):
        return notice
    called = [" – ".join(names[notice.kind][item] for item in group) for group in notice.items]
    return _without_unit(notice.template).replace("{items}", listed(called))


def with_unit(notice: str, unit: str) -> str:
    """The notice with its lengths in the `unit` of the caller's data, if that is known."""
    if not isinstance(notice, Notice) or not unit:
        return notice
    template = notice.template.replace("{unit}", unit)
    return Notice(template, notice.is_warning, notice.kind, notice.items)


def _without_unit(template: str) -> str:
    return template.replace("{unit}", "length units")
