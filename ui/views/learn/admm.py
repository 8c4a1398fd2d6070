"""Sun's vector ADMM on a path of three nodes: a free x in a cube hardens into a corner."""

from itertools import product
from typing import Any

import numpy as np
from scipy import sparse

import solvers
from datasets.internal import Floats
from solvers.internal import Cost, SplitProblem, signs
from ui.player import figures, scenes
from ui.player.figures import bars, dots, lines
from ui.player.recorder import Check
from ui.player.scenes import Message, Panel, columns, live, points
from ui.views.learn.chapter import Chapter, Drawn, dragged
from ui.workbench.controls import Changes, Slider
from ui.workbench.settings import Settings
from ui.workbench.view import Gesture

DEPTH = Slider("depth", "Start's depth, x₃", (-1.0, 1.0, 0.1), -0.6, "The ring sets x₁ and x₂.")
PENALTY = Slider("rho", "First penalty, ρ₀", (0.1, 8.0, 0.1), 1.0, "How tightly x is tied to y.")
GROWTH = Slider("growth", "Growth, α", (1.0, 1.5, 0.05), 1.05, "ρ's factor in each iteration.")
_PATH, _SHIFT = np.eye(3, k=1) + np.eye(3, k=-1), np.sqrt(2)
_CORNERS = np.array(list(product([-1.0, 1.0], repeat=3)))
# Where the three axes point on the page.
_VIEW = np.array([[1, 0], [0, 1], [0.45, 0.3]])
_MOST_ITERATIONS = 90


class Admm(Chapter):
    def __init__(self, s: Settings) -> None:
        self.handles = dragged(s, "start", [[0.5, 0.6]], -1, 1)
        self._start = np.append(self.handles.points, s[DEPTH])
        self._penalty, self._growth = s[PENALTY], s[GROWTH]

    def on_gesture(self, gesture: Gesture) -> Changes:
        """The ring moves in the slice of the cube at its depth."""
        if "x" not in gesture:
            return {}
        across, up = self._start[2] * _VIEW[2]
        return super().on_gesture({**gesture, "x": gesture["x"] - across, "y": gesture["y"] - up})

    def draw(self, check: Check) -> Drawn:
        # The library shifts the cost by itself, and counts ρ in units of that shift.
        method = solvers.NonconvexADMM(
            "vector",
            self._penalty / _SHIFT,
            self._growth,
            substeps=True,
            max_iterations=_MOST_ITERATIONS,
        )
        problem = SplitProblem(Cost.of(sparse.csr_array(_PATH)), signs)
        steps = list(method.steps(problem, self._start[:, None]))
        trail, before, frames = [self._start], None, []
        for step in steps:
            x, y, u = (step.variables[name][:, 0] for name in "XYU")
            penalty = step.metrics["penalty"] * _SHIFT
            caption = _caption(step.update, y, before, penalty)
            if step is steps[-1]:
                caption = _verdict(y, step.iteration, step.metrics["primal_residual"] <= 1e-3)
            if step.update == "X":
                trail.append(x)
            if step.update == "U":
                penalty *= self._growth
            frames.append(_frame(caption, np.array(trail), y, u, penalty))
            before = y
        return Drawn(self._scene(), [], caption, {"steps": steps}, frames)

    def _scene(self) -> Message:
        pairs = np.argwhere(np.triu(_CORNERS @ _CORNERS.T == 1))
        corners, ring = _CORNERS @ _VIEW, self._start[None] @ _VIEW
        edges = np.vstack([corners, [np.nan] * 2])[figures.segments(pairs)]
        square = np.array([[1, 1, -1, -1, 1], [-1, 1, 1, -1, -1]]).T + self._start[2] * _VIEW[2]
        named: dict[str, Any] = {
            "mode": "markers+text",
            "text": [f"{_signs(y)}<br>cut {_cut(y)}" for y in _CORNERS],
        }
        colours = ["$green" if _cut(y) == 2 else "$muted" for y in _CORNERS]
        cube = [
            lines(list(square.T), "$blue/20", fill="toself", fillcolor="$blue/5"),
            lines(list(edges.T), "$muted/70"),
            lines(points("xy", prefix="trail_"), "$blue/60", 1.5),
            lines(points("xy", prefix="tie_"), "$orange", 2, "dot"),
            dots(list(corners.T), 8, colours, **named),
            dots(points("xy", np.array([1]), "tie_"), 16, "$orange", "square", name="signs y"),
            dots(points("xy", np.array([0]), "tie_"), 12, "$blue", name="free x"),
            dots(list(ring.T), 20, {"color": "$blue", "line": {"width": 2}}, "circle-open"),
        ]
        nodes = [1, 2, 3]
        entries = [
            bars(nodes, live("free"), "$blue", name="x"),
            bars(nodes, live("rounded"), "$purple", name="x + u/ρ"),
            dots([nodes, live("signs")], 10, "$orange", "square", name="y"),
        ]
        main = Panel(
            "cube",
            "The eight cuts; drag the ring",
            cube,
            figures.geometry(2, corners * [1, 1.2], ticks=False, grid=False),
            tool={"kind": "drag", **columns(ring)},
            summary="A cube whose corners are the choices of signs, with the path of x inside it.",
        )
        limits = {"xaxis": {"dtick": 1}, "yaxis": {"range": [-2, 2]}}
        held = {"penalty": "ρ", "hold": "needed to hold y"}
        others = [
            Panel("nodes", "Node by node", entries, limits),
            figures.curves("penalty", "The penalty", held, steps=True),
        ]
        return scenes.beside(main, others, "", 1.4)


