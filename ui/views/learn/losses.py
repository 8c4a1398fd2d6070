"""Chapter 5: how each loss treats an outlier, and SDP-RL's convex bound."""

from typing import Any

import numpy as np

from datasets.internal import Floats
from solvers.internal import SHAPES, RobustLoss
from ui.player import scenes
from ui.player.figures import SELECTED, dots, lines
from ui.player.recorder import Check
from ui.player.scenes import Panel
from ui.views.learn.chapter import Chapter, Drawn, dragged
from ui.workbench.controls import Choice, Slider
from ui.workbench.settings import Settings

LOSS = Choice(
    "loss",
    "Loss in the lower chart",
    {"l1": "l1", "leaky_mcp": "Leaky MCP"},
    "SDP-RL takes either.",
    "leaky_mcp",
)
GUESS = Slider(
    "guess", "Current guess, x", (0.2, 3.0, 0.02), 2.2, "The bound touches the objective here."
)
_CLEAN = np.array([1.5, 2.6, 1.9, 2.9, 2.2, 1.2])
_ROBUST = {"l1": RobustLoss(SHAPES["l1"]), "leaky_mcp": RobustLoss(SHAPES["leaky_mcp"], 4.0)}
_LOOKS = {
    "square": ("Square", "$orange"),
    "l1": ("l1", "$green"),
    "leaky_mcp": ("Leaky MCP", "$blue"),
}


def _charge(loss: str, errors: Floats) -> Floats:
    return errors**2 / 2 if loss == "square" else _ROBUST[loss].value(errors)


def _pull(loss: str, errors: Floats) -> Floats:
    return np.abs(errors) if loss == "square" else _ROBUST[loss].slope(errors)


class Losses(Chapter):
    def __init__(self, s: Settings) -> None:
        self.handles = dragged(s, "outlier", [[7, 8]], [7, 0], [7, 12])
        self._readings = np.append(_CLEAN, self.handles.points[0, 1])
        self._loss = s[LOSS]
        self._guess = s[GUESS]

    def draw(self, check: Check) -> Drawn:
        readings = self._readings
        levels = np.linspace(0, 12, 2401)
        distances = np.linspace(0, 10, 101)
        fits = {
            loss: levels[_charge(loss, levels[:, None] - readings).sum(axis=1).argmin()]
            for loss in _LOOKS
        }
        data, pulls, forces = [], [], {}
        for loss, (label, colour) in _LOOKS.items():
            away = np.abs(readings[-1:] - fits[loss])
            forces[loss] = float(_pull(loss, away)[0])
            data.append(
                lines([[0.5, 7.5], [fits[loss]] * 2], colour, 5 if loss == "l1" else 2, name=label)
            )
            pulls += [
                lines([distances, _pull(loss, distances)], colour, 2),
                dots([away, [forces[loss]]], 10, colour),
            ]
        data += [
            dots([np.arange(1, 7), _CLEAN], 10, "$ink"),
            dots([[7], readings[-1:]], 17, SELECTED),
        ]
        tool = {"kind": "drag", "x": [7], "y": readings[-1:]}
        axes = {
            "xaxis": {"range": [0.5, 7.5], "showticklabels": False},
            "yaxis": {"range": [-0.4, 12.4]},
        }
        bound, facts = self._bound()
        panels = [
            Panel("readings", "Seven readings; drag the last", data, axes, tool=tool),
            Panel(
                "pulls",
                "The pull of a reading; by its distance",
                pulls,
                {"xaxis": {"range": [0, 10]}, "yaxis": {"range": [-0.1, 3]}},
            ),
            bound,
        ]
        stats = [
            (f"{_LOOKS[loss][0]} loss", f"{fit:.2f}", f"the last pulls {forces[loss]:.2f}")
            for loss, fit in fits.items()
        ]
        caption = (
            f"The bound is lowest at x = {facts['next']:.2f}. Move the guess there, and repeat."
        )
        return Drawn(scenes.beside(panels[0], panels[1:], "", 0.8), stats, caption, facts | fits)

    def _bound(self) -> tuple[Panel, dict[str, Any]]:
        """The fitted level is x², as a matrix is XX′."""
        x, loss, guess = np.linspace(0, 3.2, 321), _ROBUST[self._loss], self._guess
        objective = loss.value(x[:, None] ** 2 - self._readings).sum(axis=1)
        errors, step = guess**2 - self._readings, (x - guess)[:, None]
        linear = np.abs(errors + 2 * guess * step) - np.abs(errors) + step**2
        bound = loss.value(errors).sum() + linear @ loss.slope(errors)
        data = [
            lines([x, objective], _LOOKS[self._loss][1], 2, name="Objective"),
            lines([x, bound], "$purple", 2, "dash", name="Convex bound"),
            dots([[guess], [loss.value(errors).sum()]], 10, "$ink"),
            dots([[x[bound.argmin()]], [bound.min()]], 10, "$purple", "triangle-down"),
        ]
        layout = {"yaxis": {"range": [0, 1.5 * objective.max()]}, "xaxis": {"range": [0, 3.2]}}
        return Panel("bound", "SDP-RL's step; against x", data, layout), {
            "next": x[bound.argmin()],
            "excess": bound - objective,
        }
