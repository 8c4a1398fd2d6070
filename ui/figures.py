"""Building blocks of a scene: Plotly figures as plain data, bound to the arrays of a frame.

A colour is a name that starts with "$". The player resolves it for the theme in use, and
"$blue/30" is the same at 30% opacity.
"""

import base64
import io
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from PIL import Image

from datasets.records import Floats, Ints
from ui import text

Trace = dict[str, Any]

# Okabe and Ito's colour-blind-safe palette, then three neutral colours.
PALETTE = (
    "$blue",
    "$orange",
    "$green",
    "$purple",
    "$red",
    "$sky",
    "$yellow",
    "$muted",
    "$brown",
    "$ink",
)
# Above this many points WebGL draws faster than SVG.
_MANY_POINTS = 1500
_SPECTRUM_BARS = 12
# Fixed in both themes, and clear of both backgrounds, so that a blank shows as one.
_SCALES = {
    "diverging": ["#1565B0", "#64A8DC", "#DDE1E4", "#EE9B45", "#9C3A00"],
    "sequential": ["#3D46A0", "#2A6F9E", "#35A599", "#A3D264", "#F6E45A"],
}


@dataclass
class Panel:
    """One chart. A `timeline` has frames along x and shows the player's cursor.

    `tool` makes it take gestures; see `static/tools.js`.
    """

    name: str
    title: str
    data: list[Trace]
    layout: dict[str, Any] = field(default_factory=dict)
    timeline: bool = False
    tool: dict[str, Any] | None = None


def scene(
    panels: Sequence[Panel], areas: Sequence[str], columns: str, rows: str = "", view: str = ""
) -> dict[str, Any]:
    """Panels on a CSS grid, whose `areas` name them. Zoom and camera last while `view` does."""
    grid = {"areas": areas, "columns": columns, "rows": rows or f"repeat({len(areas)}, 1fr)"}
    return {"panels": [vars(panel) for panel in panels], "grid": grid, "view": view}


def beside(main: Panel, others: Sequence[Panel], view: str) -> dict[str, Any]:
    """The usual scene: one large picture, and a stack of small charts beside it."""
    areas = [f"{main.name} {panel.name}" for panel in others]
    return scene([main, *others], areas, "1.6fr 1fr", view=view)


def gallery(panels: Sequence[Panel], across: int) -> dict[str, Any]:
    names = [panel.name for panel in panels] + ["."] * (-len(panels) % across)
    areas = [" ".join(names[start : start + across]) for start in range(0, len(names), across)]
    return scene(panels, areas, f"repeat({across}, 1fr)")


def live(array: str, take: Ints | None = None, extra: Floats | None = None) -> dict[str, Any]:
    """The current frame's `array`, followed by `extra`, at the indices `take`; -1 is a gap."""
    return {"$live": array, "take": take, "extra": extra}


def series(name: str) -> dict[str, str]:
    """The number `name` from every frame."""
    return {"$series": name}


def segments(pairs: Ints) -> Ints:
    """Indices that draw each pair as a separate line."""
    return np.column_stack([pairs, np.full(len(pairs), -1)]).ravel()


def scatter(coordinates: Sequence[Any], count: int = 0, **style: Any) -> Trace:
    """A trace in two or three dimensions. `count` is the number of points, if it may be large."""
    flat = "scattergl" if count > _MANY_POINTS else "scatter"
    kind = "scatter3d" if len(coordinates) == 3 else flat
    hover = {"hoverinfo": "text" if "hovertext" in style else "skip"}
    return {"type": kind, **dict(zip("xyz", coordinates, strict=False)), **hover, **style}


def by_group(groups: Any) -> dict[str, Any]:
    """Marker colours for group numbers below the length of the palette."""
    scale = [[index / (len(PALETTE) - 1), colour] for index, colour in enumerate(PALETTE)]
    return {"color": groups, "colorscale": scale, "cmin": 0, "cmax": len(PALETTE) - 1}


def grouped(
    labels: Sequence[str], dimension: int, size: float, names: Sequence[str] = ()
) -> list[Trace]:
    """The frame's points "x", "y", "z", with a colour and a legend entry for each label.

    Past the palette's length, the rarest labels share a colour.
    """
    common = [label for label, _ in Counter(labels).most_common()]
    many = len(common) > len(PALETTE)
    kept = sorted(common[: len(PALETTE) - many])
    codes = np.array([kept.index(label) if label in kept else len(kept) for label in labels])
    traces = []
    for code, label in enumerate([*kept, *["Others"] * many]):
        members = np.flatnonzero(codes == code)
        hover = [
            text.plotly(f"{names[i]} {labels[i]}" if names else labels[i]) for i in members.tolist()
        ]
        coordinates = [live(axis, members) for axis in "xyz"[:dimension]]
        marker = {"size": size, "color": PALETTE[code]}
        style = {"name": text.plotly(label[:24]), "showlegend": len(common) > 1, "hovertext": hover}
        traces.append(scatter(coordinates, len(labels), mode="markers", marker=marker, **style))
    return traces


