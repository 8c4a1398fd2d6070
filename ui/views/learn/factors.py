"""Three unit vectors on a triangle: a spare column turns the best signs into a saddle."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy import sparse

from datasets.internal import Floats
from solvers.internal import Cost, mixing, signs, unit_rows
from ui.player import figures, scenes
from ui.player.figures import bars, dots, lines
from ui.player.recorder import Check
from ui.player.scenes import Message, Panel, columns, live, points
from ui.views.learn.chapter import Chapter, Drawn, dragged, plane
from ui.views.learn.landscape import contours
from ui.workbench.controls import Slider
from ui.workbench.settings import Settings

WIDTH = Slider("columns", "Columns, r", (1, 2, 1), 2, "With one column, each vector is a sign.")
WEIGHT = Slider("weight", "Weight of edge 1–2, w", (0.1, 2.0, 0.1), 1.0, "The others weigh 1.")
_COLOURS, _NAMES = ["$blue", "$orange", "$green"], ["1", "2", "3"]
# Eigenvalues are shown to two places, and what is shown as zero counts as zero.
_ZERO = 0.005


class Factors(Chapter):
    def __init__(self, s: Settings) -> None:
        self.handles = dragged(s, "rings", [[1.2, 0], [1.45, 0], [-1.2, 0]], -1.45, 1.45)
        self._rings, self._width, weight = self.handles.points, s[WIDTH], s[WEIGHT]
        self._matrix = np.array([[0, weight, 1], [weight, 0, 1], [1, 1, 0]])
        self._cost = Cost.of(sparse.csr_array(self._matrix))

    def draw(self, check: Check) -> Drawn:
        steps = [(caption, stage, factor.copy()) for caption, stage, factor in self._steps()]
        factors = np.array([factor for *_, factor in steps])
        frames = [
            self._frame(caption, stage, factors[: count + 1])
            for count, (caption, stage, _) in enumerate(steps)
        ]
        lifted = any(stage == "Lift" for _, stage, _ in steps)
        facts = {"factors": factors, "slack": self._slack(factors[-1]), "lifted": lifted}
        return Drawn(self._scene(), [], steps[-1][0], facts, frames)

    def _slack(self, factor: Floats) -> Floats:
        return self._matrix - np.diag(np.sum(factor * (self._matrix @ factor), axis=1))

    def _value(self, factor: Floats) -> float:
        return float(np.sum(self._cost.values(factor)))

    def _steps(self) -> Iterator[tuple[str, str, Floats]]:
        """Each step's caption, stage and factor. The library turns the factor in place."""
        factor, start = unit_rows(self._rings), "Each vector starts out pointing at its ring."
        if self._width == 1:
            factor, start = signs(self._rings) * [1, 0], "Each sign starts on its ring's side."
        yield start, "Start", factor
        yield from self._descent(factor)
        values, axes = np.linalg.eigh(self._slack(factor))
        if values[0] < -_ZERO and self._width == 2:
            yield "No vector gains by turning alone, but S has a negative eigenvalue.", "", factor
            way_out = np.outer(axes[:, 0], np.linalg.svd(factor)[2][-1])
            factor = min((unit_rows(factor + e * way_out) for e in (0.1, 0.4)), key=self._value)
            yield "Its eigenvector goes into the spare column, and the cost falls.", "Lift", factor
            yield from self._descent(factor)
        verdict = "SR = 0 and S has no negative eigenvalue, which proves that nothing costs less."
        if np.linalg.eigvalsh(self._slack(factor))[0] < -_ZERO:
            verdict = "S has a negative eigenvalue, but there is no spare column to use it in."
        yield verdict, "End", factor

    def _descent(self, factor: Floats) -> Iterator[tuple[str, str, Floats]]:
        """One sweep row by row, and then whole sweeps. Those that move nothing are passed over."""
        for row, name in enumerate(_NAMES):
            before = factor.copy()
            next(mixing(self._cost, factor, free=np.arange(3) == row))
            if not np.allclose(before, factor):
                move = "flips" if self._width == 1 else "turns away from the other two"
                yield f"Vector {name} {move}.", "", factor
        before = factor.copy()
        for step in mixing(self._cost, factor, tolerance=1e-9):
            if not np.allclose(before, factor, atol=1e-3):
                yield f"Sweep {step.iteration + 1} has turned each vector once more.", "", factor
                before = factor.copy()

    def _frame(self, caption: str, stage: str, path: Floats) -> Message:
        factor, slack = path[-1], self._slack(path[-1])
        values = np.linalg.eigvalsh(slack)
        angles = np.degrees(np.arctan2(path[..., 1], path[..., 0]))
        apart = (angles[:, :2] - angles[:, 2:]).round(3) % 360
        arrays = columns(factor) | columns(apart, "path_") | columns(apart[-1:], "now_")
        arrays |= {"below": values.round(2).clip(max=0) + 0, "values": values.round(2) + 0}
        stats = [
            ("Cost", f"{self._value(factor):.3f}", "⟨A, RR′⟩"),
            ("Size of SR", f"{np.linalg.norm(slack @ factor):.2f}", "0 at rest"),
            ("Least eigenvalue of S", f"{values[0].round(2) + 0:.2f}", "0 is a proof"),
        ]
        return scenes.frame(caption, stats, arrays, {}, stage)

    def _scene(self) -> Message:
        turn = np.linspace(0, 2 * np.pi, 73)
        vectors = [lines([np.cos(turn), np.sin(turn)], "$muted/60")]
        for row, colour in enumerate(_COLOURS):
            ends = [live(axis, np.array([3, row]), np.zeros(1)) for axis in "xy"]
            tip = points("xy", np.array([row]))
            vectors += [lines(ends, colour, 5 - row), dots(tip, 17 - 4 * row, colour)]
        named: dict[str, Any] = {"mode": "markers+text", "text": _NAMES}
        rings = {"color": _COLOURS, "line": {"width": 2}}
        vectors.append(dots(list(self._rings.T), 20, rings, "circle-open", **named))
        labels = {"texttemplate": "%{y:.2f}", "textposition": "outside", "cliponaxis": False}
        spectrum = [
            bars([1, 2, 3], live("values"), "$blue", **labels),
            bars([1, 2, 3], live("below"), "$red", hoverinfo="skip"),
        ]
        limits = {"barmode": "overlay", "xaxis": {"dtick": 1}, "yaxis": {"range": [-7.5, 7.5]}}
        panels = [
            Panel(
                "vectors",
                "The rows of R; drag the rings",
                vectors,
                plane(1.45, 1.45),
                tool={"kind": "drag", **columns(self._rings)},
                summary="Three unit vectors in a circle, and the rings at which they first point.",
            ),
            self._landscape(),
            Panel("slack", "Eigenvalues of S", spectrum, limits),
        ]
        return scenes.scene(panels, ["vectors cost", "vectors slack"], "1.1fr 1fr", "1.7fr 1fr")

    def _landscape(self) -> Panel:
        degrees = np.linspace(0, 360, 49)
        first, second = np.radians(np.meshgrid(degrees, degrees))
        cost = 2 * (self._matrix[0, 1] * np.cos(first - second) + np.cos(first) + np.cos(second))
        # The root spends most of the contours on the valleys, where the saddle is.
        heights = np.sqrt(cost - cost.min())
        corners = [axis.ravel() for axis in np.meshgrid(*[[0, 180, 360]] * 2)]
        data = [
            contours(degrees, heights, 0, heights.max(), "$blue"),
            dots(corners, 8, "$ink", "square-open"),
            dots(points("xy", prefix="path_"), 5, "$ink"),
            figures.ring(points("xy", prefix="now_")),
        ]
        axis = {"range": [-12, 372], "dtick": 120, "ticksuffix": "°", "showgrid": False}
        layout = {
            f"{name}axis": axis | {"title": {"text": f"from vector 3 to {row}"}}
            for row, name in enumerate("xy", 1)
        }
        summary = "A contour map of the cost over two angles. Squares mark the choices of signs."
        return Panel("cost", "The cost; bluer is lower", data, layout, summary=summary)
