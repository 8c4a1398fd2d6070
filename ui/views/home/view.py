"""The home page's live figure: a small network, whose matrix is pushed down to rank two."""

import numpy as np

import datasets
import solvers
from ui.calls import Call
from ui.player import figures, scenes
from ui.player.figures import dots, lines
from ui.player.recorder import Recorder
from ui.player.scenes import Message, Panel, columns, points
from ui.player.text import number
from ui.workbench.controls import (
    Slider,
)
from ui.workbench.settings import Settings
from ui.workbench.view import (
    Figure,
)

NOISE = Slider("noise", "Noise in the distances", (0.0, 0.1, 0.005), 0.03, "The map is 1 wide.")
_ANCHORS = 4


class Home(Figure[solvers.Localization]):
    def __init__(self, s: Settings) -> None:
        made = Call(
            datasets.sensor_network, 24, _ANCHORS, share=0.3, placement="corners", noise=s[NOISE]
        )
        self._network = s.load(made)

    def preview(self) -> Panel:
        network = self._network
        ends = np.vstack([network.truth, [np.nan, np.nan]])[figures.segments(network.pairs)]
        data = [
            lines(list(ends.T), "$muted/35", name="Measured"),
            dots(list(network.truth[_ANCHORS:].T), 13, "$green", "circle-open", name="Truth"),
            dots(list(network.anchors.T), 11, "$red", "diamond", name="Known"),
        ]
        layout = figures.geometry(2, network.truth, ticks=False, grid=False)
        return Panel("network", "Points from a few noisy distances", data, layout)

    def watch(self, recorder: Recorder) -> solvers.Localization:
        network = self._network
        recorder.send(self._scene())
        arrays = network.anchors, network.pairs, network.distances
        return solvers.localize(*arrays, method="padm", callback=recorder.streaming(self._frame))

    def _frame(self, step: solvers.LocalizationIterate) -> Message:
        errors = np.linalg.norm(step.positions - self._network.truth, axis=1)[_ANCHORS:]
        if step.stage == "pilot":
            caption = "A quick first fit estimates the noise."
        elif step.stage == "padm" and step.iteration == 1:
            caption = "The relaxation is convex, but fits the distances in too many dimensions."
        elif step.stage == "padm":
            caption = "A rising price on the extra dimensions presses the network flat."
        else:
            caption = "At rank two the matrix holds the positions. A last polish refines them."
        stats = [
            ("Rank of the matrix", f"{step.metrics['rank']:.0f}", "a flat map has 2"),
            ("Position error", number(np.sqrt(np.nanmean(errors**2))), ""),
        ]
        arrays = columns(step.positions) | {"spectrum": step.spectrum[:12]}
        return scenes.frame(caption, stats, arrays, {})

    def _scene(self) -> Message:
        network = self._network
        sensors = np.arange(_ANCHORS, len(network.names))
        data = [
            lines(points("xy", figures.segments(network.pairs)), "$muted/35", name="Measured"),
            dots(list(network.truth[sensors].T), 13, "$green", "circle-open", name="Truth"),
            dots(list(network.anchors.T), 11, "$red", "diamond", name="Known"),
            dots(points("xy", sensors), 8, "$blue", name="Found"),
        ]
        layout = figures.geometry(2, network.truth, ticks=False, grid=False)
        summary = f"{len(sensors)} points, where they were found and where they truly are."
        panels = [
            Panel("network", "Points from a few noisy distances", data, layout, summary=summary),
            figures.spectrum("Eigenvalues; orange ones must go", 2),
        ]
        return scenes.scene(panels, ["network spectrum"], "1.3fr 1fr")
