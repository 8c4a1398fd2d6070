"""A visitor's scribbles on one picture, in shares of its width and height."""

import hashlib
from typing import Any

import numpy as np
import streamlit as st
from PIL import Image, ImageDraw

from datasets.records import Floats, Ints

OBJECT, BACKGROUND = 1, 2
COLOURS = {OBJECT: "$orange", BACKGROUND: "$sky"}
_WIDTH = 0.012  # of the picture's longer side
_MOST_POINTS = 300


class Strokes:
    def __init__(self, picture_key: str) -> None:
        if st.session_state.get("strokes", ("",))[0] != picture_key:
            st.session_state["strokes"] = picture_key, []
        self._kept: list[tuple[int, Floats]] = st.session_state["strokes"][1]
        self.drawn = tuple(self._kept)

    @property
    def key(self) -> str:
        return hashlib.sha256(
            b"".join(bytes([kind]) + p.tobytes() for kind, p in self.drawn)
        ).hexdigest()

    @property
    def kinds(self) -> set[int]:
        return {kind for kind, _ in self.drawn}

    def add(self, kind: int, gesture: dict[str, Any], shape: tuple[int, ...]) -> None:
        points = np.array(gesture["points"], dtype=float).reshape(-1, 2) / shape[1::-1]
        if np.any(np.all((points >= 0) & (points <= 1), axis=1)):
            self._kept.append((kind, points[:: len(points) // _MOST_POINTS + 1].clip(0, 1)))

    def undo(self) -> None:
        del self._kept[-1:]

    def clear(self) -> None:
        self._kept.clear()

    def mask(self, shape: tuple[int, ...]) -> Ints:
        image, width = Image.new("L", (shape[1], shape[0])), max(round(_WIDTH * max(shape[:2])), 1)
        pen = ImageDraw.Draw(image)
        for kind, points in self.drawn:
            path = [
                (x, y)
                for x, y in np.minimum(points * image.size, np.subtract(image.size, 1)).tolist()
            ]
            pen.line(path * (1 + (len(path) == 1)), kind, width, "curve")
            pen.circle(path[0], width / 2, kind)
        return np.asarray(image)
