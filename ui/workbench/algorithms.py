"""Each solver stage's equations and symbols, for the player and for "How it works"."""

import tomllib
from collections.abc import Iterable
from functools import cache
from pathlib import Path
from typing import Any

from solvers.internal import DECLARED, Method
from ui.player import text
from ui.workbench.settings import Settings

Entry = dict[str, Any]


def of(page: str, chosen: Method | None = None) -> dict[str, Entry]:
    """By the stage that an iterate names. Methods declare theirs, and a file has the others."""
    known = {stage: _entry(method) for method in DECLARED for stage in method.stages}
    here = (entry for entry in _stored() if page in entry.get("pages", [page]))
    known |= {stage: entry for entry in here for stage in entry["stages"]}
    if chosen is not None:
        known |= dict.fromkeys(chosen.stages, _entry(chosen))
        for stage in {chosen.name, *chosen.stages} & known.keys():
            known[stage] = known[stage] | {"chosen": True}
    return known


def titles(settings: Settings) -> dict[str, str]:
    """Short names for those stages whose own name will not do."""
    known = {"admm": "ADMM", "lbfgs": "L-BFGS", "l1 start": "l1 start"}
    known |= {method.name: method.title for method in DECLARED} | settings.titles
    known = {stage: title.removeprefix("Auto: ") for stage, title in known.items()}
    if (method := settings.method) and method.stages:
        known[method.stages[0]] = method.title
    return known


@cache
def _stored() -> list[Entry]:
    return tomllib.loads(Path(__file__).with_suffix(".toml").read_text("utf-8"))["algorithm"]


def _entry(method: Method) -> Entry:
    lines = [
        [line.printed if method.printed and line.printed else line.formula, line.words, line.update]
        for line in method.lines
    ]
    name = f"{method.title}, as printed" if method.printed else method.title
    return {"name": name, "lines": lines, "symbols": method.symbols, "values": method.reports}


def explain(page: str, method: Method | None, stages: Iterable[str]) -> str:
    """Markdown for the stages of one run, with the chosen `method` first."""
    known = of(page, method)
    entries = {known[stage]["name"]: known[stage] for stage in stages if stage in known}
    parts = []
    for entry in sorted(entries.values(), key=lambda entry: "chosen" not in entry):
        lines = (
            f"{n}. **{text.markdown(line[0])}** &emsp; {text.markdown(line[1])}"
            for n, line in enumerate(entry["lines"], 1)
        )
        parts += [f"#### {text.markdown(entry['name'])}", "\n".join(lines)]
        parts.append(text.markdown(entry["symbols"]))
    return "\n\n".join(parts)
