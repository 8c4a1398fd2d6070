"""Traces and charts that several pages draw, as Plotly's plain data.

A colour is a name that starts with "$". The player resolves it for the theme in use, and
"$blue/30" is the same at 30% opacity.
"""

import base64
import io
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from PIL import Image

from datasets.internal import Floats, Ints
from ui.player import text
from ui.player.scenes import Panel, Trace, live, points, series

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
SELECTED = "$crimson"
# Above this many points WebGL draws faster than SVG.
_MANY_POINTS = 1500
_SPECTRUM_BARS = 12
# Fixed in both themes, and clear of both backgrounds, so that a blank shows as one.
_SCALES = {
    "diverging": ["#1565B0", "#64A8DC", "#DDE1E4", "#EE9B45", "#9C3A00"],
    "sequential": ["#3D46A0", "#2A6F9E", "#35A599", "#A3D264", "#F6E45A"],
}


def segments(pairs: Ints) -> Ints:
    """Indices that draw each pair as a separate line."""
    return np.column_stack([pairs, np.full(len(pairs), -1)]).ravel()


def scatter(coordinates: Sequence[Any], count: int = 0, **style: Any) -> Trace:
    """A trace in two or three dimensions. `count` is the number of points, if it may be large."""
    flat = "scattergl" if count > _MANY_POINTS else "scatter"
    kind = "scatter3d" if len(coordinates) == 3 else flat
    hover = {"hoverinfo": "text" if "hovertext" in style else "skip"}
    return {"type": kind, **dict(zip("xyz", coordinates, strict=False)), **hover, **style}


def lines(
    coordinates: Sequence[Any], colour: str, width: float = 1, dash: str = "solid", **style: Any
) -> Trace:
    """Only a trace with a `name` enters the legend."""
    line = {"color": colour, "width": width * (2 if len(coordinates) == 3 else 1), "dash": dash}
    return scatter(coordinates, mode="lines", line=line, showlegend="name" in style, **style)


def dots(
    coordinates: Sequence[Any], size: float, colour: Any, symbol: str = "circle", **style: Any
) -> Trace:
    """`colour` may be a marker's whole colour scale. A click asks about one of `ids`, if given."""
    marker = colour if isinstance(colour, dict) else {"color": colour}
    if "ids" in style:
        style |= {"meta": "ask", "customdata": style.pop("ids")}
    style = {"mode": "markers", "showlegend": "name" in style, **style}
    return scatter(coordinates, marker={"size": size, "symbol": symbol, **marker}, **style)


def bars(x: Any, y: Any, colour: Any, **style: Any) -> Trace:
    trace = {"type": "bar", "x": x, "y": y, "marker": {"color": colour}}
    return {**trace, "showlegend": "name" in style, **style}


def ring(coordinates: Sequence[Any], **style: Any) -> Trace:
    """Marks what the visitor asks about, in the same way in every panel."""
    marker = {"color": SELECTED, "line": {"width": 3, "color": SELECTED}}
    if len(coordinates) == 3:
        return dots(coordinates, 8, marker, "diamond", **style)
    return dots(coordinates, 18, marker, "circle-open", **style)


def cell_mark() -> list[Trace]:
    """The overlay's "mark_x" and "mark_y", in a ring that shows on any colour."""
    place = points("xy", prefix="mark_")
    halo = dots(place, 18, {"color": "#FFFFFF", "line": {"width": 6}}, "circle-open")
    return [halo, ring(place)]


def selection(axes: str, count: int = 0) -> list[Trace]:
    """The overlay's "selected" point and its "spokes", among the frame's points."""
    spokes = lines(points(axes, "spokes"), SELECTED, 1.5, count=count)
    return [spokes, ring(points(axes, "selected"), count=count)]


def spokes(centre: int, ends: Ints) -> dict[str, Ints]:
    """The part of an overlay that `selection` draws."""
    pairs = np.column_stack([np.full(len(ends), centre), ends]).astype(int)
    return {"selected": np.array([centre]), "spokes": segments(pairs)}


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
    for code, label in enumerate([*kept, "Others"] if many else kept):
        members = np.flatnonzero(codes == code)
        hover = [
            text.plotly(f"{names[i]} {labels[i]}" if names else labels[i]) for i in members.tolist()
        ]
        style: dict[str, Any] = {
            "name": text.plotly(label[:24]),
            "showlegend": len(common) > 1,
            "hovertext": hover,
        }
        place = points("xyz"[:dimension], members)
        traces.append(dots(place, size, PALETTE[code], ids=members, count=len(labels), **style))
    return traces


