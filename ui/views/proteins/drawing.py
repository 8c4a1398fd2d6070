"""The map's panel: dots coloured by a column, and the names that stand among them."""

from collections import Counter
from collections.abc import Sequence
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from datasets.internal import Floats, Ints
from ui.outputs.items import Items, Values
from ui.player import figures, text
from ui.player.figures import SELECTED, dots, lines
from ui.player.scenes import Panel, Trace, live, points
from ui.views.proteins.look import Look

_GREY = "$muted"
_HUES = [hue for hue in figures.PALETTE if hue != _GREY]
_SIGNS = {"circle": "●", "diamond": "◆", "square": "■"}
# Once the hues run out they come again, in another shape.
_STYLES = list(product(_SIGNS, _HUES))
_LONGEST_NAME = 28
# Positive numbers that span more than this factor are coloured by their logarithm.
_WIDE_SPAN = 1000


class _Group(NamedTuple):
    name: str
    members: Ints
    symbol: str = "circle"
    colour: Any = _GREY


def map_panel(items: Items, look: Look) -> Panel:
    size, axes = len(items.names), "xyz"[: look.dimensions]
    shown = np.array(look.lassoed) if look.isolated else np.arange(size)
    values = items.columns.get(look.colour)
    if isinstance(values, np.ndarray):
        groups = _graded(values, shown, look.colour)
        named = [group._replace(colour=_GREY) for group in _levels(items.labels, shown)[0]]
    else:
        named, rest = _levels(values or (), shown)
        groups = [*named, *rest] or [_Group("", shown, colour=_HUES[0])]
    # With many levels, the names on the map are the legend.
    crowded = len(groups) > len(figures.PALETTE)
    legend = [g for g in groups if not crowded or g.colour == _GREY]
    data = [
        _dots(items, look, group, len(shown), any(group is listed for listed in legend))
        for group in groups
    ]
    asked = [] if look.asked is None else [text.plotly(short(items.names[look.asked]))]
    ring = {"color": SELECTED, "line": {"width": 2.5, "color": SELECTED}}
    mark = {"meta": "named", "hoverinfo": "skip", "count": len(shown)}
    data += [
        lines(points(axes, "spokes"), SELECTED, count=len(shown)),
        lines(points(axes, prefix="near_"), SELECTED, count=len(shown)),
        dots(points(axes, "selected"), 16, ring, "circle-open", hovertext=asked, **mark),
        dots(points(axes, prefix="pasted_"), 13, SELECTED, "star", hovertext=live("new"), **mark),
    ]
    for trace in data[-4:-2]:
        trace["line"]["width"] = 1.5
    # The player forgets its zoom when `meta` changes, since the points then lie elsewhere.
    layout = figures.geometry(look.dimensions, None, ticks=False)
    layout["meta"] = f"{look.title} {hash(look.lassoed) if look.isolated else ''}"
    remarks = ["the kernel's axes, then the best layout" if look.best else "the kernel's axes"]
    remarks += [f"{len(shown):,} of {size:,}"] * look.isolated
    remarks += ["drag to turn it, or click a point" if len(axes) == 3 else "click a point"]
    return Panel(
        "map",
        "; ".join(["The map", *remarks]),
        data,
        layout,
        tool={"kind": "lasso", "colour": SELECTED},
        summary=f"{len(shown):,} items in {len(axes)} dimensions, with like ones close together.",
        cloud=[_name(group, isinstance(values, tuple), not crowded) for group in named],
    )


def _levels(labels: Sequence[str], shown: Ints) -> tuple[list[_Group], list[_Group]]:
    """The groups that have a name, largest first, and the grey ones that have none.

    Styles go by all the items, so that isolating some changes no colour.
    """
    common = [label for label, _ in Counter(labels).most_common() if label]
    first, further = sorted(common[: len(_HUES)]), common[len(_HUES) : len(_STYLES)]
    styles = dict(zip([*first, *further], _STYLES, strict=False))
    own = np.array(labels, dtype=object)[shown] if labels else np.array([], dtype=object)
    shown = shown[: len(own)]
    named = [_Group(name, shown[own == name], *styles[name]) for name in common[: len(styles)]]
    rare = np.array([label != "" and label not in styles for label in own], dtype=bool)
    rest = [
        _Group(f"{len(common) - len(styles):,} rarer values", shown[rare]),
        _Group("No value", shown[own == ""], "circle-open"),
    ]
    return [g for g in named if len(g.members)], [g for g in rest if len(g.members)]


def _graded(values: Floats, shown: Ints, title: str) -> list[_Group]:
    known = values[np.isfinite(values)]
    if known.size and 0 < _WIDE_SPAN * known.min() < known.max():
        values, known, title = np.log10(values), np.log10(known), f"log₁₀ {title}"
    has = np.isfinite(values[shown])
    heading = {"text": text.plotly(short(title)), "side": "right"}
    scale = {
        "color": values[shown[has]],
        "colorscale": figures.colour_scale("sequential"),
        "cmin": known.min(initial=np.inf),
        "cmax": known.max(initial=-np.inf),
        "colorbar": {"title": heading, "thickness": 10, "len": 0.6, "outlinewidth": 0, "xpad": 4},
    }
    groups = _Group("", shown[has], colour=scale), _Group("No value", shown[~has], "circle-open")
    return [group for group in groups if len(group.members)]


def _dots(items: Items, look: Look, group: _Group, count: int, listed: bool) -> Trace:
    members, values = group.members, items.columns.get(look.colour)
    style: dict[str, Any] = {
        "name": text.plotly(short(group.name)),
        "showlegend": listed and bool(group.name),
        "hovertext": [
            text.plotly(" · ".join(filter(None, (items.names[i], cell(values, i)))))
            for i in members
        ],
    }
    if look.lassoed and not look.isolated:
        style["selectedpoints"] = np.flatnonzero(np.isin(members, look.lassoed)).tolist()
        style["unselected"] = {"marker": {"opacity": 0.15}}
    size = float(np.clip(40 / count**0.27, 4, 11))
    place = points("xyz"[: look.dimensions], members)
    trace = dots(place, size, group.colour, group.symbol, ids=members, count=count, **style)
    # A rim parts dots that overlap, and shows a pale one against the ground.
    trace["marker"] |= {"opacity": 0.85, "line": {"width": 0.5, "color": "$ink/35"}}
    if group.symbol.endswith("open"):
        trace["marker"]["line"]["width"] = 1.2
    return trace


def _name(group: _Group, is_key: bool, optional: bool) -> dict[str, Any]:
    """A name that `is_key` to the colours has its group's sign before it.

    An `optional` one is drawn only if its group gathers somewhere.
    """
    return {
        "text": text.plotly(short(group.name)),
        "sign": _SIGNS[group.symbol] * is_key,
        "colour": group.colour,
        "members": group.members,
        "optional": optional,
    }


def cell(values: Values | None, item: int) -> str:
    value = "" if values is None else values[item]
    return value if isinstance(value, str) else "" if np.isnan(value) else f"{value:.6g}"


def short(name: str) -> str:
    """Cut in the middle, since long names often differ only at their ends."""
    half = _LONGEST_NAME // 2
    return name if len(name) <= _LONGEST_NAME else f"{name[:half]}…{name[1 - half :]}"
