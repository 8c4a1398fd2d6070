"""The pages, as each folder in `ui/views/` describes its own."""

import importlib
import tomllib
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import solvers
from ui.workbench.controls import suggestion

VIEWS = Path(__file__).resolve().parents[1] / "views"
PAGES = VIEWS.parents[1] / "pages"
STATIC = Path(__file__).parent / "static"


@dataclass(frozen=True)
class Entry:
    """`address` is the page's path in the URL, its folder, and its file in `pages/`.

    `view` names what, in the folder's `view.py`, makes the view from the settings.
    `controls` name those that stay in sight while presenting. `thumbnail` is the URL parameters
    and the name of the panel that the home page's picture is drawn from, and its card opens that
    run. A `main` page stands in the menu's bar, and the others under More.
    """

    address: str
    order: int
    title: str
    summary: str
    question: str
    controls: list[str]
    view: str = "choose"
    main: bool = False
    thumbnail: tuple[str, str] = ("", "")

    @property
    def script(self) -> Path:
        return PAGES / f"{self.address}.py"

    @property
    def explanation(self) -> str:
        return (VIEWS / self.address / "explanation.md").read_text("utf-8")


@cache
def entries() -> dict[str, Entry]:
    """By address, in the order of the menu."""
    found = [
        Entry(path.parent.name, **tomllib.loads(path.read_text("utf-8")))
        for path in VIEWS.glob("*/page.toml")
    ]
    return {entry.address: entry for entry in sorted(found, key=lambda entry: entry.order)}


def derive(address: str) -> Callable[..., Any]:
    """The function from a page's settings to its view."""
    known = {"home": "Home", "learn": "choose"} | {a: e.view for a, e in entries().items()}
    if address not in known:
        raise solvers.InputError(
            f"There is no page {address!r}: choose among {', '.join(known)}."
            f"{suggestion(address, known)}"
        )
    return getattr(importlib.import_module(f"..views.{address}.view", __package__), known[address])
