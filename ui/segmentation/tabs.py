"""The segmentation page's tabs."""

from typing import Any

import numpy as np
import streamlit as st

import datasets
import solvers
from ui import exports, figures, player, scripts
from ui.calls import Call
from ui.schedule import METHODS
from ui.segmentation import painting, show
from ui.segmentation.strokes import Strokes
from ui.workbench import SECONDS_PER_METHOD, Workbench


def compare(
    bench: Workbench,
    picture: datasets.Picture,
    solver: Call[solvers.Segmentation],
    strokes: Strokes | None,
) -> None:
    painter = painting.Painter(picture.pixels, 340)
    scribbled = strokes is not None and len(strokes.kinds) == 2
    kind = "scribbles" if scribbled else solver.keywords["objective"]

    def run(method: str, callback: Any) -> dict[str, Any]:
        marks = strokes.mask(painter.shape) if strokes and scribbled else None
        result = solver(
            picture.pixels,
            scribbles=marks,
            method=method,
            callback=callback,
            time_limit=SECONDS_PER_METHOD,
        )
        panel = painter.panel(method, METHODS[method], show.paint(painter, kind, result.labels))
        return {"Regions": result.labels.max() + 1, "result": result, "panel": panel}

    def draw(rows: list[dict[str, Any]]) -> None:
        player.still(
            "segmentation-compare", figures.gallery([row["panel"] for row in rows], 3), 500
        )

    bench.race(METHODS, run, draw)


def data(picture: datasets.Picture) -> None:
    st.markdown(f"{picture.pixels.shape[1]:,} × {picture.pixels.shape[0]:,} pixels.")


def export(picture: datasets.Picture, result: solvers.Segmentation) -> None:
    labels = result.labels
    exports.offer(
        "Label image (PNG)",
        "labels.png",
        lambda: painting.label_image(labels),
        "Each pixel's value is its region's number.",
    )
    shares = np.bincount(labels.ravel()) / labels.size
    kept = st.multiselect(
        "Regions to cut out",
        range(len(shares)),
        [min(1, len(shares) - 1)],
        format_func=lambda label: f"{label} ({shares[label]:.0%})",
        width=420,
    )
    about = "Those regions on a transparent ground, at the picture's own size."
    exports.offer(
        "Cut-out (PNG)",
        "cutout.png",
        lambda: painting.transparent(picture.pixels, np.isin(labels, kept)),
        about,
    )


def script(
    data: Call[Any], picture: datasets.Picture, solver: Call[Any], strokes: Strokes | None
) -> list[str]:
    drawn = {"scribbles": scripts.literal(strokes.mask(picture.pixels.shape))} if strokes else {}
    return scripts.simple(data, solver, "pixels", **drawn)
