"""What the course's figures share: a scene, any steps, and points that the reader drags."""

from abc import abstractmethod
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from datasets.internal import Floats
from ui.player import figures, scenes
from ui.player.recorder import Check, Recorder
from ui.player.scenes import Message, Stat
from ui.workbench.controls import Changes, Hidden
from ui.workbench.settings import Settings
from ui.workbench.view import Figure, Gesture


class Drawn(NamedTuple):
    """`facts` are the numbers behind the caption.

    A figure that can be stepped has `frames`, and then they hold the stats and the caption.
    """

    scene: Message
    stats: list[Stat]
    caption: str
    facts: dict[str, Any]
    frames: Sequence[Message] = ()


class Dragged(NamedTuple):
    """Points that stay within `low` and `high`, and stand in the URL as `name`."""

    name: str
    points: Floats
    low: Any
    high: Any


def dragged(s: Settings, name: str, usual: Any, low: Any, high: Any) -> Dragged:
    def parse(raw: str) -> list[Any]:
        points = np.array(raw.split("_"), dtype=float).reshape(np.shape(usual))
        if not np.all((points >= low) & (points <= high)):
            raise ValueError
        return points.tolist()

    return Dragged(name, np.array(s[Hidden(name, name, usual, parse)], dtype=float), low, high)


def plane(half_width: float, half_height: float) -> dict[str, Any]:
    corner = np.array([half_width, half_height])
    return figures.geometry(2, np.array([-corner, corner]), ticks=False)


class Chapter(Figure[Drawn]):
    handles: Dragged | None = None

    @abstractmethod
    def draw(self, check: Check) -> Drawn: ...

    def watch(self, recorder: Recorder) -> Drawn:
        drawn = self.draw(recorder.check)
        recorder.send(drawn.scene | {"still": not drawn.frames, "view": type(self).__name__})
        for frame in drawn.frames or [scenes.frame(drawn.caption, drawn.stats, {}, {})]:
            recorder.send(frame)
        return drawn

    def on_gesture(self, gesture: Gesture) -> Changes:
        if self.handles is None or "x" not in gesture:
            return {}
        name, points, low, high = self.handles
        points = points.copy()
        points[int(gesture["index"])] = np.clip([gesture["x"], gesture["y"]], low, high)
        return {name: "_".join(f"{value:.3f}" for value in points.ravel())}
