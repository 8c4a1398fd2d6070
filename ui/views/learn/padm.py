"""PADM on X = [[1, t], [t, 1]]: V turns into the projector onto X's null space."""

from collections.abc import Generator
from typing import Any

import numpy as np

import solvers
from datasets.internal import Floats
from solvers.internal import (
    Ball,
    InnerSettings,
    InnerSolver,
    MatrixIterate,
    MeasurementMap,
    Objective,
    RankProblem,
)
from ui.player import figures, scenes
from ui.player.figures import dots, lines
from ui.player.recorder import Check
from ui.player.scenes import Message, Panel, columns, live, points
from ui.views.learn.chapter import Chapter, Drawn, dragged, plane
from ui.workbench.controls import Changes, Slider
from ui.workbench.settings import Settings
from ui.workbench.view import Gesture

RANK_WEIGHT = Slider("lambda", "Price of rank, λ", (0.5, 3.0, 0.1), 1.0, "It lifts V towards I.")
PENALTY = Slider("alpha", "Penalty, α", (0.2, 3.0, 0.1), 1.0, "The step by which π rises.")
PROXIMAL = Slider("mu", "Proximal weight, μ", (0.2, 3.0, 0.1), 1.0, "It holds X and V back.")
_TURN = np.linspace(0, 2 * np.pi, 65)
_CIRCLE, _T = np.array([np.cos(_TURN), np.sin(_TURN)]), np.linspace(-1, 1, 41)
# Every X, and so every V, has these two eigenvectors.
_DIAGONALS = np.array([[1, 1], [1, -1]]) / np.sqrt(2)


class _StartingAt(InnerSolver):
    """All X that fit have the same trace, so the first step may be given the reader's."""

    def __init__(self, t: float) -> None:
        diagonal = MeasurementMap.entries(2, np.arange(2), np.arange(2))
        super().__init__(RankProblem(diagonal, np.ones(2), Ball(2, 0)), InnerSettings(3.0, 1e-6))
        self._first = Objective(np.zeros((2, 2)), np.array([[1, t], [t, 1]]), 1.0)

    def minimize(
        self, objective: Objective, stage: str, iteration: int, enough: float = 0.0
    ) -> Generator[MatrixIterate, None, MatrixIterate]:
        return super().minimize(self._first if iteration == 1 else objective, stage, iteration)


