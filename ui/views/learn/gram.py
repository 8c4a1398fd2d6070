"""Chapter 1: points, their Gram matrix, and its eigenvalues."""

from typing import Any

import numpy as np

from datasets.internal import Floats
from ui.player import figures, scenes
from ui.player.figures import bars, dots, lines
from ui.player.recorder import Check
from ui.player.scenes import Panel, columns
from ui.views.learn.chapter import Chapter, Drawn, dragged, plane
from ui.workbench.controls import Slider
from ui.workbench.settings import Settings

STRETCH = Slider(
    "stretch", "Distance from A to B", (50, 150, 1), 100, "The other five stay.", "{}%"
)
_NAMES = list("ABCD")


def _reach(points: Floats) -> tuple[float, float]:
    """The least and the greatest distance from A to B, as their triangles turn about CD."""
    arms, hinge = points[:2] - points[2], points[3] - points[2]
    along = arms @ hinge / (np.linalg.norm(hinge) or 1)
    first, second = np.sqrt((np.sum(arms**2, axis=1) - along**2).clip(0))
    least, most = np.hypot(along[0] - along[1], [first - second, first + second])
    return least, most


class Gram(Chapter):
    def __init__(self, s: Settings) -> None:
        self.handles = dragged(
            s, "points", [[-1, -0.6], [1, 0.7], [-0.7, 0.8], [0.8, -0.7]], -1.4, 1.4
        )
        self._points, self._stretch = self.handles.points, s[STRETCH] / 100

    def draw(self, check: Check) -> Drawn:
        points = self._points
        squares = np.sum((points[:, None] - points) ** 2, axis=2)
        squares[0, 1] = squares[1, 0] = self._stretch**2 * squares[0, 1]
        centring = np.eye(4) - 1 / 4
        gram = -centring @ squares @ centring / 2
        values, vectors = (part[..., ::-1] for part in np.linalg.eigh(gram))
        values = values.round(2) + 0  # only what the reader can see counts
        rank, exists = int(np.sum(values > 0)), values[-1] >= 0
        pairs = np.column_stack(np.triu_indices(4, 1))
        edges = np.vstack([points, [np.nan] * 2])[figures.segments(pairs)]
        named: dict[str, Any] = {"mode": "markers+text", "text": _NAMES}
        drawing = [
            lines(list(edges.T), "$muted/60"),
            lines(list(points[:2].T), "$orange", 3),
            dots(list(points.T), 16, "$blue", **named),
        ]
        matrix = figures.heatmap(
            "gram", "Their Gram matrix", gram.round(2) + 0, (-2, 2), "diverging"
        )
        matrix.data[0] |= {"texttemplate": "%{z:.2f}", "x": _NAMES, "y": _NAMES}
        matrix.layout = {
            "xaxis": {"side": "top"},
            "yaxis": {"autorange": "reversed"},
            "margin": {"l": 20},
        }
        colours = np.where(values < 0, "$red", ["$blue", "$blue", "$orange", "$orange"]).tolist()
        spectrum = bars(
            [1, 2, 3, 4],
            values,
            colours,
            texttemplate="%{y:.2f}",
            textposition="outside",
        )
        panels = [
            Panel(
                "points",
                "Four points; drag them",
                drawing,
                plane(1.4, 1.4),
                tool={"kind": "drag", **columns(points)},
            ),
            matrix,
            Panel(
                "spectrum",
                "Its eigenvalues",
                [spectrum],
                {"xaxis": {"dtick": 1}, "yaxis": {"range": [-2.5, 1.25 * max(values[0], 4)]}},
            ),
        ]
        height = np.ptp(vectors[:, 2]) * np.sqrt(values[2].clip(0))
        caption = "Two eigenvalues or fewer are above zero, so these distances fit in the plane."
        if not exists:
            caption = (
                "An eigenvalue is negative. No points, in any dimension, have these distances."
            )
        elif rank == 3:
            caption = f"A third eigenvalue appears: the points fold {height:.2f} out of the plane."
        least, most = _reach(points)
        stats = [
            ("From A to B", f"{np.sqrt(squares[0, 1]):.2f}", f"can be {least:.2f} to {most:.2f}"),
            ("Do such points exist?", "Yes" if exists else "No", ""),
            ("Dimensions needed", str(rank) if exists else "–", "the rank"),
        ]
        scene = scenes.beside(panels[0], panels[1:], "", 1.3)
        return Drawn(
            scene, stats, caption, {"rank": rank, "exists": exists, "reach": (least, most)}
        )
