"""A visitor's scribbles on one picture, in shares of its width and height."""

import json
from typing import Any

import numpy as np
from PIL import Image, ImageDraw

from datasets.internal import Ints
from ui.player.figures import lines
from ui.player.scenes import Trace
from ui.workbench.controls import (
    PRIVATE,
    Button,
    Changes,
    Choice,
    Mark,
)
from ui.workbench.settings import Settings
from ui.workbench.view import (
    Gesture,
)

OBJECT, BACKGROUND = 1, 2
COLOURS = {OBJECT: "$orange", BACKGROUND: "$sky"}
_WIDTH = 0.012  # of the picture's longer side
_MOST_POINTS = 300
_BRUSHES = {"object": "Object", "background": "Background"}
BRUSH = Choice("brush", "Brush", _BRUSHES, "Each stroke solves again. Shift pans.", solves=False)
DRAWN: Mark[list[Any]] = Mark(f"{PRIVATE}scribbles", "Scribbles", [], json.loads)


class Strokes:
    """`drawn` holds each stroke's kind and points. Each picture keeps its own."""

    def __init__(self, s: Settings) -> None:
        self.brush = OBJECT if s[BRUSH] == "object" else BACKGROUND
        self.drawn = s[DRAWN]
        self.kinds = {kind for kind, _ in self.drawn}
        if self.drawn:
            s.add(Button("Undo a stroke", {DRAWN.name: json.dumps(self.drawn[:-1])}))
            s.add(Button("Clear", {DRAWN.name: None}))

    def add(self, gesture: Gesture, shape: tuple[int, ...]) -> Changes:
        path = np.array(gesture["points"], dtype=float).reshape(-1, 2) / shape[1::-1]
        if not np.any(np.all((path >= 0) & (path <= 1), axis=1)):
            return {}
        path = np.nan_to_num(path[:: len(path) // _MOST_POINTS + 1]).clip(0, 1).round(5)
        return {DRAWN.name: json.dumps([*self.drawn, [self.brush, path.tolist()]])}

    def traces(self, shape: tuple[int, ...]) -> list[Trace]:
        traces = []
        for kind, colour in COLOURS.items():
            # A single click has no length, and would not be drawn.
            paths = [[*p, np.add(p[-1], 0.002), [np.nan] * 2] for k, p in self.drawn if k == kind]
            traces.append(
                lines(list((np.vstack([np.empty((0, 2)), *paths]) * shape[::-1]).T), colour, 6)
            )
        return traces

    def mask(self, shape: tuple[int, ...]) -> Ints:
        image = Image.new("L", (shape[1], shape[0]))
        width = max(round(_WIDTH * max(shape[:2])), 1)
        pen = ImageDraw.Draw(image)
        for kind, shares in self.drawn:
            places = np.minimum(np.multiply(shares, image.size), np.subtract(image.size, 1))
            path = [(x, y) for x, y in places.tolist()]
            pen.line(path if len(path) > 1 else 2 * path, kind, width, "curve")
            pen.circle(path[0], width / 2, kind)
        return np.asarray(image)
