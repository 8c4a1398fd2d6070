"""Each solver stage's equations and symbols, for the player and for "How it works"."""

import tomllib
from collections.abc import Iterable
from functools import cache
from pathlib import Path
from typing import Any

from ui.player import text


@cache
def of(page: str) -> dict[str, dict[str, Any]]:
    """By the stage that an iterate names."""
    stored = tomllib.loads(Path(__file__).with_suffix(".toml").read_text("utf-8"))["algorithm"]
    here = (entry for entry in stored if page in entry.get("pages", [page]))
    return {stage: entry for entry in here for stage in entry["stages"]}


def explain(page: str, method: str, stages: Iterable[str]) -> str:
    """Markdown for the stages of one run, with the chosen `method` first."""
    known = of(page)
    ordered = sorted(dict.fromkeys(stages), key=lambda stage: stage != method)
    parts = []
    for entry in {
        known[stage]["name"]: known[stage] for stage in ordered if stage in known
    }.values():
        lines = (
            f"{n}. **{text.markdown(line[0])}** &emsp; {text.markdown(line[1])}"
            for n, line in enumerate(entry["lines"], 1)
        )
        parts += [f"#### {entry['name']}", "\n".join(lines), text.markdown(entry["symbols"])]
    return "\n\n".join(parts)