def _frame(caption: str, trail: Floats, y: Floats, u: Floats, penalty: float) -> Message:
    x, hold = trail[-1], 2 * float(np.max(y * (_PATH @ y) + _SHIFT))
    arrays = columns(trail @ _VIEW, "trail_") | columns(np.array([x, y]) @ _VIEW, "tie_")
    arrays |= {"free": x, "rounded": x + u / penalty, "signs": y}
    stats = [
        ("Edges cut by y", str(_cut(y)), "the best is 2"),
        ("Gap from x to y", f"{np.linalg.norm(x - y):.2f}", "must reach 0"),
        ("Penalty ρ", f"{penalty:.2f}", f"{hold:.2f} holds this y"),
    ]
    return scenes.frame(
        caption, stats, arrays, {"penalty": penalty, "hold": hold}, f"Cut {_cut(y)}"
    )


def _cut(y: Floats) -> int:
    return int(np.sum(y[1:] != y[:-1]))


def _signs(y: Floats) -> str:
    return "\N{NO-BREAK SPACE}".join("+" if sign > 0 else "−" for sign in y)


def _caption(update: str, y: Floats, before: Floats | None, penalty: float) -> str:
    if update == "X":
        return f"x step: x lowers the cost, while a spring of stiffness {penalty:.2f} ties it to y."
    if update == "U":
        return "u step: u adds ρ times the gap x − y to its memory, and ρ is multiplied by α."
    if before is None:
        return f"y step: u is still 0, so y is the corner nearest to the start, {_signs(y)}."
    if np.array_equal(y, before):
        return f"y step: x + u/ρ has the same signs as y, which stays at {_signs(y)}."
    return f"y step: x + u/ρ has crossed zero, so y jumps from {_signs(before)} to {_signs(y)}."


def _verdict(y: Floats, iterations: int, met: bool) -> str:
    if not met:
        return f"After {iterations} iterations x and y have not met: ρ is too small to hold them."
    if _cut(y) == 2:
        return f"After {iterations} iterations x has met y at {_signs(y)}, which cuts both edges."
    return f"x has met y at {_signs(y)}, which is not the best cut: ρ has frozen it there."
