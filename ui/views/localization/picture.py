"""The network as a picture: anchors, estimates, errors, links and uncertainty."""

from functools import partial
from typing import Any

import numpy as np
from scipy.stats import chi2

import datasets
import solvers
from datasets.internal import Floats, Ints
from ui.player import figures, text
from ui.player.figures import dots, lines
from ui.player.scenes import Panel, columns, live, points
from ui.views.localization import anchors

# More than this would only be a grey wash, and slow to draw.
_MOST_LINKS = 4000
_MOST_ELLIPSES, _MOST_ON_A_TRACK = 600, 40
_MOST_LABELS = 30
# Ellipses that cover the map more times over than this would hide the sensors, and each other.
_MOST_COVER, _FEWEST_ELLIPSES = 3, 6


def tracks(network: datasets.Ranges) -> list[Ints]:
    """The nodes of each moving tag, in time order."""
    found: dict[str, list[int]] = {}
    for node in np.flatnonzero(np.isfinite(network.times)).tolist():
        found.setdefault(network.names[node].rpartition(" @")[0], []).append(node)
    return [np.array(nodes) for nodes in found.values()]


def network_panel(network: datasets.Ranges, drag: str, labels: bool) -> Panel:
    """`drag` says what can be dragged, if anything. `labels` names the anchors among many nodes."""
    n_anchors, dimension = network.anchors.shape
    count, axes = len(network.names), "xyz"[:dimension]
    sensors = np.arange(n_anchors, count)
    names = np.array([text.plotly(name) for name in network.names], dtype=object)
    size = float(np.clip(70 / np.sqrt(count), 3, 9)) * (1 if dimension == 2 else 0.55)
    links = np.unique(np.sort(network.pairs, axis=1), axis=0)
    shown = links[:: len(links) // _MOST_LINKS + 1]
    label = "Links" if len(shown) == len(links) else "Some links"

    def labelled(nodes: Ints) -> dict[str, Any]:
        named = {"mode": "markers+text", "text": names[nodes]} if count <= _MOST_LABELS else {}
        return {"hovertext": names[nodes], "ids": nodes, "count": count, **named}

    line = partial(lines, count=count)
    shown_first = dimension == 2 or count <= _MOST_LABELS or "legendonly"
    data = [
        line(points(axes, figures.segments(shown)), "$muted/35", name=label, visible="legendonly"),
        line(points(axes, prefix="ellipse_"), "$sky", name="95%", visible=shown_first),
    ]
    if moving := tracks(network):
        steps = np.vstack([np.column_stack([nodes[:-1], nodes[1:]]) for nodes in moving])
        take = figures.segments(steps)
        if network.truth is not None:
            path = np.vstack([network.truth, np.full(dimension, np.nan)])[take]
            data.append(line(list(path.T), "$orange", 2, name="True path"))
        data.append(line(points(axes, take), "$blue", name="Track"))
        times = network.times - np.nanmin(network.times)
        for nodes in moving:
            names[nodes] += [f", after {time:.6g} s" for time in times[nodes]]
    elif network.truth is not None:
        take = figures.segments(np.column_stack([sensors, sensors + count]))
        ends = [live(a, take, column) for a, column in zip(axes, network.truth.T, strict=True)]
        truth = list(network.truth[sensors].T)
        data.append(line(ends, "$orange", 1.5, name="Error"))
        data.append(dots(truth, size + 1, "$ink/60", "circle-open", name="True", count=count))
    cross, diamond = (size + 3, 13) if dimension == 2 else (3, 6)
    known = labelled(np.arange(n_anchors))
    if labels and n_anchors <= _MOST_LABELS:
        known |= {"mode": "markers+text", "text": names[:n_anchors]}
    data += [
        *figures.selection(axes, count),
        dots(points(axes, sensors), size, "$blue", name="Estimate", **labelled(sensors)),
        dots(
            points(axes, prefix="doubtful_"), cross, "$purple", "x", name="Unconfirmed", count=count
        ),
        *anchors.marks(dimension),
        dots(list(network.anchors.T), diamond, "$red", "diamond", name="Anchor", **known),
    ]
    complete = network.truth is not None and bool(np.isfinite(network.truth).all())
    around = (
        np.vstack([network.truth, network.anchors])
        if network.truth is not None and complete
        else None
    )
    layout = figures.geometry(dimension, around, network.unit)
    title = "The network; click a sensor" + (f", or drag {drag}" if drag else "")
    tool = {"kind": "drag", **columns(network.anchors)} if drag else None
    summary = f"{len(sensors):,} sensors and {n_anchors:,} anchors, with {len(links):,} links."
    return Panel("network", title, data, layout, tool=tool, summary=summary)


def given_panel(network: datasets.Ranges) -> Panel:
    """The problem alone: the anchors, and the links between true places where these are known."""
    known, truth = network.anchors, network.truth
    dimension, count = known.shape[1], len(network.names)
    size = 7 if dimension == 2 else 3
    data = [dots(list(known.T), 2 * size, "$red", "diamond", name="Anchor")]
    if truth is not None:
        links = network.pairs[:: len(network.pairs) // _MOST_LINKS + 1]
        ends = np.vstack([truth, np.full(dimension, np.nan)])[figures.segments(links)]
        sensors = list(truth[len(known) :].T)
        data[:0] = [
            lines(list(ends.T), "$muted/35", name="Measured", count=count),
            dots(sensors, size, "$ink/60", "circle-open", name="To be found", count=count),
        ]
    title = f"The network; {count - len(known):,} places to find from {len(network.pairs):,} ranges"
    return Panel("network", title, data, figures.geometry(dimension, None, network.unit))


def outlined(result: solvers.Localization, network: datasets.Ranges) -> Ints:
    """The confirmed sensors whose ellipses are drawn: all of them, if there is room."""
    n_anchors, dimension = network.anchors.shape
    chosen = n_anchors + np.flatnonzero(result.confirmed[n_anchors:])
    most = _MOST_ON_A_TRACK if tracks(network) else _MOST_ELLIPSES
    if len(chosen) > _MOST_LABELS:
        variance = np.median(result.covariances[chosen].trace(axis1=1, axis2=2)) / dimension
        area = np.pi * chi2.ppf(0.95, dimension) * variance
        room = _MOST_COVER * np.ptp(result.positions[result.confirmed], axis=0).max() ** 2
        if most * area > room:
            most = max(int(room / area), _FEWEST_ELLIPSES)
    return chosen[:: len(chosen) // most + 1]


def verdict(result: solvers.Localization, network: datasets.Ranges) -> dict[str, Floats]:
    """The arrays that only the last frame has: ellipses, unconfirmed sensors and suspects."""
    n_anchors, dimension = network.anchors.shape
    chosen = outlined(result, network)
    variances, axes = np.linalg.eigh(result.covariances[chosen])
    radii = axes * np.sqrt(chi2.ppf(0.95, dimension) * variances.clip(0))[:, None, :]
    angles = np.append(np.linspace(0, 2 * np.pi, 21), np.nan)
    # In three dimensions, the ellipsoid's outline in each of its principal planes.
    outlines = [
        result.positions[chosen, None, :]
        + np.cos(angles)[:, None] * radii[:, None, :, first]
        + np.sin(angles)[:, None] * radii[:, None, :, second]
        for first in range(dimension)
        for second in range(first)
    ]
    ellipses = columns(np.reshape(outlines, (-1, dimension)), "ellipse_")
    doubtful = result.positions[n_anchors:][~result.confirmed[n_anchors:]]
    return ellipses | columns(doubtful, "doubtful_") | anchors.verdict(network, result)


def thumbnail(name: str, title: str, network: datasets.Ranges, positions: Floats) -> Panel:
    """Errors at a glance, from above if the network is in three dimensions."""
    truth = positions if network.truth is None else network.truth
    ends = np.stack([positions, truth, np.full_like(positions, np.nan)], axis=1)
    data = [
        lines(list(ends.reshape(3 * len(positions), -1).T[:2]), "$orange", 1.5),
        dots(list(positions.T[:2]), 4, "$blue"),
        dots(list(network.anchors.T[:2]), 8, "$red", "diamond"),
    ]
    around = np.where(np.isnan(truth), positions, truth)[:, :2]
    return Panel(name, title, data, figures.geometry(2, around, ticks=False))
