"""The smallest program that can be seen whole: 3 × 3 matrices with ones on the diagonal."""

from functools import cache
from typing import Any

import numpy as np

import datasets
import solvers
from datasets.internal import Floats, Ints
from ui.calls import Call
from ui.player import figures, scenes
from ui.player.figures import SELECTED, dots, lines
from ui.player.orientation import Orientation
from ui.player.recorder import Recorder
from ui.player.scenes import Panel, Trace, columns, points
from ui.views.programs import settings
from ui.views.programs.general import General
from ui.views.programs.scene import Scene
from ui.workbench.controls import Changes, Hidden, Slider
from ui.workbench.settings import Settings
from ui.workbench.view import (
    Gesture,
)

AROUND = Slider(
    "around",
    "Direction, around",
    (-180, 180, 2),
    -30,
    "The optimum is the furthest point this way.",
    "{}°",
)
ABOVE = Slider(
    "above", "Direction, upwards", (-90, 90, 2), 30, "You can also drag it on the map.", "{}°"
)
_ENTRIES = (0, 0, 1), (1, 2, 2)
_SIDES = np.array([[1, 1, 1], [1, 1, -1], [1, -1, 1], [1, -1, -1]])
_CUTS = "No cut", "Node 3 alone", "Node 2 alone", "Node 1 alone"
_COLOURS = "$sky", "$green", "$purple", "$yellow"


def _direction(around: Any, above: Any) -> Floats:
    around, above = np.radians(around), np.radians(above)
    return np.stack(
        [np.cos(above) * np.cos(around), np.cos(above) * np.sin(around), np.sin(above)], -1
    )


def _program(around: int, above: int) -> datasets.Program:
    cells = [
        (0, i + 1, j + 1, -x / 2)
        for i, j, x in zip(*_ENTRIES, _direction(around, above), strict=True)
    ]
    return settings.typed(
        cells + [(k, k, k, 1.0) for k in (1, 2, 3)], [(k, "=", 1.0) for k in (1, 2, 3)]
    )


# The picture shows both paths. This says whose end is the answer, so that a study can compare them.
_PATHS = ("interior", "factored")
_ANSWER = Hidden("answer_of", "", _PATHS[0], lambda raw: _PATHS[_PATHS.index(raw)])


class Elliptope(General):
    variants = {
        "": ("Interior point", {_ANSWER.name: "interior"}),
        "factored": ("Factored", {_ANSWER.name: "factored"}),
    }

    def __init__(self, s: Settings) -> None:
        self._angles = s[AROUND], s[ABOVE]
        self.source = Call(_program, *self._angles)
        self.solver = Call(solvers.solve_sdp, method=s[_ANSWER])
        self.data, self._cell = s.load(self.source), None

    def on_gesture(self, gesture: Gesture) -> Changes:
        if "x" not in gesture:
            return {}
        around, above = np.clip([gesture["x"], gesture["y"]], [-180, -90], [180, 90]) / 2
        return {AROUND.name: str(2 * round(around)), ABOVE.name: str(2 * round(above))}

    def preview(self) -> Panel:
        return self._body()

    def watch(self, recorder: Recorder) -> solvers.Solution:
        scene, inside = Scene(self.data), self._path("interior", recorder)
        surface = [step.factor for step in self._path("factored", recorder)]
        found = self.solve(callback=recorder.check)
        panels = [self._body(), self._map(), scene.spectra_panel()]
        recorder.send(scenes.beside(panels[0], panels[1:], "elliptope", 1.3))
        paths = {
            "inside_": np.array([_point(step.factor) for step in inside]),
            "surface_": _along(surface),
        }
        about = [step.header() | {"variables": None, "title": "Interior point"} for step in inside]
        frames = [
            scene.frame(step) | {"state": own} for step, own in zip(inside, about, strict=True)
        ]
        last = scene.last_frame(found)
        if found.status == "converged":
            last["caption"] = (
                "The answer is the body's furthest point in the red direction. One path reaches it "
                "through the inside, and the other along the surface."
            )
        for count, frame in enumerate([*frames, last], 1):
            for name, path in paths.items():
                shown = path[: int(np.ceil(len(path) * count / len(inside)))]
                frame["arrays"] |= columns(shown, name) | columns(shown[-1:], f"{name}end_")
            recorder.send(frame)
        return found

    def _path(self, method: str, recorder: Recorder) -> list[solvers.ProgramIterate]:
        steps: list[solvers.ProgramIterate] = []
        recorder.check(None)
        self.solve(method=method, callback=steps.append)
        return steps

    def _body(self) -> Panel:
        corners = _SIDES[:, _ENTRIES[0]] * _SIDES[:, _ENTRIES[1]]
        tip = _direction(*self._angles)
        arrow = list(np.outer([0, 1.6], tip).T)
        data = [
            _surface(),
            *_wires(corners),
            dots(list(corners.T), 7, {"color": list(_COLOURS)}, mode="markers+text", text=_CUTS),
            lines(arrow, SELECTED, 2, name="Direction"),
            dots([ends[1:] for ends in arrow], 4, SELECTED, "diamond"),
            lines(points("xyz", prefix="inside_"), "$blue", 3, name="Interior point"),
            lines(points("xyz", prefix="surface_"), "$orange", 3, name="Factored"),
            dots(points("xyz", prefix="inside_end_"), 6, "$blue"),
            dots(points("xyz", prefix="surface_end_"), 6, "$orange"),
        ]
        layout = figures.geometry(3, np.array([[-1.4] * 3, [1.4] * 3]), ticks=False, grid=False)
        layout["scene"]["camera"] = {
            "eye": {"x": -0.3, "y": -1.4, "z": 0.4},
            "center": {"z": -0.08},
        }
        summary = (
            "A rounded tetrahedron, with two paths that end at its furthest point in one direction."
        )
        return Panel(
            "body",
            "The allowed matrices; each is a point (X₁₂, X₁₃, X₂₃); drag to turn",
            data,
            layout,
            summary=summary,
        )

    def _map(self) -> Panel:
        (around, above), (x, y, winners) = self._angles, _corner_map()
        scale = [[step / 3, f"{colour}/60"] for step, colour in enumerate(_COLOURS)]
        regions = {
            "type": "heatmap",
            "x": x,
            "y": y,
            "z": winners,
            "zmin": 0,
            "zmax": 3,
            "colorscale": scale,
        }
        data = [
            regions | {"showscale": False, "hoverinfo": "skip"},
            dots([[around], [above]], 16, SELECTED, "diamond"),
        ]
        axis = {"ticksuffix": "°", "dtick": 90, "showgrid": False}
        layout = {"xaxis": axis | {"range": [-180, 180]}, "yaxis": axis | {"range": [-90, 90]}}
        title = "Drag the direction; in a coloured area, that corner wins"
        summary = f"The direction is {around}° around and {above}° upwards."
        return Panel(
            "directions",
            title,
            data,
            layout,
            tool={"kind": "drag", "x": [around], "y": [above]},
            summary=summary,
        )


