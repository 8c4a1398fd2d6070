"""The segmentation page."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

import solvers
from datasets.internal import Floats, Ints
from ui.calls import Call
from ui.outputs.segmentation import cut_out, label_image, soft_cut_out, usual_region
from ui.player import scenes
from ui.player.recorder import Check, Recorder
from ui.player.scenes import Panel
from ui.views.segmentation import model, painting, scene, settings
from ui.views.segmentation.strokes import COLOURS, Strokes
from ui.workbench import scripts
from ui.workbench.controls import (
    Changes,
    Mark,
)
from ui.workbench.settings import Settings
from ui.workbench.view import (
    Download,
    Gesture,
    Measure,
    Table,
    View,
)

_DRAWN = "In the graph, this pixel is drawn to those that are lit, the brighter the more."
_PUSHED = "In MAX-CUT every edge pushes. This pixel tends to join the lit ones, which push least."


def _parse_pixel(raw: str) -> tuple[int, int]:
    row, col = raw.split("_")
    return abs(int(row)), abs(int(col))


PIXEL: Mark[tuple[int, int] | None] = Mark(
    "pixel", "", None, _parse_pixel, settings.OBJECTIVE, solves=False
)


class Segmentation(View[Any]):
    answer = "labels"
    tracks = {"value": Measure("Objective")}
    measures = {"regions": Measure("Regions"), "largest": Measure("Share of the largest region")}

    def __init__(self, s: Settings) -> None:
        self.source = settings.picture(s)
        self.data, self.solver = s.load(self.source), settings.solver(s)
        self._goal, self._pixels, self._asked = s[settings.OBJECTIVE], self.data.pixels, s[PIXEL]
        self._strokes = Strokes(s) if self._goal == "scribbles" else None
        self.tool = {"colour": COLOURS[self._strokes.brush]} if self._strokes else None
        # Last, so that every control is read and kept while the network is missing. The script
        # has `solver`, which holds no path of the server's.
        found = {"model": model.find()} if s[settings.FEATURES] == "learned" else {}
        self._segment = Call(solvers.segment, **self.solver.keywords, **found)

    def solve(self, **changes: Any) -> solvers.Segmentation:
        marks = self._strokes and self._strokes.mask(self._pixels.shape)
        return self._segment(self._pixels, scribbles=marks, **changes)

    def preview(self) -> Panel:
        painter = painting.Painter(self._pixels)
        return painter.panel("picture", "The picture", painter.plain())

    def watch(self, recorder: Recorder) -> Any:
        both = self._goal == "both"
        return scene.watch(recorder, self._pixels, self._segment, self._strokes, both)

    def on_gesture(self, gesture: Gesture) -> Changes:
        if "points" in gesture and self._strokes:
            return self._strokes.add(gesture, self._pixels.shape)
        return {
            PIXEL.name: f"{int(gesture['row'])}_{int(gesture['col'])}" if "row" in gesture else None
        }

    def _place(self, right: bool) -> tuple[int, int] | None:
        """The pixel that was clicked, if it is in this picture. The right one's columns go on."""
        if self._asked is None or (right and self._goal != "both"):
            return None
        height, width = self._pixels.shape[:2]
        row, col = self._asked[0], self._asked[1] - right * width
        return (row, col) if row < height and 0 <= col < width else None

    def _chosen(self, labels: Ints, right: bool = False) -> int | None:
        """With scribbles, a click only asks about the graph."""
        place = None if self._strokes else self._place(right)
        return None if place is None else int(labels[place])

    def overlay(self, result: solvers.Segmentation) -> dict[str, Any]:
        if isinstance(result, scene.SideBySide) and (place := self._place(right=True)):
            return self._region(result.communities, place, "rival", "rival_")
        place = self._place(right=False)
        return self._region(result, place, "picture", "mark_") if place else {}

    def _region(
        self, result: solvers.Segmentation, place: tuple[int, int], panel: str, mark: str
    ) -> dict[str, Any]:
        (row, col), label = place, result.labels[place]
        inside = result.labels == label
        red, green, blue = self._pixels[inside].mean(axis=0)
        words = f"It holds {inside.sum():,} pixels, {inside.mean():.1%} of the picture. "
        words += f"Its mean colour is red {red:.0f}, green {green:.0f} and blue {blue:.0f}, of 255."
        pushed = self._goal in ("max_cut", "both") and panel == "picture"
        words += f" {_PUSHED if pushed else _DRAWN}"
        painter = painting.Painter(self._pixels, painting.ANSWER_SIDE)
        shown = scene.graph(painter, result, place) | {f"{mark}x": [col], f"{mark}y": [row]}
        if self._strokes:
            return shown | {"card": scenes.card("Object" if label else "Background", words)}
        picture = painter.paint("scribbles", inside)
        return shown | {"card": scenes.card(f"Region {label}", words), panel: picture}

    def score(self, result: solvers.Segmentation, check: Check) -> dict[str, float]:
        sizes = np.bincount(result.labels.ravel())
        scores = {"regions": len(sizes), "largest": sizes.max() / sizes.sum()}
        if len(sizes) == 2:
            scores["threshold"] = scene.like_a_threshold(self._pixels, result.labels)
        return scores

    def picture(self, result: solvers.Segmentation, own: Any) -> Panel:
        painter = painting.Painter(self._pixels, 340)
        kind = "scribbles" if self._strokes else self.solver.keywords["objective"]
        return replace(painter.panel("", "", painter.paint(kind, result.labels)), tool=None)

    def describe(self) -> Table:
        return Table(f"{self._pixels.shape[1]:,} × {self._pixels.shape[0]:,} pixels.", {})

    def downloads(self, result: solvers.Segmentation) -> list[Download]:
        if not isinstance(result, scene.SideBySide):
            return self._files(result.labels, self._chosen(result.labels), alpha=result.alpha)
        right = result.communities.labels
        return [
            *self._files(result.labels, self._chosen(result.labels), "MAX-CUT"),
            *self._files(right, self._chosen(right, right=True), "Communities", "community_"),
        ]

    def _files(
        self,
        labels: Ints,
        chosen: int | None,
        side: str = "",
        prefix: str = "",
        alpha: Floats | None = None,
    ) -> list[Download]:
        """The cut-out starts as the `chosen` region. `side` names one of two pictures."""
        shares = np.bincount(labels.ravel()) / labels.size
        regions = {label: f"{label} ({share:.0%})" for label, share in enumerate(shares)}
        usual = usual_region(labels) if chosen is None else chosen
        lead = f"{side}: " if side else ""
        hard = partial(cut_out, self._pixels, labels)
        faded = partial(soft_cut_out, self._pixels, labels, alpha)
        numbered = "Each pixel's value is its region's number."
        if self._strokes:
            numbered = "The object is 1 and white. The background is 0."
        elif self._goal != "regions":
            numbered = "The orange side, which is the brighter, is 1 and white. The blue side is 0."
        image = partial(label_image, labels)
        about = "Those regions on a transparent ground, at the picture's own size."
        soft = "The same, with an edge that fades, to lay over another picture."
        options = f"{lead}Regions to cut out", regions, [usual]
        return [
            Download(f"{lead}Label image (PNG)", f"{prefix}labels.png", image, numbered),
            Download(f"{lead}Cut-out (PNG)", f"{prefix}cutout.png", hard, about, options),
            Download(f"{lead}Soft cut-out (PNG)", f"{prefix}soft_cutout.png", faded, soft, options),
        ]

    def script(self, result: solvers.Segmentation) -> list[str]:
        strokes, shape = self._strokes, self._pixels.shape
        drawn = {"scribbles": scripts.literal(strokes.mask(shape))} if strokes else {}
        steps = scripts.simple(self.source, self.solver, "pixels", **drawn)
        if isinstance(result, scene.SideBySide):
            call = scripts.source(self.solver, "data.pixels", objective="'community'")
            steps += [f"communities = {call}", "print(communities.labels)"]
        return steps
