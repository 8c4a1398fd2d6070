"""SDP-RL on a factor of two numbers: the objective, its convex bound, and the weights."""

import numpy as np

from datasets.internal import Floats
from solvers import SDPRL
from solvers.internal import SHAPES, FactoredProblem, MeasurementMap, RobustLoss, Surrogate
from ui.player import scenes
from ui.player.figures import bars, dots, lines
from ui.player.recorder import Check
from ui.player.scenes import Message, Panel, columns, live, points
from ui.views.learn.chapter import Chapter, Drawn, dragged
from ui.views.learn.landscape import axes, contours, grid, place, walk
from ui.workbench.controls import Slider
from ui.workbench.settings import Settings

WIDTH = Slider(
    "width", "Width of the loss, θ", (1.0, 8.0, 0.25), 2.0, "Residuals beyond it lose their pull."
)
OUTLIER = Slider(
    "reading", "The fourth reading", (1.0, 6.0, 0.25), 4.0, "It measures x₁x₂, which is truly 1."
)
_ROWS, _COLS = np.array([0, 1, 0, 0]), np.array([0, 1, 1, 1])
_SIDE, _ALONG = np.linspace(-2.6, 2.6, 79), np.linspace(-1, 2.5, 71)
_MOST_STEPS, _FIRST_GAP, _AT_REST = 12, 1e-4, 2e-3
# A hand cannot hit the origin exactly.
_SNAP = 0.1


def bound_at(bound: Surrogate, places: Floats) -> Floats:
    """`bound.value` for the steps to many places at once."""
    x = bound.factor[:, 0]
    d = places - x
    linear = bound.residuals + d[..., _ROWS] * x[_COLS] + x[_ROWS] * d[..., _COLS]
    fit = (np.abs(linear) - np.abs(bound.residuals)) @ bound.weights
    return bound.objective + fit + d**2 @ bound.curvatures


class SdpRl(Chapter):
    def __init__(self, s: Settings) -> None:
        self.handles = dragged(s, "factor", [[0.4, 1.8]], -2.4, 2.4)
        start = self.handles.points[0]
        self._start = start * (np.linalg.norm(start) > _SNAP)
        self._loss = RobustLoss(SHAPES["leaky_mcp"], s[WIDTH])
        self._readings = np.array([1, 1, 1, s[OUTLIER]])

    def objective(self, places: Floats) -> Floats:
        residuals = places[..., _ROWS] * places[..., _COLS] - self._readings
        return self._loss.value(residuals).sum(axis=-1)

    def draw(self, check: Check) -> Drawn:
        problem = FactoredProblem(MeasurementMap.entries(2, _ROWS, _COLS), self._readings)
        method, visited = SDPRL(max_iterations=_MOST_STEPS, tolerance=1e-12), [self._start]
        for step in method.steps(problem, self._loss, self._start[:, None], _FIRST_GAP):
            if step.update == "X":
                move = np.linalg.norm(step.factor[:, 0] - visited[-1])
                # Near the origin a short step is only a slow start.
                if move <= _AT_REST * np.linalg.norm(visited[-1]):
                    break
                visited.append(step.factor[:, 0])
        path = np.array(visited)
        bounds = [Surrogate(problem, self._loss, x[:, None]) for x in path]
        frames = [frame for k, bound in enumerate(bounds) for frame in self._frames(path, k, bound)]
        return Drawn(self._scene(path), [], "", {"path": path, "bounds": bounds}, frames)

    def _frames(self, path: Floats, k: int, bound: Surrogate) -> list[Message]:
        """The bound at the k-th point, and then the move to its minimum."""
        last = k == len(path) - 1
        here, goal = path[k], path[k if last else k + 1]
        # At rest there is no step to look along, so the last one's line stays.
        line = here + _ALONG[:, None] * (
            (here - path[k - 1] if k else 0.5) if last else goal - here
        )
        promised, reached = float(bound_at(bound, goal)), float(self.objective(goal))
        arrays = {
            "bound": np.log(bound_at(bound, grid(_SIDE)) + 1),
            "weights": bound.weights,
            "objective_along": self.objective(line),
            "bound_along": bound_at(bound, line),
            **columns(goal[None], "goal_"),
        }

        def frame(moved: int, caption: str) -> Message:
            at, value = k + moved, reached if moved else bound.objective
            stats = [
                ("Factor x", place(path[at]), "the truth is ±(1, 1)"),
                ("Objective R", f"{value:.2f}", f"{self.objective(np.ones(2)):.2f} at the truth"),
                ("Fourth reading's weight", f"{bound.weights[3]:.2f}", "1 is full trust"),
            ]
            drawn = columns(path[: at + 1], "path_") | columns(path[at : at + 1], "here_")
            mark = columns(np.array([[moved, value]]), "mark_")
            return scenes.frame(caption, stats, arrays | drawn | mark, {})

        if last:
            return [frame(0, _verdict(path))]
        touches = f"Step {k + 1}: the bound touches R at {bound.objective:.2f}."
        return [
            frame(0, f"{touches} Its lowest value is {promised:.2f}, at the triangle."),
            frame(1, f"x moves there. The bound promised {promised:.2f}, and R is {reached:.2f}."),
        ]

    def _scene(self, path: Floats) -> Message:
        heights = np.log(self.objective(grid(_SIDE)) + 1)
        low, high = heights.min(), heights.max()
        truth = dots([[-1, 1], [-1, 1]], 18, "$ink", "circle-open")
        goal = dots(points("xy", prefix="goal_"), 13, "$orange", "triangle-down")
        tool = {"kind": "drag", **columns(path[:1])}
        objective = [contours(_SIDE, heights, low, high, "$green"), truth, *walk(path)]
        bound = [contours(_SIDE, live("bound"), low, high + 1.5, "$purple"), *walk(path), goal]
        along = [
            lines([_ALONG, live("objective_along")], "$green", 2.5),
            lines([_ALONG, live("bound_along")], "$purple", 2.5, "dash"),
            dots(points("xy", prefix="mark_"), 10, "$ink"),
        ]
        names = ["x₁² = 1", "x₂² = 1", "x₁x₂ = 1", f"x₁x₂ = {self._readings[3]:g}"]
        weights = bars(
            names,
            live("weights"),
            ["$blue"] * 3 + ["$orange"],
            texttemplate="%{y:.2f}",
            textposition="outside",
        )
        ticks = {"tickvals": [0, 1], "ticktext": ["x", "x + D"]}
        plane = axes(_SIDE, "x₁", "x₂")
        del plane["yaxis"]["scaleanchor"]  # square maps would leave half of each panel empty
        panels = [
            Panel("objective", "The objective R; drag the start", objective, plane, tool=tool),
            Panel("bound", "The convex bound H; deeper is lower", bound, plane, tool=tool),
            Panel("along", "Along the step; R solid, H dashed", along, {"xaxis": ticks}),
            Panel("weights", "Each reading's weight q", [weights], {"yaxis": {"range": [0, 1.4]}}),
        ]
        return scenes.scene(panels, ["objective bound", "along weights"], "1fr 1fr", "1.9fr 1fr")


def _verdict(path: Floats) -> str:
    end = path[-1]
    if not end.any():
        return "At x = 0 no reading changes to first order, so the bound is lowest right here."
    if np.linalg.norm(np.abs(end) - 1) < 0.02 and end.prod() > 0:
        return "x has reached the truth, and the bound is lowest where it touches."
    if len(path) > _MOST_STEPS:
        return f"After {_MOST_STEPS} steps, x is still creeping downhill."
    return f"x has all but stopped at {place(end)}, which is not the truth."
