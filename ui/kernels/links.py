"""Where the links come from: the labels, an upload, and clicks in the picture."""

from dataclasses import replace
from typing import Any

import numpy as np
import streamlit as st
from streamlit.delta_generator import DeltaGenerator

import datasets
from datasets.readers.annotations import read_links
from datasets.records import Links
from ui import uploads
from ui.controls import Controls
from ui.workbench import Workbench


def choose(
    bench: Workbench, side: DeltaGenerator, samples: datasets.Samples, uploaded: bool, seed: int
) -> Links:
    """Drawn from the labels or uploaded, and then those that were clicked."""
    controls = bench.controls
    with side:
        file = uploaded and uploads.box(
            "links",
            "Links (optional)",
            "Rows of from, to, and must or cannot. Samples go by name, or by row from 1.",
            ("links.csv", lambda: "from,to,kind\n1,2,must\n1,100,cannot\n100,170,cannot\n"),
        )
        if not file:
            given = _drawn(controls, samples, seed)
        controls.choice(
            "click",
            "Two clicks add a",
            {"must": "Must-link", "cannot": "Cannot-link"},
            "Click two points in the first picture.",
        )
        added = [link for link in _added(controls) if max(link[:2]) < len(samples.values)]
        if added:
            st.button("Remove my links", on_click=controls.set, args=("added", None))
    if file:
        read = uploads.read("links", read_links, file, samples.names, len(samples.values))
        given = bench.read(read, ["table", "links"])
    must, cannot = (
        np.vstack([pairs, *(link[:2] for link in added if link[2] == kind)])
        for kind, pairs in enumerate((given.must, given.cannot))
    )
    return replace(given, must=must, cannot=cannot)


def _drawn(controls: Controls, samples: datasets.Samples, seed: int) -> Links:
    size = len(samples.values)
    if not samples.labels:
        none = np.empty((0, 2), dtype=np.int64)
        return Links(must=none, cannot=none)
    count = controls.slider(
        "links",
        "Links of each kind",
        (0, 1500, 2),
        20 if size <= 300 else 2 * (3 * size // 8 if size < 4000 else 750),
        "Drawn at random from the labels.",
    )
    flipped = controls.percent(
        "flipped", "Links flipped", (0, 50, 1), 0, "These say the opposite of the truth."
    )
    must, cannot = datasets.random_links(samples.labels, count, flipped, seed)
    return Links(must=must, cannot=cannot)


def _added(controls: Controls) -> list[tuple[int, int, int]]:
    def parse(raw: str) -> list[tuple[int, int, int]]:
        return [
            (abs(int(i)), abs(int(j)), int(kind))
            for i, j, kind in (link.split("_") for link in raw.split("~"))
        ]

    none: list[tuple[int, int, int]] = []
    return controls.hidden("added", none, parse)


def add(controls: Controls, gesture: dict[str, Any]) -> None:
    kind = int(controls.hidden("click", "must", str) == "cannot")
    added = [*_added(controls), (gesture["first"], gesture["second"], kind)]
    controls.set("added", "~".join("_".join(map(str, link)) for link in added))
