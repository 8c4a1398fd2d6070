"""Where the links come from: the labels, an upload, and clicks in the picture."""

from dataclasses import replace

import numpy as np

import datasets
from datasets.internal import Ints, random_pairs, read_links
from ui.workbench.controls import (
    SEED,
    Button,
    Changes,
    Choice,
    Mark,
    Slider,
    UploadBox,
    percent,
    zero_means,
)
from ui.workbench.settings import Settings
from ui.workbench.view import (
    Gesture,
)


def _parse(raw: str) -> list[tuple[int, int, int]]:
    parts = (link.split("_") for link in raw.split("~"))
    return [(abs(int(i)), abs(int(j)), int(kind)) for i, j, kind in parts]


_MODES = {"ask": "Ask", "must": "Must", "cannot": "Cannot"}
COUNT = Slider("links", "Links of each kind", (0, 1500, 2), 20, "Drawn at random from the labels.")


class _FewLinks(Slider[int]):
    """A short track, on which a hand can find every stop. An address or a sweep may go beyond."""

    @property
    def allowed(self) -> str:
        return COUNT.allowed

    @property
    def stops(self) -> list[int]:
        return COUNT.stops

    def parse(self, raw: str) -> int:
        return COUNT.parse(raw)


_FEW = _FewLinks(COUNT.name, COUNT.label, (0, 120, 2), COUNT.default, COUNT.help)
PAIRS = Slider(
    "pairs",
    "Links on random pairs",
    (0, 6000, 2),
    0,
    "In place of equal numbers of each kind.",
    zero_means("Not used"),
    place="advanced",
)
FLIPPED = percent("flipped", "Links flipped", (0, 50, 1), 0, "These say the opposite of the truth.")
CLICK = Choice(
    "click",
    "Clicks ask, or add a link",
    _MODES,
    "Two clicks add a must-link or a cannot-link.",
    solves=False,
)
ADDED: Mark[list[tuple[int, int, int]]] = Mark("added", "Added links", [], _parse)
_BOX = UploadBox(
    "links",
    "Links (optional)",
    "Rows of from, to, and must or cannot. Samples go by name, or by row from 1.",
    ("links.csv", lambda: "from,to,kind\n1,2,must\n1,100,cannot\n100,170,cannot\n"),
)


def choose(s: Settings, samples: datasets.Samples) -> tuple[Ints, Ints]:
    """Must-links and cannot-links: uploaded or drawn from the labels, and then those clicked."""
    size, given = len(samples.values), (np.empty((0, 2), dtype=np.int64),) * 2
    if s.reads and s.upload(_BOX):
        read = s.load(s.reader(_BOX.name, read_links, samples.names, size))
        given = read.must, read.cannot
    elif samples.labels and s[PAIRS] > 0:
        given = random_pairs(samples.labels, s[PAIRS], s[FLIPPED] / 100, s[SEED])
    elif samples.labels:
        count = s[_FEW if size <= 300 else replace(COUNT, default=2 * min(3 * size // 8, 750))]
        given = datasets.random_links(samples.labels, count, s[FLIPPED] / 100, s[SEED])
    added = [link for link in s[ADDED] if max(link[:2]) < size]
    if added:
        s.add(Button("Remove my links", {ADDED.name: None}))
    must, cannot = (
        np.vstack([pairs, *(link[:2] for link in added if link[2] == kind)])
        for kind, pairs in enumerate(given)
    )
    return must, cannot


def add(added: list[tuple[int, int, int]], mode: str, gesture: Gesture) -> Changes:
    new = int(gesture["first"]), int(gesture["second"]), int(mode == "cannot")
    return {ADDED.name: "~".join("_".join(map(str, link)) for link in [*added, new])}