class Padm(Chapter):
    def __init__(self, s: Settings) -> None:
        self.handles = dragged(s, "first", [[1, 0.3]], [1, -0.95], [1, 0.95])
        self._ring = self.handles.points
        self._weights = s[RANK_WEIGHT], s[PENALTY], s[PROXIMAL]

    def on_gesture(self, gesture: Gesture) -> Changes:
        """The ring snaps to twentieths, or no hand could find t = 0."""
        if "y" not in gesture:
            return {}
        return super().on_gesture({**gesture, "y": round(20 * gesture["y"]) / 20})

    def draw(self, check: Check) -> Drawn:
        # Keyed, so that an X step's last iterate replaces those of its inner solver.
        last: dict[tuple[int, str], MatrixIterate] = {}
        first = float(self._ring[0, 1])
        for step in solvers.PADM(*self._weights, substeps=True).steps(_StartingAt(first)):
            check(step)
            last[step.iteration, step.update] = step
        steps = list(last.values())
        entries = [first, *(float(step.matrix[0, 1]) for step in steps)]
        frames = [
            self._frame(step, before, step is steps[-1])
            for step, before in zip(steps, entries, strict=False)
        ]
        top = max(frame["arrays"]["bill"].max() for frame in frames[1:])
        return Drawn(self._scene(top), [], frames[-1]["caption"], {"steps": steps}, frames)

    def _frame(self, step: MatrixIterate, before: float, final: bool) -> Message:
        matrix, selector = step.variables["X"], step.variables["V"]
        t, price, overlap = matrix[0, 1], step.metrics["multiplier"], np.vdot(selector, matrix)
        charges = _along(selector)
        _, penalty, proximal = self._weights

        def bill(entry: Any) -> Floats:
            held = selector.trace() + 2 * selector[0, 1] * entry
            moved = 0 if (step.iteration, step.update) == (1, "X") else entry - before
            return np.atleast_1d(price * held + penalty / 2 * held**2 + proximal * moved**2)

        arrays = columns(_ellipse(matrix), "x_") | columns(_ellipse(selector), "v_")
        arrays |= {"bill": bill(_T), "t": np.array([t]), "paid": bill(t)}
        rank = int(np.sum(_along(matrix).round(2) > 0))
        stats = [
            ("Entry t", _shown(t), f"X has rank {rank}"),
            ("Eigenvalues of V", ", ".join(map(_shown, charges)), "along ↗ and ↘"),
            ("⟨V, X⟩", _shown(overlap), "must reach 0"),
        ]
        caption = _verdict(rank, charges) if final else _caption(step, before)
        stage = f"Iteration {step.iteration}"
        return scenes.frame(caption, stats, arrays, {"price": price}, stage)

    def _scene(self, top: float) -> Message:
        shapes = [lines([[1, 1, -1, -1, 1], [-1, 1, 1, -1, -1]], "$muted/60", 1, "dot")]
        for name, colour in (("X", "$blue"), ("V", "$orange")):
            outline = points("xy", prefix=f"{name.lower()}_")
            shapes.append(
                lines(outline, colour, 3, fill="toself", fillcolor=f"{colour}/20", name=name)
            )
        ring = {"color": "$blue", "line": {"width": 2}}
        shapes.append(dots(list(self._ring.T), 20, ring, "circle-open"))
        bill = [lines([_T, live("bill")], "$ink", 2), dots([live("t"), live("paid")], 11, "$blue")]
        axes = {
            "xaxis": {"range": [-1.1, 1.1], "title": {"text": "t"}},
            "yaxis": {"range": [-0.08 * top, 1.05 * top]},
        }
        ellipses = Panel(
            "ellipses",
            f"X and V; drag the ring from t = {self._ring[0, 1]:g}",
            shapes,
            plane(1.1, 1.1),
            tool={"kind": "drag", **columns(self._ring)},
            summary="X and V as ellipses in a square. At rank one they are its two diagonals.",
        )
        others = [
            Panel("bill", "What the X step minimises", bill, axes),
            figures.curves("price", "The price π", steps=True),
        ]
        return scenes.beside(ellipses, others, "", 1.3)


def _along(matrix: Floats) -> Floats:
    return np.diag(_DIAGONALS @ matrix @ _DIAGONALS).clip(0)


def _ellipse(matrix: Floats) -> Floats:
    return (_DIAGONALS * np.sqrt(_along(matrix)) @ _CIRCLE).T


def _shown(value: float) -> str:
    return f"{round(value, 2) + 0:.2f}"


def _caption(step: MatrixIterate, before: float) -> str:
    t, overlap = _shown(step.matrix[0, 1]), step.metrics["complementarity"]
    if step.update == "X" and step.iteration == 1:
        return f"X step: V = I charges only for the trace, so all t tie. It takes yours, {t}."
    if step.update == "X":
        if t == _shown(before):
            return f"X step: t stays at {t}, where the curve is lowest."
        return f"X step: t slides down the curve from {_shown(before)} to {t}."
    if step.update == "V":
        return f"V step: X pushes V down, most along X's long axis. ⟨V, X⟩ is {_shown(overlap)}."
    price = _shown(step.metrics["multiplier"])
    if round(overlap, 2) == 0:
        return f"Price step: ⟨V, X⟩ is 0.00, so π rests at {price}."
    return f"Price step: π rises by α⟨V, X⟩, to {price}."


def _verdict(rank: int, charges: Floats) -> str:
    if rank == 2:
        return "It has stalled at rank 2: V has shrunk to nothing, so it no longer presses on X."
    if charges.max() < 0.995:
        return "X has rank 1 and has settled. V lies in its null space, still growing towards 1."
    return "X has rank 1, and V is the projector onto its null space."
