"""A sentence for each card and panel, on what it is and what good looks like.

They stand in a folder's `glossary.toml`. Its tables `cards` and `panels` serve the whole folder,
and a table such as `unfolding.cards` serves only that module. A card's key is the start of its
label, or "*" and its end. A panel's key is its name, in which "*" stands for anything, or
"name: start of its title" where panels share a name. The longest key that fits is taken.

The table `axes` holds, by a panel's name, titles for x, y and a right-hand y. A small chart has no
room for them on the screen, so they appear when it is saved.
"""

import tomllib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from fnmatch import fnmatchcase
from functools import cache
from pathlib import Path
from typing import Any

from ui.player.scenes import Message

_UI = Path(__file__).parents[1]


@dataclass(frozen=True)
class Glossary:
    cards: Mapping[str, str] = field(default_factory=dict)
    panels: Mapping[str, str] = field(default_factory=dict)
    axes: Mapping[str, Sequence[str]] = field(default_factory=dict)

    def explain(self, scene: Message) -> Message:
        """Cards come with the frames and the overlay, so the player looks those up itself."""
        panels = [
            spec | {"about": self._about(spec), "axes": self.axes.get(spec["name"], ())}
            for spec in scene["panels"]
        ]
        return scene | {"panels": panels, "cards": dict(self.cards)}

    def _about(self, spec: Message) -> str:
        titled = f"{spec['name']}: {spec['title']}"
        keys = [k for k in self.panels if fnmatchcase(titled, k + ("*" if ": " in k else ": *"))]
        return self.panels[max(keys, key=len)] if keys else ""


def of(*owners: object) -> Glossary:
    """The sentences beside the modules that define the `owners`, such as a view and a mechanism."""
    found: dict[str, dict[str, Any]] = {"cards": {}, "panels": {}, "axes": {}}
    for owner in owners:
        *folder, module = f".{type(owner).__module__}".rpartition(".ui.")[2].split(".")
        whole = _read(_UI.joinpath(*folder, "glossary.toml"))
        for kind, table in found.items():
            table.update(whole.get(kind, {}) | whole.get(module, {}).get(kind, {}))
    return Glossary(**found)


@cache
def _read(path: Path) -> dict[str, Any]:
    return tomllib.loads(path.read_text("utf-8")) if path.exists() else {}
