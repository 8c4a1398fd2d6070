"""What a solve sends to the player: one scene, whose figures are bound to the frames after it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from datasets.internal import Floats, Ints
from ui.player.text import number

Trace = dict[str, Any]
Message = dict[str, Any]
Stat = tuple[str, str, str]

_CARD_ROWS = 40


@dataclass
class Panel:
    """One Plotly figure, as plain data. A `timeline` has the solver's steps along x.

    In the `title`, remarks follow a semicolon. `tool` makes it take gestures: see
    `static/tools.js`. `summary` describes a picture to someone who cannot see it. A `cloud` fills
    its panel, and lists the groups to name on it: see `static/cloud.js`.
    """

    name: str
    title: str
    data: list[Trace]
    layout: dict[str, Any] = field(default_factory=dict)
    timeline: bool = False
    tool: dict[str, Any] | None = None
    summary: str = ""
    cloud: list[dict[str, Any]] | None = None


def scene(
    panels: Sequence[Panel],
    areas: Sequence[str],
    columns: str,
    rows: str = "",
    view: str = "",
    main: Sequence[str] = (),
    foremost: str = "",
) -> Message:
    """Panels on a CSS grid, whose `areas` name them. Zoom and camera last while `view` does.

    The `main` panels, by default the first, are the ones that are presented and pinned. Of the
    others, the `foremost` stays in sight where there is no room for all.
    """
    grid = {"areas": areas, "columns": columns, "rows": rows or f"repeat({len(areas)}, 1fr)"}
    specs = [vars(panel) for panel in panels]
    ranks = {"main": main or [panels[0].name], "foremost": foremost}
    return {"panels": specs, "grid": grid, "view": view} | ranks


def beside(main: Panel, others: Sequence[Panel], view: str, width: float = 1.6) -> Message:
    """The usual scene: one large picture, and a stack of small charts beside it."""
    areas = [f"{main.name} {panel.name}" for panel in others]
    return scene([main, *others], areas, f"{width}fr 1fr", view=view)


def gallery(panels: Sequence[Panel], across: int) -> Message:
    names = [panel.name for panel in panels] + ["."] * (-len(panels) % across)
    areas = [" ".join(names[start : start + across]) for start in range(0, len(names), across)]
    return scene(panels, areas, f"repeat({across}, 1fr)")


def live(array: str, take: Ints | str | None = None, extra: Floats | None = None) -> dict[str, Any]:
    """The current frame's `array`, followed by `extra`, at the indices `take`; -1 is a gap.

    If `take` is a name, the indices are the overlay's, which follow what the visitor asks about.
    """
    return {"$live": array, "take": take, "extra": extra}


def points(axes: str, take: Ints | str | None = None, prefix: str = "") -> list[dict[str, Any]]:
    """The coordinates that `columns` put into the frame."""
    return [live(prefix + axis, take) for axis in axes]


def columns(positions: Floats, prefix: str = "") -> dict[str, Floats]:
    return {prefix + axis: column for axis, column in zip("xyz", positions.T, strict=False)}


def product(left: Floats, right: Floats, offset: float) -> dict[str, Any]:
    """An array for a frame: `offset` + `left` `right`', sent as its much smaller factors."""
    return {"$product": [left, right], "offset": offset}


def series(name: str) -> dict[str, str]:
    """The number `name` from every frame."""
    return {"$series": name}


def frame(
    caption: str,
    stats: Sequence[Stat],
    arrays: Mapping[str, Any],
    numbers: Mapping[str, float],
    stage: str = "",
) -> Message:
    """One step for the player. A stat is a label, a value and its yardstick.

    The first frame of each `stage` gets a tick on the scrubber, with that name as its tooltip.
    """
    return {"caption": caption, "stats": stats, "arrays": arrays, "series": numbers, "stage": stage}


def card(
    title: str,
    words: str,
    table: Mapping[str, Any] | None = None,
    asks: Any = None,
    most: int = _CARD_ROWS,
) -> dict[str, Any]:
    """The answer to a click. A click on a row of the `table` asks about that one of `asks`.

    `static/card.js` lists what else a card may hold.
    """
    cells = [list(column[:most]) for column in (table or {}).values()]
    rows = [
        [number(cell) if isinstance(cell, float) else str(cell) for cell in row]
        for row in zip(*cells, strict=True)
    ]
    if table and (count := len(next(iter(table.values())))) > most:
        words += f" The first {most} of {count:,} are listed."
    asks = None if asks is None else [int(item) for item in asks[:most]]
    return {"title": title, "words": words, "header": list(table or {}), "rows": rows, "asks": asks}
