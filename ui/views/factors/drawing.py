"""What makes the factor page's heat maps readable: digits, names and a scale."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from datasets.internal import Floats
from ui.player import figures, text
from ui.player.scenes import Panel

_MOST_LABELS = 20
_PLAIN = {"showgrid": False, "zeroline": False, "automargin": True}


def mosaic(*rows: Floats) -> Floats:
    """Rows of digits, each of 64 pixels, as one picture with gaps between them."""
    tiles = np.reshape(rows, (len(rows), -1, 8, 8))
    tiles = np.pad(tiles, [(0, 0), (0, 0), (0, 1), (0, 1)], constant_values=np.nan)
    return np.hstack(list(np.hstack(list(tiles))))[:-1, :-1]


def digits(name: str, title: str, values: Any, limits: tuple[float, float], scale: str) -> Panel:
    panel = figures.heatmap(name, title, values, limits, scale)
    panel.layout["yaxis"] |= {"scaleanchor": "x"}
    panel.data[0] |= {"hovertemplate": "", "hoverinfo": "skip"}
    panel.summary = "Two rows of handwritten digits from the data."
    return panel


def label(panel: Panel, rows: Sequence[str], columns: Any = (), count: int = 0) -> None:
    """Gives a heat map a scale, the names of its rows, and those of `count` columns."""
    bar = {"thickness": 8, "outlinewidth": 0, "xpad": 4, "ypad": 0}
    panel.data[0] |= {"showscale": True, "colorbar": bar}
    panel.data[0]["hovertemplate"] = "%{z:.3~g}<extra></extra>"
    if rows:
        some = np.arange(0, len(rows), (len(rows) - 1) // _MOST_LABELS + 1)
        down = {"tickvals": some, "ticktext": [text.plotly(rows[int(i)][:20]) for i in some]}
        panel.layout["yaxis"] = _PLAIN | down | {"range": [len(rows) - 0.5, -0.5]}
    if count:
        panel.layout["xaxis"] = _PLAIN | {"tickvals": np.arange(count), "ticktext": columns}
