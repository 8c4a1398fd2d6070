"""Chapter 4: rounding the pentagon's vectors, and the certificate that bounds its cuts."""

from typing import Any

import numpy as np

from ui.player import figures, scenes
from ui.player.figures import SELECTED, bars, dots, lines
from ui.player.recorder import Check
from ui.player.scenes import Panel, columns
from ui.views.learn.chapter import Chapter, Drawn, dragged, plane
from ui.workbench.controls import Slider
from ui.workbench.settings import Settings

SHIFT = Slider(
    "shift", "Your certificate, y", (0.0, 3.0, 0.01), 1.0, "It is added to the diagonal."
)
_NODES = np.arange(5)
_ANGLES = np.radians(90 + 144 * _NODES)
_VECTORS = np.column_stack([np.cos(_ANGLES), np.sin(_ANGLES)])
_ADJACENCY = np.roll(np.eye(5), 1, axis=0) + np.roll(np.eye(5), -1, axis=0)


class Rounding(Chapter):
    def __init__(self, s: Settings) -> None:
        self.handles = dragged(s, "normal", [[0.55, 0.25]], -1.2, 1.2)
        self._dot, self._shift = self.handles.points[0], s[SHIFT]

    def draw(self, check: Check) -> Drawn:
        # A dot at the very centre gives no direction.
        normal = self._dot / np.linalg.norm(self._dot) if self._dot.any() else _VECTORS[0]
        sides = (_VECTORS @ normal > 0).astype(int)
        cut = sides != np.roll(sides, -1)
        along = np.array([-normal[1], normal[0]])
        pairs = np.column_stack([_NODES, np.roll(_NODES, -1)])
        padded = np.vstack([_VECTORS, [np.nan] * 2])
        data = [
            lines(list(padded[figures.segments(pairs[cut])].T), "$green", 2.5, name="Cut edge"),
            lines(list(padded[figures.segments(pairs[~cut])].T), "$muted", 1.5, name="Uncut"),
            lines(list(np.outer([-1.25, 1.25], along).T), "$ink", 2),
            lines(list(np.outer([0, 1], self._dot).T), SELECTED, 1.5, "dot"),
            dots(
                list(_VECTORS.T),
                18,
                figures.by_group(sides),
                mode="markers+text",
                text=list("12345"),
            ),
            dots(list(self._dot[:, None]), 17, SELECTED),
        ]
        degrees = np.linspace(60, 180, 121)
        ratios = degrees / 180 / ((1 - np.cos(np.radians(degrees))) / 2)
        worst: dict[str, Any] = {"mode": "markers+text", "text": [f"{ratios.min():.4f}"]}
        ratio = [
            lines([degrees, ratios], "$blue", 2),
            dots([[degrees[ratios.argmin()]], [ratios.min()]], 9, "$orange", **worst),
        ]
        values = np.linalg.eigvalsh(_ADJACENCY) + self._shift
        holds, bound = values[0] >= 0, (_ADJACENCY.sum() + 5 * self._shift) / 4
        spectrum = [
            bars(_NODES + 1, values, ["$red" if value < 0 else "$blue" for value in values])
        ]
        tool = {"kind": "drag", **columns(self._dot[None])}
        panels = [
            Panel(
                "vectors",
                "The pentagon's vectors; drag the dot to turn the plane",
                data,
                plane(1.2, 1.2),
                tool=tool,
            ),
            Panel(
                "ratio",
                "Chance of a cut ÷ worth; by an edge's angle",
                ratio,
                {"xaxis": {"ticksuffix": "°", "dtick": 30}},
            ),
            Panel(
                "certificate",
                "Eigenvalues of A + yI",
                spectrum,
                {"xaxis": {"dtick": 1}, "yaxis": {"range": [-2, 5.2]}},
            ),
        ]
        stats = [
            ("This cut", str(cut.sum()), "of 5 edges"),
            ("Your bound", f"{bound:.2f}", "proved" if holds else "not proved"),
        ]
        caption = "An eigenvalue is negative, so this y proves nothing. Raise it."
        if holds:
            ending = "So 4 is the best." if bound < 5 else "That is true but weak: lower y."
            caption = f"No eigenvalue is negative, so no cut exceeds {bound:.2f}. {ending}"
        facts = {"cut": cut.sum(), "holds": holds, "bound": bound, "ratio": ratios.min()}
        return Drawn(scenes.beside(panels[0], panels[1:], "", 1.3), stats, caption, facts)
