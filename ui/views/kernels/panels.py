"""The panels of kernel learning: the samples, and their likenesses before and after."""

from typing import Any

import numpy as np
from scipy.spatial.distance import cdist

import datasets
from datasets.internal import Floats, Ints
from ui.player import figures, scenes, text
from ui.player.figures import SELECTED, curves, dots, lines
from ui.player.scenes import Message, Panel, columns, live
from ui.workbench import tables

_MOST_LINKS, _MOST_LABELS = 150, 10


def scene(
    samples: datasets.Samples, places: Floats, given: tuple[Ints, Ints], order: Ints
) -> Message:
    """The matrices show the samples in `order`."""
    padded, size = np.vstack([places, [np.nan] * 2]), len(places)
    must, cannot = (list(padded[figures.segments(pairs[-_MOST_LINKS:])].T) for pairs in given)
    named: dict[str, Any] = {
        "hovertext": list(map(text.plotly, tables.names(samples))),
        "ids": np.arange(size),
    }
    data = [
        lines(must, "$green/55", name="Must-link", count=size),
        lines(cannot, "$purple/55", dash="dot", name="Cannot-link", count=size),
        lines([live("", "spokes", column) for column in places.T], SELECTED, 2, count=size),
        dots(
            list(places.T),
            8 if size <= 400 else 5,
            figures.by_group(live("groups")),
            count=size,
            **named,
        ),
        figures.ring([live("", "selected", column) for column in places.T], count=size),
    ]
    some = max(map(len, given)) > _MOST_LINKS
    title = "The samples, by cluster; " + (
        f"{_MOST_LINKS} links of each kind" if some else "click one"
    )
    layout = figures.geometry(2, places, ticks=False)
    tool = {"kind": "pair", **columns(places)}
    labels = [samples.labels[i] for i in order] if samples.labels else []
    panels = [
        Panel("samples", title, data, layout, tool=tool, summary=f"{size:,} samples on two axes."),
        _gathering(samples, places, order),
        _likeness("nearness", "By distance", _nearness(samples.values[order]), labels),
        _likeness("kernel", "As learned", live("kernel"), labels),
        curves("objective", "Objective", from_zero=False),
    ]
    areas = ["samples nearness kernel", "samples learned objective"]
    return scenes.scene(panels, areas, "1.6fr 1fr 1fr", "1fr 1fr", str(size))


def _gathering(samples: datasets.Samples, places: Floats, some: Ints) -> Panel:
    """The embedding, with a thread from where `some` samples lie in the data."""
    size = len(places)
    origins = places / (np.abs(places).max() or 1)
    groups, threads = figures.grouped(samples.labels or [""] * size, 2, 9), []
    for group in groups:
        own, colour = np.intersect1d(group["customdata"], some), group["marker"]["color"]
        ends = figures.segments(np.column_stack([own, own + size]))
        path = [live(axis, ends, column) for axis, column in columns(origins).items()]
        threads += [lines(path, f"{colour}/22"), dots(list(origins[own].T), 3, f"{colour}/70")]
    layout = figures.geometry(2, np.array([[-1.0, -1], [1, 1]]), ticks=False, grid=False)
    data = [*threads, *groups, *figures.selection("xy", size)]
    summary = "Threads lead from the samples to where the learned kernel puts them."
    title = "Where the kernel puts them"
    return Panel("learned", title, data, layout | {"showlegend": False}, summary=summary)


def _nearness(values: Floats) -> Floats:
    """The Gaussian kernel, which knows nothing of the links."""
    squares = cdist(*[np.nan_to_num(values)] * 2, "sqeuclidean")
    return np.exp(-squares / (np.median(squares) or 1))


def _likeness(name: str, title: str, values: Any, labels: list[str]) -> Panel:
    panel = figures.heatmap(name, f"{title}; yellow pairs are alike", values, (0, 1), "sequential")
    kinds, firsts, counts = np.unique(labels, return_index=True, return_counts=True)
    if 0 < len(kinds) <= _MOST_LABELS:
        names = [text.plotly(kind[:12]) for kind in kinds]
        axis = {"tickvals": firsts + (counts - 1) / 2, "ticktext": names, "automargin": True}
        axis |= {"showgrid": False, "zeroline": False}
        panel.layout |= {"xaxis": axis, "yaxis": axis | {"autorange": "reversed", "tickangle": -90}}
    return panel
