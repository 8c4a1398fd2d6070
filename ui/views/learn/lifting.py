"""Chapter 2: descent sticks in a false minimum, which a spare dimension turns into a saddle."""

from typing import Any

import numpy as np
from scipy.integrate import solve_ivp

from datasets.internal import Floats
from ui.player import scenes
from ui.player.figures import SELECTED, dots, lines
from ui.player.recorder import Check
from ui.player.scenes import Panel, columns
from ui.views.learn.chapter import Chapter, Drawn, dragged, plane
from ui.workbench.controls import Slider
from ui.workbench.settings import Settings

HEIGHT = Slider(
    "height", "First height, h", (0.0, 1.0, 0.05), 0.5, "The blue path starts so far above the dot."
)
_ANCHORS, _SENSOR = np.array([[-1.0, -0.1], [0, 0.25], [1, -0.1]]), np.array([0.25, 0.95])
_SQUARES = np.sum((_SENSOR - _ANCHORS) ** 2, axis=1)


def _errors(places: Floats) -> Floats:
    """Of the squared ranges, at places whose third coordinate is a height above the plane."""
    return (
        np.sum((places[..., None, :] - np.pad(_ANCHORS, ((0, 0), (0, 1)))) ** 2, axis=-1) - _SQUARES
    )


def _descend(start: Floats) -> Floats:
    """The path of steepest descent on the sum of the squared errors. A height of zero stays."""

    def downhill(_: float, place: Floats) -> Floats:
        return -4 * _errors(place) @ (place - np.pad(_ANCHORS, ((0, 0), (0, 1))))

    return solve_ivp(downhill, (0, 1e5), start, "LSODA", rtol=1e-5, atol=1e-8).y.T


def _landscape() -> dict[str, Any]:
    """Contours of the misfit in the plane."""
    side = np.linspace(-1.7, 1.7, 69)
    places = np.stack([*np.meshgrid(side, side), np.zeros((len(side), len(side)))], axis=-1)
    levels = np.log10(np.sum(_errors(places) ** 2, axis=-1) + 0.2)
    return {
        "type": "contour",
        "x": side,
        "y": side,
        "z": levels,
        "contours": {"start": -0.5, "end": 1.3, "size": 0.15, "coloring": "heatmap"},
        "line": {"color": "$muted/40", "width": 0.5},
        "colorscale": [[0, "$green/70"], [0.5, "$green/25"], [1, "$green/0"]],
        "showscale": False,
        "hoverinfo": "skip",
    }


class Lifting(Chapter):
    def __init__(self, s: Settings) -> None:
        self.handles = dragged(s, "start", [[-0.9, -1.1]], -1.5, 1.5)
        self._start, self._height = self.handles.points, s[HEIGHT]

    def draw(self, check: Check) -> Drawn:
        flat, lifted = (_descend(np.append(self._start, height)) for height in (0, self._height))
        data = [
            _landscape(),
            dots(list(_ANCHORS.T), 13, "$red", "diamond", name="Anchor"),
            dots(list(_SENSOR[:, None]), 20, "$ink", "circle-open", name="Sensor"),
            lines(list(flat.T[:2]), "$orange", 4, name="In the plane"),
            lines(list(lifted.T[:2]), "$blue", 2, name="Lifted"),
            dots(list(flat[-1:].T[:2]), 11, "$orange"),
            dots(list(self._start.T), 17, SELECTED),
        ]
        heights = [
            lines([flat[:, 1], flat[:, 2]], "$orange", 4),
            lines([lifted[:, 1], lifted[:, 2]], "$blue", 2),
        ]
        axes = {
            "xaxis": {"range": [-1.6, 1.6], "title": {"text": "South to north"}},
            "yaxis": {"range": [-0.05, 1.2], "title": {"text": "Height"}},
        }
        tool = {"kind": "drag", **columns(self._start)}
        panels = [
            Panel(
                "plane",
                "Drag the start; green fits the ranges well",
                data,
                plane(1.5, 1.5),
                tool=tool,
            ),
            Panel("side", "The same paths from the side", heights, axes),
        ]
        off, lifted_off = (float(np.linalg.norm(path[-1, :2] - _SENSOR)) for path in (flat, lifted))
        stats = [
            ("Error in the plane", f"{off:.2f}", ""),
            ("Error when lifted", f"{lifted_off:.2f}", ""),
        ]
        caption = "From this start, descent in the plane finds the sensor too."
        if lifted_off > 0.1:
            caption = "At height 0 no slope leads upwards, so the lifted path sticks as well."
        elif off > 0.1:
            caption = "In the plane, descent sticks. The lifted path passes over the anchors."
        return Drawn(
            scenes.beside(panels[0], panels[1:], ""),
            stats,
            caption,
            {"flat": off, "lifted": lifted_off},
        )
