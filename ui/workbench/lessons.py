"""Each page's lessons, from the file `lessons.toml` in its folder."""

import tomllib
from dataclasses import dataclass
from functools import cache

from ui.workbench.catalogue import VIEWS


@dataclass(frozen=True)
class Lesson:
    """`settings` are URL parameters, and `controls` name those to show while presenting.

    `watch` makes a claim, which a test checks.
    """

    title: str
    question: str
    settings: dict[str, str]
    controls: list[str]
    watch: str
    why: str


@cache
def of(page: str) -> dict[str, Lesson]:
    """By the name that stands in a link, which must never change."""
    path = VIEWS / page / "lessons.toml"
    stored = tomllib.loads(path.read_text("utf-8")) if path.exists() else {}
    return {name: Lesson(**fields) for name, fields in stored.items()}
