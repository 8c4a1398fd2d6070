"""A function of two unknowns as a contour map, with a method's path across it."""

from typing import Any

import numpy as np

from datasets.internal import Floats
from ui.player import figures
from ui.player.figures import SELECTED, dots, lines
from ui.player.scenes import Trace, points


def grid(side: Floats) -> Floats:
    """The places of a square map, with their two coordinates along the last axis."""
    return np.stack(np.meshgrid(side, side), axis=-1)


def contours(side: Floats, heights: Any, low: float, high: float, colour: str) -> Trace:
    """The colour is deepest where the `heights` are `low`."""
    return {
        "type": "contour",
        "x": side,
        "y": side,
        "z": heights,
        "zmin": low,
        "zmax": high,
        "autocontour": False,
        "contours": {"start": low, "end": high, "size": (high - low) / 12, "coloring": "heatmap"},
        "line": {"color": "$muted/50", "width": 0.5},
        "colorscale": [[0, f"{colour}/75"], [0.5, f"{colour}/25"], [1, f"{colour}/0"]],
        "showscale": False,
        "hoverinfo": "skip",
    }


def axes(side: Floats, across: str, up: str) -> dict[str, Any]:
    layout = figures.geometry(2, None, grid=False)
    for name, title in (("xaxis", across), ("yaxis", up)):
        layout[name] |= {
            "range": [side[0], side[-1]],
            "constrain": "domain",
            "title": {"text": title, "standoff": 2},
        }
    return layout


def walk(path: Floats) -> list[Trace]:
    """The whole `path` faintly, the frame's "path_" and "here_", and the start to drag."""
    return [
        lines(list(path.T), "$ink/45", 1, "dot"),
        lines(points("xy", prefix="path_"), "$ink", 2),
        dots(list(path[:1].T), 17, SELECTED),
        dots(points("xy", prefix="here_"), 10, "$ink"),
    ]


def place(point: Floats) -> str:
    return "({:.2f}, {:.2f})".format(*(point.round(2) + 0)).replace("-", "−")
