"""AAGD on a matrix of one entry: the penalty's landscape, and each exact step."""

from itertools import islice

import numpy as np

from datasets.internal import Floats
from solvers import AAGD
from solvers.internal import FactoredProblem, MeasurementMap
from ui.player import scenes
from ui.player.figures import dots, lines
from ui.player.recorder import Check
from ui.player.scenes import Message, Panel, columns, live, points
from ui.views.learn.chapter import Chapter, Drawn, dragged
from ui.views.learn.landscape import axes, contours, grid, place, walk
from ui.workbench.controls import Slider
from ui.workbench.settings import Settings

PENALTY = Slider("penalty", "Penalty, γ", (0.05, 6.0, 0.05), 0.2, "It draws x and y together.")
TARGET = Slider("target", "Reading, b", (-2.0, 2.0, 0.1), -1.0, "The product xy should match it.")
_SIDE = np.linspace(-2.2, 2.2, 89)
_MOST_MOVES, _AT_REST, _NEAR = 80, 1e-4, 0.01
# A hand cannot hit y = 0 exactly, and from very near it the method reports a runaway.
_SNAP = 0.05


class Aagd(Chapter):
    def __init__(self, s: Settings) -> None:
        self.handles = dragged(s, "factors", [[1.5, 1.7]], -2, 2)
        x, y = self.handles.points[0]
        self._start = np.array([x, y if abs(y) > _SNAP else 0.0])
        self._penalty, self._target = s[PENALTY], s[TARGET]

    def value(self, places: Floats) -> Floats:
        x, y = places[..., 0], places[..., 1]
        return ((x * y - self._target) ** 2 + self._penalty * (x - y) ** 2) / 2

    def draw(self, check: Check) -> Drawn:
        path = self._path()
        true = np.sqrt(max(self._target, 0)) * np.array([[1, 1], [-1, -1]])
        apart = np.sqrt(max(-self._target - 2 * self._penalty, 0))
        false = apart * np.array([[1, -1], [-1, 1]]) if apart > 1e-6 else np.empty((0, 2))
        errors = np.linalg.norm(path[:, None] - true, axis=2).min(axis=1)
        frames = [self._frame(path, k, errors[k], len(false) > 0) for k in range(len(path))]
        facts = {"path": path, "false": false, "errors": errors}
        return Drawn(self._scene(path, true, false, errors), [], "", facts, frames)

    def _path(self) -> Floats:
        first = np.zeros(1, dtype=int)
        problem = FactoredProblem(MeasurementMap.entries(1, first, first), np.array([self._target]))
        method = AAGD(self._penalty, tolerance=1e-300, substeps=True)
        # The method starts both factors at y. In one dimension its first step forgets x anyway.
        steps = method.steps(problem, self._start[1:, None], np.random.default_rng(0))
        path = [self._start]
        for step in islice((step for step in steps if step.update != "γ"), _MOST_MOVES):
            path.append(np.array([step.variables[name].item() for name in "XY"]))
            if len(path) > 2 and np.linalg.norm(path[-1] - path[-3]) < _AT_REST:
                break
        return np.array(path)

    def _frame(self, path: Floats, k: int, error: float, trapped: bool) -> Message:
        here, side = path[k], (max(k, 1) - 1) % 2
        line = np.tile(here, (len(_SIDE), 1))
        line[:, side] = _SIDE
        value, name = float(self.value(here)), "xy"[side]
        caption = f"Move {k}: with {'yx'[side]} held, {name} drops to the bottom of its parabola."
        if k == 0:
            caption = "The start. With y held, F is a parabola in x."
        elif k == len(path) - 1:
            caption = self._verdict(here, error, trapped, k)
        stats = [
            ("Factors (x, y)", place(here), "want x = y"),
            (
                "Penalised objective F",
                f"{value:.3f}",
                f"{min(self._target, 0) ** 2 / 2:.3f} is right",
            ),
            ("Distance to the answer", f"{error:.3f}", f"after {k} of {len(path) - 1} moves"),
        ]
        arrays = {
            **columns(path[: k + 1], "path_"),
            **columns(here[None], "here_"),
            **columns(line[[0, -1]], "line_"),
            **columns(np.array([[here[side], value]]), "mark_"),
            **columns(np.array([[k, max(error, _AT_REST)]]), "error_"),
            "parabola": self.value(line),
        }
        return scenes.frame(caption, stats, arrays, {})

    def _verdict(self, end: Floats, error: float, trapped: bool, moves: int) -> str:
        if error < _NEAR and not trapped:
            return f"The factors have met at the answer, {place(end)}."
        if not end.any():
            return "The origin is stationary, so the method stays there."
        if trapped:
            return "γ is too small: the minima of F have x = −y, and solve nothing."
        return f"After {moves} moves, the factors are still {error:.2f} from the answer."

    def _scene(self, path: Floats, true: Floats, false: Floats, errors: Floats) -> Message:
        values = self.value(grid(_SIDE))
        heights = np.log(values - values.min() + 0.03)
        plane = [
            contours(_SIDE, heights, heights.min(), heights.max(), "$green"),
            lines([_SIDE, _SIDE], "$purple", 1.5, "dash", name="x = y"),
            lines(points("xy", prefix="line_"), "$blue", 1.5),
            dots(list(true.T), 18, "$ink", "circle-open", name="Answer"),
            dots(list(false.T), 16, "$orange", "x", name="False minimum"),
            *walk(path),
        ]
        slices = [
            lines([_SIDE, self.value(np.column_stack([_SIDE, _SIDE]))], "$purple", 1.5, "dash"),
            lines([_SIDE, live("parabola")], "$blue", 2.5),
            dots(points("xy", prefix="mark_"), 10, "$ink"),
        ]
        progress = [
            lines([np.arange(len(path)), errors.clip(_AT_REST)], "$blue", 2),
            dots(points("xy", prefix="error_"), 10, "$ink"),
        ]
        tool = {"kind": "drag", **columns(path[:1])}
        top = 1.1 * max(float(self.value(path).max()), 3)
        logarithmic = {
            "yaxis": {"type": "log", "exponentformat": "power", "range": [-4.3, 0.7], "dtick": 2}
        }
        others = [
            Panel("slices", "F along the two lines", slices, {"yaxis": {"range": [-0.2, top]}}),
            Panel("progress", "Distance to the answer; by move", progress, logarithmic),
        ]
        title = "F(x, y); drag the start, deeper is lower"
        return scenes.beside(
            Panel("plane", title, plane, axes(_SIDE, "x", "y"), tool=tool), others, ""
        )
