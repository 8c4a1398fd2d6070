"""PPA on a matrix of order two: Newton's method on the multipliers of one proximal step."""

from dataclasses import replace
from typing import Any

import numpy as np

from datasets.internal import Floats
from solvers import PPA
from solvers.internal import DualIterate, EntryMap, LeastSquaresProblem
from ui.player import scenes
from ui.player.figures import bars, dots, lines
from ui.player.recorder import Check
from ui.player.scenes import Message, Panel, Trace, columns, live, points
from ui.views.learn.chapter import Chapter, Drawn, dragged
from ui.views.learn.landscape import axes, contours, grid, place, walk
from ui.workbench.controls import Slider
from ui.workbench.settings import Settings

CHARGE = Slider(
    "charge", "Threshold, ρ", (0.0, 3.5, 0.1), 0.0, "It lowers each eigenvalue of W by σρ."
)
STEP = Slider("length", "Step, σ", (0.2, 10.0, 0.2), 1.0, "How far X may move in one step.")
ROUND = Slider("round", "Proximal step", (1, 8, 1), 1, "Each starts from the X of the one before.")
_TARGETS, _COST = np.array([1.0, 2.0]), np.array([[0.0, 1.0], [1.0, 0.0]])
_SIDE, _TOLERANCE, _FLOOR = np.linspace(-2.3, 4.3, 67), 1e-7, 1e-10


class Ppa(Chapter):
    def __init__(self, s: Settings) -> None:
        self.handles = dragged(s, "multipliers", [[3, 3]], -2, 4)
        self._start = self.handles.points[0]
        self._charge, self._step, self._round = s[CHARGE], s[STEP], s[ROUND]
        # On semidefinite matrices the nuclear norm is the trace, which is a linear cost.
        self._cost = _COST + self._charge * np.eye(2)

    def spectrum(self, centre: Floats, duals: Floats) -> Floats:
        """W's eigenvalues less the threshold, largest first, for many multipliers at once."""
        shifted = centre - self._step * (self._cost - duals[..., None] * np.eye(2))
        return np.linalg.eigvalsh(shifted)[..., ::-1]

    def value(self, centre: Floats, duals: Floats) -> Floats:
        kept = np.sum(self.spectrum(centre, duals).clip(0) ** 2, axis=-1)
        return np.sum((duals / 2 - _TARGETS) * duals, axis=-1) + kept / (2 * self._step)

    def draw(self, check: Check) -> Drawn:
        both = np.arange(2)
        measure = EntryMap((2, 2), both, both, np.ones(2))
        problem = LeastSquaresProblem(measure, _TARGETS, np.ones(2, dtype=bool), cost=self._cost)
        # Newton stops at a share of the dual residual. A huge norm for that makes it go on.
        problem = replace(problem, norms=(1, 1e12))
        method = PPA(self._step, 0, max_iterations=1, tolerance=_TOLERANCE, substeps=True)
        matrix = np.zeros((2, 2))
        for _ in range(self._round):
            centre = matrix
            *steps, last = method.steps(problem, centre, self._start)
            matrix = last.variables["X"]
        path = np.array([step.duals for step in steps])
        sizes = np.array([step.metrics["primal_residual"] for step in steps])
        moved = float(np.linalg.norm(matrix - centre))
        frames = [self._frame(steps, k, moved) for k in range(len(steps))]
        facts = {"path": path, "gradients": sizes, "centre": centre, "X": matrix}
        return Drawn(self._scene(centre, path, sizes), [], "", facts, frames)

    def _frame(self, steps: list[DualIterate], k: int, moved: float) -> Message:
        step, level = steps[k], self._step * self._charge
        size, rank = step.metrics["primal_residual"], int(step.metrics["rank"])
        path = np.array([earlier.duals for earlier in steps[: k + 1]])
        crossed = k > 0 and rank != steps[k - 1].metrics["rank"]
        caption = f"Newton step {k} {'crosses a crease' if crossed else 'keeps the rank'}"
        caption += f", and leaves a gradient of {size:.2g}."
        if k == 0:
            caption = f"At the start, the threshold keeps {rank} of W's 2 eigenvalues."
        elif k == len(steps) - 1:
            caption = f"The gradient is gone. Π(W) is the next X, at {moved:.2g} from the last."
        stats = [
            ("Multipliers y", place(step.duals), f"at step {k}"),
            ("Length of the gradient", f"{size:.2g}", "0 at the minimum"),
            ("Rank of Π(W)", str(rank), "eigenvalues kept"),
        ]
        spectrum = step.variables["spectrum"]
        arrays = {
            **columns(path, "path_"),
            **columns(path[-1:], "here_"),
            **columns(np.array([[k, max(size, _FLOOR)]]), "size_"),
            "cut": spectrum.clip(max=0) + level,
            "kept": spectrum.clip(0),
        }
        return scenes.frame(caption, stats, arrays, {})

    def _creases(self, centre: Floats) -> list[Trace]:
        """An eigenvalue meets the threshold on each branch of a hyperbola, between two ranks."""
        base = self._cost - centre / self._step
        corner, reach = base.diagonal(), max(abs(base[0, 1]), 1e-3)
        spread = np.geomspace(reach**2 / 20, 20, 120)
        branch = np.column_stack([spread, reach**2 / spread])
        curves = np.vstack([corner + branch, [np.nan] * 2, corner - branch])
        places = (
            corner + np.outer([-reach - 0.6, 0, reach + 0.6], [1, 1]) + [[0, 0], [1, -1], [1, -0.3]]
        )
        words: dict[str, Any] = {"mode": "text", "text": ["rank 0", "rank 1", "rank 2"]}
        return [
            lines(list(curves.T), "$purple", 2, "dash", name="Crease"),
            dots(list(places.T), 1, "$ink", **words),
        ]

    def _scene(self, centre: Floats, path: Floats, sizes: Floats) -> Message:
        heights = np.sqrt((self.value(centre, grid(_SIDE)) - self.value(centre, path[-1])).clip(0))
        plane = [
            contours(_SIDE, heights, 0, heights.max(), "$green"),
            *self._creases(centre),
            dots(list(path.T), 6, "$ink/60"),
            *walk(path),
        ]
        level = self._step * self._charge
        spectra = self.spectrum(centre, path) + level
        spectrum = [
            bars([1, 2], live("cut"), "$muted/50"),
            bars([1, 2], live("kept"), "$blue", base=level),
            lines([[0.4, 2.6], [level] * 2], "$purple", 2, "dash"),
        ]
        limits = [min(spectra.min(), 0) - 0.5, max(spectra.max(), level) + 0.5]
        stacked = {
            "barmode": "overlay",
            "xaxis": {"tickvals": [1, 2], "ticktext": ["larger", "smaller"], "range": [0.4, 2.6]},
            "yaxis": {"range": limits},
        }
        progress = [
            lines([np.arange(len(path)), sizes.clip(_FLOOR)], "$blue", 2),
            dots(points("xy", prefix="size_"), 10, "$ink"),
        ]
        falling = {
            "xaxis": {"dtick": 1},
            "yaxis": {"type": "log", "exponentformat": "power", "range": [-10.7, 2.3], "dtick": 4},
        }
        others = [
            Panel("eigenvalues", "W's eigenvalues; blue is kept", spectrum, stacked),
            Panel("progress", "The gradient; by Newton step", progress, falling),
        ]
        tool = {"kind": "drag", **columns(path[:1])}
        title = "φ(y); drag the start, deeper is lower"
        main = Panel("plane", title, plane, axes(_SIDE, "y₁", "y₂"), tool=tool)
        return scenes.beside(main, others, "")