def _point(factor: Floats) -> Floats:
    rows = factor / np.linalg.norm(factor, axis=1, keepdims=True)
    return (rows @ rows.T)[_ENTRIES]


def _along(factors: list[Floats]) -> Floats:
    """The factors' points, joined by moving each into the next, which keeps to the surface."""
    orientation = Orientation(3)
    turned = np.array([orientation.follow(factor) for factor in factors])
    shares = np.linspace(0, 1, 8, endpoint=False)[:, None, None]
    between = [a + shares * (b - a) for a, b in zip(turned, turned[1:], strict=False)]
    return np.array([_point(factor) for factor in np.vstack([*between, turned[-1:]])])


def _wires(corners: Ints) -> list[Trace]:
    """The ellipses in which level planes cut the surface, and its six straight edges."""
    turn = np.append(np.linspace(0, 2 * np.pi, 49), np.nan)
    first, apart = np.meshgrid(turn, np.arccos(np.linspace(-1, 1, 11)[1:-1]))
    rings = np.cos([first, first - apart, apart + 0 * first]).reshape(3, -1)
    ends = figures.segments(np.column_stack(np.triu_indices(4, 1)))
    edges = np.vstack([corners, [np.nan] * 3])[ends].T
    return [lines(list(rings), "$muted", 1), lines(list(edges), "$ink", 1)]


@cache
def _surface() -> Trace:
    """Matrices of rank two: the cosines of the angles between three vectors in a plane."""
    first, second = np.meshgrid(
        np.linspace(0, np.pi, 25), np.linspace(0, 2 * np.pi, 49), indexing="ij"
    )
    at = np.arange(first.size).reshape(first.shape)
    halves = (at[:-1, :-1], at[1:, :-1], at[1:, 1:]), (at[:-1, :-1], at[1:, 1:], at[:-1, 1:])
    triangles = np.hstack([np.reshape(half, (3, -1)) for half in halves])
    vertices = columns(np.cos([first, second, first - second]).reshape(3, -1).T)
    look = {
        "intensity": vertices["z"],
        "colorscale": [[0, "$purple"], [0.5, "$sky"], [1, "$green"]],
        "showscale": False,
        "opacity": 0.2,
        "showlegend": False,
        "hoverinfo": "skip",
        "lighting": {"ambient": 0.85, "diffuse": 0.4},
    }
    return {"type": "mesh3d", **vertices, **dict(zip("ijk", triangles, strict=True)), **look}


@cache
def _corner_map() -> tuple[Floats, Floats, Floats]:
    """For each direction, the corner whose slack is semidefinite, or NaN if there is none."""
    around, above = np.arange(-180.0, 181, 3), np.arange(-90.0, 91, 3)
    cost = np.zeros((len(above), len(around), 3, 3))
    cost[..., *_ENTRIES] = -_direction(*np.meshgrid(around, above))
    cost, winners = cost + cost.mT, np.full(cost.shape[:2], np.nan)
    for corner, sides in enumerate(_SIDES):
        slack = cost - (sides * (cost @ sides))[..., None] * np.eye(3)
        winners[np.linalg.eigvalsh(slack)[..., 0] > -1e-9] = corner
    return around, above, winners
