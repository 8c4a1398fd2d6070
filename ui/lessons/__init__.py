"""Each page's lessons, from the TOML file named after it."""

import tomllib
from dataclasses import dataclass
from functools import cache
from pathlib import Path


@dataclass(frozen=True)
class Lesson:
    """`settings` are URL parameters. `watch` makes a claim, which a test checks."""

    title: str
    question: str
    settings: dict[str, str]
    watch: str
    why: str


@cache
def of(page: str) -> dict[str, Lesson]:
    """By the name that stands in a link, which must never change."""
    stored = tomllib.loads((Path(__file__).parent / f"{page}.toml").read_text("utf-8"))
    return {name: Lesson(**fields) for name, fields in stored.items()}