def geometry(
    dimension: int, around: Floats | None, unit: str = "", ticks: bool = True, grid: bool = True
) -> dict[str, Any]:
    """Equal axes, fixed around the points if these are known."""
    axes: dict[str, Any] = {}
    for index, name in enumerate("xyz"[:dimension]):
        axis: dict[str, Any] = {"showticklabels": ticks, "showgrid": grid, "exponentformat": "none"}
        title = f"{name} ({unit})" if unit else name
        axis["title"] = {"text": title if ticks else ""}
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
    labels: Mapping[str, str] | None = None,
    *,
    log: bool = False,
    level: tuple[str, float] | None = None,
    steps: bool = False,
    from_zero: bool = True,
    own: str = "",
) -> Panel:
    """A timeline of the series `name`, or of those in `labels`, with a dashed `level`.

    A further curve follows the selected item's entry in the frames' array `own`.
    """
    labels = labels or {name: ""}
    data = [
        {
            "type": "scatter",
            "mode": "lines",
            "y": series(key),
            "name": label,
            "showlegend": len(labels) > 1,
            "line": {"color": colour, "width": 2, "shape": "hv" if steps else "linear"},
            "hovertemplate": "%{y:.4~g}<extra></extra>",
        }
        for (key, label), colour in zip(labels.items(), PALETTE, strict=False)
    ]
    layout: dict[str, Any] = {
        "yaxis": {"type": "log"} if log else {"rangemode": "tozero" if from_zero else "normal"}
    }
    if level is not None and np.isfinite(level[1]) and (level[1] > 0 or not log):
        title = f"{title}; dashed: {level[0]}"
        data.append(lines([None, {"$constant": level[1]}], "$ink/70", 1.5, "dash"))
    if own:
        data.append(lines([None, {"$history": own}], SELECTED, 1.5))
    return Panel(name, title, data, layout, timeline=True)


def spectrum(title: str, wanted: int, count: int = _SPECTRUM_BARS) -> Panel:
    """Bars of the frame's "spectrum", on a log scale. Those beyond the `wanted` rank stand out."""
    colours = ["$blue"] * wanted + ["$orange"] * count
    hover = "eigenvalue %{x}: %{y:.2~%} of the trace<extra></extra>"
    trace = bars(np.arange(1, count + 1), live("spectrum"), colours, hovertemplate=hover)
    shares = {"tickvals": [1e-3, 1e-2, 0.1, 1], "ticktext": ["0.1%", "1%", "10%", "100%"]}
    layout = {
        "xaxis": {
            "range": [0.4, count + 0.6],
            "dtick": 1 + count // 13,
            "tickangle": 0,
            "showgrid": False,
        },
        "yaxis": {"type": "log", "range": [-3.5, 0.05], **shares},
    }
    return Panel("spectrum", title, [trace], layout)


def colour_scale(name: str) -> list[list[Any]]:
    colours = _SCALES[name]
    return [[index / (len(colours) - 1), colour] for index, colour in enumerate(colours)]


def heatmap(name: str, title: str, values: Any, limits: tuple[float, float], scale: str) -> Panel:
    """A matrix with its first row on top, and NaN left blank. `scale` is one of `_SCALES`."""
    trace = {
        "type": "heatmap",
        "z": values,
        "zmin": limits[0],
        "zmax": limits[1] if limits[1] > limits[0] else limits[0] + 1,
        "colorscale": colour_scale(scale),
        "showscale": False,
        "hoverongaps": False,
        "hovertemplate": "%{y}, %{x}: %{z:.3~g}<extra></extra>",
    }
    rows = {"visible": False, "autorange": "reversed"}
    margin = dict.fromkeys("lrtb", 5)
    layout = {"xaxis": {"visible": False}, "yaxis": rows, "margin": margin}
    summary = f"A heat map whose colours run from {limits[0]:.3g} to {limits[1]:.3g}."
    return Panel(name, title, [trace], layout, summary=summary)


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
    summary = f"A picture of {width} by {height} pixels."
    return Panel(name, title, list(data), layout, summary=summary)