def geometry(
    dimension: int, around: Floats | None, unit: str = "", ticks: bool = True, grid: bool = True
) -> dict[str, Any]:
    """Equal axes, fixed around the points if these are known."""
    axes: dict[str, Any] = {}
    for index, name in enumerate("xyz"[:dimension]):
        axis: dict[str, Any] = {"showticklabels": ticks, "showgrid": grid, "exponentformat": "none"}
        axis["title"] = {"text": (f"{name} ({unit})" if unit else name) if ticks else ""}
        if around is not None:
            margin = 0.07 * (np.max(np.nanmax(around, 0) - np.nanmin(around, 0)) or 1)
            axis["range"] = [
                np.nanmin(around[:, index]) - margin,
                np.nanmax(around[:, index]) + margin,
            ]
        axes[f"{name}axis"] = axis
    if dimension == 2:
        axes["yaxis"]["scaleanchor"] = "x"
        return axes
    shape: dict[str, Any] = {"aspectmode": "data"}
    if around is not None:
        sides = np.array([np.ptp(axis["range"]) for axis in axes.values()])
        ratios = sides / np.sqrt(np.mean(sides**2))
        shape = {"aspectmode": "manual", "aspectratio": dict(zip("xyz", ratios, strict=True))}
    return {"scene": {**axes, **shape, "camera": {"eye": {"x": 1.25, "y": -1.45, "z": 0.8}}}}


def curves(
    name: str,
    title: str,
    lines: Mapping[str, str],
    *,
    log: bool = False,
    level: tuple[str, float] | None = None,
    steps: bool = False,
    from_zero: bool = True,
) -> Panel:
    """A timeline of the series in `lines`, each with its label, and a dashed yardstick."""
    data = [
        {
            "type": "scatter",
            "mode": "lines",
            "y": series(key),
            "name": label,
            "showlegend": len(lines) > 1,
            "line": {"color": colour, "width": 2, "shape": "hv" if steps else "linear"},
            "hovertemplate": "%{y:.4~g}<extra></extra>",
        }
        for (key, label), colour in zip(lines.items(), PALETTE, strict=False)
    ]
    layout: dict[str, Any] = {
        "yaxis": {"type": "log"} if log else {"rangemode": "tozero" if from_zero else "normal"}
    }
    if level is not None and np.isfinite(level[1]) and (level[1] > 0 or not log):
        title = f"{title}; dashed: {level[0]}"
        line = {"color": "$ink/70", "width": 1.5, "dash": "dash"}
        data.append(
            {"type": "scatter", "mode": "lines", "y": {"$constant": level[1]}, "line": line}
            | {"showlegend": False, "hoverinfo": "skip"}
        )
    return Panel(name, title, data, layout, timeline=True)


def spectrum(title: str, wanted: int, bars: int = _SPECTRUM_BARS) -> Panel:
    """Bars of the frame's "spectrum", on a log scale. Those beyond the `wanted` rank stand out."""
    trace = {
        "type": "bar",
        "x": np.arange(1, bars + 1),
        "y": live("spectrum"),
        "marker": {"color": ["$blue"] * wanted + ["$orange"] * bars},
        "hovertemplate": "eigenvalue %{x}: %{y:.2~%} of the trace<extra></extra>",
    }
    shares = {"tickvals": [1e-3, 1e-2, 0.1, 1], "ticktext": ["0.1%", "1%", "10%", "100%"]}
    layout = {
        "xaxis": {"range": [0.4, bars + 0.6], "dtick": 1 + bars // 21, "showgrid": False},
        "yaxis": {"type": "log", "range": [-3.5, 0.05], **shares},
    }
    return Panel("spectrum", title, [trace], layout)


def heatmap(name: str, title: str, values: Any, limits: tuple[float, float], scale: str) -> Panel:
    """A matrix with its first row on top, and NaN left blank. `scale` is one of `_SCALES`."""
    colours = _SCALES[scale]
    trace = {
        "type": "heatmap",
        "z": values,
        "zmin": limits[0],
        "zmax": limits[1] if limits[1] > limits[0] else limits[0] + 1,
        "colorscale": [
            [index / (len(colours) - 1), colour] for index, colour in enumerate(colours)
        ],
        "showscale": False,
        "hoverongaps": False,
        "hovertemplate": "%{y}, %{x}: %{z:.3~g}<extra></extra>",
    }
    rows = {"visible": False, "autorange": "reversed"}
    margin = dict.fromkeys("lrtb", 5)
    return Panel(
        name, title, [trace], {"xaxis": {"visible": False}, "yaxis": rows, "margin": margin}
    )


def encoded(pixels: np.ndarray, format: str = "PNG") -> bytes:
    stream = io.BytesIO()
    options = {"quality": 85} if format == "JPEG" else {"compress_level": 3}
    Image.fromarray(pixels).save(stream, format, **options)
    return stream.getvalue()


def picture_address(pixels: np.ndarray, format: str = "PNG") -> str:
    data = encoded(pixels.clip(0, 255).astype(np.uint8), format)
    return f"data:image/{format.lower()};base64,{base64.b64encode(data).decode()}"


def picture(name: str, title: str, source: Any, shape: tuple[int, ...], data: Any = ()) -> Panel:
    """The picture at the address `source`, on axes in its own pixels."""
    height, width = shape
    place = {"xref": "x", "yref": "y", "x": 0, "y": 0, "sizex": width, "sizey": height}
    image = {"source": source, **place, "sizing": "stretch", "layer": "below"}
    axis = {"visible": False}
    layout = {
        "images": [image],
        "showlegend": False,
        "xaxis": {**axis, "range": [0, width]},
        "yaxis": {**axis, "range": [height, 0], "scaleanchor": "x"},
    }
    return Panel(name, title, list(data), layout)


def frame(
    caption: str,
    stats: Sequence[tuple[str, str, str]],
    arrays: Mapping[str, Any],
    numbers: Mapping[str, float],
    mark: str = "",
) -> dict[str, Any]:
    """One step for the player. A stat is a label, a value and its yardstick.

    A frame with a `mark` gets a tick on the scrubber, with that text as its tooltip.
    """
    return {"caption": caption, "stats": stats, "arrays": arrays, "series": numbers, "mark": mark}
